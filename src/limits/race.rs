//! Two ways to one answer, on two threads.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::{Limits, budgets, deep_thread};

/// How often the rival looks whether its time has come.
const POLL: Duration = Duration::from_millis(20);

/// The result of `main`, unless `rival` has one sooner. That starts once `main` has done `head_start` work, and only if
/// there is a thread for it.
pub fn race<T: Send>(
    limits: &Limits,
    head_start: u64,
    main: impl FnOnce(&Limits) -> T,
    rival: impl FnOnce(&Limits) -> Option<T> + Send,
) -> T {
    if limits.threads < 2 {
        return main(limits);
    }
    let (of_main, of_rival) = (&limits.branch(), &limits.for_rival());
    let (start, (running, ended)) = (limits.work(), channel::<()>());
    let second = budgets::inherited(move || {
        while limits.work() - start < head_start {
            (ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout)).then_some(())?;
        }
        rival(of_rival).filter(|_| of_rival.check().is_ok()).inspect(|_| of_main.interrupt())
    });
    std::thread::scope(|scope| {
        let second = deep_thread().spawn_scoped(scope, second);
        let first = {
            // Also after a panic, which would otherwise wait for the rival.
            let _stops_it = (Interrupter(of_rival), running);
            main(of_main)
        };
        let second =
            second.ok().and_then(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        second.unwrap_or(first)
    })
}

struct Interrupter<'a>(&'a Limits);

impl Drop for Interrupter<'_> {
    fn drop(&mut self) {
        self.0.interrupt();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn until_stopped(limits: &Limits) -> &'static str {
        while limits.spend(1).is_ok() {}
        "stopped"
    }

    #[test]
    fn the_first_with_a_result_stops_the_other() {
        let limits = &Limits::new(None, None, 2);
        assert_eq!(race(limits, 100, until_stopped, |_| Some("rival")), "rival");
        assert_eq!(race(limits, 0, |_| "main", |limits| Some(until_stopped(limits))), "main");
        assert_eq!(race(&limits.with_budget(1_000_000), 0, until_stopped, |_| None), "stopped");
        assert_eq!(race(limits, u64::MAX, |_| "main", |_| panic!("too soon")), "main");
        assert_eq!(race(&limits.single_threaded(), 0, |_| "main", |_| panic!("no thread")), "main");
    }
}
