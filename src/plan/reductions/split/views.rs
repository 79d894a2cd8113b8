//! Splits a system whose parts watch the controller, but do not influence it or each other.
//!
//! If the controller's processes move only by the plan's steps, they do the same in every run. Given a
//! plan, the parts are then independent, and it is robust exactly if it is robust in each **view**: the
//! controller with one part. A fault in one view is a fault of the whole, unless another part stops time first.

use std::collections::BTreeSet;

use super::parts::{Part, Parts, idle_processes};
use super::terms::{self, ObjectiveTerm};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::plan::problem::Task;

/// At least two views, or none.
pub fn of(task: &Task, limits: &Limits) -> Limited<Vec<Task>> {
    let game = &task.game;
    let drivers: BTreeSet<ProcessId> =
        game.actions.iter().filter(|it| it.is_step()).map(|it| it.process).collect();
    if task.outlives_goal || !is_one_way(task, &drivers) {
        return Ok(Vec::new());
    }
    let idle = idle_processes(game);
    let mut parts = Parts::new(&task.only(|process| !drivers.contains(&process)), &idle);
    let mut terms: Vec<(Option<ActionId>, ObjectiveTerm)> = Vec::new();
    for (blocks, condition) in task.hazards() {
        terms.extend(terms::of(game, condition, &mut parts).into_iter().map(|term| (blocks, term)));
    }
    for (_, term) in &terms {
        let mentioned = term.parts_outside_core(&mut parts);
        mentioned.windows(2).for_each(|pair| parts.join(pair[0], pair[1]));
    }

    let outside = parts.outside_core();
    // A condition that cannot be taken apart may have tied a part to the drivers.
    let placed: BTreeSet<&ProcessId> = outside.values().flatten().chain(&drivers).chain(&idle).collect();
    if placed.len() < game.processes.len()
        || outside.values().filter(|part| part.iter().any(|it| !drivers.contains(it))).count() < 2
    {
        return Ok(Vec::new());
    }
    let view = |(part, processes): (Part, Vec<ProcessId>)| {
        let mut own = Vec::new();
        for (blocks, term) in &terms {
            if term.parts_outside_core(&mut parts).iter().all(|&it| it == part) {
                own.push((*blocks, term.condition()));
            }
        }

        let keeps = |process| drivers.contains(&process) || processes.contains(&process);
        limits.check().map(|()| task.reduced(keeps, own))
    };
    outside.into_iter().filter(|(_, part)| part.iter().any(|it| !drivers.contains(it))).map(view).collect()
}

/// Whether the drivers and the goal depend on nothing but the plan.
fn is_one_way(task: &Task, drivers: &BTreeSet<ProcessId>) -> bool {
    let game = &task.game;
    let (mut own, mut others) = (Footprint::of_condition(game, &task.goal), Footprint::default());
    for process in game.processes.indices() {
        if drivers.contains(&process) { &mut own } else { &mut others }.add_process(game, process);
    }
    let foreign = game.foreign_receivers();
    let is_scripted = |action: &Action| {
        let is_broadcast = |channel: &Channel| channel.broadcast && !channel.urgent;
        let never_waits = game.channel_of(action).is_none_or(is_broadcast);
        action.is_step() && action.edges.len() == 1 && never_waits && !foreign.meets(action)
    };
    let uses_own_channel = |action: &Action| action.channels().any(|it| own.channels.contains(&it));
    // A committed receiver would let a step through while another part is committed.
    let fits = |(id, process): (ProcessId, &Process)| {
        process.locations.iter().all(|location| {
            let is_committed = location.urgency == Urgency::Committed;
            match drivers.contains(&id) {
                true => !is_committed && game.outgoing(location).all(is_scripted),
                false => game
                    .outgoing(location)
                    .all(|action| !uses_own_channel(action) || (action.receives() && !is_committed)),
            }
        })
    };
    !others.disturbs(&own) && game.processes.iter_enumerated().all(fits)
}
