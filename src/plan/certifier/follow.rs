//! The first fault of one plan, by one stage after another.
//!
//! `stuck` counts only where no other fault applies, so it is held back until all stages have been seen.

use crate::explore::{Sets, StateId, Transition, unconfirmed};
use crate::limits::budgets;
use crate::model::*;
use crate::plan::problem::last_time;
use crate::plan::stages::{
    Destination, Doom, Entry, Flaw, Followed, History, Phase, Setting, Stage, StageEnd,
};
use crate::plan::{Failure, Fault, Step};
use crate::zone::{Constraint, Dbm, Federation, Flow, MAX_CONSTANT};

/// How much of a plan's fate is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FollowUntil {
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
    /// With [`FollowUntil::Unbounded`]: runs pass the horizon, though none does so for ever.
    NeedsMoreTime,
}

pub fn follow(
    setting: &mut Setting,
    history: &mut History,
    steps: &[Step],
    horizon: &Time,
    until: FollowUntil,
) -> Followed<Fate> {
    let horizon = Some(history.grid.units(horizon)?);
    let last_step = last_time(steps);
    let mut stuck = None;
    for step in steps.iter().map(Some).chain([None]) {
        let is_aftermath = step.is_none() && until == FollowUntil::Steps;
        let due = step.map(|step| &step.time).or(is_aftermath.then_some(&last_step));
        let index = history.explore(setting, due, horizon)?;
        let due_zones = history.stage(index).due_zones(setting);
        let disabled = step.map_or(Ok(Vec::new()), |step| history.take(setting, &due_zones, step.action))?;
        let stage = history.stage(index);
        log::debug!("stage {index} has {} zones", stage.zones().count());
        if !stage.flaws.is_empty() || !disabled.is_empty() {
            return fails(setting, history, index, stage.flaws.iter().cloned().chain(disabled), &[]);
        }
        let late = stage.late(setting);
        let needs_more_time = until == FollowUntil::Unbounded && !late.is_empty();
        let late = if needs_more_time { endless(setting, late)? } else { late };
        if !late.is_empty() {
            return fails(setting, history, index, late, &[]);
        }
        let dooms = if due.is_none() { setting.doomed(stage, &history.entries)? } else { None };
        let [bad, locked] =
            dooms.map_or([None, None], |dooms| dooms.map(|it| Some(it).filter(|it| !it.flaws.is_empty())));
        if let Some(doom) = bad {
            let (flaw, onward) = onward_to(setting, doom)?;
            return fails(setting, history, index, [flaw], &onward);
        }
        if needs_more_time {
            return Ok(Fate::NeedsMoreTime);
        }
        if stuck.is_none() && !is_aftermath {
            let flaws = stage.stuck(setting, StageEnd::Step(step.map(|step| step.action)))?;
            stuck = (!flaws.is_empty()).then_some((index, flaws, Vec::new()));
        }
        if let Some(doom) = locked.filter(|_| stuck.is_none()) {
            let (flaw, onward) = onward_to(setting, doom)?;
            stuck = Some((index, vec![flaw], onward));
        }
    }
    stuck.map_or(Ok(Fate::Robust), |(index, flaws, onward)| fails(setting, history, index, flaws, &onward))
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

/// With the first of the `flaws` that a run shows. Without stopwatches, each does.
fn fails(
    setting: &mut Setting,
    history: &History,
    stage: usize,
    flaws: impl IntoIterator<Item = Flaw>,
    onward: &[Transition],
) -> Followed<Fate> {
    for Flaw { fault, state, values, trail } in flaws.into_iter().take(budgets::FLAWS_TO_CONFIRM.get()) {
        let later = if fault == Fault::Late { later(setting, state, &values)? } else { Federation::EMPTY };
        for values in [later, values].into_iter().filter(|it| !it.is_empty()) {
            let to = Destination { stage, trail, onward: onward.to_vec(), state, values };
            if let Some((run, origin)) = history.run(setting, to)? {
                let is_past_goal = trail.phase == Phase::AfterGoal;
                return Ok(Fate::Fails(Failure { fault, run, origin, is_past_goal, actual: None }));
            }
        }
    }
    Err(setting.in_doubt("a fault").into())
}

/// A late run is shown past the horizon, unless the goal begins right there.
fn later(setting: &mut Setting, state: StateId, late: &Federation) -> Followed<Federation> {
    let (endings, time) = (setting.endings(state, Phase::BeforeGoal)?, setting.time(state));
    let horizon = late.zones().iter().map(|zone| zone.get(time, 0).constant()).max().unwrap_or(0);
    let later = setting.graph.sweep(state, Flow::Forward, late, &endings)?;
    Ok(later.meeting(&[Constraint::at_most(time, horizon).negated()]))
}
