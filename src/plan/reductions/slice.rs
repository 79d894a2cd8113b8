//! The game without the processes that cannot help the controller.
//!
//! A process is left out if it always lets time go on, and the others see it only in the guards of
//! their steps, which lose those tests. Every run of the slice is then part of a run of the game, or a
//! step is disabled on the way. So a robust plan of the game, less the steps of such processes, is one
//! of the slice.

use std::collections::BTreeSet;

use crate::model::*;

/// `None` if nothing can be left out. Every index keeps its meaning.
pub fn slice(game: &Game, objective: &Objective) -> Option<Game> {
    let conditions = [&objective.safe, &objective.goal];

    if game.has_priorities() || game.has_hooks() || conditions.iter().any(|it| it.mentions_deadlock()) {
        return None;
    }
    let touches: Vec<Footprint> =
        game.processes.indices().map(|id| Footprint::of_process(game, id)).collect();
    // Beside a committed location a step whose guard fails waits, and that is no fault.
    let steps_wait = game.all_locations().any(|it| it.urgency == Urgency::Committed);
    let is_lenient = |action: &Action| action.is_step() && action.sync.is_none() && !steps_wait;
    let mut needed = Footprint::default();
    conditions.iter().for_each(|condition| needed.add_condition(game, condition));
    let (mut kept, mut left_out): (Vec<_>, BTreeSet<_>) = Default::default();
    // A step that waits for a committed process holds back the next, which might otherwise have come too soon.
    let steps_hold_back = game.has_committed_controller();
    for id in game.processes.indices() {
        let has_step = || game.actions_of(id).any(Action::is_step);
        if lets_time_pass(game, id, &touches) && !(steps_hold_back && has_step()) {
            _ = left_out.insert(id)
        } else {
            kept.push(id)
        }
    }
    loop {
        kept.drain(..).for_each(|id| add_needs(&mut needed, game, id, is_lenient));
        kept.extend(left_out.iter().filter(|id| touches[id.index()].changes(&needed)));
        if kept.is_empty() {
            break;
        }
        left_out.retain(|id| !kept.contains(id));
    }
    left_out.first()?;
    let mut slice = game.clone();
    let is_seen = |test: &Condition| {
        let reads = Footprint::of_condition(game, test);
        left_out.iter().any(|id| touches[id.index()].changes(&reads))
    };
    for action in &mut slice.actions {
        let tests = if left_out.contains(&action.process) {
            vec![Condition::FALSE]
        } else {
            action.guard.conjuncts()
        };
        action.guard = Condition::And(tests.into_iter().filter(|test| !is_seen(test)).collect());
    }
    left_out.iter().for_each(|&id| slice.processes[id].make_idle());
    Some(slice)
}

/// Whether time can diverge from every state, whatever the controller does.
pub fn always_lets_time_pass(game: &Game) -> bool {
    let touches: Vec<Footprint> =
        game.processes.indices().map(|id| Footprint::of_process(game, id)).collect();
    !game.has_priorities()
        && !game.has_hooks()
        && game
            .processes
            .indices()
            .all(|id| game.never_holds_up_time(id) || lets_time_pass(game, id, &touches))
}

/// Adds all that a process reads, but for the guards of `lenient` actions.
fn add_needs(needed: &mut Footprint, game: &Game, id: ProcessId, lenient: impl Fn(&Action) -> bool) {
    for location in &game.processes[id].locations {
        let outgoing = location.outgoing.iter().copied().filter(|&it| !lenient(&game.actions[it])).collect();
        needed.add_location(game, &Location { outgoing, ..location.clone() });
        needed.add_exprs(game, game.outgoing(location).flat_map(|action| game.updates_of(action)));
    }
}

/// The constraints of a condition that tests only fixed clocks against constants.
fn constant_bounds(condition: &Condition) -> Option<Vec<ClockConstraint>> {
    let bound = |test: &Condition| if let Condition::Clock(it) = test { it.fixed() } else { None };
    condition.conjuncts().iter().map(bound).collect()
}

/// Whether the environment can keep the process going for ever, whatever the others do: each invariant
/// is `x <= c` on a clock of its own, and at `x == c` an edge leads to a location where it can rest.
fn lets_time_pass(game: &Game, id: ProcessId, touches: &[Footprint]) -> bool {
    let locations = &game.processes[id].locations;
    let is_own = |clock| {
        touches.iter().enumerate().all(|(by, it)| by == id.index() || !it.clocks_written.contains(&clock))
    };
    let restarts = |edge: &Edge, clock: ClockId| {
        let mut setters =
            edge.update.iter().filter(|&it| Footprint::of_exprs(game, [it]).clocks_written.contains(&clock));
        matches!(setters.next_back(), Some(Expr::SetClock(parts, _)) if **parts == (ClockRef::fixed(clock), Expr::Const(0)))
    };
    let rests_after = |edge: &Edge| {
        constant_bounds(&locations[edge.target].invariant)
            .is_some_and(|it| it.iter().all(|it| restarts(edge, it.left)))
    };
    let leaves_at = |deadline: ClockConstraint, action: &Action| {
        let holds = |test: &ClockConstraint| match (test.left, test.right) {
            (left, ClockId::ZERO) if left == deadline.left => {
                (deadline.limit, test.strict) < (test.limit, true)
            }
            (ClockId::ZERO, right) if right == deadline.left => {
                (-deadline.limit, test.strict) < (test.limit, true)
            }
            _ => false,
        };
        action.owner == Owner::Environment
            && constant_bounds(&action.guard).is_some_and(|guard| guard.iter().all(holds))
            && action.edges.iter().any(|&edge| rests_after(&game.edges[edge]))
    };
    locations.iter().all(|location| {
        let mut actions = game.outgoing(location);
        let plain = location.urgency == Urgency::Normal
            && location.rates.is_empty()
            && actions.clone().all(|it| it.sync.is_none());
        plain
            && match constant_bounds(&location.invariant).as_deref() {
                Some([]) => true,
                Some(&[it @ ClockConstraint { right: ClockId::ZERO, strict: false, limit: 1.., .. }]) => {
                    is_own(it.left) && actions.any(|action| leaves_at(it, action))
                }
                _ => false,
            }
    })
}
