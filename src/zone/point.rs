//! Single clock values, and the delays that take them into a zone.

use num_traits::Zero;

use super::{Bound, Dbm};
use crate::rational::{Interval, Rational};

fn slack(bound: Bound, difference: Rational) -> (Rational, bool) {
    (Rational::from_integer(bound.constant().into()) - difference, bound.is_strict())
}

impl Dbm {
    /// `point` has one value for each clock, the first of which is 0.
    pub fn contains(&self, point: &[Rational]) -> bool {
        self.delays_from(point).is_some_and(|delays| delays.low == (Rational::zero(), false))
    }

    /// The delays that take `point` into the zone.
    pub fn delays_from(&self, point: &[Rational]) -> Option<Interval> {
        let mut delays = Interval { low: (Rational::zero(), false), high: None };
        for constraint in self.constraints() {
            let (room, strict) = slack(constraint.bound, &point[constraint.left] - &point[constraint.right]);
            if constraint.left == 0 {
                delays.low = delays.low.max((-room, strict));
            } else if constraint.right == 0 {
                if delays.ends_after(&room) {
                    delays.high = Some((room, strict));
                }
            } else if room < Rational::zero() || (strict && room.is_zero()) {
                return None;
            }
        }
        let (low, open) = &delays.low;
        let is_inhabited =
            delays.ends_after(low) && !(*open && delays.high.as_ref().is_some_and(|(high, _)| high == low));
        is_inhabited.then_some(delays)
    }
}
