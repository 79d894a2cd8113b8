//! `E[]`, `A<>` and `-->` on zones.

use std::sync::Mutex;

use super::{Context, Verdict, reach};
use crate::explore::{
    self, Graph, Interruption, Itinerary, Liveness, Order, Precision, Search, Statistics, System, replayed,
};
use crate::limits::{Limits, lock};
use crate::model::*;
use crate::zone::Federation;

/// Looks for a maximal run on which `avoided` never holds: from the start, or from any state where `cause` holds.
pub fn lasting(
    context: Context,
    cause: Option<&Condition>,
    avoided: &Condition,
    if_found: bool,
    statistics: &mut Statistics,
) -> Analysed<Verdict> {
    let kept = avoided.negated();
    let conditions: Vec<&Condition> = cause.into_iter().chain([avoided, &kept]).collect();
    let asks_deadlock = conditions.iter().any(|it| it.mentions_deadlock());
    let mut precision = if asks_deadlock { Precision::Regions } else { Precision::Hopeful };
    loop {
        let system = System::new(context.game, &context.observe(conditions.iter().copied(), precision))?;
        if !system.decides_deadlock() || asks_deadlock {
            context.game.refuse_stopwatches("the search for maximal runs")?;
        }
        let mut liveness = Liveness::new(Graph::new(&system, context.limits)?, avoided, context.limits);
        let verdict = decide(context, cause, &mut liveness, statistics);
        *statistics += liveness.statistics;
        let (found, run) = verdict
            .map_err(|interruption| interruption.explain(context.game, &conditions, context.limits))?;
        if found || !liveness.is_too_coarse {
            return Ok(Verdict { holds: found == if_found, run, ..Verdict::default() });
        }
        precision = Precision::Regions;
    }
}

fn decide(
    context: Context,
    cause: Option<&Condition>,
    liveness: &mut Liveness,
    statistics: &mut Statistics,
) -> Result<(bool, Option<Run>), Interruption> {
    let found = match cause {
        Some(cause) => after_cause(context, cause, liveness, statistics)?,
        None => liveness
            .search(Graph::INITIAL, liveness.graph.start())?
            .map(|continuation| (Vec::new(), continuation)),
    };
    let Some((moves, continuation)) = found else { return Ok((false, None)) };
    if let Some(rate) = context.game.stopwatch() {
        let reason =
            "zones over-approximate stopwatches, and the maximal run that they found cannot be confirmed";
        return Err(Stop::undecided_at(reason, rate.span).into());
    }
    if context.options.trace.is_none() {
        return Ok((true, None));
    }
    let prefix = Itinerary::along(&mut liveness.graph, &moves)?;
    let state = prefix.last_state();
    let start = match (cause, liveness.graph.frame(state).space(0)) {
        (Some(cause), Some(space)) => liveness.graph.holds(state, cause, &space)?,
        _ => Federation::from(liveness.graph.start()),
    };
    let run = liveness.run(prefix, &start, continuation)?;
    replayed(context.game, &run, context.limits)?;
    Ok((true, Some(run)))
}

type Lead = (Vec<Vec<EdgeId>>, explore::Continuation);

fn after_cause(
    context: Context,
    cause: &Condition,
    liveness: &mut Liveness,
    statistics: &mut Statistics,
) -> Result<Option<Lead>, Interruption> {
    let system = liveness.graph.system;
    let inner = Mutex::new((liveness, None));
    // The inner search is one stack, so more threads would only wait for it.
    let limits = Limits::single_threaded(context.limits);
    let search =
        Search { system, targets: &[cause], every_zone: true, order: Order::LargeFirst, limits: &limits };
    let mut outcome = search.run(|hit| {
        let (liveness, found) = &mut *lock(&inner);
        let state = liveness.graph.intern(&hit.machine.state)?;
        *found = hit.values.zones().iter().find_map(|zone| liveness.search(state, zone.clone()).transpose());
        Ok(if found.is_some() || liveness.is_too_coarse {
            explore::Verdict::Done
        } else {
            explore::Verdict::GoOn
        })
    });
    *statistics += outcome.statistics;
    if let Some(halt) = outcome.halt {
        return Err(reach::explain(context, system, halt).into());
    }
    let continuation = lock(&inner).1.take().transpose()?;
    Ok(outcome.witnesses.pop().flatten().map(|witness| witness.moves).zip(continuation))
}
