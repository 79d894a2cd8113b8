//! Each operation against its definition, on a grid fine enough to meet every region.

use super::*;

const DIM: usize = 3;
/// Grid points for each time unit. Tested points are at even ones, so delays can stop between them.
const GRID: i32 = 6;

fn random_zone(rng: &mut fastrand::Rng) -> Dbm {
    let mut zone = Dbm::non_negative(DIM);
    for _ in 0..rng.usize(1..5) {
        let constraint =
            Constraint::new(rng.usize(..DIM), rng.usize(..DIM), Bound::new(rng.i32(-3..=3), rng.bool()));
        zone = zone.meeting(&[constraint]).unwrap_or(zone);
    }
    zone
}

fn random_federation(rng: &mut fastrand::Rng) -> Federation {
    (0..rng.usize(..4)).map(|_| random_zone(rng)).collect()
}

fn has(zone: &Dbm, [x, y]: [i32; 2]) -> bool {
    let values = [0, x, y];
    zone.constraints().all(|it| {
        let room = it.bound.constant() * GRID - values[it.left] + values[it.right];
        room > 0 || (room == 0 && !it.bound.is_strict())
    })
}

fn any_has(set: &Federation, point: [i32; 2]) -> bool {
    set.zones().iter().any(|zone| has(zone, point))
}

fn points() -> impl Iterator<Item = [i32; 2]> {
    (0..=7 * GRID).step_by(2).flat_map(|x| (0..=7 * GRID).step_by(2).map(move |y| [x, y]))
}

#[test]
fn set_operations_match_their_definitions() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let (a, b) = (random_federation(&mut rng), random_federation(&mut rng));
        let (minus, common) = (a.clone().minus(&b), a.intersection(&b));
        let union = a.clone().union(b.clone()).simplified();
        for point in points() {
            let (in_a, in_b) = (any_has(&a, point), any_has(&b, point));
            assert_eq!(any_has(&minus, point), in_a && !in_b);
            assert_eq!(any_has(&common, point), in_a && in_b);
            assert_eq!(any_has(&union, point), in_a || in_b);
        }
        assert_eq!(b.includes(&a), minus.is_empty());
    }
}

#[test]
fn sweeping_stops_at_obstacles() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let (from, obstacles) = (random_federation(&mut rng), random_federation(&mut rng));
        for (flow, step) in [(Flow::Forward, -1), (Flow::Backward, 1)] {
            let swept = from.swept_avoiding(flow, &obstacles);
            for [x, y] in points() {
                let way = (0..12 * GRID).map(|delay| [x + step * delay, y + step * delay]);
                let expected = way.take_while(|&at| !any_has(&obstacles, at)).any(|at| any_has(&from, at));
                assert_eq!(any_has(&swept, [x, y]), expected, "{from:?} {obstacles:?} {x} {y}");
            }
        }
    }
}

#[test]
fn delay_within_an_invariant_is_closed() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let invariant = [1, 2].map(|clock| Constraint::new(clock, 0, Bound::new(rng.i32(1..6), rng.bool())));
        let Some(mut zone) = random_zone(&mut rng).meeting(&invariant) else { continue };
        let expected = zone.swept(Flow::Forward).meeting(&invariant);
        zone.up_within(&invariant);
        assert_eq!(Dbm::unconstrained(DIM).meeting(&zone.minimal_constraints()), expected);
        assert_eq!(Some(zone), expected);
    }
}

#[test]
fn signatures_decide_simulation() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..300 {
        let mut random = || Ceilings { lower: rng.i32(-1..3), upper: rng.i32(-1..3) };
        let ceilings = [Ceilings::both(0), random(), random()];
        let (small, big) = (random_zone(&mut rng), random_zone(&mut rng));
        let simulates = |better: [i32; 2], worse: [i32; 2]| {
            (0..2).all(|i| {
                let Ceilings { lower, upper } = ceilings[i + 1];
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
            let mut signature = Vec::new();
            zone.signature(&ceilings, &mut signature);
            signature
        };
        let covered = signature(&small).iter().zip(signature(&big)).all(|(small, big)| *small <= big);
        assert_eq!(covered, expected, "{small:?} {big:?} {ceilings:?}");
        let around = big.around_simulated(&ceilings);
        assert!(points().all(|at| has(&around, at) || !inside.iter().any(|&other| simulates(other, at))));
        assert_eq!(big.is_largest(&ceilings), signature(&big) == signature(&Dbm::non_negative(DIM)));
        let mut wide = small.clone();
        wide.extrapolate(&ceilings);
        assert!(wide.includes(&small));
        assert_eq!(signature(&wide), signature(&small), "{small:?} {ceilings:?}");
    }
}
