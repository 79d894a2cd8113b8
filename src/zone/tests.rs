//! Each operation against its definition, on a grid fine enough to meet every region.

use proptest::array::uniform2;
use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::sample::select;

use super::*;
use crate::limits::Limits;
use crate::testing::for_each_value;

const DIM: usize = 3;
/// Grid points for each time unit. Tested points are at even ones, so delays can stop between them.
const GRID: i64 = 6;

fn any_bound(constants: std::ops::RangeInclusive<i64>) -> impl Strategy<Value = Bound> {
    (constants, any::<bool>()).prop_map(|(constant, is_strict)| Bound::new(constant, is_strict))
}

fn any_constraint(dim: usize) -> impl Strategy<Value = Constraint> {
    (0..dim, 0..dim, any_bound(-3..=3)).prop_map(|(left, right, bound)| Constraint::new(left, right, bound))
}

fn any_zone() -> impl Strategy<Value = Dbm> {
    vec(any_constraint(DIM), 1..5).prop_map(|constraints| {
        constraints.into_iter().fold(Dbm::non_negative(DIM), |zone, it| zone.meeting(&[it]).unwrap_or(zone))
    })
}

fn any_federation() -> impl Strategy<Value = Federation> {
    vec(any_zone(), 0..4).prop_map(Federation::from_iter)
}

fn has(zone: &Dbm, [x, y]: [i64; 2]) -> bool {
    let values = [0, x, y];
    zone.constraints().all(|it| {
        let room = it.bound.constant() * GRID - values[it.left] + values[it.right];
        room > 0 || (room == 0 && !it.bound.is_strict())
    })
}

fn any_has(set: &Federation, point: [i64; 2]) -> bool {
    set.zones().iter().any(|zone| has(zone, point))
}

fn points() -> impl Iterator<Item = [i64; 2]> {
    (0..=7 * GRID).step_by(2).flat_map(|x| (0..=7 * GRID).step_by(2).map(move |y| [x, y]))
}

#[test]
fn set_operations_match_their_definitions() {
    let limits = &Limits::default();
    for_each_value(300, uniform2(any_federation()), |[a, b]| {
        let (minus, common) = (a.clone().minus(&b, limits).unwrap(), a.intersection(&b, limits).unwrap());
        let union = a.clone().union(b.clone()).simplified(limits).unwrap();
        for point in points() {
            let (in_a, in_b) = (any_has(&a, point), any_has(&b, point));
            assert_eq!(any_has(&minus, point), in_a && !in_b);
            assert_eq!(any_has(&common, point), in_a && in_b);
            assert_eq!(any_has(&union, point), in_a || in_b);
        }
        assert_eq!(b.includes(&a, limits), Ok(minus.is_empty()));
    });
}

#[test]
fn sweeping_stops_at_obstacles() {
    let limits = &Limits::default();
    for_each_value(200, uniform2(any_federation()), |[from, obstacles]| {
        for (flow, step) in [(Flow::Forward, -1), (Flow::Backward, 1)] {
            let swept = from.swept_avoiding(flow, &obstacles, limits).unwrap();
            for [x, y] in points() {
                let way = (0..12 * GRID).map(|delay| [x + step * delay, y + step * delay]);
                let expected = way.take_while(|&at| !any_has(&obstacles, at)).any(|at| any_has(&from, at));
                assert_eq!(any_has(&swept, [x, y]), expected, "at {x}, {y}");
            }
        }
    });
}

#[test]
fn delay_within_an_invariant_is_closed() {
    for_each_value(500, (any_zone(), uniform2(any_bound(1..=5))), |(zone, bounds)| {
        let invariant = [1, 2].map(|clock| Constraint::new(clock, 0, bounds[clock - 1]));
        let Some(mut zone) = zone.meeting(&invariant) else { return };
        let expected = zone.swept(Flow::Forward).meeting(&invariant);
        zone.up_within(&invariant);
        assert_eq!(Dbm::unconstrained(DIM).meeting(&zone.minimal_constraints()), expected);
        assert_eq!(Some(zone), expected);
    });
}

#[test]
fn a_zone_spans_a_part_where_it_has_all_its_values() {
    for_each_value(500, (any_zone(), any_zone().prop_map(|it| it.project([0, 1]))), |(zone, part)| {
        let rest = zone.spanning(&part).map(|it| it.extended(1));
        for y in (0..=7 * GRID).step_by(2) {
            let expected = (0..=20 * GRID).all(|x| !has(&part.extended(1), [x, 0]) || has(&zone, [x, y]));
            assert_eq!(rest.as_ref().is_some_and(|it| has(it, [y, 0])), expected, "at {y}");
        }
    });
}

#[test]
fn signatures_decide_simulation() {
    let any_lu_bounds = (-1..3i64, -1..3i64).prop_map(|(lower, upper)| LuBounds { lower, upper });
    for_each_value(300, (uniform2(any_lu_bounds), uniform2(any_zone())), |([x, y], [small, big])| {
        let lu_bounds = [LuBounds::both(0), x, y];
        let simulates = |better: [i64; 2], worse: [i64; 2]| {
            (0..2).all(|i| {
                let LuBounds { lower, upper } = lu_bounds[i + 1];
                (better[i] >= worse[i] || better[i] > lower * GRID)
                    && (better[i] <= worse[i] || worse[i] > upper * GRID)
            })
        };
        let inside: Vec<_> = (0..=10 * GRID)
            .flat_map(|x| (0..=10 * GRID).map(move |y| [x, y]))
            .filter(|&at| has(&big, at))
            .collect();
        let expected =
            points().filter(|&at| has(&small, at)).all(|at| inside.iter().any(|&other| simulates(other, at)));
        let signature = |zone: &Dbm| {
            let mut signature = Signature::for_bounds_up_to(2);
            zone.signature(&lu_bounds, &mut signature);
            let Signature::Narrow(numbers) = signature else { panic!() };
            numbers
        };
        let covered = signature(&small).iter().zip(signature(&big)).all(|(small, big)| *small <= big);
        assert_eq!(covered, expected);
        let around = big.around_simulated(&lu_bounds);
        assert!(points().all(|at| has(&around, at) || !inside.iter().any(|&other| simulates(other, at))));
        assert_eq!(big.is_largest(&lu_bounds), signature(&big) == signature(&Dbm::non_negative(DIM)));
        let mut wide = small.clone();
        wide.extrapolate(&lu_bounds);
        assert!(wide.includes(&small));
        assert_eq!(signature(&wide), signature(&small));
    });
}

/// Factors at which sums pass 16 bits, 32 bits only after some operations, and 32 bits at once.
const FACTORS: [i64; 6] = [5_000, 20_000_000, 90_000_000, 170_000_000, 700_000_000, 1 << 40];

#[test]
fn large_constants_give_the_scaled_zone() {
    const CLOCKS: usize = 10;
    let operations = vec((0..12u8, any_constraint(CLOCKS)), 1..120);
    for_each_value(300, (select(&FACTORS[..]), operations), |(factor, operations)| {
        let scaled = |it: Constraint, by: i64| Constraint {
            bound: Bound::new(it.bound.constant() * by, it.bound.is_strict()),
            ..it
        };
        let mut zones = [Dbm::zero(CLOCKS), Dbm::zero(CLOCKS)];
        for (operation, constraint) in operations {
            let (left, constant) = (constraint.left, constraint.bound.constant());
            let mut inclusions = Vec::new();
            for (zone, by) in zones.iter_mut().zip([1, factor]) {
                let before = zone.clone();
                let reset = |it| {
                    if it == left && it > 0 { Origin::value(constant.abs() * by) } else { Origin::clock(it) }
                };
                let lu_bounds = |it: usize| LuBounds::both(it as i64 * by);
                let invariant = [Constraint::at_most(left.max(1), (constant.abs() + 6) * by)];
                match operation {
                    0..=3 => *zone = zone.meeting(&[scaled(constraint, by)]).unwrap_or(before.clone()),
                    4 | 5 => *zone = zone.assigned(&Vec::from_iter((0..CLOCKS).map(reset))),
                    6 if zone.implies(invariant[0]) => zone.up_within(&invariant),
                    6 | 7 => zone.up(),
                    8 => zone.extrapolate(&Vec::from_iter((0..CLOCKS).map(lu_bounds))),
                    9 => *zone = zone.hull(&Dbm::zero(CLOCKS)),
                    10 => *zone = zone.extended(3).mirrored().project(0..CLOCKS).mirrored(),
                    _ => {
                        let mut packed = Vec::new();
                        before.pack(&mut packed);
                        zone.unpack(CLOCKS, &packed);
                    }
                }
                inclusions.push((
                    zone.includes(&before),
                    before.includes(zone),
                    *zone == before,
                    zone.is_apart(&before),
                ));
            }
            assert_eq!(inclusions[0], inclusions[1]);
            assert!(zones[0].constraints().map(|it| scaled(it, factor)).eq(zones[1].constraints()));
        }
    });
}

#[test]
fn a_long_subtraction_ends_at_a_limit() {
    let square = |x: i64, y: i64| {
        let sides = [(1, x), (2, y)]
            .map(|(clock, at)| [Constraint::at_least(clock, at), Constraint::at_most(clock, at + 1)]);
        Dbm::non_negative(DIM).meeting(sides.as_flattened()).unwrap()
    };
    let holes: Federation = (0..400).map(|it| square(it % 20 * 2, it / 20 * 2)).collect();
    let rest = Federation::from(Dbm::non_negative(DIM)).minus(&holes, &Limits::default().with_budget(1000));
    assert_eq!(rest.err(), Some(crate::limits::Exhausted::Work));
}
