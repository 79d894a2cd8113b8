//! `clockplan compare`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::*;
use crate::compare::compare;
use crate::picture;
use crate::plan::PlanOptions;
use crate::project::{Rejected, Unread};
use crate::report::{self, Report};

const EXAMPLES: &str = "\
Examples:
  clockplan compare uppaal-models/trajectory-planner.xml
  clockplan compare uppaal-models/trajectory-planner.xml --set D=30..36";

/// Set a fixed plan beside a reactive strategy, to see what observing the system buys
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// A .q file; its first `control:` query with a goal counts [default: the queries in the model]
    queries: Option<PathBuf>,
    #[command(flatten)]
    specification: SpecificationOptions,
    #[command(flatten)]
    bounds: BoundOptions,
    #[command(flatten)]
    options: SharedOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Command for Compare {
    fn inputs(&self) -> Inputs<'_> {
        Inputs::new(&self.model, self.queries.as_deref(), &self.options, Some(&self.output))
    }

    fn unread(&self, _: &Unread, reason: &str) -> Report {
        report::unread::of_comparison(reason)
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let BoundOptions { horizon, tick, max_steps } = &self.bounds;
        let given = self.specification.given(&mut job.project, horizon.as_ref(), tick.as_ref())?;
        let specification = given.for_planning(&mut job.project)?;
        job.show_diagnostics();
        let (aim, options) =
            (&specification.aim, PlanOptions { max_steps: *max_steps, ..specification.plan_options() });
        let comparison = compare(job.project.game(), &aim.objective, &options, &job.limits);
        let mut report = report::compare::report(&job.project, &specification, &comparison);
        job.draw(&mut report, |_, report| picture::answers::comparison(report, &aim.text));
        Ok(report)
    }
}
