//! All plans at once, a step at a time: a graph of beliefs, in order of the fewest steps to the goal.

use std::collections::BTreeMap;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::belief::{Belief, Shape, times_in};
use super::sieve::{Outlook, Sieve};
use crate::explore::StateId;
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::plan::distance::Distances;
use crate::plan::setting::{Entry, Followed, Phase, Setting};
use crate::plan::stage::{Due, Stage};
use crate::plan::task::Task;
use crate::zone::{Dbm, Federation};

define_index_type! { pub struct BeliefId = u32; }

/// A step from one belief to another.
#[derive(Clone, Debug)]
pub struct Link {
    pub parent: BeliefId,
    pub action: ActionId,
    /// The times that the parent remembers, and then the step's, for which the step has no fault.
    pub allowed: Dbm,
    /// For each time that the child remembers, its position in `allowed`.
    pub kept: Vec<usize>,
}

pub struct Node {
    pub belief: Belief,
    pub depth: usize,
    pub links: Vec<Link>,
    /// At least this many steps remain.
    remaining: usize,
    is_expanded: bool,
}

impl Node {
    pub fn new(belief: Belief, depth: usize, link: Option<Link>, remaining: usize) -> Self {
        Node { belief, depth, links: Vec::from_iter(link), remaining, is_expanded: false }
    }
}

/// A belief that has no good way on.
#[derive(Clone)]
pub struct DeadEnd {
    pub node: BeliefId,
    /// `None` where the plan tries to end.
    pub action: Option<ActionId>,
    pub candidates: Dbm,
    /// Between them they cover the candidates.
    pub blocked: Vec<Dbm>,
    /// Lower is closer to the goal.
    pub rank: (usize, usize),
}

/// Beliefs with the times at which a plan may end there.
pub type Ends = Vec<(BeliefId, Federation)>;

/// How much work a search may do before it gives up, and whether it may then miss faults.
#[derive(Clone, Copy)]
pub struct Effort {
    pub zones_in_stage: u64,
    pub beliefs: usize,
}

impl Effort {
    pub const EXACT: Effort = Effort { zones_in_stage: u64::MAX, beliefs: usize::MAX };
}

pub struct Search<'a, 's> {
    /// One, or one for each view.
    pub settings: &'a mut [Setting<'s>],
    pub nodes: IndexVec<BeliefId, Node>,
    pub dead_end: Option<DeadEnd>,
    /// Whether some belief was dropped for needing too many steps.
    pub lacked_steps: bool,
    /// The only list of steps to try.
    pub script: Option<&'a [ActionId]>,
    limits: &'s Limits,
    horizon: Option<i64>,
    max_steps: usize,
    effort: Effort,
    distances: Distances,
    distance_of: FxHashMap<(usize, StateId), Option<usize>>,
    /// By the fewest steps in all, then by the steps so far.
    agenda: BTreeMap<(usize, usize), Vec<BeliefId>>,
    by_shape: FxHashMap<Shape, Vec<BeliefId>>,
    /// Long prefixes are wanted, so nothing is dropped for being reachable in fewer steps or far from the goal.
    seeks_length: bool,
}

impl<'a, 's> Search<'a, 's> {
    pub fn new(
        settings: &'a mut [Setting<'s>],
        horizon: Option<i64>,
        max_steps: usize,
        effort: Effort,
    ) -> Self {
        let distances = Distances::new(&settings[0].task.game, &settings[0].task.goal);
        let (nodes, distance_of, agenda, by_shape) = Default::default();
        Self {
            limits: settings[0].limits,
            settings,
            nodes,
            dead_end: None,
            lacked_steps: false,
            script: None,
            horizon,
            max_steps,
            effort,
            distances,
            distance_of,
            agenda,
            by_shape,
            seeks_length: false,
        }
    }

    fn start(&mut self) -> Followed<()> {
        let starts = self.settings.iter_mut().map(Setting::starts).collect::<Followed<Vec<_>>>()?;
        let entries = starts
            .iter()
            .enumerate()
            .flat_map(|(view, starts)| starts.iter().map(move |(entry, _)| (view, entry)));
        self.add(Belief::new(Vec::new(), Dbm::default(), entries, self.limits)?, 0, None)?;
        Ok(())
    }

    /// The robust plans with the fewest steps; none if it is empty. `None` if the effort ran out.
    pub fn shortest(&mut self) -> Followed<Option<Ends>> {
        self.start()?;
        while let Some((_, layer)) = self.agenda.pop_first() {
            let mut ends = Ends::new();
            for &id in layer.iter().filter(|&&id| self.nodes[id].remaining == 0).collect::<Vec<_>>() {
                ends.push((id, self.finish(id)?));
            }
            ends.retain(|(_, times)| !times.is_empty());
            if !ends.is_empty() {
                return Ok(Some(ends));
            }
            for id in layer {
                if self.nodes.len() > self.effort.beliefs {
                    return Ok(None);
                }
                self.expand(id)?;
            }
        }
        Ok(Some(Ends::new()))
    }

    /// The longest lists of steps without a fault that leave the game within `winning`.
    pub fn longest(&mut self, winning: &dyn Fn(&Setting, StateId) -> Federation) -> Followed<Ends> {
        self.seeks_length = true;
        self.start()?;
        let mut longest = Ends::new();
        while let Some((_, layer)) = self.agenda.pop_first() {
            let mut ends = Ends::new();
            for id in layer {
                let belief = &self.nodes[id].belief;
                let (count, mut good) = (belief.steps.len(), Federation::from(belief.times.clone()));
                for (&(view, state, _), set) in &belief.states {
                    let wins = winning(&self.settings[view], state).extended(count);
                    good = good.minus(
                        &set.clone().minus(&wins, self.limits)?.map(|zone| Some(times_in(zone, count))),
                        self.limits,
                    )?;
                }
                ends.push((id, good.simplified(self.limits)?));
                self.expand(id)?;
            }
            ends.retain(|(_, times)| !times.is_empty());
            if !ends.is_empty() {
                longest = ends;
            }
        }
        Ok(longest)
    }

    /// The times for which a plan that ends here is robust.
    fn finish(&mut self, id: BeliefId) -> Followed<Federation> {
        let belief = &self.nodes[id].belief;
        let mut sieve = Sieve::new(belief.times.clone(), self.limits);
        for (view, setting) in self.settings.iter_mut().enumerate() {
            let entries: Vec<Entry> = belief.entries(view).collect();
            let stage =
                Stage::explore(setting, &entries, Due::Never, self.horizon, self.effort.zones_in_stage)?;
            sieve.remove(&stage.flaws)?;
            sieve.remove(&stage.late(setting))?;
            if !sieve.left.is_empty() {
                sieve.remove(&setting.doomed(&stage, &entries)?)?;
                sieve.remove(&stage.stuck(setting, &[], &[])?)?;
            }
        }
        Ok(self.sifted(sieve, id, None, 0)?)
    }

    fn expand(&mut self, id: BeliefId) -> Followed<()> {
        self.nodes[id].is_expanded = true;
        let Node { belief, depth, .. } = &self.nodes[id];
        let (depth, steps) = (*depth, belief.steps.clone());
        let Some(times) = belief.next_times(self.horizon) else { return Ok(()) };
        if depth == self.max_steps {
            self.lacked_steps = true;
            return Ok(());
        }
        let mut outlooks = Vec::new();
        for (view, setting) in self.settings.iter_mut().enumerate() {
            let stage = Stage::explore(
                setting,
                &belief.awaiting(view, &times),
                Due::AtZero,
                self.horizon,
                self.effort.zones_in_stage,
            )?;
            outlooks.push(Outlook::new(stage, setting));
        }
        let mut common = Sieve::new(times, self.limits);
        outlooks.iter().try_for_each(|outlook| common.remove(&outlook.stage.flaws))?;
        for (action, remaining) in self.candidates(belief, &outlooks[0].stage) {
            if self.script.is_some_and(|script| script.get(depth) != Some(&action)) {
                continue;
            }
            let mut sieve = common.clone();
            let views = outlooks.iter_mut().zip(&mut *self.settings);
            let attempts = views
                .map(|(outlook, setting)| outlook.sift(setting, action, &mut sieve))
                .collect::<Followed<Vec<_>>>()?;
            for allowed in self.sifted(sieve, id, Some(action), remaining)? {
                let entries = attempts
                    .iter()
                    .enumerate()
                    .flat_map(|(view, it)| it.entries.iter().map(move |(entry, ..)| (view, entry)));
                let mut belief =
                    Belief::new([&steps[..], &[action]].concat(), allowed.clone(), entries, self.limits)?;
                let kept = belief.forget(self.limits)?;
                self.add(belief, depth + 1, Some(Link { parent: id, action, allowed, kept }))?;
            }
        }
        Ok(())
    }

    /// The steps out of the stage's locations, each with the fewest steps that may remain after it.
    fn candidates(&self, belief: &Belief, stage: &Stage) -> BTreeMap<ActionId, usize> {
        let Setting { task: Task { game, .. }, graph, .. } = &self.settings[0];
        let mut states: Vec<StateId> =
            belief.entries(0).map(|it| it.state).chain(stage.zones().map(|(state, ..)| state)).collect();
        states.sort();
        states.dedup();
        let mut candidates = BTreeMap::new();
        if !stage.is_complete {
            // Any step may become possible in the states that were not explored.
            let steps = game.actions.iter_enumerated().filter(|(_, action)| action.is_step());
            return steps.map(|(id, _)| (id, 0)).collect();
        }
        for state in states {
            let values = graph.values(state);
            for &id in
                game.locations(&values).flat_map(|it| &it.outgoing).filter(|&&id| game.actions[id].is_step())
            {
                candidates.entry(id).or_insert_with(|| {
                    let (action, mut after) = (&game.actions[id], values.clone());
                    action.edges.first().inspect(|&&edge| {
                        after[action.process.index()] = game.edges[edge].target.raw() as i32
                    });
                    self.distances.from(&after).unwrap_or(usize::MAX)
                });
            }
        }
        candidates
    }

    /// What the sieve has left. If that is nothing, it may be the best explanation of why there is no plan.
    fn sifted(
        &mut self,
        sieve: Sieve,
        node: BeliefId,
        action: Option<ActionId>,
        remaining: usize,
    ) -> Limited<Federation> {
        let rank = (self.nodes[node].remaining, remaining);
        let is_deeper = |old: &DeadEnd| {
            rank == old.rank && self.nodes[node].depth > self.nodes[old.node].depth && rank.0 == 0
        };
        if sieve.left.is_empty() && self.dead_end.as_ref().is_none_or(|old| rank < old.rank || is_deeper(old))
        {
            self.dead_end =
                Some(DeadEnd { node, action, candidates: sieve.candidates, blocked: sieve.blocked, rank });
        }
        sieve.left.simplified(self.limits)
    }

    fn add(&mut self, belief: Belief, depth: usize, link: Option<Link>) -> Limited<()> {
        let Some(remaining) = self.remaining(&belief)? else { return Ok(()) };
        if depth + remaining > self.max_steps {
            self.lacked_steps = true;
            return Ok(());
        }
        let similar = self.by_shape.entry(belief.shape()).or_default();
        for &id in similar.iter().rev() {
            let old = &mut self.nodes[id];
            if (old.depth, old.remaining) == (depth, remaining)
                && !old.is_expanded
                && old.belief.absorb(&belief, self.limits)?
            {
                old.links.extend(link);
                return Ok(());
            }
            if old.depth < depth
                && !self.seeks_length
                && old.belief.times.includes(&belief.times)
                && old.belief.agrees_with(&belief, self.limits)?
            {
                return Ok(());
            }
        }
        let id = self.nodes.push(Node::new(belief, depth, link, remaining));
        similar.push(id);
        self.agenda.entry((depth + remaining, depth)).or_default().push(id);
        Ok(())
    }

    /// The fewest steps that remain for any of the belief's times; `None` if no number will do.
    fn remaining(&mut self, belief: &Belief) -> Limited<Option<usize>> {
        let mut most = Some(0);
        for (&(view, state, _), set) in
            belief.states.iter().filter(|((.., phase), _)| *phase == Phase::BeforeGoal)
        {
            let graph = &self.settings[view].graph;
            let distance = *self
                .distance_of
                .entry((view, state))
                .or_insert_with(|| self.distances.from(&graph.values(state)));
            let is_certain = || {
                set.map(|zone| Some(times_in(zone, belief.steps.len()))).covers(&belief.times, self.limits)
            };
            if most.is_some_and(|most| distance.is_none_or(|distance| distance > most)) && is_certain()? {
                most = distance;
            }
        }
        Ok(most.map(|most| if self.seeks_length { 0 } else { most }))
    }
}
