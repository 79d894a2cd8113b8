//! The steps that one process needs alone, with the variables that follow from its own moves.
//!
//! Its [`Unfolding`] has every run of the game, so no run needs fewer.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::places;
use crate::explore::{Unfolding, Writers, deciding_cells};
use crate::graph;
use crate::limits::{Limited, Limits, WORK_FOR_A_MOVE};
use crate::model::*;

pub struct Projection {
    /// The process's location is the first.
    cells: Vec<usize>,
    steps: FxHashMap<Vec<i32>, Option<usize>>,
}

/// Of the processes that have steps and variables, and of which `goal` asks something.
pub fn projections(
    game: &Game,
    goal: &Condition,
    limits: &Limits,
) -> Limited<BTreeMap<ProcessId, Projection>> {
    let (writers, check) = (Writers::new(game, &|| limits.spend(WORK_FOR_A_MOVE))?, &|| limits.spend(1));
    let test = |it| if let Condition::Data(test) = it { Some(test) } else { None };
    let tests = Vec::from_iter(goal.conjuncts().into_iter().filter_map(test));
    let (mut places, foreign, mut found) = (places(game, goal), game.foreign_receivers(), BTreeMap::new());
    for id in game.processes.indices().filter(|&id| game.actions_of(id).any(Action::is_step)) {
        let cells =
            Vec::from_iter([id.index()].into_iter().chain(deciding_cells(game, id, None, &writers, check)?));
        if cells.len() == 1 {
            continue;
        }
        let demands = Vec::from_iter(tests.iter().filter(|it| writers.is_decided_by(game, it, &cells)));
        let ends = places.remove(&id);
        if ends.is_none() && demands.is_empty() {
            continue;
        }
        let (mut machine, size) = (Machine::within(game, limits), cells.len() as u64);
        let goes_on = |is_taken| limits.spend(1 + size * u64::from(is_taken)).map(|()| true);
        let Some(unfolding) = Unfolding::with_cells(machine.clone(), id, cells, &writers, check, goes_on)?
        else {
            continue;
        };
        let is_goal = |values: &[i32]| {
            unfolding.cells.iter().zip(values).for_each(|(&cell, &value)| machine.state[cell] = value);
            ends.as_ref().is_none_or(|it| it.contains(&(values[0] as usize)))
                && demands.iter().all(|it| machine.holds(it) != Ok(false))
        };
        let is_step = |edge| game.action_of(edge).is_step() && !foreign.meets(game.action_of(edge));
        found.insert(id, Projection::new(&unfolding, is_goal, is_step));
    }
    Ok(found)
}

impl Projection {
    fn new(
        Unfolding { cells, nodes, arrows }: &Unfolding,
        mut is_goal: impl FnMut(&[i32]) -> bool,
        is_step: impl Fn(EdgeId) -> bool,
    ) -> Self {
        let mut incoming = vec![Vec::new(); nodes.len()];
        arrows.iter().for_each(|&(source, edge, target)| incoming[target].push((source, is_step(edge))));
        let goals = (0..nodes.len()).filter(|&node| is_goal(&nodes[node]));
        let steps = graph::distances(goals, |target| incoming[target].iter().copied());
        let steps =
            nodes.iter().enumerate().map(|(node, values)| (values.clone(), steps.get(&node).copied()));
        Self { cells: cells.clone(), steps: steps.collect() }
    }

    /// `None` for values that it does not know, and then `None` if no steps lead from them to the goal.
    pub fn distance(&self, state: &[i32]) -> Option<Option<usize>> {
        self.steps.get(&Vec::from_iter(self.cells.iter().map(|&cell| state[cell]))).copied()
    }
}
