use std::path::Path;

use super::*;
use crate::compile::tests::SAMPLE;
use crate::model::{Game, Owner};

struct SourceModel {
    sources: Sources,
    compiled: Compiled,
}

fn load(text: &str, settings: &Settings) -> SourceModel {
    let (mut sources, mut found) = (Sources::default(), Vec::new());
    let file = sources.add("model", text.to_owned());
    let compiled = compile::load(&sources, file, settings, Default::default(), &mut found)
        .unwrap()
        .unwrap_or_else(|| panic!("{found:?}\n{text}"));
    SourceModel { sources, compiled }
}

impl SourceModel {
    fn write(&self, target: Target) -> (String, Vec<Diagnostic>) {
        let (original, mut warnings) =
            (Original { sources: &self.sources, compiled: &self.compiled }, Vec::new());
        (
            original.write(target, saved_entries(original, &[]), None, &mut warnings).unwrap().unwrap(),
            warnings,
        )
    }

    fn reloaded(&self, target: Target) -> SourceModel {
        load(&self.write(target).0, &Settings::default())
    }
}

/// The game without its spans, and without the names that XML does not give to branchpoints.
fn essence(game: &Game) -> String {
    let mut game = game.clone();
    game.actions.iter_mut().for_each(|action| action.target_name.clear());
    game.processes
        .iter_mut()
        .flat_map(|it| &mut it.locations)
        .filter(|it| it.name.starts_with('_'))
        .for_each(|it| it.name.clear());
    format!("{game:?}")
        .split("Span {")
        .map(|part| part.split_once('}').map_or(part, |(_, rest)| rest))
        .collect()
}

fn assert_round_trips(model: &SourceModel, name: &str) {
    for target in [Target::Xml, Target::Xta] {
        assert!(
            essence(&model.reloaded(target).compiled.game) == essence(&model.compiled.game),
            "{name} as {target:?}"
        );
    }
}

#[test]
fn the_sample_comes_back_with_its_comments() {
    let model =
        load(SAMPLE, &Settings { constants: vec![("N".into(), 2)], controller: Some(vec!["Top".into()]) });
    assert_round_trips(&model, "the sample");
    let (text, warnings) = model.reloaded(Target::Xml).write(Target::Xta);
    for comment in ["Größe: ≤ 3 €.", "One for each id.", "It starts at once."] {
        assert!(text.contains(comment), "{comment}");
    }
    assert_eq!(
        warnings.iter().map(|it| &*it.message).collect::<Vec<_>>(),
        ["XTA has no place for the layout"]
    );
}

#[test]
fn a_second_export_changes_nothing() {
    let once = load(SAMPLE, &Settings::default()).reloaded(Target::Xml);
    assert_eq!(once.write(Target::Xml).0, once.sources.snippet(once.compiled.document.span));
}

#[test]
fn the_corpus_comes_back() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let Ok(list) = std::fs::read_to_string(corpus.join("models.tsv")) else {
        return std::io::Write::write_all(&mut std::io::stderr(), b"skipped: there is no ../shared/corpus\n")
            .unwrap();
    };
    for name in list.lines().skip(1).filter_map(|line| line.split('\t').next()) {
        let mut sources = Sources::default();
        let file = sources.read(&corpus.join(name), &Default::default()).unwrap().unwrap();
        assert_round_trips(&load(sources.text(file), &Settings::default()), name);
    }
}

#[test]
fn old_syntax_and_reserved_names_are_brought_up_to_date() {
    let text = "const N 2; int v, exit; clock x;
        process P(int to; const a, b; clock c) { state A; init A; trans A -> A { guard to == 0 or exit == 1, c > a, to xor b; assign to := b; }; }
        Q := P(v, N, 3, x); system Q;";
    let (written, warnings) =
        load(text, &Settings { constants: vec![("N".into(), 5)], controller: None }).write(Target::Xta);
    for part in [
        "const int N = 5;",
        "P(int &to, const int a, const int b, clock &c)",
        "(to == 0 or exit_ == 1) && c > a && (to xor b)",
    ] {
        assert!(written.contains(part), "{part}\n{written}");
    }
    assert_eq!(warnings.len(), 1);
}

#[test]
fn instances_that_differ_get_their_own_owners() {
    let text = "int v[3]; process T(int &own) { state A; init A; trans A -> A { guard own == 0 || own == 1; assign own = 1; }; }
        Via(const int i) = T(v[i]); One = Via(0); Set(const int[1,2] i) = Via(i);
        process D(const int[0,1] i) { state A; init A; trans A -> A {}; } system One, Set, D;";
    let model = load(
        text,
        &Settings { constants: Vec::new(), controller: Some(vec!["Set(2)".into(), "D(0)".into()]) },
    );
    let live = |game: &Game| -> Vec<(String, Owner)> {
        let actions = game
            .processes
            .iter()
            .flat_map(|process| &process.locations[0].outgoing)
            .map(|&action| &game.actions[action]);
        actions.map(|action| (game.processes[action.process].name.clone(), action.owner)).collect()
    };
    for target in [Target::Xml, Target::Xta] {
        assert_eq!(live(&model.reloaded(target).compiled.game), live(&model.compiled.game));
    }
}

#[test]
fn no_text_overlaps_in_a_new_layout() {
    let model = load(SAMPLE, &Settings::default());
    let mut sheet =
        Sheet::of(Original { sources: &model.sources, compiled: &model.compiled }, &[], Vec::new());
    for automaton in &mut sheet.automata {
        layout::complete(automaton);
        let labels =
            automaton.nodes.iter().map(|it| &it.labels).chain(automaton.arrows.iter().map(|it| &it.labels));
        let labels = labels.flat_map(|labels| &labels.all).map(|label| (label.at, &label.text));
        let texts = automaton.nodes.iter().map(|node| (node.name_at, &node.name)).chain(labels);
        let boxes: Vec<_> =
            texts.map(|(at, text)| (at.unwrap().x, at.unwrap().y, 8 * text.len() as i32)).collect();
        for (index, a) in boxes.iter().enumerate() {
            assert!(
                boxes[..index]
                    .iter()
                    .all(|b| (a.1 - b.1).abs() >= 17 || a.0 + a.2 <= b.0 || b.0 + b.2 <= a.0),
                "{a:?}"
            );
        }
    }
}
