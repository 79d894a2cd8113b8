//! Runs a whole program, and says what it has used. The tests and the benchmarks share this.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use wait4::Wait4;

#[derive(Clone, Debug)]
pub struct Measured {
    pub status: ExitStatus,
    pub seconds: f64,
    pub processor_seconds: f64,
    /// Its peak, or what this process held when it started the program, if that was more.
    pub mebibytes: f64,
    pub stdout: String,
    pub stderr: String,
}

/// `None` only if it was still running after `limit` seconds. A crash shows in the status.
pub fn measure(command: &mut Command, limit: f64) -> Option<Measured> {
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().unwrap());
    command.stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    forget_own_peak_memory();
    let started = Instant::now();
    let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let (process, (running, ended)) = (child.id().to_string(), channel::<()>());
    let watchdog = std::thread::spawn(move || {
        let is_late = ended.recv_timeout(Duration::from_secs_f64(limit)) == Err(RecvTimeoutError::Timeout);
        if is_late {
            let _ = Command::new("sh").args(["-c", "kill -9 $0", &process]).status();
        }
        is_late
    });
    let used = child.wait4().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    drop(running);
    (!watchdog.join().unwrap()).then(|| Measured {
        status: used.status,
        seconds,
        processor_seconds: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
        mebibytes: used.rusage.maxrss as f64 / f64::from(1 << 20),
        stdout: text(stdout),
        stderr: text(stderr),
    })
}

/// Linux starts a child's peak at that of its parent. This sets ours back to what is resident now; see proc(5).
fn forget_own_peak_memory() {
    if cfg!(target_os = "linux") {
        let _ = std::fs::write("/proc/self/clear_refs", "5");
    }
}

fn text(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    String::from_utf8(bytes).expect("the output is UTF-8")
}
