//! Runs as `.xtr` files, which UPPAAL's symbolic simulator loads.
//!
//! The file has numbers only. Locations and edges count from 0 in their template, and the clocks are
//! the reference clock and then the model's. That is the layout of UPPAAL 4.1; version 5 has one more clock.

use super::symbolic::{self, Symbolic};
use crate::model::*;
use crate::project::Project;

pub fn write(project: &Project, run: &Run) -> Analysed<String> {
    let game = project.game();
    let states = symbolic::states_for_a_file(project, run)?;
    // Each move follows the state that it leads to.
    let moves = [String::new()].into_iter().chain(run.moves.iter().map(|it| transition(game, &it.edges)));
    Ok(states.iter().zip(moves).map(|(it, taken)| state(project, it) + &taken).collect::<String>() + ".\n")
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a i32>) -> String {
    values.into_iter().map(|value| format!("{value} ")).collect()
}

fn state(project: &Project, Symbolic { state, zone }: &Symbolic) -> String {
    let locations = &state[..project.game().processes.len()];
    let variables = project.compiled.declared_variables(state);
    let mut constraints = zone.minimal_constraints();
    constraints.sort_by_key(|it| (it.left, it.right));
    let bound = |it: &crate::zone::Constraint| {
        format!("{} {} {}\n.\n", it.left, it.right, 2 * it.bound.constant() + i64::from(it.bound.is_strict()))
    };
    let bounds: String = constraints.iter().map(bound).collect();
    format!(
        "{}\n.\n{bounds}.\n{}\n.\n",
        numbers(locations),
        numbers(variables.iter().map(|(_, value)| value))
    )
}

fn transition(game: &Game, edges: &[EdgeId]) -> String {
    let edge = |&edge: &EdgeId| {
        let action = game.action_of(edge);
        let select = numbers(action.select.iter().map(|(_, value)| value));
        format!("{} {} {select}; ", action.process.index(), action.index)
    };
    edges.iter().map(edge).collect::<String>() + ".\n"
}
