//! Plans on random games, against regions and against each other.

mod anchors;
mod budgets;
mod candidates;
mod case;
mod certifier;
mod claims;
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
pub(super) use case::{Case, HORIZON, bmc_limits, earliness, within, written};

use super::*;
use crate::compile::testing::load;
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

fn predicate(model: &str, text: &str) -> Condition {
    let Property::Possibly(condition) = load(model, &[&format!("E<> {text}")]).1.remove(0).property else {
        panic!("{text}")
    };
    condition
}

fn rising(condition: &Condition) -> Anchor {
    Anchor { condition: condition.clone(), moments: Moments::Rising }
}

fn halves(count: i32) -> Time {
    Time::new(count.into(), 2.into())
}
