//! Runs as `.xtr` files, which UPPAAL's symbolic simulator loads.
//!
//! The file has numbers only. Locations and edges count from 0 in their template, and the clocks are
//! the reference clock, the time since the start, and then the model's.

use super::symbolic::{self, Symbolic};
use crate::model::*;
use crate::project::Project;

pub fn write(project: &Project, run: &Run) -> Analysed<String> {
    let game = project.game();
    if game.edges.iter().any(|edge| !edge.branches.is_empty())
        || project.compiled.synchronising_branch().is_some()
    {
        return Err(Stop::undecided("the format cannot name the edges of a model with branchpoints"));
    }
    if project.compiled.omits_clocks() {
        return Err(Stop::undecided("the model has hybrid clocks, whose values are not computed"));
    }
    let states = symbolic::states(game, run).ok_or_else(symbolic::too_long)?;
    if states.iter().flat_map(|it| it.zone.constraints()).any(|it| i32::try_from(it.bound.rank()).is_err()) {
        return Err(Stop::undecided("the times of the run pass the 32 bits that the format has for them"));
    }
    // Each move follows the state that it leads to.
    let moves = [String::new()].into_iter().chain(run.moves.iter().map(|it| transition(game, &it.edges)));
    Ok(states.iter().zip(moves).map(|(it, taken)| state(project, it) + &taken).collect::<String>() + ".\n")
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a i32>) -> String {
    values.into_iter().map(|value| format!("{value} ")).collect()
}

fn state(project: &Project, Symbolic { state, zone }: &Symbolic) -> String {
    let (locations, variables) =
        (&state[..project.game().processes.len()], project.compiled.declared_variables(state));
    let time = zone.dim() - 1;
    let zone = zone.project([0, time].into_iter().chain(1..time));
    let mut constraints = zone.minimal_constraints();
    constraints.sort_by_key(|it| (it.left, it.right));
    let bound = |it: &crate::zone::Constraint| {
        format!("{} {} {}\n.\n", it.left, it.right, 2 * it.bound.constant() + i64::from(it.bound.is_strict()))
    };
    let bounds: String = constraints.iter().map(bound).collect();
    format!("{}\n.\n{bounds}.\n{}\n.\n", numbers(locations), numbers(&variables))
}

fn transition(game: &Game, edges: &[EdgeId]) -> String {
    let edge = |&edge: &EdgeId| {
        let action = game.action_of(edge);
        let select = numbers(action.select.iter().map(|(_, value)| value));
        format!("{} {} {select}; ", action.process.index(), action.index)
    };
    edges.iter().map(edge).collect::<String>() + ".\n"
}
