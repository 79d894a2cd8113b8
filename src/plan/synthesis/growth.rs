//! The bounds that the user has left open: where they start, and how they grow after a search without a plan.
//!
//! This only decides what is searched next. An answer names the bounds of its last complete search, and claims more only
//! where that search's [`Cutoffs`] show that a bound has stopped no attempt.

use super::answer::*;
use super::{Question, Synthesis};
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::certifier::FollowUntil;
use crate::plan::problem::{Cutoffs, PlanEngine, Task, deadline};
use crate::plan::reductions::Distances;
use crate::plan::zones::Absence;
use crate::plan::{Bounds, PlanOptions};

/// What the searches without a plan have come to.
#[derive(Default)]
pub struct Growth {
    last: Option<Cutoffs>,
    /// Since one got further than the one before.
    fruitless_work: u64,
    fruitless_rounds: usize,
    /// What the last try at a proof for every horizon was given.
    proof_work: u64,
    /// The same against the earliest moves.
    thinned_work: u64,
}

impl Synthesis<'_> {
    /// After a search that took `work` and found no plan: makes the bounds larger, or else gives the answer.
    pub(super) fn grow(
        &mut self,
        cutoffs: Cutoffs,
        absence: Option<Absence>,
        work: u64,
        growth: &mut Growth,
    ) -> Analysed<Option<PlanOutcome>> {
        let Question { options, limits, .. } = self.question;
        self.ruled_out = Some(self.bounds.clone());
        let is_further = growth.last.replace(cutoffs).is_none_or(|last| cutoffs.is_beyond(last));
        (growth.fruitless_work, growth.fruitless_rounds) =
            if is_further { (0, 0) } else { (growth.fruitless_work + work, growth.fruitless_rounds + 1) };
        let cutoffs = self.beyond_bounds(cutoffs, work, is_further, growth)?;
        let open = cutoffs.by_open_bounds(options);
        let has_spent = |work: budgets::Budget| match self.engine {
            PlanEngine::Bmc => growth.fruitless_rounds >= budgets::FRUITLESS_BMC_ROUNDS.get(),
            _ => growth.fruitless_work >= work.work(),
        };
        let is_fruitless =
            has_spent(budgets::FRUITLESS_WORK) || growth.fruitless_rounds >= budgets::FRUITLESS_ROUNDS.get();
        if is_fruitless && open.stop_the_best() {
            if let Some(hybrid) = self.hybrid()? {
                return Ok(Some(hybrid));
            }
            // A time limit says how much work the user will wait for, but no use comes of ever larger numbers.
            let is_absurd = growth.fruitless_rounds >= budgets::HOPELESS_ROUNDS.get();
            if is_absurd || (limits.time_left().is_none() && has_spent(budgets::HOPELESS_WORK)) {
                let more = if is_absurd { "" } else { ", or a --timeout for it to use" };
                return Err(Stop::undecided(format!(
                    "larger bounds may have a plan, but have brought the search no closer to one; give --horizon and --max-steps{more}"
                )));
            }
        } else if open.best().is_none() || is_fruitless {
            return self.hybrid()?.map_or_else(|| self.without_plan(cutoffs, absence), Ok).map(Some);
        }
        limits.tell(format!("no plan by time {} in {} steps", self.bounds.horizon, self.bounds.max_steps));
        self.bounds = self.bounds.grown(open);
        Ok(None)
    }

    /// The cutoffs that are left after the proofs for every horizon and for any steps that are now worth a try.
    fn beyond_bounds(
        &self,
        mut cutoffs: Cutoffs,
        work: u64,
        is_further: bool,
        growth: &mut Growth,
    ) -> Analysed<Cutoffs> {
        let (options, planner) = (self.question.options, self.question.planner(&self.bounds));
        let is_last = cutoffs.by_open_bounds(options).best().is_none();
        // With no bound left to grow, the answer stands without these proofs.
        let if_in_time = |proof: Analysed<Option<Cutoffs>>| match proof {
            Err(Stop::Limit(_)) if is_last => Ok(None),
            proof => proof,
        };
        let proof_work = budgets::PROOF_WORK.work().max(growth.fruitless_work);
        if cutoffs.by_horizon.is_some() && (is_last || (!is_further && proof_work >= 4 * growth.proof_work)) {
            log::info!("trying to show that no horizon has a plan");
            let proof = if_in_time(planner.for_every_horizon(proof_work))?;
            // Once it has worked, it is worth trying with more steps.
            growth.proof_work = if proof.is_some() { 0 } else { proof_work };
            cutoffs = proof.unwrap_or(cutoffs);
        }
        let is_heavy =
            work >= budgets::HEAVY_SEARCH_WORK.work() && work.max(proof_work) / 4 >= growth.thinned_work;
        if cutoffs.by_horizon.is_some() && is_heavy {
            growth.thinned_work = work.max(proof_work);
            log::info!("trying to show that no plan works even against the earliest moves");
            cutoffs = if_in_time(planner.against_earliest_moves(growth.thinned_work))?.unwrap_or(cutoffs);
        }
        if cutoffs.by_steps.is_some() && options.max_steps.is_none() {
            let proof = planner.for_any_steps(budgets::PROOF_WORK.work())?;
            cutoffs =
                proof.filter(|it| it.by_horizon.is_none() || cutoffs.by_horizon.is_some()).unwrap_or(cutoffs);
        }
        Ok(cutoffs)
    }

    fn without_plan(&self, cutoffs: Cutoffs, absence: Option<Absence>) -> Analysed<PlanOutcome> {
        let Question { game, objective, .. } = self.question;
        let by_arrows = Distances::new(game, &objective.goal).from(&game.initial_state());
        Ok(PlanOutcome::NoPlan(NoPlan {
            fewest_steps: by_arrows,
            is_known_valid: match self.check_evaluations() {
                // Zones have followed every plan that could work, so the proof stands.
                Err(Stop::Limit(_)) if self.engine == PlanEngine::Zones => false,
                is_valid => is_valid?,
            },
            proof: Proof {
                for_every_horizon: cutoffs.by_horizon.is_none(),
                for_any_steps: cutoffs.by_steps.is_none(),
            },
            obstruction: match self.near_miss.as_ref().filter(|_| absence.is_none()) {
                Some(steps) => self.question.planner(&self.bounds).obstruction_of(steps),
                None => self.question.planner(&self.bounds).obstruction(absence),
            },
            may_start_too_late: false,
        }))
    }

    fn hybrid(&self) -> Analysed<Option<PlanOutcome>> {
        let Question { objective, options, certifier, .. } = self.question;
        let found =
            options.hybrid.then(|| self.question.planner(&self.bounds).hybrid(objective)).transpose()?;
        let Some(((steps, chosen), solution)) = found.flatten() else { return Ok(None) };
        let checked = certifier.confirm(&steps, &self.bounds.horizon, FollowUntil::Steps)?;
        Ok(Some(PlanOutcome::Hybrid(Plan::new((steps, chosen), checked, true), Box::new(solution))))
    }
}

impl Bounds {
    pub(super) fn first(task: &Task, options: &PlanOptions, limits: &Limits) -> Self {
        let first =
            || whole_time(task.largest_constant(limits).unwrap_or(1) * budgets::FIRST_HORIZON.get() as i64);
        let horizon = options.horizon.clone().or(deadline(task).map(whole_time)).unwrap_or_else(first);
        let fewest = || Distances::new(&task.game, &task.goal).from(&task.game.initial_state()).unwrap_or(0);
        Self {
            horizon,
            max_steps: options.max_steps.unwrap_or_else(|| fewest() + budgets::SPARE_STEPS.get()),
        }
    }
}
