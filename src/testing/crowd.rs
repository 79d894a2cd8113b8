//! Small random systems as XTA text, in which three processes of one template use variables, functions and broadcasts.
//!
//! Some of them are symmetric, some only once they have started, and some not at all.

use fastrand::Rng;

fn any(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

pub fn random_crowd(rng: &mut Rng) -> String {
    let edge = |rng: &mut Rng, source: &str| {
        let target = any(rng, &["A", "B", "C", "U"]);
        let guard = any(
            rng,
            &[
                "true",
                "true",
                "x >= wait",
                "x > limit()",
                "x <= wait",
                "x >= 2",
                "wait < 2",
                "!busy",
                "owner == me",
                "count() < 2 && x < 3",
                "x >= level",
            ],
        );
        let sync =
            any(rng, &["", "", "", "", "sync all!;", "sync all?;", "sync call[me]?;", "sync call[owner]!;"]);
        let update = any(
            rng,
            &[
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
            ],
        );
        format!("{source} -> {target} {{ guard {guard}; {sync} assign {update}; }}")
    };
    let edges = ["A", "A", "B", "B", "C"].map(|source| edge(rng, source)).join(",\n");
    let (start, haste) = (
        any(rng, &["wait = 1", "wait = me % 4", "x = 0"]),
        any(rng, &["urgent U;", "commit U;", "commit S; urgent U;"]),
    );
    let (own, invariant) = (
        any(rng, &["x = 0", "wait = 2", "busy = false"]),
        any(rng, &["", "{ x <= 3 }", "{ x <= wait + 1 }"]),
    );
    let flaw = any(rng, &["", "", "", "", ", C -> A { guard me == 2; }", ", C -> A { guard owner < me; }"]);
    format!(
        "typedef int[1,3] id; int[1,4] owner = 4; int[0,2] level; bool busy, seen[id]; broadcast chan all; chan call[int[1,4]];
        int count() {{ int n = 0; for (i : id) if (seen[i]) n++; return n; }}
        process P(const id me) {{ clock x; int[0,3] wait; int limit() {{ return wait > 1 ? 1 : 3 - wait; }}
          state S, A, B {invariant}, C, U; {haste} init S;
          trans S -> A {{ assign {start}; }}, U -> C {{ assign {own}; }},
          {edges}{flaw}; }}
        system P;"
    )
}

/// Most do not tell the processes apart.
pub fn random_crowd_predicate(rng: &mut Rng) -> &'static str {
    any(
        rng,
        &[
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
        ],
    )
}
