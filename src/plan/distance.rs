//! How many steps the goal needs at least, judged by the automata's arrows alone.

use std::collections::{BTreeMap, VecDeque};

use crate::model::*;

/// For each process that the goal places, the steps that it needs from each of its locations.
pub struct Distances {
    processes: Vec<(ProcessId, Vec<Option<usize>>)>,
}

/// The locations that some processes must be in.
type Places = BTreeMap<ProcessId, Vec<usize>>;

impl Distances {
    pub fn new(game: &Game, goal: &Condition) -> Self {
        let processes =
            places(game, goal).into_iter().map(|(id, ends)| (id, to_ends(game, id, &ends))).collect();
        Self { processes }
    }

    /// `None` if no steps lead to the goal. A step moves one process at its own cost, so they add up.
    pub fn from(&self, state: &[i32]) -> Option<usize> {
        self.processes.iter().map(|(process, steps)| steps[state[process.index()] as usize]).sum()
    }
}

/// No plan has fewer steps; `None` if there is no plan at all.
pub fn fewest_steps_bound(game: &Game, goal: &Condition) -> Option<usize> {
    Distances::new(game, goal).from(&game.initial_state())
}

fn places(game: &Game, goal: &Condition) -> Places {
    match (goal.connective(), goal) {
        (Some((true, operands)), _) => all(operands.iter().map(|it| places(game, it))),
        (Some((false, operands)), _) => any(operands.iter().map(|it| places(game, it))),
        (None, Condition::Data(test)) => Mode::tested_by(game, test)
            .into_iter()
            .map(|it| (it.process, vec![it.location.index()]))
            .collect(),
        (None, _) => Places::new(),
    }
}

fn all(operands: impl Iterator<Item = Places>) -> Places {
    operands.flatten().collect()
}

fn any(operands: impl Iterator<Item = Places>) -> Places {
    let either = |a: Places, b: Places| {
        a.into_iter().filter_map(|(id, ends)| Some((id, [&ends[..], b.get(&id)?].concat()))).collect()
    };
    operands.reduce(either).unwrap_or_default()
}

fn to_ends(game: &Game, process: ProcessId, ends: &[usize]) -> Vec<Option<usize>> {
    let locations = &game.processes[process].locations;
    let mut incoming = vec![Vec::new(); locations.len()];
    for action in locations.iter().flat_map(|it| &it.outgoing).map(|&id| &game.actions[id]) {
        let cost = usize::from(action.is_step() && !game.environment_may_fire(action));
        action
            .edges
            .iter()
            .for_each(|&edge| incoming[game.edges[edge].target.index()].push((action.source.index(), cost)));
    }
    let mut steps = vec![None; locations.len()];
    let mut open: VecDeque<_> =
        ends.iter().filter(|&&end| end < locations.len()).map(|&end| (end, 0)).collect();
    while let Some((location, distance)) = open.pop_front() {
        if steps[location].is_none() {
            steps[location] = Some(distance);
            for &(source, cost) in &incoming[location] {
                if cost == 0 {
                    open.push_front((source, distance))
                } else {
                    open.push_back((source, distance + 1))
                }
            }
        }
    }
    steps
}
