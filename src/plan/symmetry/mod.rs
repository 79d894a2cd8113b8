//! Interchangeable parts of a game, so that a search tries only one order of them.
//!
//! A [`Swap`] renames cells, clocks, channels and two values. It is [guessed](guess) from two steps that look alike, and
//! counts only once it is [shown](shape) to leave the game, its start and the objective as they are. It then takes each
//! robust plan to one with the same times. Of those that swaps take to each other, the first in the order of the actions
//! is enough.

mod guess;
mod order;
mod shape;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use self::guess::Units;
use self::shape::{Shapes, Side};
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Slot {
    Cell(Address),
    Clock(ClockId),
    Channel(ChannelId),
}

#[derive(Clone, Default)]
struct Renaming {
    /// Both ways; the others stay.
    slots: FxHashMap<Slot, Slot>,
    /// The cells that hold the number of a part, and the two numbers that change places in them.
    holders: FxHashSet<Address>,
    numbers: Option<(i32, i32)>,
}

/// The steps that a symmetry moves, each with its image.
pub struct Swap(FxHashMap<ActionId, ActionId>);

/// The swaps that leave some list of steps as it is, by their indices.
#[derive(Clone, Debug, Default)]
pub struct Unbroken(Vec<usize>);

impl Unbroken {
    pub fn all(swaps: &[Swap]) -> Self {
        Self((0..swaps.len()).collect())
    }

    /// False if an earlier action would do the same as the next step.
    pub fn allow(&self, swaps: &[Swap], step: ActionId) -> bool {
        self.0.iter().all(|&it| swaps[it].0.get(&step).is_none_or(|&image| step < image))
    }

    pub fn after(&self, swaps: &[Swap], step: ActionId) -> Self {
        Self(self.0.iter().copied().filter(|&it| !swaps[it].0.contains_key(&step)).collect())
    }

    /// For when it stands for the steps of `other` too.
    pub fn join(&mut self, other: &Unbroken) {
        self.0.retain(|it| other.0.contains(it));
    }
}

/// As many as a budget finds. Each step is paired with the nearest earlier one that it can change places with.
pub fn swaps(game: &Game, conditions: &[&Condition], limits: &Limits) -> Limited<Vec<Swap>> {
    let (mut kinds, mut found) = (BTreeMap::<_, Vec<ActionId>>::new(), Vec::<Swap>::new());
    for &id in game.all_locations().flat_map(|it| &it.outgoing).filter(|&&id| game.actions[id].is_step()) {
        let Action { process, index, .. } = game.actions[id];
        kinds.entry((&game.processes[process].template, index)).or_default().push(id);
    }
    kinds.retain(|_, steps| steps.len() > 1 && game.obstacles.is_empty() && game.initial_clocks.is_empty());
    limits.attempt(budgets::SYMMETRY_WORK.work(), |limits| -> Limited<()> {
        let Some(units) = (!kinds.is_empty()).then(|| Units::new(game, limits)).transpose()? else {
            return Ok(());
        };
        for (earlier, step) in
            kinds.values().flat_map(|steps| (1..steps.len()).map(|it| (&steps[..it], steps[it])))
        {
            for &other in earlier.iter().rev() {
                if found.iter().any(|swap| swap.0.get(&step) == Some(&other)) {
                    break;
                }
                let Some(renaming) = units.guess(other, step, conditions, limits)? else { continue };
                if let Some(swap) = renaming.confirm(game, conditions, limits)? {
                    found.push(swap);
                    break;
                }
            }
        }
        Ok(())
    })?;
    Ok(found)
}

impl Slot {
    fn plus(self, offset: usize) -> Slot {
        match self {
            Slot::Cell(address) => Slot::Cell(address.plus(offset as u32)),
            Slot::Clock(clock) => Slot::Clock(clock + offset),
            Slot::Channel(channel) => Slot::Channel(channel + offset),
        }
    }

    fn location_of(process: ProcessId) -> Slot {
        Slot::Cell(Address { region: Region::State, cell: process.raw() })
    }

    /// The process whose location it holds.
    fn process(self, game: &Game) -> Option<ProcessId> {
        let Slot::Cell(Address { region: Region::State, cell }) = self else { return None };
        ((cell as usize) < game.processes.len()).then(|| ProcessId::from_raw(cell))
    }
}

impl Renaming {
    fn slot(&self, slot: Slot) -> Slot {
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
    fn fits(&self, game: &Game, slot: Slot) -> bool {
        let image = self.slot(slot);
        match (slot, image) {
            (Slot::Clock(one), Slot::Clock(other)) => one != ClockId::ZERO && other != ClockId::ZERO,
            (Slot::Channel(one), Slot::Channel(other)) => {
                let kind = |id: ChannelId| {
                    (game.channels[id].broadcast, game.channels[id].urgent, game.channels[id].priority)
                };
                kind(one) == kind(other)
            }
            (Slot::Cell(one), Slot::Cell(other))
                if one.region == other.region && one.region != Region::Constants =>
            {
                let (is_state, holds) = (one.region == Region::State, self.holders.contains(&one));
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
    fn confirm(&self, game: &Game, conditions: &[&Condition], limits: &Limits) -> Limited<Option<Swap>> {
        let mut slots = self.slots.keys().copied().chain(self.holders.iter().copied().map(Slot::Cell));
        if !slots.all(|slot| self.slot(self.slot(slot)) == slot && self.fits(game, slot)) {
            return Ok(None);
        }
        let mut shapes = Shapes::new(game, self);
        let swap = self.moved_steps(game, conditions, &mut shapes);
        limits.spend(shapes.work())?;
        let mut moved = self.slots.keys().filter_map(|slot| slot.process(game));
        let commute = |all: bool, process| Ok(all && order::receivers_commute(game, process, limits)?);
        Ok(if moved.try_fold(swap.is_some(), commute)? { swap } else { None })
    }

    fn moved_steps(&self, game: &Game, conditions: &[&Condition], shapes: &mut Shapes) -> Option<Swap> {
        let mut moved = FxHashMap::default();
        let image_of = |id| self.slot(Slot::location_of(id)).process(game);
        let mut processes = Vec::from_iter(game.processes.indices());
        // A wrong guess shows soonest in those that it moves.
        processes.sort_by_key(|&id| image_of(id) == Some(id));
        for id in processes {
            let (process, image) = (&game.processes[id], &game.processes[image_of(id)?]);
            ((process.priority, process.locations.len()) == (image.priority, image.locations.len()))
                .then_some(())?;
            for (own, theirs) in process.locations.iter().zip(&image.locations) {
                let (own, theirs) =
                    (shapes.location(own, Side::Renamed)?, shapes.location(theirs, Side::Plain)?);
                (own.0 == theirs.0).then_some(())?;
                moved.extend(
                    own.1
                        .into_iter()
                        .zip(theirs.1)
                        .filter(|&(one, other)| one != other && game.actions[one].is_step()),
                );
            }
        }
        let stay = |side| {
            let conditions =
                conditions.iter().map(|it| shapes.condition(it, side)).collect::<Option<Vec<_>>>()?;
            Some((
                conditions,
                shapes.updates(&game.before_update, side)?,
                shapes.updates(&game.after_update, side)?,
            ))
        };
        let [renamed, plain] = [Side::Renamed, Side::Plain].map(stay);
        (renamed? == plain? && !moved.is_empty()).then_some(Swap(moved))
    }
}
