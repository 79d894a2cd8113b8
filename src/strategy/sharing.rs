//! Hash consing. Millions of states often have a few thousand sets of clock values among them, so each is stored once.

use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use hashbrown::HashTable;
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxBuildHasher;

use crate::explore::StateId;

define_index_type! {
    /// Equal values have the same. It is used again once its value is removed.
    pub struct ValueId = u32;
}

impl ValueId {
    /// Of the default value, which is always there.
    pub const DEFAULT: ValueId = ValueId::from_raw_unchecked(0);
}

/// Stands for one value, and never for another.
#[derive(Clone, Copy)]
pub struct Handle {
    id: ValueId,
    pub serial: u64,
}

#[derive(Clone, Default)]
struct Interned<T> {
    value: T,
    hash: u64,
    serial: u64,
}

/// Distinct values, by number.
#[derive(Clone)]
pub struct Interner<T> {
    slots: IndexVec<ValueId, Interned<T>>,
    /// All but the default.
    in_use: HashTable<ValueId>,
    vacant: Vec<ValueId>,
    last_serial: u64,
}

impl<T: Default + PartialEq + Hash> Interner<T> {
    pub fn new() -> Self {
        let (in_use, vacant, last_serial) = Default::default();
        Self { slots: IndexVec::from_iter([Interned::default()]), in_use, vacant, last_serial }
    }

    /// The default is not counted.
    pub fn len(&self) -> usize {
        self.in_use.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = ValueId> {
        self.in_use.iter().copied()
    }

    pub fn intern(&mut self, value: T) -> ValueId {
        let Self { slots, in_use, vacant, last_serial } = self;
        if value == slots[ValueId::DEFAULT].value {
            return ValueId::DEFAULT;
        }
        let hash = FxBuildHasher.hash_one(&value);
        in_use.find(hash, |&it| slots[it].value == value).copied().unwrap_or_else(|| {
            let id = vacant.pop().unwrap_or_else(|| slots.push(Interned::default()));
            *last_serial += 1;
            slots[id] = Interned { value, hash, serial: *last_serial };
            *in_use.insert_unique(hash, id, |&it| slots[it].hash).get()
        })
    }

    pub fn remove(&mut self, id: ValueId) -> T {
        if let Ok(entry) = self.in_use.find_entry(self.slots[id].hash, |&it| it == id) {
            entry.remove();
            self.vacant.push(id);
        }
        std::mem::take(&mut self.slots[id]).value
    }
}

impl<T> Index<ValueId> for Interner<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: ValueId) -> &T {
        &self.slots[id].value
    }
}

/// A value for each state of an arena.
#[derive(Clone)]
pub struct PerState<T> {
    ids: IndexVec<StateId, ValueId>,
    values: Interner<T>,
    /// How many states have each value; not kept for the default.
    users: IndexVec<ValueId, u32>,
}

impl<T: Clone + Default + PartialEq + Hash> PerState<T> {
    pub fn new() -> Self {
        Self { ids: IndexVec::new(), values: Interner::new(), users: IndexVec::new() }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The new states have the default value.
    pub fn grow_to(&mut self, len: usize) {
        self.ids.resize(len.max(self.len()), ValueId::DEFAULT);
    }

    pub fn get(&self, state: StateId) -> Option<&T> {
        self.ids.get(state).map(|&id| &self.values[id])
    }

    /// Whether every state has the default value.
    pub fn is_blank(&self) -> bool {
        self.values.len() == 0
    }

    /// The states that have another value.
    pub fn entries(&self) -> impl Iterator<Item = (StateId, &T)> {
        let filled = self.ids.iter_enumerated().filter(|&(_, &id)| id != ValueId::DEFAULT);
        filled.map(|(state, &id)| (state, &self.values[id]))
    }

    /// Those other values, each once.
    pub fn distinct(&self) -> impl Iterator<Item = &T> {
        self.values.ids().map(|id| &self.values[id])
    }

    /// A state for which there is no room has the default.
    #[inline]
    pub fn handle(&self, state: StateId) -> Handle {
        let id = self.ids.get(state).copied().unwrap_or(ValueId::DEFAULT);
        Handle { id, serial: self.values.slots[id].serial }
    }

    /// Leaves the default value.
    pub fn take(&mut self, state: StateId) -> T {
        let id = self.ids[state];
        self.point(state, ValueId::DEFAULT).unwrap_or_else(|| self.values[id].clone())
    }

    pub fn set(&mut self, state: StateId, value: T) {
        let id = self.values.intern(value);
        self.point(state, id);
    }

    /// False, and no change, if no state has that value any more.
    pub fn set_again(&mut self, state: StateId, value: Handle) -> bool {
        let exists = self.values.slots[value.id].serial == value.serial;
        exists.then(|| self.point(state, value.id)).is_some()
    }

    /// Gives the old value if no other state has it.
    fn point(&mut self, state: StateId, new: ValueId) -> Option<T> {
        if new != ValueId::DEFAULT {
            self.users.resize(self.values.slots.len(), 0);
            self.users[new] += 1;
        }
        let old = Some(std::mem::replace(&mut self.ids[state], new)).filter(|&it| it != ValueId::DEFAULT)?;
        self.users[old] -= 1;
        (self.users[old] == 0).then(|| self.values.remove(old))
    }
}

impl<T> Index<StateId> for PerState<T> {
    type Output = T;

    #[inline]
    fn index(&self, state: StateId) -> &T {
        &self.values[self.ids[state]]
    }
}

impl<T: Clone + Default + PartialEq + Hash> FromIterator<T> for PerState<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut all = Self::new();
        for value in values {
            let state = all.ids.push(ValueId::DEFAULT);
            all.set(state, value);
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::any;

    use super::*;
    use crate::testing::for_each_value;

    #[test]
    fn it_holds_what_a_plain_list_holds_and_each_value_once() {
        const STATES: usize = 8;
        const VALUES: u8 = 6;
        let change = (0..STATES, 0..VALUES, any::<bool>(), proptest::option::of(0..20usize));
        for_each_value(20, vec(change, 1..500), |changes| {
            let mut plain = [0; STATES];
            let (mut shared, mut handles) = (PerState::from_iter(plain), Vec::new());
            for (index, mut value, takes_first, age_of_handle) in changes {
                let state = StateId::new(index);
                if takes_first {
                    assert_eq!(shared.take(state), plain[index]);
                }
                match age_of_handle.and_then(|age| handles.iter().nth_back(age)) {
                    Some(&(handle, old)) if shared.set_again(state, handle) => value = old,
                    _ => shared.set(state, value),
                }
                plain[index] = value;
                handles.extend((value != 0).then(|| (shared.handle(state), value)));
                let filled = plain.into_iter().enumerate().filter(|it| it.1 != 0);
                assert!(shared.entries().map(|(state, &value)| (state.index(), value)).eq(filled));
                assert_eq!(shared.distinct().count(), (1..VALUES).filter(|it| plain.contains(it)).count());
            }
            assert!(shared.values.slots.len() <= usize::from(VALUES));
        });
    }

    #[test]
    fn a_handle_does_not_stand_for_the_next_value_in_its_slot() {
        let (mut shared, [first, second]) = (PerState::from_iter([0u8; 2]), [0, 1].map(StateId::new));
        shared.set(first, 1);
        let handle = shared.handle(first);
        assert!(shared.clone().set_again(second, handle));
        shared.take(first);
        shared.set(first, 2);
        assert_eq!(shared.handle(first).id, handle.id);
        assert!(!shared.set_again(second, handle));
    }
}
