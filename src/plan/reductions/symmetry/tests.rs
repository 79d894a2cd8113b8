use super::*;
use crate::limits::budgets::Changes;
use crate::plan::tests::{earliness, problem, step_actions, within};
use crate::plan::{Certifier, PlanOutcome, Step, synthesize};
use crate::testing::{for_each_seed, unless_weakened};

/// Each capital word stands for a choice.
const NODES: &str = "typedef int[0,3] id_t; broadcast chan beat, stop[4]; bool down[4], fresh[4], flag; int[0,4] count;
    id_t last; clock shared, own[4]; const int SAME[4] = {2, 2, 2, 2}, SLOW[4] = {1, 1, 2, 2};
    int tally() { int n = 0; for (i : id_t) if (down[i]) n++; return n; }
    bool quiet() { for (i : id_t) if (down[i]) return false; return true; }
    int first() { for (i : id_t) if (down[i]) return i; return 0; }
    int weighted() { int n = 0; for (i : id_t) if (down[i] || n > 0) n++; return n; }
    void mark(id_t i) { fresh[i] = true; }
    void clear() { for (i : id_t) if (down[i]) { down[i] = false; flag = true; } }
    void shift() { for (i : int[1,3]) down[i] = down[i - 1]; }
    process Timer() { clock t; state A { t <= 2 }; init A; trans A -u-> A { guard t >= 1; sync beat!; assign t = 0, TICK; }; }
    process Node(const id_t id) { clock x; state Up, Boot { x <= BOOT }, Join; init Up;
        trans Up -> Boot { sync stop[id]?; assign x = 0, down[id] = true; }, Boot -u-> Join { guard READY; },
              Join -u-> Up { sync beat?; assign down[id] = false, JOIN; }; }
    process U() { state A; init A; trans A -> A { select i : id_t; guard !fresh[i] && ALLOWED; sync stop[i]!; assign mark(i), NOTE; }; }
    system Timer, Node, U;";

/// For each word, choices with the number of swaps that each leaves if the others take their first.
const CHOICES: [(&str, &[(&str, usize)]); 7] = [
    ("TICK", &[("flag = false", 3), ("clear()", 3), ("shift()", 0), ("fresh[3] = false", 2)]),
    (
        "BOOT",
        &[("1", 3), ("SAME[id]", 3), ("SLOW[id]", 2), ("1 + id % 2", 2), ("1 + id", 0), ("SAME[last]", 3)],
    ),
    (
        "READY",
        &[
            ("true", 3),
            ("id != 1 || x > 0", 2),
            ("last != id", 2),
            ("last < id || flag", 0),
            ("own[id] >= 1", 3),
        ],
    ),
    (
        "JOIN",
        &[
            ("flag = true", 3),
            ("count++", 3),
            ("shared = 0", 3),
            ("last = id", 0),
            ("flag = tally() > 0", 0),
            ("own[id] = 0", 3),
        ],
    ),
    (
        "ALLOWED",
        &[
            ("true", 3),
            ("quiet()", 3),
            ("first() != 2", 0),
            ("weighted() < 2", 0),
            ("!down[(i + 1) % 4]", 0),
            ("!down[last]", 2),
            ("SLOW[last] == 1", 3),
        ],
    ),
    (
        "NOTE",
        &[("flag = false", 3), ("last = i", 2), ("count = i", 2), ("shared = i", 0), ("flag = i == 2", 2)],
    ),
    (
        "SAFE",
        &[
            ("tally() <= 1", 3),
            ("(sum (i : id_t) down[i]) <= 2", 3),
            ("!(down[0] && down[1])", 2),
            ("forall (i : id_t) Node(i).Boot imply Node(i).x <= 2", 3),
            ("count != 2", 3),
        ],
    ),
];

fn nodes(mut choice: impl FnMut(usize) -> usize) -> (String, Game, Objective) {
    let mut text =
        format!("{NODES}|control: A[ (SAFE) U fresh[1] + fresh[2] + fresh[3] + fresh[0] >= 2 && quiet() ]");
    for (index, (word, choices)) in CHOICES.iter().enumerate() {
        text = text.replace(word, choices[choice(index)].0);
    }
    let (model, query) = text.split_once("|control").unwrap();
    let (game, objective) = problem(model, &format!("control{query}"), false);
    (text, game, objective)
}

fn swaps_of(game: &Game, objective: &Objective) -> Vec<Swap> {
    swaps(game, &[&objective.safe, &objective.goal], &Limits::default()).unwrap()
}

#[test]
fn swaps_are_found_just_where_the_parts_are_alike() {
    for (word, (_, choices)) in CHOICES.iter().enumerate() {
        for (choice, (text, expected)) in choices.iter().enumerate() {
            let (_, game, objective) = nodes(|it| if it == word { choice } else { 0 });
            assert_eq!(swaps_of(&game, &objective).len(), *expected, "{text}");
        }
    }
}

#[test]
fn a_swap_changes_neither_the_fate_of_a_plan_nor_the_best_one() {
    for_each_seed(40, &[("robust", 8), ("fault", 10), ("best plan", 8)], |trial| {
        let (text, game, objective) =
            nodes(|word| trial.dice.below(CHOICES[word].1.len()) * trial.dice.below(2));
        trial.note("model", text);
        let (limits, horizon) = (Limits::default(), whole_time(12));
        let certifier = Certifier::new(&game, &objective, None, &limits);
        let is_robust = |steps: &[Step]| certifier.certify(steps, Some(&horizon)).ok().map(|it| it.is_none());
        let swaps = swaps_of(&game, &objective);
        for swap in &swaps {
            let mut actions = step_actions(&game);
            trial.rng.shuffle(&mut actions);
            let times = [trial.dice.pick(0..3), trial.dice.pick(3..8)].map(whole_time);
            let steps =
                Vec::from_iter(times.into_iter().zip(actions).map(|(time, action)| Step { time, action }));
            let image = |it: &Step| Step {
                action: swap.0.get(&it.action).copied().unwrap_or(it.action),
                ..it.clone()
            };
            if let Some((own, theirs)) =
                is_robust(&steps).zip(is_robust(&Vec::from_iter(steps.iter().map(image))))
            {
                assert_eq!(own, theirs, "{steps:?}");
                trial.saw(if own { "robust" } else { "fault" });
            }
        }
        let best = |changes: &[_]| {
            let limits = &Limits::default().with_budget(5_000_000);
            let answer = Changes::of(changes)
                .during(|| synthesize(&game, &objective, &within(horizon.clone(), 2), limits));
            match answer.outcome {
                Ok(PlanOutcome::Plan(plan)) => plan.is_best.then(|| Some(earliness(&plan.steps))),
                Err(Stop::Invalid { .. }) => None,
                outcome => unless_weakened(outcome).map(|_| None),
            }
        };
        let with_swaps = [(budgets::FIRST_SEARCH_WORK, 1), (budgets::NARROW_BELIEF, trial.dice.below(3))];
        if let Some((found, expected)) = best(&with_swaps).zip(best(&[(budgets::SYMMETRY_WORK, 0)])) {
            assert_eq!(found, expected);
            trial.saw(if expected.is_some() && !swaps.is_empty() {
                "best plan"
            } else {
                "no plan or no swap"
            });
        }
    });
}
