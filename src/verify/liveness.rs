//! `E[]`, `A<>` and `-->` on zones.

use std::sync::Mutex;

use super::{Context, Verdict, reach};
use crate::explore::{
    self, Continuation, Finding, Interest, Interruption, Lasting, Liveness, Observed, Order, Precision,
    Search, SearchEnd, Statistics, SymbolicPath, ZoneGraph, replayed,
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
    // A loop among reduced states need be none in the game, so one that is to be shown is sought again without reductions.
    let (mut names_states, before) = (false, *statistics);
    loop {
        let observed = context.observe(conditions.iter().copied(), precision);
        let system =
            context.system(&Observed { names_states, interest: Interest::MaximalRuns, ..observed })?;
        if !system.decides_deadlock() || asks_deadlock {
            context.game.refuse_stopwatches("the search for maximal runs")?;
        }
        system.seek_symmetry(context.limits)?;
        let mut liveness =
            Liveness::new(ZoneGraph::reduced(&system, context.limits)?, avoided, context.limits);
        let found = decide(context, cause, &mut liveness, names_states, statistics);
        *statistics += liveness.statistics;
        match found.map_err(|interruption| interruption.explain(context.game, &conditions, context.limits))? {
            Decision::Exists(None) if context.options.trace.is_some() => {
                (names_states, *statistics) = (true, before)
            }
            Decision::Exists(run) => return Ok(Verdict { holds: if_found, run, ..Verdict::default() }),
            Decision::Impossible => return Ok(Verdict { holds: !if_found, ..Verdict::default() }),
            Decision::TooCoarse => {
                log::info!("maximal runs: starting again with finer zones");
                precision = Precision::Regions
            }
        }
    }
}

/// As [`Lasting`], with the whole run if a trace is wanted.
enum Decision {
    Exists(Option<Run>),
    Impossible,
    TooCoarse,
}

fn decide(
    context: Context,
    cause: Option<&Condition>,
    liveness: &mut Liveness,
    wants_run: bool,
    statistics: &mut Statistics,
) -> Result<Decision, Interruption> {
    let (moves, lasting) = match cause {
        Some(cause) => after_cause(context, cause, liveness, statistics)?,
        None => (Vec::new(), liveness.search(ZoneGraph::INITIAL, liveness.graph.start())?),
    };
    let continuation = match lasting {
        Lasting::Run(continuation) => continuation,
        Lasting::Impossible => return Ok(Decision::Impossible),
        Lasting::TooCoarse => return Ok(Decision::TooCoarse),
    };
    if let Some(rate) = context.game.stopwatch() {
        let reason =
            "zones over-approximate stopwatches, and the maximal run that they found cannot be confirmed";
        return Err(Stop::undecided_at(reason, rate.span).into());
    }
    let run = wants_run.then(|| whole_run(context, cause, liveness, &moves, continuation));
    Ok(Decision::Exists(run.transpose()?))
}

fn whole_run(
    context: Context,
    cause: Option<&Condition>,
    liveness: &mut Liveness,
    moves: &[Vec<EdgeId>],
    continuation: Continuation,
) -> Result<Run, Interruption> {
    let prefix = SymbolicPath::along(&mut liveness.graph, moves)?;
    let state = prefix.last_state();
    let start = match (cause, liveness.graph.frame(state).space(0)) {
        (Some(cause), Some(space)) => liveness.graph.holds(state, cause, &space)?,
        _ => Federation::from(liveness.graph.start()),
    };
    let run = liveness.run(prefix, &start, continuation)?;
    replayed(context.game, &run, context.limits)?;
    Ok(run)
}

/// Also gives the moves that lead to where a run was found.
fn after_cause(
    context: Context,
    cause: &Condition,
    liveness: &mut Liveness,
    statistics: &mut Statistics,
) -> Result<(Vec<Vec<EdgeId>>, Lasting), Interruption> {
    let system = liveness.graph.system;
    let inner = Mutex::new((liveness, None));
    // The inner search is one stack, so more threads would only wait for it.
    let limits = Limits::single_threaded(context.limits);
    let search =
        Search { system, targets: &[cause], every_zone: true, order: Order::LargeFirst, limits: &limits };
    let mut outcome = search.run(|hit| {
        let (liveness, found) = &mut *lock(&inner);
        let state = liveness.graph.intern(&hit.machine.state)?;
        let mut results = hit.values.zones().iter().map(|zone| liveness.search(state, zone.clone()));
        *found = results.find(|result| !matches!(result, Ok(Lasting::Impossible)));
        Ok(if found.is_some() { explore::Judgement::Done } else { explore::Judgement::GoOn })
    });
    *statistics += outcome.statistics;
    let found = lock(&inner).1.take();
    match (outcome.end, outcome.findings.pop(), found) {
        (SearchEnd::Halted(halt), ..) => Err(reach::explain(context, system, halt).into()),
        (SearchEnd::Complete, ..) => Ok((Vec::new(), Lasting::Impossible)),
        (SearchEnd::Judged, Some(Finding::Settled(witness)), Some(found)) => Ok((witness.moves, found?)),
        (SearchEnd::Judged, ..) => Err(Stop::Internal("a search for a cause has ended early".into()).into()),
    }
}
