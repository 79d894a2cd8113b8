//! The order in which an attractor looks at states: a strongly connected component is finished before
//! any that leads to it, and is swept in rounds, successors first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};

use super::board::Board;
use crate::explore::{StateId, ZoneGraph};

const UNSEEN: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    component: u32,
    round: u32,
    postorder: u32,
}

pub struct Schedule {
    turns: IndexVec<StateId, Turn>,
    /// Where each state's stretch of `predecessors` starts.
    offsets: Vec<u32>,
    predecessors: Vec<StateId>,
    queue: BinaryHeap<Reverse<(Turn, StateId)>>,
    is_queued: IndexVec<StateId, bool>,
    current: Option<Turn>,
}

impl Schedule {
    pub fn new(board: &Board) -> Self {
        let count = board.states().len();
        let mut offsets = vec![0_u32; count + 1];
        let arrows = || board.states().flat_map(|from| successors(board, from).map(move |to| (from, to)));
        arrows().for_each(|(_, to)| offsets[to.index()] += 1);
        (0..count).for_each(|index| offsets[index + 1] += offsets[index]);
        let mut predecessors = vec![ZoneGraph::INITIAL; offsets[count] as usize];
        for (from, to) in arrows() {
            offsets[to.index()] -= 1;
            predecessors[offsets[to.index()] as usize] = from;
        }
        let (queue, is_queued) = (BinaryHeap::new(), index_vec![false; count]);
        Self { turns: first_turns(board), offsets, predecessors, queue, is_queued, current: None }
    }

    pub fn push(&mut self, state: StateId) {
        if std::mem::replace(&mut self.is_queued[state], true) {
            return;
        }
        let mut turn = self.turns[state];
        if let Some(current) = self.current.filter(|it| it.component == turn.component) {
            turn.round = current.round + u32::from(turn.postorder <= current.postorder);
        }
        self.queue.push(Reverse((turn, state)));
    }

    pub fn push_predecessors(&mut self, state: StateId) {
        for index in self.offsets[state.index()]..self.offsets[state.index() + 1] {
            self.push(self.predecessors[index as usize]);
        }
    }

    pub fn pop(&mut self) -> Option<StateId> {
        let next = self.queue.pop();
        self.current = next.map(|Reverse((turn, _))| turn);
        let Reverse((_, state)) = next?;
        self.is_queued[state] = false;
        Some(state)
    }
}

fn successors(board: &Board, state: StateId) -> impl Iterator<Item = StateId> {
    board.transitions(state).map(|it| it.target).filter(|&target| board.is_entered(target))
}

/// Tarjan's algorithm, without recursion.
fn first_turns(board: &Board) -> IndexVec<StateId, Turn> {
    let count = board.states().len();
    let mut turns = index_vec![Turn { component: UNSEEN, round: 0, postorder: 0 }; count];
    let mut lowest: IndexVec<StateId, u32> = index_vec![UNSEEN; count];
    let (mut open, mut path, mut finished) = (Vec::new(), Vec::new(), 0);
    let mut roots = board.roots.keys().copied();
    loop {
        let Some((state, depth, rest)) = path.last_mut() else {
            let Some(root) = roots.find(|&root| lowest[root] == UNSEEN) else { return turns };
            lowest[root] = 0;
            open.push(root);
            path.push((root, 0, successors(board, root)));
            continue;
        };
        let (state, depth) = (*state, *depth);
        match rest.next() {
            Some(next) if lowest[next] == UNSEEN => {
                lowest[next] = open.len() as u32;
                path.push((next, open.len(), successors(board, next)));
                open.push(next);
            }
            Some(next) if turns[next].component == UNSEEN => lowest[state] = lowest[state].min(lowest[next]),
            Some(_) => {}
            None => {
                path.pop();
                turns[state].postorder = finished;
                if lowest[state] as usize == depth {
                    open.drain(depth..).for_each(|member| turns[member].component = finished);
                } else if let Some(&(parent, ..)) = path.last() {
                    lowest[parent] = lowest[parent].min(lowest[state]);
                }
                finished += 1;
            }
        }
    }
}
