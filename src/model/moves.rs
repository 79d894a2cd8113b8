//! The one definition of a discrete move, and of when time may pass.
//!
//! Clocks stay symbolic here: a move carries what it asks of them. It is enabled for the clock
//! values that meet its guard, lead into the target's invariant, and enable no move of higher priority.

use std::ops::Range as Slice;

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

/// An action whose guard the variables allow.
#[derive(Clone, Debug)]
struct Offer {
    action: ActionId,
    process: ProcessId,
    committed: bool,
    channel: Option<ChannelId>,
    guard: Slice<usize>,
}

/// The moves of one discrete state. Reusing it avoids allocation.
#[derive(Clone, Debug, Default)]
pub struct Moves {
    /// Guards that cannot be evaluated, each an error for the clock values that meet its constraints.
    pub invalid: Vec<(Box<Invalid>, Vec<ClockConstraint>)>,
    moves: Vec<(Slice<usize>, Slice<usize>, Option<ChannelId>)>,
    edges: Vec<EdgeId>,
    guards: Vec<ClockConstraint>,
    initiators: Vec<Offer>,
    receivers: Vec<Offer>,
    offered_guards: Vec<ClockConstraint>,
    /// For each action, the bits of the channels on which it waits for a sender; 0 if it must be looked at anyway.
    awaits: Vec<u64>,
    /// The channels of the committed processes, once they are needed.
    committed_channels: Option<ChannelSet>,
    /// The move under construction.
    chosen_edges: Vec<EdgeId>,
    chosen_guard: Vec<ClockConstraint>,
    chosen_channel: Option<ChannelId>,
    /// Why the list is not complete.
    cut: Option<InvalidKind>,
}

fn bit(channel: ChannelId) -> u64 {
    1 << (channel.index() % 64)
}

impl Moves {
    /// For many states of one game: it skips the receivers that nobody sends to, where no error can hide in them.
    pub fn tuned_for(game: &Game) -> Self {
        let awaits = |action: &Action| {
            let sync =
                action.sync.as_ref().filter(|sync| action.receives() && sync.channel.subscripts.is_empty());
            sync.filter(|_| action.guard.is_total()).map_or(0, |sync| bit(sync.channel.base))
        };
        Self { awaits: game.actions.iter().map(awaits).collect(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.moves.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Move<'_> {
        let (edges, guard, channel) = self.moves[index].clone();
        Move { edges: &self.edges[edges], guard: &self.guards[guard], channel }
    }

    pub fn iter(&self) -> impl Iterator<Item = Move<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Lists the moves of the machine's state, always in the same order. Where a limit cuts the list short, that
    /// is among the invalid guards, for all clock values.
    pub fn collect(&mut self, machine: &mut Machine) {
        self.cut = None;
        let game = machine.game;
        self.moves.clear();
        self.edges.clear();
        self.guards.clear();
        let anyone_committed = game.is_committed(&machine.state);
        self.collect_offers(machine, anyone_committed);
        let is_sorted = self.receivers.len() > budgets::UNSORTED_RECEIVERS.get();
        if is_sorted {
            self.receivers.sort_by_key(|offer| offer.channel);
        }
        let (initiators, receivers) =
            (std::mem::take(&mut self.initiators), std::mem::take(&mut self.receivers));
        let mut partners = smallvec::SmallVec::<[&Offer; 16]>::new();
        for initiator in &initiators {
            if self.is_cut(machine) {
                break;
            }
            let allowed = initiator.committed || !anyone_committed;
            self.chosen_channel = initiator.channel;
            let Some(channel) = initiator.channel else {
                if allowed {
                    self.choose(game, initiator, &mut Self::emit);
                }
                continue;
            };
            let receivers = if is_sorted { on_channel(&receivers, channel) } else { &receivers[..] };
            let answers =
                |offer: &&Offer| offer.channel == Some(channel) && offer.process != initiator.process;
            if game.channels[channel].broadcast {
                partners.clear();
                partners.extend(receivers.iter().filter(answers));
                self.choose(game, initiator, &mut |this| this.broadcast(machine, &partners, allowed));
            } else {
                for partner in receivers.iter().filter(answers).filter(|offer| allowed || offer.committed) {
                    self.choose(game, initiator, &mut |this| this.choose(game, partner, &mut Self::emit));
                }
            }
        }
        self.invalid.extend(self.cut.take().map(|kind| (kind.at(Span::NONE), Vec::new())));
        drop(partners);
        (self.initiators, self.receivers) = (initiators, receivers);
    }

    #[inline]
    fn is_cut(&mut self, machine: &Machine) -> bool {
        if self.moves.len() > budgets::MOVES.get() {
            self.cut = Some(InvalidKind::TooManyMoves);
        } else if let Err(limit) = machine.check_limits() {
            self.cut = Some(InvalidKind::Exhausted(limit));
        }
        self.cut.is_some()
    }

    fn collect_offers(&mut self, machine: &mut Machine, anyone_committed: bool) {
        let game = machine.game;
        self.invalid.clear();
        self.committed_channels = None;
        self.initiators.clear();
        self.receivers.clear();
        self.offered_guards.clear();
        let mut awaiting = smallvec::SmallVec::<[(ActionId, bool); 64]>::new();
        for process in game.processes.indices() {
            let location = game.location(&machine.state, process);
            let committed = location.urgency == Urgency::Committed;
            for &id in &location.outgoing {
                match self.awaits.get(id.index()) {
                    Some(1..) => awaiting.push((id, committed)),
                    _ => self.collect_offer(machine, id, committed, anyone_committed),
                }
            }
        }
        let sent = self
            .initiators
            .iter()
            .filter_map(|offer| offer.channel)
            .fold(0, |bits, channel| bits | bit(channel));
        let is_mixed = !self.receivers.is_empty();
        for (id, committed) in awaiting {
            if self.awaits[id.index()] & sent != 0 {
                self.collect_offer(machine, id, committed, anyone_committed);
            }
        }
        if is_mixed {
            self.receivers.sort_unstable_by_key(|offer| (offer.process, offer.action));
        }
    }

    #[inline(always)]
    fn collect_offer(
        &mut self,
        machine: &mut Machine,
        id: ActionId,
        committed: bool,
        anyone_committed: bool,
    ) {
        let action = &machine.game.actions[id];
        let is_held_up = anyone_committed && !committed;
        if is_held_up && action.sync.is_none() {
            return;
        }
        let start = self.offered_guards.len();
        match machine.offer(action, &mut self.offered_guards) {
            Ok(Some(channel)) => {
                let guard = start..self.offered_guards.len();
                let list = if action.receives() { &mut self.receivers } else { &mut self.initiators };
                list.push(Offer { action: id, process: action.process, committed, channel, guard });
            }
            Ok(None) => self.offered_guards.truncate(start),
            // A process that a committed one holds up may be looking at a half-made state.
            Err(_) if is_held_up && !self.has_committed_partner(machine, action) => {
                self.offered_guards.truncate(start)
            }
            Err(invalid) => self.invalid.push((invalid, self.offered_guards.split_off(start))),
        }
    }

    /// Whether a committed process has an edge that may synchronise with `action`.
    #[cold]
    fn has_committed_partner(&mut self, Machine { game, state, .. }: &Machine, action: &Action) -> bool {
        let committed = game.locations(state).filter(|location| location.urgency == Urgency::Committed);
        let actions = committed.flat_map(|location| &location.outgoing).map(|&it| &game.actions[it]);
        self.committed_channels.get_or_insert_with(|| ChannelSet::of(actions)).meets(action)
    }

    /// Runs `rest` with each outcome of `offer` added to the move under construction.
    #[inline]
    fn choose(&mut self, game: &Game, offer: &Offer, rest: &mut impl FnMut(&mut Self)) {
        let guard_len = self.chosen_guard.len();
        self.chosen_guard.extend_from_slice(&self.offered_guards[offer.guard.clone()]);
        for &edge in &game.actions[offer.action].edges {
            self.chosen_edges.push(edge);
            rest(self);
            self.chosen_edges.pop();
        }
        self.chosen_guard.truncate(guard_len);
    }

    /// Each process among `partners` answers with one of its offers, unless its clocks allow none.
    fn broadcast(&mut self, machine: &Machine, partners: &[&Offer], allowed: bool) {
        if self.is_cut(machine) {
            return;
        }
        let Some(first) = partners.first() else {
            if allowed {
                self.emit();
            }
            return;
        };
        let (own, others) =
            partners.split_at(partners.partition_point(|offer| offer.process == first.process));
        for offer in own {
            self.choose(machine.game, offer, &mut |this| {
                this.broadcast(machine, others, allowed || offer.committed)
            });
        }
        if own.iter().all(|offer| !offer.guard.is_empty()) {
            self.decline(own, &mut |this| this.broadcast(machine, others, allowed));
        }
    }

    /// Runs `rest` on each of the disjoint convex pieces in which none of `offers` is enabled.
    fn decline(&mut self, offers: &[&Offer], rest: &mut dyn FnMut(&mut Self)) {
        if self.cut.is_some() {
            return;
        }
        let Some((offer, later)) = offers.split_first() else { return rest(self) };
        let guard_len = self.chosen_guard.len();
        for index in offer.guard.clone() {
            let constraint = self.offered_guards[index];
            self.chosen_guard.push(constraint.negated());
            self.decline(later, rest);
            self.chosen_guard.pop();
            self.chosen_guard.push(constraint);
        }
        self.chosen_guard.truncate(guard_len);
    }

    #[inline]
    fn emit(&mut self) {
        let (edges, guards) = (self.edges.len(), self.guards.len());
        self.edges.extend(self.chosen_edges.iter().copied());
        self.guards.extend(self.chosen_guard.iter().copied());
        self.moves.push((edges..self.edges.len(), guards..self.guards.len(), self.chosen_channel));
    }
}

/// `offers` must be sorted by channel.
fn on_channel(offers: &[Offer], channel: ChannelId) -> &[Offer] {
    let rest = &offers[offers.partition_point(|offer| offer.channel < Some(channel))..];
    &rest[..rest.partition_point(|offer| offer.channel == Some(channel))]
}

impl Machine<'_> {
    /// If the variables allow the action's guard: its channel, if it has one.
    #[inline]
    fn offer(
        &mut self,
        action: &Action,
        clocks: &mut Vec<ClockConstraint>,
    ) -> Evaluated<Option<Option<ChannelId>>> {
        if !self.convex(&action.guard, clocks)? {
            return Ok(None);
        }
        action.sync.as_ref().map(|sync| self.resolve(&sync.channel)).transpose().map(Some)
    }

    /// Runs the updates of a move, and leaves its clock assignments in `resets`.
    #[inline]
    pub fn take(&mut self, edges: &[EdgeId]) -> Evaluated<()> {
        let game = self.game;
        self.resets.clear();
        game.before_update.iter().try_for_each(|expr| self.eval(expr).map(drop))?;
        for &id in edges {
            let edge = &game.edges[id];
            edge.update.iter().try_for_each(|expr| self.eval(expr).map(drop))?;
            self.state[game.actions[edge.action].process.index()] = edge.target.raw() as i32;
        }
        game.after_update.iter().try_for_each(|expr| self.eval(expr).map(drop))
    }

    /// Whether the variables allow the invariants; `clocks` gains what these ask of the clocks.
    #[inline]
    pub fn invariant(&mut self, clocks: &mut Vec<ClockConstraint>) -> Evaluated<bool> {
        let game = self.game;
        for process in game.processes.indices() {
            if !self.convex(&game.location(&self.state, process).invariant, clocks)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether no location is urgent or committed, and no urgent channel can synchronise.
    pub fn may_delay(&mut self) -> Evaluated<bool> {
        let calm = self.game.locations(&self.state).all(|location| location.urgency == Urgency::Normal);
        Ok(calm && !self.urgent_channel_is_ready()?)
    }

    pub fn urgent_channel_is_ready(&mut self) -> Evaluated<bool> {
        let game = self.game;
        let mut ready = smallvec::SmallVec::<[(ChannelId, ProcessId, Direction); 16]>::new();
        for process in game.processes.indices() {
            for &action in &game.location(&self.state, process).outgoing {
                let action = &game.actions[action];
                let Some(sync) = &action.sync else { continue };
                let kind = &game.channels[sync.channel.base];
                if !kind.urgent {
                    continue;
                }
                let Some(Some(channel)) = self.offer(action, &mut Vec::new())? else { continue };
                let pairs =
                    |&(other, by, way): &_| other == channel && by != process && way != sync.direction;
                if (kind.broadcast && sync.direction == Direction::Send) || ready.iter().any(pairs) {
                    return Ok(true);
                }
                self.check_limits()?;
                ready.push((channel, process, sync.direction));
            }
        }
        Ok(false)
    }

    /// The clocks that stand still in this state.
    pub fn stopped_clocks(&mut self) -> Evaluated<Vec<ClockId>> {
        let game = self.game;
        let mut stopped = Vec::new();
        for process in game.processes.indices() {
            for rate in &game.location(&self.state, process).rates {
                match self.eval(&rate.value)? {
                    0 => stopped.push(self.resolve(&rate.clock)?),
                    1 => {}
                    other => {
                        return Err(Box::new(Invalid { kind: InvalidKind::Rate(other), span: rate.span }));
                    }
                }
            }
        }
        Ok(stopped)
    }
}
