//! One state for many that a symmetry takes to each other (Hendriks, Behrmann, Larsen, Niebert, Vaandrager 2003).
//!
//! Neighbouring processes change places for as long as that makes the state smaller. Wherever this ends, the state has the same
//! future as the first, up to a renaming that no query notices.

use std::cmp::Ordering;

use index_vec::IndexVec;

use super::Witness;
use super::store::MoveLabel;
use crate::explore::{Frame, System};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::symmetry::{Kept, Transposition, transpositions};
use crate::zone::{Dbm, Origin};

impl System<'_> {
    pub(super) fn transpositions(&self, limits: &Limits) -> Limited<Vec<Transposition>> {
        let (game, conditions, values) = (self.game, &self.observed.conditions, &self.observed.values);
        let clocks = &Vec::from_iter(self.observed.clocks.iter().map(|it| it.0));
        let kept = Kept { conditions, values, clocks, failures: false, may_begin_late: true };
        let found = transpositions(game, kept, limits)?;
        if found.is_empty()
            || (values.iter().all(|it| it.is_total()) && game.cannot_fail(conditions, limits)?)
        {
            return Ok(found);
        }
        transpositions(game, Kept { failures: true, ..kept }, limits)
    }
}

pub struct Sorter {
    /// The transpositions that the last state has taken, in order.
    pub taken: Vec<u32>,
    pub frame: Frame,
    pub zone: Dbm,
    /// For each clock, the one whose value it has now.
    sources: IndexVec<ClockId, ClockId>,
    origins: Vec<Origin>,
    effects: Effects,
    asked: Vec<ClockConstraint>,
}

impl Sorter {
    pub fn new(game: &Game) -> Self {
        let (taken, frame, zone, sources, origins, asked) = Default::default();
        Self { taken, frame, zone, sources, origins, effects: Effects::remembering(game), asked }
    }

    /// False if the state stays as it is. Otherwise the machine, `frame` and `zone` have the new one.
    pub fn sort(
        &mut self,
        system: &System,
        all: &[Transposition],
        machine: &mut Machine,
        frame: &Frame,
        zone: &Dbm,
    ) -> Evaluated<bool> {
        self.taken.clear();
        self.sources.clear();
        self.sources.extend(system.game.clocks.indices());
        let mut next = 0;
        // Zones need not be ordered, so the swaps could go round in a circle.
        while let Some(swap) = all.get(next).filter(|_| self.taken.len() <= all.len() * all.len()) {
            if !swap.applies(&machine.state)
                || swap.compare(&machine.state).then_with(|| self.compare_clocks(swap, frame, zone)).is_ge()
            {
                next += 1;
                continue;
            }
            swap.apply(&mut machine.state);
            swap.clocks.iter().for_each(|&(one, other)| self.sources.swap(one, other));
            self.taken.push(next as u32);
            next = next.saturating_sub(1);
        }
        if self.taken.is_empty() {
            return Ok(false);
        }
        let _as_before = system.frame(machine, &mut self.effects, &mut self.asked, &mut self.frame)?;
        self.origins.clear();
        // A clock that was inactive in the first state may have any value.
        self.origins.extend(
            self.frame.clocks.iter().map(|&clock| Origin::clock(frame.position(self.sources[clock]))),
        );
        self.zone.assign(zone, &self.origins);
        Ok(true)
    }

    #[inline]
    fn compare_clocks(&self, swap: &Transposition, frame: &Frame, zone: &Dbm) -> Ordering {
        let order = |&(one, other): &(ClockId, ClockId)| {
            let [one, other] = [one, other].map(|it| frame.position(self.sources[it]));
            let key = |own, rival| (zone.get(own, rival), zone.get(0, own), zone.get(own, 0));
            key(other, one).cmp(&key(one, other))
        };
        swap.clocks.iter().map(order).find(|it| it.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// The run of the game that a path through representatives stands for. `clocks` is of the last of those.
pub fn unsorted(game: &Game, all: &[Transposition], path: &[&MoveLabel], mut clocks: Condition) -> Witness {
    let mut real_edges = IndexVec::<EdgeId, EdgeId>::from_iter(game.edges.indices());
    let (mut real_clocks, mut moves) =
        (IndexVec::<ClockId, ClockId>::from_iter(game.clocks.indices()), Vec::new());
    for MoveLabel { edges, swaps } in path {
        let mut edges = Vec::from_iter(edges.iter().map(|&it| real_edges[it]));
        edges.get_mut(1..).unwrap_or_default().sort_by_key(|&it| game.action_of(it).process);
        moves.push(edges);
        for swap in swaps.iter().map(|&it| &all[it as usize]) {
            swap.edges
                .iter()
                .filter(|(one, other)| one < other)
                .for_each(|&(one, other)| real_edges.swap(one, other));
            swap.clocks.iter().for_each(|&(one, other)| real_clocks.swap(one, other));
        }
    }
    rename(&mut clocks, &real_clocks);
    Witness { moves, clocks }
}

/// For constraints on fixed clocks.
fn rename(condition: &mut Condition, clocks: &IndexVec<ClockId, ClockId>) {
    match condition {
        Condition::Clock(bound) => {
            (bound.left.base, bound.right.base) = (clocks[bound.left.base], clocks[bound.right.base])
        }
        Condition::And(operands) | Condition::Or(operands) => {
            operands.iter_mut().for_each(|it| rename(it, clocks))
        }
        Condition::Data(_) | Condition::Deadlock(_) => {}
    }
}
