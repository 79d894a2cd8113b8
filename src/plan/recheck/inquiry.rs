//! The faults of a staged plan, as questions to the verifier's engines.
//!
//! `unsafe`, `disabled`, and `late` with a horizon each show in one state, so one search finds them. Its zones have
//! region precision, and the plan's clock has a clock bound above all that is asked of it, so a zone that is subsumed
//! hides none of them. What is left is whether runs can finish. If every maximal run does (`A<>`), no state is stuck
//! and time never diverges without the goal. A run that does not may be a harmless loop in zero time, so then the
//! [`Prospects`] of every state decide.

use std::sync::Mutex;

use super::Fault;
use super::prospects::Prospects;
use super::staged::{RecheckPhase, Staged};
use super::timetable::{Term, Timetable};
use crate::explore::{
    Halt, Hit, Interruption, Judgement, Lasting, Liveness, Observed, Order, Precision, Search, SearchEnd,
    StateId, System, ZoneGraph,
};
use crate::limits::{Limits, lock};
use crate::model::*;
use crate::zone::{Bound, Constraint, Dbm, LuBounds};

/// Which runs are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runs {
    UpToGoal,
    /// All of them, with no regard to the goal. Those up to the goal answer for the horizon.
    PastGoal,
}

pub struct Inquiry<'a> {
    staged: &'a Staged,
    timetable: &'a Timetable<'a>,
    runs: Runs,
    limits: &'a Limits,
    started: Condition,
    bad: Condition,
    /// Where runs end.
    ends: Condition,
    /// Where they need not go on.
    finish: Condition,
}

/// What the search has learnt.
struct Learnt<'s> {
    graph: ZoneGraph<'s>,
    /// What delays reach from the start of the plan.
    starts: Vec<(StateId, Dbm)>,
    fault: Option<Fault>,
}

/// The index of `bad` among the targets.
const BAD: usize = 0;

impl<'a> Inquiry<'a> {
    pub fn new(
        staged: &'a Staged,
        timetable: &'a Timetable<'a>,
        objective: &Objective,
        runs: Runs,
        limits: &'a Limits,
    ) -> Self {
        let judged = |condition| Condition::And(vec![staged.has_started(), condition]);
        let won = judged(Condition::And(vec![objective.goal.clone(), objective.safe.clone()]));
        let ends = match runs {
            Runs::UpToGoal => Condition::Or(vec![staged.is_false_start(), won]),
            Runs::PastGoal => staged.is_false_start(),
        };
        let finish = match timetable.term {
            Term::Steps => Condition::Or(vec![ends.clone(), staged.has_taken_all_steps()]),
            Term::Horizon(_) | Term::Unbounded => ends.clone(),
        };
        let (started, bad) = (staged.has_started(), judged(objective.safe.negated()));
        Self { staged, timetable, runs, limits, started, bad, ends, finish }
    }

    fn horizon(&self) -> Option<i64> {
        match (self.timetable.term, self.runs) {
            (Term::Horizon(horizon), Runs::UpToGoal) => Some(horizon),
            _ => None,
        }
    }

    fn system(&self) -> Analysed<System<'_>> {
        let max_constant = self.timetable.latest().max(self.horizon().unwrap_or(0));
        let observed = Observed {
            clocks: vec![(self.staged.time, LuBounds::both(max_constant))],
            scale: self.timetable.scale,
            ..Observed::new([&self.started, &self.bad, &self.finish], Precision::Regions)
        };
        System::new(&self.staged.game, &observed.under(Some(self.timetable)), self.limits)
    }

    /// Whether `judge` ends the search. If not, it has seen every zone in which a target holds.
    fn search<'s>(
        &'s self,
        system: &'s System<'s>,
        targets: &'s [&'s Condition],
        judge: impl Fn(Hit<'_, 's>) -> Evaluated<Judgement> + Sync,
    ) -> Analysed<bool> {
        let search =
            Search { system, targets, every_zone: true, order: Order::LargeFirst, limits: self.limits };
        match search.run_until(Some(&self.ends), judge).end {
            SearchEnd::Complete => Ok(false),
            SearchEnd::Judged => Ok(true),
            SearchEnd::Halted(Halt::Stop(stop)) => Err(stop),
            SearchEnd::Halted(Halt::Invalid { invalid, .. }) => Err(Stop::invalid(invalid, Run::default())),
            SearchEnd::Halted(Halt::TooCoarse) => Err(too_coarse()),
        }
    }

    /// Whether a run gets past the start of the plan without ending.
    pub fn plan_can_start(&self) -> Analysed<bool> {
        self.search(&self.system()?, &[&self.started], |_| Ok(Judgement::Done))
    }

    pub fn fault(&self) -> Analysed<Option<Fault>> {
        let (system, targets) = (self.system()?, [&self.bad, &self.started]);
        let learnt = Mutex::new(Learnt {
            graph: ZoneGraph::new(&system, self.limits)?,
            starts: Vec::new(),
            fault: None,
        });
        let is_faulty = self.search(&system, &targets, |hit| {
            let learnt = &mut *lock(&learnt);
            learnt.fault = self.judge(&hit, learnt)?;
            Ok(if learnt.fault.is_some() { Judgement::Done } else { Judgement::GoOn })
        })?;
        let Learnt { graph, starts, fault } = learnt.into_inner().unwrap_or_else(|it| it.into_inner());
        if is_faulty {
            return fault.map(Some).ok_or_else(|| Stop::Internal("the second check has lost a fault".into()));
        }
        self.failure_to_finish(graph, &starts).map_err(|interruption| match interruption {
            Interruption::Stop(stop) => stop,
            Interruption::Invalid(invalid) => Stop::invalid(invalid, Run::default()),
        })
    }

    fn judge(&self, hit: &Hit, learnt: &mut Learnt) -> Evaluated<Option<Fault>> {
        if hit.target == BAD {
            return Ok(Some(Fault::Unsafe));
        }
        if self.staged.phase(&hit.machine.state) == RecheckPhase::Starting {
            let state = learnt.graph.intern(&hit.machine.state)?;
            learnt.starts.extend(hit.values.zones().iter().map(|zone| (state, zone.clone())));
        }
        if self.is_disabled(hit, &mut learnt.graph)? {
            return Ok(Some(Fault::Disabled));
        }
        Ok(self.is_late(hit).then_some(Fault::Late))
    }

    fn is_disabled(
        &self,
        Hit { machine, frame, values, .. }: &Hit,
        graph: &mut ZoneGraph,
    ) -> Evaluated<bool> {
        let Some(step) = self.timetable.next_step(&machine.state) else { return Ok(false) };
        let due = values.meeting(&[Constraint::at_least(frame.position(self.staged.time), step.time)]);
        if due.is_empty() || self.staged.game.is_committed(&machine.state) {
            return Ok(false);
        }
        let state = graph.intern(&machine.state)?;
        graph.expand(state)?;
        for zone in due.zones() {
            graph.check(state, zone, |_| true)?;
            // The timetable leaves the controller no other move.
            if !graph.enabled(state, zone, |it| it.owner == Owner::Controller).covers(zone, self.limits)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether time can pass from a value at the horizon.
    fn is_late(&self, Hit { machine, frame, values, .. }: &Hit) -> bool {
        let is_passable =
            |&horizon: &i64| self.timetable.latest_moment(&machine.state).is_none_or(|it| it > horizon);
        let Some(horizon) = self.horizon().filter(is_passable).filter(|_| frame.may_delay) else {
            return false;
        };
        let room = frame.deadlines().map(|it| Constraint { bound: Bound::below(it.bound.constant()), ..*it });
        let at_horizon = Constraint::at_least(frame.position(self.staged.time), horizon);
        !values.meeting(&Vec::from_iter(room.chain([at_horizon]))).is_empty()
    }

    /// `stuck`, or `late` without a horizon, where no state shows another fault.
    fn failure_to_finish<'s>(
        &'s self,
        graph: ZoneGraph<'s>,
        starts: &[(StateId, Dbm)],
    ) -> Result<Option<Fault>, Interruption> {
        let term = self.timetable.term;
        let stuck_unless = |is_fine: bool| (!is_fine).then_some(Fault::Stuck);
        if self.runs == Runs::PastGoal && term != Term::Steps {
            return Ok(stuck_unless(Prospects::new(graph, starts, &self.finish)?.all_can_diverge()?));
        }
        let mut liveness = Liveness::new(graph, &self.finish, self.limits);
        if all_runs_finish(&mut liveness, starts)? {
            return Ok(None);
        }
        let prospects = Prospects::new(liveness.into_graph(), starts, &self.finish)?;
        if term == Term::Unbounded && prospects.some_can_diverge()? {
            return Ok(Some(Fault::Late));
        }
        Ok(stuck_unless(prospects.all_can_finish(term != Term::Unbounded)?))
    }
}

fn all_runs_finish(liveness: &mut Liveness, starts: &[(StateId, Dbm)]) -> Result<bool, Interruption> {
    for (state, zone) in starts {
        match liveness.search(*state, zone.clone())? {
            Lasting::Impossible => {}
            Lasting::Run(_) => return Ok(false),
            Lasting::TooCoarse => return Err(too_coarse().into()),
        }
    }
    Ok(true)
}

fn too_coarse() -> Stop {
    Stop::Internal("zones with region precision are too coarse for the second check".into())
}
