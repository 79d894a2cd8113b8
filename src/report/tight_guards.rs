//! Warnings about the guards that leave a step less room than its tolerance may need.

use super::{Draft, decimal};
use crate::model::*;
use crate::plan::{Obstruction, Tolerance};
use crate::source::{Code, Diagnostic};

/// For the step that an `obstruction` names, or else for all steps.
pub fn add(report: &mut Draft, game: &Game, obstruction: Option<&Obstruction>, tolerance: &Tolerance) {
    let blocked = obstruction.and_then(|it| it.action).map(|it| &game.actions[it]);
    let steps = game.live_actions().filter(|it| it.is_step() && blocked.is_none_or(|blocked| blocked == *it));
    for step in steps.filter(|_| tolerance.jitter > Time::default() || tolerance.drift > Time::default()) {
        let tests = [step.guard.conjuncts(), game.source_of(step).invariant.conjuncts()].concat();
        let bounds = Vec::from_iter(tests.iter().filter_map(|it| {
            if let Condition::Clock(it) = it { Some((it.fixed()?, it.span)) } else { None }
        }));
        let pairs = bounds.iter().flat_map(|low| bounds.iter().map(move |high| (low, high)));
        let pairs = pairs.filter(|((low, _), (high, _))| {
            high.is_upper_bound() && (low.left, low.right) == (high.right, high.left)
        });
        let Some((&(low, span), &(high, _))) =
            pairs.min_by_key(|((low, _), (high, _))| low.limit + high.limit)
        else {
            continue;
        };
        // The clock may have been reset by a step that is itself off.
        let (room, needed) = (
            low.limit + high.limit,
            whole_time(4) * &tolerance.jitter + whole_time(-2 * low.limit) * &tolerance.drift,
        );
        let room_text =
            if room == 0 { "one exact moment".to_owned() } else { format!("a window of only {room}") };
        let warning = Diagnostic::warning(Code::TightGuard, format!("this leaves the step {room_text}, and the tolerance may need {}", decimal(&needed)))
            .at(span)
            .help("give the guard and the invariant a range, or let the system end the wait with an uncontrollable edge");
        if whole_time(room) < needed && !report.diagnostics.contains(&warning) {
            report.diagnostics.push(warning);
        }
    }
}
