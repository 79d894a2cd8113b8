//! How many steps the goal needs at least.
//!
//! Each run under a robust plan can be continued to the goal through safe states. So the fewest steps on any such way,
//! with the environment's help, are a lower bound. A *survey* finds them among a superset of the states that are
//! reached safely. Where that takes too long, the automata's arrows give a weaker bound.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::task::Task;
use crate::explore::{Arena, Course, Graph, Interruption, Observed, Precision, StateId, System, Via};
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::zone::{Dbm, Federation};

pub struct Distances {
    /// For each process that the goal places, the steps that it needs from each of its locations.
    processes: Vec<(ProcessId, Vec<Option<usize>>)>,
    /// For each state from which the goal can be reached.
    surveyed: Option<FxHashMap<Vec<i32>, usize>>,
}

/// The locations that some processes must be in.
type Places = BTreeMap<ProcessId, Vec<usize>>;

impl Distances {
    /// By the arrows alone.
    pub fn new(game: &Game, goal: &Condition) -> Self {
        let foreign = game.foreign_receivers();
        let processes = places(game, goal)
            .into_iter()
            .map(|(id, ends)| (id, to_ends(game, &foreign, id, &ends)))
            .collect();
        Self { processes, surveyed: None }
    }

    pub fn surveying(task: &Task, limits: &Limits) -> Analysed<Self> {
        // An anchored plan may start in states that are not reached safely.
        let is_possible = task.anchor.is_none() && !task.reads_time;
        let surveyed =
            is_possible.then(|| limits.attempt(budgets::SURVEY_WORK.work(), |limits| survey(task, limits)));
        Ok(Self { surveyed: surveyed.transpose()?.flatten().flatten(), ..Self::new(&task.game, &task.goal) })
    }

    pub fn is_surveyed(&self) -> bool {
        self.surveyed.is_some()
    }

    /// `None` if no steps lead to the goal.
    pub fn from(&self, state: &[i32]) -> Option<usize> {
        self.surveyed.as_ref().map_or_else(|| self.by_arrows(state), |all| all.get(state).copied())
    }

    /// A step moves one process at its own cost, so they add up.
    pub fn by_arrows(&self, state: &[i32]) -> Option<usize> {
        self.processes.iter().map(|(process, steps)| steps[state[process.index()] as usize]).sum()
    }
}

/// Follows both players through the safe states, and gives up the bounds of a state's zones that keep changing.
struct Surveyor<'a> {
    task: &'a Task,
    visits: FxHashMap<StateId, (usize, Dbm)>,
    goals: Vec<StateId>,
}

impl Course for Surveyor<'_> {
    fn settle(&mut self, graph: &mut Graph, state: StateId, mut zone: Dbm, _: Via) -> Evaluated<Federation> {
        if graph.holds(state, &self.task.bad, &zone)?.has_around(&zone) {
            return Ok(Federation::EMPTY);
        }
        graph.frame(state).delay(&mut zone);
        let (visits, around) = self.visits.entry(state).or_insert_with(|| (0, zone.clone()));
        if !around.includes(&zone) || *visits == 0 {
            *visits += 1;
            let stable: Vec<_> = around.constraints().filter(|&it| zone.implies(it)).collect();
            let wider = graph.frame(state).space(0).and_then(|space| space.meeting(&stable));
            *around = wider
                .filter(|_| *visits > budgets::SURVEY_ZONES_PER_STATE.get())
                .unwrap_or_else(|| around.hull(&zone));
        }
        let zone = if *visits >= budgets::SURVEY_ZONES_PER_STATE.get() { around.clone() } else { zone };
        let Some(mut zone) = graph.frame(state).widened(zone) else { return Ok(Federation::EMPTY) };
        graph.frame(state).delay(&mut zone);
        let goal = graph.holds(state, &self.task.goal, &zone)?;
        self.goals.extend((!goal.is_empty()).then_some(state));
        Ok(if goal.has_around(&zone) { Federation::EMPTY } else { zone.into() })
    }

    fn takes(&self, _: Owner) -> bool {
        true
    }
}

/// `None` if it meets an invalid evaluation, which may be in a state that no run reaches.
fn survey(task: &Task, limits: &Limits) -> Analysed<Option<FxHashMap<Vec<i32>, usize>>> {
    let conditions = task.hazards().map(|(_, condition)| condition).chain([&task.goal]);
    let system = System::new(&task.game, &Observed::new(conditions, Precision::Regions), limits)?;
    let (mut graph, mut arena) = (Graph::new(&system, limits)?, Arena::default());
    let mut surveyor = Surveyor { task, visits: FxHashMap::default(), goals: Vec::new() };
    arena.sow(&graph, Graph::INITIAL, graph.start(), 0);
    match arena.grow(&mut graph, &mut surveyor, u64::MAX, limits) {
        Ok(()) => {}
        Err(Interruption::Stop(stop)) => return Err(stop),
        Err(Interruption::Invalid(_)) => return Ok(None),
    }
    let incoming = |state| arena.incoming(state).iter().map(|it| (it.source, it.owner == Owner::Controller));
    Ok(Some(
        fewest_steps(surveyor.goals, incoming)
            .into_iter()
            .map(|(state, steps)| (graph.values(state), steps))
            .collect(),
    ))
}

/// From each node that leads to one of `ends`. `incoming` gives the sources of a node's arrows, and which are steps.
fn fewest_steps<N: Copy + Eq + std::hash::Hash, I: Iterator<Item = (N, bool)>>(
    ends: Vec<N>,
    incoming: impl Fn(N) -> I,
) -> FxHashMap<N, usize> {
    let (mut steps, mut open) =
        (FxHashMap::default(), VecDeque::from_iter(ends.into_iter().map(|end| (end, 0))));
    while let Some((node, distance)) = open.pop_front() {
        if let std::collections::hash_map::Entry::Vacant(unknown) = steps.entry(node) {
            unknown.insert(distance);
            for (source, is_step) in incoming(node) {
                if is_step {
                    open.push_back((source, distance + 1))
                } else {
                    open.push_front((source, distance))
                }
            }
        }
    }
    steps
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

fn to_ends(game: &Game, foreign: &ChannelSet, process: ProcessId, ends: &[usize]) -> Vec<Option<usize>> {
    let locations = &game.processes[process].locations;
    let mut incoming = vec![Vec::new(); locations.len()];
    for action in locations.iter().flat_map(|it| &it.outgoing).map(|&id| &game.actions[id]) {
        let is_step = action.is_step() && !foreign.meets(action);
        for &edge in &action.edges {
            incoming[game.edges[edge].target.index()].push((action.source.index(), is_step));
        }
    }
    let ends = ends.iter().copied().filter(|&end| end < locations.len()).collect();
    let steps = fewest_steps(ends, |location| incoming[location].iter().copied());
    (0..locations.len()).map(|location| steps.get(&location).copied()).collect()
}
