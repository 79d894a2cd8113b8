//! The times of a plan's steps: the gaps between them, and which plan is the earlier. Step 0 is the start.

use super::Step;
use crate::model::{Time, whole_time};
use crate::smt::{Bool, Inequality, Linear, Terms, Var};
use crate::zone::Constraint;

/// 0 for a plan with no steps.
pub fn last_time(steps: &[Step]) -> Time {
    time_of_step(steps, steps.len())
}

pub fn time_of_step(steps: &[Step], number: usize) -> Time {
    number.checked_sub(1).map_or(Time::default(), |index| steps[index].time.clone())
}

/// The order in which the times of two plans are compared: the last, and then the first, second and so on.
pub fn last_first<T>(mut steps: impl DoubleEndedIterator<Item = T>) -> impl DoubleEndedIterator<Item = T> {
    steps.next_back().into_iter().chain(steps)
}

/// That one plan is earlier than another, given for each step whether it is sooner, and whether it is no later.
pub fn is_earlier(terms: &Terms, steps: impl DoubleEndedIterator<Item = (Bool, Bool)>) -> Bool {
    last_first(steps).rfold(Bool::FALSE, |rest_is_sooner, (sooner, no_later)| {
        terms.or(sooner, terms.and(no_later, rest_is_sooner))
    })
}

/// The time from step `from` to step `to`, where `times` has a variable for each step.
pub fn time_between(times: &[Var], from: usize, to: usize) -> Linear {
    let time = |step: usize| step.checked_sub(1).map_or(Linear::default(), |index| times[index].into());
    &time(to) - &time(from)
}

/// The time of step `left` less that of step `right` is at most `limit`, or below it.
#[derive(Clone, Debug)]
pub struct Gap {
    pub left: usize,
    pub right: usize,
    pub limit: Time,
    pub strict: bool,
}

impl Gap {
    /// From a zone of times with `scale` units in one of the model's.
    pub fn of(Constraint { left, right, bound }: Constraint, scale: i64) -> Self {
        Self {
            left,
            right,
            limit: whole_time(bound.constant()) / whole_time(scale),
            strict: bound.is_strict(),
        }
    }

    pub fn inequality(&self, times: &[Var]) -> Inequality {
        let sum = &time_between(times, self.right, self.left) - &self.limit.clone().into();
        Inequality { sum, strict: self.strict }
    }
}
