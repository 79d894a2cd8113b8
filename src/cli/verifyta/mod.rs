//! `clockplan verifyta`

mod session;
mod usage;

use std::path::{Path, PathBuf};

use clap::{ArgAction, value_parser};

use super::console::Console;
use super::internal_error::{Audience, report_panics};
use super::options::LimitOptions;
use crate::compile::Settings;
use crate::limits::Limits;
use crate::project::{Files, Project, Rejected, Unread, query_file_beside};
use crate::source::{Code, Diagnostic};
use crate::verifyta::{Dialect, error_line, intermediate, no_verdict};
use session::{VerifytaSession, show_errors};

/// The exit code for all that keeps a query from its verdict. Verdicts themselves give 0.
pub const FAILURE: u8 = 1;

const AFTER_HELP: &str = "\
Example:
  clockplan verifyta -t1 uppaal-models/trajectory-planner.xml

A link to clockplan that is named verifyta or verifytga runs this command.
With UPPAAL_COMPILE_ONLY=1 it prints the model in the format that UPPAAL's tracer reads.
Exit codes: 0 if every query has a verdict, otherwise 1.";

/// Stand in for UPPAAL's verifyta or verifytga in scripts
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, args_override_self = true, infer_long_args = true)]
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
    /// Writes the trace of query n to PREFIXn.xml instead
    #[arg(short = 'X', value_name = "PREFIX")]
    xml_prefix: Option<PathBuf>,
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
    /// Prints the numbers of states, the time and the memory after each verdict
    #[arg(short = 'u', long)]
    summary: bool,
    /// Leaves out the summary of the options
    #[arg(short = 'q', long = "nosummary")]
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
    #[arg(short = 'H', long = "hashmap-size", visible_alias = "hashtable-size", value_name = "N")]
    _table: Option<u64>,
    #[arg(short = 'r', long = "seed", value_name = "N")]
    _seed: Option<u64>,
    #[arg(long = "state-representation", value_name = "N")]
    _representation: Option<u8>,
    /// The symbolic one; the others are refused
    #[arg(long = "exploration", value_name = "0", value_parser = ["0"], hide_possible_values = true)]
    _exploration: Option<String>,
    #[arg(short = 'A', long = "convex-hull")]
    _hull: bool,
    #[arg(short = 'Z', long = "bitstate-hashing")]
    _bitstate: bool,
    #[arg(short = 'T', long = "reuse-statespace")]
    _reuse: bool,
    /// Also -b, -N and -W
    #[arg(short = 'C', short_aliases = ['b', 'N', 'W'], action = ArgAction::Count)]
    _switches: u8,
}

/// Reports flags that cannot be read, and gives the exit code.
pub fn refuse(error: &clap::Error) -> u8 {
    let text = error.to_string();
    let (cause, advice) = text.split_once('\n').unwrap_or((&text, ""));
    Console::for_verifyta(&Limits::default())
        .note(&(error_line(None, cause.trim_start_matches("error: ")) + advice));
    FAILURE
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
        report_panics(Audience::Verifyta);
        let limits = self.limits.limits();
        let console = Console::for_verifyta(&limits);
        let Some(model) = self.model.as_deref().filter(|_| !self.version) else {
            // Wrappers pick the names of trace files by the number after "UPPAAL".
            let version = env!("CARGO_PKG_VERSION");
            console.print(&format!("clockplan {version}, with the command line of UPPAAL 4.1\n"));
            return 0;
        };
        let only_compiles =
            std::env::var_os("UPPAAL_COMPILE_ONLY").is_some_and(|value| !value.is_empty() && value != "0");
        let project = match self.load(model, &limits) {
            Ok(project) => project,
            Err(mut files) => {
                if let Some(unread) = &files.unread {
                    let reason = crate::report::unread::reason(unread);
                    if !only_compiles {
                        console.print(&self.undecided(dialect, &files, unread, &reason));
                    }
                    console.note(&error_line(None, &reason));
                }
                show_errors(&console, &mut files);
                return FAILURE;
            }
        };
        if only_compiles {
            console.print(&intermediate::write(&project));
            return 0;
        }
        if project.queries.is_empty() {
            // Silence would read as "the property holds".
            console.note(&error_line(None, "there are no queries"));
        }
        let mut session =
            VerifytaSession { flags: self, dialect, project, console: &console, limits: &limits };
        let is_complete =
            if self.silence_progress { session.run() } else { console.with_progress(|| session.run()) };
        if is_complete { 0 } else { FAILURE }
    }

    /// For each query that was asked, or once if they are not known.
    fn undecided(&self, dialect: Dialect, files: &Files, unread: &Unread, reason: &str) -> String {
        let verdict = no_verdict(&unread.limit.into(), reason);
        let asked = (1..)
            .zip(&unread.queries)
            .filter(|(number, _)| self.query_index.is_none_or(|it| it == number - 1));
        let text: String = asked
            .map(|(number, it)| dialect.heading_at(&files.sources, number, it.span, it.saved) + &verdict)
            .collect();
        if text.is_empty() { verdict } else { text }
    }

    fn load(&self, model: &Path, limits: &Limits) -> Result<Project, Files> {
        let mut files = Files::default();
        let Ok(file) = files.read(model, limits) else { return Err(files) };
        let compile = |mut files: Files, queries: Option<&Path>| match queries
            .map(|path| files.read(path, limits))
            .transpose()
        {
            Ok(queries) => Project::compile(files, file, queries.as_slice(), Settings::default(), limits),
            Err(Rejected) => Err(files),
        };
        let mut project = compile(files.clone(), self.queries.as_deref())?;
        if let Some(beside) =
            query_file_beside(model).filter(|_| self.queries.is_none() && project.queries.is_empty())
        {
            drop(project);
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
