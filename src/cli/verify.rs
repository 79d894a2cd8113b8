//! `clockplan verify`

use std::path::PathBuf;

use clap::ValueEnum;

use super::job::{Command, Inputs, Job};
use super::options::*;
use crate::picture::{self, Canvas};
use crate::project::{Rejected, Unread};
use crate::report::json::{Json, VerifyJson};
use crate::report::{self, Report};
use crate::source::{Code, Diagnostic};
use crate::verify::{self, QueryEngine, TraceWish, Verifier};

const EXAMPLES: &str = "\
Examples:
  clockplan verify uppaal-models/trajectory-planner.xml
  clockplan verify uppaal-models/trajectory-planner.xml --query 'E<> Planner.CZ' --trace=fastest";

/// The depth of the formula that `--smt2` writes, unless a run or `--k-max` gives one.
const FORMULA_DEPTH: usize = 10;

/// Answer UPPAAL and TIGA queries
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// A .q file [default: the queries in the model]
    queries: Option<PathBuf>,
    /// How queries are answered
    #[arg(long, value_enum, default_value_t = QueryEngineName::Auto)]
    engine: QueryEngineName,
    /// Prints the witness or counterexample, with exact times
    #[arg(long, value_enum, value_name = "KIND", num_args = 0..=1, require_equals = true, default_missing_value = "some")]
    trace: Option<TraceName>,
    /// Prints the winning strategy of each game, or how the environment wins
    #[arg(long)]
    strategy: bool,
    #[command(flatten)]
    depths: DepthOptions,
    #[command(flatten)]
    options: SharedOptions,
    #[command(flatten)]
    output: OutputOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum QueryEngineName {
    /// Zones, and BMC for a stopwatch witness that they cannot confirm
    Auto,
    /// Bounded model checking with Z3, for E<> and A[]
    Bmc,
    /// Symbolic search on zones
    Zones,
}

#[derive(Clone, Copy, ValueEnum)]
enum TraceName {
    /// The first that is found
    Some,
    /// For E<> and A[], one with the fewest moves
    Shortest,
    /// For E<> and A[], one that takes the least time
    Fastest,
}

impl Verify {
    fn options(&self, needs_runs: bool) -> verify::VerifyOptions {
        let engine = match self.engine {
            QueryEngineName::Auto => QueryEngine::Auto,
            QueryEngineName::Bmc => QueryEngine::Bmc,
            QueryEngineName::Zones => QueryEngine::Zones,
        };
        let trace = self.trace.map(|name| match name {
            TraceName::Some => TraceWish::Any,
            TraceName::Shortest => TraceWish::Shortest,
            TraceName::Fastest => TraceWish::Fastest,
        });
        let trace = trace.or(needs_runs.then_some(TraceWish::Any));
        verify::VerifyOptions { engine, trace, strategy: self.strategy, depths: self.depths.depths() }
    }
}

impl Command for Verify {
    fn inputs(&self) -> Inputs<'_> {
        let is_kind =
            |path: &PathBuf| TraceName::from_str(&path.to_string_lossy(), false).is_ok() && !path.exists();
        let stray_kind = (self.trace.is_some() && self.queries.iter().chain([&self.model]).any(is_kind))
            .then_some("the kind of trace needs an equals sign, as in --trace=fastest");
        Inputs {
            outputs: self.depths.smt2.as_deref().into_iter().collect(),
            conflict: stray_kind.or(self.depths.conflict(self.engine == QueryEngineName::Zones)),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, Some(&self.output))
        }
    }

    fn unread(&self, unread: &Unread, reason: &str) -> Report {
        report::unread::of_queries(unread, reason)
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        job.project.admit_queries();
        let count = job.project.queries.len();
        if count == 0 {
            let help = job.project.query_file_hint().unwrap_or(
                "name a .q file after the model, or give one as in --query 'A[] not deadlock'".into(),
            );
            return Err(job
                .project
                .reject(Diagnostic::error(Code::NoQueries, "there are no queries").help(help)));
        }
        if count > 1 && self.depths.smt2.is_some() {
            let error = Diagnostic::error(
                Code::BadOption,
                format!("--smt2 writes one formula, and there are {count} queries"),
            );
            return Err(job.project.reject(error.help("pick one with --query")));
        }
        job.show_diagnostics();
        let (project, mut canvas) = (&job.project, Canvas::default());
        let (mut whole, mut depth) = (Report::<VerifyJson>::default(), None);
        let answers =
            Verifier::new(project.game(), &project.queries, self.options(job.wants_picture()), &job.limits);
        for (query, answer) in project.queries.iter().zip(answers) {
            let mut report = report::verify::report(project, query, &answer, self.trace.is_some());
            job.flush(&mut report);
            if job.wants_picture() {
                canvas.append(picture::run::verdict(project.game(), query, &answer, &report), 22.0);
            }
            whole.add(report);
            depth = answer.verdict.ok().and_then(|verdict| verdict.run).map(|run| run.moves.len());
        }
        let mut whole = whole.map_json(|json| Json::Verify(json.into()));
        if let Some(path) = &self.depths.smt2 {
            let depth = self.depths.depths().max.or(depth).unwrap_or(FORMULA_DEPTH);
            let formula = verify::smt2(project.game(), &project.queries[0], depth);
            job.save(&mut whole, path, formula);
        }
        job.draw(&mut whole, |_, _| canvas);
        Ok(whole)
    }
}
