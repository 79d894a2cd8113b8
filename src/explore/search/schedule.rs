//! A search in phases. Between them it looks for symmetries, and a rival has its turn.
//!
//! Both get a part of the effort that has been made, which is counted and not timed, so one thread always does the same.

use std::sync::atomic::Ordering::Relaxed;

use super::shared::{Ended, Shared};
use super::worker::Worker;
use super::{Finding, Halt, Hit, Judgement, Order, Rival, Search, SearchEnd, SearchOutcome, Statistics};
use crate::explore::independence::independent_locations;
use crate::limits::{budgets, deep_thread, lock};
use crate::model::*;
use crate::symmetry::Transposition;

/// About a twentieth of a second.
const LONGEST_PHASE: u64 = 5_000_000;

impl<'s> Search<'s> {
    /// Shows `judge` enough hits that every state in which a target holds is simulated by one of them, up to what nothing
    /// that the system observes can tell apart.
    pub fn run(&self, judge: impl Fn(Hit<'_, 's>) -> Evaluated<Judgement> + Sync) -> SearchOutcome {
        self.run_with(None, None, &judge)
    }

    /// As `run`, where a run ends just before its first state in which `ends` holds. The system must observe
    /// that both ways, and it must not mention `deadlock`.
    pub fn run_until(
        &self,
        ends: Option<&Condition>,
        judge: impl Fn(Hit<'_, 's>) -> Evaluated<Judgement> + Sync,
    ) -> SearchOutcome {
        self.run_with(ends, None, &judge)
    }

    pub fn run_beside(
        &self,
        rival: &mut dyn Rival,
        judge: impl Fn(Hit<'_, 's>) -> Evaluated<Judgement> + Sync,
    ) -> SearchOutcome {
        self.run_with(None, Some(rival), &judge)
    }

    fn run_with(
        &self,
        ends: Option<&Condition>,
        mut rival: Option<&mut dyn Rival>,
        judge: &(dyn Fn(Hit<'_, 's>) -> Evaluated<Judgement> + Sync),
    ) -> SearchOutcome {
        let mut shared = Shared::new(self, ends, judge);
        if shared.may_reduce() && self.order != Order::Shortest && !self.system.observed.asks_if_stuck() {
            match independent_locations(self.system.game, &self.system.read, &|| self.limits.check()) {
                Ok(independent) => shared.independent = independent,
                Err(limit) => _ = shared.end_at(limit),
            }
        }
        while let Ok(symmetry) = shared.run_phases(rival.as_deref_mut()) {
            log::info!("search: starting again, as {} pairs of processes can change places", symmetry.len());
            shared.restart(symmetry);
        }
        let statistics = shared.statistics();
        let end = match lock(&shared.early_end).take() {
            Some(end) => end,
            None if lock(&shared.waiting).is_drained() => SearchEnd::Complete,
            None => {
                SearchEnd::Halted(Halt::Stop(Stop::Internal("a search has left zones unexplored".into())))
            }
        };
        log::info!("search: {} zones explored and {} stored", statistics.explored, statistics.stored);
        let finding = |(witness, settled): (Option<_>, &std::sync::atomic::AtomicBool)| match witness {
            Some(witness) => Finding::Settled(witness),
            None if matches!(end, SearchEnd::Complete) && !settled.load(Relaxed) => Finding::RuledOut,
            None => Finding::Open,
        };
        let findings = lock(&shared.witnesses).drain(..).zip(&shared.settled).map(finding).collect();
        SearchOutcome { findings, end, statistics, is_exact: !shared.has_overshot.load(Relaxed) }
    }
}

impl Shared<'_, '_> {
    fn statistics(&self) -> Statistics {
        Statistics {
            explored: self.explored.load(Relaxed),
            stored: self.store.nodes() as u64 - self.replaced.load(Relaxed),
        }
    }

    /// A supervisor, and the end of runs, depend on more than the system observes.
    fn may_reduce(&self) -> bool {
        self.ends.is_none() && self.search.system.supervisor.is_none()
    }

    /// Until the search is over, or has found symmetries to start again with.
    fn run_phases(&self, mut rival: Option<&mut (dyn Rival + '_)>) -> Result<Vec<Transposition>, Ended> {
        let threads = if self.search.order == Order::Shortest { 1 } else { self.search.limits.threads };
        let (mut first, mut others) = (Worker::new(self), Vec::new());
        let may_sort = self.may_reduce() && self.search.system.may_sort();
        let mut next_try = (may_sort && self.symmetry.is_empty()).then_some(0);
        first.start()?;
        first.work_alone(budgets::SOLO_EFFORT.work())?;
        others.resize_with(threads - 1, || Worker::new(self));
        loop {
            let (effort, statistics) = (self.effort.load(Relaxed), self.statistics());
            let is_wide = || lock(&self.waiting).queue.len() >= budgets::SYMMETRY_WAITING_ZONES.get();
            if next_try.is_some_and(|it| effort >= it) && (is_wide() || effort > LONGEST_PHASE) {
                match self.find_symmetry(effort)? {
                    Some(found) if !found.is_empty() => return Ok(found),
                    found => next_try = found.is_none().then_some(3 * effort),
                }
            }
            log::debug!(
                "search: {} zones explored and {} stored so far",
                statistics.explored,
                statistics.stored
            );
            let until = effort + (effort / 2).clamp(1, LONGEST_PHASE);
            std::thread::scope(|scope| {
                for worker in &mut others {
                    // With fewer threads the search is only slower.
                    let _ = deep_thread()
                        .spawn_scoped(scope, budgets::inherited(|| _ = worker.work_among(threads, until)));
                }
                if let Some(rival) = &mut rival {
                    let open =
                        Vec::from_iter((0..self.settled.len()).filter(|&it| !self.settled[it].load(Relaxed)));
                    rival
                        .take_turn(effort, statistics, &open)
                        .into_iter()
                        .try_for_each(|target| self.settle(target, Judgement::Settled, || None))?;
                }
                if threads == 1 { first.work_alone(until) } else { first.work_among(threads, until) }
            })?;
        }
    }

    /// `None` if that takes more than its share of `effort`.
    fn find_symmetry(&self, effort: u64) -> Result<Option<Vec<Transposition>>, Ended> {
        let Search { system, limits, .. } = self.search;
        let work = effort * budgets::SYMMETRY_PERCENT.work() / 100;
        limits.attempt(work, |limits| system.transpositions(limits)).map_err(|limit| self.end_at(limit))
    }
}
