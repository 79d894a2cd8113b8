//! The lexicographically least solution of a formula, with simple rationals inside strict bounds.
//!
//! Each solution lies in a polyhedron of solutions, whose least point is computed. The solver is then asked for a better
//! one. There are finitely many such polyhedra and none comes twice, so that ends.

use num_traits::{One, Zero};

use super::polyhedron::Polyhedron;
use super::{Bool, Inequality, Interpretation, Linear, Solver, Var};
use crate::model::{Analysed, Time, whole_time};
use crate::rational::Interval;

/// The least value of a variable, given those before it.
struct Least {
    infimum: Time,
    /// The infimum if that is attained, and otherwise just above it.
    value: Time,
}

/// The values of `order`, which must not be negative, that are least in that order among the solutions
/// of the solver's assertions and `assumed`.
pub(super) fn earliest(solver: &mut Solver, assumed: &[Bool], order: &[Var]) -> Analysed<Option<Vec<Time>>> {
    let terms = solver.terms;
    let mut assumed = assumed.to_vec();
    let mut best: Vec<Least> = Vec::new();
    if order.is_empty() {
        return Ok(solver.solve(&assumed)?.map(|_| Vec::new()));
    }
    for (index, &var) in order.iter().enumerate() {
        loop {
            let better = best.get(index).map_or(Bool::TRUE, |Least { infimum, value }| {
                terms.inequality(Inequality {
                    sum: &Linear::from(var) - &infimum.clone().into(),
                    strict: infimum == value,
                })
            });
            let question = [&assumed[..], &[better]].concat();
            let formula = terms.all(solver.assertions().iter().chain(&question).copied());
            let Some(mut point) = solver.solve(&question)? else { break };
            let around = point.explain(formula)?;
            best.truncate(index);
            descend(around, order, &mut best, &mut point);
        }
        let Some(least) = best.get(index) else { return Ok(None) };
        assumed.push(terms.fixes(var, &least.value));
    }
    Ok(Some(best.into_iter().map(|least| least.value).collect()))
}

/// As [`earliest`], by the last of `times` and then by the others in order.
pub fn earliest_finish(solver: &mut Solver, assumed: &[Bool], times: &[Var]) -> Analysed<Option<Vec<Time>>> {
    let (mut order, turn) = (times.to_vec(), times.len().min(1));
    order.rotate_right(turn);
    let mut values = earliest(solver, assumed, &order)?;
    values.iter_mut().for_each(|values| values.rotate_left(turn));
    Ok(values)
}

/// The least values of `order` in one convex part of `formula` around `point`. It takes no solving.
pub fn earliest_near(point: &mut Interpretation, formula: Bool, order: &[Var]) -> Analysed<Vec<Time>> {
    let mut chosen = Vec::new();
    descend(point.explain(formula)?, order, &mut chosen, point);
    Ok(chosen.into_iter().map(|least| least.value).collect())
}

/// Extends `chosen` to the least point of a polyhedron that contains `point`.
fn descend(around: Vec<Inequality>, order: &[Var], chosen: &mut Vec<Least>, point: &mut Interpretation) {
    let mut polyhedron = Polyhedron::new(around);
    polyhedron.keep(order, point);
    let open = &order[chosen.len()..];
    let bounds: Vec<_> = open.iter().rev().map(|&var| polyhedron.eliminate(var, point)).collect();
    for (&var, bounds) in open.iter().zip(bounds.iter().rev()) {
        let known =
            |other| order.iter().zip(&*chosen).find(|(it, _)| **it == other).map(|(_, it)| it.value.clone());
        let root =
            |sum: &Linear| -sum.value(|it| known(it).unwrap_or_default()) / whole_time(sum.coefficient(var));
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.iter().partition(|it| it.sum.coefficient(var) < 0);
        let (infimum, strict) = lower.iter().map(|it| (root(&it.sum), it.strict)).max().unwrap_or_default();
        let value = if strict {
            // Up to the next whole distance to an earlier value, it passes no region.
            let next_whole_from = |origin: &Time| (&infimum - origin).floor() + Time::one() + origin;
            let limits = chosen.iter().map(|it| (next_whole_from(&it.value), true));
            let limits = limits.chain(upper.iter().map(|it| (root(&it.sum), !it.strict)));
            let (limit, allowed) = limits.fold((next_whole_from(&Time::zero()), false), Ord::min);
            let high = (limit > infimum).then_some((limit, !allowed));
            Interval { low: (infimum.clone(), true), high }.early_value()
        } else {
            infimum.clone()
        };
        chosen.push(Least { infimum, value });
    }
}
