//! `clockplan check`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::{OutputOptions, SharedOptions};
use crate::picture;
use crate::project::Rejected;
use crate::report::{self, Report};

/// Read and type-check a model and its queries, and summarise the game
#[derive(clap::Args)]
#[command(after_help = "Example:\n  clockplan check uppaal-models/trajectory-planner.xml")]
pub struct Check {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// A .q file [default: the queries in the model]
    queries: Option<PathBuf>,
    #[command(flatten)]
    options: SharedOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Command for Check {
    fn inputs(&self) -> Inputs<'_> {
        Inputs::new(&self.model, self.queries.as_deref(), &self.options, Some(&self.output))
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let broken = job.project.admit_queries();
        // Models often carry stale queries, which are no fault of the model. Those given apart were asked about.
        let were_given = self.queries.is_some() || !self.options.model.query.is_empty();
        let mut report = report::check::report(&job.project, broken > 0 && were_given);
        job.draw(&mut report, |job, _| picture::automata::draw(&job.project));
        Ok(report)
    }
}
