//! How many steps the goal needs at least.
//!
//! Each run under a robust plan can be continued to the goal through safe states. So the fewest steps on any such way,
//! with the environment's help, are a lower bound. A [`survey`] finds them on the whole game. Where that takes too long,
//! each process gives a weaker bound: its [`Projection`], or else its arrows.

mod projection;
mod survey;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

pub use self::survey::Surveyor;

use crate::graph;
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::problem::Task;
use projection::Projection;
use survey::survey;

pub struct Distances {
    /// For each process that the goal places, the steps that it needs from each of its locations.
    processes: BTreeMap<ProcessId, Vec<Option<usize>>>,
    projections: BTreeMap<ProcessId, Projection>,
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
        Self { processes, projections: BTreeMap::new(), surveyed: None }
    }

    /// For `task`, which is `whole` or stands for it. It is surveyed only if it `is_alone` in that.
    pub fn measuring(task: &Task, whole: &Game, is_alone: bool, limits: &Limits) -> Analysed<Self> {
        let mut distances = Self::new(&task.game, &task.goal);
        // An anchored plan may start in states that are not reached safely.
        if is_alone && task.anchor.is_none() && !task.reads_time {
            distances.surveyed =
                limits.attempt(budgets::SURVEY_WORK.work(), |limits| survey(task, limits))?.flatten();
        }
        if !distances.is_surveyed() {
            let projections = |limits: &Limits| projection::projections(whole, &task.goal, limits);
            distances.projections =
                limits.attempt(budgets::PROJECTION_WORK.work(), projections)?.unwrap_or_default();
        }
        let source = if distances.is_surveyed() { "the whole game" } else { "each process alone" };
        log::debug!("the steps that remain are bounded by {source}");
        Ok(distances)
    }

    pub fn sees_variables(&self) -> bool {
        self.is_surveyed() || !self.projections.is_empty()
    }

    pub fn is_surveyed(&self) -> bool {
        self.surveyed.is_some()
    }

    /// `None` if no steps lead to the goal.
    pub fn from(&self, state: &[i32]) -> Option<usize> {
        if let Some(surveyed) = &self.surveyed {
            return surveyed.get(state).copied();
        }
        let projected = self
            .projections
            .iter()
            .map(|(&id, it)| it.distance(state).unwrap_or_else(|| self.of_process(id, state)));
        let others = self.processes.keys().filter(|id| !self.projections.contains_key(id));
        // A step moves one process at its own cost, so they add up.
        projected.chain(others.map(|&id| self.of_process(id, state))).sum()
    }

    pub fn by_arrows(&self, state: &[i32]) -> Option<usize> {
        self.processes.keys().map(|&id| self.of_process(id, state)).sum()
    }

    fn of_process(&self, id: ProcessId, state: &[i32]) -> Option<usize> {
        self.processes.get(&id).map_or(Some(0), |steps| steps[state[id.index()] as usize])
    }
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
    for action in game.actions_of(process) {
        let is_step = action.is_step() && !foreign.meets(action);
        for &edge in &action.edges {
            incoming[game.edges[edge].target.index()].push((action.source.index(), is_step));
        }
    }
    let ends = ends.iter().copied().filter(|&end| end < locations.len());
    let steps = graph::distances(ends, |location| incoming[location].iter().copied());
    (0..locations.len()).map(|location| steps.get(&location).copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::budgets::Changes;
    use crate::plan::tests::problem;

    fn unsurveyed(model: &str, goal: &str) -> Option<usize> {
        let (game, objective) = problem(model, &format!("control: A<> {goal}"), false);
        let measure =
            || Distances::measuring(&Task::new(&game, &objective, None), &game, true, &Limits::default());
        Changes::of(&[(budgets::SURVEY_WORK, 0)]).during(measure).unwrap().from(&game.initial_state())
    }

    #[test]
    fn a_process_counts_with_the_variables_that_only_its_moves_decide() {
        let model = "int[0,9] shared, copy; const int STEP[3] = {1, 2, 1};
            process Env() { state A; init A; trans A -u-> A { assign shared = 9; }; }
            process U(const int[0,1] id) { int[0,4] n; state A, B; init A;
                trans A -> B { guard n < 3 && shared > 5; assign EXTRA; }, B -u-> A { assign n += STEP[n]; }; }
            system Env, U;";
        let distance = |extra, goal| unsurveyed(&model.replace("EXTRA", extra), goal);
        assert_eq!(distance("copy = shared", "U(0).n == 3"), Some(2));
        assert_eq!(distance("copy = shared", "U(0).n == 3 && U(1).n == 1 && U(1).B && copy == 9"), Some(4));
        assert_eq!(distance("copy = shared", "U(0).n == 2"), None);
        assert_eq!(distance("copy = shared", "U(0).n == 3 || copy == 9"), Some(0));
        assert_eq!(distance("n = shared % 7", "U(0).n == 3"), Some(0));
    }
}
