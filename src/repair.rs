//! The value of a constant that is nearest to its own and has a plan.
//!
//! Plans need not be monotone in a constant. Distances that double and then halve find a value with a plan next to one
//! without; it is called the nearest only if every value that is nearer has been ruled out.

use std::collections::BTreeMap;

use crate::limits::{Limited, budgets};

/// What one value comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TriedValue {
    Plan,
    NoPlan,
    /// It has none within the bounds that were tried.
    Unlikely,
    /// The model is wrong with it, so it has no plan, and values further out are unlikely to.
    Wrong,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repair {
    pub value: i32,
    pub is_nearest: bool,
}

/// `own` has no plan. A limit ends the search with what it has found.
pub fn nearest(own: i32, judge: impl FnMut(i32) -> Limited<TriedValue>) -> Option<Repair> {
    let mut search = RepairSearch { own, judge, trials: BTreeMap::new() };
    let _is_complete = search.run();
    let offset = search.best()?;
    let is_ruled_out = |it| matches!(search.trials.get(&it), Some(TriedValue::NoPlan | TriedValue::Wrong));
    let is_nearest = (1..offset.abs()).all(|distance| is_ruled_out(distance) && is_ruled_out(-distance));
    Some(Repair { value: i32::try_from(i64::from(own) + offset).ok()?, is_nearest })
}

struct RepairSearch<F> {
    own: i32,
    judge: F,
    /// By the offset from `own`.
    trials: BTreeMap<i64, TriedValue>,
}

impl<F: FnMut(i32) -> Limited<TriedValue>> RepairSearch<F> {
    fn best(&self) -> Option<i64> {
        self.trials
            .iter()
            .filter(|(_, it)| **it == TriedValue::Plan)
            .map(|(&offset, _)| offset)
            .min_by_key(|it| it.abs())
    }

    fn trial(&mut self, offset: i64) -> Limited<TriedValue> {
        if let Some(&known) = self.trials.get(&offset) {
            return Ok(known);
        }
        let trial =
            i32::try_from(i64::from(self.own) + offset).map_or(Ok(TriedValue::Wrong), &mut self.judge)?;
        self.trials.insert(offset, trial);
        Ok(trial)
    }

    fn run(&mut self) -> Limited<()> {
        let mut reached = BTreeMap::from([(-1, 0), (1, 0)]);
        for offset in self.leaps() {
            let Some(before) = reached.remove(&offset.signum()) else { continue };
            if self.best().is_some_and(|best| best.abs() <= i64::abs(before)) {
                continue;
            }
            match self.trial(offset)? {
                TriedValue::NoPlan | TriedValue::Unlikely => _ = reached.insert(offset.signum(), offset),
                // A value just short of one that is wrong or too hard may be the only kind that works.
                _ => self.bisect(before, offset)?,
            }
        }
        // Such values take long, and rule nothing out.
        let is_in_vain = self.trials.values().any(|it| *it == TriedValue::Unlikely);
        let near = if is_in_vain { 0 } else { budgets::REPAIR_NEIGHBOURS.get() as i64 };
        for distance in 1..=near {
            if self.best().is_some_and(|it| it.abs() <= distance || it.abs() > near + 1) {
                break;
            }
            [-distance, distance].into_iter().try_for_each(|it| self.trial(it).map(drop))?;
        }
        Ok(())
    }

    /// The offsets that double, and those of the values that halve, so that no leap passes over all the small values.
    fn leaps(&self) -> Vec<i64> {
        let own = i64::from(self.own);
        let furthest = (own.abs() + 1) * budgets::REPAIR_FACTOR.get() as i64;
        let distances = (0..62).map(|it| 1 << it).take_while(|&it| it <= furthest);
        let mut leaps = Vec::from_iter(
            distances.flat_map(|it| [-it, it]).chain((1..=32).map(|it| own / (1 << it) - own)),
        );
        leaps.retain(|&it| it != 0);
        leaps.sort_by_key(|&it| (it.abs(), it));
        leaps.dedup();
        leaps
    }

    /// Finds where the values without a plan end.
    fn bisect(&mut self, mut near: i64, mut far: i64) -> Limited<()> {
        let mut unknown = 0;
        while near.abs_diff(far) > 1 && unknown <= budgets::REPAIR_UNKNOWNS.get() {
            let middle = near.midpoint(far);
            match self.trial(middle)? {
                TriedValue::NoPlan | TriedValue::Unlikely => near = middle,
                TriedValue::Plan => far = middle,
                trial => {
                    unknown += usize::from(trial == TriedValue::Unknown);
                    *(if self.trial(far)? == TriedValue::Plan { &mut near } else { &mut far }) = middle;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::budgets::Changes;
    use crate::testing::for_each_seed;

    #[test]
    fn a_value_in_the_millions_takes_few_trials_and_is_not_called_the_nearest() {
        let mut trials = 0;
        let found = nearest(5_000_000, |value| {
            trials += 1;
            Ok(if value < 0 {
                TriedValue::Wrong
            } else if value <= 1_234_567 {
                TriedValue::Plan
            } else {
                TriedValue::NoPlan
            })
        });
        assert_eq!((found, trials < 100), (Some(Repair { value: 1_234_567, is_nearest: false }), true));
        assert_eq!(nearest(i32::MAX, |_| Ok(TriedValue::NoPlan)), None);
    }

    #[test]
    fn the_nearest_value_is_the_one_that_trying_each_finds() {
        for_each_seed(200, &[("nearest", 4), ("not known to be", 20)], |trial| {
            let kinds = [TriedValue::Plan, TriedValue::Wrong, TriedValue::Unknown];
            let values = Vec::from_iter(
                (0..=120).map(|_| kinds.get(trial.dice.below(30)).copied().unwrap_or(TriedValue::NoPlan)),
            );
            let judge = |value: i32| {
                usize::try_from(value)
                    .ok()
                    .and_then(|it| values.get(it))
                    .copied()
                    .unwrap_or(TriedValue::Wrong)
            };
            let search = || nearest(60, |value| Ok(judge(value)));
            let may_work = |distance: &i32| {
                [60 - distance, 60 + distance]
                    .iter()
                    .any(|&it| matches!(judge(it), TriedValue::Plan | TriedValue::Unknown))
            };
            let works = (0..=120).any(|it| it != 60 && judge(it) == TriedValue::Plan);
            assert_eq!(search().is_some(), works);
            let mut small = Changes::each_least(budgets::REPAIR_FACTOR, budgets::REPAIR_UNKNOWNS);
            small.push(trial.small_budgets(0, 1));
            for found in small.iter().map(|it| it.during(search)).chain([search()]).flatten() {
                assert_eq!(judge(found.value), TriedValue::Plan);
                assert!(!found.is_nearest || (1..).find(may_work) == Some((found.value - 60).abs()));
                trial.saw(if found.is_nearest { "nearest" } else { "not known to be" });
            }
        });
    }
}
