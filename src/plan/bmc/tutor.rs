//! When zones are asked about a guess, and with how much work.

use super::Referee;
use crate::limits::budgets;
use crate::model::*;
use crate::plan::zones::{Lessons, ZonePlanner};
use crate::plan::{Bounds, Problem, Step};

pub struct Tutor<'a> {
    referee: Referee<'a>,
    bounds: Bounds,
    /// What the lessons of one plan may take.
    work: u64,
    /// The losing runs that must be learnt from before zones are asked, and how many that was at first.
    runs_to_wait: usize,
    patience: usize,
    has_given_up: bool,
}

impl<'a> Tutor<'a> {
    pub fn new(referee: Referee<'a>, problem: &Problem) -> Self {
        let patience = budgets::RUNS_BEFORE_LESSONS.get();
        Self {
            referee,
            bounds: Bounds { horizon: problem.horizon.clone(), max_steps: problem.max_steps },
            work: budgets::LESSON_WORK.work(),
            runs_to_wait: patience,
            patience,
            has_given_up: false,
        }
    }

    /// Counts a losing run, and says whether that ends the wait.
    pub fn is_woken_by(&mut self, run: &Run) -> bool {
        let (waited, is_long) = (self.runs_to_wait > 0, run.moves.len() > budgets::LONG_RUN.get());
        self.runs_to_wait = if is_long { 0 } else { self.runs_to_wait.saturating_sub(1) };
        waited && self.runs_to_wait == 0
    }

    /// None while runs have their turn. After zones have run out of work, both get twice as much.
    pub fn lessons(&mut self, plan: &[Step]) -> Analysed<Lessons> {
        if self.runs_to_wait > 0 || self.has_given_up {
            return Ok(Lessons::default());
        }
        let planner = ZonePlanner::new(self.referee.certifier, self.referee.memory, &self.bounds);
        let lessons = planner.prepare().and_then(|()| {
            planner.limits.attempt(self.work, |limits| ZonePlanner { limits, ..planner }.lessons(plan))
        });
        match lessons {
            Ok(Some(lessons)) => return Ok(lessons),
            Ok(None) => {
                self.work = self.work.saturating_mul(2);
                self.patience = self.patience.saturating_mul(2).max(1);
                self.runs_to_wait = self.patience;
            }
            // The invalid evaluation may be under a plan that is never tried.
            Err(Stop::Invalid { .. } | Stop::Undecided { .. }) => self.has_given_up = true,
            Err(stop) => return Err(stop),
        }
        Ok(Lessons::default())
    }
}
