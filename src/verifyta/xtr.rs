//! Runs as `.xtr` files, which UPPAAL's symbolic simulator loads.
//!
//! The file has numbers only. Locations and edges count from 0 in their template, and the clocks are
//! the reference clock and then the model's. That is the layout of UPPAAL 4.1; version 5 has one more clock.

use super::symbolic::{self, Symbolic};
use crate::model::*;
use crate::project::Project;
use crate::zone::{Constraint, Dbm};

pub fn write(project: &Project, run: &Run) -> Analysed<String> {
    let states = symbolic::states_for_a_file(project, run)?;
    let mut text = state(project, &states[0]);
    // Each move follows the state that it leads to.
    for (reached, taken) in states[1..].iter().zip(&run.moves) {
        text += &(state(project, reached) + &transition(project, &taken.edges)?);
    }
    Ok(text + ".\n")
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a i32>) -> String {
    values.into_iter().map(|value| format!("{value} ")).collect()
}

/// The fewest that define the zone. UPPAAL joins the clocks that are tied to each other in one cycle.
fn constraints(zone: &Dbm) -> Vec<Constraint> {
    let next =
        |clock: usize| (clock + 1..zone.dim()).chain(0..clock).find(|&other| zone.is_tied(clock, other));
    let cycles =
        (0..zone.dim()).filter_map(|it| next(it).map(|next| Constraint::new(it, next, zone.get(it, next))));
    let others = zone.minimal_constraints().into_iter().filter(|it| !zone.is_tied(it.left, it.right));
    let mut constraints = Vec::from_iter(cycles.chain(others));
    constraints.sort_by_key(|it| (it.left, it.right));
    constraints
}

fn state(project: &Project, Symbolic { state, zone }: &Symbolic) -> String {
    let locations = &state[..project.game().processes.len()];
    let variables = project.compiled.declared_variables(state);
    let bound = |it: &Constraint| {
        format!("{} {} {}\n.\n", it.left, it.right, 2 * it.bound.constant() + i64::from(it.bound.is_strict()))
    };
    let bounds: String = constraints(zone).iter().map(bound).collect();
    format!(
        "{}\n.\n{bounds}.\n{}\n.\n",
        numbers(locations),
        numbers(variables.iter().map(|(_, value)| value))
    )
}

/// The way out of a branchpoint comes before the edge into it.
fn transition(project: &Project, edges: &[EdgeId]) -> Analysed<String> {
    let (game, mut text) = (project.game(), String::new());
    for &edge in edges {
        let action = game.action_of(edge);
        let (process, select) =
            (action.process.index(), numbers(action.select.iter().map(|(_, value)| value)));
        let template = project.compiled.document.template(&game.processes[process].template);
        match game.edges[edge].branches[..] {
            [] => {}
            [branch] if template.is_some_and(|it| it.arrows[branch as usize].labels.select.is_empty()) => {
                text += &format!("{process} {branch} ; ")
            }
            _ => {
                let reason = "it is not known how the format has a `select` out of a branchpoint, or two branchpoints in a row";
                return Err(Stop::undecided_at(reason, action.span));
            }
        }
        text += &format!("{process} {} {select}; ", action.index);
    }
    Ok(text + ".\n")
}
