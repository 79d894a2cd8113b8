//! The proof that no horizon, or no number of steps, has a plan: a search in which that bound stops no attempt.
//!
//! Where the search at hand does not give it, because the user has fixed the horizon or the parts of the system are
//! known only up to it, further searches are tried. One that runs out of work leaves the claim unmade.

use super::search::{BeliefSearch, Searched};
use super::{Keep, Memory, ZonePlanner};
use crate::limits::budgets;
use crate::model::Analysed;
use crate::plan::problem::{Cutoffs, Task, unless_undecided};
use crate::plan::reductions::slice;
use crate::plan::{Certifier, Wish};

impl ZonePlanner<'_> {
    /// A part that stops time past the horizon may keep the rest from its faults. False if that is not known.
    pub(super) fn parts_let_time_diverge(&self) -> Analysed<bool> {
        let split = self.certifier.split(&self.bounds.horizon)?;
        let diverges =
            self.limits.attempt(budgets::PROOF_WORK.work(), |limits| split.lets_time_diverge(limits));
        Ok(unless_undecided(diverges)? == Some(true))
    }

    /// The cutoffs of a search without a plan that the horizon has not stopped, if one takes no more than `work`.
    pub fn for_every_horizon(&self, work: u64) -> Analysed<Option<Cutoffs>> {
        let split = self.certifier.split(&self.bounds.horizon)?;
        if !split.reduced().is_empty() && self.parts_let_time_diverge()? {
            let proof = match split.reduced().iter().any(|task| task.reads_time) {
                true => self.first_proof(split.relaxations().map(|task| vec![task]), work)?,
                false => self.first_proof([split.reduced().to_vec()].into_iter(), work)?,
            };
            if proof.is_some() {
                return Ok(proof);
            }
        }
        self.first_proof([vec![self.certifier.whole.clone()]].into_iter(), work)
    }

    /// The same against an environment that always takes the move that can come first. That has far fewer states, and every one is real.
    pub fn against_earliest_moves(&self, work: u64) -> Analysed<Option<Cutoffs>> {
        let whole = std::slice::from_ref(&self.certifier.whole);
        let proof = self.limits.attempt(work, |limits| ZonePlanner { limits, ..*self }.prove(whole, true));
        Ok(unless_undecided(proof)?.flatten())
    }

    /// The cutoffs of a search without a plan that the bound on steps has not stopped, on the game without the processes
    /// that cannot help. Their steps would otherwise be tried in every order.
    pub fn for_any_steps(&self, work: u64) -> Analysed<Option<Cutoffs>> {
        let Certifier { game, objective, whole, tolerance, tick, .. } = self.certifier;
        let Some(game) = slice(game, objective).filter(|_| whole.anchor.is_none()) else { return Ok(None) };
        let proof = self.limits.attempt(work, |limits| {
            let (certifier, memory) = (
                &Certifier::new(&game, objective, None, limits).with(tolerance, tick.as_ref()),
                &Memory::default(),
            );
            let mut bounds = self.bounds.clone();
            loop {
                let planner = ZonePlanner::new(certifier, memory, &bounds);
                let Err(absence) = planner.search(Wish::default(), Keep::Earliest)? else { return Ok(None) };
                let mut cutoffs = planner.cutoffs(&absence)?;
                if cutoffs.by_steps.is_none() {
                    return Ok(Some(cutoffs));
                }
                cutoffs.by_horizon = None;
                bounds = bounds.grown(cutoffs);
            }
        });
        Ok(unless_undecided(proof)?.flatten())
    }

    fn first_proof(
        &self,
        candidates: impl Iterator<Item = Vec<Task>>,
        work: u64,
    ) -> Analysed<Option<Cutoffs>> {
        let proof = self.limits.attempt(work, |limits| {
            let mut proofs = candidates.map(|tasks| ZonePlanner { limits, ..*self }.prove(&tasks, false));
            proofs.find_map(Result::transpose).transpose()
        });
        Ok(unless_undecided(proof)?.flatten())
    }

    /// `None` if the tasks have a plan.
    fn prove(&self, tasks: &[Task], is_thinned: bool) -> Analysed<Option<Cutoffs>> {
        let mut bounds = self.bounds.clone();
        loop {
            let planner = ZonePlanner { bounds: &bounds, ..*self };
            let searched = planner.on_tasks(tasks, Keep::Earliest, true, |mut beliefs| {
                // What is left of the game here need not be as symmetric as the whole.
                beliefs.context.swaps = &[];
                beliefs.context.settings.iter_mut().for_each(|it| it.is_thinned = is_thinned);
                BeliefSearch::new(beliefs).shortest()
            })?;
            let Some(Searched::NoPlan(proof)) = searched else { return Ok(None) };
            let mut cutoffs = proof.cutoffs();
            // Thinned runs may die out before they meet a step. Only the cut by the horizon shows that.
            if is_thinned && cutoffs.by_horizon.is_some() && planner.is_past_deadline() {
                return Ok(None);
            }
            if cutoffs.by_horizon.is_none() || planner.is_past_deadline() {
                cutoffs.by_horizon = None;
                return Ok(Some(cutoffs));
            }
            cutoffs.by_steps = None;
            bounds = bounds.grown(cutoffs).grown(cutoffs);
        }
    }
}
