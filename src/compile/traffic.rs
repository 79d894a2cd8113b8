//! Who uses each channel. A subscript that varies may name any of many channels, so the edges that name the
//! same ones are taken together: the work is linear in the edges and the channels.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::model::{AccessPattern, Action, ActionId, ChannelId, Game};
use crate::source::Watch;

/// Two actions, from different processes if there are such.
#[derive(Clone, Copy, Default)]
pub struct ChannelUsers([Option<ActionId>; 2]);

impl ChannelUsers {
    fn add(&mut self, game: &Game, action: ActionId) {
        match self.0 {
            [None, _] => self.0[0] = Some(action),
            [Some(first), None] if game.actions[first].process != game.actions[action].process => {
                self.0[1] = Some(action)
            }
            _ => {}
        }
    }

    pub fn join(&mut self, game: &Game, other: ChannelUsers) {
        other.0.into_iter().flatten().for_each(|action| self.add(game, action));
    }

    pub fn actions(self, game: &Game) -> impl Iterator<Item = &Action> {
        self.0.into_iter().flatten().map(|action| &game.actions[action])
    }
}

/// For each channel in use, its users of each of the `KINDS`. An action of no kind is left out.
pub fn traffic<const KINDS: usize>(
    game: &Game,
    watch: &mut Watch,
    kind_of: impl Fn(&Action) -> Option<usize>,
) -> BTreeMap<ChannelId, [ChannelUsers; KINDS]> {
    let mut groups = IndexMap::<(AccessPattern<ChannelId>, usize), ChannelUsers, FxBuildHasher>::default();
    for (id, action) in game.actions.iter_enumerated().take_while(|_| watch.allows(1)) {
        if let Some(key) = action.sync.as_ref().map(|it| it.channel.pattern()).zip(kind_of(action)) {
            groups.entry(key).or_default().add(game, id);
        }
    }
    let mut traffic = BTreeMap::new();
    for ((_, kind), users) in groups {
        for channel in users.actions(game).take(1).flat_map(Action::channels) {
            if !watch.allows(1) {
                return traffic;
            }
            traffic.entry(channel).or_insert([ChannelUsers::default(); KINDS])[kind].join(game, users);
        }
    }
    traffic
}
