//! `sup`, `inf` and `bounds`.
//!
//! A search is exact for a clock up to the ceiling that it is given, so the ceiling grows until the
//! answer lies below it, or until the clock is shown to have no bound.

use crate::explore::Estimate;
use std::collections::BTreeSet;
use std::sync::Mutex;

use super::{Context, Verdict, reach};
use crate::explore::{
    self, Arena, Backward, End, Graph, Hit, Interruption, Observed, Order, Precision, Search, Sets,
    Statistics, System, Transition,
};
use crate::limits::lock;
use crate::model::*;
use crate::source::Span;
use crate::zone::{Ceilings, Constraint, Dbm, Federation, MAX_CONSTANT, NO_CEILING};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Limit {
    pub value: i64,
    pub open: bool,
}

/// An interval of values; without `high` it has no upper end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent {
    pub low: Limit,
    pub high: Option<Limit>,
}

impl Extent {
    fn closed(low: i64, high: i64) -> Self {
        Self { low: Limit { value: low, open: false }, high: Some(Limit { value: high, open: false }) }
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
        let high = high.is_finite().then(|| Limit { value: high.constant(), open: high.is_strict() });
        Self { low: Limit { value: -low.constant(), open: low.is_strict() }, high }
    }
}

pub fn answer(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    measures: &[Measure],
    statistics: &mut Statistics,
) -> Analysed<Verdict> {
    if wanted == Wanted::Bounds || when.mentions_deadlock() {
        context.game.refuse_stopwatches("this query")?;
    }
    let integers = measures
        .iter()
        .filter_map(|it| if let Quantity::Integer(expr) = &it.quantity { Some(expr) } else { None });
    let mut integers = of_integers(context, wanted, when, integers.collect(), statistics)?.into_iter();
    let mut values = Vec::new();
    for measure in measures {
        let extents = match measure.quantity {
            Quantity::Integer(_) => integers.next().unwrap_or_default(),
            Quantity::Clock(clock) => of_clock(context, wanted, when, clock, statistics)?,
        };
        if let (Some(extent), Some(rate)) = (extents.first(), context.game.stopwatch()) {
            confirm(context, wanted, when, measure, extent, rate.span, statistics)?;
        }
        values.push(extents);
    }
    Ok(Verdict { holds: true, values, ..Verdict::default() })
}

/// With stopwatches the zones may reach further than any run, so one must attain the value.
fn confirm(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    measure: &Measure,
    extent: &Extent,
    span: Span,
    statistics: &mut Statistics,
) -> Analysed<()> {
    let end = if wanted == Wanted::Sup { extent.high } else { Some(extent.low) };
    let Some(Limit { value, open }) = end else {
        return Err(Stop::undecided_at(
            format!("with stopwatches, zones find no bound for `{}`", measure.text),
            span,
        ));
    };
    let attained = match &measure.quantity {
        Quantity::Integer(expr) => {
            Condition::Data(Expr::binary(BinaryOp::Eq, expr.clone(), Expr::Const(value as i32), span))
        }
        &Quantity::Clock(clock) => {
            let at_most = ClockConstraint { left: clock, right: ClockId::ZERO, strict: false, limit: value };
            Condition::And(vec![at_most.into(), ClockConstraint { strict: true, ..at_most }.negated().into()])
        }
    };
    let target = Condition::And(vec![when.clone(), attained]);
    let context =
        Context { options: super::Options { engine: super::Engine::Zones, ..context.options }, ..context };
    match (!open).then(|| reach::find(context, &target, statistics)) {
        Some(Ok(Some(_))) => Ok(()),
        Some(Err(stop @ Stop::Limit(_))) => Err(stop),
        _ => Err(Stop::undecided_at(
            format!(
                "{value} bounds `{}`, but with stopwatches no run was found that attains it",
                measure.text
            ),
            span,
        )),
    }
}

/// Succeeds only if `see` has been shown all that is reachable.
fn visit<'s>(
    context: Context<'s>,
    system: &'s System<'s>,
    when: &'s [&'s Condition],
    every_zone: bool,
    statistics: &mut Statistics,
    see: impl Fn(Hit<'_, 's>) -> Evaluated<()> + Sync,
) -> Analysed<()> {
    let search =
        Search { system, targets: when, every_zone, order: Order::LargeFirst, limits: context.limits };
    let outcome = search.run(|hit| see(hit).map(|()| explore::Verdict::GoOn));
    *statistics += outcome.statistics;
    match outcome.end {
        End::Complete => Ok(()),
        End::Judged => Err(Stop::Internal("a search for values has ended early".into())),
        End::Halted(halt) => Err(reach::explain(context, system, halt)),
    }
}

fn of_integers(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    exprs: Vec<&Expr>,
    statistics: &mut Statistics,
) -> Analysed<Vec<Vec<Extent>>> {
    if exprs.is_empty() {
        return Ok(Vec::new());
    }
    let system = context
        .system(&Observed { values: exprs.clone(), ..context.observe([when], Precision::Reachability) })?;
    let seen = Mutex::new(vec![BTreeSet::new(); exprs.len()]);
    visit(context, &system, &[when], false, statistics, |hit| {
        exprs
            .iter()
            .zip(&mut *lock(&seen))
            .try_for_each(|(expr, seen)| hit.machine.eval(expr).map(|value| _ = seen.insert(value)))
    })?;
    let extents = |seen: &BTreeSet<i32>| {
        let values: Vec<i64> = seen.iter().map(|&it| it.into()).collect();
        let runs = values.chunk_by(|a, b| wanted != Wanted::Bounds || a + 1 == *b);
        runs.map(|run| Extent::closed(run[0], run[run.len() - 1])).collect()
    };
    Ok(lock(&seen).iter().map(extents).collect())
}

pub fn of_clock(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    clock: ClockId,
    statistics: &mut Statistics,
) -> Analysed<Vec<Extent>> {
    let observe = |ceiling: i64| {
        let unless = |other: Wanted| if wanted == other { NO_CEILING } else { ceiling };
        let ceilings = Ceilings { lower: unless(Wanted::Inf), upper: unless(Wanted::Sup) };
        context.system(&Observed {
            clocks: vec![(clock, ceilings)],
            ..context.observe([when], Precision::Reachability)
        })
    };
    let mut ceiling = observe(1)?.largest_constant();
    let mut is_unbounded = false;
    for round in 0.. {
        let system = observe(ceiling)?;
        let seen = Mutex::new(Federation::EMPTY);
        visit(context, &system, &[when], true, statistics, |hit| {
            let position = hit.frame.position(clock);
            let values = hit.values.zones().iter().map(|zone| zone.project([0, position]));
            Ok(lock(&seen).merge_all(values, context.limits)?)
        })?;
        let seen = std::mem::take(&mut *lock(&seen));
        let Some(hull) = seen.hull().map(|hull| Extent::of_zone(&hull)) else { return Ok(Vec::new()) };
        let reach =
            if wanted == Wanted::Inf { Some(hull.low.value) } else { hull.high.map(|high| high.value) };
        if system.has_widened() || ceiling >= MAX_CONSTANT {
            break;
        }
        if wanted != Wanted::Inf && round == 1 && reach.is_some_and(|reach| reach > ceiling) {
            context.game.refuse_stopwatches("the search for a clock's bound")?;
            is_unbounded = grows_without_bound(context, &system, when, clock)
                .map_err(|it| it.explain(context.game, &[when], context.limits))?;
        }
        let is_exact = reach.is_some_and(|reach| reach <= ceiling);
        let beyond = Dbm::non_negative(2).meeting(&[Constraint::at_most(1, ceiling).negated()]);
        let is_filled = beyond.map_or(Ok(false), |beyond| seen.covers(&beyond, context.limits))?;
        match wanted {
            Wanted::Bounds if is_exact || is_filled => {
                return Ok(Extent::joined(seen.zones()));
            }
            Wanted::Bounds if is_unbounded => {
                return Err(Stop::undecided(
                    "the clock has no bound, and its values may be infinitely many intervals; `sup` and `inf` can be decided",
                ));
            }
            Wanted::Sup | Wanted::Inf if is_exact => return Ok(vec![hull]),
            Wanted::Sup if reach.is_none() || is_unbounded => return Ok(vec![Extent { high: None, ..hull }]),
            _ => {}
        }
        let finite =
            seen.zones().iter().map(|zone| -zone.get(0, 1).constant()).chain(reach).max().unwrap_or(0);
        ceiling = finite.max(ceiling).saturating_mul(2).min(MAX_CONSTANT);
    }
    Err(Stop::undecided(format!(
        "the clock's values pass the limit of {MAX_CONSTANT}; use a larger unit of time"
    )))
}

/// Whether some run lets time diverge without resetting the clock, and can always go on to `when` without doing so.
fn grows_without_bound(
    context: Context,
    system: &System,
    when: &Condition,
    clock: ClockId,
) -> Result<bool, Interruption> {
    let mut graph = Graph::new(system, context.limits)?;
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
    Ok(reaching.get(&Graph::INITIAL).map_or(Ok(false), |set| set.covers(&start, context.limits))?)
}
