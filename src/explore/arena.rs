//! A part of the graph with the zones reached in it, for fixed points that run backward.
//!
//! It is the passed and waiting list of a [forward](super::forward) exploration that keeps how each zone was reached. A
//! [`Course`] says which moves are taken and how zones are widened.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::{Interruption, PassedWaiting, StateId, Transition, WaitingInTurn, ZoneGraph};
use crate::limits::Limits;
use crate::model::{Evaluated, Owner};
use crate::zone::{Dbm, Federation};

/// What a successor takes, in comparisons of zones.
const WORK_FOR_AN_ENTRY: u64 = 20;

define_index_type! { /// One arrival at a zone.
    pub struct NodeId = u32;
}

/// Clock values for some states; a missing state has none.
pub type Sets = FxHashMap<StateId, Federation>;

/// How an arena grows.
pub trait Course {
    /// The zones to keep of what delays reach from `entry`. Keeping more than is reachable is safe for
    /// backward fixed points: they stay exact on the states that are reachable.
    fn settle(
        &mut self,
        graph: &mut ZoneGraph,
        state: StateId,
        entry: Dbm,
        via: Via,
    ) -> Evaluated<Federation>;

    fn takes(&self, owner: Owner) -> bool {
        owner == Owner::Environment
    }

    /// Whether only the earliest move that a zone allows is taken. The time is each frame's last clock.
    fn is_thinned(&self) -> bool {
        false
    }

    /// Whether it still matters what follows a zone that was kept.
    fn follows(&self, _zone: &Dbm) -> bool {
        true
    }
}

/// Where a zone came from.
#[derive(Clone, Copy, Debug)]
pub enum Via {
    /// The caller's number for it.
    Seed(usize),
    Move(NodeId, Transition),
}

struct Node {
    state: StateId,
    via: Via,
    /// `None` once a larger zone has replaced it.
    zone: Option<Dbm>,
}

#[derive(Default)]
struct StateZones {
    nodes: Vec<NodeId>,
    /// So many of them, at the front, end before the time that the search has reached.
    past: usize,
    /// The transitions that some zone has taken here.
    incoming: Vec<Transition>,
}

enum WaitingItem {
    Node(NodeId),
    Seed(Box<(StateId, Dbm, usize)>),
}

#[derive(Default)]
pub struct Arena {
    states: indexmap::IndexMap<StateId, StateZones, rustc_hash::FxBuildHasher>,
    nodes: IndexVec<NodeId, Node>,
    /// By the earliest time that they have.
    waiting: WaitingInTurn<WaitingItem>,
    /// The time that the search has reached, if it goes by time.
    now: Option<i64>,
    /// Comparisons of zones that the limits have not been told of.
    work: u64,
    transitions: usize,
}

impl Arena {
    /// All that is reachable, or that the environment reaches alone, in finitely many zones.
    pub fn of_reachable(
        graph: &mut ZoneGraph,
        with_controller: bool,
        limits: &Limits,
    ) -> Result<Self, Interruption> {
        let (mut arena, mut course, start) = (Arena::default(), Widened { with_controller }, graph.start());
        arena.enter(graph, &mut course, ZoneGraph::INITIAL, start, Via::Seed(0))?;
        arena.grow(graph, &mut course, u64::MAX, limits)?;
        Ok(arena)
    }

    /// One that grows in the order of time, which is each frame's last clock and is never reset. A zone is then
    /// compared only with those of its own time, so a long wait costs no more for each zone than a short one.
    pub fn in_order_of_time() -> Self {
        Self { now: Some(0), ..Self::default() }
    }

    fn earliest(&self, graph: &ZoneGraph, state: StateId, zone: &Dbm) -> i64 {
        self.now.map_or(0, |_| -zone.get(0, graph.frame(state).dim() - 1).constant())
    }

    /// Enters `entry` as the seed with this number, when its time has come.
    pub fn sow(&mut self, graph: &ZoneGraph, state: StateId, entry: Dbm, number: usize) {
        self.waiting
            .push(self.earliest(graph, state, &entry), WaitingItem::Seed(Box::new((state, entry, number))));
    }

    pub fn enter(
        &mut self,
        graph: &mut ZoneGraph,
        course: &mut impl Course,
        state: StateId,
        entry: Dbm,
        via: Via,
    ) -> Evaluated<()> {
        graph.limits.check()?;
        self.work += WORK_FOR_AN_ENTRY * entry.weight();
        let zones = course.settle(graph, state, entry, via)?;
        let (entry, time) = (self.states.entry(state), graph.frame(state).dim() - 1);
        let index = entry.index();
        let kept = entry.or_default();
        match via {
            Via::Move(_, transition) if !kept.incoming.contains(&transition) => {
                kept.incoming.push(transition);
                self.transitions += 1;
            }
            _ => {}
        }
        for zone in zones {
            let (kept, nodes) = (&mut self.states[index], &mut self.nodes);
            self.work += (kept.nodes.len() - kept.past) as u64;
            let includes = |old: &NodeId| nodes[*old].zone.as_ref().is_some_and(|old| old.includes(&zone));
            if kept.nodes[kept.past..].iter().rev().any(includes) {
                continue;
            }
            if zone.is_oversized() {
                return Err(graph.system.oversized());
            }
            let mut at = kept.past;
            while let Some(&old) = kept.nodes.get(at) {
                if nodes[old].zone.take_if(|old| zone.includes(old)).is_some() {
                    kept.nodes.swap_remove(at);
                    continue;
                }
                if self
                    .now
                    .zip(nodes[old].zone.as_ref())
                    .is_some_and(|(now, old)| old.get(time, 0).constant() < now)
                {
                    kept.nodes.swap(at, kept.past);
                    kept.past += 1;
                }
                at += 1;
            }
            let node = nodes.next_idx();
            kept.nodes.push(node);
            self.waiting.push(self.earliest(graph, state, &zone), WaitingItem::Node(node));
            self.nodes.push(Node { state, via, zone: Some(zone) });
        }
        Ok(())
    }

    /// Expands up to `quota` zones.
    pub fn grow(
        &mut self,
        graph: &mut ZoneGraph,
        course: &mut impl Course,
        quota: u64,
        limits: &Limits,
    ) -> Result<(), Interruption> {
        GrowingArena { arena: self, graph, course, limits }.explore(quota, &mut 0, limits)
    }

    /// All that is reached before this time is there. `None` if nothing is left to expand.
    pub fn frontier(&self) -> Option<i64> {
        self.waiting.least_key()
    }

    /// `None` if a larger zone has replaced it.
    pub fn get(&self, node: NodeId) -> Option<(StateId, &Dbm)> {
        let Node { state, zone, .. } = &self.nodes[node];
        Some((*state, zone.as_ref()?))
    }

    /// The number of transitions that some zone has taken.
    pub fn transitions(&self) -> usize {
        self.transitions
    }

    /// The zones that were ever kept. They are numbered in that order.
    pub fn arrivals(&self) -> usize {
        self.nodes.len()
    }

    /// The states entered, in the order of their discovery, also those of which nothing was kept.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> {
        self.states.keys().copied()
    }

    pub fn zones(&self) -> impl Iterator<Item = (StateId, &Dbm, NodeId)> {
        self.nodes.iter_enumerated().filter_map(|(id, it)| Some((it.state, it.zone.as_ref()?, id)))
    }

    pub fn zones_of(&self, state: StateId) -> impl Iterator<Item = &Dbm> {
        let nodes = self.states.get(&state).into_iter().flat_map(|kept| &kept.nodes);
        nodes.filter_map(|&node| self.nodes[node].zone.as_ref())
    }

    pub fn incoming(&self, state: StateId) -> &[Transition] {
        self.states.get(&state).map_or(&[], |kept| &kept.incoming)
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
                    via = self.via(node);
                }
                Via::Seed(seed) => return (seed, path.into_iter().rev().collect()),
            }
        }
    }

    pub fn via(&self, node: NodeId) -> Via {
        self.nodes[node].via
    }
}

/// An arena while it grows.
struct GrowingArena<'a, 's, C> {
    arena: &'a mut Arena,
    graph: &'a mut ZoneGraph<'s>,
    course: &'a mut C,
    limits: &'a Limits,
}

impl<C: Course> PassedWaiting for GrowingArena<'_, '_, C> {
    /// With a copy of its zone, which one of its own successors may replace.
    type Node = (NodeId, StateId, Dbm);
    type End = Interruption;

    fn pop(&mut self) -> Result<Option<Self::Node>, Interruption> {
        let Self { arena, graph, course, limits } = self;
        while let Some((time, next)) = arena.waiting.pop() {
            arena.now = arena.now.and(Some(time));
            match next {
                WaitingItem::Seed(seed) => arena.enter(graph, *course, seed.0, seed.1, Via::Seed(seed.2))?,
                WaitingItem::Node(node) => {
                    if let Some((state, zone)) = arena.get(node).filter(|(_, zone)| course.follows(zone)) {
                        let zone = zone.clone();
                        limits.spend(std::mem::take(&mut arena.work))?;
                        return Ok(Some((node, state, zone)));
                    }
                }
            }
        }
        Ok(None)
    }

    fn expand(&mut self, (node, state, zone): Self::Node) -> Result<(), Interruption> {
        self.graph.expand_for(state, &zone, self.course.takes(Owner::Controller))?;
        for index in self.followed(state, &zone) {
            if let Some(transition) = self.graph.transition(state, index)
                && self.course.takes(transition.owner)
                && let Some(entry) = self.graph.post(transition, &zone)
            {
                self.arena.enter(
                    self.graph,
                    self.course,
                    transition.target,
                    entry,
                    Via::Move(node, transition),
                )?;
            }
        }
        Ok(())
    }
}

impl<C: Course> GrowingArena<'_, '_, C> {
    /// The indices of the transitions that may be followed from a zone.
    fn followed(&self, state: StateId, zone: &Dbm) -> std::ops::Range<usize> {
        let (graph, all) = (&*self.graph, self.graph.transitions(state));
        if !self.course.is_thinned() {
            return 0..all.len();
        }
        let time = graph.frame(state).dim() - 1;
        let start = |(index, it)| Some((zone.meeting(graph.guard(it))?.get(0, time), index));
        let starts = all.enumerate().rev().filter(|(_, it)| self.course.takes(it.owner)).filter_map(start);
        starts.max_by_key(|&(start, _)| start).map_or(0..0, |(_, index)| index..index + 1)
    }
}

/// Extrapolates every zone.
struct Widened {
    with_controller: bool,
}

impl Course for Widened {
    fn settle(
        &mut self,
        graph: &mut ZoneGraph,
        state: StateId,
        mut zone: Dbm,
        _: Via,
    ) -> Evaluated<Federation> {
        let frame = graph.frame(state);
        frame.delay(&mut zone);
        Ok(frame.widened(zone).into_iter().collect())
    }

    fn takes(&self, owner: Owner) -> bool {
        self.with_controller || owner == Owner::Environment
    }
}
