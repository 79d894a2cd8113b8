//! Single clock values, and the delays that take them into a zone.

use num_traits::Zero;

use super::{Bound, Constraint, Dbm};
use crate::rational::{Interval, Rational};

fn slack(bound: Bound, difference: Rational) -> (Rational, bool) {
    (Rational::from_integer(bound.constant().into()) - difference, bound.is_strict())
}

impl Dbm {
    /// `point` has one value for each clock, the first of which is 0.
    pub fn contains(&self, point: &[Rational]) -> bool {
        // Whole parts decide all but ties, and need no common denominator.
        let parts = Vec::from_iter(point.iter().map(|it| (it.floor().to_integer(), it - it.floor())));
        self.constraints().all(|Constraint { left, right, bound }| {
            let ((whole, fraction), (other, other_fraction)) = (&parts[left], &parts[right]);
            let order = whole.cmp(&(other + bound.constant())).then_with(|| fraction.cmp(other_fraction));
            if bound.is_strict() { order.is_lt() } else { order.is_le() }
        })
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
