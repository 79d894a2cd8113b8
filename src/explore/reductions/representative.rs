//! One state for many that a symmetry takes to each other (Hendriks, Behrmann, Larsen, Niebert, Vaandrager 2003).
//!
//! Neighbouring processes change places for as long as that makes the state smaller. Wherever this ends, the state has the same
//! future as the first, up to a renaming that no query notices.

use std::cmp::Ordering;

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::explore::{Frame, Interest, System, Variables};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::symmetry::{Kept, Transposition, transpositions};
use crate::zone::{Dbm, Origin};

impl System<'_> {
    pub(super) fn transpositions(&self, fruitless: u64, limits: &Limits) -> Limited<Vec<Transposition>> {
        let (game, conditions, values) = (self.game, &self.observed.conditions, &self.observed.values);
        let clocks = &Vec::from_iter(self.observed.clocks.iter().map(|it| it.0));
        let (steps, may_begin_late) =
            (self.observed.interest == Interest::Plans, self.observed.variables != Variables::All);
        let kept = Kept { conditions, values, clocks, steps, failures: false, may_begin_late };
        let mut found = transpositions(game, kept, fruitless, limits)?;
        if !(found.is_empty()
            || (values.iter().all(|it| it.is_total()) && game.cannot_fail(conditions, limits)?))
        {
            found = transpositions(game, Kept { failures: true, ..kept }, fruitless, limits)?;
        }
        if found.iter().any(Transposition::begins_late) {
            self.retain_foreseen(&mut found, limits)?;
        }
        if self.observed.variables == Variables::AskedOrControlled && !found.is_empty() {
            let shown = game.cells_shown_by_steps();
            found.retain(|swap| swap.cells().all(|(cell, _)| !shown.contains(&cell)));
        }
        Ok(found)
    }

    /// After first locations that differ, a representative may be a state that no run has. So all that the system takes from
    /// the runs about single cells must be the same on both sides: which no move writes, which `meta` cells cannot matter,
    /// and the intervals on which the LU bounds rest.
    fn retain_foreseen(&self, found: &mut Vec<Transposition>, limits: &Limits) -> Limited<()> {
        let (game, observed) = (self.game, &self.observed.conditions);
        let ranges = ValueRanges::checking(game, observed, || limits.check())?;
        let updates = game.live_actions().flat_map(|it| game.updates_of(it)).chain(game.hooks());
        let written = Footprint::of_exprs(game, updates).writes;
        let bounds = game.conditions().chain(observed.iter().copied()).flat_map(Condition::clock_bounds);
        let compared = Footprint::of_exprs(game, bounds.map(|it| &it.limit)).reads;
        let fits = |(cell, from)| {
            written.contains(&cell) == written.contains(&from)
                && self.scratch.contains(&cell) == self.scratch.contains(&from)
                && (!compared.contains(&cell) || ranges.cell(cell) == ranges.cell(from))
        };
        found.retain(|swap| swap.cells().all(fits) && !swap.holders().any(|it| compared.contains(&it)));
        Ok(())
    }
}

pub struct Sorter<'s> {
    all: &'s [Transposition],
    /// The transpositions that the last state has taken, in order.
    pub taken: Vec<u32>,
    /// Where each clock of that state gets its value.
    pub origins: IndexVec<ClockId, Origin>,
}

impl<'s> Sorter<'s> {
    pub fn new(game: &Game, all: &'s [Transposition]) -> Self {
        Self { all, taken: Vec::new(), origins: game.clocks.iter().map(|_| Origin::value(0)).collect() }
    }

    /// False if the state stays as it is. Its clocks, which `origins` take from `zone`, break ties.
    pub fn sort(&mut self, state: &mut [i32], frame: &Frame, origins: &[Origin], zone: &Dbm) -> bool {
        self.taken.clear();
        // An inactive clock may have any value.
        self.origins.iter_mut_enumerated().for_each(|(clock, it)| *it = origins[frame.position(clock)]);
        let (all, mut next) = (self.all, 0);
        // Zones need not be ordered, so the swaps could go round in a circle.
        while let Some(swap) = all.get(next).filter(|_| self.taken.len() <= all.len() * all.len()) {
            if !swap.applies(state)
                || swap.compare(state).then_with(|| self.compare_clocks(swap, zone)).is_ge()
            {
                next += 1;
                continue;
            }
            swap.apply(state);
            swap.clocks.iter().for_each(|&(one, other)| self.origins.swap(one, other));
            self.taken.push(next as u32);
            next = next.saturating_sub(1);
        }
        !self.taken.is_empty()
    }

    #[inline]
    fn compare_clocks(&self, swap: &Transposition, zone: &Dbm) -> Ordering {
        let bound = |left: Origin, right: Origin| {
            zone.get(left.position as usize, right.position as usize).shifted(left.offset - right.offset)
        };
        let (zero, origins) = (Origin::value(0), &self.origins);
        let key = |own, rival| (bound(own, rival), bound(zero, own), bound(own, zero));
        let order = |&(one, other): &(ClockId, ClockId)| {
            key(origins[other], origins[one]).cmp(&key(origins[one], origins[other]))
        };
        swap.clocks.iter().map(order).find(|it| it.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// A move, and the transpositions that have then made a representative of its target.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct MoveLabel {
    pub edges: SmallVec<[EdgeId; 4]>,
    pub swaps: SmallVec<[u32; 4]>,
}

/// Follows a path through representatives, and tells the run of the game that it stands for.
pub struct Unsorter<'a> {
    game: &'a Game,
    all: &'a [Transposition],
    real_edges: IndexVec<EdgeId, EdgeId>,
    real_clocks: IndexVec<ClockId, ClockId>,
}

impl<'a> Unsorter<'a> {
    pub fn new(game: &'a Game, all: &'a [Transposition]) -> Self {
        Self {
            game,
            all,
            real_edges: game.edges.indices().collect(),
            real_clocks: game.clocks.indices().collect(),
        }
    }

    /// The edges of the path's next move.
    pub fn take(&mut self, MoveLabel { edges, swaps }: &MoveLabel) -> Vec<EdgeId> {
        let mut edges = Vec::from_iter(edges.iter().map(|&it| self.real_edges[it]));
        edges.get_mut(1..).unwrap_or_default().sort_by_key(|&it| self.game.action_of(it).process);
        for swap in swaps.iter().map(|&it| &self.all[it as usize]) {
            let pairs = swap.edges.iter().filter(|(one, other)| one < other);
            pairs.for_each(|&(one, other)| self.real_edges.swap(one, other));
            swap.clocks.iter().for_each(|&(one, other)| self.real_clocks.swap(one, other));
        }
        edges
    }

    /// For constraints on fixed clocks of the last representative.
    pub fn rename(&self, condition: &mut Condition) {
        match condition {
            Condition::Clock(bound) => [&mut bound.left, &mut bound.right]
                .into_iter()
                .for_each(|it| it.base = self.real_clocks[it.base]),
            Condition::And(operands) | Condition::Or(operands) => {
                operands.iter_mut().for_each(|it| self.rename(it))
            }
            Condition::Data(_) | Condition::Deadlock(_) => {}
        }
    }
}
