//! A value for each state of a board. Millions of states often have a few thousand values among them, so each is stored once.

use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use hashbrown::HashTable;
use index_vec::IndexVec;
use rustc_hash::FxBuildHasher;

use crate::explore::StateId;

/// Of the default value, which is always there and is not counted.
const DEFAULT: u32 = 0;

#[derive(Clone, Default)]
struct Counted<T> {
    value: T,
    hash: u64,
    states: u32,
}

#[derive(Clone)]
pub struct Interner<T> {
    slot_of: IndexVec<StateId, u32>,
    slots: Vec<Counted<T>>,
    in_use: HashTable<u32>,
    vacant: Vec<u32>,
}

impl<T: Clone + Default + PartialEq + Hash> Interner<T> {
    pub fn new() -> Self {
        let (slot_of, in_use, vacant) = Default::default();
        Self { slot_of, slots: vec![Counted::default()], in_use, vacant }
    }

    pub fn len(&self) -> usize {
        self.slot_of.len()
    }

    /// The new states have the default value.
    pub fn grow_to(&mut self, len: usize) {
        self.slot_of.resize(len.max(self.len()), DEFAULT);
    }

    pub fn get(&self, state: StateId) -> Option<&T> {
        self.slot_of.get(state).map(|&slot| &self.slots[slot as usize].value)
    }

    /// Whether every state has the default value.
    pub fn is_blank(&self) -> bool {
        self.in_use.is_empty()
    }

    /// The states that have another value.
    pub fn entries(&self) -> impl Iterator<Item = (StateId, &T)> {
        let filled = self.slot_of.iter_enumerated().filter(|&(_, &slot)| slot != DEFAULT);
        filled.map(|(state, &slot)| (state, &self.slots[slot as usize].value))
    }

    /// Leaves the default value.
    pub fn take(&mut self, state: StateId) -> T {
        let id = std::mem::replace(&mut self.slot_of[state], DEFAULT);
        if id == DEFAULT {
            return T::default();
        }
        let slot = &mut self.slots[id as usize];
        slot.states -= 1;
        if slot.states > 0 {
            return slot.value.clone();
        }
        if let Ok(entry) = self.in_use.find_entry(slot.hash, |&it| it == id) {
            entry.remove();
        }
        self.vacant.push(id);
        std::mem::take(&mut slot.value)
    }

    pub fn set(&mut self, state: StateId, value: T) {
        if self.slot_of[state] != DEFAULT {
            self.take(state);
        }
        let Self { slot_of, slots, in_use, vacant } = self;
        if value == slots[DEFAULT as usize].value {
            return;
        }
        let hash = FxBuildHasher.hash_one(&value);
        let id = in_use.find(hash, |&it| slots[it as usize].value == value).copied().unwrap_or_else(|| {
            let id = vacant.pop().unwrap_or_else(|| {
                slots.push(Counted::default());
                slots.len() as u32 - 1
            });
            slots[id as usize] = Counted { value, hash, states: 0 };
            *in_use.insert_unique(hash, id, |&it| slots[it as usize].hash).get()
        });
        slots[id as usize].states += 1;
        slot_of[state] = id;
    }
}

impl<T> Index<StateId> for Interner<T> {
    type Output = T;

    #[inline]
    fn index(&self, state: StateId) -> &T {
        &self.slots[self.slot_of[state] as usize].value
    }
}

impl<T: Clone + Default + PartialEq + Hash> FromIterator<T> for Interner<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut shared = Self::new();
        for value in values {
            let state = shared.slot_of.push(DEFAULT);
            shared.set(state, value);
        }
        shared
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_what_a_plain_list_holds_and_each_value_once() {
        let (mut rng, mut plain) = (fastrand::Rng::with_seed(1), [0; 8]);
        let mut shared = Interner::from_iter(plain);
        for _ in 0..2000 {
            let (index, value) = (rng.usize(..plain.len()), rng.u8(..6));
            if rng.bool() {
                assert_eq!(shared.take(StateId::new(index)), plain[index]);
            }
            shared.set(StateId::new(index), value);
            plain[index] = value;
            let filled = plain.into_iter().enumerate().filter(|it| it.1 != 0);
            assert!(shared.entries().map(|(state, &value)| (state.index(), value)).eq(filled));
            assert_eq!(shared.in_use.len(), (1..6).filter(|it| plain.contains(it)).count());
        }
        assert!(shared.slots.len() <= 6);
    }
}
