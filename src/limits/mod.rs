//! Bounds on time and memory, interruption, and the figures of work in progress.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

mod guard;
mod memory;

pub use guard::checkpoint;
pub use memory::resident_bytes;

/// The stack of every thread that evaluates expressions, which nest as deeply as the reader allows.
pub const STACK_BYTES: usize = 256 << 20;

/// How often the memory in use is looked up.
const MEMORY_POLL: Duration = Duration::from_millis(5);

/// How much of a limited address space may go to stacks, which reserve far more than they use.
fn room_for_stacks() -> usize {
    memory::address_space_limit().and_then(|bytes| usize::try_from(bytes / 4).ok()).unwrap_or(usize::MAX)
}

/// [`STACK_BYTES`], or less where even one such stack would crowd the address space.
pub fn affordable_stack_bytes() -> usize {
    STACK_BYTES.min(room_for_stacks() / 2)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Time,
    Memory,
    Interrupted,
}

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Exhausted::Time => "the time limit was reached",
            Exhausted::Memory => "the memory limit was reached",
            Exhausted::Interrupted => "interrupted",
        })
    }
}

/// What an analysis may use. Clones share the interruption and the counters.
#[derive(Clone, Debug)]
pub struct Limits {
    pub threads: usize,
    started: Instant,
    timeout: Option<Duration>,
    memory: memory::Ceiling,
    /// Any of these stops the work; the last is this value's own.
    interrupts: Vec<Arc<AtomicBool>>,
    progress: Arc<Progress>,
}

#[derive(Debug, Default)]
struct Progress {
    states: AtomicU64,
    next_memory_poll_micros: AtomicU64,
}

impl Default for Limits {
    fn default() -> Self {
        Self::new(None, None, 1)
    }
}

impl Limits {
    /// Memory is also held below what the machine and the process's own limits allow.
    pub fn new(timeout: Option<Duration>, memory_bytes: Option<u64>, threads: usize) -> Self {
        Self {
            threads: threads.min(room_for_stacks() / STACK_BYTES).max(1),
            started: Instant::now(),
            timeout,
            memory: memory::Ceiling::new(memory_bytes),
            interrupts: vec![Arc::default()],
            progress: Arc::default(),
        }
    }

    /// The same limits, for work that can be interrupted without stopping the rest.
    pub fn branch(&self) -> Self {
        let mut branch = self.clone();
        branch.interrupts.push(Arc::default());
        branch
    }

    /// A branch that also ends after `time` from now.
    pub fn at_most(&self, time: Duration) -> Self {
        let timeout = self.started.elapsed().saturating_add(time);
        Self { timeout: Some(self.timeout.map_or(timeout, |own| own.min(timeout))), ..self.branch() }
    }

    pub fn single_threaded(&self) -> Self {
        Self { threads: 1, ..self.clone() }
    }

    /// The limits for one of several jobs: its own time and counters, on one thread.
    pub fn for_job(&self) -> Self {
        Self { started: Instant::now(), progress: Arc::default(), ..self.branch().single_threaded() }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.timeout.map(|timeout| timeout.saturating_sub(self.started.elapsed()))
    }

    pub fn interrupt(&self) {
        self.interrupts.last().inspect(|flag| flag.store(true, Relaxed));
    }

    /// Costs a read of the clock, so tight loops call it once in many rounds.
    pub fn check(&self) -> Result<(), Exhausted> {
        let elapsed = self.started.elapsed();
        if self.interrupts.iter().any(|flag| flag.load(Relaxed)) {
            return Err(Exhausted::Interrupted);
        }
        if self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            return Err(Exhausted::Time);
        }
        let next_poll = &self.progress.next_memory_poll_micros;
        if elapsed.as_micros() as u64 >= next_poll.load(Relaxed) {
            if self.memory.is_reached() {
                return Err(Exhausted::Memory);
            }
            next_poll.store((elapsed + MEMORY_POLL).as_micros() as u64, Relaxed);
        }
        Ok(())
    }

    /// Counts explored states for the progress line, then checks the limits.
    pub fn explored(&self, states: u64) -> Result<(), Exhausted> {
        self.progress.states.fetch_add(states, Relaxed);
        self.check()
    }

    pub fn states(&self) -> u64 {
        self.progress.states.load(Relaxed)
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }
}
