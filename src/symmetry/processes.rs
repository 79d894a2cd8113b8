//! The symmetries that exchange two processes, as they act on states.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::{Kept, RenamedSlot, Renaming, Symmetry, Units};
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;

/// Its own inverse.
pub struct Transposition {
    /// The cells that may change, in order, each with the one that it takes its value from and whether that is a part's number.
    cells: Vec<(usize, usize, bool)>,
    numbers: (i32, i32),
    /// The cells of locations, each with a value at which it does not apply.
    preludes: Vec<(usize, i32)>,
    pub clocks: Vec<(ClockId, ClockId)>,
    pub edges: Vec<(EdgeId, EdgeId)>,
}

/// Each process is paired with the nearest earlier one that it can change places with, so neighbours in the list sort a state.
/// A kind of process is given up after so much `fruitless` work since its last pair was found.
pub fn transpositions(
    game: &Game,
    kept: Kept,
    fruitless: u64,
    limits: &Limits,
) -> Limited<Vec<Transposition>> {
    let (mut kinds, mut found) = (BTreeMap::<_, Vec<ProcessId>>::new(), Vec::new());
    let may_move = |&(id, _): &(ProcessId, _)| {
        game.actions_of(id).next().is_some() && !(kept.steps && game.actions_of(id).any(Action::is_step))
    };
    for (id, process) in game.processes.iter_enumerated().filter(may_move) {
        // Some generators write a template for each process.
        kinds
            .entry(Vec::from_iter(process.locations.iter().map(|it| it.outgoing.len())))
            .or_default()
            .push(id);
    }
    kinds.retain(|_, processes| processes.len() > 1);
    let Some(units) = (!kinds.is_empty()).then(|| Units::new(game, kept, limits)).transpose()? else {
        return Ok(found);
    };
    for processes in kinds.values() {
        let mut last_success = limits.work();
        for (index, &process) in processes.iter().enumerate() {
            if limits.work() - last_success > fruitless {
                break;
            }
            for &other in processes[..index].iter().rev().take(budgets::SYMMETRY_NEIGHBOURS.get()) {
                let Some(renaming) = units.guess_for_processes(other, process, kept, limits)? else {
                    continue;
                };
                if let Some(symmetry) = renaming.confirm(game, kept, limits)? {
                    found.push(Transposition::new(game, &renaming, &symmetry));
                    last_success = limits.work();
                    break;
                }
            }
        }
    }
    Ok(found)
}

impl Transposition {
    fn new(game: &Game, renaming: &Renaming, Symmetry { moved, started }: &Symmetry) -> Self {
        let in_state = |slot: RenamedSlot| match slot {
            RenamedSlot::Cell(address @ Address { area: CellArea::State, cell }) => {
                Some((cell as usize, renaming.holders.contains(&address)))
            }
            _ => None,
        };
        let cell = |slot: RenamedSlot| {
            in_state(slot)
                .zip(in_state(renaming.slot(slot)))
                .map(|((cell, holds), (from, _))| (cell, from, holds))
        };
        let slots =
            renaming.slots.keys().copied().chain(renaming.holders.iter().copied().map(RenamedSlot::Cell));
        let clock = |(&one, &other): (&RenamedSlot, &RenamedSlot)| match (one, other) {
            (RenamedSlot::Clock(one), RenamedSlot::Clock(other)) if one < other => Some((one, other)),
            _ => None,
        };
        let edges = |(&one, &other): (&ActionId, &ActionId)| {
            game.actions[one].edges.iter().copied().zip(game.actions[other].edges.iter().copied())
        };
        Self {
            cells: Vec::from_iter(BTreeSet::from_iter(slots.filter_map(cell))),
            preludes: Vec::from_iter(BTreeSet::from_iter(
                started.iter().map(|it| (it.index(), game.cells[it.index()].initial)),
            )),
            numbers: renaming.numbers.unwrap_or_default(),
            clocks: Vec::from_iter(BTreeSet::from_iter(renaming.slots.iter().filter_map(clock))),
            edges: moved.iter().flat_map(edges).collect(),
        }
    }

    /// Whether it applies only once some processes have left their first location.
    pub fn begins_late(&self) -> bool {
        !self.preludes.is_empty()
    }

    /// Each cell that may change, with the one that it takes its value from.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.cells.iter().map(|&(cell, from, _)| (cell, from))
    }

    /// The cells whose value changes too, as it is the number of a part.
    pub fn holders(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().filter(|it| it.2).map(|it| it.0)
    }

    #[inline]
    fn number(&self, value: i32, is_number: bool) -> i32 {
        match self.numbers {
            (one, other) | (other, one) if is_number && value == one => other,
            _ => value,
        }
    }

    #[inline]
    pub fn applies(&self, state: &[i32]) -> bool {
        self.preludes.iter().all(|&(cell, first)| state[cell] != first)
    }

    /// Of the image to the state itself, cell by cell.
    #[inline]
    pub fn compare(&self, state: &[i32]) -> Ordering {
        let order =
            |&(cell, from, holds): &(usize, usize, bool)| self.number(state[from], holds).cmp(&state[cell]);
        self.cells.iter().map(order).find(|it| it.is_ne()).unwrap_or(Ordering::Equal)
    }

    #[inline]
    pub fn apply(&self, state: &mut [i32]) {
        for &(cell, from, holds) in self.cells.iter().filter(|it| it.0 <= it.1) {
            (state[cell], state[from]) = (self.number(state[from], holds), self.number(state[cell], holds));
        }
    }
}
