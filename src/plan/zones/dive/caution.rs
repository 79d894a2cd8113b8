//! What follows a step if no other does. A step may have no fault of its own and still doom the plan much later.

use crate::plan::stages::Followed;
use crate::plan::zones::beliefs::{Choices, WaitContext};
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// A fault that comes unless another step does.
#[derive(Clone, Copy)]
pub struct Threat {
    due: i64,
    /// The steps that have brought it about or failed to put it off.
    pub age: usize,
}

/// The times of a belief that leave the next step the longest wait without a fault.
pub struct Respite {
    pub times: Dbm,
    /// When that wait ends; `None` if no end is in sight.
    ends: Option<i64>,
}

impl Respite {
    /// Follows the wait for as long as the model's clocks count, twice over. `None` if it has a fault at once.
    pub fn of(choices: &mut Choices, context: &mut WaitContext) -> Followed<Option<Self>> {
        let (last, now) = (choices.wait.count, choices.wait.count + 1);
        let reach = 2 * context.settings.iter().map(|it| it.largest_constant).max().unwrap_or(0) + 1;
        let far = Constraint::new(now, last, Bound::at_most(reach));
        let Some(in_sight) = choices.wait.moments.meeting(&[far]) else { return Ok(None) };
        while choices.wait.left.may_meet(&in_sight) && !choices.wait.is_over() {
            choices.advance(context)?;
        }
        let mut faults = choices.wait.faults.both().into_iter();
        let clear =
            faults.try_fold(Federation::from(in_sight.clone()), |rest, it| rest.minus(it, context.limits))?;
        let Some(longest) = clear.zones().iter().max_by_key(|it| (it.get(now, last), it.get(0, last))) else {
            return Ok(None);
        };
        let wait = longest.get(now, last);
        let nearly =
            Constraint::new(last, now, Bound::new(i64::from(wait.is_strict()) - wait.constant(), false));
        let Some(end) = longest.meeting(&[nearly]) else { return Ok(None) };
        let ends = (wait < in_sight.get(now, last)).then(|| -end.get(0, now).constant());
        Ok(Some(Self { times: end.project(0..now), ends }))
    }

    pub fn threat(&self, before: Option<Threat>) -> Option<Threat> {
        let due = self.ends?;
        Some(Threat { due, age: before.map_or(1, |before| before.age + usize::from(due <= before.due)) })
    }
}
