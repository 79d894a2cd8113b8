//! Small random systems as XTA text, in which three processes of one template use variables, functions and broadcasts.
//!
//! Some of them are symmetric, some only once they have started, and some not at all.

use super::{Dice, process};

const DECLARATIONS: &str = "typedef int[1,3] id; int[1,4] owner = 4; int[0,2] level; bool busy, seen[id];
broadcast chan all; chan call[int[1,4]];
int count() { int n = 0; for (i : id) if (seen[i]) n++; return n; }";

const LOCALS: &str = "clock x; int[0,3] wait; int limit() { return wait > 1 ? 1 : 3 - wait; }";

const GUARDS: [&str; 11] = [
    "",
    "",
    "x >= wait",
    "x > limit()",
    "x <= wait",
    "x >= 2",
    "wait < 2",
    "!busy",
    "owner == me",
    "count() < 2 && x < 3",
    "x >= level",
];

const UPDATES: [&str; 10] = [
    "x = 0",
    "x = 0",
    "wait = (wait + 1) % 4",
    "wait = 1, x = 0",
    "busy = !busy",
    "owner = me",
    "seen[me] = !seen[me]",
    "wait = level",
    "level = (level + 1) % 3",
    "wait = wait",
];

pub fn random_crowd(dice: &Dice) -> String {
    let mut edges = vec![
        dice.edge("S -> A", "", "", dice.pick(["wait = 1", "wait = me % 4", "x = 0"])),
        dice.edge("U -> C", "", "", dice.pick(["x = 0", "wait = 2", "busy = false"])),
    ];
    edges.extend(["A", "A", "B", "B", "C"].map(|source| {
        let arrow = format!("{source} -> {}", dice.pick(["A", "B", "C", "U"]));
        let sync = dice.pick(["", "", "", "", "all!", "all?", "call[me]?", "call[owner]!"]);
        dice.edge(&arrow, dice.pick(GUARDS), sync, dice.pick(UPDATES))
    }));
    let asymmetry = dice.one_in(3).then(|| dice.pick(["me == 2", "owner < me"]));
    edges.extend(asymmetry.map(|guard| dice.edge("C -> A", guard, "", "")));
    let haste = dice.optional(dice.pick(["urgent U; ", "commit U; ", "commit S; urgent U; "]));
    let waiting = dice.location("B", dice.pick(["", "x <= 3", "x <= wait + 1"]));
    let body = format!("{LOCALS}\n  state S, A, {waiting}, C, U; {haste}init S;");
    format!("{DECLARATIONS}\n{}system P;", process("P(const id me)", &body, edges))
}

/// Most do not tell the processes apart.
pub fn random_crowd_predicate(dice: &Dice) -> &'static str {
    dice.pick([
        "(forall (i : id) P(i).B)",
        "(exists (i : id) P(i).C && P(i).x > 3)",
        "(sum (i : id) P(i).C) == 2",
        "count() == 2",
        "busy",
        "level == 2",
        "(exists (i : id) P(i).A && P(i).wait == 3)",
        "P(1).C",
        "(P(2).U && busy)",
        "(forall (i : id) P(i).x >= 1)",
    ])
}
