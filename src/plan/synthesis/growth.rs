//! After a search without a plan: larger bounds, or the answer and how far it holds.

use super::answer::*;
use super::{Question, Synthesis};
use crate::limits::Limits;
use crate::limits::budgets;
use crate::model::*;
use crate::plan::certifier::FollowUntil;
use crate::plan::problem::{BoundsReached, PlanEngine};
use crate::plan::problem::{Task, deadline};
use crate::plan::reductions::Distances;
use crate::plan::zones::Absence;
use crate::plan::{Bounds, PlanOptions};

/// What the searches without a plan have come to.
#[derive(Default)]
pub struct Growth {
    last: Option<BoundsReached>,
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
        mut cuts: BoundsReached,
        absence: Option<Absence>,
        work: u64,
        growth: &mut Growth,
    ) -> Analysed<Option<PlanOutcome>> {
        let Question { options, limits, .. } = self.question;
        self.ruled_out = Some(self.bounds.clone());
        let planner = self.question.planner(&self.bounds);
        let is_further = growth.last.replace(cuts).is_none_or(|last| cuts.is_beyond(last));
        (growth.fruitless_work, growth.fruitless_rounds) =
            if is_further { (0, 0) } else { (growth.fruitless_work + work, growth.fruitless_rounds + 1) };
        let is_last = cuts.by_open_bounds(options).best().is_none();
        let proof_work = budgets::PROOF_WORK.work().max(growth.fruitless_work);
        if cuts.by_horizon.is_some() && (is_last || (!is_further && proof_work >= 4 * growth.proof_work)) {
            let proof = match planner.for_every_horizon(proof_work) {
                Err(Stop::Limit(_)) if is_last => None,
                proof => proof?,
            };
            // Once it has worked, it is worth trying with more steps.
            growth.proof_work = if proof.is_some() { 0 } else { proof_work };
            cuts = proof.unwrap_or(cuts);
        }
        let is_heavy =
            work >= budgets::HEAVY_SEARCH_WORK.work() && work.max(proof_work) / 4 >= growth.thinned_work;
        if cuts.by_horizon.is_some() && is_heavy {
            growth.thinned_work = work.max(proof_work);
            let proof = match planner.against_earliest_moves(growth.thinned_work) {
                Err(Stop::Limit(_)) if is_last => None,
                proof => proof?,
            };
            cuts = proof.unwrap_or(cuts);
        }
        if cuts.by_steps.is_some() && options.max_steps.is_none() {
            let proof = planner.for_any_steps(budgets::PROOF_WORK.work())?;
            cuts = proof.filter(|it| it.by_horizon.is_none() || cuts.by_horizon.is_some()).unwrap_or(cuts);
        }
        let open = cuts.by_open_bounds(options);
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
            return self.hybrid()?.map_or_else(|| self.without_plan(cuts, absence), Ok).map(Some);
        }
        let larger = self.bounds.grown(open);
        limits.tell(format!("no plan by time {} in {} steps", self.bounds.horizon, self.bounds.max_steps));
        self.bounds = larger;
        Ok(None)
    }

    fn without_plan(&self, cuts: BoundsReached, absence: Option<Absence>) -> Analysed<PlanOutcome> {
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
                for_every_horizon: cuts.by_horizon.is_none(),
                for_any_steps: cuts.by_steps.is_none(),
            },
            obstruction: match self.near_miss.as_ref().filter(|_| absence.is_none()) {
                Some(steps) => self.question.planner(&self.bounds).obstruction_of(steps),
                None => self.question.planner(&self.bounds).obstruction(absence),
            },
            may_start_too_late: false,
        }))
    }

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

    fn hybrid(&self) -> Analysed<Option<PlanOutcome>> {
        let Question { objective, options, certifier, .. } = self.question;
        let found =
            options.hybrid.then(|| self.question.planner(&self.bounds).hybrid(objective)).transpose()?;
        let Some(((steps, chosen), solution)) = found.flatten() else { return Ok(None) };
        let checked = certifier.confirm(&steps, &self.bounds.horizon, FollowUntil::Steps)?;
        Ok(Some(PlanOutcome::Hybrid(checked.plan(steps, chosen, true), Box::new(solution))))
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
