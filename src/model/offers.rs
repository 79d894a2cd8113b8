//! The actions whose guards the variables allow, by process and by channel.

use super::memo::{LocationNumbers, Memo, Remembered};
use super::*;

#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub action: ActionId,
    pub channel: Option<ChannelId>,
    /// Its place in [`Menu::guards`].
    guard: (u32, u32),
}

/// The offers of one process.
#[derive(Clone, Debug, Default)]
pub(super) struct Menu {
    pub is_committed: bool,
    /// In the order of their actions.
    pub initiators: Vec<Offer>,
    /// By channel, and then in that order.
    receivers: Vec<Offer>,
    /// Their channels, as the words of a bit set that are not 0.
    heard: Vec<(u32, u64)>,
    guards: Vec<ClockConstraint>,
}

impl Remembered for Menu {
    fn size(&self) -> usize {
        self.initiators.size() + self.receivers.size() + self.heard.size() + self.guards.size()
    }
}

/// A guard that cannot be evaluated, which is an error for the clock values that meet its constraints.
pub type InvalidGuard = (Box<Invalid>, Vec<ClockConstraint>);

fn word_and_bit(channel: ChannelId) -> (u32, u64) {
    (channel.raw() / 64, 1 << (channel.raw() % 64))
}

impl Menu {
    #[inline]
    pub fn guard(&self, offer: &Offer) -> &[ClockConstraint] {
        &self.guards[offer.guard.0 as usize..offer.guard.1 as usize]
    }

    #[inline]
    fn receivers_on(&self, channel: ChannelId) -> &[Offer] {
        let rest = &self.receivers[self.receivers.partition_point(|offer| offer.channel < Some(channel))..];
        &rest[..rest.iter().take_while(|offer| offer.channel == Some(channel)).count()]
    }

    /// A process that a committed one holds up can only synchronise. False if some guard is among `failed`.
    fn fill(
        &mut self,
        machine: &mut Machine,
        location: &Location,
        is_held_up: bool,
        failed: &mut Vec<(ActionId, InvalidGuard)>,
    ) -> bool {
        let known = failed.len();
        self.is_committed = location.urgency == Urgency::Committed;
        self.initiators.clear();
        self.receivers.clear();
        self.heard.clear();
        self.guards.clear();
        for &id in &location.outgoing {
            let (action, start) = (&machine.game.actions[id], self.guards.len());
            if is_held_up && action.sync.is_none() {
                continue;
            }
            match machine.offer(action, &mut self.guards) {
                Ok(Some(channel)) => {
                    let list = if action.receives() { &mut self.receivers } else { &mut self.initiators };
                    list.push(Offer { action: id, channel, guard: (start as u32, self.guards.len() as u32) });
                }
                Ok(None) => self.guards.truncate(start),
                Err(invalid) => failed.push((id, (invalid, self.guards.split_off(start)))),
            }
        }
        self.receivers.sort_by_key(|offer| offer.channel);
        for (word, bit) in self.receivers.iter().filter_map(|it| it.channel).map(word_and_bit) {
            match self.heard.last_mut().filter(|last| last.0 == word) {
                Some(last) => last.1 |= bit,
                None => self.heard.push((word, bit)),
            }
        }
        failed.len() == known
    }
}

/// Who listens on 64 channels.
#[derive(Clone, Default)]
struct ChannelAudience {
    heard: u64,
    heard_by_committed: u64,
    listeners: Vec<(ProcessId, u64)>,
}

/// Those of one discrete state.
#[derive(Clone)]
pub(super) struct Offers {
    pub anyone_committed: bool,
    locations: LocationNumbers,
    memo: Memo<Menu>,
    /// For each process, its menu in the memo, or else in `fresh`.
    current: Vec<Option<u32>>,
    fresh: Vec<Menu>,
    audiences: Vec<ChannelAudience>,
    /// Those that have listeners.
    filled: Vec<u32>,
}

impl Default for Offers {
    fn default() -> Self {
        let (locations, current, fresh, audiences, filled) = Default::default();
        Self { anyone_committed: false, locations, memo: Memo::new(0), current, fresh, audiences, filled }
    }
}

impl Offers {
    pub fn remembering(game: &Game) -> Self {
        let locations = LocationNumbers::new(game);
        Self { memo: Memo::new(2 * locations.len()), locations, ..Self::default() }
    }

    #[inline]
    pub fn menu(&self, process: ProcessId) -> &Menu {
        self.current[process.index()].map_or_else(|| &self.fresh[process.index()], |it| self.memo.result(it))
    }

    #[inline]
    pub fn is_heard(&self, channel: ChannelId, by_committed: bool) -> bool {
        let ((word, bit), audiences) = (word_and_bit(channel), &self.audiences);
        let ChannelAudience { heard, heard_by_committed, .. } = &audiences[word as usize];
        bit & if by_committed { heard_by_committed } else { heard } != 0
    }

    /// At least the processes that listen on it.
    #[inline]
    pub fn listeners(&self, channel: ChannelId) -> usize {
        self.audiences[word_and_bit(channel).0 as usize].listeners.len()
    }

    /// The processes that may answer `sender`, in order, each with its offers.
    #[inline]
    pub fn receivers(
        &self,
        channel: ChannelId,
        sender: ProcessId,
    ) -> impl Iterator<Item = (&Menu, &[Offer])> {
        let (word, bit) = word_and_bit(channel);
        let listeners = self.audiences[word as usize]
            .listeners
            .iter()
            .filter(move |it| it.1 & bit != 0 && it.0 != sender);
        listeners.map(|it| self.menu(it.0)).map(move |menu| (menu, menu.receivers_on(channel)))
    }

    pub fn collect(&mut self, machine: &mut Machine, invalid: &mut Vec<InvalidGuard>) {
        let (game, mut failed) = (machine.game, Vec::new());
        self.anyone_committed = game.is_committed(&machine.state);
        self.current.clear();
        self.fresh.resize_with(game.processes.len(), Menu::default);
        self.audiences.resize_with(game.channels.len().div_ceil(64), ChannelAudience::default);
        for word in self.filled.drain(..) {
            let audience = &mut self.audiences[word as usize];
            (audience.heard, audience.heard_by_committed) = (0, 0);
            audience.listeners.clear();
        }
        for (process, fresh) in game.processes.indices().zip(&mut self.fresh) {
            let is_held_up =
                self.anyone_committed && game.location(&machine.state, process).urgency != Urgency::Committed;
            let tree = 2 * self.locations.of(process.index(), &machine.state) + usize::from(is_held_up);
            let known = self.memo.find(tree, &machine.state);
            if known.is_none() {
                let location = game.location(&machine.state, process);
                let _never_fails = self.memo.learn(tree, machine, fresh, |machine, menu| {
                    Ok(menu.fill(machine, location, is_held_up, &mut failed))
                });
            }
            self.current.push(known);
            for &(word, bits) in &known.map_or(&*fresh, |it| self.memo.result(it)).heard {
                let audience = &mut self.audiences[word as usize];
                if audience.heard == 0 {
                    self.filled.push(word);
                }
                audience.heard |= bits;
                audience.heard_by_committed |= if self.anyone_committed && !is_held_up { bits } else { 0 };
                audience.listeners.push((process, bits));
            }
        }
        if !failed.is_empty() {
            invalid.extend(self.that_count(machine, failed));
        }
    }

    /// A process that a committed one holds up may be looking at a half-made state, unless the two may synchronise.
    #[cold]
    fn that_count(
        &self,
        Machine { game, state, .. }: &Machine,
        mut failed: Vec<(ActionId, InvalidGuard)>,
    ) -> Vec<InvalidGuard> {
        let committed = game.locations(state).filter(|location| location.urgency == Urgency::Committed);
        let channels = ChannelSet::of(committed.flat_map(|location| game.outgoing(location)));
        failed.retain(|&(id, _)| {
            let action = &game.actions[id];
            !self.anyone_committed
                || game.source_of(action).urgency == Urgency::Committed
                || channels.meets(action)
        });
        failed.into_iter().map(|(_, guard)| guard).collect()
    }
}

impl Machine<'_> {
    /// If the variables allow the action's guard: its channel, if it has one.
    #[inline]
    pub(super) fn offer(
        &mut self,
        action: &Action,
        clocks: &mut Vec<ClockConstraint>,
    ) -> Evaluated<Option<Option<ChannelId>>> {
        if !self.convex(&action.guard, clocks)? {
            return Ok(None);
        }
        action.sync.as_ref().map(|sync| self.resolve(&sync.channel)).transpose().map(Some)
    }
}
