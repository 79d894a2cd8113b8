//! `clockplan certify`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::*;
use crate::model::Time;
use crate::picture::plan::Scene;
use crate::plan::{Certifier, Checked};
use crate::project::{Rejected, parse_time};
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
    #[arg(long, value_name = "T", value_parser = parse_time)]
    horizon: Option<Time>,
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
        let (aim, plan) = (self.objective.aim(project), project.read_plan(job.plan.ok_or(Rejected)?));
        let (mut aim, plan) = (aim?, plan?);
        if job.live.is_some() {
            project.add_requirements(&mut aim, self.objective.avoid.as_deref());
        }
        let practice = &self.practice.practice().or(&plan.origin.practice);
        project.compare_with_origin(&plan.origin, &aim, practice);
        let anchor = project.anchor(practice)?;
        let horizon = self.horizon.as_ref();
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
        let mut report =
            report::certify::report(&job.project, &aim, &plan.steps, horizon, practice, &checked);
        let is_described = job.live.is_some() && checked.certificate == Ok(None);
        let leeway = is_described.then(|| certifier.leeway(&plan.steps, horizon)).flatten();
        leeway.iter().filter_map(report::certify::leeway_text).for_each(|text| report.line(text));
        job.draw(&mut report, |job, report| {
            let scene = Scene {
                project: &job.project,
                aim: &aim,
                anchor: anchor.as_ref(),
                tolerance: &practice.tolerance(),
                limits: &job.limits,
            };
            scene.certificate(report, &plan.steps, horizon, &checked.certificate)
        });
        Ok(report)
    }
}
