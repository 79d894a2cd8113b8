//! What all commands do alike: read the files, compile them for each setting, and print the reports.

use std::path::Path;

use serde_json::{Map, Value};

use super::console::Console;
use super::options::{LimitOptions, ModelOptions, OutputOptions};
use super::sweep::Sweep;
use crate::compile::Settings;
use crate::limits::Limits;
use crate::model::Analysed;
use crate::picture::{self, Canvas};
use crate::project::{Files, Project, Rejected, SCHEMA};
use crate::report::{Report, Status, diagnostic_json};
use crate::source::{Code, Diagnostic, FileId};

/// What a command reads, and how it was asked to run.
pub struct Inputs<'a> {
    pub model: &'a Path,
    pub queries: Option<&'a Path>,
    pub plan: Option<&'a Path>,
    pub options: &'a ModelOptions,
    pub limits: Option<&'a LimitOptions>,
    pub json: bool,
    pub svg: Option<&'a Path>,
    /// Files that each run writes, so that a sweep cannot.
    pub outputs: Vec<&'a Path>,
    /// Options that do not go together.
    pub conflict: Option<&'a str>,
}

impl<'a> Inputs<'a> {
    pub fn new(
        model: &'a Path,
        queries: Option<&'a Path>,
        options: &'a ModelOptions,
        output: &'a OutputOptions,
    ) -> Self {
        Self {
            model,
            queries,
            plan: None,
            options,
            limits: None,
            json: output.json,
            svg: output.svg.as_deref(),
            outputs: Vec::new(),
            conflict: None,
        }
    }
}

/// One run of a command.
pub struct Job<'a> {
    pub project: Project,
    pub plan: Option<FileId>,
    pub limits: Limits,
    /// Where text can go as soon as it is known; `None` for JSON and in a sweep.
    live: Option<&'a Console>,
    /// Where the picture of this run goes; `None` in a sweep.
    svg: Option<&'a Path>,
    /// The diagnostics that have been printed.
    shown: usize,
}

impl Job<'_> {
    /// Prints the diagnostics so far, ahead of long work.
    pub fn show_diagnostics(&mut self) {
        if let Some(console) = self.live {
            let files = &self.project.files;
            console.diagnose(&files.sources, &files.diagnostics[self.shown..]);
            self.shown = files.diagnostics.len();
        }
    }

    /// Writes a file that goes with the answer. If that fails, the answer is still printed.
    pub fn save(&mut self, report: &mut Report, path: &Path, content: Analysed<String>) {
        let saved = match content {
            Ok(content) => self.project.files.save(path, &content).map_err(|Rejected| Status::BadInput),
            Err(stop) => {
                let message = format!(
                    "{} was not written: {}",
                    path.display(),
                    Report::stopped(&self.project, &stop).summary.1
                );
                report.diagnostics.push(Diagnostic::warning(Code::CannotWrite, message));
                Err(Status::Undecided)
            }
        };
        report.status = report.status.max(saved.err().unwrap_or_default());
    }

    pub fn wants_picture(&self) -> bool {
        self.svg.is_some()
    }

    /// Writes the picture, if one is wanted. The answer does not wait for it.
    pub fn draw(&mut self, report: &mut Report, picture: impl FnOnce(&Job, &Report) -> Canvas) {
        if let Some(path) = self.svg {
            let text = std::mem::take(&mut report.text);
            self.say(report, &text);
            let svg = picture(self, report).svg();
            self.save(report, path, Ok(svg));
        }
    }

    /// Prints `text` now if it can, and otherwise adds it to `report`.
    pub fn say(&self, report: &mut Report, text: &str) {
        match self.live {
            Some(console) => console.print(text),
            None => report.text.push_str(text),
        }
    }
}

pub trait Command: Sync {
    fn inputs(&self) -> Inputs<'_>;

    fn run(&self, job: &mut Job) -> Result<Report, Rejected>;
}

/// The values of the constants for one run.
pub type Constants = Vec<(String, i32)>;

pub struct Finished {
    pub constants: Constants,
    pub report: Report,
    files: Files,
    shown: usize,
}

impl Finished {
    fn rejected(files: Files, constants: Constants, shown: usize) -> Self {
        let mut report = Report::new(Status::BadInput, "error");
        report.summary.1 =
            files.diagnostics.iter().find(|it| it.is_error()).map_or(String::new(), |it| it.message.clone());
        Finished { constants, report, files, shown }
    }

    fn json(&self) -> Value {
        let mut json = Map::from_iter([("schema".to_owned(), SCHEMA.into())]);
        if !self.constants.is_empty() {
            json.insert("set".to_owned(), self.constants.iter().cloned().collect());
        }
        json.extend(self.report.json.clone());
        json.insert(
            "diagnostics".to_owned(),
            self.files.diagnostics.iter().map(|it| diagnostic_json(&self.files.sources, it)).collect(),
        );
        json.into()
    }
}

struct Read {
    files: Files,
    model: FileId,
    queries: Vec<FileId>,
    plan: Option<FileId>,
}

fn read(inputs: &Inputs, sweep: &Sweep, files: &mut Files) -> Result<Read, Rejected> {
    let each_writes = (sweep.is_sweep() && !inputs.outputs.is_empty())
        .then_some("each value of the sweep would write the same file");
    let collides =
        inputs.svg.filter(|svg| inputs.outputs.contains(svg)).map(|_| "two outputs have the same name");
    if let Some(conflict) = inputs.conflict.or(each_writes).or(collides).or(sweep.conflict()) {
        return Err(files.reject(Diagnostic::error(Code::BadOption, conflict)));
    }
    let (model, plan) = (files.read(inputs.model), inputs.plan.map(|path| files.read(path)));
    let query_file = inputs.queries.map(|path| files.read(path)).transpose()?;
    let mut queries: Vec<FileId> =
        inputs.options.query.iter().map(|text| files.sources.add("--query", text.clone())).collect();
    queries.extend(query_file.filter(|_| inputs.options.query.is_empty()));
    inputs.outputs.iter().chain(&inputs.svg).try_for_each(|path| files.check_output(path))?;
    Ok(Read { model: model?, queries, plan: plan.transpose()?, files: std::mem::take(files) })
}

pub fn run(command: &dyn Command) -> Status {
    let inputs = command.inputs();
    let limits = inputs.limits.map_or_else(Limits::default, LimitOptions::limits);
    let (console, sweep) = (Console::new(&limits), Sweep::new(&inputs.options.set));
    let mut seen = Vec::new();
    let mut print = |finished: &Finished| {
        let fresh: Vec<Diagnostic> = finished.files.diagnostics[finished.shown..]
            .iter()
            .filter(|it| !seen.contains(*it))
            .cloned()
            .collect();
        console.diagnose(&finished.files.sources, &fresh);
        seen.extend(fresh.into_iter().filter(|_| sweep.is_sweep()));
        if inputs.json {
            console.print(&format!("{}\n", finished.json()));
        } else if !sweep.is_sweep() {
            console.print(&finished.report.text);
        }
    };
    let mut files = Files::default();
    let Ok(read) = read(&inputs, &sweep, &mut files) else {
        print(&Finished::rejected(files, Constants::new(), 0));
        return Status::BadInput;
    };
    let live = (!inputs.json && !sweep.is_sweep()).then_some(&console);
    let run_one = |constants: Constants, limits: Limits| {
        let settings = Settings { constants: constants.clone(), controller: inputs.options.controller() };
        let project = match Project::compile(read.files.clone(), read.model, &read.queries, settings) {
            Ok(project) => project,
            Err(files) => return Finished::rejected(files, constants, 0),
        };
        let mut job = Job {
            project,
            plan: read.plan,
            limits,
            live,
            svg: inputs.svg.filter(|_| !sweep.is_sweep()),
            shown: 0,
        };
        let report = command.run(&mut job);
        let Job { project: Project { mut files, compiled, .. }, shown, .. } = job;
        if !sweep.is_sweep() {
            // The program is about to end, and freeing a large model piece by piece takes a fifth of reading it.
            std::mem::forget(compiled);
        }
        let Ok(mut report) = report else { return Finished::rejected(files, constants, shown) };
        files.diagnostics.append(&mut report.diagnostics);
        Finished { constants, report, files, shown }
    };
    let rows = console.with_progress(|| sweep.run(&limits, &run_one, &mut print));
    if sweep.is_sweep() && !inputs.json {
        console.print(&sweep.table(&rows));
    }
    let status = rows.iter().map(|row| row.report.status).max().unwrap_or_default();
    let Some(path) = inputs.svg.filter(|_| sweep.is_sweep()) else { return status };
    let answers: Vec<_> = rows.iter().map(|row| (row.label.as_str(), &row.report)).collect();
    let mut files = read.files;
    let saved = files.save(path, &picture::answers::sweep(&answers, &sweep.boundaries(&rows)).svg());
    console.diagnose(&files.sources, &files.diagnostics);
    saved.map_or(Status::BadInput, |()| status)
}
