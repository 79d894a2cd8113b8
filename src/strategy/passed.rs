//! The passed list of a game: the zones of each discrete state that no other includes, or their hull.

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::sharing::{Interner, PerState, ValueId};
use crate::explore::{ClockStep, Frame, StateId, Transition, ZoneGraph};
use crate::limits::budgets;
use crate::model::Evaluated;
use crate::zone::Dbm;

/// Holds until the next [`PassedList::collect_garbage`], unless a state has the zone.
pub type PassedZoneId = ValueId;

#[derive(Clone, Default, PartialEq, Hash)]
struct StateEntry {
    /// The expanded ones first.
    zones: SmallVec<[PassedZoneId; 4]>,
    hull: Option<PassedZoneId>,
    /// Whether the hull has taken the place of the zones, for good.
    is_merged: bool,
}

pub struct PassedList {
    /// Whether hulls have taken the place of zones, and so may have let in states that no run reaches.
    pub has_merged: bool,
    zones_per_state: usize,
    zones: Interner<Dbm>,
    of_state: PerState<StateEntry>,
    expanded: IndexVec<StateId, u32>,
    /// Many states do the same to their clocks.
    successors: FxHashMap<(PassedZoneId, ClockStep), Option<PassedZoneId>>,
    next_collection: usize,
}

impl PassedList {
    pub fn new(zones_per_state: usize) -> Self {
        let (has_merged, expanded, successors, next_collection) = Default::default();
        let (zones, of_state) = (Interner::new(), PerState::new());
        Self { has_merged, zones_per_state, zones, of_state, expanded, successors, next_collection }
    }

    pub fn clear(&mut self) {
        *self = Self { has_merged: self.has_merged, ..Self::new(self.zones_per_state) };
    }

    pub fn grow_to(&mut self, states: usize) {
        self.of_state.grow_to(states);
        self.expanded.resize(states, 0);
    }

    pub fn zone(&self, id: PassedZoneId) -> &Dbm {
        &self.zones[id]
    }

    pub fn distinct_zones(&self) -> usize {
        self.zones.len()
    }

    pub fn zones(&self, state: StateId) -> impl ExactSizeIterator<Item = &Dbm> {
        self.of_state[state].zones.iter().map(|&id| self.zone(id))
    }

    /// No delay leaves it.
    pub fn hull(&self, state: StateId) -> Option<PassedZoneId> {
        self.of_state[state].hull
    }

    /// They count as expanded from now on.
    pub fn take_unexpanded(&mut self, state: StateId) -> &[PassedZoneId] {
        let all = &self.of_state[state].zones;
        &all[std::mem::replace(&mut self.expanded[state], all.len() as u32) as usize..]
    }

    /// A zone around what delays reach from `entry`. There are finitely many such.
    pub fn widened(&mut self, graph: &ZoneGraph, state: StateId, mut entry: Dbm) -> Evaluated<PassedZoneId> {
        let frame = graph.frame(state);
        frame.delay(&mut entry);
        entry.extrapolate(&frame.lu_bounds);
        let _still_inhabited = entry.constrain_all(&frame.invariant);
        frame.delay(&mut entry);
        if entry.is_oversized() { Err(graph.system.oversized()) } else { Ok(self.zones.intern(entry)) }
    }

    /// The widened successor. `None` if there is none, and perhaps if its values have been reached already.
    pub fn successor(
        &mut self,
        graph: &ZoneGraph,
        zone: PassedZoneId,
        by: Transition,
    ) -> Evaluated<Option<PassedZoneId>> {
        let key = (zone, graph.clock_step(by));
        if let Some(&known) = self.successors.get(&key) {
            return Ok(known);
        }
        let successor = match graph.post(by, self.zone(zone)) {
            Some(entry) if self.zones(by.target).any(|old| old.includes(&entry)) => return Ok(None),
            Some(entry) => Some(self.widened(graph, by.target, entry)?),
            None => None,
        };
        if self.successors.len() < budgets::REMEMBERED_SUCCESSORS.get() {
            self.successors.insert(key, successor);
        }
        Ok(successor)
    }

    /// False if one of the state's zones includes it.
    pub fn insert(&mut self, state: StateId, frame: &Frame, new: PassedZoneId) -> bool {
        let (old, zone) = (&self.of_state[state], self.zone(new));
        if old.zones.contains(&new) || self.zones(state).any(|old| old.includes(zone)) {
            return false;
        }
        let is_kept = |&&id: &&PassedZoneId| !zone.includes(self.zone(id));
        let (expanded, waiting) = old.zones.split_at(self.expanded[state] as usize);
        let mut zones = SmallVec::from_iter(expanded.iter().filter(is_kept).copied());
        let mut expanded = zones.len() as u32;
        zones.extend(waiting.iter().filter(is_kept).copied());
        let is_merged = old.is_merged || zones.len() >= self.zones_per_state;
        let hull = match old.hull.filter(|_| !zones.is_empty()) {
            Some(hull) if self.zone(hull).includes(zone) => hull,
            Some(hull) => {
                let mut hull = self.zone(hull).hull(zone);
                frame.delay(&mut hull);
                self.zones.intern(hull)
            }
            None => new,
        };
        zones.push(new);
        if is_merged {
            (zones, expanded, self.has_merged) = (smallvec![hull], 0, true);
        }
        self.expanded[state] = expanded;
        self.of_state.set(state, StateEntry { zones, hull: Some(hull), is_merged });
        true
    }

    /// Frees the zones that no state has, once they may be the greater part.
    pub fn collect_garbage(&mut self) {
        if self.zones.len() < self.next_collection.max(budgets::UNCOLLECTED_ZONES.get()) {
            return;
        }
        let held = self.of_state.distinct().flat_map(|it| it.zones.iter().chain(&it.hull));
        let (count, held): (usize, FixedBitSet) =
            (self.of_state.distinct().count(), held.map(|it| it.index()).collect());
        for id in Vec::from_iter(self.zones.ids().filter(|it| !held.contains(it.index()))) {
            self.zones.remove(id);
        }
        self.successors.clear();
        self.next_collection = 2 * self.zones.len() + count;
    }
}
