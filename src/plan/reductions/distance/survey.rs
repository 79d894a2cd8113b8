//! The fewest steps to the goal among a superset of the states that are reached safely.
//!
//! The zones of a state that keeps changing are replaced by one that keeps only their stable bounds. That adds runs, which
//! can only shorten a distance.

use rustc_hash::FxHashMap;

use crate::explore::{Arena, Course, Interruption, Observed, Precision, StateId, System, Via, ZoneGraph};
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::problem::Task;
use crate::zone::{Dbm, Federation};

/// Follows runs through the safe states, and gives up the bounds of a state's zones that keep changing.
pub struct Surveyor<'a> {
    task: &'a Task,
    takes_steps: bool,
    visits: FxHashMap<StateId, (usize, Dbm)>,
    goals: Vec<StateId>,
}

impl<'a> Surveyor<'a> {
    pub fn of_environment(task: &'a Task) -> Self {
        Self { task, takes_steps: false, visits: FxHashMap::default(), goals: Vec::new() }
    }
}

impl Course for Surveyor<'_> {
    fn settle(
        &mut self,
        graph: &mut ZoneGraph,
        state: StateId,
        mut zone: Dbm,
        _: Via,
    ) -> Evaluated<Federation> {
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

    fn takes(&self, owner: Owner) -> bool {
        self.takes_steps || owner == Owner::Environment
    }
}

/// `None` if it meets an invalid evaluation, which may be in a state that no run reaches.
pub fn survey(task: &Task, limits: &Limits) -> Analysed<Option<FxHashMap<Vec<i32>, usize>>> {
    let conditions = task.hazards().map(|(_, condition)| condition).chain([&task.goal]);
    let system = System::new(&task.game, &Observed::new(conditions, Precision::Regions), limits)?;
    let (mut graph, mut arena) = (ZoneGraph::new(&system, limits)?, Arena::default());
    let mut surveyor = Surveyor { takes_steps: true, ..Surveyor::of_environment(task) };
    arena.sow(&graph, ZoneGraph::INITIAL, graph.start(), 0);
    match arena.grow(&mut graph, &mut surveyor, u64::MAX, limits) {
        Ok(()) => {}
        Err(Interruption::Stop(stop)) => return Err(stop),
        Err(Interruption::Invalid(_)) => return Ok(None),
    }
    let incoming = |state| arena.incoming(state).iter().map(|it| (it.source, it.owner == Owner::Controller));
    Ok(Some(
        crate::graph::distances(surveyor.goals, incoming)
            .into_iter()
            .map(|(state, steps)| (graph.values(state), steps))
            .collect(),
    ))
}
