//! `sup`, `inf` and `bounds`.
//!
//! A search is exact for a clock up to the LU bounds that it is given, so those are raised until the answer lies below
//! them, or until the clock is shown to grow without end.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::{Context, Verdict, attained, reach};
use crate::explore::{
    self, Arena, Backward, Estimate, Hit, Interruption, Observed, Order, Precision, Search, SearchEnd, Sets,
    Statistics, System, Transition, ZoneGraph,
};
use crate::limits::{Limited, Limits, budgets, lock};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation, LuBounds, MAX_CONSTANT, NO_BOUND};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extremum {
    pub value: i64,
    pub open: bool,
}

/// An interval of values; without `high` it has no upper end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ValueRange {
    pub low: Extremum,
    pub high: Option<Extremum>,
}

impl ValueRange {
    fn closed(low: i64, high: i64) -> Self {
        Self { low: Extremum { value: low, open: false }, high: Some(Extremum { value: high, open: false }) }
    }

    /// The fewest intervals with the values of some zones of one clock, in order.
    fn joined(zones: &[Dbm]) -> Vec<Self> {
        let (mut zones, mut joined) = (zones.to_vec(), Vec::<Dbm>::new());
        zones.sort_by_key(|zone| std::cmp::Reverse(zone.get(0, 1)));
        for zone in zones {
            let both = joined.last().and_then(|last| last.merged(&zone));
            joined.pop_if(|_| both.is_some());
            joined.push(both.unwrap_or(zone));
        }
        joined.iter().map(Self::of_zone).collect()
    }

    fn of_zone(zone: &Dbm) -> Self {
        let (low, high) = (zone.get(0, 1), zone.get(1, 0));
        let high = high.is_finite().then(|| Extremum { value: high.constant(), open: high.is_strict() });
        Self { low: Extremum { value: -low.constant(), open: low.is_strict() }, high }
    }
}

pub fn answer(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    measures: &[Measure],
    statistics: &mut Statistics,
) -> Analysed<Verdict> {
    if when.mentions_deadlock() {
        context.game.refuse_stopwatches("this query")?;
    }
    let (mut exprs, mut clocks) = (Vec::new(), Vec::new());
    for measure in measures {
        match &measure.quantity {
            Quantity::Integer(expr) => exprs.push(expr),
            Quantity::Clock(clock) => clocks.push(*clock),
        }
    }
    let mut integers = of_integers(context, wanted, when, exprs, statistics)?.into_iter();
    let mut clocks = of_clocks(context, wanted, when, &clocks, statistics)?.into_iter();
    let next =
        |it: &Measure| if let Quantity::Clock(_) = it.quantity { clocks.next() } else { integers.next() };
    let seen = measures.iter().filter_map(next).collect();
    let values = attained::exact_values(context, wanted, when, measures, seen, statistics)?;
    Ok(Verdict { holds: true, values, ..Verdict::default() })
}

/// What the zones have of one measure.
pub struct Seen {
    pub ranges: Vec<ValueRange>,
    /// If not, stopwatches may have added values.
    pub is_exact: bool,
}

/// Succeeds only if `see` has been shown all that is reachable. True if it has been shown no more.
fn visit<'s>(
    context: Context<'s>,
    system: &'s System<'s>,
    when: &'s [&'s Condition],
    every_zone: bool,
    statistics: &mut Statistics,
    see: impl Fn(Hit<'_, 's>) -> Evaluated<()> + Sync,
) -> Analysed<bool> {
    let every_zone = every_zone || system.has_stopwatches;
    let search =
        Search { system, targets: when, every_zone, order: Order::LargeFirst, limits: context.limits };
    let outcome = search.run(|hit| see(hit).map(|()| explore::Judgement::GoOn));
    *statistics += outcome.statistics;
    match outcome.end {
        SearchEnd::Complete => Ok(outcome.is_exact || !system.has_stopwatches),
        SearchEnd::Judged => Err(Stop::Internal("a search for values has ended early".into())),
        SearchEnd::Halted(halt) => Err(reach::explain(context, system, halt)),
    }
}

fn of_integers(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    exprs: Vec<&Expr>,
    statistics: &mut Statistics,
) -> Analysed<Vec<Seen>> {
    if exprs.is_empty() {
        return Ok(Vec::new());
    }
    let system = context
        .system(&Observed { values: exprs.clone(), ..context.observe([when], Precision::Reachability) })?;
    let seen = Mutex::new(vec![BTreeSet::new(); exprs.len()]);
    let is_exact = visit(context, &system, &[when], false, statistics, |hit| {
        exprs
            .iter()
            .zip(&mut *lock(&seen))
            .try_for_each(|(expr, seen)| hit.machine.eval(expr).map(|value| _ = seen.insert(value)))
    })?;
    let ranges = |seen: &BTreeSet<i32>| {
        let values: Vec<i64> = seen.iter().map(|&it| it.into()).collect();
        let runs = values.chunk_by(|a, b| wanted != Wanted::Bounds || a + 1 == *b);
        Seen { ranges: runs.map(|run| ValueRange::closed(run[0], run[run.len() - 1])).collect(), is_exact }
    };
    Ok(lock(&seen).iter().map(ranges).collect())
}

/// The clocks share their searches, unless watching them together takes longer than watching each would.
pub fn of_clocks(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    clocks: &[ClockId],
    statistics: &mut Statistics,
) -> Analysed<Vec<Seen>> {
    let apart = |clocks: &[ClockId], statistics: &mut Statistics| {
        let each = clocks.iter().map(|&clock| together(context, wanted, when, &[clock], statistics));
        each.collect::<Analysed<Vec<_>>>().map(|all| Vec::from_iter(all.into_iter().flatten()))
    };
    if clocks.len() < 3 {
        return apart(clocks, statistics);
    }
    let before = context.limits.work();
    let mut all = apart(&clocks[..1], statistics)?;
    let (rest, work) = (&clocks[1..], context.limits.work() - before);
    let work =
        work.saturating_mul(rest.len() as u64).saturating_mul(budgets::SHARED_VALUES_PERCENT.work()) / 100;
    let shared = context
        .limits
        .attempt(work, |limits| together(Context { limits, ..context }, wanted, when, rest, statistics))?;
    all.extend(shared.map_or_else(|| apart(rest, statistics), Ok)?);
    Ok(all)
}

/// The search for the values of one clock.
struct ClockWatch {
    clock: ClockId,
    /// The next search is exact up to here.
    max_constant: i64,
    is_unbounded: bool,
    result: Option<Seen>,
}

fn together(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    clocks: &[ClockId],
    statistics: &mut Statistics,
) -> Analysed<Vec<Seen>> {
    let observe = |open: &[&mut ClockWatch]| {
        let unless = |other: Wanted, max_constant| if wanted == other { NO_BOUND } else { max_constant };
        let lu_bounds = |it: &&mut ClockWatch| {
            (
                it.clock,
                LuBounds {
                    lower: unless(Wanted::Inf, it.max_constant),
                    upper: unless(Wanted::Sup, it.max_constant),
                },
            )
        };
        context.system(&Observed {
            clocks: open.iter().map(lu_bounds).collect(),
            ..context.observe([when], Precision::Reachability)
        })
    };
    let max_constant = observe(&[])?.largest_constant().max(1);
    let mut watches = Vec::from_iter(clocks.iter().map(|&clock| ClockWatch {
        clock,
        max_constant,
        is_unbounded: false,
        result: None,
    }));
    for round in 0.. {
        let open = Vec::from_iter(watches.iter_mut().filter(|it| it.result.is_none()));
        if open.is_empty() {
            break;
        }
        let (system, seen) = (observe(&open)?, Mutex::new(vec![Federation::EMPTY; open.len()]));
        let is_exact = visit(context, &system, &[when], true, statistics, |hit| {
            for (watch, seen) in open.iter().zip(&mut *lock(&seen)) {
                let position = hit.frame.position(watch.clock);
                let is_known = |zone: &Dbm, old: &Dbm| {
                    old.get(0, 1) >= zone.get(0, position) && old.get(1, 0) >= zone.get(position, 0)
                };
                for zone in hit.values.zones() {
                    if !seen.zones().iter().any(|old| is_known(zone, old)) {
                        add_values(seen, zone.project([0, position]), wanted, context.limits)?;
                    }
                }
            }
            Ok(())
        })?;
        for (watch, seen) in open.into_iter().zip(&*lock(&seen)) {
            let ranges = watch.conclude(context, &system, wanted, when, seen, round)?;
            watch.result = ranges.map(|ranges| Seen { ranges, is_exact });
        }
    }
    Ok(watches.into_iter().filter_map(|it| it.result).collect())
}

/// Only `bounds` asks for what lies between the ends.
fn add_values(seen: &mut Federation, values: Dbm, wanted: Wanted, limits: &Limits) -> Limited<()> {
    match seen.hull().filter(|_| wanted != Wanted::Bounds) {
        Some(hull) => *seen = hull.hull(&values).into(),
        None => _ = seen.merge(values, limits)?,
    }
    Ok(())
}

impl ClockWatch {
    /// The answer, if what a search has `seen` settles it. Otherwise `max_constant` is raised.
    fn conclude(
        &mut self,
        context: Context,
        system: &System,
        wanted: Wanted,
        when: &Condition,
        seen: &Federation,
        round: usize,
    ) -> Analysed<Option<Vec<ValueRange>>> {
        let (clock, max_constant) = (self.clock, self.max_constant);
        let Some(hull) = seen.hull().map(|hull| ValueRange::of_zone(&hull)) else {
            return Ok(Some(Vec::new()));
        };
        let reach =
            if wanted == Wanted::Inf { Some(hull.low.value) } else { hull.high.map(|high| high.value) };
        if system.has_widened() || max_constant >= MAX_CONSTANT {
            return Err(Stop::undecided(format!(
                "the clock's values pass the limit of {MAX_CONSTANT}; use a larger unit of time"
            )));
        }
        if wanted != Wanted::Inf && reach.is_some_and(|reach| reach > max_constant) {
            if round >= budgets::STOPWATCH_BOUND_RAISES.get() {
                context.game.refuse_stopwatches("the search for a clock's bound")?;
            }
            if round == 1 && !system.has_stopwatches {
                self.is_unbounded = grows_without_bound(context, system, when, clock)
                    .map_err(|it| it.explain(context.game, &[when], context.limits))?;
            }
        }
        let is_exact = reach.is_some_and(|reach| reach <= max_constant);
        let beyond = Dbm::non_negative(2).meeting(&[Constraint::at_most(1, max_constant).negated()]);
        let is_filled = beyond.map_or(Ok(false), |beyond| seen.covers(&beyond, context.limits))?;
        let finite =
            seen.zones().iter().map(|zone| -zone.get(0, 1).constant()).chain(reach).max().unwrap_or(0);
        self.max_constant = finite.max(max_constant).saturating_mul(2).min(MAX_CONSTANT);
        Ok(match wanted {
            Wanted::Bounds if is_exact || is_filled => Some(ValueRange::joined(seen.zones())),
            Wanted::Bounds if self.is_unbounded => {
                return Err(Stop::undecided(
                    "the clock has no bound, and its values may be infinitely many intervals; `sup` and `inf` can be decided",
                ));
            }
            Wanted::Sup | Wanted::Inf if is_exact => Some(vec![hull]),
            Wanted::Sup if reach.is_none() || self.is_unbounded => {
                Some(vec![ValueRange { high: None, ..hull }])
            }
            _ => None,
        })
    }
}

/// Whether some run lets time diverge without resetting the clock, and can always go on to `when` without doing so.
fn grows_without_bound(
    context: Context,
    system: &System,
    when: &Condition,
    clock: ClockId,
) -> Result<bool, Interruption> {
    let mut graph = ZoneGraph::new(system, context.limits)?;
    let (arena, start) = (Arena::of_reachable(&mut graph, true, context.limits)?, graph.start());
    let hulls = arena.hulls(0);
    let mut targets = Sets::default();
    for (&state, hull) in &hulls {
        targets.insert(state, graph.holds(state, when, hull)?);
    }
    let keeps = |it: Transition| graph.origins(it, 0)[graph.frame(it.target).position(clock)].position != 0;
    let backward = Backward {
        estimate: Estimate::Outer,
        has_time: false,
        arena: &arena,
        graph: &graph,
        avoid: &Sets::default(),
        takes: &keeps,
        limits: context.limits,
    };
    let leading = backward.can_reach(targets, 0)?;
    let mut astray = Sets::default();
    for (&state, hull) in &hulls {
        let values = Federation::from(hull.clone());
        astray.insert(
            state,
            leading.get(&state).into_iter().try_fold(values, |rest, it| rest.minus(it, context.limits))?,
        );
    }
    let diverging = Backward { avoid: &astray, ..backward }.diverging()?;
    let reaching = Backward { takes: &|_| true, ..backward }.can_reach(diverging, 0)?;
    Ok(reaching.get(&ZoneGraph::INITIAL).map_or(Ok(false), |set| set.covers(&start, context.limits))?)
}
