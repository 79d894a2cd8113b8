//! The certifier: whether one plan is robust, with no bound on the number of moves, or else a run that beats it.
//!
//! It follows the plan [stage by stage](follow), on the parts into which the system splits. Each fault shows within one
//! stage, and a stage has exactly the states that runs reach, so a plan with no flaw in any stage is robust. A fault is
//! reported only with a run, which is replayed on the concrete semantics. With a tolerance, the zone planner's beliefs
//! look for the [actual] times that lose. The method is our own: `docs/soundness.md`, "Two checks of every plan".

mod activity;
mod actual;
mod checks;
mod effects;
mod follow;
mod leeway;
mod starts;

pub use activity::{Activity, Stretches};
pub use checks::Checked;
pub use effects::StepEffect;
pub use follow::{Fate, FollowUntil, follow};
pub use leeway::{Borne, Leeway};

use std::sync::{Arc, Mutex, OnceLock};

use crate::explore::{Variables, replayed, unconfirmed};
use crate::limits::{Limits, budgets, lock};
use crate::model::*;
use crate::plan::problem::{Grid, Task, deadline, last_time};
use crate::plan::reductions::{Split, join_views};
use crate::plan::stages::{Followed, History, Setting, with_settings};
use crate::plan::{Anchor, Failure, Fault, Step, Tolerance};

/// Checks plans for one objective, and keeps what it learns of the independent parts of the system.
pub struct Certifier<'a> {
    pub(super) game: &'a Game,
    pub(super) objective: Objective,
    pub(super) whole: Task,
    pub(super) tolerance: Tolerance,
    /// The grid of the plans that are sought.
    pub(super) tick: Option<Time>,
    /// One of its points.
    pub(super) grid_offset: Time,
    pub(super) limits: &'a Limits,
    split: Mutex<Option<Arc<Split>>>,
    has_symmetry: Arc<OnceLock<bool>>,
    noted_effects: Mutex<Option<(Vec<Step>, Vec<StepEffect>)>>,
}

impl<'a> Certifier<'a> {
    pub fn new(game: &'a Game, objective: &Objective, anchor: Option<&Anchor>, limits: &'a Limits) -> Self {
        Self {
            game,
            objective: objective.clone(),
            whole: Task::new(game, objective, anchor),
            tolerance: Tolerance::default(),
            tick: None,
            grid_offset: Time::default(),
            limits,
            split: Mutex::default(),
            has_symmetry: Arc::default(),
            noted_effects: Mutex::default(),
        }
    }

    /// With a tolerance that plans must bear, and a grid for those that are sought.
    pub fn with(self, tolerance: &Tolerance, tick: Option<&Time>) -> Self {
        Self { tolerance: tolerance.clone(), tick: tick.cloned(), ..self }
    }

    /// The same, with what it has learnt, under other limits.
    pub(super) fn under<'b>(&self, limits: &'b Limits) -> Certifier<'b>
    where
        'a: 'b,
    {
        Certifier {
            game: self.game,
            objective: self.objective.clone(),
            whole: self.whole.clone(),
            tolerance: self.tolerance.clone(),
            tick: self.tick.clone(),
            grid_offset: self.grid_offset.clone(),
            limits,
            split: Mutex::new(lock(&self.split).clone()),
            has_symmetry: self.has_symmetry.clone(),
            noted_effects: Mutex::default(),
        }
    }

    /// No step of a plan with the fewest comes later. Where errors are tied, a step that is needed at its earliest may come
    /// after the goal's deadline at its latest.
    pub(super) fn last_useful_time(&self) -> Option<Time> {
        let (deadline, tolerance) = (whole_time(deadline(&self.whole)?), &self.tolerance);
        if !tolerance.ties_steps() {
            return Some(deadline);
        }
        let slowest = Some(whole_time(1) - &tolerance.drift).filter(|it| *it > Time::default())?;
        let nominal = (deadline + tolerance.play(0)) / slowest;
        Some((tolerance.at(&nominal) + nominal).ceil())
    }

    /// As [`with_settings`]. The whole game is asked once whether symmetries are worth seeking in each.
    pub(super) fn with_settings<T>(
        &self,
        tasks: &[Task],
        scale: i64,
        variables: Variables,
        limits: &Limits,
        work: impl FnOnce(&mut [Setting]) -> Followed<T>,
    ) -> Analysed<T> {
        if self.has_symmetry.get().is_none() {
            _ = self.has_symmetry.set(self.whole.has_symmetric_environment(limits)?);
        }
        with_settings(tasks, scale, variables, self.has_symmetry.get() == Some(&true), limits, work)
    }

    /// The system in parts, good up to `horizon`.
    pub(super) fn split(&self, horizon: &Time) -> Analysed<Arc<Split>> {
        let mut cached = lock(&self.split);
        match cached.as_ref().filter(|split| split.covers(horizon)) {
            Some(split) => Ok(split.clone()),
            None => Ok(cached.insert(Arc::new(Split::new(&self.whole, horizon, self.limits)?)).clone()),
        }
    }

    /// `None` if the plan is robust. Its times must be in order and not negative.
    pub fn certify(&self, steps: &[Step], horizon: Option<&Time>) -> Analysed<Option<Failure>> {
        match horizon {
            Some(horizon) => self.failure(steps, horizon, FollowUntil::Horizon),
            None if self.tolerance.is_none() => self.failure_at_any_time(steps),
            None => self.tolerant_failure_at_any_time(steps),
        }
    }

    /// At the nominal times. The horizon grows until no run passes it, or one does so for ever.
    pub(super) fn failure_at_any_time(&self, steps: &[Step]) -> Analysed<Option<Failure>> {
        let last = last_time(steps).ceil();
        // Parts that are split off are followed to the horizon whatever the rest does, so there it starts small.
        let is_split = !self.split(&(&last + whole_time(1)))?.reduced().is_empty();
        let mut room = whole_time(if is_split { 1 } else { 2 * self.whole.largest_constant(self.limits)? });
        let mut waits = 0;
        loop {
            match self.fate(steps, &(&last + &room), FollowUntil::Unbounded)? {
                Fate::Robust => return Ok(None),
                Fate::Fails(failure) => return Ok(Some(failure)),
                // With stopwatches, zones may never find out.
                Fate::NeedsMoreTime
                    if self.game.stopwatch().is_some() && waits >= budgets::LONGER_WAITS.get() =>
                {
                    return Err(Stop::undecided(format!(
                        "with stopwatches, zones cannot tell whether the runs that pass the time {} reach the goal; give --horizon",
                        last + room
                    )));
                }
                Fate::NeedsMoreTime => (room, waits) = (room * whole_time(4), waits + 1),
            }
        }
    }

    pub(super) fn failure(
        &self,
        steps: &[Step],
        horizon: &Time,
        until: FollowUntil,
    ) -> Analysed<Option<Failure>> {
        if self.tolerance.is_none() {
            self.exact_failure(steps, horizon, until)
        } else {
            self.tolerant_failure(steps, horizon, until)
        }
    }

    /// At the nominal times, whatever the tolerance.
    pub(super) fn exact_failure(
        &self,
        steps: &[Step],
        horizon: &Time,
        until: FollowUntil,
    ) -> Analysed<Option<Failure>> {
        Ok(if let Fate::Fails(failure) = self.fate(steps, horizon, until)? { Some(failure) } else { None })
    }

    fn fate(&self, steps: &[Step], horizon: &Time, until: FollowUntil) -> Analysed<Fate> {
        log::debug!("following {} steps up to time {horizon}", steps.len());
        let grid = Grid::of(self.game, steps, horizon)?;
        let split = self.split(steps.last().map_or(horizon, |last| horizon.max(&last.time)))?;
        let fate = split.solve(&self.whole, |tasks, is_reduced| {
            // The effects of the steps are read off the states.
            let variables = Variables::AskedOrControlled;
            let (fates, is_exact) =
                self.with_settings(tasks, grid.scale(), variables, self.limits, |settings| {
                    let fate = |(view, setting): (usize, &mut Setting)| {
                        let mut history = History::new(setting, &grid)?;
                        let fate = follow(setting, &mut history, steps, horizon, until)?;
                        if view == 0 && matches!(fate, Fate::Robust) {
                            self.note_effects(setting, &history, steps);
                        }
                        Ok(fate)
                    };
                    let fates = settings.iter_mut().enumerate().map(fate).collect::<Followed<Vec<Fate>>>()?;
                    Ok((fates, !is_reduced || settings.iter().all(|it| !it.met_fault_past_horizon)))
                })?;
            Ok(match self.combine(tasks, fates, steps, until)?.filter(|_| is_exact) {
                Some(Fate::Fails(failure)) if is_reduced => {
                    let is_endless = until == FollowUntil::Unbounded && failure.fault == Fault::Late;
                    let is_real = !is_endless || split.lets_time_diverge(self.limits)?;
                    is_real.then(|| split.complete(failure, steps, self.limits)).transpose()?.map(Fate::Fails)
                }
                fate => fate,
            })
        })?;
        if let Fate::Fails(failure) = &fate {
            self.replay(failure, steps)?;
        }
        Ok(fate)
    }

    /// The fate that the views have together; `None` if they do not tell.
    fn combine(
        &self,
        views: &[Task],
        fates: Vec<Fate>,
        steps: &[Step],
        until: FollowUntil,
    ) -> Analysed<Option<Fate>> {
        let failures = || {
            fates
                .iter()
                .enumerate()
                .filter_map(|(view, fate)| if let Fate::Fails(it) = fate { Some((view, it)) } else { None })
        };
        let first = failures()
            .min_by_key(|(_, it)| (it.fault == Fault::Stuck, &it.run.end, it.steps_taken(self.game)));
        let needs_more_time = fates.iter().any(|fate| matches!(fate, Fate::NeedsMoreTime));
        let Some((culprit, failure)) = first.filter(|(_, it)| it.fault != Fault::Stuck || !needs_more_time)
        else {
            return Ok(Some(if needs_more_time { Fate::NeedsMoreTime } else { Fate::Robust }));
        };
        let is_endless = until == FollowUntil::Unbounded && failure.fault == Fault::Late;
        if is_endless && failures().filter(|(_, it)| it.fault == Fault::Late).count() < views.len() {
            return Ok(None);
        }
        let (taken, end) = (&steps[..failure.steps_taken(self.game)], &failure.run.end);

        let mut runs = Vec::new();
        for (_, view) in views.iter().enumerate().filter(|&(index, _)| index != culprit) {
            let plain = Task { bad: Condition::FALSE, goal: Condition::FALSE, ..view.clone() };
            let Some(run) = plain.run_until(taken, &Condition::TRUE, end, self.limits)? else {
                return Ok(None);
            };
            runs.push((&view.game, run));
        }
        runs.push((&views[culprit].game, failure.run.clone()));
        Ok(Some(Fate::Fails(Failure {
            run: Run { moves: join_views(runs), ..failure.run.clone() },
            ..failure.clone()
        })))
    }

    /// Fails unless the concrete semantics confirms the run and its fault.
    fn replay(&self, failure: &Failure, steps: &[Step]) -> Analysed<()> {
        let game = self.game;
        let mut last = replayed(game, &failure.run, self.limits)?;
        let shows = match (failure.fault, steps.get(failure.steps_taken(game))) {
            (Fault::Unsafe, _) => last.satisfies(&self.whole.bad),
            (Fault::Disabled, Some(step)) if &failure.origin + &step.time == last.now => {
                let is_step = |edges: &Vec<EdgeId>| {
                    game.owner_of(edges) == Owner::Controller && game.edges[edges[0]].action == step.action
                };
                last.enabled().map(|moves| !moves.iter().any(is_step))
            }
            (fault, _) => Ok(fault != Fault::Disabled),
        };
        let shows = shows.map_err(|invalid| Refusal::from(invalid).stop(unconfirmed()))?;
        if shows { Ok(()) } else { Err(unconfirmed()) }
    }
}
