//! The passed list that the threads of a search share, and how each zone was reached.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use hashbrown::HashTable;

use crate::explore::antichain::{Antichain, Lane, Width, member_of};
use crate::explore::layout::hash;
use crate::explore::reductions::MoveLabel;
use crate::limits::lock;

/// Enough that threads seldom meet, and that a growing table needs little memory at once.
const SHARDS: usize = 256;

const WAITING: u8 = 0;
const EXPANDED: u8 = 1;
const REPLACED: u8 = 2;

/// The node that a move was taken from, and the index of the move's label.
pub type Parent = (u32, u32);

pub const NO_PARENT: Parent = (u32::MAX, 0);

struct SearchNode {
    parent: Parent,
    status: AtomicU8,
}

/// Most discrete states have one zone, which lies beside their key, so that one access to memory finds both.
#[derive(Default)]
struct States {
    /// A part of each key's hash, and where its block starts.
    table: HashTable<(u32, u32)>,
    /// For each state: its key; a word that is 0, or 1 more than an index into `others`; and one record.
    blocks: Vec<Lane>,
    others: Vec<Antichain>,
}

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<States>);

pub struct Store {
    width: Width,
    shards: Vec<Shard>,
    nodes: boxcar::Vec<SearchNode>,
    pub labels: boxcar::Vec<MoveLabel>,
}

pub struct Stored {
    pub node: u32,
    pub is_new_state: bool,
    pub replaced: u32,
    /// Whether it replaced a zone whose successors were computed, in vain.
    pub outdates_work: bool,
}

/// The table looks at both ends of a hash.
fn spread(code: u32) -> u64 {
    u64::from(code) << 32 | u64::from(code)
}

impl Store {
    /// Node numbers are 32 bits wide.
    pub const CAPACITY: usize = u32::MAX as usize / 8 * 7;

    pub fn new(width: Width) -> Self {
        let shards = (0..SHARDS).map(|_| Shard::default()).collect();
        Self { width, shards, nodes: boxcar::Vec::new(), labels: boxcar::Vec::new() }
    }

    pub fn width(&self) -> Width {
        self.width
    }

    pub fn nodes(&self) -> usize {
        self.nodes.count()
    }

    #[inline]
    fn add_node(&self, parent: Parent) -> Stored {
        let node = self.nodes.push(SearchNode { parent, status: AtomicU8::new(WAITING) }) as u32;
        Stored { node, is_new_state: true, replaced: 0, outdates_work: false }
    }

    /// `None` if a stored zone subsumes it. `compared` gains the lanes that were looked through.
    #[inline]
    pub fn insert(
        &self,
        key: &[u64],
        record: &mut [Lane],
        compared: &mut usize,
        parent: impl FnOnce() -> Parent,
    ) -> Option<Stored> {
        let (code, header) = (hash(key), key.len() / 2 + 1);
        let States { table, blocks, others } = &mut *lock(&self.shards[(code >> 40) as usize % SHARDS].0);
        let code = code as u32;
        let is_key = |&(own, start): &(u32, u32)| {
            own == code && blocks[start as usize..].as_flattened().iter().zip(key).all(|(a, b)| a == b)
        };
        let Some(&(_, start)) = table.find(spread(code), is_key) else {
            let (stored, start) = (self.add_node(parent()), blocks.len());
            table.insert_unique(spread(code), (code, start as u32), |it| spread(it.0));
            *member_of(record) = stored.node;
            blocks.resize(start + header, [0; 2]);
            blocks[start..].as_flattened_mut()[..key.len()].copy_from_slice(key);
            blocks.extend_from_slice(record);
            return Some(stored);
        };
        let (head, first) = blocks[start as usize..][..header + record.len()].split_at_mut(header);
        let link = &mut head.as_flattened_mut()[key.len()];
        let mut rest = others.get_mut((*link as usize).wrapping_sub(1));
        *compared += rest.as_ref().map_or(0, |it| it.lanes());
        if self.width.is_subsumed(record, first)
            || rest.as_ref().is_some_and(|it| it.subsumes(self.width, record))
        {
            return None;
        }
        let mut stored = Stored { is_new_state: false, ..self.add_node(parent()) };
        let (node, mut replace) = (stored.node, |old: u32| {
            stored.replaced += 1;
            stored.outdates_work |= self.nodes[old as usize].status.swap(REPLACED, Relaxed) == EXPANDED;
        });
        rest.iter_mut().for_each(|it| it.remove_subsumed(self.width, record, &mut replace));
        if self.width.subsumes(record, first) {
            replace(*member_of(first));
            *member_of(record) = node;
            first.copy_from_slice(record);
            return Some(stored);
        }
        if *link == 0 {
            others.push(Antichain::default());
            *link = others.len() as u64;
        }
        others[*link as usize - 1].push(record, node);
        Some(stored)
    }

    /// False if a larger zone has replaced it.
    pub fn claim(&self, node: u32) -> bool {
        self.nodes[node as usize].status.compare_exchange(WAITING, EXPANDED, Relaxed, Relaxed).is_ok()
    }

    pub fn parent(&self, node: u32) -> Parent {
        self.nodes[node as usize].parent
    }

    /// From the initial state, whose nodes have no parent.
    pub fn path_to(&self, last: Parent) -> Vec<&MoveLabel> {
        let parents = std::iter::successors(Some(last), |&(parent, _)| {
            self.nodes.get(parent as usize).map(|it| it.parent)
        });
        let mut path = Vec::from_iter(
            parents.take_while(|&parent| parent != NO_PARENT).map(|(_, label)| &self.labels[label as usize]),
        );
        path.reverse();
        path
    }
}
