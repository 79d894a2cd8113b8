//! Reasons for "no plan" that need no search of the whole game.

use super::{Question, Synthesis};
use crate::limits::budgets;
use crate::model::*;
use crate::plan::problem::unless_undecided;
use crate::plan::reductions::controller_alone;
use crate::plan::zones::Memory;
use crate::plan::{Certifier, NoPlan, PlanEngine, PlanOptions, PlanOutcome, Proof};

impl Synthesis<'_> {
    /// `None` says nothing about plans.
    pub(super) fn hopeless(&mut self) -> Analysed<Option<NoPlan>> {
        let may_start_too_late = self.question.certifier.may_start_past_deadline()?;
        let always = Proof { for_every_horizon: true, for_any_steps: true };
        let Some(proof) = (if may_start_too_late { Some(always) } else { self.fails_alone()? }) else {
            return Ok(None);
        };
        let is_known_valid = self.check_evaluations()?;
        Ok(Some(NoPlan {
            fewest_steps: Some(0),
            proof,
            is_known_valid,
            obstruction: None,
            may_start_too_late,
        }))
    }

    /// Zones prove no lack of plans among stopwatches, and BMC knows no tolerance and no grid.
    fn fails_alone(&mut self) -> Analysed<Option<Proof>> {
        let Question { game, objective, options, limits, .. } = self.question;
        let is_needed = game.stopwatch().is_some()
            && !options.has_plain_times()
            && options.anchor.is_none()
            && !options.hybrid;
        let alone = is_needed.then(|| controller_alone(game, objective)).flatten();
        let Some((game, objective)) = alone.as_ref().filter(|(game, _)| game.stopwatch().is_none()) else {
            return Ok(None);
        };
        let options = &PlanOptions { first: true, wish: Default::default(), ..options.clone() };
        let found = limits.attempt(budgets::PROOF_WORK.work(), |limits| {
            let certifier = &Certifier::new(game, objective, None, limits)
                .with(&options.tolerance, options.tick.as_ref());
            let question =
                Question { game, objective, options, certifier, memory: &Memory::default(), limits };
            let mut search = Synthesis::new(question, PlanEngine::Zones, self.bounds.clone());
            search.run().map(|outcome| (outcome, search.bounds))
        });
        // The rest of the game may keep every run from an invalid evaluation.
        match unless_undecided(found)? {
            Some((PlanOutcome::NoPlan(none), bounds)) if none.proof.covers(options) => {
                self.bounds = bounds;
                Ok(Some(none.proof))
            }
            _ => Ok(None),
        }
    }
}
