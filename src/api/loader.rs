//! From files or text to a model.

use std::path::{Path, PathBuf};

use super::text::{ModelText, Unanswered, add_text};
use super::{Diagnostic, Edge, Error, Model, Process};
use crate::compile::Settings;
use crate::limits::Limits;
use crate::model::Game;
use crate::project::{Files, ProjectFiles, Rejected};
use crate::source::FileId;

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
        self.settings.set(constant, value);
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
        let model = files.read(path.as_ref(), &Limits::default()).map_err(|Rejected| Error::among(&files))?;
        self.finish(files, model)
    }

    /// Likewise for the text of such a file. Diagnostics call it `name`.
    pub fn parse(&self, name: &str, text: &str) -> Result<Model, Error> {
        let mut files = Files::default();
        let model = add_text(&mut files, name, text)?;
        self.finish(files, model)
    }

    fn finish(&self, mut files: Files, model: FileId) -> Result<Model, Error> {
        let limits = Limits::default();
        let queries = self.queries.as_ref().map(|path| files.read(path, &limits)).transpose();
        let queries = queries.map_err(|Rejected| Error::among(&files))?;
        let read = ProjectFiles { files, model, queries: Vec::from_iter(queries), plan: None };
        let text = ModelText { read, settings: self.settings.clone() };
        let otherwise = |why: Unanswered| Err(Error::plain(why.reason));
        let (processes, queries, warnings) = text.with_project(None, &limits, otherwise, |project| {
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
}
