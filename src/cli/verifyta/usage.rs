//! What a query has cost, in the five lines of `verifyta -u`.

use std::time::Duration;

use crate::explore::Statistics;
use crate::limits::{Limits, resident_bytes, virtual_bytes};

/// Counts the time from one verdict to the next.
pub struct Meter<'a> {
    limits: &'a Limits,
    counted: Duration,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, counted: Duration::ZERO }
    }

    pub fn summary(&mut self, Statistics { stored, explored }: Statistics) -> String {
        let used = user_time().unwrap_or_else(|| self.limits.elapsed());
        let milliseconds = used.saturating_sub(std::mem::replace(&mut self.counted, used)).as_millis();
        format!(
            " -- States stored : {stored} states\n -- States explored : {explored} states\n \
             -- CPU user time used : {milliseconds} ms\n -- Virtual memory used : {} KiB\n \
             -- Resident memory used : {} KiB\n",
            virtual_bytes() >> 10,
            resident_bytes() >> 10
        )
    }
}

#[cfg(unix)]
fn user_time() -> Option<Duration> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let microseconds = getrusage(UsageWho::RUSAGE_SELF).ok()?.user_time().num_microseconds();
    Some(Duration::from_micros(microseconds.try_into().ok()?))
}

#[cfg(not(unix))]
fn user_time() -> Option<Duration> {
    None
}
