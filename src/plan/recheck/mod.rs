//! The second check of a plan: the plan is built into the whole game, and the verifier's engines are asked.
//!
//! It shares nothing with the planner or the certifier but the zones and the definition of a move. The runs of
//! the [`Staged`] game that the [`Timetable`] allows are exactly the runs under the plan, so each fault is a
//! question of reachability or liveness, which an [`Inquiry`] asks. With stopwatches zones have more runs than the
//! game, so only the answer that there is no fault counts.

mod inquiry;
mod prospects;
mod staged;
#[cfg(test)]
mod tests;
mod timetable;

use crate::limits::Limits;
use crate::model::*;
use crate::plan::{Anchor, Fault, Moments, Step};
use inquiry::{Inquiry, Runs};
use staged::{RecheckStart, Staged};
use timetable::Timetable;

/// How much of a plan's fate is checked.
#[derive(Clone, Copy, Debug)]
pub enum RecheckScope<'a> {
    Horizon(&'a Time),
    /// A run is late only if it lets time diverge without the goal.
    Unbounded,
    /// Up to the moment of the last step, with the environment's moves at that moment.
    Steps,
}

impl std::fmt::Display for RecheckScope<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Horizon(horizon) => write!(out, "with the horizon {horizon}"),
            Self::Unbounded => write!(out, "with no horizon"),
            Self::Steps => write!(out, "up to the last step"),
        }
    }
}

/// `None` if the plan is robust. Its times must be in order and not negative.
pub fn recheck(
    game: &Game,
    objective: &Objective,
    anchor: Option<&Anchor>,
    steps: &[Step],
    scope: RecheckScope,
    limits: &Limits,
) -> Analysed<Option<Fault>> {
    let limits = &limits.single_threaded();

    if objective.safe.mentions_deadlock() || objective.goal.mentions_deadlock() {
        return Err(Stop::undecided("the second check cannot decide an objective that mentions `deadlock`"));
    }
    let starts: &[RecheckStart] = match anchor.map(|it| it.moments) {
        None => &[RecheckStart::AtOnce],
        Some(Moments::Rising) => &[RecheckStart::AtOnce, RecheckStart::WhenAnchorRises],
        Some(Moments::Holding) => &[RecheckStart::WhileAnchorHolds],
    };
    let spans = [Some(Runs::UpToGoal), objective.outlives_goal.then_some(Runs::PastGoal)];
    let (mut has_started, mut is_stuck) = (false, false);
    for &start in starts {
        let staged =
            Staged::new(game, anchor.map_or(&Condition::TRUE, |it| &it.condition), steps.len(), start)?;
        let timetable = Timetable::new(&staged, steps, scope)?;
        let inquiry = |runs| Inquiry::new(&staged, &timetable, objective, runs, limits);
        if !inquiry(Runs::PastGoal).plan_can_start()? {
            continue;
        }
        has_started = true;
        for runs in spans.into_iter().flatten() {
            let fault = inquiry(runs).fault()?;
            if fault.is_some() {
                game.refuse_stopwatches("the second check")?;
            }
            match fault {
                // It counts only where no other fault applies.
                Some(Fault::Stuck) => is_stuck = true,
                Some(fault) => return Ok(Some(fault)),
                None => {}
            }
        }
    }
    if let Some(anchor) = anchor.filter(|_| !has_started) {
        return Err(anchor.never_comes());
    }
    Ok(is_stuck.then_some(Fault::Stuck))
}
