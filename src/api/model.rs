//! A model, and the questions that it answers.

use std::fmt;

use super::text::{ModelText, add_text};
use super::*;
use crate::model::{Query, Stop};
use crate::plan::Effort;
use crate::project::{Project, Rejected, StoredPlan};
use crate::report::json::Json;
use crate::report::{self, Draft};
use crate::verify::{self, QueryAnswer, Verifier};
use crate::{source, strategy};

/// A network of timed automata that has passed the type check.
#[derive(Clone)]
pub struct Model {
    pub(super) text: ModelText,
    pub(super) processes: Vec<Process>,
    pub(super) queries: Vec<String>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// An instance of a template.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Process {
    /// As a query would write it: `Train(1)`.
    pub name: String,
    /// In file order. One without a name is called `_` and its id.
    pub locations: Vec<String>,
    /// The index of the initial location.
    pub initial: usize,
    /// In file order, and each once for every combination of its `select` values.
    pub edges: Vec<Edge>,
}

impl Model {
    /// In the order of the `system` line.
    pub fn processes(&self) -> &[Process] {
        &self.processes
    }

    /// The queries that came with it. They are checked when they are used.
    pub fn queries(&self) -> &[String] {
        &self.queries
    }

    /// What is allowed, and probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Finds a robust plan, or proves that there is none.
    ///
    /// # Errors
    /// If there is no objective or no controllable edge, an option is wrong, or a run reaches an
    /// expression that cannot be evaluated.
    pub fn plan(&self, options: &Options) -> Result<Answer<Planned>, Error> {
        let given = options.given()?;
        self.text.ask(options, Planned::Undecided, |project, limits| {
            let mut specification =
                given.for_planning(project).map_err(|Rejected| Error::among(&project.files))?;
            let answer = specification.plan(project, &options.plan_options(&specification), limits);
            let outcome = match &answer.outcome {
                Ok(outcome) => Planned::new(project.game(), outcome, answer.bounds.as_ref()),
                Err(stop) => Planned::Undecided(reason(project, stop)?),
            };
            let report = report::plan::report(project, &specification, &answer);
            Ok(Answer::new(outcome, project, report.map_json(|json| Json::Plan(json.into()))))
        })
    }

    /// Checks a given plan, with no bound on the length of runs. The start and the tolerance are those of
    /// the options.
    ///
    /// # Errors
    /// As for [`Model::plan`], and if the steps are out of order or not the controller's to take.
    pub fn certify(&self, steps: &[Step], options: &Options) -> Result<Answer<Certificate>, Error> {
        let steps = Vec::from_iter(steps.iter().map(Step::named));
        certify(&self.text, options, |project| project.plan_of_steps(&steps))
    }

    /// Likewise for the text of a stored plan: JSON, or the CSV of a runbook. Its controller, start and tolerance
    /// apply unless others are given, and [`Answer::warnings`] says where it was made for something else.
    ///
    /// # Errors
    /// As for [`Model::certify`], and if the text is no plan.
    pub fn certify_stored(&self, plan: &str, options: &Options) -> Result<Answer<Certificate>, Error> {
        let mut text = self.text.clone();
        let file = *text.read.plan.insert(add_text(&mut text.read.files, "<plan>", plan)?);
        certify(&text, options, |project| project.read_plan(file))
    }

    /// Answers UPPAAL and TIGA queries, one on each line, in order. Of the options only the limits and the
    /// handle count.
    ///
    /// # Errors
    /// If a query is wrong, or a run reaches an expression that cannot be evaluated.
    pub fn verify(&self, queries: &str, options: &Options) -> Result<Vec<Answer<Verdict>>, Error> {
        let (limits, otherwise) = (options.limits(), |why| Ok(self.text.undecided_queries(why)));
        self.text.with_project(Some(queries), &limits, otherwise, |project| {
            project.files.diagnostics.clear();
            if project.admit_queries() > 0 {
                return Err(Error::among(&project.files));
            }
            let warnings = std::mem::take(&mut project.files.diagnostics);
            let with_runs =
                verify::VerifyOptions { trace: Some(verify::TraceWish::Any), ..Default::default() };
            let answers = Verifier::new(project.game(), &project.queries, with_runs, &limits);
            project
                .queries
                .iter()
                .zip(answers)
                .map(|(query, it)| verdict(project, query, &it, &warnings))
                .collect()
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Model")
            .field("file", &self.text.read.files.sources.name(self.text.read.model))
            .finish_non_exhaustive()
    }
}

fn certify(
    text: &ModelText,
    options: &Options,
    read: impl FnOnce(&mut Project) -> Result<StoredPlan, Rejected> + Send,
) -> Result<Answer<Certificate>, Error> {
    let given = options.given()?;
    text.ask(options, Certificate::Undecided, |project, limits| {
        let (mut specification, steps) =
            given.for_checking(project, read).map_err(|Rejected| Error::among(&project.files))?;
        let certification = specification.certify(project, &steps, Effort::Little, limits);
        let outcome = match &certification.checked.certificate {
            Ok(None) => Certificate::Robust,
            Ok(Some(failure)) => {
                Certificate::Fails(Fault::new(failure.fault), Run::new(project.game(), &failure.run))
            }
            Err(stop) => Certificate::Undecided(reason(project, stop)?),
        };
        Ok(Answer::new(
            outcome,
            project,
            report::certify::report(project, &specification, &steps, &certification),
        ))
    })
}

/// `warnings` are those of all queries.
fn verdict(
    project: &Project,
    query: &Query,
    answer: &QueryAnswer,
    warnings: &[source::Diagnostic],
) -> Result<Answer<Verdict>, Error> {
    let run = |run| Run::new(project.game(), run);
    let outcome = match &answer.verdict {
        Ok(verdict) if verdict.holds => Verdict::Satisfied(verdict.run.as_ref().map(run)),
        Ok(verdict) => Verdict::NotSatisfied(verdict.run.as_ref().map(run)),
        Err(stop) => Verdict::Undecided(reason(project, stop)?),
    };
    let mut report = report::verify::report(project, query, answer, true);
    let own = warnings.iter().filter(|it| it.span.is_some_and(|span| query.span.contains(span)));
    report.diagnostics.extend(own.cloned());
    let mut result = Answer::new(outcome, project, report.map_json(|json| Json::Query(json.into())));
    let solution = answer.verdict.as_ref().ok().and_then(|verdict| verdict.solution.as_ref());
    result.time_lock = solution.and_then(|it| it.time_lock.as_ref()).map(|it| match it {
        strategy::TimeLock::Needed(example) => TimeLock::Needed(run(example)),
        strategy::TimeLock::Unknown => TimeLock::Unknown,
    });
    Ok(result)
}

/// Why there is no answer; an error if the model is to blame.
fn reason(project: &Project, stop: &Stop) -> Result<String, Error> {
    let report = Draft::stopped(project, stop);
    match stop {
        Stop::Limit(limit) => Ok(limit.to_string()),
        Stop::Undecided { .. } | Stop::Internal(_) => Ok(report.summary.details),
        Stop::Invalid { .. } => {
            let mut files = project.files.clone();
            files.diagnostics = report.diagnostics;
            Err(Error::among(&files).followed_by(&report.text))
        }
    }
}
