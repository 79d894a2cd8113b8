//! The horizon and the number of steps to search within, where the user gives none.

use super::distance::fewest_steps_bound;
use super::options::Options;
use crate::explore::{Observed, Precision, System};
use crate::model::*;

/// The first horizon, in largest constants of the model.
const FIRST_HORIZON: i64 = 2;
/// How often the horizon may double.
const HORIZON_DOUBLINGS: u32 = 9;
const BMC_HORIZON_DOUBLINGS: u32 = 4;
/// The certifier multiplies the horizon by the number of different fractions in a plan.
const ROOM_FOR_FRACTIONS: i64 = 8;
/// Steps beyond those that the automata's arrows demand.
const FIRST_SPARE_STEPS: usize = 2;
const MOST_SPARE_STEPS: usize = 128;
const BMC_SPARE_STEPS: usize = 8;
/// A search that takes more zones or more work than this, and comes no closer to the goal, is the last but one.
const FRUITLESS_ZONES: u64 = 20_000;
const FRUITLESS_WORK: u64 = 30_000_000;

#[derive(Clone, Debug)]
pub struct Bounds {
    pub horizon: Time,
    pub max_steps: usize,
    pub(super) fewest_steps: Option<usize>,
    /// When the goal becomes impossible.
    deadline: Option<Time>,
    doublings: u32,
    /// The fewest steps that any search has left to go, and the costly searches since then.
    closest: Option<usize>,
    fruitless: u32,
}

/// How far past the bounds a proof of "no plan" holds.
#[derive(Clone, Copy)]
pub struct Proof {
    pub for_every_horizon: bool,
    pub for_any_steps: bool,
}

/// What a search on zones has cost, and how close it came.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub zones: u64,
    pub work: u64,
    /// The fewest steps that it left to go.
    pub remaining: Option<usize>,
}

impl Bounds {
    pub(super) fn first(game: &Game, objective: &Objective, options: &Options) -> Self {
        let fewest_steps = fewest_steps_bound(game, &objective.goal);
        // Where runs go on past the goal, so may the plan.
        let deadline = deadline(game, &objective.goal).filter(|_| !objective.outlives_goal).map(whole_time);
        let horizon = options.horizon.clone().or(deadline.clone()).unwrap_or_else(|| {
            let system =
                System::new(game, &Observed::new([&objective.safe, &objective.goal], Precision::Regions));
            whole_time(system.map_or(1, |it| it.largest_constant().max(1))) * whole_time(FIRST_HORIZON)
        });
        let max_steps = options.max_steps.unwrap_or(fewest_steps.unwrap_or(0) + FIRST_SPARE_STEPS);
        Self { horizon, max_steps, fewest_steps, deadline, doublings: 0, closest: None, fruitless: 0 }
    }

    pub(super) fn is_past_deadline(&self) -> bool {
        self.deadline.as_ref().is_some_and(|deadline| self.horizon >= *deadline)
    }

    /// Larger bounds, if they may help. BMC reports no `cost`.
    pub(super) fn next(&self, options: &Options, proof: Proof, cost: Option<Cost>) -> Option<Self> {
        let mut next = self.clone();
        if let Some(Cost { zones, work, remaining }) = cost {
            let is_costly = zones > FRUITLESS_ZONES || work > FRUITLESS_WORK;
            let is_closer = remaining.is_some_and(|now| self.closest.is_none_or(|before| now < before));
            (next.closest, next.fruitless) = if is_closer {
                (remaining, 0)
            } else {
                (self.closest, self.fruitless + u32::from(is_costly))
            };
        }
        let doublings = if cost.is_some() { HORIZON_DOUBLINGS } else { BMC_HORIZON_DOUBLINGS };
        let fits = &self.horizon * whole_time(2 * ROOM_FOR_FRACTIONS) < whole_time(crate::zone::MAX_CONSTANT);
        if options.horizon.is_none() && !proof.for_every_horizon && self.doublings < doublings && fits {
            next.horizon *= whole_time(2);
            next.doublings += 1;
        }
        let spare = self.max_steps.saturating_sub(self.fewest_steps?);
        let most_spare = if cost.is_some() { MOST_SPARE_STEPS } else { BMC_SPARE_STEPS };
        if options.max_steps.is_none() && !proof.for_any_steps && spare < most_spare {
            next.max_steps += 3 * spare;
        }
        (next.fruitless < 2 && (&next.horizon, next.max_steps) != (&self.horizon, self.max_steps))
            .then_some(next)
    }
}

/// The bound that the goal puts on a clock that nothing resets or stops.
fn deadline(game: &Game, goal: &Condition) -> Option<i64> {
    match goal {
        Condition::And(operands) => operands.iter().filter_map(|operand| deadline(game, operand)).min(),
        Condition::Clock(bound) => {
            let ClockConstraint { left, limit, .. } = bound.fixed().filter(|it| it.is_upper_bound())?;
            let is_written = |process| Footprint::of_process(game, process).clocks_written.contains(&left);
            (!game.processes.indices().any(is_written)).then_some(limit.max(0))
        }
        _ => None,
    }
}
