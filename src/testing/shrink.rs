//! One case of a property test, and the smallest that fails as it does.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use proptest::prelude::{ProptestConfig, Strategy, TestCaseError};
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use super::dice::{Dice, Outcomes, Throws};
use super::{Trial, seeds};
use crate::limits::budgets::Changes;

const SHRINKING_MILLISECONDS: u32 = 120_000;

fn config(seed: u64) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 1_000_000,
        max_shrink_time: SHRINKING_MILLISECONDS,
        ..ProptestConfig::default()
    }
}

/// For a property of plain values, which proptest's own strategies make.
pub fn for_each_value<S: Strategy>(quick: u64, strategy: S, property: impl Fn(S::Value)) {
    for seed in seeds(quick) {
        let verdict = TestRunner::new(ProptestConfig { cases: 1, ..config(seed) }).run(&strategy, |value| {
            property(value);
            Ok(())
        });
        verdict.unwrap_or_else(|failure| panic!("{failure}\nrepeat it with CLOCKPLAN_SEED={seed}"));
    }
}

/// Where a property has panicked, and what it said. A panic on another thread has neither.
#[derive(Default)]
pub struct Breach {
    place: String,
    message: String,
}

thread_local! {
    static LAST_BREACH: Cell<Option<Breach>> = const { Cell::new(None) };
    static IS_SHRINKING: Cell<bool> = const { Cell::new(false) };
}

/// Records each panic for its own thread, and prints it unless that thread is shrinking.
fn record_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let place = info.location().map(ToString::to_string).unwrap_or_default();
            LAST_BREACH.set(Some(Breach { place, message: info.to_string() }));
            if !IS_SHRINKING.get() {
                print(info);
            }
        }));
    });
}

fn run(seed: u64, throws: Throws, property: &dyn Fn(&mut Trial)) -> (Trial, Option<Breach>) {
    record_panics();
    let mut trial = Trial::new(seed, Dice::new(throws));
    // A panic leaves the budgets as it had them.
    let ended = Changes::default().during(|| panic::catch_unwind(AssertUnwindSafe(|| property(&mut trial))));
    let breach = LAST_BREACH.take().unwrap_or_default();
    (trial, ended.is_err().then_some(breach))
}

fn case_of(seed: u64) -> (TestRunner, impl ValueTree<Value = Throws>) {
    let mut runner = TestRunner::new(config(seed));
    let case = Throws::any().new_tree(&mut runner).unwrap();
    (runner, case)
}

pub fn try_seed(seed: u64, property: &dyn Fn(&mut Trial)) -> (Trial, Option<Breach>) {
    run(seed, case_of(seed).1.current(), property)
}

/// The report on a seed that has failed. A smaller case counts only if it panics at the same place, so one that merely
/// does not compile is never taken for it.
pub fn shrunk(failed: &Trial, breach: Breach, property: &dyn Fn(&mut Trial)) -> String {
    let (mut runner, case) = case_of(failed.seed);
    let smallest = RefCell::new((failed.size(), failed.notes(), breach.message));
    // Most changes to the throws change no choice.
    let tried = RefCell::new(Vec::<(Outcomes, bool)>::new());
    let fails = |throws: Throws| {
        if let Some(&(_, fails)) = tried.borrow().iter().rfind(|(outcomes, _)| throws.repeat(outcomes)) {
            return fails;
        }
        let (trial, again) = run(failed.seed, throws, property);
        let again = again.filter(|it| it.place == breach.place && trial.size() <= smallest.borrow().0);
        let fails = again.map(|it| smallest.replace((trial.size(), trial.notes(), it.message))).is_some();
        tried.borrow_mut().push((trial.dice.into_outcomes(), fails));
        fails
    };
    IS_SHRINKING.set(true);
    let _is_in_smallest =
        runner.run_one(case, |throws| if fails(throws) { Err(TestCaseError::fail("")) } else { Ok(()) });
    IS_SHRINKING.set(false);
    let ((size, notes, message), runs) = (smallest.into_inner(), tried.into_inner().len());
    format!(
        "seed {}, shrunk from {} to {size} bytes in {runs} runs:\n{notes}{message}",
        failed.seed,
        failed.size()
    )
}
