//! `clockplan certify`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::*;
use crate::picture::plan::Scene;
use crate::project::{Amount, Rejected};
use crate::report::{self, Report};

const EXAMPLE: &str = "\
Example:
  clockplan plan uppaal-models/trajectory-planner.xml --json > plan.json
  clockplan certify uppaal-models/trajectory-planner.xml plan.json";

/// Check a given plan, with no bound on the length of runs
///
/// The start and the tolerance are those in the plan's file, unless they are given.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Certify {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// The output of `plan --json`, a runbook's CSV, or just {"steps": [{"time": "5", "process": "P", "edge": 0}]}
    plan: PathBuf,
    /// A .q file; its first `control:` query with a goal counts [default: the queries in the model]
    queries: Option<PathBuf>,
    /// The time by which the goal must be reached [default: none]
    #[arg(long, value_name = "T")]
    horizon: Option<Amount>,
    #[command(flatten)]
    specification: SpecificationOptions,
    #[command(flatten)]
    options: SharedOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    details: DetailOptions,
}

impl Command for Certify {
    fn inputs(&self) -> Inputs<'_> {
        Inputs {
            plan: Some(&self.plan),
            conflict: (self.model.extension() == Some("json".as_ref()))
                .then_some("name the model first, and then the plan"),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, Some(&self.output))
        }
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let (project, file) = (&mut job.project, job.plan.ok_or(Rejected)?);
        project.notation.has_full_runs = self.details.full_runs;
        let given = self.specification.given(project, self.horizon.as_ref(), None)?;
        let (mut specification, steps) = given.for_checking(project, |it| it.read_plan(file))?;
        job.show_diagnostics();
        let certification =
            specification.certify(&mut job.project, &steps, self.details.effort(), &job.limits);
        let mut report = report::certify::report(&job.project, &specification, &steps, &certification);
        job.draw(&mut report, |Job { project, limits, .. }, report| {
            let effects = &specification.certifier(project.game(), limits).effects(&steps);
            let scene = Scene { project, specification: &specification, effects, limits };
            scene.certificate(
                report,
                &steps,
                specification.horizon.as_ref(),
                &certification.checked.certificate,
            )
        });
        Ok(report)
    }
}
