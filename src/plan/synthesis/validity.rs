//! The search for invalid evaluations under all plans. A wrong model must not pass for one without a plan, just because
//! no plan was worth a try.

use super::{Question, Synthesis};
use crate::explore::{Arena, Course, Interruption, Observed, Precision, StateId, System, Via, ZoneGraph};
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::PlanEngine;
use crate::plan::problem::{Task, scale_of, scaled};
use crate::zone::{Constraint, Dbm, Federation, Flow, LuBounds, NO_BOUND};

/// Follows both players until the horizon, a state that is not safe, or a goal that ends the run.
struct AnyPlan<'a> {
    task: &'a Task,
    horizon: Option<i64>,
}

impl Course for AnyPlan<'_> {
    fn settle(&mut self, graph: &mut ZoneGraph, state: StateId, entry: Dbm, _: Via) -> Evaluated<Federation> {
        let mut future = entry.clone();
        graph.frame(state).delay(&mut future);
        let in_time = self.horizon.map(|horizon| Constraint::at_most(future.dim() - 1, horizon));
        let Some(future) = future.meeting(in_time.as_slice()) else {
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

impl Synthesis<'_> {
    /// False if it could not look at the runs of all plans.
    pub(super) fn check_evaluations(&self) -> Analysed<bool> {
        let Question { game, objective, certifier, limits, options, .. } = self.question;
        if game.cannot_fail(&[&objective.safe, &objective.goal], limits)? {
            return Ok(true);
        }
        let check = |horizon, work| {
            limits
                .attempt(work, |limits| certifier.whole.check_evaluations(horizon, limits))
                .map(|it| it.is_some())
        };
        if options.anchor.is_some() {
            return Ok(false);
        }
        let is_complete = check(options.horizon.as_ref(), budgets::VALIDITY_WORK.work())?;
        // Zones have followed every plan that could work. BMC has seen only the runs that it needed.
        if !is_complete && self.engine == PlanEngine::Bmc {
            return Ok(check(Some(&self.bounds.horizon), u64::MAX)? && options.horizon.is_some());
        }
        Ok(is_complete)
    }
}

impl Task {
    /// Fails if some run under some plan meets an invalid evaluation by the horizon.
    fn check_evaluations(&self, horizon: Option<&Time>, limits: &Limits) -> Analysed<()> {
        let scale = horizon.map_or(Ok(1), |it| scale_of(it.denom()))?;
        let horizon = horizon.map(|it| scaled(it, scale)).transpose()?;
        let mut observed = Observed { scale, ..Observed::new([&self.bad, &self.goal], Precision::Regions) };
        observed.clocks.extend(horizon.map(|it| (self.time, LuBounds { lower: NO_BOUND, upper: it })));
        let system = System::new(&self.game, &observed, limits)?;
        let (mut graph, mut arena) = (ZoneGraph::new(&system, limits)?, Arena::default());
        arena.sow(&graph, ZoneGraph::INITIAL, graph.start(), 0);
        let grown = arena.grow(&mut graph, &mut AnyPlan { task: self, horizon }, u64::MAX, limits);
        grown.map_err(|it: Interruption| it.explain(&self.game, &observed.conditions, limits))
    }
}
