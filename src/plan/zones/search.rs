//! All plans at once, a step at a time: an A* search of the beliefs, by their steps so far and the fewest that remain.
//!
//! That distance is a lower bound, and a layer is always finished, so the first layer with a robust plan has
//! the fewest steps. This search has no budget of its own. It runs to its end or fails with a limit, so its result is a
//! proof. See `docs/soundness.md`, "What the search drops".

use std::collections::BTreeMap;

use super::beliefs::{Added, BeliefId, Beliefs, Choices, Ends, LastWait, WaitContext, times_in};
use super::relaxation::Relaxation;
use crate::explore::StateId;
use crate::model::*;
use crate::plan::problem::Cutoffs;
use crate::plan::stages::{Followed, Setting};
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// A belief that has no good way on.
#[derive(Clone)]
pub struct DeadEnd {
    pub node: BeliefId,
    /// `None` where the plan tries to end.
    pub action: Option<ActionId>,
    pub candidates: Dbm,
    /// Moments with a fault. With `repeats`, the times within the jitter of these cover the candidates.
    pub blocked: Vec<Dbm>,
    /// Times that offer nothing that earlier ones do not.
    pub repeats: Federation,
    /// Lower is closer to the goal.
    pub rank: (usize, usize),
}

/// The result of a search that has run to its end.
pub enum Searched {
    /// The robust plans with the fewest steps: all of them, or with landmarks at least the earliest.
    Plans(Ends),
    NoPlan(CompleteSearch),
}

/// The proof that no plan exists within the bounds of a search. Only a search makes one.
#[derive(Clone, Copy)]
pub struct CompleteSearch(Cutoffs);

impl CompleteSearch {
    pub fn cutoffs(self) -> Cutoffs {
        self.0
    }
}

pub struct BeliefSearch<'a, 's> {
    pub beliefs: Beliefs<'a, 's>,
    pub dead_end: Option<DeadEnd>,
    /// Whether a belief was dropped because the goal is out of its reach, which a dead end does not show.
    pub met_hopeless: bool,
    /// Whether a landmark or a known plan has ruled out some times, which may have had plans.
    pub met_repeats: bool,
    /// The only list of steps to try.
    pub script: Option<&'a [ActionId]>,
    /// The steps of a plan that is known, and a time that is more than its last.
    pub to_beat: Option<(usize, i64)>,
    /// For the steps of that plan, with its deadline. Times after which it is lost are left out.
    pub relaxation: Option<(Relaxation, i64)>,
    /// False where the result proves nothing, and only gives windows or reasons.
    pub must_be_exact: bool,
    /// Is told the fewest steps that a plan may have, and a bound on the negated time of its last.
    pub on_bound: Option<&'a dyn Fn(usize, Bound)>,
    pub cutoffs: Cutoffs,
    /// By the fewest steps in all, then by the steps so far.
    agenda: BTreeMap<(usize, usize), Vec<BeliefId>>,
}

impl<'a, 's> BeliefSearch<'a, 's> {
    pub fn new(beliefs: Beliefs<'a, 's>) -> Self {
        let (cutoffs, agenda) = Default::default();
        Self {
            beliefs,
            dead_end: None,
            met_hopeless: false,
            met_repeats: false,
            script: None,
            to_beat: None,
            relaxation: None,
            must_be_exact: true,
            on_bound: None,
            cutoffs,
            agenda,
        }
    }

    pub fn shortest(&mut self) -> Followed<Searched> {
        let start = self.beliefs.add_start()?;
        self.schedule(start);
        while let Some(((steps, _), layer)) = self.agenda.pop_first() {
            log::debug!(
                "{} beliefs that may reach the goal in {steps} steps, of {} so far",
                layer.len(),
                self.beliefs.nodes.len()
            );
            self.report(steps, &layer);
            let mut ends = Ends::new();
            for &id in &layer {
                let Beliefs { nodes, max_steps, seeks_most_steps, .. } = &self.beliefs;
                if nodes[id].remaining == 0 && (!seeks_most_steps || nodes[id].depth == *max_steps) {
                    ends.push((id, self.finish(id)?));
                }
            }
            ends.retain(|(_, times)| !times.is_empty());
            require_exactness(&self.beliefs.context, self.must_be_exact)?;
            if !ends.is_empty() {
                return Ok(Searched::Plans(ends));
            }
            layer.into_iter().try_for_each(|id| self.expand(id))?;
        }
        require_exactness(&self.beliefs.context, self.must_be_exact)?;
        self.cutoffs.states = self.beliefs.context.settings.iter().map(|it| it.graph.len()).sum();
        Ok(Searched::NoPlan(CompleteSearch(self.cutoffs)))
    }

    /// The lists of steps without a fault that leave the game within `winning`, by their length.
    pub fn winning_prefixes(
        &mut self,
        winning: &dyn Fn(&Setting, StateId) -> Federation,
    ) -> Followed<Vec<Ends>> {
        self.beliefs.seeks_length = true;
        let (start, limits) = (self.beliefs.add_start()?, self.beliefs.context.limits);
        self.schedule(start);
        let mut prefixes = Vec::new();
        while let Some((_, layer)) = self.agenda.pop_first() {
            let mut ends = Ends::new();
            for id in layer {
                let belief = &self.beliefs.nodes[id].belief;
                let (count, mut good) = (belief.steps.len(), Federation::from(belief.times.clone()));
                for (&(view, state, _), set) in &belief.states {
                    let wins = winning(&self.beliefs.context.settings[view], state).extended(count);
                    let losing = set.clone().minus(&wins, limits)?.map(|zone| Some(times_in(zone, count)));
                    good = good.minus(&losing, limits)?;
                }
                ends.push((id, self.beliefs.context.placement.all_on_grid(good.simplified(limits)?)));
                self.expand(id)?;
            }
            ends.retain(|(_, times)| !times.is_empty());
            if !ends.is_empty() {
                prefixes.push(ends);
            }
        }
        Ok(prefixes)
    }

    /// The best plan passes `layer`, or a belief on the agenda.
    fn report(&self, steps: usize, layer: &[BeliefId]) {
        let Beliefs { context, nodes, .. } = &self.beliefs;
        let others = self.agenda.range(..=(steps, steps)).flat_map(|(_, beliefs)| beliefs);
        let times = layer.iter().chain(others).map(|&id| &nodes[id].belief.times);
        let least = times.map(|times| times.get(0, times.dim() - 1)).max();
        let is_exact = context.settings.iter().all(|it| it.is_exact && !it.met_fault_past_horizon);
        if let Some((report, least)) = self.on_bound.zip(least).filter(|_| is_exact) {
            report(steps, least);
        }
    }

    fn schedule(&mut self, added: Added) {
        match added {
            Added::New(id) => {
                let node = &self.beliefs.nodes[id];
                self.agenda.entry((node.depth + node.remaining, node.depth)).or_default().push(id);
            }
            Added::Known => {}
            Added::Hopeless => self.met_hopeless = true,
            Added::TooFar { remaining, in_all } => self.cutoffs.lack_steps(remaining, in_all),
        }
    }

    /// The times for which a plan that ends here is robust.
    fn finish(&mut self, id: BeliefId) -> Followed<Federation> {
        let Beliefs { context, nodes, .. } = &mut self.beliefs;
        nodes[id].is_closed = true;
        let (belief, depth) = (&nodes[id].belief, nodes[id].depth);
        let Some(finish) = LastWait::new(context, belief, depth)? else { return Ok(Federation::EMPTY) };
        let candidates = belief.times.clone();
        if finish.lacks_time {
            self.cutoffs.lack_time(0);
        }
        if finish.robust.is_empty() {
            let (blocked, repeats) = (finish.faults, Federation::EMPTY);
            self.note(DeadEnd { node: id, action: None, candidates, blocked, repeats, rank: (0, 0) });
        }
        Ok(finish.robust)
    }

    fn expand(&mut self, id: BeliefId) -> Followed<()> {
        let Beliefs { context, nodes, max_steps, .. } = &mut self.beliefs;
        nodes[id].is_closed = true;
        let (depth, remaining) = (nodes[id].depth, nodes[id].remaining);
        let only = self.script.and_then(|script| script.get(depth).copied());
        if depth == *max_steps {
            self.cutoffs.lack_steps(remaining, depth + 1);
            return Ok(());
        }
        let Some(mut choices) = Choices::new(context, &nodes[id].belief, depth, only)? else { return Ok(()) };
        if let Some((_, time)) = self.to_beat.filter(|&(steps, _)| depth + remaining.max(1) >= steps) {
            choices.wait.end_at(
                Constraint::at_most(choices.wait.count + 1, time + 2 * context.placement.jitter),
                context.limits,
            )?;
        }
        choices.wait_out(context, self.must_be_exact)?;
        require_exactness(context, self.must_be_exact)?;
        let offers = choices.take(context)?;
        if choices.reaches_horizon {
            self.cutoffs.lack_time(remaining)
        } else {
            self.cutoffs.end_by_itself(remaining)
        }
        let (wait, placement) = (&choices.wait, context.placement);
        self.met_repeats |= !wait.repeats.is_empty();
        for (action, mut offer) in offers {
            if let Some((relaxation, deadline)) = &self.relaxation {
                relaxation.prune(&mut offer, depth + 1, *deadline, &self.beliefs.context)?;
            }
            if let Some(candidates) = choices
                .candidates
                .clone()
                .filter(|_| offer.allowed.is_empty() && (only.is_some() || choices.has_met(action)))
            {
                let faults = [&wait.faults.harm, &offer.faults.harm, &wait.faults.stall, &offer.faults.stall];
                let blocked = faults.into_iter().flat_map(|it| it.zones()).cloned().collect();
                let (repeats, rank) = (
                    wait.repeats.map(|it| Some(placement.around(it))),
                    (remaining, self.remaining_after(id, action)),
                );
                self.note(DeadEnd { node: id, action: Some(action), candidates, blocked, repeats, rank });
            }
            for allowed in self.beliefs.pieces(&offer)? {
                let added = self.beliefs.add_step(id, action, &offer, allowed)?;
                self.schedule(added);
            }
        }
        Ok(())
    }

    /// A guess at the steps that would remain if the step could be taken.
    fn remaining_after(&self, id: BeliefId, action: ActionId) -> usize {
        let Setting { task, graph, .. } = &self.beliefs.context.settings[0];
        let (action, entry) = (&task.game.actions[action], self.beliefs.nodes[id].belief.entries(0).next());
        let after = |(state, &edge): (StateId, &EdgeId)| {
            let mut after = graph.values(state);
            after[action.process.index()] = task.game.edges[edge].target.raw() as i32;
            self.beliefs.distances.by_arrows(&after)
        };
        entry.map(|it| it.state).zip(action.edges.first()).and_then(after).unwrap_or(usize::MAX)
    }

    /// Keeps the dead end that best explains why there is no plan.
    fn note(&mut self, new: DeadEnd) {
        let depth = |it: &DeadEnd| self.beliefs.nodes[it.node].depth;
        let is_better = |old: &DeadEnd| {
            new.rank < old.rank || (new.rank == old.rank && new.rank.0 == 0 && depth(&new) > depth(old))
        };
        if self.dead_end.as_ref().is_none_or(is_better) {
            self.dead_end = Some(new);
        }
    }
}

/// Faults that no run has would hide plans.
fn require_exactness(context: &WaitContext, is_required: bool) -> Analysed<()> {
    let inexact = context.settings.iter().find(|it| is_required && !it.is_exact);
    inexact.map_or(Ok(()), |setting| Err(setting.in_doubt("the faults of every plan")))
}
