//! Takes out of the steps' guards what they ask of other processes.
//!
//! A step that waits for a process to be idle depends on it no more than the safety condition does: the
//! step is `disabled` at the times when the process may be busy, and otherwise the test changes nothing.

use crate::model::*;
use crate::plan::problem::Task;

/// The same task, in which those tests are among [`Task::blocked`]. That holds only while no process is
/// committed, for then a step waits and is not disabled.
pub fn lifted(whole: &Task) -> Task {
    let (game, mut task) = (&whole.game, whole.clone());
    let own: Vec<_> =
        game.processes.indices().map(|process| Footprint::of_process(game, process).writes).collect();
    let foreign = game.foreign_receivers();
    for (id, action) in game.actions.iter_enumerated().filter(|(_, action)| action.is_step()) {
        if game.is_urgent(action) || foreign.meets(action) {
            continue;
        }
        let is_foreign = |test: &Condition| {
            test.is_discrete()
                && test.is_total()
                && !Footprint::of_condition(game, test).reads.is_subset(&own[action.process.index()])
        };
        let (foreign, kept): (Vec<_>, Vec<_>) = action.guard.conjuncts().into_iter().partition(is_foreign);
        task.game.actions[id].guard = Condition::And(kept);
        task.blocked.extend(foreign.iter().map(|test| (id, test.negated())));
    }
    task
}
