//! A model, and the questions that it answers.
//!
//! A [`Model`] keeps its text, and each question compiles that anew on a thread with a large stack.
//! So no deeply nested expression is ever walked, or dropped, on the caller's stack.

use std::fmt;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::options::Objective;
use super::*;
use crate::compile::Settings;
use crate::limits::deep_thread;
use crate::model::{Game, Stop};
use crate::plan::{self, Certifier, Outcome};
use crate::project::{Aim, Files, Project, Rejected};
use crate::report::{self, Report};
use crate::source::FileId;
use crate::verify::{self, Verifier};

/// Loads a model with changes, as the program's `--set` and `--controller` do.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    settings: Settings,
    queries: Option<PathBuf>,
}

impl Loader {
    /// One that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides a constant: `NAME`, or `Template.NAME` for a template's own.
    pub fn set(mut self, constant: &str, value: i32) -> Self {
        self.settings.constants.retain(|(name, _)| name != constant);
        self.settings.constants.push((constant.to_owned(), value));
        self
    }

    /// Adds a process or template to those whose edges are controllable, whatever the file says.
    pub fn controller(mut self, name: &str) -> Self {
        self.settings.controller.get_or_insert_default().push(name.split_whitespace().collect());
        self
    }

    /// Takes the queries from a `.q` file, in place of those in the model.
    pub fn queries(self, path: impl AsRef<Path>) -> Self {
        Self { queries: Some(path.as_ref().to_owned()), ..self }
    }

    /// Reads and type-checks an `.xml`, `.xta` or `.ta` file.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let mut files = Files::default();
        let model = files.read(path.as_ref()).map_err(|Rejected| Error::among(&files))?;
        self.finish(files, model)
    }

    /// Likewise for the text of such a file. Diagnostics call it `name`.
    pub fn parse(&self, name: &str, text: &str) -> Result<Model, Error> {
        let mut files = Files::default();
        let model = add_text(&mut files, name, text)?;
        self.finish(files, model)
    }

    fn finish(&self, mut files: Files, model: FileId) -> Result<Model, Error> {
        let queries = self.queries.as_ref().map(|path| files.read(path)).transpose();
        let queries = queries.map_err(|Rejected| Error::among(&files))?;
        let text = Text { files, model, queries, settings: self.settings.clone() };
        let (processes, queries, warnings) = text.with_project(None, |project| {
            let Files { sources, diagnostics, .. } = &project.files;
            let queries = project.queries.iter().map(|it| it.text.clone()).collect();
            Ok((
                processes(project.game()),
                queries,
                diagnostics.iter().map(|it| Diagnostic::new(sources, it)).collect(),
            ))
        })?;
        Ok(Model { text, processes, queries, warnings })
    }
}

/// A network of timed automata that has passed the type check.
#[derive(Clone)]
pub struct Model {
    text: Text,
    processes: Vec<Process>,
    queries: Vec<String>,
    warnings: Vec<Diagnostic>,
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

fn processes(game: &Game) -> Vec<Process> {
    let process = |(process, start): (&crate::model::Process, &crate::model::Cell)| Process {
        name: process.name.clone(),
        locations: process.locations.iter().map(|it| it.name.clone()).collect(),
        initial: start.initial as usize,
        edges: Vec::new(),
    };
    let mut processes: Vec<Process> = game.processes.iter().zip(&game.cells).map(process).collect();
    game.actions
        .iter()
        .for_each(|action| processes[action.process.index()].edges.push(Edge::new(game, action)));
    processes.iter_mut().for_each(|process| process.edges.sort_by_key(|edge| edge.index));
    processes
}

impl Model {
    /// Reads and type-checks an `.xml`, `.xta` or `.ta` file. A [`Loader`] can do more.
    pub fn load(path: impl AsRef<Path>) -> Result<Model, Error> {
        Loader::new().load(path)
    }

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
        self.text.with_aim(options, |project, aim| {
            project.require_steps().map_err(|Rejected| Error::among(&project.files))?;
            let horizon = options.horizon.clone().map(|it| it.0);
            let bounds = plan::Options { horizon, max_steps: options.max_steps, ..Default::default() };
            let answer = plan::synthesize(project.game(), &aim.objective, &bounds, &options.limits());
            let report = report::plan::report(project, aim, None, &answer);
            let outcome = match answer.outcome {
                Ok(Outcome::Plan(plan) | Outcome::Hybrid(plan, _)) => {
                    let game = project.game();
                    let step = |it: plan::Step| Step {
                        time: Time(it.time),
                        edge: Edge::new(game, &game.actions[it.action]),
                    };
                    Planned::Plan(Plan {
                        certified: plan.certificate == Ok(None),
                        window: plan.window.as_ref().map(report::plan::inequalities),
                        steps: plan.steps.into_iter().map(step).collect(),
                    })
                }
                Ok(Outcome::NoPlan(none)) => Planned::NoPlan {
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
            Ok(Answer::new(outcome, report))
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
        self.text.with_aim(options, |project, aim| {
            let file = add_text(&mut project.files, "<plan>", &stored)?;
            let steps = project.read_plan(file).map_err(|Rejected| Error::among(&project.files))?.steps;
            let (horizon, limits) = (options.horizon.as_ref().map(|it| &it.0), options.limits());
            let verdict =
                Certifier::new(project.game(), &aim.objective, None, &limits).certify(&steps, horizon);
            let report = report::certify::report(project, aim, &steps, horizon, None, &verdict);
            let outcome = match verdict {
                Ok(None) => Certificate::Robust,
                Ok(Some(failure)) => {
                    Certificate::Fails(Fault::new(failure.fault), Run::new(project.game(), &failure.run))
                }
                Err(stop) => Certificate::Undecided(reason(project, &stop)?),
            };
            Ok(Answer::new(outcome, report))
        })
    }

    /// Answers UPPAAL and TIGA queries, one on each line, in order. Of the options only the limits count.
    ///
    /// # Errors
    /// If a query is wrong, or a run reaches an expression that cannot be evaluated.
    pub fn verify(&self, queries: &str, options: &Options) -> Result<Vec<Answer<Verdict>>, Error> {
        self.text.with_project(Some(queries), |project| {
            if project.admit_queries() > 0 {
                return Err(Error::among(&project.files));
            }
            let (game, limits) = (project.game(), options.limits());
            let with_runs = verify::Options { trace: Some(verify::Trace::Any), ..Default::default() };
            let answer = |(query, answer): (_, verify::Answer)| {
                let outcome = match &answer.verdict {
                    Ok(verdict) => {
                        let kind = if verdict.holds { Verdict::Satisfied } else { Verdict::NotSatisfied };
                        kind(verdict.run.as_ref().map(|run| Run::new(game, run)))
                    }
                    Err(stop) => Verdict::Undecided(reason(project, stop)?),
                };
                Ok(Answer::new(outcome, report::verify::report(project, query, &answer, true)))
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
        Stop::Undecided { .. } => Ok(report.summary.1),
        Stop::Invalid { .. } => {
            let mut files = project.files.clone();
            files.diagnostics = report.diagnostics;
            Err(Error::among(&files).followed_by(&report.text))
        }
    }
}

fn add_text(files: &mut Files, name: &str, text: &str) -> Result<FileId, Error> {
    if text.len() as u64 > crate::source::MAX_FILE_BYTES {
        return Err(Error::plain(format!("`{name}` is larger than a file may be")));
    }
    Ok(files.sources.add(name, text.strip_prefix('\u{feff}').unwrap_or(text).to_owned()))
}

#[derive(Clone)]
struct Text {
    files: Files,
    model: FileId,
    queries: Option<FileId>,
    settings: Settings,
}

impl Text {
    fn with_project<T: Send>(
        &self,
        queries: Option<&str>,
        work: impl FnOnce(&mut Project) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let compile_and_work = || {
            let mut files = self.files.clone();
            let queries =
                queries.map(|text| add_text(&mut files, "<query>", text)).transpose()?.or(self.queries);
            let project = Project::compile(files, self.model, queries.as_slice(), self.settings.clone());
            work(&mut project.map_err(|files| Error::among(&files))?)
        };
        std::thread::scope(|scope| {
            let thread = deep_thread().spawn_scoped(scope, compile_and_work);
            let thread = thread.map_err(|error| Error::plain(format!("cannot start a thread: {error}")))?;
            thread.join().map_err(|_| Error::plain("clockplan has a fault; please report the model"))?
        })
    }

    fn with_aim<T: Send>(
        &self,
        options: &Options,
        work: impl FnOnce(&mut Project, &Aim) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let (query, goal, avoid) = match &options.objective {
            Objective::OfModel => (None, None, None),
            Objective::Query(query) => (Some(query.as_str()), None, None),
            Objective::Goal { goal, avoid } => (None, Some(goal.as_str()), avoid.as_deref()),
        };
        self.with_project(query, |project| {
            let aim = project.aim(goal, avoid).map_err(|Rejected| Error::among(&project.files))?;
            work(project, &aim)
        })
    }
}
