//! Writes files whole or not at all, and never over an input.

use std::io::Write;
use std::path::Path;

use super::{Files, Rejected};
use crate::source::{Code, Diagnostic, folder_of};

impl Files {
    /// Fails if `path` cannot be an output, before any long work is done.
    pub fn check_output(&mut self, path: &Path) -> Result<(), Rejected> {
        let problem = if self.inputs.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false))
        {
            "it is an input"
        } else if path.is_dir() {
            "it is a folder"
        } else if !folder_of(path).is_dir() {
            "its folder does not exist"
        } else {
            return Ok(());
        };
        Err(self.reject(cannot_write(path, problem).help("choose another name")))
    }

    pub fn save(&mut self, path: &Path, content: &str) -> Result<(), Rejected> {
        self.check_output(path)?;
        log::info!("writing {} bytes to {}", content.len(), path.display());
        replace(path, content).map_err(|error| self.reject(cannot_write(path, &error.kind().to_string())))
    }
}

fn cannot_write(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::error(Code::CannotWrite, format!("cannot write {}: {cause}", path.display()))
}

fn replace(path: &Path, content: &str) -> std::io::Result<()> {
    let old = std::fs::metadata(path).ok();
    // A pipe or a device is written to, not replaced.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return std::fs::write(path, content);
    }
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let create = |name: &Path| std::fs::File::create_new(name);
    let mut file = tempfile::Builder::new().make_in(folder_of(&path), create)?;
    old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
    file.write_all(content.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
