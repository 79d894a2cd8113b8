//! BMC's answer, with the windows and reasons that zones can add to it.

use super::{Conclusion, Question, Synthesis};
use crate::limits::budgets;
use crate::model::*;
use crate::plan::problem::{Bounds, Cutoffs, Preference, Wish};
use crate::plan::zones::ZonePlanner;
use crate::plan::{Problem, bmc};

impl Synthesis<'_> {
    pub(super) fn by_bmc(&mut self) -> Analysed<Conclusion> {
        let Question { game, objective, options, certifier, memory, limits } = self.question;
        if !options.has_plain_times() {
            return Err(Stop::undecided(
                "BMC takes no --anchor, --from, --tick or tolerance; leave out --engine",
            ));
        }
        let Bounds { ref horizon, max_steps } = self.bounds;
        let answer = bmc::plan(
            &Problem { game, objective, horizon, max_steps, limits },
            options.depths,
            Some(bmc::Referee { certifier, memory }),
        )?;
        self.k = Some(answer.k);
        let disagreement = || Stop::Internal("BMC and zones disagree on the fewest steps of a plan".into());
        let steps = match answer.steps {
            Ok(steps) => steps,
            Err(proof) => {
                // BMC does not say what blocks it, and its answer stands whether or not zones can.
                let planner = self.question.planner(&self.bounds);
                let limits = &limits.with_budget(budgets::EXPLANATION_WORK.work());
                return match (ZonePlanner { limits, ..planner }).plan(Wish::default()) {
                    Ok(Ok(_)) => Err(disagreement()),
                    Ok(Err(absence)) => Ok(Conclusion::NoPlan(planner.cutoffs(&absence)?, Some(absence))),
                    Err(stop @ (Stop::Invalid { .. } | Stop::Internal(_))) => Err(stop),
                    Err(_) => Ok(Conclusion::NoPlan(cutoffs(&planner, proof), None)),
                };
            }
        };
        let same_length = Bounds { max_steps: steps.len(), ..self.bounds.clone() };
        let planner = self.question.planner(&same_length);
        if !options.wish.needs_windows() {
            let chosen = planner.widened(&steps, budgets::EXPLANATION_WORK.work());
            return Ok(Conclusion::Best(steps, chosen));
        }
        let chosen = planner
            .plan(options.wish)?
            .ok()
            .filter(|it| it.steps.len() == steps.len())
            .ok_or_else(disagreement)?;
        let steps = if options.wish.prefer == Preference::Margin { chosen.steps.clone() } else { steps };
        Ok(Conclusion::Best(steps.clone(), Some(chosen.around(&steps))))
    }
}

/// BMC does not say how close it came.
fn cutoffs(planner: &ZonePlanner, absence: bmc::BoundedAbsence) -> Cutoffs {
    let mut cutoffs = Cutoffs::default();
    if absence.lacks_steps {
        cutoffs.lack_steps(0, planner.bounds.max_steps.saturating_add(1));
    }
    if absence.lacks_time && !planner.is_past_deadline() {
        cutoffs.lack_time(0);
    }
    cutoffs
}
