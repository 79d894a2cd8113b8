//! Windows: convex sets of plans with the same steps, and the best plan in one.

mod best;
mod paths;

pub use paths::{Paths, close_to, earliest_unit};

use std::collections::BTreeMap;

use num_traits::Zero;

use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::plan::Step;
use crate::plan::problem::last_first;
use crate::zone::{Bound, Constraint, Dbm, Federation};

#[derive(Clone, Debug)]
pub struct Window {
    pub actions: Vec<ActionId>,
    /// Position `i` is the time of step `i`, in units of which `scale` make one unit of the model's time.
    pub(super) times: Dbm,
    pub(super) scale: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    Equal,
    AtLeast,
    Above,
    AtMost,
    Below,
}

/// Compares the time from step `since` to step `step` with a value. Step 0 is the start.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WindowInequality {
    pub step: usize,
    pub since: usize,
    pub relation: Relation,
    pub value: Time,
}

impl WindowInequality {
    /// With the value as `number` writes it.
    pub fn written(&self, number: fn(&Time) -> String) -> String {
        let since = if self.since > 0 { format!(" - t{}", self.since) } else { String::new() };
        format!(
            "t{}{since} {} {}",
            self.step,
            ["==", ">=", ">", "<=", "<"][self.relation as usize],
            number(&self.value)
        )
    }
}

/// One end of a range of times, and whether it is left out.
pub type Endpoint = (Time, bool);

impl Window {
    pub(super) fn of(steps: &[Step], times: Dbm, scale: i64) -> Self {
        Self { actions: steps.iter().map(|it| it.action).collect(), times, scale }
    }

    pub fn steps(&self, times: Vec<Time>) -> Vec<Step> {
        times.into_iter().zip(&self.actions).map(|(time, &action)| Step { time, action }).collect()
    }

    fn unscaled(&self, units: impl Into<num_bigint::BigInt>) -> Time {
        Time::new(units.into(), self.scale.into())
    }

    pub(super) fn contains(&self, times: &[Time]) -> bool {
        let scaled = times.iter().map(|time| time * whole_time(self.scale));
        self.times.contains(&[Time::zero()].into_iter().chain(scaled).collect::<Vec<_>>())
    }

    /// Whether the plan has the window's steps, at times inside it.
    pub fn holds(&self, steps: &[Step]) -> bool {
        let times: Vec<Time> = steps.iter().map(|step| step.time.clone()).collect();
        steps.iter().map(|step| &step.action).eq(&self.actions) && self.contains(&times)
    }

    /// How long after step `since` step `step` may come.
    pub fn range(&self, since: usize, step: usize) -> (Endpoint, Option<Endpoint>) {
        let (low, high) = (self.times.get(since, step), self.times.get(step, since));
        (
            (self.unscaled(-low.constant()), low.is_strict()),
            high.is_finite().then(|| (self.unscaled(high.constant()), high.is_strict())),
        )
    }

    /// The fewest that define it, by step.
    pub fn inequalities(&self) -> Vec<WindowInequality> {
        let minimal = self.times.minimal_constraints();
        // Any step of a tied group can stand for it; an upper bound reads best on its last.
        let last_of = |leader| (leader..self.times.dim()).rfind(|&it| self.times.is_tied(it, leader));
        let inequality = |it: &Constraint| {
            let (mut it, strict) = (*it, it.bound.is_strict());
            if self.times.is_tied(it.left, it.right) {
                let since = if it.right == 0 {
                    0
                } else {
                    (0..it.left).rfind(|&other| last_of(other) == last_of(it.right))?
                };
                let value = self.unscaled(self.times.get(it.left, since).constant());
                return (it.left > it.right).then_some(WindowInequality {
                    step: it.left,
                    since,
                    relation: Relation::Equal,
                    value,
                });
            }
            if it.left > it.right {
                let relation = if strict { Relation::Below } else { Relation::AtMost };
                return Some(WindowInequality {
                    step: it.left,
                    since: it.right,
                    relation,
                    value: self.unscaled(it.bound.constant()),
                });
            }
            if let Some(latest) = last_of(it.left).filter(|&latest| it.left > 0 && latest < it.right) {
                it = Constraint::new(latest, it.right, self.times.get(latest, it.right));
            }
            let relation = if strict { Relation::Above } else { Relation::AtLeast };
            Some(WindowInequality {
                step: it.right,
                since: it.left,
                relation,
                value: self.unscaled(-it.bound.constant()),
            })
        };
        let mut inequalities: Vec<WindowInequality> = minimal.iter().filter_map(inequality).collect();
        inequalities.sort();
        inequalities
    }

    /// The earliest times with the smallest common denominator, in a window no wider than one unit.
    pub(super) fn least_point(&self, limits: &Limits) -> Limited<Option<Vec<Time>>> {
        let dim = self.times.dim();
        let floor = |position: usize| -self.times.get(0, position).constant();
        let fractions = |denominator: i64| -> Limited<Option<Dbm>> {
            let mut fractions = Dbm::unconstrained(dim);
            for Constraint { left, right, bound } in self.times.constraints() {
                let room = (bound.constant() - floor(left) + floor(right)).min(2) * denominator
                    - i64::from(bound.is_strict());
                let constraint = Constraint::new(left, right, Bound::at_most(room));
                if !fractions.implies(constraint) {
                    limits.check()?;
                    if !fractions.constrain(constraint) {
                        return Ok(None);
                    }
                }
            }
            Ok(Some(fractions))
        };
        // Each denominator above one that fits also does, and most plans need a small one.
        let (mut low, mut high, mut best) = (1, dim as i64, None);
        while low <= high {
            let denominator = (2 * low - 1).min(low.midpoint(high));
            match fractions(denominator)? {
                Some(fractions) => (high, best) = (denominator - 1, Some((denominator, fractions))),
                None => low = denominator + 1,
            }
        }
        Ok(best.map(|(denominator, fractions)| {
            let time = |position| {
                let fraction = Time::new((-fractions.get(0, position).constant()).into(), denominator.into());
                (whole_time(floor(position)) + fraction) / whole_time(self.scale)
            };
            (1..dim).map(time).collect()
        }))
    }

    /// The largest slack that all inequalities can have at once, and the earliest times that have it. With a `tick`, the
    /// bounds must be on the grid, and then so are those times.
    pub fn centre(&self, tick: Option<i64>, limits: &Limits) -> Limited<(Time, Vec<Time>)> {
        let dim = self.times.dim();
        let leaders = self.times.leaders();
        let weight = |i: usize, j: usize| {
            Some(self.times.get(i, j)).filter(|it| i != j && it.is_finite()).map(Bound::constant)
        };
        // The cheapest walks from the start with each number of edges.
        let mut walks = vec![leaders.iter().map(|&it| (it == 0).then_some(0)).collect::<Vec<Option<i64>>>()];
        for length in 0..leaders.len() {
            limits.check()?;
            let cheapest = |&to: &usize| {
                leaders
                    .iter()
                    .zip(&walks[length])
                    .filter_map(|(&from, cost)| Some((*cost)? + weight(from, to)?))
                    .min()
            };
            walks.push(leaders.iter().map(cheapest).collect());
        }
        // Slack is shared around each cycle, so the margin is the least mean of one (Karp 1978).
        let count = leaders.len();
        let mean = |index: usize| {
            let over = |length: usize| {
                Some(Time::new(
                    (walks[count][index]? - walks[length][index]?).into(),
                    (count - length).into(),
                ))
            };
            (0..count).filter_map(over).max()
        };
        let means =
            (0..count).map(|index| limits.check().map(|()| mean(index))).collect::<Limited<Vec<_>>>()?;
        let margin = means.into_iter().flatten().min().unwrap_or_default();
        let margin = tick.map(whole_time).map_or(margin.clone(), |tick| (margin / &tick).floor() * tick);
        let time = |position: usize| {
            let index = leaders.iter().position(|&leader| self.times.is_tied(position, leader)).unwrap_or(0);
            let lowered =
                |length: usize| Some(whole_time(walks[length][index]?) - &margin * whole_time(length));
            let offset = whole_time(self.times.get(position, leaders[index]).constant());
            (offset - (0..count).filter_map(lowered).min().unwrap_or_default()) / whole_time(self.scale)
        };
        let times =
            (1..dim).map(|position| limits.check().map(|()| time(position))).collect::<Limited<_>>()?;
        Ok((&margin / whole_time(self.scale), times))
    }
}

/// The same plans in as few windows as is easy to see, the earliest first.
pub fn joined(pieces: Vec<Window>, limits: &Limits) -> Limited<Vec<Window>> {
    let Some(scale) = pieces.first().map(|piece| piece.scale) else { return Ok(pieces) };
    let mut by_actions: BTreeMap<Vec<ActionId>, Federation> = BTreeMap::new();
    for piece in pieces {
        by_actions.entry(piece.actions).or_default().merge(piece.times, limits)?;
    }
    let mut windows = Vec::new();
    for (actions, times) in by_actions {
        windows.extend(times.simplified(limits)?.into_iter().map(|times| Window {
            actions: actions.clone(),
            times,
            scale,
        }));
    }
    sort(&mut windows);
    Ok(windows)
}

/// The earliest first.
pub fn sort(windows: &mut [Window]) {
    windows.sort_by_cached_key(|it| {
        Vec::from_iter(last_first(1..it.times.dim()).map(|step| it.range(0, step).0))
    });
}
