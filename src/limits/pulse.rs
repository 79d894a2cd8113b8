//! A counter that moves every few milliseconds, so that the innermost loops can afford to look at the limits:
//! while it stands still, nothing that a check would find has changed.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(2);
const STACK_BYTES: usize = 64 << 10;

/// No beat has this number.
pub const NEVER: u64 = 0;

static BEATS: AtomicU64 = AtomicU64::new(NEVER + 1);

#[inline(always)]
pub fn now() -> u64 {
    BEATS.load(Ordering::Acquire)
}

pub fn beat() {
    BEATS.fetch_add(1, Ordering::Release);
}

/// Asks for one more beat, so the thread sleeps while no analysis runs. False if there is no room for a thread.
pub fn ask_for_beat() -> bool {
    static THREAD: OnceLock<Option<Thread>> = OnceLock::new();
    let start = || {
        let beats = || loop {
            thread::park();
            thread::sleep(PERIOD);
            beat();
        };
        thread::Builder::new().stack_size(STACK_BYTES).spawn(beats).ok().map(|it| it.thread().clone())
    };
    THREAD.get_or_init(start).as_ref().inspect(|thread| thread.unpark()).is_some()
}
