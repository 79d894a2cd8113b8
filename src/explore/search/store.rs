//! What the threads of a search share: the zones seen, how each was reached, and those to expand.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use hashbrown::HashTable;

use crate::explore::antichain::{Antichain, Lane, Width};
use crate::explore::layout::hash;
use crate::limits::budgets;
use crate::limits::lock;

/// Enough that threads seldom meet, and that a growing table needs little memory at once.
const SHARDS: usize = 256;

const WAITING: u8 = 0;
const EXPANDED: u8 = 1;
const REPLACED: u8 = 2;

/// The node that a move was taken from, and the move's ordinal there.
pub type Parent = (u32, u32);

struct Node {
    parent: Parent,
    status: AtomicU8,
}

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashTable<Antichain>>);

pub struct Store {
    width: Width,
    shards: Vec<Shard>,
    nodes: boxcar::Vec<Node>,
}

pub struct Stored {
    pub node: u32,
    pub is_new_state: bool,
    pub replaced: u32,
    /// Whether it replaced a zone whose successors were computed, in vain.
    pub outdates_work: bool,
}

impl Store {
    /// Node numbers are 32 bits wide.
    pub const CAPACITY: usize = u32::MAX as usize / 8 * 7;

    pub fn new(width: Width) -> Self {
        Self { width, shards: (0..SHARDS).map(|_| Shard::default()).collect(), nodes: boxcar::Vec::new() }
    }

    pub fn width(&self) -> Width {
        self.width
    }

    pub fn nodes(&self) -> usize {
        self.nodes.count()
    }

    /// `None` if a stored zone subsumes it.
    #[inline]
    pub fn insert(&self, key: &[u64], signature: &mut [Lane], parent: Parent) -> Option<Stored> {
        let code = hash(key);
        let mut table = lock(&self.shards[(code >> 40) as usize % SHARDS].0);
        let is_key = |it: &Antichain| it.header(key.len()).iter().zip(key).all(|(a, b)| a == b);
        let (zones, is_new_state) = match table.find_entry(code, is_key) {
            Ok(entry) if entry.get().subsumes(key.len(), self.width, signature) => return None,
            Ok(entry) => (entry.into_mut(), false),
            Err(absent) => {
                let zones = Antichain::with_header(key, signature.len());
                (
                    absent
                        .into_table()
                        .insert_unique(code, zones, |it| hash(it.header(key.len())))
                        .into_mut(),
                    true,
                )
            }
        };
        let node = self.nodes.push(Node { parent, status: AtomicU8::new(WAITING) }) as u32;
        let mut stored = Stored { node, is_new_state, replaced: 0, outdates_work: false };
        zones.insert(key.len(), self.width, signature, node, |old| {
            stored.replaced += 1;
            stored.outdates_work |= self.nodes[old as usize].status.swap(REPLACED, Relaxed) == EXPANDED;
        });
        Some(stored)
    }

    /// False if a larger zone has replaced it.
    pub fn claim(&self, node: u32) -> bool {
        self.nodes[node as usize].status.compare_exchange(WAITING, EXPANDED, Relaxed, Relaxed).is_ok()
    }

    pub fn parent(&self, node: u32) -> Parent {
        self.nodes[node as usize].parent
    }

    /// The ordinals of the moves from the initial state, whose nodes have no parent, up to `last`.
    pub fn ordinals(&self, last: Parent) -> Vec<u32> {
        let parents = std::iter::successors(Some(last), |&(parent, _)| {
            self.nodes.get(parent as usize).map(|it| it.parent)
        });
        let mut ordinals: Vec<u32> =
            parents.take_while(|&parent| parent != NO_PARENT).map(|(_, ordinal)| ordinal).collect();
        ordinals.reverse();
        ordinals
    }
}

pub const NO_PARENT: Parent = (u32::MAX, 0);

/// A zone that waits to be expanded.
pub struct Task {
    pub node: u32,
    pub key: smallvec::SmallVec<[u64; 2]>,
    pub zone: Vec<i16>,
    pub rank: Rank,
}

/// Which tasks go first.
#[derive(Clone, Copy)]
pub enum Rank {
    /// No zone can replace it, so the work is never in vain.
    Largest,
    /// It has replaced an expanded zone, whose successors its own will replace.
    CatchingUp,
    Ordinary,
}

#[derive(Default)]
pub struct Queue {
    tasks: [VecDeque<Task>; 3],
    /// Threads that hold tasks, and so may add more.
    busy: usize,
}

impl Queue {
    /// Whether every task has been done.
    pub fn is_drained(&self) -> bool {
        self.busy == 0 && self.tasks.iter().all(VecDeque::is_empty)
    }

    /// Takes a thread's new tasks, and refills its batch if it offers one. False when it should stop.
    pub fn exchange(
        &mut self,
        made: &mut Vec<Task>,
        was_busy: bool,
        batch: Option<&mut Vec<Task>>,
        threads: usize,
    ) -> bool {
        made.drain(..).for_each(|task| self.tasks[task.rank as usize].push_back(task));
        self.busy -= usize::from(was_busy);
        let Some(batch) = batch else { return false };
        if let Some(tasks) = self.tasks.iter_mut().find(|tasks| !tasks.is_empty()) {
            let share =
                if threads == 1 { 1 } else { (tasks.len() / (4 * threads)).clamp(1, budgets::BATCH.get()) };
            batch.extend(tasks.drain(..share));
        }
        self.busy += usize::from(!batch.is_empty());
        self.busy > 0
    }
}
