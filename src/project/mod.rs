//! The user's files and options, read and compiled: what every command starts from.

mod files;
mod objective;
mod objective_text;
mod practice;
mod safety;
mod save;
mod stored;
mod time;
mod unread;

pub use files::{Files, Rejected, query_file_beside};
pub use objective::{Aim, GoalText};
pub use practice::{Practice, parse_drift, parse_tick};
pub use safety::Requirement;
pub use stored::{EdgeName, FINGERPRINT_PREFIX, Fingerprints, SCHEMA, StoredPlan};
pub use time::{Amount, Notation, Unit, parse_time};
pub use unread::Unread;

use crate::compile::{self, Compiled, Settings};
use crate::limits::{Limited, Limits};
use crate::model::{Condition, Game, Property, Query};
use crate::source::{Diagnostic, FileId, Watch};

/// The files of one command or question. They are read once, and may be compiled with many settings.
#[derive(Clone)]
pub struct ProjectFiles {
    pub files: Files,
    pub model: FileId,
    /// None for those in the model.
    pub queries: Vec<FileId>,
    pub plan: Option<FileId>,
}

impl ProjectFiles {
    /// The controller and the unit are those of the plan, unless they are given.
    pub fn compile(
        &self,
        mut settings: Settings,
        unit: Option<Unit>,
        limits: &Limits,
    ) -> Result<Project, Files> {
        let (controller, stored_unit) = self.plan.map(|it| self.files.stored_options(it)).unwrap_or_default();
        settings.controller = settings.controller.or(controller);
        let mut project = Project::compile(self.files.clone(), self.model, &self.queries, settings, limits)?;
        project.notation.unit = unit.or(stored_unit);
        Ok(project)
    }
}

pub struct Project {
    pub files: Files,
    pub compiled: Compiled,
    pub settings: Settings,
    pub notation: Notation,
    pub queries: Vec<Query>,
    /// Where the queries come from; none for those in the model.
    pub query_files: Vec<FileId>,
    model: FileId,
    /// What is wrong with the queries. It counts only for the commands that use them.
    query_diagnostics: Vec<Diagnostic>,
}

impl Project {
    /// Without `queries`, those in the model count. On failure the files come back, and say why.
    pub fn compile(
        mut files: Files,
        model: FileId,
        queries: &[FileId],
        settings: Settings,
        limits: &Limits,
    ) -> Result<Project, Files> {
        let changes = settings.constants.iter().map(|(name, value)| format!(", {name} = {value}"));
        log::info!("compiling {}{}", files.sources.name(model), String::from_iter(changes));
        let loaded =
            compile::load(&files.sources, model, &settings, Watch::new(limits), &mut files.diagnostics);
        let loaded = loaded.map_err(|it| files.halt_with_queries(it.limit, queries, &it.saved_queries));
        let Ok(Some(mut compiled)) = loaded else { return Err(files) };
        let (mut query_diagnostics, query_files) = (Vec::new(), queries.to_vec());
        let queries: Limited<Vec<_>> = match queries {
            [] => compiled.embedded_queries(&files.sources, &mut query_diagnostics),
            _ => queries.iter().try_fold(Vec::new(), |mut all, &file| {
                all.extend(compiled.queries(&files.sources, file, &mut query_diagnostics)?);
                Ok(all)
            }),
        };
        let halt = |limit| files.halt_with_queries(limit, &query_files, &compiled.document.saved_formulas());
        let Ok(queries) = queries.map_err(halt) else { return Err(files) };
        let game = &compiled.game;
        log::info!(
            "compiled: processes {}, clocks {}, variables {}, edges {}, queries {}",
            game.processes.len(),
            game.clocks.len() - 1,
            game.cells.len() - game.processes.len(),
            game.edges.len(),
            queries.len()
        );
        Ok(Project {
            files,
            compiled,
            settings,
            notation: Notation::default(),
            queries,
            query_files,
            model,
            query_diagnostics,
        })
    }

    /// The same with another value for one constant.
    pub fn with_constant(&self, name: &str, value: i32, limits: &Limits) -> Result<Project, Files> {
        let mut settings = self.settings.clone();
        settings.set(name, value);
        let files = Files { diagnostics: Vec::new(), ..self.files.clone() };
        Project::compile(files, self.model, &self.query_files, settings, limits)
            .map(|it| Project { notation: self.notation, ..it })
    }

    /// The name of the model's file, and a fingerprint of its text.
    pub fn model_identity(&self) -> (&str, String) {
        let sources = &self.files.sources;
        (sources.name(self.model), crate::syntax::fingerprint_of_lines(sources.text(self.model)))
    }

    pub fn game(&self) -> &Game {
        &self.compiled.game
    }

    pub fn reject(&mut self, diagnostic: Diagnostic) -> Rejected {
        self.files.reject(diagnostic)
    }

    /// Advice for a project without queries, whose model has a `.q` file beside it.
    pub fn query_file_hint(&self) -> Option<String> {
        let beside = query_file_beside(self.files.inputs.first().filter(|_| self.queries.is_empty())?)?;
        (!self.files.inputs.contains(&beside))
            .then(|| format!("to use the queries in {}, name that file too", beside.display()))
    }

    /// Makes what is wrong with any query a diagnostic of the project, and counts the broken ones.
    pub fn admit_queries(&mut self) -> usize {
        self.files.diagnostics.append(&mut self.query_diagnostics);
        self.queries.iter().filter(|query| query.property == Property::Broken).count()
    }

    /// A state predicate from the command line, where `option` gave it.
    pub fn predicate(&mut self, option: &str, text: &str) -> Result<Condition, Rejected> {
        let file = self.files.sources.add(option, text.to_owned());
        self.predicate_in(file)
    }

    fn predicate_in(&mut self, file: FileId) -> Result<Condition, Rejected> {
        let compiled = self.compiled.predicate(&self.files.sources, file, &mut self.files.diagnostics);
        compiled.map_err(|limit| self.files.halt(limit.into()))?.ok_or(Rejected)
    }
}
