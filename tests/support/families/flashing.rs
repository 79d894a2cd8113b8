//! N nodes get busy from time to time. The updater flashes them in order, and a node must not be busy while it is
//! flashed, so a plan has 2N steps.
//!
//! A member is a model (`.xta`), its query (`.q`), the answer (`.json`), and for TChecker the system under one
//! robust plan (`.tck`).

use super::network::{Edge, Location, Network, Process};
use super::{BestPlan, Member, joined};

/// How long flashing a node takes.
const FLASH: i64 = 3;

pub struct System {
    network: Network,
    /// For a node and k = 0, 1, ..., the ends of the k-th closed interval in which it may be busy.
    busy: Box<dyn Fn(i64, i64) -> [i64; 2]>,
}

type Family = fn(i64) -> System;

pub const FAMILIES: [(&str, Family); 3] = [("ecus", ecus), ("ring", ring), ("bus", bus)];

fn numbered(stem: &str, n: i64) -> Vec<String> {
    (0..n).map(|i| format!("{stem}{i}")).collect()
}

/// Independent nodes whose periods drift.
fn ecus(n: i64) -> System {
    let idle = |i: i64| 14 + i * 5 % 11;
    let node = |i| Process {
        name: format!("N{i}"),
        locations: vec![
            Location::new("Idle").invariant(format!("x{i} <= {}", idle(i) + 1)),
            Location::new("Busy").invariant(format!("x{i} <= 2")),
        ],
        edges: vec![
            Edge::new("Idle", "Busy").guard(format!("x{i} >= {}", idle(i))).assign(format!("x{i} = 0")),
            Edge::new("Busy", "Idle").guard(format!("x{i} == 2")).assign(format!("x{i} = 0")),
        ],
    };
    System {
        network: Network {
            processes: (0..n).map(node).collect(),
            clocks: numbered("x", n),
            ..Network::default()
        },
        busy: Box::new(move |i, k| [(k + 1) * (idle(i) + 2) - 2, (k + 1) * (idle(i) + 3)]),
    }
}

/// A token goes round, and its holder is busy.
fn ring(n: i64) -> System {
    let node = |i| {
        let (idle, busy) = (Location::new("Idle"), Location::new("Busy").invariant(format!("x{i} <= 5")));
        Process {
            name: format!("N{i}"),
            locations: if i == 0 { vec![busy, idle] } else { vec![idle, busy] },
            edges: vec![
                Edge::new("Idle", "Busy").sync(format!("token{i}?")).assign(format!("x{i} = 0")),
                Edge::new("Busy", "Idle").guard(format!("x{i} >= 4")).sync(format!("token{}!", (i + 1) % n)),
            ],
        }
    };
    System {
        network: Network {
            processes: (0..n).map(node).collect(),
            clocks: numbered("x", n),
            integers: Vec::new(),
            channels: numbered("token", n),
        },
        busy: Box::new(move |i, k| [4 * (i + k * n), 5 * (i + k * n + 1)]),
    }
}

/// Each period, an arbiter lets every node send once, in any order.
fn bus(n: i64) -> System {
    let period = 2 * n + 3 * FLASH + 2;
    let arbiter = Process {
        name: "Arbiter".into(),
        locations: vec![
            Location::new("Grant").committed(),
            Location::new("Hold"),
            Location::new("Sleep").invariant(format!("t <= {period}")),
        ],
        edges: vec![
            Edge::new("Grant", "Hold").sync("go!"),
            Edge::new("Hold", "Grant").sync("done?").assign("sent = sent + 1"),
            Edge::new("Grant", "Sleep").guard(format!("sent == {n}")),
            Edge::new("Sleep", "Grant")
                .guard(format!("t == {period}"))
                .assign("t = 0, sent = 0, turn = 1 - turn"),
        ],
    };
    let node = |i| Process {
        name: format!("N{i}"),
        locations: vec![Location::new("Idle"), Location::new("Busy").invariant(format!("x{i} <= 2"))],
        edges: vec![
            Edge::new("Idle", "Busy")
                .guard(format!("due{i} == turn"))
                .sync("go?")
                .assign(format!("x{i} = 0, due{i} = 1 - turn")),
            Edge::new("Busy", "Idle").guard(format!("x{i} >= 1")).sync("done!"),
        ],
    };
    let dues = numbered("due", n).into_iter().map(|name| (name, 1));
    System {
        network: Network {
            processes: [arbiter].into_iter().chain((0..n).map(node)).collect(),
            clocks: [vec!["t".into()], numbered("x", n)].concat(),
            integers: [("sent".into(), n), ("turn".into(), 1)].into_iter().chain(dues).collect(),
            channels: vec!["go".into(), "done".into()],
        },
        busy: Box::new(move |_, k| [k * period, k * period + 2 * n]),
    }
}

fn updater(n: i64) -> Process {
    let (mut locations, mut edges) = (Vec::new(), Vec::new());
    for i in 0..n {
        let (wait, flash) = (format!("Wait{i}"), format!("Flash{i}"));
        let next = if i + 1 < n { format!("Wait{}", i + 1) } else { "End".into() };
        edges.extend([
            Edge::new(&wait, &flash).assign("y = 0"),
            Edge::new(&flash, next).guard(format!("y == {FLASH}")),
        ]);
        locations.extend([Location::new(wait), Location::new(flash).invariant(format!("y <= {FLASH}"))]);
    }
    locations.push(Location::new("End"));
    Process { name: "U".into(), locations, edges }
}

/// The updater that takes its steps at `times`, and stops time at the last.
fn planned(updater: &Process, times: &[i64]) -> Process {
    let location = |(it, time): (&Location, _)| Location::new(&it.name).invariant(format!("now <= {time}"));
    let edge = |(it, time): (&Edge, _)| Edge::new(&it.source, &it.target).guard(format!("now == {time}"));
    Process {
        name: updater.name.clone(),
        locations: updater.locations.iter().zip(times.iter().chain(times.last())).map(location).collect(),
        edges: updater.edges.iter().zip(times).map(edge).collect(),
    }
}

/// Flashes each node in its first gap, one tick after the busy interval before it. The times are in ticks.
fn earliest(system: &System, n: i64, ticks_per_unit: i64) -> Result<Vec<i64>, String> {
    let (mut times, mut now, flash) = (Vec::new(), 0, FLASH * ticks_per_unit);
    for node in 0..n {
        for [start, end] in (0..).map(|k| (system.busy)(node, k).map(|it| it * ticks_per_unit)) {
            if now + flash < start {
                break;
            }
            now = now.max(end + 1);
            if now > 100 * n * flash {
                return Err(format!("node {node} has no gap left: there is no plan at this size"));
            }
        }
        times.extend([now, now + flash]);
        now += flash;
    }
    Ok(times)
}

/// `None` if the family is not one of these.
pub fn member(family: &str, n: i64) -> Option<Result<Member, String>> {
    let (_, system) = FAMILIES.iter().find(|it| it.0 == family)?;
    Some(member_of(&system(n), n))
}

fn member_of(system: &System, n: i64) -> Result<Member, String> {
    // So fine that the ticks of all nodes do not add up to a unit.
    let fine = n + 1;
    let finish = *earliest(system, n, fine)?.last().ok_or("N must be at least 1")?;
    let (whole, updater) = (earliest(system, n, 1)?, updater(n));
    let (steps, last, is_attained) = (whole.len(), finish / fine, finish % fine == 0);
    let safe = joined((0..n).map(|i| format!("!(U.Flash{i} && N{i}.Busy)")), " && ");
    let answer = format!(
        r#""steps": {steps}, "earliest_finish": {last}, "attained": {is_attained}, "a_robust_plan": {whole:?}"#
    );
    Ok(Member {
        files: vec![
            ("xta", system.network.xta(&updater, "y")),
            ("q", format!("control: A[ {safe} U U.End ]\n")),
            ("json", format!("{{{answer}}}\n")),
            ("tck", system.network.tck(&planned(&updater, &whole), "now")),
        ],
        best: Some(BestPlan { steps, last, is_attained: Some(is_attained) }),
    })
}
