//! The controller's processes by themselves.
//!
//! Where only the plan moves them and they read nothing that others write, they have one run under it. A robust plan has
//! a run to the goal at each of its actual times, and that one is their part of it. So if they have no plan for their
//! part of the goal, the game has none, whatever the rest is.

use crate::model::*;

/// `None` if they depend on the rest. Every index keeps its meaning.
pub fn controller_alone(game: &Game, objective: &Objective) -> Option<(Game, Objective)> {
    let controllers = Vec::from_iter(game.live_actions().filter(|it| it.is_step()).map(|it| it.process));
    let (mut own, mut others, mut alone) = (Footprint::default(), Footprint::default(), game.clone());
    for id in game.processes.indices() {
        if controllers.contains(&id) {
            own.add_process(game, id);
        } else {
            others.add_process(game, id);
            alone.processes[id].make_idle();
            alone.processes[id].locations.iter_mut().for_each(|it| it.rates.clear());
        }
    }
    let foreign = game.foreign_receivers();
    let is_planned = |action: &Action| action.is_step() && action.edges.len() == 1 && !foreign.meets(action);
    if game.has_priorities()
        || game.has_hooks()
        || others.changes(&own)
        || !alone.live_actions().all(is_planned)
    {
        return None;
    }
    alone.actions.iter_mut().for_each(|action| action.sync = None);
    // A committed receiver may have let a step go ahead of another committed process.
    let locations = alone.processes.iter_mut().flat_map(|it| &mut it.locations);
    locations.for_each(|it| it.urgency = it.urgency.min(Urgency::Urgent));
    let is_own =
        |part: &Condition| !part.mentions_deadlock() && !others.changes(&Footprint::of_condition(game, part));
    let goal = Condition::And(objective.goal.conjuncts().into_iter().filter(is_own).collect());
    Some((alone, Objective { safe: Condition::TRUE, goal, outlives_goal: false }))
}
