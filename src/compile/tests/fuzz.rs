//! Damaged models must give a game or an error, and never a panic.

use super::{SAMPLE, sample_as_xml, try_load, with_full_stack};
use crate::export::{Original, Target};
use crate::model::{Machine, Moves};
use crate::testing::{Dice, for_each_seed};

const QUERIES: &str = "A[] forall (i : id_t) Worker(i).Work imply busy[i] <= 3\nsup{Top.Run}: total, jobs\n\
    strategy S = control: A[ length < 3 U front().who == 1 ]\nWorker(side).Idle --> deadlock under S";

const SPLINTERS: &str = "( ) [ ] { } , ; : . ' ? ! & &lt; &amp; < > = ++ /* */ // \" \\ \n \r é 0 -1 2 99999 0.5 const int \
    clock chan bool double void meta struct typedef return forall total level queue side done front() id_t job_t <![CDATA[ ]]>";

/// Words and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut starts: Vec<usize> = text
        .char_indices()
        .filter(|&(at, c)| !is_word(c) || !text[..at].ends_with(is_word))
        .map(|(at, _)| at)
        .collect();
    starts.push(text.len());
    starts.windows(2).map(|pair| &text[pair[0]..pair[1]]).collect()
}

fn damaged(text: &str, dice: &Dice) -> String {
    let mut pieces = pieces(text);
    for _ in 0..dice.pick(1..4) {
        let (at, other) = (dice.below(pieces.len()), dice.below(pieces.len()));
        let (kind, length, splinter) = (dice.below(8), dice.pick(1..8), dice.pick(SPLINTERS.split(' ')));
        let is_word = |piece: &&str| piece.starts_with(char::is_alphanumeric);
        match kind {
            _ if !dice.keeps() => {}
            0 => drop(pieces.drain(at..pieces.len().min(at + length))),
            1 => pieces.insert(at, splinter),
            2 => pieces[at] = splinter,
            // One word for another mostly passes the parser, and so reaches the compiler.
            _ => {
                if let Some((offset, word)) =
                    pieces[at..].iter().position(is_word).zip(pieces[other..].iter().copied().find(is_word))
                {
                    pieces[at + offset] = word;
                }
            }
        }
    }
    pieces.concat()
}

/// The lines that `whole` does not have.
fn changed_lines(damaged: &str, whole: &str) -> String {
    let changed = damaged.lines().zip(1..).filter(|(line, _)| !whole.lines().any(|it| it == *line));
    changed.map(|(line, number)| format!("\n{number}: {line}")).collect()
}

#[test]
fn damaged_models_never_panic() {
    with_full_stack(|| {
        let as_xml = sample_as_xml();
        for_each_seed(1000, &[("a game", 20), ("an error", 2)], |trial| {
            let whole = if trial.dice.one_in(4) { &as_xml } else { SAMPLE };
            let (text, queries) = (damaged(whole, &trial.dice), damaged(QUERIES, &trial.dice));
            trial.note("model", changed_lines(&text, whole));
            trial.note("queries", changed_lines(&queries, QUERIES));
            let mut loaded = try_load(&text);
            assert_eq!(loaded.compiled.is_some(), loaded.errors().is_empty());
            trial.saw(if loaded.compiled.is_some() { "a game" } else { "an error" });
            if let Some(compiled) = &mut loaded.compiled {
                let queries = loaded.sources.add("queries", queries);
                compiled.queries(&loaded.sources, queries, &mut loaded.diagnostics).unwrap();
                let (mut machine, mut moves) = (Machine::new(&compiled.game), Moves::default());
                moves.collect(&mut machine);
                moves.iter().for_each(|chosen| drop(machine.take(chosen.edges)));
                for target in [Target::Xml, Target::Xta] {
                    let written = Original { sources: &loaded.sources, compiled }.write(
                        target,
                        Vec::new(),
                        None,
                        &mut Vec::new(),
                    );
                    // No UPPAAL takes a reserved word both as a name and in its own sense.
                    let may_clash = compiled.reserved_names().next().is_some();
                    assert!(written.is_ok() || may_clash, "{written:?}");
                }
            }
            for diagnostic in &loaded.diagnostics {
                assert!(
                    loaded.sources.render(diagnostic, false).contains(diagnostic.code.as_str()),
                    "{diagnostic:?}"
                );
            }
        });
    });
}
