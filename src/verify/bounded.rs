//! `E<>` and `A[]` by bounded model checking.

use super::{Context, Verdict, sought};
use crate::model::*;
use crate::smt::{self, BoundedReach};

fn target(query: &Query) -> Analysed<(Condition, bool)> {
    let reason = "BMC answers only `E<>` and `A[]`, under no strategy; use --engine zones";
    sought(&query.property)
        .filter(|_| query.under.is_none())
        .ok_or_else(|| Stop::undecided_at(reason, query.span))
}

pub fn answer(context: Context, query: &Query) -> Analysed<Verdict> {
    let (target, if_found) = target(query)?;
    let run = find(context, &target)?;
    Ok(Verdict { holds: run.is_some() == if_found, run, ..Verdict::default() })
}

pub fn find(context: Context, target: &Condition) -> Analysed<Option<Run>> {
    if context.options.trace == Some(super::TraceWish::Fastest) {
        return Err(Stop::undecided("BMC finds the shortest run, not the fastest; use --trace=shortest"));
    }
    Ok(match smt::reach(context.game, target, context.options.depths, context.limits)? {
        BoundedReach::Found(run) => Some(run),
        BoundedReach::Unreachable => None,
    })
}

/// A formula that is satisfiable if a run of at most `depth` moves is a witness or counterexample.
pub fn smt2(game: &Game, query: &Query, depth: usize) -> Analysed<String> {
    smt::reach_smt2(game, &target(query)?.0, depth)
}
