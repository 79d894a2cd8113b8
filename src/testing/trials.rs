//! Runs a property on each seed, and makes sure that the seeds meet the cases that it is about.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::games::random_game;
use super::seeds::repeated_seed;
use super::shrink::{shrunk, try_seed};
use super::{Dice, seeds};
use crate::limits::budgets::Changes;
use crate::model::{Analysed, Stop};

/// A rare case may be missed by chance, so it is looked for in up to this many times the seeds.
const MOST_EXTENSION: u64 = 3;
/// The seeds that a test may discard for each that counts.
const MOST_DISCARDS: u64 = 30;

pub struct Trial {
    pub seed: u64,
    /// For the model and the question, which are shrunk.
    pub dice: Dice,
    /// For the samples by which an answer is judged, such as plans to try. They are not shrunk.
    pub rng: Rng,
    notes: BTreeMap<&'static str, String>,
    seen: BTreeSet<String>,
    is_discarded: bool,
}

impl Trial {
    pub(super) fn new(seed: u64, dice: Dice) -> Self {
        let (notes, seen) = Default::default();
        Self { seed, dice, rng: Rng::with_seed(seed), notes, seen, is_discarded: false }
    }

    /// The last note on each subject is printed if the seed fails, by a panic in an engine too. Shrinking never makes
    /// the one on `"model"` longer.
    pub fn note(&mut self, subject: &'static str, text: impl ToString) {
        self.notes.insert(subject, text.to_string());
    }

    pub fn saw(&mut self, case: impl ToString) {
        self.seen.insert(case.to_string());
    }

    /// This seed is of no use to the test, and another takes its place.
    pub fn discard(&mut self) {
        self.is_discarded = true;
    }

    /// Budgets that are small at random. The rounds of all seeds take them in turn to be at their least, at times alone.
    pub fn small_budgets(&mut self, round: u64, rounds: u64) -> Changes {
        let turn = self.seed * rounds + round;
        let mut changes =
            if self.dice.all_but_one_in(5) { Changes::random(turn) } else { Changes::in_turn(turn) };
        changes.retain(|| self.dice.keeps());
        self.note("budgets", format!("{changes:?}"));
        changes
    }

    /// A random game, noted as the model.
    pub fn game(&mut self) -> String {
        let model = random_game(&self.dice);
        self.note("model", &model);
        model
    }

    pub(super) fn size(&self) -> usize {
        self.notes.get("model").map_or(0, String::len)
    }

    pub(super) fn notes(&self) -> String {
        self.notes.iter().map(|(subject, text)| format!("{subject}: {text}\n")).collect()
    }
}

/// Tries all seeds, also after one has failed, and shrinks the first that does. A case `(name, n)` must be seen once for
/// every `n` seeds that are asked for.
pub fn for_each_seed(quick: u64, cases: &[(&str, u64)], property: impl Fn(&mut Trial)) {
    // The loop is compiled once, and not for each test.
    try_seeds(quick, cases, &property)
}

fn try_seeds(quick: u64, cases: &[(&str, u64)], property: &dyn Fn(&mut Trial)) {
    let (first, wanted) = (seeds(quick).start, seeds(quick).count() as u64);
    let (is_repeated, started) = (repeated_seed().is_some(), std::time::Instant::now());
    let (mut tried, mut counts, mut failed, mut report) = (0, BTreeMap::new(), Vec::new(), None);
    let lacking = |counts: &BTreeMap<String, u64>| {
        let is_lacking =
            |&&(case, one_in): &&(&str, u64)| counts.get(case).unwrap_or(&0) < &(wanted / one_in).max(1);
        cases.iter().find(is_lacking).filter(|_| !is_repeated)
    };
    for seed in first..first + if is_repeated { 1 } else { wanted * MOST_DISCARDS } {
        let (trial, breach) = try_seed(seed, property);
        if let Some(breach) = breach {
            report.get_or_insert_with(|| shrunk(&trial, breach, property));
            failed.push(seed);
        }
        tried += u64::from(!trial.is_discarded);
        trial.seen.into_iter().for_each(|case| *counts.entry(case).or_insert(0) += 1);
        let needs_more = failed.is_empty() && lacking(&counts).is_some();
        if tried >= wanted * if needs_more { MOST_EXTENSION } else { 1 } {
            break;
        }
    }
    eprintln!("{tried} seeds in {:.1?}: {counts:?}", started.elapsed());
    if let Some(report) = report {
        panic!("{report}\nthese seeds fail: {failed:?}; repeat one with CLOCKPLAN_SEED={}", failed[0]);
    }
    assert!(tried >= wanted || is_repeated, "all but {tried} seeds are discarded");
    assert_eq!(lacking(&counts), None, "too few seeds meet this case");
}

/// The answer, unless a budget or a limit has cut it short. No random game has an invalid evaluation, nor a
/// stopwatch that could excuse a run that is not confirmed.
#[track_caller]
pub fn unless_weakened<T>(answer: Analysed<T>) -> Option<T> {
    match answer {
        Ok(answer) => Some(answer),
        Err(Stop::Limit(_)) => None,
        Err(stop @ Stop::Undecided { .. }) if stop != crate::explore::unconfirmed() => None,
        Err(stop) => panic!("{stop:?}"),
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;
    use crate::compile::testing::load;

    fn complaint(cases: &'static [(&str, u64)], property: fn(&mut Trial)) -> String {
        *catch_unwind(|| for_each_seed(20, cases, property)).unwrap_err().downcast().unwrap()
    }

    #[test]
    fn a_failure_is_reported_with_only_the_parts_that_it_needs() {
        let report = complaint(&[], |trial| {
            assert!(
                load(&trial.game(), &[]).0.live_actions().all(|it| it.sync.is_none()),
                "it has a channel"
            );
        });
        let count = |word| report.matches(word).count();
        assert_eq!(
            ["it has a channel", " sync ", " guard ", " assign "].map(count),
            [1, 1, 0, 0],
            "{report}"
        );
    }

    #[test]
    fn a_case_that_no_seed_meets_fails_the_test() {
        assert!(complaint(&[("often", 2), ("never", 10)], |trial| trial.saw("often")).contains("never"));
        assert!(complaint(&[], Trial::discard).contains("discarded"));
    }
}
