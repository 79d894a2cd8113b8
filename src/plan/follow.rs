//! The first fault of one plan.

use super::attempt::Attempt;
use super::grid::Grid;
use super::history::{Destination, History};
use super::setting::{Entry, Followed, Phase, Setting};
use super::stage::{Due, Flaw, Stage};
use super::{Failure, Fault, Step};
use crate::explore::{Transition, unconfirmed};
use crate::model::*;
use crate::zone::{Dbm, Federation, Flow, MAX_CONSTANT};

/// How much of a plan's fate is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Up to the moment of its last step.
    Steps,
    /// Up to the horizon.
    Horizon,
    /// As `Horizon`, but a late run counts only if it can let time diverge.
    Unbounded,
}

pub enum Fate {
    Robust,
    Fails(Failure),
    /// With [`Extent::Unbounded`]: runs pass the horizon, though none does so for ever.
    NeedsMoreTime,
}

pub fn follow(
    setting: &mut Setting,
    grid: &Grid,
    steps: &[Step],
    horizon: &Time,
    extent: Extent,
) -> Followed<Fate> {
    let (horizon, mut history) = (Some(grid.units(horizon)?), History::new(setting, grid)?);
    let last_step = steps.last().map_or(Time::default(), |step| step.time.clone());
    let mut stuck = None;
    for step in steps.iter().map(Some).chain([None]) {
        let is_aftermath = step.is_none() && extent == Extent::Steps;
        let due = step.map(|step| &step.time).or(is_aftermath.then_some(&last_step));
        let index = history.explore(setting, due, horizon)?;
        let stage = history.stage(index);
        let due_zones = stage.due_zones(setting);
        let attempt =
            step.map(|step| Attempt::new(setting, &due_zones, step.action)).transpose()?.unwrap_or_default();
        if let Some(flaw) = stage.flaws.iter().chain(&attempt.flaws).next() {
            return fails(setting, &history, index, flaw.clone(), Vec::new());
        }
        let late = stage.late(setting);
        let needs_more_time = extent == Extent::Unbounded && !late.is_empty();
        let late = if needs_more_time { endless(setting, late)? } else { late };
        if let Some(flaw) = late.into_iter().next() {
            return fails(setting, &history, index, flaw, Vec::new());
        }
        if due.is_none()
            && let Some(flaw) = setting.doomed(stage, &history.entries)?.into_iter().next()
        {
            let (flaw, onward) = onward_to_unsafe(setting, flaw)?;
            return fails(setting, &history, index, flaw, onward);
        }
        if needs_more_time {
            return Ok(Fate::NeedsMoreTime);
        }
        if stuck.is_none() && !is_aftermath {
            stuck = stage
                .stuck(setting, &due_zones, &attempt.exits)?
                .into_iter()
                .next()
                .map(|flaw| (index, flaw));
        }
        history.take(attempt);
    }
    stuck.map_or(Ok(Fate::Robust), |(index, flaw)| fails(setting, &history, index, flaw, Vec::new()))
}

/// Keeps the late values from which time can diverge without the goal.
fn endless(setting: &mut Setting, mut late: Vec<Flaw>) -> Followed<Vec<Flaw>> {
    let seeds = late.iter().flat_map(|flaw| flaw.values.zones().iter().map(|zone| (flaw.state, zone)));
    let arena = setting.unbounded(seeds, Phase::BeforeGoal)?;
    let diverging = setting.diverging(&arena)?;
    for flaw in &mut late {
        flaw.values = diverging
            .get(&flaw.state)
            .map_or(Ok(Federation::EMPTY), |set| flaw.values.intersection(set, setting.limits))?;
    }
    late.retain(|flaw| !flaw.values.is_empty());
    Ok(late)
}

/// Follows a doomed state past the goal until it is unsafe, with a deadline that doubles.
fn onward_to_unsafe(setting: &mut Setting, doomed: Flaw) -> Followed<(Flaw, Vec<Transition>)> {
    let entry = |zone: &Dbm| Entry { state: doomed.state, phase: Phase::AfterGoal, zone: zone.clone() };
    let entries: Vec<Entry> = doomed.values.zones().iter().map(entry).collect();
    for deadline in std::iter::successors(Some(1), |it| Some(2 * it).filter(|&it| it < MAX_CONSTANT)) {
        let stage = Stage::explore(setting, &entries, Due::At(deadline), None, u64::MAX)?;
        if let Some(flaw) = stage.flaws.first() {
            let onward = stage.path(flaw.trail).1.into_iter().map(|(transition, _)| transition).collect();
            return Ok((Flaw { trail: doomed.trail, ..flaw.clone() }, onward));
        }
    }
    Err(unconfirmed().into())
}

fn fails(
    setting: &mut Setting,
    history: &History,
    stage: usize,
    flaw: Flaw,
    onward: Vec<Transition>,
) -> Followed<Fate> {
    let Flaw { fault, state, mut values, trail } = flaw;
    if fault == Fault::Late {
        // It is shown past the horizon, unless the goal begins right there.
        let endings = setting.endings(state, trail.phase)?;
        let later =
            setting.graph.sweep(state, Flow::Forward, &values, &endings)?.minus(&values, setting.limits)?;
        values = if later.is_empty() { values } else { later };
    }
    let (run, origin) = history.run(setting, Destination { stage, trail, onward, state, values })?;
    Ok(Fate::Fails(Failure { fault, run, origin }))
}
