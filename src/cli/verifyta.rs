//! `clockplan verifyta`

use std::path::{Path, PathBuf};

use clap::{ArgAction, value_parser};

use super::console::Console;
use super::options::LimitOptions;
use crate::compile::Settings;
use crate::limits::{Limits, resident_bytes};
use crate::model::{Property, Query, Run};
use crate::project::{Files, Project, Rejected, query_file_beside};
use crate::report::Report;
use crate::source::{Code, Diagnostic};
use crate::verify::{self, Answer, Trace, Verifier};
use crate::verifyta::{Dialect, details, text, xtr};

/// The exit code for all that keeps a query from its verdict. Verdicts themselves give 0.
pub const FAILURE: u8 = 1;

const AFTER_HELP: &str = "\
Example:
  clockplan verifyta -t1 uppaal-models/trajectory-planner.xml

A link to clockplan that is named verifyta or verifytga runs this command.
Exit codes: 0 if every query has a verdict, otherwise 1.";

/// Stand in for UPPAAL's verifyta or verifytga in scripts
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, args_override_self = true)]
pub struct Verifyta {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    #[arg(required_unless_present = "version")]
    model: Option<PathBuf>,
    /// A .q file [default: the queries in the model, or else the .q file beside it]
    queries: Option<PathBuf>,
    /// Prints a trace to standard error: 0 some, 1 shortest, 2 fastest; of a game, the strategy
    #[arg(short = 't', long, value_name = "0|1|2", value_parser = value_parser!(u8).range(..=2))]
    diagnostic: Option<u8>,
    /// Writes the trace of query n to PREFIX-n.xtr instead
    #[arg(short = 'f', value_name = "PREFIX")]
    prefix: Option<PathBuf>,
    /// Prints traces with zones in place of clock values
    #[arg(short = 'y', short_alias = 'Y')]
    symbolic: bool,
    /// Prints a strategy for each game
    #[arg(short = 'w', value_name = "0", value_parser = ["0"], hide_possible_values = true)]
    strategy: Option<String>,
    /// Prints strategies state by state, as it does anyway
    #[arg(short = 'c', value_name = "0", value_parser = ["0"], hide_possible_values = true)]
    _compact: Option<String>,
    /// Answers only this query, counted from 0
    #[arg(long, value_name = "N")]
    query_index: Option<usize>,
    /// Prints the numbers of states and the memory in use after each verdict
    #[arg(short = 'u', long)]
    summary: bool,
    /// Leaves out the summary of the options
    #[arg(short = 'q')]
    quiet: bool,
    /// Shows no progress line
    #[arg(short = 's', long)]
    silence_progress: bool,
    /// Prints the version
    #[arg(short = 'v', long)]
    version: bool,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    _tuning: Tuning,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Accepted without effect (answers are always exact)")]
struct Tuning {
    #[arg(short = 'o', long = "search-order", value_name = "N")]
    _order: Option<u8>,
    #[arg(short = 'S', long = "statespace-consumption", value_name = "N")]
    _space: Option<u8>,
    #[arg(short = 'n', long = "extrapolation", value_name = "N")]
    _extrapolation: Option<u8>,
    #[arg(short = 'H', long = "hashmap-size", value_name = "N")]
    _table: Option<u64>,
    #[arg(short = 'r', long = "seed", value_name = "N")]
    _seed: Option<u64>,
    #[arg(long = "state-representation", value_name = "N")]
    _representation: Option<u8>,
    /// The symbolic one; the others are refused
    #[arg(long = "exploration", value_name = "0", value_parser = ["0"], hide_possible_values = true)]
    _exploration: Option<String>,
    /// Also -C, -T and -Z
    #[arg(short = 'A', short_aliases = ['C', 'T', 'Z'], action = ArgAction::Count)]
    _switches: u8,
}

/// The dialect that a program of this name speaks.
pub fn dialect_of(program: &Path) -> Option<Dialect> {
    match program.file_stem()?.to_str()? {
        "verifyta" => Some(Dialect::Verifyta),
        "verifytga" => Some(Dialect::Verifytga),
        _ => None,
    }
}

impl Verifyta {
    pub fn run(&self, dialect: Dialect) -> u8 {
        let limits = self.limits.limits();
        let console = Console::new(&limits);
        let Some(model) = self.model.as_deref().filter(|_| !self.version) else {
            // Wrappers pick the names of trace files by the number after "UPPAAL".
            let version = env!("CARGO_PKG_VERSION");
            console.print(&format!("clockplan {version}, with the command line of UPPAAL 4.1\n"));
            return 0;
        };
        let project = match self.load(model) {
            Ok(project) => project,
            Err(mut files) => {
                show_errors(&console, &mut files);
                return FAILURE;
            }
        };
        let mut session = Session { flags: self, dialect, project, console: &console, limits: &limits };
        let is_complete =
            if self.silence_progress { session.run() } else { console.with_progress(|| session.run()) };
        if is_complete { 0 } else { FAILURE }
    }

    fn load(&self, model: &Path) -> Result<Project, Files> {
        let mut files = Files::default();
        if std::env::var_os("UPPAAL_COMPILE_ONLY").is_some_and(|value| !value.is_empty()) {
            let message = "UPPAAL_COMPILE_ONLY asks for UPPAAL's intermediate format, which is not written";
            files.reject(Diagnostic::error(Code::BadOption, message).help("unset it"));
            return Err(files);
        }
        let Ok(file) = files.read(model) else { return Err(files) };
        let compile =
            |mut files: Files, queries: Option<&Path>| match queries.map(|path| files.read(path)).transpose()
            {
                Ok(queries) => Project::compile(files, file, queries.as_slice(), Settings::default()),
                Err(Rejected) => Err(files),
            };
        let mut project = compile(files.clone(), self.queries.as_deref())?;
        if let Some(beside) =
            query_file_beside(model).filter(|_| self.queries.is_none() && project.queries.is_empty())
        {
            project = compile(files, Some(&beside))?;
        }
        let count = project.queries.len();
        if self.query_index.is_some_and(|index| index >= count) {
            let message = format!("--query-index counts from 0, and the number of queries is {count}");
            project.reject(Diagnostic::error(Code::BadOption, message));
            return Err(project.files);
        }
        Ok(project)
    }
}

/// Wrappers take anything else on standard error for a failure, so warnings are left to `check`.
fn show_errors(console: &Console, files: &mut Files) {
    let errors: Vec<Diagnostic> = files.diagnostics.drain(..).filter(Diagnostic::is_error).collect();
    console.diagnose(&files.sources, &errors);
}

struct Session<'a> {
    flags: &'a Verifyta,
    dialect: Dialect,
    project: Project,
    console: &'a Console,
    limits: &'a Limits,
}

impl Session<'_> {
    /// Whether all that was asked for was done.
    fn run(&mut self) -> bool {
        let flags = self.flags;
        let is_asked = |index| flags.query_index.is_none_or(|asked| asked == index);
        let asked = flags.query_index.and_then(|index| self.project.queries.get(index));
        let needs_strategies = asked.is_some_and(|query| query.under.is_some());
        let is_needed = |(index, query): &(usize, Query)| {
            is_asked(*index)
                || (needs_strategies && query.defines.is_some() && Some(*index) < flags.query_index)
        };
        let (indices, queries): (Vec<usize>, Vec<Query>) =
            self.project.queries.iter().cloned().enumerate().filter(is_needed).unzip();
        if queries.iter().any(|query| query.property == Property::Broken) {
            self.project.admit_queries();
            show_errors(self.console, &mut self.project.files);
        }
        if !flags.quiet {
            self.print_options();
        }
        let options = verify::Options {
            trace: flags
                .diagnostic
                .map(|kind| [Trace::Any, Trace::Shortest, Trace::Fastest][usize::from(kind)]),
            strategy: flags.strategy.is_some() || (flags.diagnostic.is_some() && flags.prefix.is_none()),
            ..Default::default()
        };
        let (project, mut files) = (&self.project, self.project.files.clone());
        let mut answers = Verifier::new(project.game(), &queries, options, self.limits);
        let mut is_complete = true;
        for (index, query) in indices.into_iter().zip(&queries) {
            if is_asked(index) {
                self.console.print(&self.dialect.heading(project, index + 1, query));
            }
            if let Some(answer) = answers.next().filter(|_| is_asked(index)) {
                is_complete &= self.print_answer(&mut files, index + 1, query, &answer).is_ok();
                show_errors(self.console, &mut files);
            }
        }
        is_complete
    }

    fn print_options(&self) {
        let trace =
            self.flags.diagnostic.map_or("no", |kind| ["some", "shortest", "fastest"][usize::from(kind)]);
        self.console.print(&format!(
            "Options for the verification:\n  Generating {trace} trace\n  Search order is automatic\n  \
             Using automatic space optimisation\n  Seed is 0\n  State space representation uses exact zones\n"
        ));
    }

    fn print_answer(
        &self,
        files: &mut Files,
        number: usize,
        query: &Query,
        answer: &Answer,
    ) -> Result<(), Rejected> {
        let project = &self.project;
        self.console.print(&(self.dialect.verdict(project, answer) + &details(project, query, answer)));
        if self.flags.summary {
            self.console.print(&format!(
                " -- States stored : {} states\n -- States explored : {} states\n -- Resident memory used : {} KiB\n",
                answer.statistics.stored,
                answer.statistics.explored,
                resident_bytes() >> 10
            ));
        }
        match &answer.verdict {
            Ok(verdict) => {
                let run = verdict.run.as_ref().filter(|_| self.flags.diagnostic.is_some());
                run.map_or(Ok(()), |run| self.give_trace(files, number, run, verdict.holds))
            }
            Err(stop) => {
                let report = Report::stopped(project, stop);
                if !report.diagnostics.is_empty() {
                    self.console.note(&report.text);
                }
                files.diagnostics.extend(report.diagnostics);
                Err(Rejected)
            }
        }
    }

    fn give_trace(
        &self,
        files: &mut Files,
        number: usize,
        run: &Run,
        is_witness: bool,
    ) -> Result<(), Rejected> {
        let kind = if is_witness { "example trace" } else { "counter example" };
        let write = match (&self.flags.prefix, self.flags.symbolic) {
            (Some(_), _) => xtr::write,
            (None, true) => text::zones,
            (None, false) => text::concrete,
        };
        let trace = write(&self.project, run).map_err(|stop| {
            let reason = Report::stopped(&self.project, &stop).summary.1;
            let error = Diagnostic::error(Code::CannotWrite, format!("cannot write the {kind}: {reason}"));
            files.reject(error.help("`clockplan verify --trace` prints every run"))
        })?;
        let Some(mut path) = self.flags.prefix.clone() else {
            self.console.print(&format!("Showing {kind}.\n"));
            self.console.note(&trace);
            return Ok(());
        };
        path.as_mut_os_string().push(format!("-{number}.xtr"));
        files.save(&path, &trace)?;
        self.console.note(&format!("Writing {kind} to {}\n", path.display()));
        Ok(())
    }
}
