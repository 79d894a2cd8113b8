//! The user's files and options, read and compiled: what every command starts from.

mod objective;
mod plan_file;
mod plan_origin;
mod plan_step;
mod plan_table;
mod practice;
mod safety;
mod save;
mod unit;
mod unread;
mod wish;

use std::path::{Path, PathBuf};

pub use objective::Aim;
pub use plan_file::{SCHEMA, StoredPlan, parse_time};
pub use plan_step::Fingerprints;
pub use plan_table::FINGERPRINT_PREFIX;
pub use practice::{Practice, parse_drift, parse_tick};
pub use safety::Requirement;
pub use unit::{Amount, Notation, Unit};
pub use unread::Unread;

use crate::compile::{self, Compiled, Settings};
use crate::limits::{Exhausted, Limited, Limits};
use crate::model::{Condition, Game, Property, Query};
use crate::source::{Diagnostic, FileId, Sources, Span, Watch};

/// The project's files say why: they have errors among their diagnostics, or are [`Files::unread`].
#[derive(Clone, Copy, Debug)]
pub struct Rejected;

/// Text that has been read, once, so that each value of a sweep can compile it.
#[derive(Clone, Default)]
pub struct Files {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Set if a limit has ended the reading.
    pub unread: Option<Unread>,
    /// What must never be written over.
    inputs: Vec<PathBuf>,
}

impl Files {
    pub fn read(&mut self, path: &Path, limits: &Limits) -> Result<FileId, Rejected> {
        log::info!("reading {}", path.display());
        self.inputs.push(path.to_owned());
        let read = self.sources.read(path, limits).map_err(|limit| self.halt(limit.into()))?;
        read.map_err(|diagnostic| self.reject(diagnostic))
    }

    pub fn halt(&mut self, unread: Unread) -> Rejected {
        self.unread.get_or_insert(unread);
        Rejected
    }

    /// Halts with the queries of these files, or without files, those of the formulas that are `saved`.
    pub fn halt_with_queries(&mut self, limit: Exhausted, files: &[FileId], saved: &[Option<Span>]) {
        self.halt(Unread::new(limit, &self.sources, files, saved));
    }

    pub fn reject(&mut self, diagnostic: Diagnostic) -> Rejected {
        self.diagnostics.push(diagnostic);
        Rejected
    }
}

pub fn query_file_beside(model: &Path) -> Option<PathBuf> {
    Some(model.with_extension("q")).filter(|path| path.is_file())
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
        settings.constants.retain(|(own, _)| own != name);
        settings.constants.push((name.to_owned(), value));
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
