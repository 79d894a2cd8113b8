//! A model, and the questions that it answers.

use std::fmt;

use serde_json::{Map, Value, json};

use super::text::{Text, add_text};
use super::*;
use crate::model::Stop;
use crate::plan::{self, Certifier, PlanOutcome};
use crate::project::{Project, Rejected};
use crate::report::{self, Report};
use crate::verify::{self, Verifier};

/// A network of timed automata that has passed the type check.
#[derive(Clone)]
pub struct Model {
    pub(super) text: Text,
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
    /// If there is no objective or no controllable edge, the objective is wrong, or a run reaches an
    /// expression that cannot be evaluated.
    pub fn plan(&self, options: &Options) -> Result<Answer<Planned>, Error> {
        self.text.with_aim(options, Planned::Undecided, |project, aim, limits| {
            project.require_steps().map_err(|Rejected| Error::among(&project.files))?;
            let horizon = options.horizon.clone().map(|it| it.0);
            let bounds = plan::PlanOptions { horizon, max_steps: options.max_steps, ..Default::default() };
            let answer = plan::synthesize(project.game(), &aim.objective, &bounds, limits);
            let report = report::plan::report(project, aim, &Default::default(), &answer);
            let outcome = match answer.outcome {
                Ok(PlanOutcome::Plan(plan) | PlanOutcome::Hybrid(plan, _)) => {
                    let game = project.game();
                    let step = |it: plan::Step| Step {
                        time: Time(it.time),
                        edge: Edge::new(game, &game.actions[it.action]),
                    };
                    Planned::Plan(Plan {
                        certified: plan.certificate == Ok(None),
                        optimal: plan.is_best,
                        window: plan.window.as_ref().map(report::window::inequalities),
                        steps: plan.steps.into_iter().map(step).collect(),
                    })
                }
                Ok(PlanOutcome::NoPlan(none)) => Planned::NoPlan {
                    max_steps: answer
                        .bounds
                        .as_ref()
                        .filter(|_| !none.proof.for_any_steps)
                        .map(|it| it.max_steps),
                    horizon: answer
                        .bounds
                        .filter(|_| !none.proof.for_every_horizon)
                        .map(|it| Time(it.horizon)),
                },
                Err(stop) => Planned::Undecided(reason(project, &stop)?),
            };
            Ok(Answer::new(outcome, project, report))
        })
    }

    /// Checks a plan from anywhere, with no bound on the length of runs.
    ///
    /// # Errors
    /// As for [`Model::plan`], and if the steps are out of order or not the controller's to take.
    pub fn certify(&self, steps: &[Step], options: &Options) -> Result<Answer<Certificate>, Error> {
        let step = |Step { time, edge }: &Step| {
            let select: Map<String, Value> =
                edge.select.iter().map(|(name, value)| (name.clone(), (*value).into())).collect();
            json!({"time": time.to_string(), "process": edge.process, "edge": edge.index, "source": edge.source, "select": select})
        };
        let stored = format!("{:#}", json!({"steps": steps.iter().map(step).collect::<Value>()}));
        self.text.with_aim(options, Certificate::Undecided, |project, aim, limits| {
            let file = add_text(&mut project.files, "<plan>", &stored)?;
            let steps = project.read_plan(file).map_err(|Rejected| Error::among(&project.files))?.steps;
            let horizon = options.horizon.as_ref().map(|it| &it.0);
            let checked = Certifier::new(project.game(), &aim.objective, None, limits)
                .check_twice(&steps, horizon)
                .into();
            let report =
                report::certify::report(project, aim, &steps, horizon, &Default::default(), &checked);
            let outcome = match checked.certificate {
                Ok(None) => Certificate::Robust,
                Ok(Some(failure)) => {
                    Certificate::Fails(Fault::new(failure.fault), Run::new(project.game(), &failure.run))
                }
                Err(stop) => Certificate::Undecided(reason(project, &stop)?),
            };
            Ok(Answer::new(outcome, project, report))
        })
    }

    /// Answers UPPAAL and TIGA queries, one on each line, in order. Of the options only the limits count.
    ///
    /// # Errors
    /// If a query is wrong, or a run reaches an expression that cannot be evaluated.
    pub fn verify(&self, queries: &str, options: &Options) -> Result<Vec<Answer<Verdict>>, Error> {
        let (limits, otherwise) = (options.limits(), |why| Ok(self.text.undecided_queries(why)));
        self.text.with_project(Some(queries), &limits, otherwise, |project| {
            if project.admit_queries() > 0 {
                return Err(Error::among(&project.files));
            }
            let game = project.game();
            let with_runs =
                verify::VerifyOptions { trace: Some(verify::TraceWish::Any), ..Default::default() };
            let answer = |(query, answer): (_, verify::QueryAnswer)| {
                let outcome = match &answer.verdict {
                    Ok(verdict) => {
                        let kind = if verdict.holds { Verdict::Satisfied } else { Verdict::NotSatisfied };
                        kind(verdict.run.as_ref().map(|run| Run::new(game, run)))
                    }
                    Err(stop) => Verdict::Undecided(reason(project, stop)?),
                };
                Ok(Answer::new(outcome, project, report::verify::report(project, query, &answer, true)))
            };
            project
                .queries
                .iter()
                .zip(Verifier::new(game, &project.queries, with_runs, &limits))
                .map(answer)
                .collect()
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Model")
            .field("file", &self.text.files.sources.name(self.text.model))
            .finish_non_exhaustive()
    }
}

/// Why there is no answer; an error if the model is to blame.
fn reason(project: &Project, stop: &Stop) -> Result<String, Error> {
    let report = Report::stopped(project, stop);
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
