//! Bounds on time, memory and work, interruption, and the figures of work in progress.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub mod budgets;
mod gate;
mod memory;
mod pulse;
mod race;
mod threads;

pub use gate::Gate;
pub use memory::{resident_bytes, virtual_bytes};
pub use race::race;
pub use threads::{STACK_BYTES, affordable_stack_bytes, affordable_threads, cores, deep_thread, lock};

/// Zones that are counted together, so that threads seldom touch the same counter.
pub const COUNT_EVERY: u64 = 64;
/// Work is counted in comparisons of two zones. This is about what following the moves from one zone takes.
pub const WORK_FOR_A_ZONE: u64 = 100;
/// About what one move takes, where the delay after it must keep clear of something.
pub const WORK_FOR_A_MOVE: u64 = 20;

/// How often the memory in use is looked up.
const MEMORY_POLL: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Time,
    Memory,
    Work,
    Interrupted,
}

/// The result of work that only a limit can stop.
pub type Limited<T> = Result<T, Exhausted>;

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Exhausted::Time => "the time limit was reached",
            Exhausted::Memory => "the memory limit was reached",
            Exhausted::Work => "the bound on work was reached",
            Exhausted::Interrupted => "interrupted",
        })
    }
}

/// Interrupts the work under all limits that have it or a clone of it.
#[derive(Clone, Debug, Default)]
pub struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
        pulse::beat();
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
    interrupts: Vec<StopFlag>,
    gate: Option<Arc<Gate>>,
    counters: Arc<Counters>,
    /// The count of work that must not be passed.
    most_work: u64,
    last_check: LastCheck,
}

/// The pulse at which the limits were last found to hold. A clone may get other limits, so it starts anew.
#[derive(Debug)]
struct LastCheck(AtomicU64);

impl Default for LastCheck {
    fn default() -> Self {
        Self(AtomicU64::new(pulse::NEVER))
    }
}

impl Clone for LastCheck {
    fn clone(&self) -> Self {
        Self::default()
    }
}

#[derive(Debug, Default)]
struct Counters {
    states: AtomicU64,
    work: AtomicU64,
    next_memory_poll_micros: AtomicU64,
    news: Mutex<String>,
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
            threads: threads::affordable_threads(threads),
            started: Instant::now(),
            timeout,
            memory: memory::Ceiling::new(memory_bytes),
            interrupts: vec![StopFlag::default()],
            gate: None,
            most_work: u64::MAX,
            last_check: LastCheck::default(),
            counters: Arc::default(),
        }
    }

    /// The same limits, for work that can be interrupted without stopping the rest.
    pub fn branch(&self) -> Self {
        let mut branch = self.clone();
        branch.interrupts.push(StopFlag::default());
        branch
    }

    pub fn also_stopped_by(&self, flag: &StopFlag) -> Self {
        let mut limits = self.clone();
        limits.interrupts.insert(0, flag.clone());
        limits
    }

    /// A branch that also ends after `time` from now.
    pub fn at_most(&self, time: Duration) -> Self {
        let timeout = self.started.elapsed().saturating_add(time);
        Self { timeout: Some(self.timeout.map_or(timeout, |own| own.min(timeout))), ..self.branch() }
    }

    /// The same limits, and a bound on work. Unlike one on time, it ends each run at the same point.
    pub fn with_budget(&self, work: u64) -> Self {
        Self { most_work: self.most_work.min(self.work().saturating_add(work)), ..self.clone() }
    }

    /// A branch in which every check waits while the gate is closed.
    pub fn behind(&self, gate: Arc<Gate>) -> Self {
        Self { gate: Some(gate), ..self.branch() }
    }

    /// For work after some that ran out of memory. What that has freed can be used again, but may still count as
    /// in use, so the limit gives way a little.
    pub fn reusing_freed_memory(&self) -> Self {
        Self { memory: self.memory.above_usage(), ..self.clone() }
    }

    pub fn single_threaded(&self) -> Self {
        Self { threads: 1, ..self.clone() }
    }

    /// The limits for one of several jobs: its own time and counters, on one thread.
    pub fn for_job(&self) -> Self {
        Self { started: Instant::now(), counters: Arc::default(), ..self.branch().single_threaded() }
    }

    /// A branch with counters of its own, which ends while there is still memory for the rest.
    fn for_rival(&self) -> Self {
        Self {
            counters: Arc::default(),
            memory: self.memory.halved(budgets::RIVAL_MEBIBYTES.work() << 20),
            ..self.branch()
        }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.timeout.map(|timeout| timeout.saturating_sub(self.started.elapsed()))
    }

    pub fn interrupt(&self) {
        self.interrupts.last().inspect(|flag| flag.raise());
    }

    /// Nearly always costs two loads, so any loop can call it.
    #[inline(always)]
    pub fn check(&self) -> Limited<()> {
        let now = pulse::now();
        if now == self.last_check.0.load(Relaxed) { Ok(()) } else { self.check_at(now) }
    }

    #[cold]
    fn check_at(&self, beat: u64) -> Limited<()> {
        self.gate.iter().for_each(|gate| gate.pass());
        let elapsed = self.started.elapsed();
        if self.interrupts.iter().any(|flag| flag.0.load(Relaxed)) {
            return Err(Exhausted::Interrupted);
        }
        if self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            return Err(Exhausted::Time);
        }
        let next_poll = &self.counters.next_memory_poll_micros;
        if elapsed.as_micros() as u64 >= next_poll.load(Relaxed) {
            if self.memory.is_reached() {
                return Err(Exhausted::Memory);
            }
            next_poll.store((elapsed + MEMORY_POLL).as_micros() as u64, Relaxed);
        }
        if pulse::ask_for_beat() {
            self.last_check.0.store(beat, Relaxed);
        }
        Ok(())
    }

    /// Fails if this much more memory would pass the limit.
    pub fn check_room(&self, bytes: u64) -> Limited<()> {
        if self.memory.is_reached_with(bytes) { Err(Exhausted::Memory) } else { Ok(()) }
    }

    /// Counts `work`, then checks the limits.
    pub fn spend(&self, work: u64) -> Limited<()> {
        if self.counters.work.fetch_add(work, Relaxed) + work > self.most_work {
            return Err(Exhausted::Work);
        }
        self.check()
    }

    /// Counts explored states for the progress line, then checks the limits.
    pub fn explored(&self, states: u64) -> Limited<()> {
        self.counters.states.fetch_add(states, Relaxed);
        self.spend(states * WORK_FOR_A_ZONE)
    }

    /// Says how far the analysis has come, for the progress line and the log.
    pub fn tell(&self, news: String) {
        log::debug!(target: "clockplan::progress", "{news}");
        *lock(&self.counters.news) = news;
    }

    pub fn news(&self) -> String {
        lock(&self.counters.news).clone()
    }

    /// The result of `work` if it ends within a budget. Other limits are errors as ever.
    pub fn attempt<T, E: From<Exhausted> + PartialEq>(
        &self,
        budget: u64,
        work: impl FnOnce(&Limits) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        match work(&self.with_budget(budget)) {
            Err(stop) if stop == Exhausted::Work.into() => Ok(self.spend(0).map(|()| None)?),
            result => result.map(Some),
        }
    }

    pub fn work(&self) -> u64 {
        self.counters.work.load(Relaxed)
    }

    pub fn states(&self) -> u64 {
        self.counters.states.load(Relaxed)
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_sees_an_interruption_at_once_and_a_timeout_soon() {
        let limits = Limits::default();
        assert_eq!(limits.check(), Ok(()));
        let (branch, brief) = (limits.branch(), limits.at_most(Duration::from_millis(20)));
        assert_eq!(branch.check(), Ok(()));
        branch.interrupt();
        assert_eq!(branch.check(), Err(Exhausted::Interrupted));
        assert_eq!(std::iter::repeat_with(|| brief.check()).find_map(Result::err), Some(Exhausted::Time));
        assert_eq!(limits.check(), Ok(()));
    }

    #[test]
    fn a_budget_ends_work_at_the_same_point() {
        let limits = Limits::default().with_budget(10);
        assert_eq!(std::iter::repeat_with(|| limits.spend(3)).take_while(Result::is_ok).count(), 3);
    }
}
