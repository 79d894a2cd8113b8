//! Models from text, for tests.

use super::Settings;
use crate::model::{Condition, Game, Property, Query};
use crate::source::{Diagnostic, Sources};

pub fn load(model_text: &str, queries: &[&str]) -> (Game, Vec<Query>) {
    load_with(model_text, queries, &Settings::default())
}

/// For queries that a test has put together.
pub fn load_owned(model_text: &str, queries: &[String]) -> (Game, Vec<Query>) {
    load(model_text, &[&queries.join("\n")])
}

pub fn load_condition(model_text: &str, text: &str) -> (Game, Condition) {
    let (game, mut queries) = load(model_text, &[&format!("E<> {text}")]);
    let Property::Possibly(condition) = queries.remove(0).property else { panic!("{text} is no condition") };
    (game, condition)
}

/// Panics with the rendered diagnostics if there is an error.
pub fn load_with(model_text: &str, queries: &[&str], settings: &Settings) -> (Game, Vec<Query>) {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let model = sources.add("model", model_text.to_owned());
    let query_file = sources.add("queries", queries.join("\n"));
    let loaded = super::load(&sources, model, settings, Default::default(), &mut diagnostics).unwrap().map(
        |mut compiled| {
            let queries = compiled.queries(&sources, query_file, &mut diagnostics).unwrap();
            (compiled.game, queries)
        },
    );
    match loaded {
        Some(loaded) if !diagnostics.iter().any(Diagnostic::is_error) => loaded,
        _ => panic!("{}", diagnostics.iter().map(|found| sources.render(found, false)).collect::<String>()),
    }
}
