//! Makes a plan ready to be built into the exported model.

use crate::export::{BuiltIn, MonitorEnding, MonitorStart, ObjectiveText};
use crate::limits::{Limits, budgets};
use crate::model::{Game, Objective};
use crate::plan::{Certifier, Moments, Step, Tolerance};
use crate::planning::Specification;
use crate::project::{Project, Rejected};
use crate::source::{Code, Diagnostic, Span};

pub struct PlanToBuildIn {
    steps: Vec<Step>,
    pub specification: Specification,
    /// The text of the specification's anchor.
    start: Option<Span>,
    tolerance: Tolerance,
}

impl PlanToBuildIn {
    pub fn new(
        project: &mut Project,
        specification: Specification,
        steps: Vec<Step>,
    ) -> Result<Self, Rejected> {
        let start = match &specification.practice.start {
            Some((Moments::Rising, _)) => {
                let message =
                    "a plan with --anchor cannot be built in: no edge can see that a condition becomes true";
                return Err(project.reject(
                    Diagnostic::error(Code::NotExported, message).help("check it with `clockplan certify`"),
                ));
            }
            start => start.as_ref().map(|(_, text)| project.predicate_text("--from", text)).transpose()?,
        };
        Ok(Self { steps, start, tolerance: specification.practice.tolerance(), specification })
    }

    pub fn built_in(&self, objective_text: ObjectiveText, game: &Game, limits: &Limits) -> BuiltIn<'_> {
        let start = self.specification.anchor.as_ref().zip(self.start);
        BuiltIn {
            steps: &self.steps,
            objective: &self.specification.aim.objective,
            objective_text,
            ending: self.ending(game, limits),
            start: start.map(|(anchor, text)| MonitorStart {
                condition: &anchor.condition,
                text,
                is_guard: true,
            }),
            tolerance: &self.tolerance,
        }
    }

    /// Queries that follow runs for ever name the fault, but are fair only if the plan has none after the goal,
    /// or has one before it. Either form holds only for a robust plan, whatever the certifier says.
    fn ending(&self, game: &Game, limits: &Limits) -> MonitorEnding {
        let Self { steps, specification, tolerance, .. } = self;
        let objective = &specification.aim.objective;
        let limits = limits.at_most(budgets::EXPORT_MILLISECONDS.milliseconds());
        let is_robust = |outlives_goal| {
            let objective = Objective { outlives_goal, ..objective.clone() };
            Certifier::new(game, &objective, specification.anchor.as_ref(), &limits)
                .with(tolerance, None)
                .certify(steps, None)
                .ok()
                .map(|fault| fault.is_none())
        };
        let is_fair =
            objective.outlives_goal || is_robust(true) == Some(true) || is_robust(false) == Some(false);
        if is_fair { MonitorEnding::Never } else { MonitorEnding::AtGoal }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::budgets::Changes;
    use crate::model::{ActionId, whole_time};
    use crate::testing::project_with_goal;

    #[test]
    fn without_time_to_choose_the_queries_end_at_the_goal() {
        let model = "process U() { state A, B; init A; trans A -> B { }; } system U;";
        let (mut project, given) = project_with_goal(model, "U.B");
        let mut specification = given.compile(&mut project).unwrap();
        specification.aim.objective.outlives_goal = false;
        let steps = vec![Step { time: whole_time(1), action: ActionId::new(0) }];
        let plan = PlanToBuildIn::new(&mut project, specification, steps).unwrap();
        let ending = || plan.ending(project.game(), &Limits::default());
        assert!(ending() == MonitorEnding::Never);
        assert!(Changes::least(budgets::EXPORT_MILLISECONDS).during(ending) == MonitorEnding::AtGoal);
    }
}
