//! Plans on random games, against regions and against each other.

mod anchors;
mod budgets;
mod candidates;
mod case;
mod certifier;
mod claims;
mod clients;
mod examples;
mod hybrid;
mod reductions;
mod reference;
mod scaling;
mod splitting;
mod stopwatches;
mod tolerance;
mod windows;

pub(super) use candidates::candidates;
pub(super) use case::{Case, HORIZON, MAX_STEPS, WORK, bmc_limits, earliness, within, written};

use super::*;
use crate::compile::testing::{load, load_condition};
use crate::limits::Limits;
use crate::model::*;
use crate::testing::{Features, Trial, for_each_seed, unless_weakened};

pub(super) fn problem(model: &str, query: &str, outlives_goal: bool) -> (Game, Objective) {
    let (game, queries) = load(model, &[query]);
    let Property::Control(_, Winning::Until { safe, goal }) = queries[0].property.clone() else {
        panic!("{query}")
    };
    (game, Objective { safe, goal, outlives_goal })
}

pub(super) fn predicate(model: &str, text: &str) -> Condition {
    load_condition(model, text).1
}

/// What a plan may do.
pub(super) fn step_actions(game: &Game) -> Vec<ActionId> {
    game.actions.indices().filter(|&it| game.actions[it].is_step()).collect()
}

pub(super) fn last_time(steps: &[Step]) -> Time {
    steps.last().map_or(Time::default(), |it| it.time.clone())
}

/// What all checks of a plan must agree on: whether it fails, and whether it is then stuck. Of the other faults, any
/// that applies may be reported.
pub(super) fn kind_of(fault: Option<Fault>) -> Option<bool> {
    fault.map(|it| it == Fault::Stuck)
}

pub(super) fn rising(condition: &Condition) -> Anchor {
    Anchor { condition: condition.clone(), moments: Moments::Rising }
}

fn halves(count: i32) -> Time {
    Time::new(count.into(), 2.into())
}
