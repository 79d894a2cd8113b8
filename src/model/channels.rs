//! Which actions may meet on a channel, without listing arrays of channels again and again.

use std::collections::BTreeSet;

use super::*;

/// The channels that some actions may synchronise on.
#[derive(Clone, Debug, Default)]
pub struct ChannelSet(BTreeSet<ChannelId>);

impl ChannelSet {
    pub fn of<'a>(actions: impl IntoIterator<Item = &'a Action>) -> Self {
        let (mut channels, mut seen) = (BTreeSet::new(), ArrayAccesses::default());
        for sync in actions.into_iter().filter_map(|action| action.sync.as_ref()) {
            if seen.is_new(&sync.channel) {
                channels.extend(sync.channel.candidates());
            }
        }
        Self(channels)
    }

    pub fn contains(&self, channel: ChannelId) -> bool {
        self.0.contains(&channel)
    }

    /// Whether the action may synchronise on one of them.
    pub fn meets(&self, action: &Action) -> bool {
        action.sync.as_ref().is_some_and(|Synchronisation { channel, .. }| {
            self.0.range(channel.base..=channel.last()).any(|&it| channel.may_name(it))
        })
    }
}

impl Action {
    fn is_foreign_receiver(&self) -> bool {
        self.receives() && self.owner == Owner::Environment
    }

    pub fn shares_channel_with(&self, other: &Action) -> bool {
        let (Some(own), Some(other)) = (&self.sync, &other.sync) else { return false };
        match (&own.channel, &other.channel) {
            (a, b) if a.last() < b.base || b.last() < a.base => false,
            (a, b) if a.may_name(b.base) || b.may_name(a.base) => true,
            (a, b) if a.subscripts.is_empty() || b.subscripts.is_empty() => false,
            (a, b) => a.candidates().into_iter().any(|it| b.may_name(it)),
        }
    }
}

impl Game {
    /// The channels on which an edge of the environment may answer, which makes the move the environment's.
    pub fn foreign_receivers(&self) -> ChannelSet {
        ChannelSet::of(self.actions.iter().filter(|it| it.is_foreign_receiver()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::testing::load;

    #[test]
    fn actions_meet_exactly_where_their_lists_of_channels_do() {
        let channels =
            ["a", "c[0][1]", "c[2][0]", "c[i][0]", "c[i][1]", "c[1][j]", "c[2][j]", "c[i][j]", "d[j]"];
        let edges = channels.map(|channel| format!("A -> A {{ sync {channel}!; }}")).join(", ");
        let model = format!(
            "chan a, c[3][2], d[2]; int i, j; process P() {{ state A; init A; trans {edges}; }} system P;"
        );
        let game = load(&model, &[]).0;
        assert_eq!(game.actions.len(), channels.len());
        for (one, other) in game.actions.iter().flat_map(|one| game.actions.iter().map(move |it| (one, it))) {
            let expected = one.channels().any(|channel| other.channels().any(|it| it == channel));
            let found = [one.shares_channel_with(other), ChannelSet::of([one]).meets(other)];
            assert_eq!(found, [expected; 2], "{} and {}", one.index, other.index);
        }
    }
}
