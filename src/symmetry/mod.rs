//! Interchangeable parts of a game.
//!
//! A [`Renaming`] exchanges cells, clocks, channels and two values. It is [guessed](guess) from two processes or actions that
//! look alike, and counts only once it is [shown](shape) to leave the game, its start and what is observed as they are. So it
//! needs no scalar sets, and does not trust them.
//!
//! `order` decides whether the order of receivers or of a loop's iterations matters, which a renaming may change.
//! `processes` finds the renamings that exchange two processes, and applies them to states.

mod guess;
mod order;
mod processes;
mod shape;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::guess::Units;
pub use self::processes::{Transposition, transpositions};
use self::shape::{CodeShapes, Side};
use crate::limits::{Limited, Limits};
use crate::model::*;

/// What a renaming must leave as it is, beside the game.
#[derive(Clone, Copy, Default)]
pub struct Kept<'a> {
    pub conditions: &'a [&'a Condition],
    pub values: &'a [&'a Expr],
    pub clocks: &'a [ClockId],
    /// Whether each step of a plan stays the same step.
    pub steps: bool,
    /// Whether an evaluation fails. Otherwise code may look at the parts in an order that decides that.
    pub failures: bool,
    /// Whether it may hold only once processes have left a first location that they never return to.
    pub may_begin_late: bool,
}

/// The actions that a symmetry moves, each with its image.
pub type MovedActions = FxHashMap<ActionId, ActionId>;

pub struct Symmetry {
    pub moved: MovedActions,
    /// It holds in the states in which none of these is in its first location.
    pub started: Vec<ProcessId>,
}

/// The first location, unless an edge leads there.
fn prelude(game: &Game, process: ProcessId) -> Option<LocationId> {
    let first = LocationId::from_raw(game.cells[process.index()].initial as u32);
    game.edges_of(process).all(|it| game.edges[it].target != first).then_some(first)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum RenamedSlot {
    Cell(Address),
    Clock(ClockId),
    Channel(ChannelId),
}

#[derive(Clone, Default)]
pub struct Renaming {
    /// Both ways; the others stay.
    slots: FxHashMap<RenamedSlot, RenamedSlot>,
    /// The cells that hold the number of a part, and the two numbers that change places in them.
    holders: FxHashSet<Address>,
    numbers: Option<(i32, i32)>,
}

impl RenamedSlot {
    fn plus(self, offset: usize) -> RenamedSlot {
        match self {
            RenamedSlot::Cell(address) => RenamedSlot::Cell(address.plus(offset as u32)),
            RenamedSlot::Clock(clock) => RenamedSlot::Clock(clock + offset),
            RenamedSlot::Channel(channel) => RenamedSlot::Channel(channel + offset),
        }
    }

    fn location_of(process: ProcessId) -> RenamedSlot {
        RenamedSlot::Cell(Address { area: CellArea::State, cell: process.raw() })
    }

    /// The process whose location it holds.
    fn process(self, game: &Game) -> Option<ProcessId> {
        let RenamedSlot::Cell(Address { area: CellArea::State, cell }) = self else { return None };
        ((cell as usize) < game.processes.len()).then(|| ProcessId::from_raw(cell))
    }
}

impl Renaming {
    fn slot(&self, slot: RenamedSlot) -> RenamedSlot {
        self.slots.get(&slot).copied().unwrap_or(slot)
    }

    fn number(&self, number: i32) -> i32 {
        match self.numbers {
            Some((one, other)) | Some((other, one)) if number == one => other,
            _ => number,
        }
    }

    fn keeps(&self, range: Range) -> bool {
        self.numbers.is_none_or(|(one, other)| range.contains(one) == range.contains(other))
    }

    /// Whether `slot` and its image are declared alike, and start alike.
    fn fits(&self, game: &Game, slot: RenamedSlot) -> bool {
        let image = self.slot(slot);
        match (slot, image) {
            (RenamedSlot::Clock(one), RenamedSlot::Clock(other)) => {
                one != ClockId::ZERO
                    && other != ClockId::ZERO
                    && game.initial_clock(one) == game.initial_clock(other)
            }
            (RenamedSlot::Channel(one), RenamedSlot::Channel(other)) => {
                let kind = |id: ChannelId| {
                    (game.channels[id].broadcast, game.channels[id].urgent, game.channels[id].priority)
                };
                kind(one) == kind(other)
            }
            (RenamedSlot::Cell(one), RenamedSlot::Cell(other))
                if one.area == other.area && one.area != CellArea::Constants =>
            {
                let (is_state, holds) = (one.area == CellArea::State, self.holders.contains(&one));
                let [own, theirs] = [one, other]
                    .map(|it| &(if is_state { &game.cells } else { &game.locals })[it.cell as usize]);
                let initial = if holds { self.number(own.initial) } else { own.initial };
                let is_location = slot.process(game).is_some();
                (own.range, own.meta, holds, is_location)
                    == (
                        theirs.range,
                        theirs.meta,
                        self.holders.contains(&other),
                        image.process(game).is_some(),
                    )
                    && (!is_state || initial == theirs.initial)
                    && (!holds || (self.keeps(own.range) && !is_location))
            }
            _ => false,
        }
    }

    /// `None` unless it is a symmetry. Nothing here trusts the guess.
    pub fn confirm(&self, game: &Game, kept: Kept, limits: &Limits) -> Limited<Option<Symmetry>> {
        let mut slots = self.slots.keys().copied().chain(self.holders.iter().copied().map(RenamedSlot::Cell));
        if !slots.all(|slot| self.slot(self.slot(slot)) == slot && self.fits(game, slot)) {
            return Ok(None);
        }
        let mut shapes = CodeShapes::new(game, self, kept.failures);
        let swap = self.moved_actions(game, kept, &mut shapes);
        limits.spend(shapes.work())?;
        let mut moved = self.slots.keys().filter_map(|slot| slot.process(game));
        let commute = |all: bool, process| Ok(all && order::receivers_commute(game, process, limits)?);
        Ok(if moved.try_fold(swap.is_some(), commute)? { swap } else { None })
    }

    fn moved_actions(&self, game: &Game, kept: Kept, shapes: &mut CodeShapes) -> Option<Symmetry> {
        kept.clocks.iter().all(|&it| !self.slots.contains_key(&RenamedSlot::Clock(it))).then_some(())?;
        let stay = |side| {
            let conditions =
                kept.conditions.iter().map(|it| shapes.condition(it, side)).collect::<Option<Vec<_>>>()?;
            Some((
                conditions,
                kept.values.iter().map(|it| shapes.value(it, side)).collect::<Option<Vec<_>>>()?,
                shapes.updates(&game.before_update, side)?,
                shapes.updates(&game.after_update, side)?,
            ))
        };
        let [renamed, plain] = [Side::Renamed, Side::Plain].map(stay);
        (renamed? == plain?).then_some(())?;
        let (mut moved, mut started) = (MovedActions::default(), Vec::new());
        let image_of = |id| self.slot(RenamedSlot::location_of(id)).process(game);
        let mut processes = Vec::from_iter(game.processes.indices());
        // A wrong guess shows soonest in those that it moves.
        processes.sort_by_key(|&id| image_of(id) == Some(id));
        for id in processes {
            let (process, image) = (&game.processes[id], &game.processes[image_of(id)?]);
            ((process.priority, process.locations.len()) == (image.priority, image.locations.len()))
                .then_some(())?;
            for ((at, own), theirs) in process.locations.iter_enumerated().zip(&image.locations) {
                let both = shapes.location(own, Side::Renamed).zip(shapes.location(theirs, Side::Plain));
                if let Some((own, theirs)) = both.filter(|(own, theirs)| own.0 == theirs.0) {
                    moved.extend(own.1.into_iter().zip(theirs.1).filter(|&(one, other)| one != other));
                } else {
                    let pair = [id, image_of(id)?];
                    (kept.may_begin_late && pair.iter().all(|&it| prelude(game, it) == Some(at)))
                        .then_some(())?;
                    started.extend(pair);
                }
            }
        }
        (!kept.steps || !moved.keys().any(|&it| game.actions[it].is_step())).then_some(())?;
        let moves_a_process = game.processes.indices().any(|id| image_of(id) != Some(id));
        (!moves_a_process || !shapes.invariants_may_hide_a_failure()).then_some(())?;
        Some(Symmetry { moved, started })
    }
}
