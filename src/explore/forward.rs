//! The forward exploration of a stored zone graph, for plans, games and values alike.
//!
//! It is the usual loop over a waiting list and a passed list. What a zone is widened to, when one covers another, and
//! what is remembered of the way there is left to the lists. If they only ever drop a zone that a kept one includes, an
//! empty waiting list means that the passed list has all that is reachable.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::{Interruption, StateId, Transition, ZoneGraph};
use crate::limits::Limits;
use crate::model::{Evaluated, Owner};
use crate::zone::Dbm;

/// The two lists of an exploration.
pub trait PassedWaiting<'s> {
    /// A zone that is being expanded.
    type Node;

    fn graph(&mut self) -> &mut ZoneGraph<'s>;

    /// The next waiting zone that still matters.
    fn pop(&mut self) -> Evaluated<Option<(StateId, Self::Node)>>;

    fn zone_of<'a>(&'a self, node: &'a Self::Node) -> (&'a ZoneGraph<'s>, &'a Dbm);

    /// Whether a player's moves are followed at all.
    fn takes(&self, owner: Owner) -> bool;

    /// Which of the state's transitions, which are known by now, are followed from the zone.
    fn choose(&mut self, state: StateId, node: &Self::Node) -> Range<usize>;

    /// Puts the successors that no passed zone covers on both lists.
    fn follow(&mut self, node: &Self::Node, transition: Transition) -> Evaluated<()>;

    /// Expands up to `quota` zones, and gives their number.
    fn explore(&mut self, quota: u64, limits: &Limits) -> Result<u64, Interruption> {
        for done in 0..quota {
            let Some((state, node)) = self.pop()? else { return Ok(done) };
            limits.explored(1)?;
            self.graph().expand(state)?;
            let (graph, zone) = self.zone_of(&node);
            graph.check(state, zone, |step| step.is_none() || self.takes(Owner::Controller))?;
            for index in self.choose(state, &node) {
                if let Some(transition) = self.graph().transition(state, index)
                    && self.takes(transition.owner)
                {
                    self.follow(&node, transition)?;
                }
            }
        }
        Ok(quota)
    }
}

/// The least key first, and first in, first out among equal keys.
pub struct Waiting<T>(BTreeMap<i64, VecDeque<T>>);

impl<T> Default for Waiting<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Waiting<T> {
    pub fn push(&mut self, key: i64, item: T) {
        self.0.entry(key).or_default().push_back(item);
    }

    pub fn pop(&mut self) -> Option<(i64, T)> {
        let mut least = self.0.first_entry()?;
        let (key, item) = (*least.key(), least.get_mut().pop_front()?);
        if least.get().is_empty() {
            least.remove();
        }
        Some((key, item))
    }

    /// `None` if nothing waits.
    pub fn least_key(&self) -> Option<i64> {
        self.0.keys().next().copied()
    }
}
