//! The graph of beliefs that a search builds, and the steps between them.
//!
//! It is the passed list of that search, but a belief is not covered as a zone is: one with more states is worse, not
//! better. So a belief is dropped or joined only where another has the same states at the same times.

use std::collections::BTreeMap;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::belief::{Belief, BeliefShape, times_in};
use super::offers::StepOffer;
use super::wait::WaitContext;
use crate::explore::StateId;
use crate::limits::Limited;
use crate::model::ActionId;
use crate::plan::reductions::Distances;
use crate::plan::stages::{Followed, Phase};
use crate::plan::zones::Memory;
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

pub struct BeliefNode {
    pub belief: Belief,
    pub depth: usize,
    pub links: Vec<Link>,
    /// At least this many steps remain.
    pub remaining: usize,
    /// Whether it can no longer take in other beliefs.
    pub is_closed: bool,
}

/// Beliefs with the times at which a plan may end there.
pub type Ends = Vec<(BeliefId, Federation)>;

/// What became of a belief that was offered to the graph.
pub enum Added {
    New(BeliefId),
    /// It is a part of one that is there, or that fewer steps reach.
    Known,
    /// No number of steps leads from it to the goal.
    Hopeless,
    /// So many remain that it would pass the bound on steps.
    TooFar {
        remaining: usize,
        in_all: usize,
    },
}

pub struct Beliefs<'a, 's> {
    pub context: WaitContext<'a, 's>,
    pub nodes: IndexVec<BeliefId, BeliefNode>,
    pub distances: &'a Distances,
    pub max_steps: usize,
    /// Long lists of steps are wanted, so nothing is dropped for being reachable in fewer steps or far from the goal.
    pub seeks_length: bool,
    /// Plans with just the most steps are wanted, so the first of those two holds.
    pub seeks_most_steps: bool,
    memory: &'a Memory,
    distance_of: FxHashMap<(usize, StateId), Option<usize>>,
    by_shape: FxHashMap<BeliefShape, Vec<BeliefId>>,
}

impl<'a, 's> Beliefs<'a, 's> {
    pub fn new(
        context: WaitContext<'a, 's>,
        distances: &'a Distances,
        max_steps: usize,
        memory: &'a Memory,
    ) -> Self {
        let (nodes, distance_of, by_shape) = Default::default();
        Self {
            context,
            nodes,
            distances,
            max_steps,
            seeks_length: false,
            seeks_most_steps: false,
            memory,
            distance_of,
            by_shape,
        }
    }

    pub fn add_start(&mut self) -> Followed<Added> {
        let belief = Belief::at_start(&mut self.context)?;
        Ok(self.add(belief, 0, None)?)
    }

    /// Adds the belief after a step at the `allowed` times, which are among the offer's.
    pub fn add_step(
        &mut self,
        parent: BeliefId,
        action: ActionId,
        offer: &StepOffer,
        allowed: Dbm,
    ) -> Limited<Added> {
        let Some(allowed) = self.context.placement.on_grid(&allowed) else { return Ok(Added::Known) };
        let BeliefNode { belief, depth, .. } = &self.nodes[parent];
        let (belief, kept) = offer.belief_after(&self.context, belief, action, allowed.clone())?;
        self.memory.note_width(belief.steps.len());
        self.add(belief, depth + 1, Some(Link { parent, action, allowed, kept }))
    }

    /// The times of an offer in convex pieces. Where distances are exact enough to pay, no piece mixes two of them.
    pub fn pieces(&mut self, offer: &StepOffer) -> Limited<Vec<Dbm>> {
        Ok(match self.distances.is_surveyed() {
            true => self.by_distance(offer)?.into_iter().map(|(_, times)| times).collect(),
            false => Vec::from_iter(offer.allowed.clone().simplified(self.context.limits)?),
        })
    }

    /// The times of an offer in convex pieces, each with the steps that remain after it for sure.
    pub fn by_distance(&mut self, offer: &StepOffer) -> Limited<Vec<(Option<usize>, Dbm)>> {
        let (limits, mut levels) = (self.context.limits, BTreeMap::<usize, Vec<&Dbm>>::new());
        for (view, entry) in offer.entries.iter().filter(|(_, entry)| entry.phase == Phase::BeforeGoal) {
            levels
                .entry(self.distance(*view, entry.state).unwrap_or(usize::MAX))
                .or_default()
                .push(&entry.zone);
        }
        let least = levels.pop_first().map_or(0, |(distance, _)| distance);
        let (mut rest, mut pieces) = (offer.allowed.clone(), Vec::new());
        for (distance, zones) in levels.into_iter().rev() {
            let Some(count) = rest.zones().first().map(|it| it.dim() - 1) else { break };
            let mut present = Federation::EMPTY;
            present.merge_all(zones.into_iter().map(|zone| times_in(zone, count)), limits)?;
            pieces.extend(
                rest.intersection(&present, limits)?.simplified(limits)?.into_iter().map(|it| (distance, it)),
            );
            rest = rest.minus(&present, limits)?;
        }
        pieces.extend(rest.simplified(limits)?.into_iter().map(|it| (least, it)));
        Ok(pieces
            .into_iter()
            .rev()
            .filter_map(|(distance, times)| {
                Some((Some(distance).filter(|&it| it < usize::MAX), self.context.placement.on_grid(&times)?))
            })
            .collect())
    }

    fn add(&mut self, belief: Belief, depth: usize, link: Option<Link>) -> Limited<Added> {
        let Some(remaining) = self.remaining(&belief)? else { return Ok(Added::Hopeless) };
        if depth + remaining > self.max_steps {
            return Ok(Added::TooFar { remaining, in_all: depth + remaining });
        }
        let (similar, limits) = (self.by_shape.entry(belief.shape()).or_default(), self.context.limits);
        limits.spend(similar.len() as u64)?;
        for &id in similar.iter().rev() {
            let old = &mut self.nodes[id];
            if (old.depth, old.remaining) == (depth, remaining)
                && !old.is_closed
                && old.belief.absorb(&belief, limits)?
            {
                old.links.extend(link);
                return Ok(Added::Known);
            }
            if old.depth < depth
                && !self.seeks_length
                && !self.seeks_most_steps
                && old.belief.times.includes(&belief.times)
                && old.belief.agrees_with(&belief, limits)?
            {
                return Ok(Added::Known);
            }
        }
        let id = self.nodes.push(BeliefNode {
            belief,
            depth,
            links: Vec::from_iter(link),
            remaining,
            is_closed: false,
        });
        similar.push(id);
        Ok(Added::New(id))
    }

    fn distance(&mut self, view: usize, state: StateId) -> Option<usize> {
        let graph = &self.context.settings[view].graph;
        *self.distance_of.entry((view, state)).or_insert_with(|| self.distances.from(&graph.values(state)))
    }

    /// The fewest steps that remain for any of the belief's times; `None` if no number will do.
    fn remaining(&mut self, belief: &Belief) -> Limited<Option<usize>> {
        let mut levels = BTreeMap::<usize, Vec<&Federation>>::new();
        for (&(view, state, _), set) in
            belief.states.iter().filter(|((.., phase), _)| *phase == Phase::BeforeGoal)
        {
            levels.entry(self.distance(view, state).unwrap_or(usize::MAX)).or_default().push(set);
        }
        let (mut present, limits) = (Federation::EMPTY, self.context.limits);
        for (distance, sets) in levels.into_iter().rev().take_while(|(distance, _)| *distance > 0) {
            for zone in sets.into_iter().flat_map(Federation::zones) {
                if !present.has_around(&belief.times) {
                    present.merge(times_in(zone, belief.steps.len()), limits)?;
                }
            }
            if present.covers(&belief.times, limits)? {
                return Ok((distance < usize::MAX).then_some(if self.seeks_length { 0 } else { distance }));
            }
        }
        Ok(Some(0))
    }
}
