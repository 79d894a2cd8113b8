//! `clockplan export`

use std::path::PathBuf;

use super::job::{Command, Inputs, Job};
use super::options::{LimitOptions, LogOptions, ModelOptions, ObjectiveOptions};
use crate::export::{
    BuiltIn, MonitorEnding, MonitorStart, Original, Target, objective_entries, saved_entries,
};
use crate::limits::budgets;
use crate::model::Objective;
use crate::plan::{Anchor, Certifier, Checked, Effort, Moments, Step, Tolerance};
use crate::project::{Aim, Project, Rejected, StoredPlan, Unread};
use crate::report::runbook::Runbook;
use crate::report::{self, Report, Status};
use crate::source::{Code, Diagnostic, Span};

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

/// Write the model or its queries for UPPAAL and TIGA, with a plan built in if one is given; or a runbook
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
    /// Builds this plan in, with queries that hold just if it is robust
    #[arg(long, value_name = "PLAN.json")]
    plan: Option<PathBuf>,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    options: ModelOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    log: LogOptions,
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

    /// Only a plan that is certified now gets one.
    fn runbook(&self, job: &mut Job) -> Result<Report, Rejected> {
        let project = &mut job.project;
        let (aim, plan) = (self.objective.aim(project), project.read_plan(job.plan.ok_or(Rejected)?));
        let (aim, plan) = (&aim?, plan?);
        let (steps, practice) = (&plan.steps[..], &plan.origin.practice);
        project.compare_with_origin(&plan.origin, aim, practice);
        let (anchor, project) = (project.anchor(practice)?, &job.project);
        let certifier = Certifier::new(project.game(), &aim.objective, anchor.as_ref(), &job.limits)
            .with(&practice.tolerance(), None);
        let checked = Checked::from(certifier.check_twice(steps, None));
        if checked.certificate != Ok(None) {
            let mut report = report::certify::report(project, aim, steps, None, practice, &checked);
            let why = std::mem::take(&mut report.text).lines().next().unwrap_or_default().to_owned();
            let warning = Diagnostic::warning(
                Code::CannotWrite,
                format!("no runbook was written for a plan that is not certified. {why}"),
            );
            report.diagnostics.push(warning.help("`clockplan certify` says more"));
            return Ok(report);
        }
        let leeway = certifier.leeway(steps, None, Effort::Little);
        let runbook = Runbook {
            project,
            aim,
            practice,
            steps,
            effects: certifier.effects(steps),
            leeway,
            is_rechecked: checked.is_rechecked,
        };
        let text = match self.to {
            ExportFormat::Md => Ok(runbook.markdown()),
            _ => runbook.csv().map(|bytes| String::from_utf8_lossy(&bytes).into_owned()),
        };
        let text = text
            .map_err(|error| job.project.reject(Diagnostic::error(Code::CannotWrite, error.to_string())))?;
        Ok(self.deliver(job, Report::new(Status::Yes, "ok"), text))
    }
}

/// A plan that is to be built in.
struct BuiltInPlan {
    steps: Vec<Step>,
    objective: Objective,
    /// With its text.
    anchor: Option<(Anchor, Span)>,
    tolerance: Tolerance,
}

impl BuiltInPlan {
    fn read(
        project: &mut Project,
        aim: &Aim,
        StoredPlan { steps, origin }: StoredPlan,
    ) -> Result<Self, Rejected> {
        project.compare_with_origin(&origin, aim, &Default::default());
        let text = match &origin.practice.start {
            Some((Moments::Rising, _)) => {
                let message =
                    "a plan with --anchor cannot be built in: no edge can see that a condition becomes true";
                return Err(project.reject(
                    Diagnostic::error(Code::NotExported, message).help("check it with `clockplan certify`"),
                ));
            }
            start => start.as_ref().map(|(_, text)| project.predicate_text("--from", text)).transpose()?,
        };
        let anchor = project.anchor(&origin.practice)?.zip(text);
        Ok(Self { steps, objective: aim.objective.clone(), anchor, tolerance: origin.practice.tolerance() })
    }
}

/// Queries that follow runs for ever name the fault, but are fair only if the plan has none after the goal,
/// or has one before it. Either form holds only for a robust plan, whatever the certifier says.
fn ending(job: &Job, BuiltInPlan { steps, objective, anchor, tolerance, .. }: &BuiltInPlan) -> MonitorEnding {
    let limits = job.limits.at_most(budgets::EXPORT_MILLISECONDS.milliseconds());
    let is_robust = |outlives_goal| {
        let objective = Objective { outlives_goal, ..objective.clone() };
        Certifier::new(job.project.game(), &objective, anchor.as_ref().map(|it| &it.0), &limits)
            .with(tolerance, None)
            .certify(steps, None)
            .ok()
            .map(|fault| fault.is_none())
    };
    let is_fair = objective.outlives_goal || is_robust(true) == Some(true) || is_robust(false) == Some(false);
    if is_fair { MonitorEnding::Never } else { MonitorEnding::AtGoal }
}

impl Command for Export {
    fn inputs(&self) -> Inputs<'_> {
        let sweeps = self.options.set.iter().any(|setting| setting.is_sweep);
        Inputs {
            plan: self.plan.as_deref(),
            limits: Some(&self.limits),
            outputs: self.output().into_iter().collect(),
            conflict: sweeps
                .then_some("export writes one file, so --set takes one value and not a range")
                .or((self.is_runbook() && self.plan.is_none())
                    .then_some("a runbook is of a plan; give --plan")),
            model: &self.model,
            queries: self.queries.as_deref(),
            options: &self.options,
            json: false,
            verbosity: self.log.verbose,
            svg: None,
            resume: None,
        }
    }

    /// Standard output is for the file alone.
    fn unread(&self, _: &Unread, reason: &str) -> Report {
        let warning =
            Diagnostic::warning(Code::CannotWrite, format!("undecided, so nothing was written: {reason}"));
        Report { diagnostics: vec![warning], ..Report::new(Status::Undecided, "undecided") }
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        if self.is_runbook() {
            return self.runbook(job);
        }
        let project = &mut job.project;
        let ObjectiveOptions { goal, avoid } = &self.objective;
        let mut wish =
            goal.as_ref().map(|goal| project.wish_of_options(goal, avoid.as_deref())).transpose()?;
        let mut planned = None;
        if let Some(file) = job.plan {
            let (aim, plan) = (self.objective.aim(project), project.read_plan(file));
            let (aim, plan) = (aim?, plan?);
            planned = Some(BuiltInPlan::read(project, &aim, plan)?);
            wish = Some(wish.map_or_else(|| project.wish_of_query(&aim.text), Ok)?);
        } else if project.admit_queries() > 0 && !self.options.query.is_empty() {
            return Err(Rejected);
        }
        let mut built_in = planned.as_ref().zip(wish).map(|(planned, wish)| BuiltIn {
            steps: &planned.steps,
            objective: &planned.objective,
            wish,
            ending: ending(job, planned),
            start: planned.anchor.as_ref().map(|(anchor, text)| MonitorStart {
                condition: &anchor.condition,
                text: *text,
                is_guard: true,
            }),
            tolerance: &planned.tolerance,
        });
        let Project { files, compiled, query_files, .. } = &job.project;
        let original = Original { sources: &files.sources, compiled };
        let mut queries = wish.map(|wish| objective_entries(&files.sources, wish)).unwrap_or_default();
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
        let mut report = Report::new(Status::Yes, "ok");
        let mut text = original.write(target, queries.clone(), built_in.as_ref(), &mut report.diagnostics);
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
