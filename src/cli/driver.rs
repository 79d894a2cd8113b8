//! What all commands do alike: read the files, compile them for each setting, and print the reports.

use std::collections::HashSet;

use super::console::Console;
use super::finished::{Constants, Finished};
use super::internal_error::{Audience, report_panics};
use super::job::{Command, Inputs, Job};
use super::journal::Journal;
use super::sweep::{Sweep, SweepAnswer};
use crate::compile::Settings;
use crate::limits::{Exhausted, Limits};
use crate::picture;
use crate::project::{Files, Project, ProjectFiles, Rejected};
use crate::report::Status;
use crate::source::{Code, Diagnostic, FileId};

fn read<'a>(
    inputs: &Inputs<'a>,
    sweep: &Sweep,
    limits: &Limits,
    files: &mut Files,
) -> Result<(ProjectFiles, Option<Journal<'a>>), Rejected> {
    let each_writes = (sweep.is_sweep() && !inputs.outputs.is_empty())
        .then_some("each value of the sweep would write the same file");
    let collides = inputs
        .svg()
        .filter(|svg| inputs.outputs.contains(svg) || inputs.resume() == Some(svg))
        .map(|_| "two outputs have the same name");
    let nothing_to_resume = inputs
        .resume()
        .filter(|_| !sweep.is_sweep())
        .map(|_| "--resume is for a sweep, such as --set N=1..9");
    if let Some(conflict) =
        inputs.conflict.or(each_writes).or(collides).or(nothing_to_resume).or(sweep.conflict())
    {
        return Err(files.reject(Diagnostic::error(Code::BadOption, conflict)));
    }
    let (model, plan) = (files.read(inputs.model, limits), inputs.plan.map(|path| files.read(path, limits)));
    let query_file = inputs.queries.map(|path| files.read(path, limits)).transpose()?;
    let mut queries: Vec<FileId> =
        inputs.options.model.query.iter().map(|text| files.sources.add("--query", text.clone())).collect();
    queries.extend(query_file.filter(|_| inputs.options.model.query.is_empty()));
    inputs.outputs.iter().chain(&inputs.svg()).try_for_each(|path| files.check_output(path))?;
    let (model, plan) = (model?, plan.transpose()?);
    let texts = [&[model], plan.as_slice(), &queries].concat();
    let journal = inputs.resume().map(|path| Journal::open(path, files, &texts)).transpose()?;
    Ok((ProjectFiles { files: std::mem::take(files), model, queries, plan }, journal))
}

pub fn run(command: &dyn Command) -> Status {
    let inputs = command.inputs();
    report_panics(if inputs.json() { Audience::Json } else { Audience::People });
    super::logging::start(inputs.options.verbose);
    let limits = inputs.options.limits.limits();
    let settings = inputs.options.model.settings();
    let inputs =
        Inputs { conflict: inputs.conflict.or(settings.as_ref().err().map(String::as_str)), ..inputs };
    let (console, sweep) = (Console::new(&limits), Sweep::new(settings.as_deref().unwrap_or_default()));
    // A sweep shows each diagnostic once, however many values have it.
    let mut seen = HashSet::new();
    let mut print = |answer: &SweepAnswer| match answer {
        SweepAnswer::Found(finished) => {
            let Files { sources, diagnostics, .. } = &finished.files;
            let is_fresh = |it: &&Diagnostic| !sweep.is_sweep() || seen.insert(sources.render(it, false));
            let fresh: Vec<Diagnostic> =
                diagnostics[finished.shown..].iter().filter(is_fresh).cloned().collect();
            console.diagnose(sources, &fresh);
            if inputs.json() {
                console.print(&format!("{}\n", finished.json()));
            } else if !sweep.is_sweep() {
                console.print(&finished.report.text);
            }
        }
        SweepAnswer::Recalled(entry) => {
            entry.diagnostics.iter().filter(|&it| seen.insert(it.clone())).for_each(|it| console.note(it));
            if inputs.json() {
                console.print(&format!("{}\n", entry.answer));
            }
        }
    };
    let mut files = Files::default();
    let Ok((read, journal)) = read(&inputs, &sweep, &limits, &mut files) else {
        let finished = Finished::rejected(command, files, Constants::new(), 0);
        let (status, text) = (finished.report.status, finished.report.text.clone());
        print(&SweepAnswer::Found(Box::new(finished)));
        if sweep.is_sweep() && !inputs.json() {
            console.print(&text);
        }
        return status;
    };
    let live = (!inputs.json() && !sweep.is_sweep()).then_some(&console);
    let runner = Runner { command, inputs: &inputs, read: &read, live, is_sweep: sweep.is_sweep() };
    let run_one = |constants, limits| runner.run(constants, limits);
    let rows = console.with_progress(|| sweep.run(&limits, journal.as_ref(), &run_one, &mut print));
    if sweep.is_sweep() && !inputs.json() {
        console.print(&sweep.table(&rows));
    }
    let mut status = rows.iter().map(|row| row.report.status).max().unwrap_or_default();
    if let Some(error) = journal.and_then(|it| it.failure()) {
        console.diagnose(&read.files.sources, &[error]);
        status = Status::BadInput;
    }
    let Some(path) = inputs.svg().filter(|_| sweep.is_sweep()) else { return status };
    let answers: Vec<_> = rows.iter().map(|row| (row.label.as_str(), &row.report)).collect();
    let mut files = read.files;
    let saved = files.save(path, &picture::answers::sweep(&answers, &sweep.boundaries(&rows)).svg());
    console.diagnose(&files.sources, &files.diagnostics);
    saved.map_or(Status::BadInput, |()| status)
}

/// Runs a command for one setting of the constants.
struct Runner<'a> {
    command: &'a dyn Command,
    inputs: &'a Inputs<'a>,
    read: &'a ProjectFiles,
    live: Option<&'a Console>,
    is_sweep: bool,
}

impl Runner<'_> {
    fn run(&self, constants: Constants, limits: Limits) -> Finished {
        let &Self { command, inputs, read, live, is_sweep } = self;
        // Small models are read whole whatever the limits, which adds up in a long sweep.
        if is_sweep && limits.check() == Err(Exhausted::Interrupted) {
            let mut files = read.files.clone();
            files.halt_with_queries(Exhausted::Interrupted, &read.queries, &[]);
            return Finished::rejected(command, files, constants, 0);
        }
        let options = &inputs.options.model;
        let settings = Settings { constants: constants.clone(), controller: options.controller() };
        let project = match read.compile(settings, options.unit, &limits) {
            Ok(project) => project,
            Err(files) => return Finished::rejected(command, files, constants, 0),
        };
        let mut job =
            Job { project, plan: read.plan, limits, live, svg: inputs.svg().filter(|_| !is_sweep), shown: 0 };
        let report = command.run(&mut job);
        let Job { project: Project { mut files, compiled, .. }, shown, .. } = job;
        if !is_sweep {
            // The program is about to end, and freeing a large model piece by piece takes a fifth of reading it.
            std::mem::forget(compiled);
        }
        let Ok(mut report) = report else { return Finished::rejected(command, files, constants, shown) };
        files.diagnostics.append(&mut report.diagnostics);
        Finished { constants, report, files, shown }
    }
}
