//! The file after `--resume`, which keeps each answer of a sweep from the moment that it is known.
//!
//! Its first line says which sweep it is of, so that no answer is ever given for another question. Lines are only
//! appended, so a kill can damage none but the last, which then lacks its line break and is dropped.

use std::collections::HashMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;

use same_file::Handle;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::finished::Finished;
use crate::limits::lock;
use crate::project::{Files, Rejected};
use crate::report::{Report, Status, Summary};
use crate::source::{Code, Diagnostic, FileId};

/// All that the answers depend on.
#[derive(Serialize, Deserialize)]
struct Header {
    clockplan: String,
    arguments: Vec<String>,
    /// A hash of their text.
    inputs: String,
}

impl Header {
    fn new(files: &Files, inputs: &[FileId]) -> Self {
        let mut hasher = DefaultHasher::new();
        inputs.iter().for_each(|&file| files.sources.text(file).hash(&mut hasher));
        Self {
            clockplan: env!("CARGO_PKG_VERSION").to_owned(),
            arguments: std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned()).collect(),
            inputs: format!("{:016x}", hasher.finish()),
        }
    }

    fn mismatch(&self, kept: &Self) -> Option<String> {
        if kept.clockplan != self.clockplan {
            Some(format!("it is from clockplan {}", kept.clockplan))
        } else if kept.arguments != self.arguments {
            Some(format!("it is from another command line: {}", kept.arguments.join(" ")))
        } else {
            (kept.inputs != self.inputs).then(|| "the model or another input has changed".to_owned())
        }
    }
}

/// What it takes to print one value of the sweep again.
#[derive(Serialize, Deserialize)]
pub struct JournalEntry {
    index: usize,
    status: Status,
    summary: Summary,
    /// As standard error shows them.
    pub diagnostics: Vec<String>,
    pub answer: Box<RawValue>,
}

impl JournalEntry {
    /// Enough for the table and the picture of a sweep.
    pub fn report(&self) -> Report {
        Report { status: self.status, summary: self.summary.clone(), ..Report::default() }
    }
}

pub struct Journal<'a> {
    path: &'a Path,
    kept: HashMap<usize, JournalEntry>,
    /// After an error nothing more is written, since it would follow half a line.
    file: Mutex<io::Result<File>>,
}

impl<'a> Journal<'a> {
    /// Begins the file if there is none. One that does not fit is left as it is.
    pub fn open(path: &'a Path, files: &mut Files, inputs: &[FileId]) -> Result<Self, Rejected> {
        files.check_output(path)?;
        Self::open_for(path, &Header::new(files, inputs)).map_err(|cause| {
            let message = format!("cannot resume from {}: {cause}", path.display());
            files
                .reject(Diagnostic::error(Code::BadOption, message).help("choose another name to start anew"))
        })
    }

    fn open_for(path: &'a Path, header: &Header) -> io::Result<Self> {
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(io::Error::other("it is not a plain file"));
        }
        let mut file = File::options().create(true).append(true).open(path)?;
        let handle = Handle::from_path(path)?;
        if [Handle::stdout(), Handle::stderr()].iter().flatten().any(|stream| *stream == handle) {
            return Err(io::Error::other("the output goes there too"));
        }
        let (bytes, first_line) = (std::fs::read(path)?, line_of(header)?);
        if first_line.starts_with(&bytes) {
            append(&mut file, &first_line[bytes.len()..])?;
            return Ok(Self { path, kept: HashMap::new(), file: Mutex::new(Ok(file)) });
        }
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let kept = entries(&bytes[..whole], header).map_err(io::Error::other)?;
        if whole < bytes.len() {
            File::options().write(true).open(path)?.set_len(whole as u64)?;
        }
        Ok(Self { path, kept, file: Mutex::new(Ok(file)) })
    }

    pub fn recall(&self, index: usize) -> Option<&JournalEntry> {
        self.kept.get(&index)
    }

    pub fn record(&self, index: usize, finished: &Finished) {
        let Finished { report, files, .. } = finished;
        let line = to_raw_value(&finished.json()).map_err(io::Error::from).and_then(|answer| {
            let diagnostics = files.diagnostics.iter().map(|it| files.sources.render(it, false)).collect();
            let (status, summary) = (report.status, report.summary.clone());
            line_of(&JournalEntry { index, status, summary, diagnostics, answer })
        });
        let mut state = lock(&self.file);
        if let Ok(file) = &mut *state
            && let Err(error) = line.and_then(|line| append(file, &line))
        {
            *state = Err(error);
        }
    }

    /// Why some answers were not kept.
    pub fn failure(&self) -> Option<Diagnostic> {
        let cause = lock(&self.file).as_ref().err()?.kind();
        Some(Diagnostic::error(Code::CannotWrite, format!("cannot write {}: {cause}", self.path.display())))
    }
}

fn entries(text: &[u8], header: &Header) -> Result<HashMap<usize, JournalEntry>, String> {
    let mut lines = text.split_inclusive(|&byte| byte == b'\n');
    let kept = serde_json::from_slice(lines.next().unwrap_or_default())
        .map_err(|_| "it was not written by --resume")?;
    header.mismatch(&kept).map_or(Ok(()), Err)?;
    let entry = |(line, number)| match serde_json::from_slice::<JournalEntry>(line) {
        Ok(entry) => Ok((entry.index, entry)),
        Err(_) => Err(format!("its line {number} is damaged")),
    };
    lines.zip(2..).map(entry).collect()
}

fn line_of(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    Ok(line)
}

fn append(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes)?;
    file.sync_data()
}
