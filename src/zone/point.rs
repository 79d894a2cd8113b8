//! Single clock values, and the delays that take them into a zone.

use num_traits::{One, Zero};

use super::{Bound, Dbm};

pub type Rational = num_rational::BigRational;

/// A non-empty interval of rationals with a lower end. Each end is a value and whether it is left out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    pub low: (Rational, bool),
    pub high: Option<(Rational, bool)>,
}

impl Interval {
    fn ends_after(&self, value: &Rational) -> bool {
        self.high.as_ref().is_none_or(|(high, open)| value < high || (value == high && !open))
    }

    /// The lower end if it belongs; else the least value with the smallest denominator within 1 of it.
    pub fn early_value(&self) -> Rational {
        match &self.low {
            (low, false) => low.clone(),
            (low, true) => self.simplest_above(low),
        }
    }

    /// Descends the Stern-Brocot tree.
    fn simplest_above(&self, low: &Rational) -> Rational {
        let whole = low.floor();
        let next = &whole + Rational::one();
        let Some((high, open)) = self.high.as_ref().filter(|_| !self.ends_after(&next)) else { return next };
        let fraction = low - &whole;
        let inverted = Interval {
            low: ((high - &whole).recip(), *open),
            high: (!fraction.is_zero()).then(|| (fraction.recip(), true)),
        };
        let (start, open) = &inverted.low;
        let inverse =
            if start.is_integer() && !open { start.clone() } else { inverted.simplest_above(start) };
        whole + inverse.recip()
    }
}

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
