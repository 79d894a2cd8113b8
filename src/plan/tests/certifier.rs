//! The certifier against regions.

use super::candidates::assorted;
use super::case::{fault_of, written};
use super::*;
use crate::testing::Judge;

pub fn compare_with_regions(case: &Case, judge: &Judge, trial: &mut Trial) {
    let limits = Limits::default();
    let certifier = case.certifier(&limits);
    for steps in assorted(case, &mut trial.rng) {
        let horizon = match trial.dice.below(4) {
            0 => None,
            1 => Some(last_time(&steps) + halves(trial.dice.pick(0..4))),
            _ => Some(whole_time(HORIZON)),
        };
        let Some(faults) = judge.faults(&steps, horizon.as_ref()) else {
            return trial.saw("too many regions");
        };
        let fault = fault_of(&certifier, &steps, horizon.as_ref());
        assert!(
            fault.map_or(faults.is_empty(), |it| faults.contains(&it)),
            "{fault:?}, where regions find {faults:?}, for {}",
            written(&steps, horizon.as_ref())
        );
        let verdict = fault.map_or("robust", Fault::name);
        trial.saw(verdict);
        if horizon.is_none() {
            trial.saw(format!("{verdict} with no horizon"));
        }
        if case.objective.outlives_goal {
            trial.saw(format!("{verdict} with --avoid"));
        }
    }
}

#[test]
fn the_certifier_agrees_with_regions() {
    let cases = [
        ("robust", 10),
        ("unsafe", 10),
        ("disabled", 10),
        ("late", 10),
        ("stuck", 10),
        ("robust with no horizon", 50),
        ("late with no horizon", 30),
        ("robust with --avoid", 100),
    ];
    for_each_seed(100, &cases, |trial| {
        let case = Case::of(trial);
        compare_with_regions(&case, &Judge::new(&case.game, &case.objective), trial);
    });
}
