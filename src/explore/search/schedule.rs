//! A search in phases. Between them it looks for symmetries, and a rival has its turn.
//!
//! Both get a part of the effort that has been made, which is counted and not timed, so one thread always does the same.

use std::sync::atomic::Ordering::Relaxed;

use super::shared::{Ended, Shared};
use super::worker::Worker;
use super::{Finding, Halt, Hit, Judgement, Order, Rival, Search, SearchEnd, SearchOutcome, Statistics};
use crate::limits::{Limited, budgets, deep_thread, lock};
use crate::model::*;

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
        while shared
            .reduce()
            .map_err(|limit| shared.end_at(limit))
            .and_then(|()| shared.run_phases(rival.as_deref_mut()))
            .is_ok()
        {
            log::info!("search: starting again, as processes can change places");
            shared.restart();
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

    /// With all that is known by now. Where runs end depends on more than the system observes.
    fn reduce(&mut self) -> Limited<()> {
        if self.ends.is_none() {
            self.reductions = self.search.system.reductions(self.search.limits)?;
        }
        self.reductions.independence.take_if(|_| self.search.order == Order::Shortest);
        Ok(())
    }

    /// Until the search is over, or has found symmetries to start again with.
    fn run_phases(&self, mut rival: Option<&mut (dyn Rival + '_)>) -> Result<(), Ended> {
        let Search { system, limits, .. } = self.search;
        let threads = if self.search.order == Order::Shortest { 1 } else { limits.threads };
        let (mut first, mut others) = (Worker::new(self), Vec::new());
        let mut next_try = self.ends.is_none().then_some(0);
        first.start()?;
        first.work_alone(budgets::SOLO_EFFORT.work())?;
        others.resize_with(threads - 1, || Worker::new(self));
        loop {
            let (effort, statistics) = (self.effort.load(Relaxed), self.statistics());
            let is_wide = || lock(&self.waiting).queue.len() >= budgets::SYMMETRY_WAITING_ZONES.get();
            let is_due = next_try.is_some_and(|it| effort >= it) && system.may_have_more_symmetry();
            if is_due && (is_wide() || effort > LONGEST_PHASE) {
                let work = effort * budgets::SYMMETRY_PERCENT.work() / 100;
                if system.seek_symmetry_within(work, u64::MAX, limits).map_err(|limit| self.end_at(limit))? {
                    return Ok(());
                }
                next_try = Some(3 * effort);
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
}
