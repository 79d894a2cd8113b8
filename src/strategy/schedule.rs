//! The order in which an attractor looks at states: a strongly connected component is finished before
//! any that leads to it, and is swept in rounds, successors first. Any order gives the same fixed point.

use index_vec::{IndexVec, index_vec};

use super::arena::GameArena;
use crate::explore::{StateId, ZoneGraph};

/// The turn of a state that no play reaches.
const NEVER: u32 = u32::MAX;

pub struct Schedule {
    /// Without them, all states are one component, and the latest to be discovered has the first turn.
    components: Option<Components>,
    states: usize,
    /// Where each state's stretch of `predecessors` starts.
    offsets: Vec<u32>,
    predecessors: Vec<StateId>,
    queued: TurnSet,
    current: usize,
}

struct Components {
    /// The states by their turn, in which those of a component follow each other.
    order: Vec<StateId>,
    turns: IndexVec<StateId, u32>,
    /// The last turn of each component.
    last_turns: TurnSet,
}

impl Schedule {
    /// Where a step is cheap, finding the components would take longer than they save.
    pub fn new(arena: &GameArena, steps_are_cheap: bool) -> Self {
        let (states, components) = (arena.states().len(), (!steps_are_cheap).then(|| components(arena)));
        let mut offsets = vec![0_u32; states + 1];
        let arrows =
            || arena.states().flat_map(|from| arena.graph.transitions(from).map(move |it| (from, it.target)));
        arrows().for_each(|(_, to)| offsets[to.index()] += 1);
        (0..states).for_each(|index| offsets[index + 1] += offsets[index]);
        let mut predecessors = vec![ZoneGraph::INITIAL; offsets[states] as usize];
        arrows().for_each(|(from, to)| {
            offsets[to.index()] -= 1;
            predecessors[offsets[to.index()] as usize] = from;
        });
        Self { components, states, offsets, predecessors, queued: TurnSet::new(states), current: 0 }
    }

    pub fn push(&mut self, state: StateId) {
        match self.components.as_ref().map(|it| it.turns[state]) {
            Some(NEVER) => {}
            Some(turn) => self.queued.insert(turn as usize),
            None => self.queued.insert(self.states - 1 - state.index()),
        }
    }

    pub fn push_predecessors(&mut self, state: StateId) {
        for index in self.offsets[state.index()]..self.offsets[state.index() + 1] {
            self.push(self.predecessors[index as usize]);
        }
    }

    pub fn pop(&mut self) -> Option<StateId> {
        let components = self.components.as_ref();
        let last = components.map_or(Some(self.states), |it| it.last_turns.first_from(self.current))?;
        let in_this_round = self.queued.first_from(self.current + 1).filter(|&turn| turn <= last);
        let turn = in_this_round.or_else(|| self.queued.first_from(0))?;
        self.queued.remove(turn);
        self.current = turn;
        Some(components.map_or_else(|| StateId::from_usize(self.states - 1 - turn), |it| it.order[turn]))
    }
}

/// Tarjan's algorithm, without recursion.
fn components(arena: &GameArena) -> Components {
    const PLACED: u32 = NEVER - 1;
    let count = arena.states().len();
    let (mut order, mut last_turns) = (Vec::with_capacity(count), TurnSet::new(count));
    let mut lowest: IndexVec<StateId, u32> = index_vec![NEVER; count];
    // A state that has been seen and not placed is on the path or among the finished. Each has its number among these.
    let (mut path, mut finished) = (Vec::<(StateId, u32, u32)>::new(), Vec::new());
    let mut roots = arena.roots.keys().copied();
    loop {
        let next = match path.last_mut() {
            Some((state, _, tried)) => {
                arena.graph.transition(*state, *tried as usize).inspect(|_| *tried += 1).map(|it| it.target)
            }
            None => roots.next(),
        };
        match (next, path.last().copied()) {
            (Some(next), _) if lowest[next] == NEVER => {
                lowest[next] = (path.len() + finished.len()) as u32;
                path.push((next, lowest[next], 0));
            }
            (Some(next), Some((state, ..))) => lowest[state] = lowest[state].min(lowest[next]),
            (Some(_), None) => {}
            (None, Some((state, number, _))) => {
                path.pop();
                finished.push(state);
                if lowest[state] == number {
                    order.extend(
                        finished.drain(number as usize - path.len()..).inspect(|&it| lowest[it] = PLACED),
                    );
                    last_turns.insert(order.len() - 1);
                } else if let Some(&(parent, ..)) = path.last() {
                    lowest[parent] = lowest[parent].min(lowest[state]);
                }
            }
            (None, None) => {
                order.iter().zip(0..).for_each(|(&state, turn)| lowest[state] = turn);
                return Components { order, turns: lowest, last_turns };
            }
        }
    }
}

/// A bit for each turn, and above each level one with a bit for each of its words that is not 0.
struct TurnSet {
    levels: Vec<Vec<u64>>,
}

impl TurnSet {
    fn new(turns: usize) -> Self {
        let words = std::iter::successors(Some(turns.div_ceil(64)), |&it| (it > 1).then(|| it.div_ceil(64)));
        Self { levels: words.map(|count| vec![0; count]).collect() }
    }

    fn insert(&mut self, mut turn: usize) {
        for level in &mut self.levels {
            level[turn / 64] |= 1 << (turn % 64);
            turn /= 64;
        }
    }

    fn remove(&mut self, mut turn: usize) {
        for level in &mut self.levels {
            level[turn / 64] &= !(1 << (turn % 64));
            turn /= 64;
            if level[turn] != 0 {
                break;
            }
        }
    }

    fn first_from(&self, mut turn: usize) -> Option<usize> {
        for (height, level) in self.levels.iter().enumerate() {
            let rest = level.get(turn / 64)? >> (turn % 64);
            if rest != 0 {
                let down = |at: usize, level: &Vec<u64>| 64 * at + level[at].trailing_zeros() as usize;
                return Some(
                    self.levels[..height].iter().rev().fold(turn + rest.trailing_zeros() as usize, down),
                );
            }
            turn = turn / 64 + 1;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::vec;

    use super::TurnSet;
    use crate::testing::for_each_value;

    #[test]
    fn a_set_of_turns_finds_what_an_ordered_set_finds() {
        for count in [1usize, 64, 65, 4096, 300_000] {
            for_each_value(8, vec((0..count, vec(0..=count, 0..3)), 1..2000), |rounds| {
                let (mut turns, mut plain) = (TurnSet::new(count), BTreeSet::new());
                for (inserted, sought) in rounds {
                    turns.insert(inserted);
                    plain.insert(inserted);
                    for from in sought {
                        let first = plain.range(from..).next().copied();
                        assert_eq!(turns.first_from(from), first);
                        if let Some(first) = first {
                            plain.remove(&first);
                            turns.remove(first);
                        }
                    }
                }
            });
        }
    }
}
