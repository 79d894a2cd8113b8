//! Runs as the text that `verifyta -t` prints.

use num_traits::ToPrimitive;

use super::symbolic::{self, Symbolic};
use crate::explore::{named_constraint, unconfirmed};
use crate::model::*;
use crate::project::Project;
use crate::report::labels::{conjunction, edge_text, locations_text};

/// States with clock values, and the delays and transitions between them.
pub fn concrete(project: &Project, run: &Run) -> Analysed<String> {
    let game = project.game();
    let show = |at: &Concrete| {
        let clocks = game.clocks.iter().zip(&at.clocks).skip(1);
        let values = clocks.map(|(name, value)| format!("{name}={}", decimal(value)));
        state(game, &at.machine.state, values.collect(), " ")
    };
    let mut at = Concrete::initial(game);
    let mut text = show(&at);
    let stops = run.moves.iter().map(|it| (&it.time, Some(&it.edges))).chain([(&run.end, None)]);
    for (time, edges) in stops {
        if *time > at.now {
            text += &format!("\nDelay: {}\n", decimal(&(time - &at.now)));
            at.wait_until(time).map_err(|_| unconfirmed())?;
            text += &show(&at);
        }
        if let Some(edges) = edges {
            at.take(edges).map_err(|_| unconfirmed())?;
            text += &(transition(project, edges) + &show(&at));
        }
    }
    Ok(text)
}

/// States with zones, and the transitions between them.
pub fn zones(project: &Project, run: &Run) -> Analysed<String> {
    let game = project.game();
    let show = |Symbolic { state: values, zone }: &Symbolic| {
        let constraint = |it| named_constraint(it, ClockId::from_usize);
        let constraints: Vec<_> = zone.minimal_constraints().into_iter().map(constraint).collect();
        let zone = conjunction(game, &constraints);
        state(game, values, zone.split_terminator(" && ").map(str::to_owned).collect(), ", ")
    };
    let states = symbolic::states(game, run).ok_or_else(symbolic::too_long)?;
    let moves = [String::new()].into_iter().chain(run.moves.iter().map(|it| transition(project, &it.edges)));
    Ok(moves.zip(&states).map(|(taken, it)| taken + &show(it)).collect())
}

fn decimal(time: &Time) -> String {
    time.to_f64().map_or_else(|| time.to_string(), |value| value.to_string())
}

fn state(game: &Game, state: &[i32], mut values: Vec<String>, separator: &str) -> String {
    let locations = locations_text(game, state);
    let variables = game.cells.iter().zip(state).skip(game.processes.len());
    values.extend(variables.map(|(cell, value)| format!("{}={value}", cell.name)));
    format!("\nState:\n( {locations})\n{}\n", values.join(separator))
}

fn transition(project: &Project, edges: &[EdgeId]) -> String {
    let lines: String = edges.iter().map(|&edge| format!("  {}", edge_text(project, edge, false))).collect();
    format!("\nTransitions:\n{lines}")
}
