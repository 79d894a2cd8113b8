//! Runs a property on each seed, and makes sure that the seeds meet the cases that it is about.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use super::seeds;
use crate::limits::budgets::Changes;
use crate::model::{Analysed, Stop};

pub struct Trial {
    pub seed: u64,
    pub rng: Rng,
    notes: BTreeMap<&'static str, String>,
    seen: BTreeSet<String>,
}

impl Trial {
    /// The last note on each subject is printed if the seed fails, by a panic in an engine too.
    pub fn note(&mut self, subject: &'static str, text: impl ToString) {
        self.notes.insert(subject, text.to_string());
    }

    pub fn saw(&mut self, case: impl ToString) {
        self.seen.insert(case.to_string());
    }

    /// Budgets that are small at random. The rounds of all seeds take them in turn to be at their least, at times alone.
    pub fn small_budgets(&mut self, round: u64, rounds: u64) -> Changes {
        let (turn, each_least) = (self.seed * rounds + round, Vec::from_iter(Changes::each_least()));
        let alone = &each_least[turn as usize % each_least.len()];
        let changes = if self.rng.u8(..5) == 0 { alone.clone() } else { Changes::random(turn) };
        self.note("budgets", format!("{changes:?}"));
        changes
    }
}

/// Tries all seeds, also after one has failed. Each of `cases` must be seen at one in so many of them.
pub fn for_each_seed(quick: u64, cases: &[(&str, u64)], property: impl Fn(&mut Trial)) {
    let (mut failed, mut counts, started) = (Vec::new(), BTreeMap::new(), std::time::Instant::now());
    for seed in seeds(quick) {
        // The game of a seed is drawn from the seed itself, and what is asked of it must not echo that.
        let rng = Rng::with_seed(seed).fork();
        let mut trial = Trial { seed, rng, notes: BTreeMap::new(), seen: BTreeSet::new() };
        // A panic leaves the budgets as it had them.
        if Changes::default().during(|| catch_unwind(AssertUnwindSafe(|| property(&mut trial)))).is_err() {
            eprintln!("at seed {seed}");
            trial.notes.iter().for_each(|(subject, text)| eprintln!("{subject}: {text}"));
            failed.push(seed);
        }
        trial.seen.into_iter().for_each(|case| *counts.entry(case).or_insert(0) += 1);
    }
    let tried = seeds(quick).count() as u64;
    eprintln!("{tried} seeds in {:.1?}: {counts:?}", started.elapsed());
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    for &(case, one_in) in cases {
        assert!(counts.get(case).unwrap_or(&0) >= &(tried / one_in), "too few seeds with: {case}");
    }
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
