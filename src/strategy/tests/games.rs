//! Random games in which both players have much to choose from, and objectives for them.

use fastrand::Rng;

use crate::testing::units;

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

fn bound(rng: &mut Rng, operators: &[&str], least: u8) -> String {
    let clock = pick(rng, &["x", "x", "x", "y", "y", "y", "z"]);
    format!("{clock} {} {}", pick(rng, operators), units(rng.u8(least..=3)))
}

fn comparison(rng: &mut Rng) -> String {
    let operators = ["<", "<=", "==", ">=", ">"];
    if rng.u8(..24) > 0 {
        return bound(rng, &operators, 0);
    }
    format!("{} {} {}", pick(rng, &["x - y", "y - x", "z - x"]), pick(rng, &operators), units(rng.u8(..3)))
}

fn edge(rng: &mut Rng, source: usize, controls: f32, branches: bool) -> String {
    let arrow = if rng.f32() < controls { "->" } else { "-u->" };
    let sync = pick(rng, &["", "", "", "", "", "", "", "", "a!", "a?", "b!", "b?", "u!", "u?"]);
    let mut guards = vec![pick(rng, &["true", "true", "true", "v == 0", "v == 1"]).to_owned()];
    if !sync.starts_with('u') {
        guards.extend((0..rng.usize(..3)).map(|_| comparison(rng)));
    }
    let sync = if sync.is_empty() { String::new() } else { format!("sync {sync};") };
    let update = pick(
        rng,
        &["v = v", "x = 0", "y = 0", "x = 0, v = 1 - v", "v = 1 - v", "y = K", "x = 0, y = 0", "z = 0"],
    );
    let (select, update) = match rng.u8(..10) {
        0 => ("select i : int[0,1]; ", pick(rng, &["v = i", "x = i * K"])),
        _ => ("", update),
    };
    let target = if branches && rng.usize(..4) == 0 {
        "B".into()
    } else {
        format!("L{}", (source + rng.usize(1..5)) % 3)
    };
    format!("L{source} {arrow} {target} {{ {select}guard {}; {sync} assign {update}; }}", guards.join(" && "))
}

fn process(rng: &mut Rng, name: &str, controls: f32) -> String {
    let invariant =
        |rng: &mut Rng| if rng.bool() { bound(rng, &["<", "<=", "<="], 1) } else { "true".into() };
    let locations: Vec<_> = (0..3).map(|at| format!("L{at} {{ {} }}", invariant(rng))).collect();
    let marks = pick(rng, &["", "", "", "", "commit L1;", "urgent L1;", "urgent L2;"]);
    let branches = rng.usize(..3) == 0;
    let mut edges: Vec<_> =
        (0..rng.usize(3..7)).map(|index| edge(rng, index % 3, controls, branches)).collect();
    if branches {
        edges.extend(["B -> L1 { assign x = 0; }".into(), format!("B -> L{} {{ }}", rng.usize(..3))]);
    }
    let (locations, point) = (locations.join(", "), if branches { "branchpoint B;" } else { "" });
    format!(
        "process {name}() {{ state {locations}; {point} {marks} init L0; trans\n{};\n}}\n",
        edges.join(",\n")
    )
}

/// Nothing resets the clock `t`.
pub fn model(rng: &mut Rng) -> String {
    let (first, second) = (process(rng, "P", 0.85), process(rng, "Q", 0.15));
    let order = pick(rng, &["P, Q", "P, Q", "P, Q", "P, Q", "P < Q"]);
    format!(
        "const int K = 1; clock x, y, z, t; int[0,1] v; chan a; broadcast chan b; urgent chan u;\n{first}{second}system {order};"
    )
}

pub fn predicate(rng: &mut Rng) -> String {
    let place = pick(rng, &["P.L1", "P.L2", "P.L2", "Q.L1", "Q.L2", "v == 1"]);
    match rng.usize(..5) {
        0 | 1 => format!("({place})"),
        2 => format!("({place} && {})", comparison(rng)),
        3 => format!("({place} || {})", bound(rng, &[">", ">=", "=="], 2)),
        _ => format!("({place} && {})", pick(rng, &["Q.L0", "Q.L1", "P.L0", "v == 0", "deadlock"])),
    }
}

pub fn objectives(rng: &mut Rng) -> [String; 6] {
    let (bad, goal) = (predicate(rng), predicate(rng));
    [
        format!("A<> {goal}"),
        format!("A[] !{bad}"),
        format!("A[ !{bad} U {goal} ]"),
        format!("A[ !{bad} W {goal} ]"),
        format!("A[] A<> {goal}"),
        format!("A[] (!{bad} && A<> {goal})"),
    ]
}
