//! Exact numbers, and simple ones within intervals.

use std::borrow::Borrow;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

pub type Rational = num_rational::BigRational;

/// The least number whose product with each value is whole.
pub fn common_denominator(values: impl IntoIterator<Item = impl Borrow<Rational>>) -> BigInt {
    values.into_iter().fold(BigInt::one(), |all, it| all.lcm(it.borrow().denom()))
}

/// A non-empty interval of rationals with a lower end. Each end is a value and whether it is left out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    pub low: (Rational, bool),
    pub high: Option<(Rational, bool)>,
}

impl Interval {
    pub fn ends_after(&self, value: &Rational) -> bool {
        self.high.as_ref().is_none_or(|(high, open)| value < high || (value == high && !open))
    }

    /// The lower end if it belongs; else the least value with the smallest denominator within 1 of it.
    pub fn early_value(&self) -> Rational {
        match &self.low {
            (low, false) => low.clone(),
            (low, true) => self.simplest_above(low),
        }
    }

    /// By continued fractions: takes off the whole part, and finds the simplest value in the inverse of the rest.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn early_values_are_simple() {
        let value = |text: &str| text.parse::<Rational>().unwrap();
        for (low, high, open, expected) in [
            ("2", "3", true, "5/2"),
            ("2", "3", false, "3"),
            ("1/2", "2/3", true, "3/5"),
            ("0", "1/7", false, "1/7"),
        ] {
            let interval = Interval { low: (value(low), true), high: Some((value(high), open)) };
            assert_eq!(interval.early_value(), value(expected));
        }
    }
}
