//! What `plan` and `certify` do with a project, for the program and the library alike.

use crate::limits::Limits;
use crate::model::{Game, Time};
use crate::plan::{
    self, Anchor, Certifier, Checked, Effort, Leeway, PlanAnswer, PlanOptions, PlanOutcome, Step,
};
use crate::project::{Aim, GoalText, Practice, Project, Rejected, StoredPlan};
use crate::source::{Code, Diagnostic};

/// What a plan must achieve, as the user has put it.
#[derive(Clone, Debug, Default)]
pub struct GivenSpecification {
    /// Without one, the project's first `control:` query with a goal counts.
    pub goal: Option<GoalText>,
    pub practice: Practice,
    pub horizon: Option<Time>,
}

/// The same, compiled for one project.
pub struct Specification {
    pub aim: Aim,
    pub practice: Practice,
    pub anchor: Option<Anchor>,
    pub horizon: Option<Time>,
}

pub struct Certification {
    pub checked: Checked,
    /// Only of a robust plan.
    pub leeway: Option<Leeway>,
}

impl GivenSpecification {
    pub fn compile(&self, project: &mut Project) -> Result<Specification, Rejected> {
        let (aim, anchor) = (project.aim(self.goal.as_ref()), project.anchor(&self.practice));
        Ok(Specification {
            aim: aim?,
            practice: self.practice.clone(),
            anchor: anchor?,
            horizon: self.horizon.clone(),
        })
    }

    /// For a plan that is to be found.
    pub fn for_planning(&self, project: &mut Project) -> Result<Specification, Rejected> {
        project.require_steps().and(self.compile(project))
    }

    /// For a plan that is to be checked. Its own start and tolerance apply unless others are given.
    pub fn for_checking(
        &self,
        project: &mut Project,
        read: impl FnOnce(&mut Project) -> Result<StoredPlan, Rejected>,
    ) -> Result<(Specification, Vec<Step>), Rejected> {
        let (aim, plan) = (project.aim(self.goal.as_ref()), read(project));
        let (aim, StoredPlan { steps, origin }) = (aim?, plan?);
        let practice = self.practice.clone().or(&origin.practice);
        let off_grid = practice.tick.as_ref().and_then(|tick| {
            let index = steps.iter().position(|step| !(&step.time / tick).is_integer())?;
            Some(format!("step {} is not on the plan's grid of {tick}", index + 1))
        });
        project
            .files
            .diagnostics
            .extend(off_grid.map(|it| Diagnostic::warning(Code::BadPlan, it).at(origin.span)));
        project.compare_with_origin(&origin, &aim, &practice);
        let anchor = project.anchor(&practice)?;
        if let (Some(last), Some(horizon)) = (steps.last(), &self.horizon)
            && last.time > *horizon
        {
            let message = format!("the last step, at {}, is past the horizon {horizon}", last.time);
            project.files.diagnostics.push(Diagnostic::warning(Code::BadPlan, message));
        }
        Ok((Specification { aim, practice, anchor, horizon: self.horizon.clone() }, steps))
    }
}

impl Specification {
    /// With the defaults for all that only says how to search.
    pub fn plan_options(&self) -> PlanOptions {
        PlanOptions {
            horizon: self.horizon.clone(),
            anchor: self.anchor.clone(),
            tolerance: self.practice.tolerance(),
            tick: self.practice.tick.clone(),
            ..PlanOptions::default()
        }
    }

    pub fn certifier<'a>(&self, game: &'a Game, limits: &'a Limits) -> Certifier<'a> {
        Certifier::new(game, &self.aim.objective, self.anchor.as_ref(), limits)
            .with(&self.practice.tolerance(), None)
    }

    /// An answer with effects is for people, who are also told which part of the safety condition fails.
    pub fn plan(&mut self, project: &mut Project, options: &PlanOptions, limits: &Limits) -> PlanAnswer {
        let answer = plan::synthesize(project.game(), &self.aim.objective, options, limits);
        if options.with_effects && matches!(answer.outcome, Ok(PlanOutcome::NoPlan(_))) {
            project.add_requirements(&mut self.aim);
        }
        answer
    }

    /// `effort` is for the leeway.
    pub fn certify(
        &mut self,
        project: &mut Project,
        steps: &[Step],
        effort: Effort,
        limits: &Limits,
    ) -> Certification {
        let certification = {
            let (certifier, horizon) = (self.certifier(project.game(), limits), self.horizon.as_ref());
            let checked = Checked::from(certifier.check_twice(steps, horizon));
            let leeway = (checked.certificate == Ok(None)).then(|| certifier.leeway(steps, horizon, effort));
            Certification { checked, leeway: leeway.flatten() }
        };
        if matches!(certification.checked.certificate, Ok(Some(_))) {
            project.add_requirements(&mut self.aim);
        }
        certification
    }
}
