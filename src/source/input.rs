//! The bytes of a file or a pipe, within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::limits::budgets::caps;
use crate::limits::{Limited, Limits};

/// What is read between two looks at the limits.
const CHUNK_BYTES: u64 = 1 << 20;
const PIPE_POLL: Duration = Duration::from_millis(100);

/// `None` if there are more than a file may have.
pub type Bytes = io::Result<Option<Vec<u8>>>;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn read(path: &Path, limits: &Limits) -> Limited<Bytes> {
    match path.metadata() {
        _ if is_stdin(path) => read_pipe(path, limits),
        Err(error) => Ok(Err(error)),
        Ok(found) if found.len() > caps::FILE_BYTES => Ok(Ok(None)),
        Ok(found) if found.is_file() => read_here(path, limits),
        Ok(_) => read_pipe(path, limits),
    }
}

/// A pipe may stay silent for ever, so the wait is left to a thread that can be abandoned.
fn read_pipe(path: &Path, limits: &Limits) -> Limited<Bytes> {
    let ((sender, receiver), own) = (channel(), (path.to_owned(), limits.clone()));
    if std::thread::Builder::new().spawn(move || sender.send(read_here(&own.0, &own.1)).is_ok()).is_err() {
        return read_here(path, limits);
    }
    loop {
        match receiver.recv_timeout(PIPE_POLL) {
            Ok(bytes) => return bytes,
            Err(RecvTimeoutError::Timeout) => limits.check()?,
            Err(lost) => return Ok(Err(io::Error::other(lost))),
        }
    }
}

fn read_here(path: &Path, limits: &Limits) -> Limited<Bytes> {
    if is_stdin(path) {
        return read_chunks(io::stdin().lock(), limits);
    }
    File::open(path).map_or_else(|error| Ok(Err(error)), |file| read_chunks(file, limits))
}

fn read_chunks(mut reader: impl Read, limits: &Limits) -> Limited<Bytes> {
    let mut bytes = Vec::new();
    loop {
        match reader.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes) {
            Err(error) => return Ok(Err(error)),
            Ok(_) if bytes.len() as u64 > caps::FILE_BYTES => return Ok(Ok(None)),
            Ok(count) if (count as u64) < CHUNK_BYTES => return Ok(Ok(Some(bytes))),
            Ok(_) => limits.check()?,
        }
    }
}
