//! A wrong model must not pass for one without a plan, just because no plan was worth a try.

use super::task::Task;
use crate::explore::{Arena, Course, Graph, Interruption, Observed, Precision, StateId, System, Via};
use crate::limits::Limits;
use crate::model::*;
use crate::zone::{Ceilings, Constraint, Dbm, Federation, Flow, NO_CEILING};

/// Follows both players until the horizon, a state that is not safe, or a goal that ends the run.
struct AnyPlan<'a> {
    task: &'a Task,
    horizon: i64,
}

impl Course for AnyPlan<'_> {
    fn settle(&mut self, graph: &mut Graph, state: StateId, entry: Dbm, _: Via) -> Evaluated<Federation> {
        let mut future = entry.clone();
        graph.frame(state).delay(&mut future);
        let Some(future) = future.meeting(&[Constraint::at_most(future.dim() - 1, self.horizon)]) else {
            return Ok(Federation::EMPTY);
        };
        let mut ends = graph.holds(state, &self.task.bad, &future)?;
        if !self.task.outlives_goal {
            ends.extend(graph.holds(state, &self.task.goal, &future)?);
        }
        let reached = graph.sweep(state, Flow::Forward, &entry.into(), &ends)?.within(&future);
        Ok(reached.into_iter().filter_map(|zone| graph.frame(state).widened(zone)).collect())
    }

    fn takes(&self, _: Owner) -> bool {
        true
    }
}

impl Task {
    /// Fails if some run under some plan meets an invalid evaluation by the horizon.
    pub fn check_evaluations(&self, horizon: &Time, limits: &Limits) -> Analysed<()> {
        let horizon = super::grid::scaled(horizon, 1)?;
        let mut observed = Observed::new([&self.bad, &self.goal], Precision::Regions);
        observed.clocks.push((self.time, Ceilings { lower: NO_CEILING, upper: horizon }));
        let system = System::new(&self.game, &observed)?;
        let (mut graph, mut arena) = (Graph::new(&system, limits)?, Arena::default());
        arena.sow(&graph, Graph::INITIAL, graph.start(), 0);
        let grown = arena.grow(&mut graph, &mut AnyPlan { task: self, horizon }, u64::MAX, limits);
        grown.map_err(|it: Interruption| it.explain(&self.game, &observed.conditions, limits))
    }
}
