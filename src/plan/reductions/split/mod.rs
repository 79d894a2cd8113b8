//! Splits off the parts of the system that neither the controller nor the goal touches.
//!
//! Such a part shares only time with the rest, and a plan is blind, so all that matters of it is when it
//! may show what the safety condition or a step's guard asks about. Each part is explored alone, and is
//! replaced by those times. That is exact as long as the part can always let time pass; one that cannot stays
//! in the core. The method is our own: `docs/soundness.md`, "Splitting and views".

mod guards;
mod parts;
mod runs;
mod summary;
mod terms;
mod views;

pub use parts::{Parts, idle_processes};
pub use runs::join_views;
pub use summary::times_of;

use std::collections::BTreeSet;

use crate::explore::{named_constraint, replayed, unconfirmed};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::problem::{Task, scaled};
use crate::plan::{Failure, Fault, Step};
use crate::zone::{Dbm, Federation};
use terms::ObjectiveTerm;

/// One way to be unsafe, or for a step to be disabled.
struct Hazard {
    blocks: Option<ActionId>,
    in_core: Condition,
    /// What each part must show, by its index among those split off.
    in_parts: Vec<(usize, Condition)>,
    /// When the parts can show that, as a condition on the plan's time.
    when: Condition,
}

#[derive(Default)]
pub struct Split {
    horizon: i64,
    /// `None` if nothing could be split off.
    core: Option<Task>,
    /// The core, or the whole if nothing was split off, as [`views`]; empty if it has none.
    views: Vec<Task>,
    /// The processes of each part that was split off.
    parts: Vec<Vec<ProcessId>>,
    /// The task in which those have their edges, if there is a core.
    whole: Option<Task>,
    hazards: Vec<Hazard>,
}

impl Split {
    pub fn new(whole: &Task, horizon: &Time, limits: &Limits) -> Analysed<Self> {
        let horizon = scaled(horizon, 1)?;
        let mut split = Split { horizon, ..Split::default() };
        if !may_split(whole) {
            return Ok(split);
        }
        let lifted = guards::lifted(whole);
        let idle = idle_processes(&whole.game);
        let outside: BTreeSet<ProcessId> =
            Parts::new(&lifted, &idle).outside_core().into_values().flatten().collect();
        let whole = if may_commit(&whole.game, &outside) { whole } else { &lifted };
        let mut parts = Parts::new(whole, &idle);
        let sources = whole.hazards();
        let (blocks, terms): (Vec<Option<ActionId>>, Vec<ObjectiveTerm>) = sources
            .flat_map(|(blocks, condition)| {
                terms::of(&whole.game, condition, &mut parts).into_iter().map(move |term| (blocks, term))
            })
            .unzip();
        let outer = parts.outside_core();
        let mut hazards: Vec<(Hazard, Federation)> = blocks.into_iter().map(Hazard::certain).collect();
        let mut removed = BTreeSet::new();
        let is_valid = !outer.is_empty() && whole.game.cannot_fail(&[], limits)?;
        for (part, processes) in outer {
            limits.check()?;
            let asked: Vec<(usize, Condition)> = terms
                .iter()
                .enumerate()
                .filter_map(|(index, term)| Some((index, term.asks_of(&mut parts, part)?)))
                .collect();
            let conditions: Vec<&Condition> = asked.iter().map(|(_, condition)| condition).collect();
            let is_harmless = is_valid
                && asked.is_empty()
                && processes.iter().all(|&id| whole.game.never_holds_up_time(id));
            let times = match is_harmless {
                true => Some(Vec::new()),
                false => summary::summarise(
                    &whole.part(&processes),
                    &conditions,
                    horizon,
                    whole.outlives_goal,
                    limits,
                )?,
            };
            let Some(times) = times else {
                parts.add_to_core(part);
                continue;
            };
            for ((index, condition), times) in asked.into_iter().zip(times) {
                hazards[index].0.in_parts.push((split.parts.len(), condition));
                hazards[index].1 = hazards[index].1.intersection(&times, limits)?;
            }
            removed.extend(&processes);
            split.parts.push(processes);
        }
        let core = parts.core();
        for (term, (mut hazard, times)) in terms.iter().zip(hazards) {
            hazard.in_core = term.asks_of(&mut parts, core).unwrap_or(Condition::TRUE);
            if !hazard.in_parts.is_empty() {
                hazard.when = during(whole.time, &times, horizon, whole.outlives_goal);
            }
            split.hazards.push(hazard);
        }
        let hazard = |it: &Hazard| (it.blocks, Condition::And(vec![it.in_core.clone(), it.when.clone()]));
        let core =
            whole.reduced(|process| !removed.contains(&process), split.hazards.iter().map(hazard).collect());
        // A committed core would have to move before the parts can.
        let starts_freely = !core.game.is_committed(&core.game.initial_state());
        let is_exact = starts_freely && (core.blocked.is_empty() || !may_commit(&whole.game, &removed));
        split.views = if is_exact { views::of(&core, limits)? } else { Vec::new() };
        split.core = (is_exact && !removed.is_empty()).then_some(core);
        split.whole = split.core.is_some().then(|| whole.clone());
        let summarised = if split.core.is_some() { split.parts.len() } else { 0 };
        log::info!("up to time {horizon}: {summarised} independent parts, {} views", split.views.len());
        Ok(split)
    }

    /// Each part that was split off, alone.
    fn part_tasks(&self) -> impl Iterator<Item = Task> {
        self.whole.iter().flat_map(|whole| self.parts.iter().map(|part| whole.part(part)))
    }

    /// The core with one part at a time, in place of the times of all. These tasks hold for every horizon. If the
    /// parts let time diverge, each has only faults that the whole has.
    pub fn relaxations(&self) -> impl Iterator<Item = Task> {
        let removed: BTreeSet<ProcessId> = self.parts.iter().flatten().copied().collect();
        let relaxation = move |(index, part): (usize, &Vec<ProcessId>)| {
            let whole = self.whole.as_ref()?;
            let own = self.hazards.iter().filter(|it| it.in_parts.iter().all(|(part, _)| *part == index));
            let is_asked = own.clone().any(|it| !it.in_parts.is_empty());
            let hazard = |it: &Hazard| {
                let factors = it.in_parts.iter().map(|(_, condition)| condition).chain([&it.in_core]);
                (it.blocks, Condition::And(factors.cloned().collect()))
            };
            let keeps = |process| !removed.contains(&process) || part.contains(&process);
            let task = is_asked.then(|| whole.reduced(keeps, own.map(hazard).collect()))?;
            // Beside a committed process a step waits, which a guard that was taken out no longer makes it do.
            let others = removed.iter().copied().filter(|it| !part.contains(it)).collect();
            (task.blocked.is_empty() || !may_commit(&task.game, &others)).then_some(task)
        };
        self.parts.iter().enumerate().filter_map(relaxation)
    }

    pub fn covers(&self, horizon: &Time) -> bool {
        *horizon <= whole_time(self.horizon)
    }

    /// What stands for the whole: the views, or else the core, or else nothing. Past the horizon that is
    /// safer than the whole, or with an objective that outlives the goal less safe.
    pub fn reduced(&self) -> &[Task] {
        if self.views.is_empty() { self.core.as_slice() } else { &self.views }
    }

    /// Works on the reduced tasks, or else on the whole. `work` gives `None` where the reduced ones are
    /// not exact: it has met a fault past the horizon, to which the parts were not followed.
    pub fn solve<T>(&self, whole: &Task, work: impl Fn(&[Task], bool) -> Analysed<Option<T>>) -> Analysed<T> {
        match (!self.reduced().is_empty()).then(|| work(self.reduced(), true)) {
            Some(Ok(Some(answer))) => Ok(answer),
            // The run behind an invalid evaluation must be one of the whole system.
            None | Some(Ok(None) | Err(Stop::Invalid { .. })) => {
                work(std::slice::from_ref(whole), false)?.ok_or_else(unconfirmed)
            }
            Some(Err(stop)) => Err(stop),
        }
    }

    pub fn lets_time_diverge(&self, limits: &Limits) -> Analysed<bool> {
        self.part_tasks().try_fold(true, |all, part| Ok(all && summary::diverges(&part, limits)?))
    }

    /// Adds to a losing run of the core the moves of the parts that make it one of the whole system.
    pub fn complete(&self, failure: Failure, steps: &[Step], limits: &Limits) -> Analysed<Failure> {
        let (Some(core), Some(whole)) = (&self.core, &self.whole) else { return Ok(failure) };
        let mut last = replayed(&core.game, &failure.run, limits)?;
        let due = steps.get(failure.steps_taken(&core.game)).map(|step| step.action);
        let is_cause = |it: &&Hazard| match failure.fault {
            Fault::Unsafe => it.blocks.is_none(),
            Fault::Disabled => it.blocks == due,
            Fault::Late | Fault::Stuck => false,
        };
        let applies = |it: &&Hazard| [&it.in_core, &it.when].iter().all(|it| last.satisfies(it) == Ok(true));
        let shown = self.hazards.iter().filter(is_cause).find(applies).map_or(&[][..], |it| &it.in_parts);
        let mut runs = Vec::new();
        for (index, part) in self.part_tasks().enumerate() {
            let condition =
                shown.iter().find(|(part, _)| *part == index).map_or(&Condition::TRUE, |(_, it)| it);
            runs.push((
                &whole.game,
                part.run_until(&[], condition, &failure.run.end, limits)?.ok_or_else(unconfirmed)?,
            ));
        }
        let end = failure.run.end.clone();
        runs.push((&core.game, failure.run));
        Ok(Failure { run: Run { moves: runs::join_parts(runs), end, sequel: Sequel::Irrelevant }, ..failure })
    }
}

impl Hazard {
    fn certain(blocks: Option<ActionId>) -> (Hazard, Federation) {
        (
            Hazard { blocks, in_core: Condition::TRUE, in_parts: Vec::new(), when: Condition::TRUE },
            Dbm::non_negative(2).into(),
        )
    }
}

/// Priorities and `deadlock` tie all processes together. A goal that holds from the start, or that a
/// delay can enter, ends a run before the parts can make their moves of that moment.
fn may_split(task: &Task) -> bool {
    let comes_with_time = task.goal.clock_bounds().iter().any(|it| it.left.base == ClockId::ZERO);
    let game = &task.game;
    let is_plain = game.obstacles.is_empty() && game.stopwatch().is_none() && !game.has_priorities();
    let is_tied = task.anchor.is_some() || task.bad.mentions_deadlock() || task.goal.mentions_deadlock();
    is_plain && !is_tied && !comes_with_time && Concrete::initial(game).satisfies(&task.goal) == Ok(false)
}

/// Whether a process that is not `left_out` has a committed location.
fn may_commit(game: &Game, left_out: &BTreeSet<ProcessId>) -> bool {
    let kept = game.processes.iter_enumerated().filter(|(id, _)| !left_out.contains(id));
    kept.flat_map(|(_, process)| &process.locations).any(|location| location.urgency == Urgency::Committed)
}

/// `times` as a condition on the clock `time`, which past the horizon is `beyond`.
fn during(time: ClockId, times: &Federation, horizon: i64, beyond: bool) -> Condition {
    let bound = |it| named_constraint(it, |position| [ClockId::ZERO, time][position]).into();
    let intervals = times.zones().iter().map(|zone| Condition::And(zone.constraints().map(bound).collect()));
    let later = ClockConstraint { left: ClockId::ZERO, right: time, strict: true, limit: -horizon };
    Condition::Or(intervals.chain(beyond.then(|| later.into())).collect())
}
