//! Discrete states by number, each with its frame.

use hashbrown::HashTable;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Frame;
use super::layout::{Layout, hash};
use crate::model::Machine;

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

    /// Its place in the graph's transitions, once they are computed.
    pub transitions: Option<(u32, u32)>,
}

/// The states of a graph. It can outlive the graph's system.
pub struct Directory {
    pub(super) list: IndexVec<StateId, StateRecord>,
    pub(super) frames: Pool<Frame>,
    layout: Layout,
    keys: Vec<u64>,
    index: HashTable<StateId>,
    /// Room for the key of a state that may be new.
    spare_key: Vec<u64>,
}

impl Directory {
    pub(super) fn new(layout: Layout) -> Self {
        let (list, frames, keys, index, spare_key) = Default::default();
        Self { list, frames, layout, keys, index, spare_key }
    }

    pub fn frame(&self, state: StateId) -> &Frame {
        &self.frames[self.list[state].frame as usize]
    }

    pub(super) fn key(&self, state: StateId) -> &[u64] {
        key_of(&self.keys, self.layout.words(), state)
    }

    pub fn find(&self, values: &[i32]) -> Option<StateId> {
        let mut key = Vec::new();
        self.layout.pack(values, &mut key);
        self.find_key(&key)
    }

    fn find_key(&self, key: &[u64]) -> Option<StateId> {
        self.index.find(hash(key), |&state| self.key(state) == key).copied()
    }

    /// The number of the machine's state, which has this frame.
    pub(super) fn intern(&mut self, machine: &Machine, frame: &Frame) -> StateId {
        self.layout.pack(&machine.state, &mut self.spare_key);
        self.find_key(&self.spare_key).unwrap_or_else(|| {
            let Self { list, frames, keys, index, spare_key: key, .. } = self;

            let id = list.push(StateRecord { frame: pooled(frames, frame), transitions: None });
            keys.extend(&*key);
            index.insert_unique(hash(key), id, |&id| hash(key_of(keys, key.len(), id)));
            id
        })
    }
}

fn key_of(keys: &[u64], words: usize, state: StateId) -> &[u64] {
    &keys[state.index() * words..][..words]
}
