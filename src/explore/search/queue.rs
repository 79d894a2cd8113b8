//! The waiting list: zones that are to be expanded, packed one after another.

use std::collections::VecDeque;

use bytemuck::{cast, cast_slice, cast_slice_mut};

use crate::explore::waiting::{Bucket, Waiting};
use crate::limits::budgets;

/// A zone that waits to be expanded.
#[derive(Default)]
pub struct WaitingZone {
    pub node: u32,
    pub key: Vec<u64>,
    pub zone: Vec<i16>,
}

/// Which tasks go first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// No zone can replace it, so the work is never in vain.
    Largest,
    /// It has replaced an expanded zone, whose successors its own will replace.
    CatchingUp,
    Ordinary,
}

/// A task starts with its length, the words of its key, and its node.
const HEAD: usize = 6;
const CHUNK: usize = 1 << 14;

/// First in, first out, in chunks that are freed as they are read.
#[derive(Default)]
pub struct Tape {
    chunks: VecDeque<Vec<i16>>,
    read: usize,
    tasks: usize,
}

fn head(words: &[i16]) -> [u32; 3] {
    cast::<[i16; HEAD], _>(std::array::from_fn(|index| words[index]))
}

impl Tape {
    #[inline]
    fn room_for_a_task(&mut self, words: usize) -> &mut Vec<i16> {
        if self.tasks == 0 {
            self.chunks.truncate(1);
            self.chunks.iter_mut().for_each(Vec::clear);
            self.read = 0;
        }
        if self.chunks.back().is_none_or(|last| !last.is_empty() && last.len() + words > CHUNK) {
            self.chunks.push_back(Vec::with_capacity(if self.chunks.is_empty() { 0 } else { CHUNK }));
        }
        self.tasks += 1;
        let last = self.chunks.len() - 1;
        &mut self.chunks[last]
    }

    #[inline]
    pub fn push(&mut self, WaitingZone { node, key, zone }: &WaitingZone) {
        let words = HEAD + 4 * key.len() + zone.len();
        let chunk = self.room_for_a_task(words);
        chunk.extend(cast::<_, [i16; HEAD]>([words as u32, key.len() as u32, *node]));
        chunk.extend_from_slice(cast_slice(key));
        chunk.extend_from_slice(zone);
    }

    #[inline]
    fn next(&mut self) -> Option<&[i16]> {
        self.tasks = self.tasks.checked_sub(1)?;
        if self.read == self.chunks.front()?.len() {
            self.chunks.pop_front();
            self.read = 0;
        }
        let rest = &self.chunks.front()?[self.read..];
        let words = head(rest)[0] as usize;
        self.read += words;
        Some(&rest[..words])
    }

    /// False if it is empty.
    #[inline]
    pub fn pop(&mut self, task: &mut WaitingZone) -> bool {
        let Some(words) = self.next() else { return false };
        let [_, key_words, node] = head(words);
        let (key, zone) = words[HEAD..].split_at(4 * key_words as usize);
        task.node = node;
        task.key.resize(key_words as usize, 0);
        cast_slice_mut(&mut task.key).copy_from_slice(key);
        zone.clone_into(&mut task.zone);
        true
    }

    fn move_to(&mut self, other: &mut Tape, most: usize) {
        for _ in 0..most {
            let Some(words) = self.next() else { break };
            other.room_for_a_task(words.len()).extend_from_slice(words);
        }
    }
}

impl Bucket for Tape {
    fn is_empty(&self) -> bool {
        self.tasks == 0
    }
}

pub type Queue = Waiting<Rank, Tape>;

impl Queue {
    pub fn len(&self) -> usize {
        self.buckets().map(|it| it.tasks).sum()
    }

    pub fn append(&mut self, other: &mut Queue) {
        while other.take(|rank, theirs| self.add(rank, |own| theirs.move_to(own, usize::MAX))).is_some() {}
    }

    /// Moves the share of one of so many threads to its `batch`. False if there is nothing.
    pub fn share(&mut self, batch: &mut Tape, threads: usize) -> bool {
        self.take(|_, it| it.move_to(batch, (it.tasks / (4 * threads)).clamp(1, budgets::BATCH.get())))
            .is_some()
    }
}
