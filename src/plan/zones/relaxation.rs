//! The game in which the controller sees the state after each of its steps, and then picks the next and its time.
//!
//! A plan is one way to play it, so a state that it loses is lost for every plan, and its earliest last step is a lower
//! bound. No step's time has to be remembered, however long work queues up. Runs that are stuck, late or past the goal
//! count as won, which only weakens the bound. With jitter the controller picks a nominal time, and the environment the
//! error. The method is our own: `docs/soundness.md`, "The relaxation".

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::beliefs::{Beliefs, StepOffer, WaitContext, times_in};
use crate::explore::{Arena, Backward, Interruption, Sets, StateId, Transition};
use crate::limits::Limited;
use crate::model::{ActionId, Owner};
use crate::plan::reductions::{Distances, Surveyor, Swap, Unbroken};
use crate::plan::stages::{Entry, Followed, Phase, Setting};
use crate::zone::{Bound, Constraint, Dbm, Federation, Origin};

/// Solved for all deadlines at once: the task does not read the time, so a sooner deadline is a later start.
pub struct Relaxation {
    /// For each number of steps taken, the values right after the latest that lose if the last must come by `deadline`.
    losing: Vec<Sets>,
    deadline: i64,
}

/// What may be reached between two steps.
struct RelaxedStage<'a> {
    arena: Arena,
    entered: BTreeSet<StateId>,
    steps_left: usize,
    distances: &'a Distances,
    /// Those that may end the wait. Any other is disabled wherever it falls due, or an earlier one does the same.
    steps: BTreeSet<ActionId>,
}

/// The nominal times that the controller may pick for a step.
#[derive(Clone, Copy)]
struct RelaxedTiming {
    deadline: i64,
    jitter: i64,
    /// How long it may have passed: a step that came late may be followed by one of the same nominal time.
    overdue: i64,
}

impl Relaxation {
    /// For plans with just so many `steps`. `None` where it does not apply.
    pub fn new(beliefs: &mut Beliefs, steps: usize, deadline: i64) -> Followed<Option<Self>> {
        let WaitContext { settings: [setting], swaps, placement, .. } = &mut beliefs.context else {
            return Ok(None);
        };
        if setting.task.anchor.is_some() || setting.task.game.stopwatch().is_some() || setting.task.reads_time
        {
            return Ok(None);
        }
        match Self::solved(setting, beliefs.distances, swaps, steps, deadline, placement.jitter) {
            // No run may get there.
            Err(Interruption::Invalid(_)) => Ok(None),
            relaxation => relaxation.map(Some),
        }
    }

    fn solved(
        setting: &mut Setting,
        distances: &Distances,
        swaps: &[Swap],
        steps: usize,
        deadline: i64,
        jitter: i64,
    ) -> Followed<Self> {
        let (mut stages, mut entries) = (Vec::new(), vec![setting.initial()]);
        let mut unbroken = Unbroken::all(swaps);
        for steps_left in (0..=steps).rev() {
            let mut stage = RelaxedStage::new(setting, distances, steps_left, entries)?;
            stage.steps.retain(|&step| unbroken.allow(swaps, step));
            unbroken = stage.steps.iter().fold(unbroken, |so_far, &step| so_far.after(swaps, step));
            entries = stage.exits(setting);
            stages.push(stage);
        }
        let mut losing = Vec::new();
        while let Some(stage) = stages.pop() {
            let timing =
                RelaxedTiming { deadline, jitter, overdue: if stages.is_empty() { 0 } else { jitter } };
            losing.push(stage.losing(setting, losing.last(), timing)?);
        }
        losing.reverse();
        Ok(Self { losing, deadline })
    }

    /// On the negated time of the last step; `None` if there is no plan by the deadline.
    pub fn bound(&self, setting: &Setting) -> Limited<Option<Bound>> {
        let Entry { state, mut zone, .. } = setting.initial();
        let time = setting.time(state);
        zone.free(time);
        let starts = Federation::from(zone)
            .meeting(&[Constraint::at_least(time, 0), Constraint::at_most(time, self.deadline)]);
        let won = starts.minus(self.losing[0].get(&state).unwrap_or(&Federation::EMPTY), setting.limits)?;
        Ok(won.zones().iter().map(|zone| zone.get(time, 0).shifted(-self.deadline)).max())
    }

    /// Takes from the offer of step number `taken` the times after which a run loses, if the last must come by `deadline`.
    pub fn prune(
        &self,
        offer: &mut StepOffer,
        taken: usize,
        deadline: i64,
        context: &WaitContext,
    ) -> Limited<()> {
        let Some(count) = offer.allowed.zones().first().map(|it| it.dim() - 1) else { return Ok(()) };
        let mut losing = Federation::EMPTY;
        for (_, entry) in &offer.entries {
            losing.merge_all(self.losing_times(taken, entry, count, deadline), context.limits)?;
        }
        offer.allowed =
            context.placement.all_on_grid(std::mem::take(&mut offer.allowed).minus(&losing, context.limits)?);
        Ok(())
    }

    /// The times at which `entry`, right after step number `taken`, loses if the last must come by `deadline`. Its last
    /// `count` clocks were started by steps.
    fn losing_times(&self, taken: usize, entry: &Entry, count: usize, deadline: i64) -> Federation {
        let time = entry.zone.dim() - count - 1;
        let later = Origin { offset: self.deadline - deadline, ..Origin::clock(time) };
        let origins = Vec::from_iter((0..time).map(Origin::clock).chain([later]));
        let losing = self.losing[taken].get(&entry.state).filter(|_| entry.phase == Phase::BeforeGoal);
        losing
            .unwrap_or(&Federation::EMPTY)
            .map(|it| Some(times_in(&entry.zone.preimage(&origins, it)?, count)))
    }
}

impl<'a> RelaxedStage<'a> {
    fn new(
        setting: &mut Setting,
        distances: &'a Distances,
        steps_left: usize,
        entries: Vec<Entry>,
    ) -> Followed<Self> {
        let entered = entries.iter().map(|it| it.state).collect();
        let mut stage =
            Self { arena: Arena::default(), entered, steps_left, distances, steps: BTreeSet::new() };
        for Entry { state, zone, .. } in entries {
            if !stage.is_too_far(setting, state) {
                stage.arena.sow(&setting.graph, state, zone, 0);
            }
        }
        stage.arena.grow(
            &mut setting.graph,
            &mut Surveyor::of_environment(setting.task),
            u64::MAX,
            setting.limits,
        )?;
        let moves = stage.arena.zones().flat_map(|(state, ..)| setting.graph.transitions(state));
        stage.steps =
            moves.filter(|it| it.owner == Owner::Controller).map(|it| setting.graph.action(it)).collect();
        Ok(stage)
    }

    fn is_too_far(&self, setting: &Setting, state: StateId) -> bool {
        self.distances.from(&setting.graph.values(state)).is_none_or(|distance| distance > self.steps_left)
    }

    fn exits(&self, setting: &Setting) -> Vec<Entry> {
        let mut exits = Vec::new();
        for (state, zone, _) in self.arena.zones() {
            let is_tried = |&it: &Transition| {
                it.owner == Owner::Controller && self.steps.contains(&setting.graph.action(it))
            };
            for step in setting.graph.transitions(state).filter(is_tried) {
                let entry = |zone| Entry { state: step.target, phase: Phase::BeforeGoal, zone };
                exits.extend(setting.graph.post(step, zone).map(entry));
            }
        }
        exits
    }

    /// The values of each state in which a run has lost already, and those in which it has won.
    fn ends(&self, setting: &mut Setting) -> Followed<(Sets, Sets)> {
        let (mut lost, mut won) = (Sets::default(), Sets::default());
        for state in self.arena.states().chain(self.entered.iter().copied()) {
            let Some(space) = setting.graph.frame(state).space(0) else { continue };
            lost.insert(
                state,
                match self.is_too_far(setting, state) {
                    true => space.into(),
                    false => setting.graph.holds(state, &setting.task.bad, &space)?,
                },
            );
            won.insert(state, setting.endings(state, Phase::BeforeGoal)?);
        }
        Ok((lost, won))
    }

    /// Of the states that it is entered in, given those of the `next` stage if there is one.
    fn losing(&self, setting: &mut Setting, next: Option<&Sets>, timing: RelaxedTiming) -> Followed<Sets> {
        let ((mut lost, won), limits) = (self.ends(setting)?, setting.limits);
        let at_any_time = |(state, mut hull): (StateId, Dbm)| {
            hull.free(setting.time(state));
            Some((state, hull))
        };
        let hulls: FxHashMap<_, _> = self.arena.hulls(0).into_iter().filter_map(at_any_time).collect();
        // Where no step can be taken, the next one must not fall due before the goal.
        let Some(next) = next.filter(|_| !self.steps.is_empty()) else {
            let doomed = setting.backward(&self.arena, &won).can_reach_within(lost.clone(), &hulls, 0)?;
            lost.extend(doomed);
            lost.retain(|state, _| self.entered.contains(state));
            return Ok(lost);
        };
        let waits: FxHashMap<_, _> =
            hulls.iter().filter_map(|(&state, hull)| Some((state, timing.waiting(hull)?))).collect();
        let entered = waits.iter().filter(|(state, _)| self.entered.contains(state));
        let mut losing: Sets =
            entered.map(|(&state, wait)| (state, wait.project(0..wait.dim() - 1).into())).collect();
        for &action in &self.steps {
            let mut faults = Sets::default();
            for (&state, lost) in &lost {
                let lost = lost.map(|zone| timing.waiting(zone));
                let at_step = waits
                    .get(&state)
                    .map(|wait| fatal(setting, state, wait, action, timing.jitter, next))
                    .transpose()?;
                faults.insert(state, lost.union(at_step.unwrap_or_default()));
            }
            let backward = Backward { has_time: true, ..setting.backward(&self.arena, &won) };
            let doomed = backward.can_reach_within(faults, &waits, 1)?;
            for (state, losing) in &mut losing {
                let picks = [Constraint::at_most(waits[state].dim() - 1, timing.overdue)];
                let fine = Federation::from_iter(waits[state].meeting(&picks))
                    .minus(doomed.get(state).unwrap_or(&Federation::EMPTY), limits)?;
                let fine = fine.map(|zone| Some(zone.project(0..zone.dim() - 1))).simplified(limits)?;
                *losing = std::mem::take(losing).minus(&fine, limits)?.simplified(limits)?;
            }
        }
        lost.retain(|state, _| self.entered.contains(state));
        losing.into_iter().for_each(|(state, values)| lost.entry(state).or_default().extend(values));
        Ok(lost)
    }
}

impl RelaxedTiming {
    /// `zone` with one more clock, which counts up to 0 at the nominal time of a step.
    fn waiting(self, zone: &Dbm) -> Option<Dbm> {
        let (time, countdown) = (zone.dim() - 1, zone.dim());
        let in_time = Constraint::new(time, countdown, Bound::at_most(self.deadline));
        zone.extended(1).meeting(&[
            Constraint::at_least(time, 0),
            Constraint::at_most(countdown, self.jitter),
            in_time,
        ])
    }
}

/// The values of `wait` at which the step may be due, and is disabled or leads to `losing` ones.
fn fatal(
    setting: &mut Setting,
    state: StateId,
    wait: &Dbm,
    action: ActionId,
    jitter: i64,
    losing: &Sets,
) -> Followed<Federation> {
    let Some(due) = wait.meeting(&[Constraint::at_least(wait.dim() - 1, -jitter)]) else {
        return Ok(Federation::EMPTY);
    };
    let mut fatal = setting.disabling(state, &due, action)?;
    for (Entry { state: target, .. }, step) in setting.take(state, Phase::BeforeGoal, &due, action) {
        fatal.extend(setting.graph.pre(
            step,
            &due,
            &losing.get(&target).cloned().unwrap_or_default().extended(1),
        ));
    }
    Ok(fatal)
}
