//! Exact values where zones have over-approximated stopwatches.
//!
//! The zones give an outer bound. A bisection below it asks for runs that reach each value, which BMC finds or rules out where zones
//! cannot. The end is exact if a run attains it and none passes it.

use super::values::Seen;
use super::{Context, Extremum, ValueRange, VerifyOptions, reach};
use crate::explore::{Statistics, replayed, unconfirmed};
use crate::model::*;
use crate::source::Span;

/// `undecided`, with all that is proved, unless every value is exact.
pub fn exact_values(
    context: Context,
    wanted: Wanted,
    when: &Condition,
    measures: &[Measure],
    seen: Vec<Seen>,
    statistics: &mut Statistics,
) -> Analysed<Vec<Vec<ValueRange>>> {
    let context = Context { options: VerifyOptions { trace: None, ..context.options }, ..context };
    let (mut values, mut known, mut doubt) = (Vec::new(), Vec::new(), None);
    for (measure, Seen { mut ranges, is_exact }) in measures.iter().zip(seen) {
        let mut is_settled = true;
        if let Some(range) = hull(&ranges).filter(|_| !is_exact) {
            let mut search = Bisection { context, when, quantity: &measure.quantity, statistics, range };
            match search.run(wanted) {
                Ok(is_inhabited) => ranges = Vec::from_iter(is_inhabited.then_some(search.range)),
                Err(stop @ (Stop::Invalid { .. } | Stop::Internal(_))) => return Err(stop),
                Err(stop) => (ranges, is_settled, doubt) = (vec![search.range], false, Some(stop)),
            }
        }
        known.extend(hull(&ranges).map(|it| described(measure, wanted, it, is_settled)));
        values.push(ranges);
    }
    let Some(stop) = doubt else { return Ok(values) };
    let cause = if let Stop::Limit(limit) = stop { format!(" ({limit})") } else { String::new() };
    let reason = format!("with stopwatches, only this is proved{cause}: {}", known.join("; "));
    Err(Stop::Undecided { reason, span: context.game.stopwatch().map(|it| it.span) })
}

fn hull(ranges: &[ValueRange]) -> Option<ValueRange> {
    Some(ValueRange { low: ranges.first()?.low, high: ranges.last()?.high })
}

fn described(
    measure: &Measure,
    wanted: Wanted,
    ValueRange { low, high }: ValueRange,
    is_exact: bool,
) -> String {
    let (name, or_equal) = (&measure.text, |limit: Extremum| if limit.open { "" } else { "=" });
    let above = (wanted != Wanted::Sup).then(|| format!("{name} >{} {}", or_equal(low), low.value));
    let below =
        high.map_or(format!("{name} < inf"), |high| format!("{name} <{} {}", or_equal(high), high.value));
    let ends = Vec::from_iter(above.into_iter().chain((wanted != Wanted::Inf).then_some(below)));
    format!("{} ({})", ends.join(" and "), if is_exact { "exact" } else { "an outer bound" })
}

struct Bisection<'a, 'c> {
    context: Context<'c>,
    when: &'a Condition,
    quantity: &'a Quantity,
    statistics: &'a mut Statistics,
    /// No run has a value outside it.
    range: ValueRange,
}

impl Bisection<'_, '_> {
    /// False if no run has any value.
    fn run(&mut self, wanted: Wanted) -> Analysed<bool> {
        let open_end = || Stop::undecided("the value is no whole number that a run attains");
        // With the sign, the end is an upper one.
        let (end, sign) =
            if wanted == Wanted::Inf { (Some(self.range.low), -1) } else { (self.range.high, 1) };
        let end = end.filter(|_| wanted != Wanted::Bounds).ok_or_else(open_end)?;
        let (mut unreached, mut reached) = (sign * end.value + i64::from(!end.open), None::<i64>);
        let mut probe = Some(unreached - 1);
        while reached.is_none_or(|it| it + 1 < unreached) {
            match (self.furthest(probe, false, sign)?, probe) {
                (Some(value), _) => reached = Some(value),
                (None, Some(probe)) => {
                    unreached = probe;
                    self.set_end(probe, true, sign);
                }
                (None, None) => return Ok(false),
            }
            probe = reached.map(|it| it.midpoint(unreached).max(it + 1));
        }
        let value = unreached - 1;
        let is_outermost =
            (sign * value, false) == (end.value, end.open) || matches!(self.quantity, Quantity::Integer(_));
        if !is_outermost && self.furthest(Some(value), true, sign)?.is_some() {
            return Err(open_end());
        }
        self.set_end(value, false, sign);
        Ok(true)
    }

    fn set_end(&mut self, signed: i64, open: bool, sign: i64) {
        let end = Extremum { value: sign * signed, open };
        if sign > 0 { self.range.high = Some(end) } else { self.range.low = end }
    }

    /// The whole part of the signed value on some run on which that reaches `least`, or passes it.
    fn furthest(&mut self, least: Option<i64>, must_pass: bool, sign: i64) -> Analysed<Option<i64>> {
        let demand = least.map(|least| match *self.quantity {
            Quantity::Integer(ref expr) => {
                let op = if sign > 0 { BinaryOp::Ge } else { BinaryOp::Le };
                Condition::Data(Expr::binary(
                    op,
                    expr.clone(),
                    Expr::Const((sign * least) as i32),
                    Span::NONE,
                ))
            }
            Quantity::Clock(clock) => {
                let (left, right) = if sign > 0 { (ClockId::ZERO, clock) } else { (clock, ClockId::ZERO) };
                ClockConstraint { left, right, strict: must_pass, limit: -least }.into()
            }
        });
        let target = Condition::And([self.when.clone()].into_iter().chain(demand).collect());
        let Some(run) = reach::find(self.context, &target, self.statistics)? else { return Ok(None) };
        let mut last = replayed(self.context.game, &run, self.context.limits)?;
        let value = match self.quantity {
            Quantity::Integer(expr) => {
                whole_time(last.machine.eval(expr).map_err(|it| Stop::invalid(it, run.clone()))?)
            }
            Quantity::Clock(clock) => last.clocks[*clock].clone(),
        };
        let whole = i64::try_from((value * whole_time(sign)).floor().to_integer()).ok();
        whole.filter(|&it| least.is_none_or(|least| it >= least)).map(Some).ok_or_else(unconfirmed)
    }
}
