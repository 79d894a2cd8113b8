//! The texts that spans point into.

use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;

use super::{Code, Diagnostic, FileId, Span, decode::decode, input};
use crate::limits::budgets::caps;
use crate::limits::{Limited, Limits};

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: IndexVec<FileId, Arc<File>>,
}

#[derive(Debug)]
pub(super) struct File {
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

/// A span as an editor shows it: in characters, counted from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineColumn {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub length: usize,
}

impl Sources {
    /// Reads and decodes a file; `-` is standard input.
    pub fn read(&mut self, path: &Path, limits: &Limits) -> Limited<Result<FileId, Diagnostic>> {
        let name = if input::is_stdin(path) { "<stdin>".into() } else { path.to_string_lossy() };
        Ok(match input::read(path, limits)? {
            Ok(Some(bytes)) => Ok(self.add(&name, decode(bytes))),
            Ok(None) => {
                let message = format!("`{name}` is larger than the limit of {} MiB", caps::FILE_BYTES >> 20);
                Err(Diagnostic::error(Code::Limit, message))
            }
            Err(error) => Err(unreadable(path, &name, &error)),
        })
    }

    pub fn add(&mut self, name: &str, text: String) -> FileId {
        self.files.push(Arc::new(File { name: name.to_owned(), text, line_starts: OnceLock::new() }))
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file].name
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.files[file].text
    }

    pub fn whole(&self, file: FileId) -> Span {
        Span { file, start: 0, end: self.text(file).len() as u32 }
    }

    /// The characters of the file, so with `&lt;` where XML has it.
    pub fn snippet(&self, span: Span) -> &str {
        self.text(span.file).get(span.start as usize..span.end as usize).unwrap_or("")
    }

    pub fn position(&self, span: Span) -> LineColumn {
        let file = self.file(span.file);
        let (line, column) = file.line_and_column(span.start as usize);
        let length = self.snippet(span).chars().count();
        LineColumn { file: file.name.clone(), line: line + 1, column: column + 1, length }
    }

    pub(super) fn file(&self, file: FileId) -> &File {
        &self.files[file]
    }
}

impl File {
    pub fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line =
                |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
        })
    }

    /// Both count from 0.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= offset) - 1;
        (line, self.text.get(starts[line]..offset).map_or(0, |before| before.chars().count()))
    }
}

fn unreadable(path: &Path, name: &str, error: &io::Error) -> Diagnostic {
    let (cause, help) = match error.kind() {
        io::ErrorKind::NotFound => {
            ("there is no such file".into(), Some(similar_file(path).unwrap_or("check the path".into())))
        }
        _ if path.is_dir() => ("it is a directory".into(), Some("name a file inside it".into())),
        _ => (error.to_string(), None),
    };
    Diagnostic::error(Code::CannotRead, format!("cannot read `{name}`: {cause}")).maybe_help(help)
}

fn similar_file(path: &Path) -> Option<String> {
    let entries = folder_of(path).read_dir().ok()?.flatten();
    let names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    super::did_you_mean(path.file_name()?.to_str()?, names.iter().map(String::as_str))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
