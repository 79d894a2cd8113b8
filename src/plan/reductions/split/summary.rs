//! One part of the system, on its own.

use crate::explore::{StateId, ZoneGraph};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::problem::{Task, unless_undecided};
use crate::plan::stages::{Followed, Phase, Setting, Stage, StageEnd};
use crate::zone::{Dbm, Federation};

/// When each condition may hold, up to the horizon. `None` if that does not describe the part: it can
/// stop time, it fails to evaluate, or it shows a condition only while the others cannot move.
pub fn summarise(
    part: &Task,
    conditions: &[&Condition],
    horizon: i64,
    outlives_goal: bool,
    limits: &Limits,
) -> Analysed<Option<Vec<Federation>>> {
    // Where runs go on past the goal, what a part does after the horizon counts too.
    if outlives_goal && !lasts_for_ever(part, limits)? {
        return Ok(None);
    }
    let summarise = |setting: &mut Setting| {
        let start = setting.initial();
        let stage = Stage::explore(setting, &[start], Some(horizon + 1), None)?;
        if !stage.stuck(setting, StageEnd::Step(None))?.is_empty() {
            return Ok(None);
        }
        let free = times_of(setting, &stage, conditions, |graph, state| !graph.is_committed(state))?;
        let committed = times_of(setting, &stage, conditions, |graph, state| graph.is_committed(state))?;
        for (free, committed) in free.iter().zip(&committed) {
            if !free.includes(committed, limits)? {
                return Ok(None);
            }
        }
        Ok(Some(free))
    };
    // Widening keeps the times exact, but what seems to stop time may be a value that it has added.
    unless_undecided(match part.with_widening(horizon + 1, conditions, limits, summarise) {
        Ok(None) => part.with_reduced_setting(1, conditions, limits, summarise),
        summary => summary,
    })
}

/// For each condition, the times at which it holds in a state of the stage that `counts`.
pub fn times_of(
    setting: &mut Setting,
    stage: &Stage,
    conditions: &[&Condition],
    counts: impl Fn(&ZoneGraph, StateId) -> bool,
) -> Followed<Vec<Federation>> {
    let mut times = vec![Federation::EMPTY; conditions.len()];
    let mut machine = Machine::within(&setting.task.game, setting.limits);
    let arena = stage.arena(Phase::BeforeGoal);
    for state in arena.states().collect::<Vec<_>>() {
        setting.limits.check()?;
        if !counts(&setting.graph, state) {
            continue;
        }
        let time = setting.time(state);
        let spans: Vec<Dbm> = arena.zones_of(state).map(|zone| zone.project([0, time])).collect();
        machine.state = setting.graph.values(state);
        for (condition, times) in conditions.iter().zip(&mut times) {
            let limits = setting.limits;
            let mut add = |span: &Dbm| {
                if times.covers(span, limits)? { Ok(()) } else { times.merge(span.clone(), limits).map(drop) }
            };
            match condition {
                Condition::Data(expr) if machine.holds(expr)? => spans.iter().try_for_each(add)?,
                Condition::Data(_) => {}
                _ => {
                    for zone in arena.zones_of(state) {
                        setting
                            .graph
                            .holds(state, condition, zone)?
                            .into_iter()
                            .try_for_each(|it| add(&it.project([0, time])))?;
                    }
                }
            }
        }
    }
    Ok(times)
}

/// Whether no run of the part, however long, fails to evaluate or ends in a time-lock.
fn lasts_for_ever(part: &Task, limits: &Limits) -> Analysed<bool> {
    let lasts = part.with_reduced_setting(1, &[], limits, |setting| {
        let start = setting.graph.start();
        let arena = setting.unbounded([(ZoneGraph::INITIAL, &start)].into_iter(), Phase::BeforeGoal)?;
        for (state, locks) in setting.time_locks(&arena)? {
            if arena.zones_of(state).any(|zone| !locks.within(zone).is_empty()) {
                return Ok(false);
            }
        }
        Ok(true)
    });
    unless_undecided(lasts)
}

/// Whether some run of the part lets time diverge.
pub fn diverges(part: &Task, limits: &Limits) -> Analysed<bool> {
    part.with_reduced_setting(1, &[], limits, |setting| {
        let start = setting.graph.start();
        let arena = setting.unbounded([(ZoneGraph::INITIAL, &start)].into_iter(), Phase::BeforeGoal)?;
        Ok(setting
            .diverging(&arena)?
            .get(&ZoneGraph::INITIAL)
            .map_or(Ok(false), |set| set.covers(&start, limits))?)
    })
}
