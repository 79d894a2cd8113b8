//! What must not change who wins a game: its scale, and the budgets.

use super::games::{model, objectives};
use super::*;
use crate::testing::*;

/// Ends the few games that would take longer than all others together.
const WORK: u64 = 1_000_000;

fn usual_limits() -> Limits {
    no_limits().with_budget(WORK)
}

/// Mostly a game with many choices, and at times one with many processes and clocks.
fn random_queries(trial: &mut Trial) -> (String, Vec<String>) {
    let (model, mut queries, until) = if trial.dice.one_in(4) {
        let features = Features::random(&trial.dice);
        let until = random_objective(&trial.dice, features);
        (random_game_with(&trial.dice, features), vec![until.clone()], until)
    } else {
        let queries = objectives(&trial.dice).map(|it| format!("control: {it}"));
        (model(&trial.dice), queries.to_vec(), queries[2].clone())
    };
    queries.extend([format!("E<> {until}"), until.replace("control:", "control_t*:")]);
    trial.note("model", &model);
    (model, queries)
}

/// Who wins and how soon, with a strategy that has passed its check.
fn outcomes(
    model: &str,
    queries: &[String],
    limits: impl Fn() -> Limits,
) -> Vec<Analysed<(bool, Option<Finish>)>> {
    let (game, queries) = load_owned(model, queries);
    let outcome = |query| {
        let ((mode, winning), request) =
            (game_of(query), Request { strategy: true, time_lock: true, ..Request::default() });
        solve(&game, mode, winning, request, &limits()).map(|it| (it.wins, it.finish))
    };
    queries.iter().map(outcome).collect()
}

/// The outcomes with the usual budgets, unless they are too much work.
fn usual_outcomes(model: &str, queries: &[String]) -> Option<Vec<(bool, Option<Finish>)>> {
    match outcomes(model, queries, usual_limits).into_iter().collect() {
        Err(Stop::Limit(_)) => None,
        outcomes => Some(outcomes.unwrap()),
    }
}

#[test]
fn a_scaled_game_has_the_same_winner_and_the_scaled_optimum() {
    for_each_seed(70, &[("won", 4), ("lost", 4), ("a scaled optimum", 60)], |trial| {
        let ((model, queries), factor) = (random_queries(trial), large_factor(trial.seed));
        trial.note("factor", factor);
        let Some(expected) = usual_outcomes(&model, &queries) else { return trial.saw("too much work") };
        let found = outcomes(&scaled(&model, factor), &queries, || limits_when_scaled(WORK));
        for ((found, (wins, mut finish)), query) in found.into_iter().zip(expected).zip(&queries) {
            if let Some(finish) = finish.as_mut().filter(|it| it.time != Time::default()) {
                finish.time *= whole_time(factor);
                trial.saw("a scaled optimum");
            }
            assert_eq!(found, Ok((wins, finish)), "{query}");
            trial.saw(if wins { "won" } else { "lost" });
        }
    });
}

#[test]
fn budgets_change_no_winner() {
    const ROUNDS: u64 = 2;
    for_each_seed(70, &[("won", 4), ("lost", 4)], |trial| {
        let (model, queries) = random_queries(trial);
        let Some(expected) = usual_outcomes(&model, &queries) else { return trial.saw("too much work") };
        for round in 0..ROUNDS {
            let found =
                trial.small_budgets(round, ROUNDS).during(|| outcomes(&model, &queries, usual_limits));
            for ((found, expected), query) in found.into_iter().zip(&expected).zip(&queries) {
                trial.note("query", query);
                let Some(found) = unless_weakened(found) else { continue };
                assert_eq!(&found, expected);
                trial.saw(if found.0 { "won" } else { "lost" });
            }
        }
    });
}
