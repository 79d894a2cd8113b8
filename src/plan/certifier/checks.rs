//! Two checks of every plan: the certifier, and the verifier on the whole game. They share only the zones and the
//! definition of a move, so a bug in a reduction or in a stage shows as a disagreement, and not as a wrong answer.

use super::Certifier;
use super::follow::FollowUntil;
use crate::limits::budgets;
use crate::model::*;
use crate::plan::recheck::{RecheckScope, recheck};
use crate::plan::{Failure, Step};

pub struct Checked {
    /// What the certifier says: no fault, a fault, or why it could not finish.
    pub certificate: Analysed<Option<Failure>>,
    /// Whether the verifier has run to its end, and found no fault either.
    pub is_rechecked: bool,
}

impl From<Analysed<Checked>> for Checked {
    fn from(result: Analysed<Checked>) -> Self {
        result.unwrap_or_else(|stop| Checked { certificate: Err(stop), is_rechecked: false })
    }
}

#[derive(serde::Serialize)]
struct DisputedStep<'a> {
    time: String,
    process: &'a str,
    edge: u32,
    select: indexmap::IndexMap<String, i32>,
}

impl Certifier<'_> {
    /// Fails if a run under the plan is invalid, or the checks disagree. A losing run needs no second opinion: it
    /// has been replayed.
    pub fn check_twice(&self, steps: &[Step], horizon: Option<&Time>) -> Analysed<Checked> {
        self.check(steps, horizon.map_or(RecheckScope::Unbounded, RecheckScope::Horizon), || {
            self.certify(steps, horizon)
        })
    }

    /// The same for a plan that a planner has found, and in which a fault is therefore ours.
    pub fn confirm(&self, steps: &[Step], horizon: &Time, until: FollowUntil) -> Analysed<Checked> {
        let scope =
            if until == FollowUntil::Steps { RecheckScope::Steps } else { RecheckScope::Horizon(horizon) };
        let checked = self.check(steps, scope, || self.failure(steps, horizon, until))?;
        match &checked.certificate {
            Ok(Some(failure)) => Err(self.disagreement(
                "the planner",
                "the certifier",
                &format!("{:?}", failure.fault),
                steps,
                scope,
            )),
            _ => Ok(checked),
        }
    }

    fn check(
        &self,
        steps: &[Step],
        scope: RecheckScope,
        certify: impl FnOnce() -> Analysed<Option<Failure>>,
    ) -> Analysed<Checked> {
        let before = self.limits.work();
        log::info!("certifying {} steps, {scope}", steps.len());
        let certificate = match certify() {
            Ok(None) => Ok(None),
            Err(stop @ (Stop::Invalid { .. } | Stop::Internal(_))) => return Err(stop),
            certificate => {
                let verdict = if certificate.is_ok() { "has found a fault" } else { "has not finished" };
                log::info!("the certifier {verdict}");
                return Ok(Checked { certificate, is_rechecked: false });
            }
        };
        let work = budgets::SECOND_CHECK_WORK.work()
            + budgets::SECOND_CHECK_FACTOR.work() * (self.limits.work() - before);
        log::info!("the certifier has found no fault; checking again with the verifier");
        let found = match recheck(
            self.game,
            &self.objective,
            self.whole.anchor.as_ref(),
            steps,
            scope,
            &self.limits.with_budget(work),
        ) {
            // It has seen the nominal times only.
            Ok(None) => return Ok(Checked { certificate, is_rechecked: self.tolerance.is_none() }),
            Err(Stop::Limit(_) | Stop::Undecided { .. }) => {
                log::info!("the second check has not finished");
                return Ok(Checked { certificate, is_rechecked: false });
            }
            Err(stop @ Stop::Internal(_)) => return Err(stop),
            Err(Stop::Invalid { invalid, .. }) => invalid.kind.to_string(),
            Ok(Some(fault)) => format!("{fault:?}"),
        };
        Err(self.disagreement("the certifier", "the verifier", &found, steps, scope))
    }

    /// Has the plan in a form that `certify` reads.
    fn disagreement(
        &self,
        accepts: &str,
        rejects: &str,
        fault: &str,
        steps: &[Step],
        scope: RecheckScope,
    ) -> Stop {
        let step = |Step { time, action }: &Step| {
            let Action { process, index, select, .. } = &self.game.actions[*action];
            let process = &self.game.processes[*process].name;
            DisputedStep {
                time: time.to_string(),
                process,
                edge: *index,
                select: select.iter().cloned().collect(),
            }
        };
        let steps = serde_json::to_string(&Vec::from_iter(steps.iter().map(step))).unwrap_or_default();
        Stop::Internal(format!(
            "{accepts} accepts a list of steps in which {rejects} finds a fault ({}), {scope}: {{\"steps\":{steps}}}",
            fault.to_lowercase()
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limits;
    use crate::plan::tests::problem;

    #[test]
    fn a_fault_that_only_one_side_sees_is_an_internal_error_with_the_plan() {
        let model = "clock t; process U() { state A, B; init A; trans A -> B { guard t >= 2; }; } system U;";
        let ((game, objective), limits) = (problem(model, "control: A<> U.B", false), Limits::default());
        let certifier = Certifier::new(&game, &objective, None, &limits);
        let (too_soon, horizon) = ([Step { time: whole_time(1), action: ActionId::new(0) }], whole_time(5));
        for (checked, finder) in [
            (certifier.confirm(&too_soon, &horizon, FollowUntil::Horizon), "the certifier finds"),
            (certifier.check(&too_soon, RecheckScope::Horizon(&horizon), || Ok(None)), "the verifier finds"),
        ] {
            let Err(Stop::Internal(message)) = checked else { panic!("{finder}") };
            for part in [finder, "disabled", "horizon 5", r#""time":"1""#, r#""process":"U""#] {
                assert!(message.contains(part), "{message}");
            }
        }
    }
}
