//! `E<>` and `A[]` on zones.

use super::{Context, QueryAnswer, QueryEngine, TraceWish, Verdict, bounded, values};
use crate::explore::{
    self, Finding, Halt, Order, Precision, Search, SearchEnd, Statistics, System, Walks, Witness,
};
use crate::limits::{Exhausted, Limits, budgets, lock};
use crate::model::*;
use crate::smt;

/// Each target comes with the verdict in case it is reached.
pub fn answer_all(context: Context, targets: &[(Condition, bool)]) -> Vec<QueryAnswer> {
    let conditions: Vec<&Condition> = targets.iter().map(|(condition, _)| condition).collect();
    let answer = |((found, mut statistics), (target, if_found)): (FoundWitness, &(Condition, bool))| {
        let run = found.and_then(|run| match run {
            Some(run) if context.options.trace == Some(TraceWish::Fastest) => {
                fastest(context, target, run, &mut statistics).map(Some)
            }
            run => Ok(run),
        });
        QueryAnswer {
            verdict: run.map(|run| Verdict { holds: run.is_some() == *if_found, run, ..Verdict::default() }),
            statistics,
        }
    };
    let mut found = find_all(context, &conditions);
    if context.options.trace.is_some()
        && (context.limits.threads > 1 || found.iter().any(|it| !matches!(it.0, Ok(Some(_)))))
    {
        repeat_alone(context, &conditions, &mut found);
    }
    found.into_iter().zip(targets).map(answer).collect()
}

/// Which run several threads find first is a matter of chance, so it is replaced by the one that a single thread finds
/// when it looks for just the targets that have one.
fn repeat_alone(context: Context, targets: &[&Condition], found: &mut [FoundWitness]) {
    let reached = Vec::from_iter((0..targets.len()).filter(|&it| matches!(found[it].0, Ok(Some(_)))));
    let again = find_all(
        Context { limits: &context.limits.single_threaded(), ..context },
        &Vec::from_iter(reached.iter().map(|&it| targets[it])),
    );
    reached
        .into_iter()
        .zip(again)
        .filter(|(_, it)| matches!(it.0, Ok(Some(_))))
        .for_each(|(index, it)| found[index].0 = it.0);
}

/// A run to a target, or none if there is none.
type Settled = Analysed<Option<Run>>;
type FoundWitness = (Settled, Statistics);

pub fn find(context: Context, target: &Condition, statistics: &mut Statistics) -> Analysed<Option<Run>> {
    let found = find_all(context, &[target]).pop();
    let (run, more) = found.ok_or_else(|| Stop::Internal("a search has lost its target".into()))?;
    *statistics += more;
    run
}

/// What a target adds to the zones that the search must tell apart.
fn demands(game: &Game, target: &Condition) -> Vec<ClockId> {
    let deadlock = target.mentions_deadlock().then_some(ClockId::ZERO);
    Footprint::of_condition(game, target).clocks_read.into_iter().chain(deadlock).collect()
}

/// One search serves all targets. It starts again when a target that has made it larger is settled.
fn find_all(context: Context, targets: &[&Condition]) -> Vec<FoundWitness> {
    let mut precision = Precision::Hopeful;
    let mut found: Vec<Option<FoundWitness>> = vec![None; targets.len()];
    loop {
        let open: Vec<usize> = (0..targets.len()).filter(|&index| found[index].is_none()).collect();
        if open.is_empty() {
            return found.into_iter().flatten().collect();
        }
        let conditions: Vec<&Condition> = open.iter().map(|&index| targets[index]).collect();
        match search(context, &conditions, &mut precision) {
            Ok((results, statistics)) => {
                open.into_iter()
                    .zip(results)
                    .for_each(|(index, result)| found[index] = result.map(|it| (it, statistics)));
            }
            Err(stop) => open
                .into_iter()
                .for_each(|index| found[index] = Some((Err(stop.clone()), Statistics::default()))),
        }
    }
}

/// Settles at least one target, or else raises the precision.
fn search(
    context: Context,
    targets: &[&Condition],
    precision: &mut Precision,
) -> Analysed<(Vec<Option<Settled>>, Statistics)> {
    let system = context.system(&context.observe(targets.iter().copied(), *precision))?;
    if let Err(Stop::Undecided { reason, .. }) = system.check_abstraction() {
        return Ok((
            targets.iter().map(|target| Some(by_bmc(context, target, &reason))).collect(),
            Statistics::default(),
        ));
    }
    if !system.decides_deadlock() && targets.iter().any(|target| target.mentions_deadlock()) {
        let reason =
            "`deadlock` is not decided with stopwatches and also priorities or constraints between clocks";
        let results =
            targets.iter().map(|target| target.mentions_deadlock().then(|| Err(Stop::undecided(reason))));
        return Ok((results.collect(), Statistics::default()));
    }
    let needs: Vec<_> = targets.iter().map(|target| demands(context.game, target)).collect();
    let unsettled = std::sync::Mutex::new(vec![true; targets.len()]);
    let order =
        if context.options.trace == Some(TraceWish::Shortest) { Order::Shortest } else { Order::LargeFirst };
    let judge = |hit: explore::Hit| {
        let mut unsettled = lock(&unsettled);
        unsettled[hit.target] = false;
        let is_still_needed =
            |need| needs.iter().zip(&*unsettled).any(|(needs, &open)| open && needs.contains(need));
        let goes_on = needs[hit.target].iter().all(is_still_needed);
        Ok(if goes_on { explore::Judgement::Settled } else { explore::Judgement::Done })
    };
    let (search, mut walks) = (
        Search { system: &system, targets, every_zone: false, order, limits: context.limits },
        Walks::new(&system, targets, context.limits),
    );
    let may_walk = order != Order::Shortest && context.supervisor.is_none();
    let outcome = if may_walk { search.run_beside(&mut walks, judge) } else { search.run(judge) };
    // Walks need no memory. And their runs are real, while Z3 can take very long to confirm one that zones with stopwatches promise.
    let lacks_memory = matches!(outcome.end, SearchEnd::Halted(Halt::Stop(Stop::Limit(Exhausted::Memory))));
    let needs_a_run = |&target: &usize| match outcome.findings[target] {
        Finding::Open => lacks_memory,
        Finding::Settled(_) => system.has_stopwatches,
        Finding::RuledOut => false,
    };
    if may_walk {
        let open =
            Vec::from_iter((0..targets.len()).filter(needs_a_run).filter(|&it| walks.found[it].is_none()));
        walks.go_on(walks.rival_effort().saturating_mul(8), &open);
    }
    // Why targets that are still open have no answer, and the only one that this holds for, if there is one.
    let (stop, culprit) = match outcome.end {
        SearchEnd::Complete | SearchEnd::Judged => (None, None),
        SearchEnd::Halted(Halt::TooCoarse) => {
            *precision = Precision::Reachability;
            (None, None)
        }
        SearchEnd::Halted(halt) => {
            let culprit = if let Halt::Invalid { target, .. } = halt { target } else { None };
            (Some(explain(context, &system, halt)), culprit)
        }
    };
    let result = |(index, finding): (usize, Finding)| match finding {
        _ if walks.found[index].is_some() => Some(Ok(walks.found[index].take())),
        Finding::Settled(witness) => Some(confirm(context, &system, &witness, targets[index])),
        Finding::RuledOut => Some(Ok(None)),
        Finding::Open => stop.clone().filter(|_| culprit.is_none_or(|culprit| culprit == index)).map(Err),
    };
    Ok((outcome.findings.into_iter().enumerate().map(result).collect(), outcome.statistics))
}

pub fn explain(context: Context, system: &System, halt: Halt) -> Stop {
    match halt {
        Halt::Stop(stop) => stop,
        Halt::TooCoarse => explore::unconfirmed(),
        Halt::Invalid { invalid, .. } if invalid.kind.is_limit() => Stop::invalid(invalid, Run::default()),
        Halt::Invalid { invalid, witness, .. } => match timed(context, system, &witness, &witness.clocks) {
            Ok(Some(run)) => {
                // The search may have met it in a process that only behaves like the one in the run.
                let met = Concrete::replay(context.game, &run, context.limits)
                    .ok()
                    .and_then(|mut last| last.enabled().err());
                Stop::invalid(met.filter(|it| it.span == invalid.span).unwrap_or(invalid), run)
            }
            Ok(None) => Stop::undecided_at(
                format!("with stopwatches, zones cannot rule out that {}", invalid.kind),
                invalid.span,
            ),
            Err(stop) => stop,
        },
    }
}

/// `None` if stopwatches have made the zones promise a run that does not exist.
fn timed(context: Context, system: &System, witness: &Witness, target: &Condition) -> Analysed<Option<Run>> {
    // A witness that was found before a limit ended the search is still an answer.
    let grace = context
        .limits
        .check()
        .is_err()
        .then(|| Limits::new(Some(budgets::GRACE_MILLISECONDS.milliseconds()), None, 1));
    let limits = grace.as_ref().unwrap_or(context.limits);
    match system.has_stopwatches {
        true => smt::time_path(context.game, &witness.moves, &witness.clocks, limits),
        false => witness.run(system, target, limits).map(Some),
    }
}

fn confirm(
    context: Context,
    system: &System,
    witness: &Witness,
    target: &Condition,
) -> Analysed<Option<Run>> {
    if let Some(run) = timed(context, system, witness, target)? {
        return Ok(Some(run));
    }
    by_bmc(
        context,
        target,
        "zones over-approximate stopwatches, and the run that they found is not a real one",
    )
}

/// For a target that zones cannot decide, for this reason.
fn by_bmc(context: Context, target: &Condition, reason: &str) -> Settled {
    match context.options.engine {
        QueryEngine::Auto => bounded::find(context, target).map_err(|stop| match stop {
            Stop::Undecided { reason: why, span } => {
                Stop::Undecided { reason: format!("{reason}; by BMC, {why}"), span }
            }
            stop => stop,
        }),
        _ => Err(Stop::undecided(format!("{reason}; try --engine bmc"))),
    }
}

/// A run that reaches the target as early as any, or less than one unit later if there is no earliest.
fn fastest(context: Context, target: &Condition, known: Run, statistics: &mut Statistics) -> Analysed<Run> {
    context.game.refuse_stopwatches("the search for the fastest run")?;
    let (game, time) = context.game.with_global_time();
    let context = Context { game: &game, ..context };
    let by = |limit, strict| {
        Condition::And(vec![
            target.clone(),
            ClockConstraint { left: time, right: ClockId::ZERO, strict, limit }.into(),
        ])
    };
    let latest = i64::try_from(known.end.ceil().to_integer()).unwrap_or(crate::zone::MAX_CONSTANT);
    let seen = values::of_clocks(context, Wanted::Inf, &by(latest, false), &[time], statistics)?;
    let soonest = seen.iter().find_map(|it| it.ranges.first()).ok_or_else(explore::unconfirmed)?.low;
    find(context, &by(soonest.value + i64::from(soonest.open), soonest.open), statistics)?
        .ok_or_else(explore::unconfirmed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::testing::load_condition;
    use crate::limits::budgets::Changes;
    use crate::verify::VerifyOptions;

    #[test]
    fn a_witness_that_gets_no_time_past_a_limit_is_not_called_false() {
        let model = "clock x; process P() { state A, B; init A; trans A -> B { guard x > 1; }; } system P;";
        let ((game, target), limits) = (load_condition(model, "P.B"), Limits::default());
        let context =
            Context { game: &game, supervisor: None, options: VerifyOptions::default(), limits: &limits };
        let system = context.system(&context.observe([&target], Precision::Reachability)).unwrap();
        let search = Search {
            system: &system,
            targets: &[&target],
            every_zone: false,
            order: Order::Shortest,
            limits: &limits,
        };
        let Finding::Settled(witness) = search.run(|_| Ok(explore::Judgement::Settled)).findings.remove(0)
        else {
            panic!()
        };
        limits.interrupt();
        let moves = |grace| {
            let run = Changes::of(&[(budgets::GRACE_MILLISECONDS, grace)])
                .during(|| timed(context, &system, &witness, &target));
            run.map(|run| run.map(|it| it.moves.len()))
        };
        assert_eq!([moves(1_000_000), moves(0)], [Ok(Some(1)), Err(Exhausted::Time.into())]);
    }
}
