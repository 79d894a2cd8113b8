//! The one waiting list: buckets in the order of their keys.

use std::collections::{BTreeMap, VecDeque};

/// What waits under one key.
pub trait Bucket: Default {
    fn is_empty(&self) -> bool;
}

impl<T> Bucket for VecDeque<T> {
    fn is_empty(&self) -> bool {
        VecDeque::is_empty(self)
    }
}

pub struct Waiting<K, B> {
    /// None is empty.
    buckets: BTreeMap<K, B>,
    /// The last to run empty, whose memory the next new one takes.
    spare: B,
}

impl<K, B: Bucket> Default for Waiting<K, B> {
    fn default() -> Self {
        Self { buckets: BTreeMap::new(), spare: B::default() }
    }
}

impl<K: Copy + Ord, B: Bucket> Waiting<K, B> {
    /// `add` must leave something in the bucket.
    #[inline]
    pub fn add(&mut self, key: K, add: impl FnOnce(&mut B)) {
        add(self.buckets.entry(key).or_insert_with(|| std::mem::take(&mut self.spare)));
    }

    /// Takes from the bucket with the least key. `None` if nothing waits.
    #[inline]
    pub fn take<T>(&mut self, take: impl FnOnce(K, &mut B) -> T) -> Option<T> {
        let mut least = self.buckets.first_entry()?;
        let taken = take(*least.key(), least.get_mut());
        if least.get().is_empty() {
            self.spare = least.remove();
        }
        Some(taken)
    }

    /// `None` if nothing waits.
    pub fn least_key(&self) -> Option<K> {
        self.buckets.keys().next().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.buckets.is_empty()
    }

    pub fn buckets(&self) -> impl Iterator<Item = &B> {
        self.buckets.values()
    }
}

/// First in, first out among equal keys.
pub type WaitingInTurn<T> = Waiting<i64, VecDeque<T>>;

impl<T> WaitingInTurn<T> {
    pub fn push(&mut self, key: i64, item: T) {
        self.add(key, |bucket| bucket.push_back(item));
    }

    pub fn pop(&mut self) -> Option<(i64, T)> {
        self.take(|key, bucket| Some((key, bucket.pop_front()?))).flatten()
    }
}
