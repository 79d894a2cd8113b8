//! What the certifier can tell about the states in which a plan starts.

use super::Certifier;
use crate::model::*;
use crate::plan::problem::goal_in_time;
use crate::strategy::Start;

impl Certifier<'_> {
    /// Whether a real run has a moment for the start at which the goal is over for good.
    pub fn may_start_past_deadline(&self) -> Analysed<bool> {
        let task = &self.whole;
        let Some(bound) =
            goal_in_time(task).filter(|_| task.anchor.is_some() && task.game.stopwatch().is_none())
        else {
            return Ok(false);
        };
        let is_over = Condition::from(bound).negated();
        task.with_setting(1, &[], self.limits, |setting| {
            for (entry, _) in setting.starts()? {
                if !setting.graph.holds(entry.state, &is_over, &entry.zone)?.is_empty() {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// The states in which a plan may start.
    pub fn starts(&self) -> Analysed<Vec<Start>> {
        self.whole.with_setting(1, &[], self.limits, |setting| setting.starts_of_game())
    }
}
