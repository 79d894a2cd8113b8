//! `clockplan certify`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::*;

use crate::picture::plan::Scene;
use crate::plan::{Certifier, Checked};
use crate::project::{Amount, Rejected};
use crate::report::{self, Report};
use crate::source::{Code, Diagnostic};

const EXAMPLE: &str = "\
Example:
  clockplan plan uppaal-models/trajectory-planner.xml --json > plan.json
  clockplan certify uppaal-models/trajectory-planner.xml plan.json";

/// Check a plan from anywhere, with no bound on the length of runs
///
/// The start and the tolerance are those in the plan's file, unless they are given.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Certify {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// The output of `plan --json`, or just {"steps": [{"time": "5", "process": "P", "edge": 0}]}
    plan: PathBuf,
    /// A .q file; its first `control:` query with a goal counts [default: the queries in the model]
    queries: Option<PathBuf>,
    /// The time by which the goal must be reached [default: none]
    #[arg(long, value_name = "T")]
    horizon: Option<Amount>,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    options: ModelOptions,
    #[command(flatten)]
    practice: PracticeOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    details: DetailOptions,
}

impl Command for Certify {
    fn inputs(&self) -> Inputs<'_> {
        Inputs {
            plan: Some(&self.plan),
            limits: Some(&self.limits),
            conflict: (self.model.extension() == Some("json".as_ref()))
                .then_some("name the model first, and then the plan"),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, &self.output)
        }
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let project = &mut job.project;
        project.notation.has_full_runs = self.details.full_runs;
        let (aim, plan) = (self.objective.aim(project), project.read_plan(job.plan.ok_or(Rejected)?));
        let (mut aim, plan) = (aim?, plan?);

        let practice = &self.practice.practice(project)?.or(&plan.origin.practice);
        project.compare_with_origin(&plan.origin, &aim, practice);
        let anchor = project.anchor(practice)?;
        let horizon = project.time(self.horizon.as_ref())?;
        let horizon = horizon.as_ref();
        if let Some((last, horizon)) =
            plan.steps.last().zip(horizon).filter(|(last, horizon)| last.time > **horizon)
        {
            let message = format!("the last step, at {}, is past the horizon {horizon}", last.time);
            project.files.diagnostics.push(Diagnostic::warning(Code::BadPlan, message));
        }
        job.show_diagnostics();
        let certifier = Certifier::new(job.project.game(), &aim.objective, anchor.as_ref(), &job.limits)
            .with(&practice.tolerance(), None);
        let checked: Checked = certifier.check_twice(&plan.steps, horizon).into();
        let is_robust = checked.certificate == Ok(None);
        let leeway =
            is_robust.then(|| certifier.leeway(&plan.steps, horizon, self.details.effort())).flatten();
        let effects = if job.wants_picture() { certifier.effects(&plan.steps) } else { Vec::new() };
        if matches!(checked.certificate, Ok(Some(_))) && (job.live.is_some() || job.wants_picture()) {
            job.project.add_requirements(&mut aim, self.objective.avoid.as_deref());
        }
        let mut report =
            report::certify::report(&job.project, &aim, &plan.steps, horizon, practice, &checked);
        leeway.iter().for_each(|it| report::leeway::add(&mut report, job.project.notation, it));
        job.draw(&mut report, |job, report| {
            let scene = Scene {
                project: &job.project,
                aim: &aim,
                anchor: anchor.as_ref(),
                tolerance: &practice.tolerance(),
                effects: &effects,
                limits: &job.limits,
            };
            scene.certificate(report, &plan.steps, horizon, &checked.certificate)
        });
        Ok(report)
    }
}
