//! The first fault of one plan.

use super::grid::Grid;
use super::history::{Destination, History};
use super::reach::Flaw;
use super::setting::{Entry, Followed, Phase, Setting};
use super::stage::Stage;
use super::stuck::{Arrival, Doom};
use super::{Failure, Fault, Step};
use crate::explore::{Sets, Transition, unconfirmed};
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
        let due_zones = history.stage(index).due_zones(setting);
        let mut flaws = step.map_or(Ok(Vec::new()), |step| history.take(setting, &due_zones, step.action))?;
        let stage = history.stage(index);
        if let Some(flaw) = stage.flaws.first().cloned().or(flaws.drain(..).next()) {
            return fails(setting, &history, index, flaw, Vec::new());
        }
        let late = stage.late(setting);
        let needs_more_time = extent == Extent::Unbounded && !late.is_empty();
        let late = if needs_more_time { endless(setting, late)? } else { late };
        if let Some(flaw) = late.into_iter().next() {
            return fails(setting, &history, index, flaw, Vec::new());
        }
        let dooms = if due.is_none() { setting.doomed(stage, &history.entries)? } else { None };
        let [bad, locked] =
            dooms.map_or([None, None], |dooms| dooms.map(|it| Some(it).filter(|it| !it.flaws.is_empty())));
        if let Some(doom) = bad {
            let (flaw, onward) = onward_to(setting, doom)?;
            return fails(setting, &history, index, flaw, onward);
        }
        if needs_more_time {
            return Ok(Fate::NeedsMoreTime);
        }
        if stuck.is_none() && !is_aftermath {
            let flaws = stage.stuck(setting, Arrival::Step(step.map(|step| step.action)))?;
            stuck = flaws.into_iter().next().map(|flaw| (index, (flaw, Vec::new())));
        }
        if let Some(doom) = locked.filter(|_| stuck.is_none()) {
            stuck = Some((index, onward_to(setting, doom)?));
        }
    }
    stuck.map_or(Ok(Fate::Robust), |(index, (flaw, onward))| fails(setting, &history, index, flaw, onward))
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

/// Follows a doomed state past the goal until its fault shows, with a deadline that doubles.
fn onward_to(setting: &mut Setting, Doom { flaws, ends }: Doom) -> Followed<(Flaw, Vec<Transition>)> {
    let doomed = flaws.first().ok_or_else(unconfirmed)?;
    let entry = |zone: &Dbm| Entry { state: doomed.state, phase: Phase::AfterGoal, zone: zone.clone() };
    let entries: Vec<Entry> = doomed.values.zones().iter().map(entry).collect();
    for deadline in std::iter::successors(Some(1), |it| Some(2 * it).filter(|&it| it < MAX_CONSTANT)) {
        let stage = Stage::explore(setting, &entries, Some(deadline), None)?;
        if let Some(flaw) = stage.flaws.first().cloned().or_else(|| first_within(&stage, &ends, doomed.fault))
        {
            let onward = stage.path(flaw.trail).1.into_iter().map(|(transition, _)| transition).collect();
            return Ok((Flaw { trail: doomed.trail, ..flaw }, onward));
        }
    }
    Err(unconfirmed().into())
}

fn first_within(stage: &Stage, sets: &Sets, fault: Fault) -> Option<Flaw> {
    stage
        .zones()
        .find_map(|(state, zone, trail)| Flaw::of(fault, (state, sets.get(&state)?.within(zone), trail)))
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
    Ok(Fate::Fails(Failure { fault, run, origin, is_past_goal: trail.phase == Phase::AfterGoal }))
}
