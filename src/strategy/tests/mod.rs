mod examples;
mod games;
mod invariance;
mod oracle;
mod random;
mod tampering;

use super::*;
use crate::compile::testing::{load, load_owned};
use crate::testing::no_limits;

fn game_of(query: &Query) -> (&ControlMode, &Winning) {
    match &query.property {
        Property::Control(mode, winning) => (mode, winning),
        other => panic!("{} is no game: {other:?}", query.text),
    }
}

fn attempt(model: &str, query: &str, request: Request) -> Analysed<Solution> {
    let (game, queries) = load(model, &[query]);
    let (mode, winning) = game_of(&queries[0]);
    solve(&game, mode, winning, request, &no_limits())
}

/// With the winner's strategy, which therefore has passed its check.
fn solved(model: &str, query: &str) -> Solution {
    attempt(model, query, Request { strategy: true, ..Request::default() })
        .unwrap_or_else(|stop| panic!("{stop:?}\n{query}\n{model}"))
}
