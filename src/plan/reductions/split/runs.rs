//! One run of the whole system from the runs of its parts.

use crate::model::*;

/// The moves of a run that are yet to come.
type Replay<'g> = (&'g Game, std::iter::Peekable<std::vec::IntoIter<TimedMove>>);

fn replays(runs: Vec<(&Game, Run)>) -> Vec<Replay<'_>> {
    runs.into_iter().map(|(game, run)| (game, run.moves.into_iter().peekable())).collect()
}

/// Merges runs by time, each for as long as it `goes_on`. At one moment a committed one moves first, and
/// otherwise the earlier in the list.
fn interleave(runs: &mut [Replay], goes_on: impl Fn(&Game, &TimedMove) -> bool, moves: &mut Vec<TimedMove>) {
    let turn = |(index, (game, rest)): (usize, &mut Replay)| {
        let next = rest.peek().filter(|next| goes_on(game, next))?;
        let leaves_committed = |&edge: &EdgeId| {
            let action = game.action_of(edge);
            game.processes[action.process].locations[action.source].urgency == Urgency::Committed
        };
        Some((next.time.clone(), !next.edges.iter().any(leaves_committed), index))
    };
    while let Some((_, _, index)) = runs.iter_mut().enumerate().filter_map(turn).min() {
        moves.extend(runs[index].1.next());
    }
}

/// From parts that share only time. At one moment, the last part moves last.
pub fn join_parts(runs: Vec<(&Game, Run)>) -> Vec<TimedMove> {
    let mut moves = Vec::new();
    interleave(&mut replays(runs), |_, _| true, &mut moves);
    moves
}

/// From views, which all take the same steps. At one moment, the last view moves last.
pub fn join_views(runs: Vec<(&Game, Run)>) -> Vec<TimedMove> {
    let (mut views, mut moves) = (replays(runs), Vec::new());
    loop {
        interleave(&mut views, |game, next| game.owner_of(&next.edges) == Owner::Environment, &mut moves);
        let copies = views.iter_mut().filter_map(|(_, rest)| rest.next());
        let receivers = |mut step: TimedMove, copy: TimedMove| {
            step.edges.extend(&copy.edges[1..]);
            step
        };
        let Some(mut step) = copies.reduce(receivers) else { return moves };
        step.edges[1..].sort_by_key(|&edge| views[0].0.action_of(edge).process);
        moves.push(step);
    }
}
