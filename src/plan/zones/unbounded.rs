//! The proof that no horizon has a plan. Giving up only leaves that claim unmade.

use super::search::{Ends, Search};
use super::{BRIEF, Planner};
use crate::limits::Exhausted;
use crate::model::{Analysed, Stop};
use crate::plan::setting::with_settings;
use crate::plan::task::Task;

/// The work for one attempt, which takes up to about a second. Going backward around a loop need not end.
const BUDGET: u64 = 10_000_000;

/// What is not worth trying again when the bounds have grown.
#[derive(Default)]
pub struct ProofAttempts {
    /// The whole system has no horizon in it, so only more steps make it worth another try.
    whole_steps: Option<usize>,
    whole_gave_up: bool,
    reduced_gave_up: bool,
}

impl Planner<'_> {
    /// If it can be shown: whether it holds for any number of steps too.
    pub fn fails_for_every_horizon(&self, attempts: &mut ProofAttempts) -> Analysed<Option<bool>> {
        let (split, steps) = (self.certifier.split(self.problem.horizon)?, self.problem.max_steps);
        let reduced =
            Some(split.reduced()).filter(|tasks| tasks.first().is_some_and(|task| !task.outlives_goal));
        let proof = reduced.and_then(|tasks| self.prove(tasks, &mut attempts.reduced_gave_up));
        // A part that stops time past the horizon may keep the core from its faults.
        if proof.is_some() && split.lets_time_diverge(self.problem.limits) == Ok(true) {
            return Ok(proof);
        }
        if attempts.whole_steps.replace(steps) == Some(steps) {
            return Ok(None);
        }
        Ok(self.prove(std::slice::from_ref(&self.certifier.whole), &mut attempts.whole_gave_up))
    }

    fn prove(&self, tasks: &[Task], gave_up: &mut bool) -> Option<bool> {
        if *gave_up {
            return None;
        }
        let proof = with_settings(tasks, 1, &self.problem.limits.with_budget(BUDGET), |settings| {
            let mut search = Search::new(settings, None, self.problem.max_steps, BRIEF);
            Ok(search.shortest()?.filter(Ends::is_empty).map(|_| !search.lacked_steps))
        });
        *gave_up = proof == Err(Stop::Limit(Exhausted::Work));
        proof.unwrap_or(None)
    }
}
