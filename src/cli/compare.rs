//! `clockplan compare`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::*;
use crate::compare::compare;
use crate::picture;
use crate::plan;
use crate::project::{Practice, Rejected};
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
    objective: ObjectiveOptions,
    #[command(flatten)]
    options: ModelOptions,
    #[command(flatten)]
    practice: PracticeOptions,
    #[command(flatten)]
    bounds: BoundOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Command for Compare {
    fn inputs(&self) -> Inputs<'_> {
        Inputs {
            limits: Some(&self.limits),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, &self.output)
        }
    }

    fn unread(&self, _: &crate::project::Unread, reason: &str) -> Report {
        report::unread::of_comparison(reason)
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let (steps, aim) = (job.project.require_steps(), self.objective.aim(&mut job.project));
        let tick = job.project.time(self.bounds.tick.as_ref())?;
        let practice = Practice { tick: tick.clone(), ..self.practice.practice(&mut job.project)? };
        let (aim, anchor) = (steps.and(aim)?, job.project.anchor(&practice)?);
        job.show_diagnostics();
        let (horizon, max_steps) = (job.project.time(self.bounds.horizon.as_ref())?, self.bounds.max_steps);
        let options = plan::PlanOptions {
            horizon,
            max_steps,
            anchor,
            tick,
            tolerance: practice.tolerance(),
            ..Default::default()
        };
        let comparison = compare(job.project.game(), &aim.objective, &options, &job.limits);
        let mut report = report::compare::report(&job.project, &aim, &practice, &comparison);
        job.draw(&mut report, |_, report| picture::answers::comparison(report, &aim.text));
        Ok(report)
    }
}
