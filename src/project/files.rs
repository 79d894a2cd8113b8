//! The text that has been read, and what is wrong with it.

use std::path::{Path, PathBuf};

use super::Unread;
use crate::limits::{Exhausted, Limits};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// The project's files say why: they have errors among their diagnostics, or are [`Files::unread`].
#[derive(Clone, Copy, Debug)]
pub struct Rejected;

#[derive(Clone, Default)]
pub struct Files {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Set if a limit has ended the reading.
    pub unread: Option<Unread>,
    /// What must never be written over.
    pub(super) inputs: Vec<PathBuf>,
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
