//! Code compiled to decision trees, as it runs.
//!
//! What a piece of code does depends only on the cells that it reads, and which it reads next only on the values so far. So
//! each evaluation is a path in a tree that tests one cell at a time, and ends in the result. The interpreter walks each path
//! once, and stays the only definition of what code means. After that, calls, loops, quantifiers and the cases of a `select`
//! cost a lookup for each cell.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Evaluated, Game, Machine};
use crate::limits::budgets;

/// The cells of the state that an evaluation has touched.
#[derive(Clone, Default)]
pub(super) struct ReadLog {
    pub is_on: bool,
    /// Those that it has not written before, in order.
    reads: SmallVec<[(u32, i32); 8]>,
    pub writes: SmallVec<[u32; 8]>,
}

impl ReadLog {
    #[cold]
    pub fn read(&mut self, cell: u32, value: i32) {
        if !self.writes.contains(&cell) && self.reads.iter().all(|it| it.0 != cell) {
            self.reads.push((cell, value));
            self.is_on = self.reads.len() <= budgets::MEMO_CELLS.get();
        }
    }

    #[cold]
    pub fn write(&mut self, cell: u32) {
        if !self.writes.contains(&cell) {
            self.writes.push(cell);
            self.is_on = self.writes.len() <= budgets::MEMO_CELLS.get();
        }
    }
}

/// What a tree may end in.
pub(super) trait Remembered: Clone {
    /// In the unit of [`budgets::MEMO_SIZE`].
    fn size(&self) -> usize;
}

impl<T: Clone> Remembered for Vec<T> {
    fn size(&self) -> usize {
        self.len() * size_of::<T>()
    }
}

/// 0 for nothing yet; otherwise twice an index, plus 1 for a result and 2 for a test.
type MemoLink = u32;

#[derive(Clone, Copy, Default)]
struct Tree {
    root: MemoLink,
    /// Evaluations that were in vain, less a part of those that were saved.
    debt: i32,
}

#[derive(Clone, Copy)]
struct Test {
    cell: u32,
    low: i32,
    /// Where its branches start, if it has one for each value.
    branches: Option<u32>,
}

/// A tree for each of some pieces of code.
#[derive(Clone)]
pub(super) struct Memo<T> {
    trees: Vec<Tree>,
    tests: Vec<Test>,
    branches: Vec<MemoLink>,
    /// Those of the tests of cells with many values.
    sparse: FxHashMap<(MemoLink, i32), MemoLink>,
    results: Vec<T>,
    size: usize,
}

/// What a miss adds to the debt; a hit takes 1.
const MISS: i32 = 4;
const MOST_BRANCHES: usize = 128;

impl<T: Remembered> Memo<T> {
    /// With no `trees`, nothing is remembered.
    pub fn new(trees: usize) -> Self {
        let (tests, branches, sparse, results) = Default::default();
        Self { trees: vec![Tree::default(); trees], tests, branches, sparse, results, size: 0 }
    }

    #[inline(always)]
    pub fn result(&self, index: u32) -> &T {
        &self.results[index as usize]
    }

    /// The index of the result in this state, if it is known.
    #[inline(always)]
    pub fn find(&mut self, tree: usize, state: &[i32]) -> Option<u32> {
        let tree = self.trees.get_mut(tree)?;
        let mut link = tree.root;
        while link & 1 == 0 {
            let test = self.tests.get((link as usize / 2).wrapping_sub(1))?;
            let value = state[test.cell as usize];
            link = match test.branches {
                Some(first) => self.branches[first as usize + value.wrapping_sub(test.low) as usize],
                None => *self.sparse.get(&(link, value))?,
            };
        }
        tree.debt = tree.debt.saturating_sub(1);
        Some(link / 2)
    }

    /// Runs `evaluate`, which writes to `result` and says whether that may be kept. A tree that seldom helps is given up.
    #[inline(never)]
    pub fn learn(
        &mut self,
        tree: usize,
        machine: &mut Machine,
        result: &mut T,
        evaluate: impl FnOnce(&mut Machine, &mut T) -> Evaluated<bool>,
    ) -> Evaluated<()> {
        let patience = MISS * budgets::MEMO_MISSES.get() as i32;
        let Some(own) =
            self.trees.get_mut(tree).filter(|it| it.debt < patience && self.size < budgets::MEMO_SIZE.get())
        else {
            return evaluate(machine, result).map(drop);
        };
        own.debt += MISS;
        machine.read_log = ReadLog { is_on: true, ..ReadLog::default() };
        let evaluated = evaluate(machine, result);
        let read_log = std::mem::take(&mut machine.read_log);
        if own.debt >= patience {
            own.root = 0;
        } else if evaluated == Ok(true) && read_log.is_on {
            self.add(tree, machine.game, &read_log.reads, result.clone());
        }
        evaluated.map(drop)
    }

    fn add(&mut self, tree: usize, game: &Game, reads: &[(u32, i32)], result: T) {
        self.size += size_of::<T>() + result.size();
        let (leaf, mut from) = (2 * self.results.len() as u32 + 1, None);
        self.results.push(result);
        for &(cell, value) in reads {
            if *self.slot(tree, from) == 0 {
                let range = game.cells[cell as usize].range;
                let branches = (range.len() <= MOST_BRANCHES).then_some(self.branches.len() as u32);
                self.branches.resize(self.branches.len() + branches.map_or(0, |_| range.len()), 0);
                self.size +=
                    2 * size_of::<Test>() + branches.map_or(0, |_| range.len() * size_of::<MemoLink>());
                self.tests.push(Test { cell, low: range.low, branches });
                *self.slot(tree, from) = 2 * self.tests.len() as u32;
            }
            from = Some((*self.slot(tree, from), value));
        }
        *self.slot(tree, from) = leaf;
    }

    /// The branch of a test for a value, or else the root.
    fn slot(&mut self, tree: usize, from: Option<(MemoLink, i32)>) -> &mut MemoLink {
        let Some((link, value)) = from else { return &mut self.trees[tree].root };
        let test = self.tests[link as usize / 2 - 1];
        match test.branches {
            Some(first) => &mut self.branches[first as usize + value.wrapping_sub(test.low) as usize],
            None => self.sparse.entry((link, value)).or_default(),
        }
    }
}

/// Numbers the locations of all processes.
#[derive(Clone, Default)]
pub(super) struct LocationNumbers(Vec<usize>);

impl LocationNumbers {
    pub fn new(game: &Game) -> Self {
        let sums = game.processes.iter().scan(0, |sum, it| {
            *sum += it.locations.len();
            Some(*sum)
        });
        Self([0].into_iter().chain(sums).collect())
    }

    pub fn len(&self) -> usize {
        self.0.last().copied().unwrap_or(0)
    }

    /// Of the current location of a process.
    #[inline(always)]
    pub fn of(&self, process: usize, state: &[i32]) -> usize {
        self.0.get(process).copied().unwrap_or(0) + state[process] as usize
    }
}

#[cfg(test)]
mod tests {
    use crate::compile::testing::load;
    use crate::model::*;
    use crate::testing::{for_each_seed, random_crowd};

    #[test]
    fn remembered_moves_and_effects_are_those_of_the_interpreter() {
        for_each_seed(120, &[("a broadcast left out", 20)], |trial| {
            let model = random_crowd(&trial.dice);
            trial.note("model", &model);
            let (game, _) = load(&model, &[]);
            let (mut moves, mut effects) = (Moves::remembering(&game), Effects::remembering(&game));
            let listed =
                |moves: &Moves| Vec::from_iter(moves.iter().map(|it| (it.edges.to_vec(), it.guard.to_vec())));
            let (mut machine, mut plain) = (Machine::new(&game), Concrete::initial(&game));
            trial.small_budgets(0, 1).during(|| {
                for _ in 0..300 {
                    plain.machine.state.clone_from(&machine.state);
                    let mut expected = Moves::default();
                    expected.collect(&mut plain.machine);
                    moves.collect(&mut machine);
                    assert_eq!((listed(&moves), &moves.invalid), (listed(&expected), &expected.invalid));
                    plain.clocks.iter_mut().skip(1).for_each(|it| *it = whole_time(trial.rng.u8(..5)));
                    let now = plain.moves_now();
                    let enabled =
                        |moves| Vec::from_iter(listed(moves).into_iter().filter(|it| plain.meets(&it.1)));
                    assert!(!expected.invalid.is_empty() || enabled(&now) == enabled(&expected));
                    if now.len() < expected.len() {
                        trial.saw("a broadcast left out");
                    }
                    let (mut asked, mut plainly_asked) = (Vec::new(), Vec::new());
                    assert_eq!(
                        effects.invariant(&mut machine, &mut asked),
                        plain.machine.invariant(&mut plainly_asked)
                    );
                    assert_eq!(
                        (asked, effects.may_delay(&mut machine)),
                        (plainly_asked, plain.machine.may_delay())
                    );
                    let Some((edges, _)) = trial.rng.choice(listed(&moves)) else { return };
                    assert_eq!(effects.take(&mut machine, &edges), plain.machine.take(&edges));
                    assert_eq!(
                        (&machine.state, &machine.resets),
                        (&plain.machine.state, &plain.machine.resets)
                    );
                }
            });
        });
    }
}
