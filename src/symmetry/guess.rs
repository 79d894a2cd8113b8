//! The renaming that would take one action or process to another, read off the places where their code differs.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Kept, RenamedSlot, Renaming, prelude};
use crate::limits::{Limited, Limits};
use crate::model::*;

/// What a piece of code names, in order.
#[derive(Clone, PartialEq)]
enum Mention {
    Slot(RenamedSlot),
    /// A constant that is stored in these cells, or compared with them.
    Number(i32, Vec<Address>),
}

/// The processes and actions that may change places with others of their kind.
pub struct Units<'a> {
    game: &'a Game,
    kinds: Vec<Vec<Vec<Mention>>>,
}

impl<'a> Units<'a> {
    pub fn new(game: &'a Game, kept: Kept, limits: &Limits) -> Limited<Self> {
        let (mut processes, mut actions) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (id, process) in game.processes.iter_enumerated() {
            let mentions = of_process(game, id, kept);
            limits.spend(mentions.len() as u64)?;
            processes.entry(&process.template).or_default().push(mentions);
        }
        for action in game.live_actions().filter(|it| !it.select.is_empty()) {
            actions.entry((action.process, action.index)).or_default().push(of_action(game, action));
        }
        Ok(Self { game, kinds: processes.into_values().chain(actions.into_values()).collect() })
    }

    pub fn guess_for_actions(
        &self,
        one: ActionId,
        other: ActionId,
        kept: Kept,
        limits: &Limits,
    ) -> Limited<Option<Renaming>> {
        let [one, other] = [one, other].map(|id| &self.game.actions[id]);
        if one.process != other.process {
            return self.guess_for_processes(one.process, other.process, kept, limits);
        }
        self.guess([one, other].map(|it| of_action(self.game, it)), kept, limits)
    }

    pub fn guess_for_processes(
        &self,
        one: ProcessId,
        other: ProcessId,
        kept: Kept,
        limits: &Limits,
    ) -> Limited<Option<Renaming>> {
        self.guess([one, other].map(|it| of_process(self.game, it, kept)), kept, limits)
    }

    fn guess(
        &self,
        [one, other]: [Vec<Mention>; 2],
        kept: Kept,
        limits: &Limits,
    ) -> Limited<Option<Renaming>> {
        let (game, mut renaming) = (self.game, Renaming::default());
        limits.spend(one.len() as u64)?;
        if !renaming.pair(&one, &other) {
            return Ok(None);
        }
        let mut known = 0;
        while std::mem::replace(&mut known, renaming.slots.len()) < known {
            for units in &self.kinds {
                limits.spend(units.iter().map(Vec::len).sum::<usize>() as u64)?;
                renaming.pair_linked(units);
            }
        }
        let conditions = kept.conditions.iter().copied().chain(game.all_locations().map(|it| &it.invariant));
        let tests = conditions.chain(game.live_actions().map(|it| &it.guard));
        renaming.find_holders(game, &Vec::from_iter(tests), limits)?;
        Ok(Some(renaming))
    }
}

fn of_process(game: &Game, id: ProcessId, kept: Kept) -> Vec<Mention> {
    let mut mentions = vec![Mention::Slot(RenamedSlot::location_of(id))];
    let skipped = prelude(game, id).filter(|_| kept.may_begin_late);
    for (_, location) in game.processes[id].locations.iter_enumerated().filter(|(at, _)| Some(*at) != skipped)
    {
        add_condition(game, &location.invariant, &mut mentions);
        mentions.extend(game.outgoing(location).flat_map(|action| of_action(game, action)));
    }
    mentions
}

fn of_action(game: &Game, action: &Action) -> Vec<Mention> {
    let mut mentions =
        Vec::from_iter(action.select.iter().map(|&(_, value)| Mention::Number(value, Vec::new())));
    mentions.extend(action.channels().map(|it| Mention::Slot(RenamedSlot::Channel(it))));
    add_condition(game, &action.guard, &mut mentions);
    add_exprs(game, game.updates_of(action).chain(action.channel_subscripts()), &mut mentions);
    mentions
}

fn add_condition(game: &Game, condition: &Condition, mentions: &mut Vec<Mention>) {
    mentions.extend(
        clocks_of(condition).flat_map(Indexed::candidates).map(|it| Mention::Slot(RenamedSlot::Clock(it))),
    );
    add_exprs(game, condition.parts(), mentions);
}

fn clocks_of(condition: &Condition) -> impl Iterator<Item = &ClockRef> {
    condition.clock_bounds().into_iter().flat_map(|it| [&it.left, &it.right])
}

fn add_exprs<'a>(game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>, mentions: &mut Vec<Mention>) {
    game.for_each_node(exprs, |expr| {
        let slots = match expr {
            Expr::SetClock(parts, _) => parts.0.candidates().into_iter().map(RenamedSlot::Clock).collect(),
            Expr::Call(function, ..) => {
                game.functions[*function].parameters.iter().map(|&it| RenamedSlot::Cell(local(it))).collect()
            }
            _ => Vec::from_iter(
                place_of(expr)
                    .into_iter()
                    .flat_map(cells_of)
                    .filter(|it| it.area != CellArea::Constants)
                    .map(RenamedSlot::Cell),
            ),
        };
        mentions.extend(slots.into_iter().map(Mention::Slot));
        for (cells, value) in meetings(game, expr) {
            mentions.extend(if let Expr::Const(value) = value {
                Some(Mention::Number(*value, cells))
            } else {
                None
            });
        }
    });
}

pub fn local(cell: u32) -> Address {
    Address { area: CellArea::Locals, cell }
}

pub fn cells_of(place: &Lvalue) -> Vec<Address> {
    place.offsets().into_iter().map(|offset| place.base.plus(offset as u32)).collect()
}

fn place_of(expr: &Expr) -> Option<&Lvalue> {
    match expr {
        Expr::Load(place) => Some(place),
        Expr::Assign(assign) => Some(&assign.place),
        _ => None,
    }
}

/// The cells that an expression is just the value of.
fn source_of(expr: &Expr) -> Vec<Address> {
    match expr {
        Expr::Load(place) => cells_of(place),
        Expr::Checked(inner, ..) => source_of(inner),
        _ => Vec::new(),
    }
}

/// The values that this node stores in some cells, or compares with them.
fn meetings<'a>(game: &Game, expr: &'a Expr) -> Vec<(Vec<Address>, &'a Expr)> {
    match expr {
        Expr::Assign(assign) if assign.op.is_none() => vec![(cells_of(&assign.place), &assign.value)],
        Expr::Binary(BinaryOp::Eq | BinaryOp::Ne, sides, _) => {
            vec![(source_of(&sides[0]), &sides[1]), (source_of(&sides[1]), &sides[0])]
        }
        Expr::Call(function, arguments, _) => {
            game.functions[*function].parameters.iter().map(|&it| vec![local(it)]).zip(arguments).collect()
        }
        _ => Vec::new(),
    }
}

impl Renaming {
    /// Adds what takes the one unit to the other; false, and no change, if that goes against what it has.
    fn pair(&mut self, one: &[Mention], other: &[Mention]) -> bool {
        let mut wider = self.clone();
        let fits = |(one, other): (&Mention, &Mention)| match (one, other) {
            (&Mention::Slot(one), &Mention::Slot(other)) => {
                one == other
                    || (*wider.slots.entry(one).or_insert(other) == other
                        && *wider.slots.entry(other).or_insert(one) == one)
            }
            (Mention::Number(one, _), Mention::Number(other, _)) if one == other => true,
            (Mention::Number(one, own), Mention::Number(other, theirs)) => {
                wider.holders.extend(own.iter().chain(theirs));
                wider.numbers.get_or_insert((*one, *other));
                wider.number(*one) == *other
            }
            _ => false,
        };
        let is_consistent = one.len() == other.len() && one.iter().zip(other).all(fits);
        if is_consistent {
            *self = wider;
        }
        is_consistent
    }

    /// Pairs the units of one kind that name a slot and its image at the same position.
    fn pair_linked(&mut self, units: &[Vec<Mention>]) {
        let mut namers = FxHashMap::<_, Vec<usize>>::default();
        for (index, unit) in units.iter().enumerate() {
            for (position, mention) in unit.iter().enumerate() {
                if let Mention::Slot(slot) = mention
                    && self.slots.contains_key(slot)
                {
                    namers.entry((position, *slot)).or_default().push(index);
                }
            }
        }
        let images = |(&(position, slot), own): (&(usize, RenamedSlot), &Vec<usize>)| {
            Some(Vec::from_iter(
                own.iter().copied().zip(namers.get(&(position, self.slot(slot)))?.iter().copied()),
            ))
        };
        let pairs = std::collections::BTreeSet::from_iter(namers.iter().filter_map(images).flatten());
        for (one, other) in pairs.into_iter().filter(|(one, other)| one < other) {
            self.pair(&units[one], &units[other]);
        }
    }

    /// Adds the cells that pick among renamed slots, and those that share values with a holder.
    fn find_holders(&mut self, game: &Game, tests: &[&Condition], limits: &Limits) -> Limited<()> {
        for channel in game.live_actions().filter_map(|it| Some(&it.sync.as_ref()?.channel)) {
            self.add_pickers(RenamedSlot::Channel(channel.base), &channel.subscripts);
        }
        for clock in tests.iter().flat_map(|it| clocks_of(it)) {
            self.add_pickers(RenamedSlot::Clock(clock.base), &clock.subscripts);
        }
        let (mut links, mut nodes) = (Vec::new(), 0);
        game.for_each_node(tests.iter().flat_map(|it| it.parts()).chain(game.updates()), |expr| {
            nodes += 1;
            match (expr, place_of(expr)) {
                (Expr::SetClock(parts, _), _) => {
                    self.add_pickers(RenamedSlot::Clock(parts.0.base), &parts.0.subscripts)
                }
                (_, Some(place)) => self.add_pickers(RenamedSlot::Cell(place.base), &place.subscripts),
                _ => {}
            }
            links.extend(
                meetings(game, expr)
                    .into_iter()
                    .map(|(cells, value)| [cells, source_of(value)].concat())
                    .filter(|it| it.len() > 1),
            );
        });
        limits.spend(nodes)?;
        while let Some(index) = links.iter().position(|link| link.iter().any(|it| self.holders.contains(it)))
        {
            limits.spend(links.len() as u64)?;
            self.holders.extend(links.swap_remove(index));
        }
        Ok(())
    }

    fn add_pickers(&mut self, base: RenamedSlot, subscripts: &[Subscript]) {
        for Subscript { value, range, stride, .. } in subscripts {
            let slots = || range.values().zip((0..).map(|it| base.plus(it * *stride as usize)));
            let moved = slots().find(|(_, slot)| self.slots.contains_key(slot));
            let image =
                moved.and_then(|(one, slot)| Some((one, slots().find(|it| it.1 == self.slot(slot))?.0)));
            if let Some(numbers) = image {
                self.numbers.get_or_insert(numbers);
                self.holders.extend(source_of(value));
            }
        }
    }
}
