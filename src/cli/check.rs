//! `clockplan check`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::{LimitOptions, ModelOptions, OutputOptions};
use crate::picture;
use crate::project::Rejected;
use crate::report::{self, Report, Status};

/// Read and type-check a model and its queries, and summarise the game
#[derive(clap::Args)]
#[command(after_help = "Example:\n  clockplan check uppaal-models/trajectory-planner.xml")]
pub struct Check {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// A .q file [default: the queries in the model]
    queries: Option<PathBuf>,
    #[command(flatten)]
    options: ModelOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Command for Check {
    fn inputs(&self) -> Inputs<'_> {
        Inputs {
            limits: Some(&self.limits),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, &self.output)
        }
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let broken = job.project.admit_queries();
        let mut report = report::check::report(&job.project);
        // Models often carry stale queries, which are no fault of the model. Those given apart were asked about.
        if broken > 0 && (self.queries.is_some() || !self.options.query.is_empty()) {
            report.status = Status::BadInput;
            report.set("result", "error");
        }
        job.draw(&mut report, |job, _| picture::automata::draw(&job.project));
        Ok(report)
    }
}
