//! Discrete states by number, each with its frame.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Frame;
use super::layout::{Layout, hash};
use crate::model::{DeadVariables, Machine};

define_index_type! { pub struct StateId = u32; }

/// Frames, effects and lists of edges recur, so each is stored once.
pub type Pool<T> = IndexSet<T, FxBuildHasher>;

pub fn pooled<T, Q>(pool: &mut Pool<T>, item: &Q) -> u32
where
    Q: std::hash::Hash + Eq + ToOwned<Owned = T> + ?Sized,
    T: std::hash::Hash + Eq + std::borrow::Borrow<Q>,
{
    pool.get_index_of(item).unwrap_or_else(|| pool.insert_full(item.to_owned()).0) as u32
}

pub(super) struct StateRecord {
    /// An index into [`Directory::frames`].
    pub frame: u32,
    /// Its stretch of the graph's transitions, or [`UNEXPANDED`].
    pub transitions: [u32; 2],
}

pub(super) const UNEXPANDED: [u32; 2] = [u32::MAX; 2];

/// The states of a graph. It can outlive the graph's system.
pub struct Directory {
    pub(super) list: IndexVec<StateId, StateRecord>,
    pub(super) frames: Pool<Frame>,
    layout: Layout,
    dead: DeadVariables,
    keys: Vec<u64>,
    index: StateIndex,
    /// Room for the key of a state that may be new.
    spare_key: Vec<u64>,
}

impl Directory {
    pub(super) fn new(layout: Layout, dead: DeadVariables) -> Self {
        let (list, frames, keys, index, spare_key) = Default::default();
        Self { list, frames, layout, dead, keys, index, spare_key }
    }

    pub fn frame(&self, state: StateId) -> &Frame {
        &self.frames[self.list[state].frame as usize]
    }

    pub(super) fn key(&self, state: StateId) -> &[u64] {
        &self.keys[state.index() * self.layout.words()..][..self.layout.words()]
    }

    /// The state that stands for these values.
    pub fn find(&self, values: &[i32]) -> Option<StateId> {
        self.find_key(&self.key_for(values))
    }

    pub(super) fn key_for(&self, values: &[i32]) -> Vec<u64> {
        let (mut values, mut key) = (values.to_vec(), Vec::new());
        self.dead.forget(&mut values);
        self.layout.pack(&values, &mut key);
        key
    }

    fn find_key(&self, key: &[u64]) -> Option<StateId> {
        self.index.find(StateIndex::code(key), |state| self.key(state).iter().zip(key).all(|(a, b)| a == b))
    }

    /// The number of the machine's state, which has this frame.
    pub(super) fn intern(&mut self, machine: &Machine, frame: &Frame) -> StateId {
        self.layout.pack(&machine.state, &mut self.spare_key);
        self.find_key(&self.spare_key).unwrap_or_else(|| {
            let Self { list, frames, keys, index, spare_key: key, .. } = self;
            let id = list.push(StateRecord { frame: pooled(frames, frame), transitions: UNEXPANDED });
            keys.extend(&*key);
            index.insert(StateIndex::code(key), id);
            id
        })
    }
}

/// Open addressing in the order of the hashes. A general table misses the cache twice before it has a state's number,
/// and again for each state when it grows.
#[derive(Default)]
struct StateIndex {
    /// A code that is not 0 with its state, or nothing. Their number is 0 or a power of two.
    slots: Vec<(u32, u32)>,
    len: usize,
}

impl StateIndex {
    #[inline]
    fn code(key: &[u64]) -> u32 {
        (hash(key).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32 | 1
    }

    #[inline]
    fn probes(&self, code: u32) -> impl Iterator<Item = usize> + use<> {
        let count = self.slots.len();
        let home = ((u128::from(code) * count as u128) >> 32) as usize;
        (home..home + count).map(move |slot| slot & (count - 1))
    }

    #[inline]
    fn find(&self, code: u32, is_sought: impl Fn(StateId) -> bool) -> Option<StateId> {
        let taken = self.probes(code).map(|slot| self.slots[slot]).take_while(|it| it.0 != 0);
        taken.filter(|it| it.0 == code).map(|it| StateId::from_raw(it.1)).find(|&it| is_sought(it))
    }

    fn insert(&mut self, code: u32, state: StateId) {
        self.len += 1;
        if 5 * self.len > 4 * self.slots.len() {
            let larger = vec![(0, 0); (2 * self.slots.len()).max(16)];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|it| it.0 != 0).for_each(|it| self.place(it));
        }
        self.place((code, state.raw()));
    }

    #[inline]
    fn place(&mut self, entry: (u32, u32)) {
        if let Some(free) = self.probes(entry.0).find(|&slot| self.slots[slot].0 == 0) {
            self.slots[free] = entry;
        }
    }
}
