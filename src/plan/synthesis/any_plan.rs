//! A certified plan to have in hand, and bounds that fit it.

use super::{Plan, Question, Synthesis};
use crate::limits::budgets;
use crate::model::*;
use crate::plan::problem::{Bounds, deadline, doubled, last_time};
use crate::plan::zones::{Dived, ZonePlanner};

impl Synthesis<'_> {
    /// Looks for any plan, and makes the bounds fit it. True if more than `work` might find one.
    pub(super) fn dive(&mut self, work: u64) -> Analysed<bool> {
        let Question { options, limits, certifier, .. } = self.question;
        let mut bounds =
            Bounds { max_steps: options.max_steps.unwrap_or(usize::MAX / 2), ..self.bounds.clone() };
        let (start, mut deepest, mut in_vain) = (limits.work(), None, 0);
        log::info!("looking for any plan");
        let (steps, finish) = loop {
            let planner = self.question.planner(&bounds);
            planner.prepare()?;
            let left = work.saturating_sub(limits.work() - start);
            let is_open = options.horizon.is_none() && in_vain < budgets::FRUITLESS_DIVES.get();
            match limits
                .attempt(left, |limits| ZonePlanner { limits, ..planner }.dive(is_open, &mut self.manner))
            {
                Ok(None) => return Ok(true),
                Ok(Some(Dived::GaveUp | Dived::Lost)) | Err(Stop::Undecided { .. }) => return Ok(false),
                Ok(Some(Dived::AtHorizon { depth })) => {
                    in_vain = if Some(depth) > deepest { 0 } else { in_vain + 1 };
                    deepest = deepest.max(Some(depth));
                    bounds.horizon = doubled(&bounds.horizon);
                }
                Ok(Some(Dived::Found(candidate))) => {
                    let finish = planner.finish_of(&candidate)?;
                    // The room that it has left for drift is that of the horizon.
                    if is_open && finish > bounds.horizon && options.tolerance.drift > Time::default() {
                        (bounds.horizon, in_vain) = (doubled(&finish.ceil()), in_vain + 1);
                        continue;
                    }
                    break (candidate.steps, finish);
                }
                Err(stop) => return Err(stop),
            }
        };
        let is_open = options.horizon.is_none() && deadline(&certifier.whole).is_none();
        while is_open && bounds.horizon < finish {
            bounds.horizon = doubled(&bounds.horizon);
        }
        // The search did not follow the parts that are split off past its horizon, so this plan may be faulty.
        let checked = certifier.check_twice(&steps, Some(&bounds.horizon))?;
        if checked.certificate.clone()?.is_none() {
            let last = last_time(&steps);
            limits.tell(format!("best so far: {} steps, the last at {last}", steps.len()));
            self.bounds = Bounds {
                max_steps: options.max_steps.unwrap_or(self.bounds.max_steps.max(steps.len())),
                ..bounds
            };
            self.in_hand = Some(Plan::new((steps, None), checked, false));
        }
        Ok(false)
    }
}
