//! Standard output and error: diagnostics, the progress line, Ctrl-C, and closed pipes.

use std::io::{IsTerminal, Write, stderr, stdout};
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::limits::{Exhausted, Limits, lock, resident_bytes};
use crate::source::{Diagnostic, Sources, printable};
use crate::verifyta::error_line;

const PROGRESS_EVERY: Duration = Duration::from_millis(250);
const ERASE_LINE: &str = "\r\x1b[K";
/// As a shell reports a process that SIGINT has ended.
const INTERRUPTED: i32 = 130;

pub struct Console {
    limits: Limits,
    /// Whether the progress line is on the screen.
    shows_progress: Mutex<bool>,
    /// Whether each error starts with the line that the callers of `verifyta` look for.
    tags_errors: bool,
}

impl Console {
    pub fn new(limits: &Limits) -> Self {
        Self::open(limits, false)
    }

    pub fn for_verifyta(limits: &Limits) -> Self {
        Self::open(limits, true)
    }

    /// The first Ctrl-C ends the analysis with what it has; a second one ends the program.
    fn open(limits: &Limits, tags_errors: bool) -> Self {
        let interruptible = limits.clone();
        // Without a handler, Ctrl-C just ends the program.
        let _ = ctrlc::set_handler(move || {
            if interruptible.check() == Err(Exhausted::Interrupted) {
                if tags_errors {
                    let line = error_line(None, &Exhausted::Interrupted.to_string());
                    let _nowhere_else_to_say_it = stderr().write_all(line.as_bytes());
                }
                std::process::exit(INTERRUPTED);
            }
            interruptible.interrupt();
        });
        Self { limits: limits.clone(), shows_progress: Mutex::new(false), tags_errors }
    }

    fn write(&self, mut stream: impl Write, text: &str) -> std::io::Result<()> {
        let mut shows_progress = lock(&self.shows_progress);
        if std::mem::take(&mut *shows_progress) {
            let _ = stderr().write_all(ERASE_LINE.as_bytes());
        }
        stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
    }

    /// If nobody reads any more, the work stops quietly. Any other failure must not pass for an answer.
    pub fn print(&self, text: &str) {
        match self.write(stdout(), &printable(text)) {
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => self.limits.interrupt(),
            Err(error) => {
                let message = format!("cannot write the output: {}", error.kind());
                self.note(&match self.tags_errors {
                    true => error_line(None, &message),
                    false => format!("error: {message}\n"),
                });
                std::process::exit(crate::report::Status::BadInput.exit_code().into());
            }
            Ok(()) => {}
        }
    }

    pub fn note(&self, text: &str) {
        let _nowhere_else_to_say_it = self.write(stderr(), &printable(text));
    }

    pub fn diagnose(&self, sources: &Sources, diagnostics: &[Diagnostic]) {
        let colour = is_screen() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        for diagnostic in diagnostics {
            if self.tags_errors && diagnostic.is_error() {
                self.note(&error_line(diagnostic.span.map(|it| sources.position(it)), &diagnostic.message));
            }
            let _nowhere_else_to_say_it = self.write(stderr(), &sources.render(diagnostic, colour));
        }
    }

    /// Runs `work`, with a progress line if standard error is a terminal that shows no log.
    pub fn with_progress<T>(&self, work: impl FnOnce() -> T) -> T {
        if !is_screen() || super::logging::is_on() {
            return work();
        }
        let (running, ended) = channel::<()>();
        std::thread::scope(|scope| {
            let _optional = std::thread::Builder::new().spawn_scoped(scope, move || {
                while ended.recv_timeout(PROGRESS_EVERY) == Err(RecvTimeoutError::Timeout) {
                    self.show_progress();
                }
                self.note("");
            });
            let _until_the_end = running;
            work()
        })
    }

    fn show_progress(&self) {
        let (states, seconds) = (self.limits.states(), self.limits.elapsed().as_secs_f64());
        let explored = if states == 0 {
            String::new()
        } else {
            format!("{states} states, {:.0} a second, ", states as f64 / seconds)
        };
        let news = Some(self.limits.news()).filter(|it| !it.is_empty()).map_or(explored, |it| it + ", ");
        let news = printable(&news);
        let mut shows_progress = lock(&self.shows_progress);
        *shows_progress =
            write!(stderr(), "{ERASE_LINE}{seconds:.0} s: {news}{} MiB", resident_bytes() >> 20).is_ok();
    }
}

fn is_screen() -> bool {
    stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}
