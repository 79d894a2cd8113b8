//! Upper bounds on differences of clocks.

use std::fmt;

/// The largest constant in a zone. Sums of thousands of them still fit a [`Bound`].
pub const MAX_CONSTANT: i64 = 1 << 48;

/// `< c` as `2c` and `<= c` as `2c + 1`, so that tighter bounds are smaller numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound(pub(super) i64);

impl Bound {
    pub const NONE: Bound = Bound(i64::MAX - 1);
    pub const ZERO: Bound = Bound::at_most(0);

    pub const fn new(constant: i64, strict: bool) -> Bound {
        Bound(constant.wrapping_mul(2) + !strict as i64)
    }

    pub const fn at_most(constant: i64) -> Bound {
        Bound::new(constant, false)
    }

    pub const fn below(constant: i64) -> Bound {
        Bound::new(constant, true)
    }

    pub fn constant(self) -> i64 {
        self.0 >> 1
    }

    /// A number that orders bounds as they order themselves.
    pub fn rank(self) -> i64 {
        self.0
    }

    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn is_finite(self) -> bool {
        self != Bound::NONE
    }

    pub fn shifted(self, by: i64) -> Bound {
        self + Bound::at_most(by)
    }

    /// What it can add to the magnitude of a sum.
    pub(super) fn magnitude(self) -> u64 {
        self.0.unsigned_abs() + 1
    }
}

impl std::ops::Add for Bound {
    type Output = Bound;

    #[inline(always)]
    fn add(self, other: Bound) -> Bound {
        Bound(super::matrix::Word::plus(self.0, other.0))
    }
}

impl fmt::Debug for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.is_finite(), self.is_strict()) {
            (false, _) => write!(f, "< inf"),
            (true, true) => write!(f, "< {}", self.constant()),
            (true, false) => write!(f, "<= {}", self.constant()),
        }
    }
}

/// `left - right` is within a finite `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub left: usize,
    pub right: usize,
    pub bound: Bound,
}

impl Constraint {
    pub fn new(left: usize, right: usize, bound: Bound) -> Self {
        Self { left, right, bound }
    }

    pub fn at_most(clock: usize, value: i64) -> Self {
        Self::new(clock, 0, Bound::at_most(value))
    }

    pub fn at_least(clock: usize, value: i64) -> Self {
        Self::new(0, clock, Bound::at_most(-value))
    }

    pub fn exactly(clock: usize, value: i64) -> [Self; 2] {
        [Self::at_most(clock, value), Self::at_least(clock, value)]
    }

    pub fn negated(self) -> Self {
        Self::new(self.right, self.left, Bound(1 - self.bound.0))
    }

    /// Whether letting time pass can break it.
    pub fn is_upper_bound(self) -> bool {
        self.left != 0 && self.right == 0
    }
}
