use std::time::Duration;

use proptest::array::{uniform5, uniform6};
use proptest::collection::vec;
use proptest::prelude::any;

use super::*;
use crate::limits::{Exhausted, Limits};
use crate::model::{Stop, Time, whole_time};
use crate::testing::for_each_value;

/// Its coefficients, how far it is from being tight at the point, and whether it is then strict.
type RandomInequality = ([i64; 5], i32, bool);

fn check_projection(start: [i32; 5], rows: &[RandomInequality]) {
    with_z3(&Limits::default(), |session| {
        let (terms, size) = (&session.terms, rows.len());
        let vars = start.map(|_| terms.real("x"));
        let mut point = Interpretation::of_reals(terms, vars.into_iter().zip(start.map(whole_time)));
        let mut system = Vec::new();
        for &(factors, slack, strict) in rows {
            let add = |sum: Linear, (var, factor): (Var, i64)| sum.combined(1, &var.into(), factor);
            let sum = vars.into_iter().zip(factors).fold(Linear::default(), add);
            let sum = &sum - &(point.value(&sum) + whole_time(slack)).into();
            system.push(Inequality { sum, strict: slack > 0 && strict });
        }
        let shadow = terms.polyhedron(project(system.clone(), &vars[..2], &mut point));
        assert!(point.holds(shadow));
        let mut solver = Solver::new(session);
        solver.assert(terms.polyhedron(system));
        for (x, y) in (-6..6).flat_map(|x| (-6..6).map(move |y| (x, y))) {
            let values = [x, y].map(|it| whole_time(it) / whole_time(3));
            let inside =
                Interpretation::of_reals(terms, vars.iter().copied().zip(values.clone())).holds(shadow);
            let extends = solver.solve(&[0, 1].map(|it| terms.fixes(vars[it], &values[it])))?.is_some();
            assert!(
                if size < 10 { inside == extends } else { !inside || extends },
                "size {size} at {x}, {y}"
            );
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn a_projection_has_its_point_and_only_points_that_extend() {
    // The larger systems have too many pairs of bounds for exact elimination.
    for (quick, sizes) in [(3, 4..=8), (2, 10..=12), (2, 150..=200)] {
        let rows = vec((uniform5(-2..=2i64), 0..9, any::<bool>()), sizes);
        for_each_value(quick, (uniform5(-1..2), rows), |(start, rows)| check_projection(start, &rows));
    }
}

#[test]
fn sometime_agrees_with_the_solver() {
    let limits = Limits::default();
    with_z3(&limits, |session| {
        let (terms, solver) = (&session.terms, std::cell::RefCell::new(Solver::new(session)));
        for_each_value(300, uniform6((-2..=2i64, -4..4, any::<bool>())), |atoms| {
            let body = |time: &Linear| {
                let atom = |&(slope, offset, strict): &(i64, i32, bool)| {
                    terms
                        .inequality(Inequality { sum: Linear::from(offset).combined(1, time, slope), strict })
                };
                terms.all(atoms.chunks(2).map(|pair| terms.any(pair.iter().map(atom))))
            };
            let time = Linear::from(terms.real("time"));
            let facts = [body(&time), terms.at_most(&0.into(), &time)];
            let expected = solver.borrow_mut().solve(&facts).unwrap().is_some();
            let found = terms.sometime(&0.into(), &limits, |time| Ok(body(time)));
            assert_eq!(found.unwrap(), expected.into());
        });
        Ok(())
    })
    .unwrap();
}

#[test]
fn the_earliest_solution_is_simple_and_just_inside() {
    let times = with_z3(&Limits::default(), |session| {
        let (terms, mut solver) = (&session.terms, Solver::new(session));
        let vars = [(); 4].map(|()| terms.real("t"));
        let [a, b, c, d] = vars.map(Linear::from);
        solver.assert(terms.or(terms.equal(&a, &40.into()), terms.below(&32.into(), &a)));
        solver.assert(terms.and(terms.below(&2.into(), &b), terms.below(&(&b + &30.into()), &a)));
        solver.assert(terms.or(terms.at_most(&9.into(), &c), terms.equal(&c, &b)));
        solver.assert(terms.at_most(&whole_time(1u128 << 80).into(), &d));
        earliest::earliest(&mut solver, &[], &vars)
    });
    let times: Vec<String> = times.unwrap().unwrap().iter().map(Time::to_string).collect();
    assert_eq!(times, ["65/2", "7/3", "7/3", &(1u128 << 80).to_string()]);
}

#[test]
fn a_limit_interrupts_the_solver() {
    let limits = Limits::new(Some(Duration::from_millis(100)), None, 1);
    let pigeons = with_z3(&limits, |session| {
        let (terms, mut solver) = (&session.terms, Solver::new(session));
        let homes: Vec<Vec<Bool>> = (0..21).map(|_| (0..20).map(|_| terms.flag("in")).collect()).collect();
        homes.iter().for_each(|holes| solver.assert(terms.any(holes.iter().copied())));
        (0..20).for_each(|hole| solver.assert(terms.at_most_one(homes.iter().map(|holes| holes[hole]))));
        Ok(solver.solve(&[])?.is_some())
    });
    assert_eq!(pigeons, Err(Stop::Limit(Exhausted::Time)));
}
