//! Damaged models must give a game or an error, and never a panic. `CLOCKPLAN_SEEDS` makes a long run.

use super::{SAMPLE, try_load, with_full_stack};
use crate::export::{Original, Target};
use crate::model::{Machine, Moves};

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

fn damaged(text: &str, random: &mut fastrand::Rng) -> String {
    let (mut pieces, splinters) = (pieces(text), SPLINTERS.split(' ').collect::<Vec<_>>());
    for _ in 0..random.usize(1..4) {
        let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
        let is_word = |piece: &&str| piece.starts_with(char::is_alphanumeric);
        match random.u8(..8) {
            0 => drop(pieces.drain(at..pieces.len().min(at + random.usize(1..8)))),
            1 => pieces.insert(at, splinters[random.usize(..splinters.len())]),
            2 => pieces[at] = splinters[random.usize(..splinters.len())],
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

#[test]
fn damaged_models_never_panic() {
    with_full_stack(|| {
        let sample = try_load(SAMPLE);
        let original = Original { sources: &sample.sources, compiled: sample.compiled.as_ref().unwrap() };
        let as_xml = original.write(Target::Xml, Vec::new(), None, &mut Vec::new()).unwrap().unwrap();
        for seed in crate::testing::seeds(1000) {
            let mut random = fastrand::Rng::with_seed(seed);
            let text = damaged(if seed % 4 == 0 { &as_xml } else { SAMPLE }, &mut random);
            let mut loaded = try_load(&text);
            assert_eq!(loaded.compiled.is_some(), loaded.errors().is_empty(), "seed {seed}");
            if let Some(compiled) = &mut loaded.compiled {
                let queries = loaded.sources.add("queries", damaged(QUERIES, &mut random));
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
                    assert!(written.is_ok() || may_clash, "seed {seed}: {written:?}\n{text}");
                }
            }
            for diagnostic in &loaded.diagnostics {
                assert!(
                    loaded.sources.render(diagnostic, false).contains(diagnostic.code.as_str()),
                    "seed {seed}: {diagnostic:?}"
                );
            }
        }
    });
}
