//! Random games in which both players have much to choose from, and objectives for them.

use crate::testing::{Dice, process, units};

fn bound(dice: &Dice, operators: &[&str], least: u8) -> String {
    let clock = dice.pick(["x", "x", "x", "y", "y", "y", "z"]);
    format!("{clock} {} {}", dice.pick(operators), units(dice.pick(least..=3)))
}

fn comparison(dice: &Dice) -> String {
    let operators = ["<", "<=", "==", ">=", ">"];
    if !dice.one_in(24) {
        return bound(dice, &operators, 0);
    }
    format!("{} {} {}", dice.pick(["x - y", "y - x", "z - x"]), dice.pick(operators), units(dice.pick(0..3)))
}

/// The controller has `controls` of every 20 edges.
fn edge(dice: &Dice, source: usize, controls: usize, branches: bool) -> Option<String> {
    let arrow = if dice.below(20) < controls { "->" } else { "-u->" };
    let sync = dice.pick(["", "", "", "", "", "", "", "", "a!", "a?", "b!", "b?", "u!", "u?"]);
    let mut guards = vec![dice.pick(["", "", "", "v == 0", "v == 1"]).to_owned()];
    if !sync.starts_with('u') {
        guards.extend((0..dice.below(3)).map(|_| comparison(dice)));
    }
    let update = match dice.one_in(10) {
        true => dice.pick(["v = i", "x = i * K"]),
        false => dice.pick([
            "v = v",
            "x = 0",
            "y = 0",
            "z = 0",
            "y = K",
            "v = 1 - v",
            "x = 0, y = 0",
            "x = 0, v = 1 - v",
        ]),
    };
    let target =
        if branches && dice.one_in(4) { "B".into() } else { format!("L{}", (source + dice.pick(1..5)) % 3) };
    dice.edge(&format!("L{source} {arrow} {target}"), &guards.join(" && "), sync, update)
}

fn player(dice: &Dice, head: &str, controls: usize) -> String {
    let invariant = || if dice.one_in(2) { bound(dice, &["<", "<=", "<="], 1) } else { String::new() };
    let locations = ["L0", "L1", "L2"].map(|name| dice.location(name, &invariant())).join(", ");
    let mut marks = dice.optional(dice.pick(["", "", "", "", "commit L1; ", "urgent L1; ", "urgent L2; "]));
    let branches = dice.one_in(3);
    let mut edges =
        Vec::from_iter((0..dice.pick(3..7)).map(|index| edge(dice, index % 3, controls, branches)));
    if branches {
        marks.insert_str(0, &dice.optional("branchpoint B; "));
        edges.push(dice.edge("B -> L1", "", "", "x = 0"));
        edges.push(dice.edge(&format!("B -> L{}", dice.below(3)), "", "", ""));
    }
    process(head, &format!("state {locations}; {marks}init L0;"), edges)
}

/// Nothing resets the clock `t`.
pub fn model(dice: &Dice) -> String {
    let (first, second) = (player(dice, "P()", 17), player(dice, "Q()", 3));
    let order = dice.pick(["P, Q", "P, Q", "P, Q", "P, Q", "P < Q"]);
    format!(
        "const int K = 1; clock x, y, z, t; int[0,1] v; chan a; broadcast chan b; urgent chan u;\n{first}{second}system {order};"
    )
}

pub fn predicate(dice: &Dice) -> String {
    let place = dice.pick(["P.L1", "P.L2", "P.L2", "Q.L1", "Q.L2", "v == 1"]);
    match dice.below(5) {
        0 | 1 => format!("({place})"),
        2 => format!("({place} && {})", comparison(dice)),
        3 => format!("({place} || {})", bound(dice, &[">", ">=", "=="], 2)),
        _ => format!("({place} && {})", dice.pick(["Q.L0", "Q.L1", "P.L0", "v == 0", "deadlock"])),
    }
}

pub fn objectives(dice: &Dice) -> [String; 6] {
    let (bad, goal) = (predicate(dice), predicate(dice));
    [
        format!("A<> {goal}"),
        format!("A[] !{bad}"),
        format!("A[ !{bad} U {goal} ]"),
        format!("A[ !{bad} W {goal} ]"),
        format!("A[] A<> {goal}"),
        format!("A[] (!{bad} && A<> {goal})"),
    ]
}
