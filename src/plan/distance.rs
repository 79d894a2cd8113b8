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
    match goal {
        Condition::Data(expr) => places_of_expr(game, expr),
        Condition::And(operands) => all(operands.iter().map(|it| places(game, it))),
        Condition::Or(operands) => any(operands.iter().map(|it| places(game, it))),
        Condition::Clock(_) | Condition::Deadlock(_) => Places::new(),
    }
}

fn places_of_expr(game: &Game, expr: &Expr) -> Places {
    match expr {
        Expr::And(operands) => all(operands.iter().map(|it| places_of_expr(game, it))),
        Expr::Or(operands) => any(operands.iter().map(|it| places_of_expr(game, it))),
        Expr::Binary(BinaryOp::Eq, operands, _) => match &**operands {
            [
                Expr::Load(Place { base: Address { region: Region::State, cell }, subscripts }),
                Expr::Const(at),
            ] if subscripts.is_empty() && (*cell as usize) < game.processes.len() => {
                Places::from([(ProcessId::from_raw(*cell), vec![*at as usize])])
            }
            _ => Places::new(),
        },
        _ => Places::new(),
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
        let cost = usize::from(action.is_step() && !environment_may_fire(game, action));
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

/// Whether it may be part of a mixed synchronisation.
pub fn environment_may_fire(game: &Game, action: &Action) -> bool {
    let Some(channels) = action.sync.as_ref().map(|sync| sync.channel.candidates()) else { return false };
    let receivers = game.actions.iter().filter(|it| it.receives() && it.owner == Owner::Environment);
    receivers
        .flat_map(|it| &it.sync)
        .any(|sync| sync.channel.candidates().iter().any(|it| channels.contains(it)))
}
