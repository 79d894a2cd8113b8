//! `clockplan export`

mod built_in;

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::{ObjectiveOptions, SharedOptions};
use crate::export::{BuiltIn, MonitorEnding, Original, Target, objective_entries, saved_entries};
use crate::plan::{Effort, Step};
use crate::planning::{GivenSpecification, Specification};
use crate::project::{Project, Rejected, Unread};
use crate::report::json::ResultJson;
use crate::report::runbook::Runbook;
use crate::report::{self, Report};
use crate::source::{Code, Diagnostic, FileId};
use built_in::PlanToBuildIn;

const EXAMPLE: &str = "\
Example:
  clockplan plan uppaal-models/trajectory-planner.xml --json > plan.json
  clockplan export uppaal-models/trajectory-planner.xml --to xml --plan plan.json -o with-plan.xml";

#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportFormat {
    /// The model with its layout and queries
    Xml,
    /// The model as text
    Xta,
    /// The queries
    Q,
    /// A runbook for --plan, with its assumptions and checks
    Md,
    /// The steps of that runbook, which `certify` reads back
    Csv,
}

/// Write a model or its queries for UPPAAL and TIGA, or a plan as a runbook
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Export {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// A .q file [default: the queries in the model]
    queries: Option<PathBuf>,
    /// What to write
    #[arg(long, value_name = "FORMAT")]
    to: ExportFormat,
    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The plan for a runbook, or to build into the model with queries that check it
    #[arg(long, value_name = "PLAN.json")]
    plan: Option<PathBuf>,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    options: SharedOptions,
}

impl Export {
    fn output(&self) -> Option<&std::path::Path> {
        self.output.as_deref().filter(|path| path.as_os_str() != "-")
    }

    fn is_runbook(&self) -> bool {
        matches!(self.to, ExportFormat::Md | ExportFormat::Csv)
    }

    fn deliver(&self, job: &mut Job, mut report: Report, text: String) -> Report {
        match self.output() {
            Some(path) => job.save(&mut report, path, Ok(text)),
            None => report.text = text,
        }
        report
    }

    fn read_plan(&self, project: &mut Project, file: FileId) -> Result<(Specification, Vec<Step>), Rejected> {
        let given = GivenSpecification { goal: self.objective.goal(), ..Default::default() };
        given.for_checking(project, |it| it.read_plan(file))
    }

    /// Only a plan that is certified now gets one.
    fn runbook(&self, job: &mut Job) -> Result<Report, Rejected> {
        let (mut specification, steps) = self.read_plan(&mut job.project, job.plan.ok_or(Rejected)?)?;
        let certification = specification.certify(&mut job.project, &steps, Effort::Little, &job.limits);
        let project = &job.project;
        if certification.checked.certificate != Ok(None) {
            let mut report = report::certify::report(project, &specification, &steps, &certification);
            let why = std::mem::take(&mut report.text).lines().next().unwrap_or_default().to_owned();
            let warning = Diagnostic::warning(
                Code::CannotWrite,
                format!("no runbook was written for a plan that is not certified. {why}"),
            );
            report.diagnostics.push(warning.help("`clockplan certify` says more"));
            return Ok(report);
        }
        let runbook = Runbook {
            project,
            aim: &specification.aim,
            practice: &specification.practice,
            steps: &steps,
            effects: specification.certifier(project.game(), &job.limits).effects(&steps),
            leeway: certification.leeway,
            is_rechecked: certification.checked.is_rechecked,
        };
        let text = match self.to {
            ExportFormat::Md => Ok(runbook.markdown()),
            _ => runbook.csv().map(|bytes| String::from_utf8_lossy(&bytes).into_owned()),
        };
        let text = text
            .map_err(|error| job.project.reject(Diagnostic::error(Code::CannotWrite, error.to_string())))?;
        Ok(self.deliver(job, Report::bare(ResultJson::Ok), text))
    }
}

impl Command for Export {
    fn inputs(&self) -> Inputs<'_> {
        let sweeps = self.options.model.set.iter().any(|setting| setting.is_sweep);
        Inputs {
            plan: self.plan.as_deref(),
            outputs: self.output().into_iter().collect(),
            conflict: sweeps
                .then_some("export writes one file, so --set takes one value and not a range")
                .or((self.is_runbook() && self.plan.is_none())
                    .then_some("a runbook is of a plan; give --plan")),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, None)
        }
    }

    /// Standard output is for the file alone.
    fn unread(&self, _: &Unread, reason: &str) -> Report {
        let warning =
            Diagnostic::warning(Code::CannotWrite, format!("undecided, so nothing was written: {reason}"));
        Report { diagnostics: vec![warning], ..Report::bare(ResultJson::Undecided) }
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        if self.is_runbook() {
            return self.runbook(job);
        }
        let project = &mut job.project;
        let mut objective_text =
            self.objective.goal().map(|goal| project.objective_text_of_options(&goal)).transpose()?;
        let mut planned = None;
        if let Some(file) = job.plan {
            let (specification, steps) = self.read_plan(project, file)?;
            let plan = planned.insert(PlanToBuildIn::new(project, specification, steps)?);
            objective_text = Some(
                objective_text
                    .map_or_else(|| project.objective_text_of_query(&plan.specification.aim.text), Ok)?,
            );
        } else if project.admit_queries() > 0 && !self.options.model.query.is_empty() {
            return Err(Rejected);
        }
        let mut built_in = planned
            .as_ref()
            .zip(objective_text)
            .map(|(plan, objective_text)| plan.built_in(objective_text, job.project.game(), &job.limits));
        let Project { files, compiled, query_files, .. } = &job.project;
        let original = Original { sources: &files.sources, compiled };
        let mut queries = objective_text
            .map(|objective_text| objective_entries(&files.sources, objective_text))
            .unwrap_or_default();
        queries.extend(saved_entries(original, query_files));
        let target = match self.to {
            ExportFormat::Xml => Target::Xml,
            ExportFormat::Xta => Target::Xta,
            ExportFormat::Q if queries.is_empty() => {
                let error = Diagnostic::error(Code::NoQueries, "there are no queries to write");
                return Err(job.project.reject(error.help("name a .q file, or give --query or --goal")));
            }
            _ => Target::Queries,
        };
        let mut report = Report::bare(ResultJson::Ok);
        let mut text = original.write(target, queries.clone(), built_in.as_ref(), &mut report.diagnostics);
        // A start that cannot be a guard is written another way.
        if let Some(plan @ BuiltIn { start: Some(_), .. }) = built_in.as_mut().filter(|_| text.is_err()) {
            plan.start.iter_mut().for_each(|it| it.is_guard = false);
            plan.ending = MonitorEnding::AtGoal;
            report.diagnostics.clear();
            text = original.write(target, queries, Some(plan), &mut report.diagnostics);
        }
        let text = text.map_err(|error| job.project.reject(*error))?;
        let text = text.map_err(|limit| job.project.files.halt(limit.into()))?;
        Ok(self.deliver(job, report, text))
    }
}
