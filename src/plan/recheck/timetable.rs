//! A plan as a supervisor: the controller takes only the step that is due, and time does not pass one.
//!
//! Times are whole numbers of a unit that divides them all, so nothing is rounded. The supervisor compares only
//! the plan's clock, with constants up to [`Timetable::latest`], so it tells no two values of a region apart.

use num_traits::One;

use super::staged::{RecheckPhase, Staged};
use super::{RecheckScope, Step};
use crate::explore::{Frame, Supervisor};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation, MAX_CONSTANT};

/// A [`RecheckScope`] in the units of zones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Term {
    Horizon(i64),
    Unbounded,
    /// Time stops at the moment of the last step.
    Steps,
}

#[derive(Clone, Copy)]
pub struct Appointment {
    pub time: i64,
    action: ActionId,
}

pub struct Timetable<'a> {
    staged: &'a Staged,
    /// Units of a zone in one unit of the model's time.
    pub scale: i64,
    pub term: Term,
    steps: Vec<Appointment>,
}

impl<'a> Timetable<'a> {
    pub fn new(staged: &'a Staged, steps: &[Step], scope: RecheckScope) -> Analysed<Self> {
        let whole = |time: &Time| {
            let fitting = i64::try_from(time.to_integer()).ok().filter(|it| (0..MAX_CONSTANT).contains(it));
            fitting.ok_or_else(|| Stop::undecided("the plan's times are too fine for the second check"))
        };
        let horizon = if let RecheckScope::Horizon(horizon) = scope { Some(horizon) } else { None };
        let mut scale = Time::one();
        for time in steps.iter().map(|step| &step.time).chain(horizon) {
            scale *= whole_time((time * &scale).denom().clone());
            whole(&scale)?;
        }
        let units = |time: &Time| whole(&(time * &scale));
        let appointment = |step: &Step| Ok(Appointment { time: units(&step.time)?, action: step.action });
        let steps = steps.iter().map(appointment).collect::<Analysed<Vec<_>>>()?;
        if !steps.is_sorted_by_key(|step| step.time) {
            return Err(Stop::Internal("the times of a plan are not in order".into()));
        }
        let term = match scope {
            RecheckScope::Horizon(horizon) => Term::Horizon(units(horizon)?),
            RecheckScope::Unbounded => Term::Unbounded,
            RecheckScope::Steps => Term::Steps,
        };
        Ok(Self { staged, scale: whole(&scale)?, term, steps })
    }

    /// The time of the last step.
    pub fn latest(&self) -> i64 {
        self.steps.last().map_or(0, |last| last.time)
    }

    /// None before the start.
    pub fn next_step(&self, state: &[i32]) -> Option<Appointment> {
        let next = self.steps.get(self.staged.steps_taken(state)).copied();
        next.filter(|_| self.staged.phase(state) != RecheckPhase::Waiting)
    }

    /// The moment that time cannot pass.
    pub fn latest_moment(&self, state: &[i32]) -> Option<i64> {
        let stops = self.term == Term::Steps && self.staged.phase(state) != RecheckPhase::Waiting;
        self.next_step(state).map(|step| step.time).or(stops.then(|| self.latest()))
    }
}

impl Supervisor for Timetable<'_> {
    fn conditions(&self) -> Vec<&Condition> {
        Vec::new()
    }

    fn forbids_move(&self, state: &[i32], frame: &Frame, edges: &[EdgeId]) -> Federation {
        let game = &self.staged.game;
        let values = |constraints: &[Constraint]| {
            Dbm::non_negative(frame.dim()).meeting(constraints).into_iter().collect()
        };
        let Some(&first) = edges.first() else { return Federation::EMPTY };
        // After the start a twin would only repeat the work of its original.
        if self.staged.is_twin(first) && self.staged.phase(state) != RecheckPhase::Waiting {
            return values(&[]);
        }
        match (game.owner_of(edges), self.next_step(state)) {
            (Owner::Environment, _) => Federation::EMPTY,
            (Owner::Controller, Some(step)) if step.action == game.edges[first].action => {
                values(&[Constraint::at_least(frame.position(self.staged.time), step.time).negated()])
            }
            (Owner::Controller, _) => values(&[]),
        }
    }

    /// The invariant matters: where it stops time short of a step, the plan is not what ends the wait.
    fn walls(&self, state: &[i32], frame: &Frame) -> Vec<Federation> {
        let past = |deadline: Constraint| frame.space(0)?.meeting(&[deadline.negated()]);
        Vec::from_iter(self.deadline(state, frame).map(|it| past(it).into_iter().collect()))
    }

    fn deadline(&self, state: &[i32], frame: &Frame) -> Option<Constraint> {
        let latest = self.latest_moment(state).filter(|_| frame.may_delay)?;
        Some(Constraint::at_most(frame.position(self.staged.time), latest))
    }
}
