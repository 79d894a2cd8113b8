mod clients;
mod examples;
mod random;
mod reductions;

use super::*;
use crate::compile::testing::{load, load_owned};
use crate::testing::no_limits;

fn answers(model: &str, queries: &[&str], trace: Option<TraceWish>) -> Vec<Analysed<Verdict>> {
    let (game, queries) = load(model, queries);
    let limits = no_limits();
    Verifier::new(&game, &queries, VerifyOptions { trace, ..VerifyOptions::default() }, &limits)
        .map(|answer| answer.verdict)
        .collect()
}

fn verdicts(model: &str, queries: &[&str]) -> Vec<bool> {
    answers(model, queries, Some(TraceWish::Any)).into_iter().map(|verdict| verdict.unwrap().holds).collect()
}

fn answer_alone(game: &Game, query: &Query, options: VerifyOptions, limits: &Limits) -> QueryAnswer {
    Verifier::new(game, std::slice::from_ref(query), options, limits).next().unwrap()
}

/// Whether a query holds, and those ends of its values that it asks for.
type Essence = (bool, Vec<Option<Extremum>>);

fn essence(query: &Query, verdict: Verdict) -> Essence {
    let ends = verdict.values.iter().flatten().flat_map(|it| match query.property {
        Property::Values { wanted: Wanted::Sup, .. } => vec![it.high],
        Property::Values { wanted: Wanted::Inf, .. } => vec![Some(it.low)],
        _ => vec![Some(it.low), it.high],
    });
    (verdict.holds, ends.collect())
}
