//! The one definition of a discrete move.
//!
//! Clocks stay symbolic here: a move carries what it asks of them. It is enabled for the clock
//! values that meet its guard, lead into the target's invariant, and enable no move of higher priority.

use std::ops::Range as Slice;

use super::offers::{Menu, Offer, Offers};
use super::*;
use crate::limits::budgets;
use crate::source::Span;

/// Channel first, then process; higher wins.
pub type Priority = (u32, u32);

#[derive(Clone, Copy, Debug)]
pub struct Move<'a> {
    /// The sender or the only edge first, then the receivers in process order.
    pub edges: &'a [EdgeId],
    pub guard: &'a [ClockConstraint],
    pub channel: Option<ChannelId>,
}

impl Move<'_> {
    pub fn priority(&self, game: &Game) -> Priority {
        let channel = self.channel.map_or(game.default_priority, |channel| game.channels[channel].priority);
        let processes = self.edges.iter().map(|&edge| game.processes[game.action_of(edge).process].priority);
        (channel, processes.max().unwrap_or(0))
    }
}

/// The clock values that the moves are wanted for. It is given a depth and some constraints. If a value of the set at that
/// depth meets them, it makes those the set at the next depth. At depth 0 are all the values.
pub type Narrow<'a> = dyn FnMut(usize, &[ClockConstraint]) -> bool + 'a;

const FEW_LISTENERS: usize = 8;

/// The moves of one discrete state. Reusing it avoids allocation.
#[derive(Clone, Default)]
pub struct Moves {
    pub invalid: Vec<InvalidGuard>,
    /// If it is not empty, the moves with other edges may be left out.
    pub only: Vec<EdgeId>,
    offers: Offers,
    list: List,
}

#[derive(Clone, Default)]
struct List {
    moves: Vec<(Slice<u32>, Slice<u32>, Option<ChannelId>)>,
    edges: Vec<EdgeId>,
    guards: Vec<ClockConstraint>,
    /// The broadcast under construction.
    chosen_edges: Vec<EdgeId>,
    chosen_guard: Vec<ClockConstraint>,
    /// Why the list is not complete.
    cut: Option<InvalidKind>,
}

impl Moves {
    /// For many states of one game: it evaluates a guard only for values that it has not met.
    pub fn remembering(game: &Game) -> Self {
        Self { offers: Offers::remembering(game), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.list.moves.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Move<'_> {
        let (List { moves, edges, guards, .. }, wide) =
            (&self.list, |it: &Slice<u32>| it.start as usize..it.end as usize);
        let (own_edges, guard, channel) = &moves[index];
        Move { edges: &edges[wide(own_edges)], guard: &guards[wide(guard)], channel: *channel }
    }

    pub fn iter(&self) -> impl Iterator<Item = Move<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Lists the moves of the machine's state, always in the same order. Where a limit cuts the list short, that
    /// is among the invalid guards, for all clock values.
    pub fn collect(&mut self, machine: &mut Machine) {
        self.collect_within(machine, &mut |_, _| true);
    }

    /// The same, but for some broadcasts that none of the clock values enables.
    pub fn collect_within(&mut self, machine: &mut Machine, narrow: &mut Narrow) {
        let (Self { invalid, offers, list, only }, game) = (self, machine.game);
        invalid.clear();
        list.moves.clear();
        list.edges.clear();
        list.guards.clear();
        offers.collect(machine, invalid);
        for process in game.processes.indices() {
            let menu = offers.menu(process);
            let is_allowed = menu.is_committed || !offers.anyone_committed;
            for offer in &menu.initiators {
                let Some(channel) = offer.channel else {
                    list.add_each(game, &[(menu, offer)]);
                    continue;
                };
                let is_heard = offers.is_heard(channel, !is_allowed);
                if !(is_heard || (is_allowed && game.channels[channel].broadcast)) {
                    continue;
                }
                if game.channels[channel].broadcast {
                    // Testing the sender's clocks first pays only where many listen.
                    if offers.listeners(channel) > FEW_LISTENERS
                        && !menu.guard(offer).is_empty()
                        && !narrow(0, menu.guard(offer))
                    {
                        continue;
                    }
                    let receivers =
                        smallvec::SmallVec::<[_; 16]>::from_iter(offers.receivers(channel, process));
                    let mut broadcast = Broadcast { list, machine, narrow, only, channel };
                    let is_timed = |(menu, own): &Receiver| own.iter().any(|it| !menu.guard(it).is_empty());
                    broadcast.choose(
                        menu,
                        offer,
                        receivers.iter().any(is_timed).then_some(0),
                        &receivers,
                        is_allowed,
                    );
                } else if !list.is_cut(machine) {
                    for (other, answers) in
                        offers.receivers(channel, process).filter(|(it, _)| is_allowed || it.is_committed)
                    {
                        answers
                            .iter()
                            .for_each(|answer| list.add_each(game, &[(menu, offer), (other, answer)]));
                    }
                }
            }
        }
        list.is_cut(machine);
        invalid.extend(list.cut.take().map(|kind| (kind.at(Span::NONE), Vec::new())));
    }
}

impl List {
    #[inline]
    fn is_cut(&mut self, machine: &Machine) -> bool {
        if self.moves.len() > budgets::MOVES.get() {
            self.cut = Some(InvalidKind::TooManyMoves);
        } else if let Err(limit) = machine.check_limits() {
            self.cut = Some(InvalidKind::Exhausted(limit));
        }
        self.cut.is_some()
    }

    /// A move for each outcome of one action, or of two together.
    #[inline(always)]
    fn add_each(&mut self, game: &Game, parts: &[(&Menu, &Offer)]) {
        let start = self.guards.len() as u32;
        parts.iter().flat_map(|(menu, offer)| menu.guard(offer)).for_each(|&it| self.guards.push(it));
        let (guard, first) = (start..self.guards.len() as u32, parts[0].1);
        let mut add = |edges: &[EdgeId]| {
            let start = self.edges.len() as u32;
            edges.iter().for_each(|&it| self.edges.push(it));
            self.moves.push((start..self.edges.len() as u32, guard.clone(), first.channel));
        };
        for &edge in &game.actions[first.action].edges {
            match parts.get(1) {
                Some((_, answer)) => {
                    game.actions[answer.action].edges.iter().for_each(|&other| add(&[edge, other]))
                }
                None => add(&[edge]),
            }
        }
    }
}

/// A process with its offers on one channel.
type Receiver<'a> = (&'a Menu, &'a [Offer]);

/// Lists the ways to answer one. A depth is that of [`Narrow`], if the receivers test clocks.
struct Broadcast<'a, 'g, 'n> {
    list: &'a mut List,
    machine: &'a Machine<'g>,
    narrow: &'a mut Narrow<'n>,
    only: &'a [EdgeId],
    channel: ChannelId,
}

impl Broadcast<'_, '_, '_> {
    /// Runs `rest` with these constraints added, unless no clock value is left.
    fn within(
        &mut self,
        guard: &[ClockConstraint],
        depth: Option<usize>,
        rest: impl FnOnce(&mut Self, Option<usize>),
    ) {
        let depth = match depth.filter(|_| !guard.is_empty()) {
            Some(depth) if !(self.narrow)(depth, guard) => return,
            Some(depth) => Some(depth + 1),
            None => depth,
        };
        let before = self.list.chosen_guard.len();
        self.list.chosen_guard.extend_from_slice(guard);
        rest(self, depth);
        self.list.chosen_guard.truncate(before);
    }

    /// Adds each outcome of `offer`, and goes on with the `others`.
    fn choose(
        &mut self,
        menu: &Menu,
        offer: &Offer,
        depth: Option<usize>,
        others: &[Receiver],
        is_allowed: bool,
    ) {
        self.within(menu.guard(offer), depth, |this, depth| {
            let (edges, only) = (&this.machine.game.actions[offer.action].edges, this.only);
            for &edge in edges.iter().filter(|it| only.is_empty() || only.contains(it)) {
                this.list.chosen_edges.push(edge);
                this.answer(others, depth, is_allowed || menu.is_committed);
                this.list.chosen_edges.pop();
            }
        });
    }

    /// Each receiver answers with one of its offers, unless its clocks allow none.
    fn answer(&mut self, receivers: &[Receiver], depth: Option<usize>, is_allowed: bool) {
        if self.list.is_cut(self.machine) {
            return;
        }
        let Some((&(menu, own), others)) = receivers.split_first() else {
            if is_allowed {
                self.emit();
            }
            return;
        };
        own.iter().for_each(|offer| self.choose(menu, offer, depth, others, is_allowed));
        let must_answer = |offer: &Offer| {
            menu.guard(offer).is_empty()
                || self.only.iter().any(|&it| self.machine.game.edges[it].action == offer.action)
        };
        if !own.iter().any(must_answer) {
            self.decline(menu, own, depth, &mut |this, depth| this.answer(others, depth, is_allowed));
        }
    }

    /// Runs `rest` on each of the disjoint convex pieces in which none of `offers` is enabled.
    fn decline(
        &mut self,
        menu: &Menu,
        offers: &[Offer],
        depth: Option<usize>,
        rest: &mut dyn FnMut(&mut Self, Option<usize>),
    ) {
        let Some((offer, later)) = offers.split_first() else { return rest(self, depth) };
        let guard = menu.guard(offer);
        for (index, failing) in guard.iter().enumerate() {
            if self.list.cut.is_none() {
                let piece = smallvec::SmallVec::<[_; 4]>::from_iter(
                    guard[..index].iter().copied().chain([failing.negated()]),
                );
                self.within(&piece, depth, |this, depth| this.decline(menu, later, depth, rest));
            }
        }
    }

    fn emit(&mut self) {
        let List { moves, edges, guards, chosen_edges, chosen_guard, .. } = self.list;
        let (first_edge, first_guard) = (edges.len() as u32, guards.len() as u32);
        edges.extend_from_slice(chosen_edges);
        guards.extend_from_slice(chosen_guard);
        moves.push((first_edge..edges.len() as u32, first_guard..guards.len() as u32, Some(self.channel)));
    }
}
