//! Linear sums over real variables, and inequalities between them.

use std::ops::{Add, Neg, Sub};

use num_integer::Integer;
use num_traits::{Signed, Zero};
use smallvec::{SmallVec, smallvec};

use super::Var;
use crate::model::{Time, whole_time};

/// Sorted by variable, and without zeros.
pub type Coefficients = SmallVec<[(Var, i64); 2]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub coefficients: Coefficients,
    pub constant: Time,
}

impl From<Var> for Linear {
    fn from(var: Var) -> Self {
        Self { coefficients: smallvec![(var, 1)], constant: Time::zero() }
    }
}

impl From<Time> for Linear {
    fn from(constant: Time) -> Self {
        Self { coefficients: SmallVec::new(), constant }
    }
}

impl From<i32> for Linear {
    fn from(constant: i32) -> Self {
        whole_time(constant).into()
    }
}

impl Linear {
    pub fn coefficient(&self, var: Var) -> i64 {
        self.coefficients.iter().find(|(other, _)| *other == var).map_or(0, |&(_, factor)| factor)
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.coefficients.iter().map(|&(var, _)| var)
    }

    pub fn value(&self, mut value_of: impl FnMut(Var) -> Time) -> Time {
        let product = |&(var, factor): &(Var, i64)| scaled(value_of(var), factor);
        self.coefficients.iter().map(product).fold(self.constant.clone(), sum)
    }

    /// `own * self + theirs * other`
    pub fn combined(&self, own: i64, other: &Linear, theirs: i64) -> Linear {
        let mut coefficients: Coefficients =
            self.coefficients.iter().map(|&(var, factor)| (var, factor * own)).collect();
        for &(var, factor) in &other.coefficients {
            match coefficients.binary_search_by_key(&var, |&(var, _)| var) {
                Ok(at) => coefficients[at].1 += factor * theirs,
                Err(at) => coefficients.insert(at, (var, factor * theirs)),
            }
        }
        coefficients.retain(|(_, factor)| *factor != 0);
        let constant = sum(scaled(self.constant.clone(), own), scaled(other.constant.clone(), theirs));
        Linear { coefficients, constant }
    }

    pub fn substituted(&self, var: Var, value: &Linear) -> Linear {
        self.combined(1, &(value - &var.into()), self.coefficient(var))
    }

    /// A positive multiple of its value at the `var` for which `root` is zero.
    pub fn at_root(&self, var: Var, root: &Linear) -> Linear {
        let slope = root.coefficient(var);
        self.combined(slope.abs(), root, -self.coefficient(var) * slope.signum())
    }

    /// The positive multiple whose coefficients have no common divisor.
    pub fn reduced(mut self) -> Linear {
        let divisor = self.coefficients.iter().fold(0, |divisor: i64, (_, factor)| divisor.gcd(factor));
        if divisor > 1 {
            self.coefficients.iter_mut().for_each(|(_, factor)| *factor /= divisor);
            self.constant /= whole_time(divisor);
        }
        self
    }
}

fn scaled(value: Time, factor: i64) -> Time {
    match factor {
        1 => value,
        -1 => -value,
        _ => value * whole_time(factor),
    }
}

/// Most operands are whole, and then no common divisor need be sought.
fn sum(left: Time, right: Time) -> Time {
    if left.is_integer() && right.is_integer() {
        Time::from_integer(left.into_raw().0 + right.numer())
    } else {
        left + right
    }
}

impl Add for &Linear {
    type Output = Linear;
    fn add(self, other: &Linear) -> Linear {
        self.combined(1, other, 1)
    }
}

impl Sub for &Linear {
    type Output = Linear;
    fn sub(self, other: &Linear) -> Linear {
        self.combined(1, other, -1)
    }
}

impl Neg for &Linear {
    type Output = Linear;
    fn neg(self) -> Linear {
        Linear::default().combined(1, self, -1)
    }
}

/// `sum < 0` or `sum <= 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inequality {
    pub sum: Linear,
    pub strict: bool,
}

impl Inequality {
    pub fn negated(&self) -> Inequality {
        Inequality { sum: -&self.sum, strict: !self.strict }
    }

    pub fn holds(&self, value_of: impl FnMut(Var) -> Time) -> bool {
        let value = self.sum.value(value_of);
        value.is_negative() || (value.is_zero() && !self.strict)
    }
}
