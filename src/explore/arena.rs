//! A part of the graph with the zones reached in it, for fixed points that run backward.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::{Graph, Interruption, StateId, Transition};
use crate::limits::{COUNT_EVERY, Limits};
use crate::model::{Evaluated, Owner};
use crate::zone::{Dbm, Federation};

define_index_type! {
    /// One arrival at a zone.
    pub struct NodeId = u32;
}

/// Clock values for some states; a missing state has none.
pub type Sets = FxHashMap<StateId, Federation>;

/// How an arena grows.
pub trait Course {
    /// The zones to keep of what delays reach from `entry`. Keeping more than is reachable is safe for
    /// backward fixed points: they stay exact on the states that are reachable.
    fn settle(&mut self, graph: &mut Graph, state: StateId, entry: Dbm, via: Via) -> Evaluated<Federation>;

    fn takes(&self, owner: Owner) -> bool {
        owner == Owner::Environment
    }
}

/// Where a zone came from.
#[derive(Clone, Copy, Debug)]
pub enum Via {
    /// The caller's number for it.
    Seed(usize),
    Move(NodeId, Transition),
}

#[derive(Default)]
struct Place {
    zones: Vec<(Dbm, NodeId)>,
    /// The transitions that some zone has taken here.
    incoming: Vec<Transition>,
}

#[derive(Default)]
pub struct Arena {
    places: indexmap::IndexMap<StateId, Place, rustc_hash::FxBuildHasher>,
    nodes: IndexVec<NodeId, Via>,
    waiting: VecDeque<(StateId, NodeId)>,
    /// Comparisons of zones that the limits have not been told of.
    work: u64,
}

impl Arena {
    /// All that is reachable, or that the environment reaches alone, in finitely many zones.
    pub fn of_reachable(
        graph: &mut Graph,
        with_controller: bool,
        limits: &Limits,
    ) -> Result<Self, Interruption> {
        let (mut arena, mut course, start) = (Arena::default(), Widened { with_controller }, graph.start());
        arena.enter(graph, &mut course, Graph::INITIAL, start, Via::Seed(0))?;
        arena.grow(graph, &mut course, u64::MAX, limits)?;
        Ok(arena)
    }

    pub fn enter(
        &mut self,
        graph: &mut Graph,
        course: &mut impl Course,
        state: StateId,
        entry: Dbm,
        via: Via,
    ) -> Evaluated<()> {
        graph.limits.check()?;
        let zones = course.settle(graph, state, entry, via)?;
        let place = self.places.entry(state).or_default();
        match via {
            Via::Move(_, transition) if !place.incoming.contains(&transition) => {
                place.incoming.push(transition)
            }
            _ => {}
        }
        for zone in zones {
            self.work += place.zones.len() as u64;
            if !place.zones.iter().any(|(old, _)| old.includes(&zone)) {
                if zone.is_oversized() {
                    return Err(graph.system.oversized());
                }
                let node = self.nodes.push(via);
                place.zones.retain(|(old, _)| !zone.includes(old));
                place.zones.push((zone, node));
                self.waiting.push_back((state, node));
            }
        }
        Ok(())
    }

    /// Expands up to `quota` zones. True if none is left.
    pub fn grow(
        &mut self,
        graph: &mut Graph,
        course: &mut impl Course,
        quota: u64,
        limits: &Limits,
    ) -> Result<bool, Interruption> {
        let mut done = 0;
        while done < quota
            && let Some((state, node)) = self.waiting.pop_front()
        {
            done += 1;
            if done % COUNT_EVERY == 0 {
                limits.spend(std::mem::take(&mut self.work))?;
                limits.explored(COUNT_EVERY)?;
            }
            let Some((zone, _)) = self.places[&state].zones.iter().rfind(|(_, id)| *id == node).cloned()
            else {
                continue;
            };
            let count = graph.expand(state)?.len();
            graph.check(state, &zone, |step| step.is_none() || course.takes(Owner::Controller))?;
            for index in 0..count {
                let transition = graph.transitions(state)[index];
                if let Some(entry) =
                    course.takes(transition.owner).then(|| graph.post(transition, &zone)).flatten()
                {
                    self.enter(graph, course, transition.target, entry, Via::Move(node, transition))?;
                }
            }
        }
        limits.explored(done % COUNT_EVERY)?;
        Ok(self.waiting.is_empty())
    }

    /// The states entered, in the order of their discovery, also those of which nothing was kept.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> {
        self.places.keys().copied()
    }

    pub fn zones(&self) -> impl Iterator<Item = (StateId, &Dbm, NodeId)> {
        self.places
            .iter()
            .flat_map(|(&state, place)| place.zones.iter().map(move |(zone, node)| (state, zone, *node)))
    }

    pub fn zones_of(&self, state: StateId) -> impl Iterator<Item = &Dbm> {
        self.places.get(&state).into_iter().flat_map(|place| &place.zones).map(|(zone, _)| zone)
    }

    pub fn incoming(&self, state: StateId) -> &[Transition] {
        self.places.get(&state).map_or(&[], |place| &place.incoming)
    }

    /// The smallest zone around all that was kept of each state, with `extra` free clocks.
    pub fn hulls(&self, extra: usize) -> FxHashMap<StateId, Dbm> {
        let hull = |state| self.zones_of(state).cloned().reduce(|hull, zone| hull.hull(&zone));
        self.states().filter_map(|state| Some((state, hull(state)?.extended(extra)))).collect()
    }

    /// The seed that `via` goes back to, and the transitions from there.
    pub fn path(&self, mut via: Via) -> (usize, Vec<Transition>) {
        let mut path = Vec::new();
        loop {
            match via {
                Via::Move(node, transition) => {
                    path.push(transition);
                    via = self.nodes[node];
                }
                Via::Seed(seed) => return (seed, path.into_iter().rev().collect()),
            }
        }
    }

    pub fn via(&self, node: NodeId) -> Via {
        self.nodes[node]
    }
}

struct Widened {
    with_controller: bool,
}

impl Course for Widened {
    fn settle(&mut self, graph: &mut Graph, state: StateId, mut zone: Dbm, _: Via) -> Evaluated<Federation> {
        let frame = graph.frame(state);
        frame.delay(&mut zone);
        Ok(frame.widened(zone).into_iter().collect())
    }

    fn takes(&self, owner: Owner) -> bool {
        self.with_controller || owner == Owner::Environment
    }
}
