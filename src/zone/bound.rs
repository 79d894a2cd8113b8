//! Upper bounds on differences of clocks.

use std::fmt;

/// The largest constant in a zone. One successor adds up to 21 of them, which still fits a [`Bound`].
pub const MAX_CONSTANT: i32 = 50_000_000;

/// `< c` as `2c` and `<= c` as `2c + 1`, so that tighter bounds are smaller numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound(pub(super) i32);

impl Bound {
    pub const NONE: Bound = Bound(i32::MAX - 1);
    pub const ZERO: Bound = Bound::at_most(0);

    pub const fn new(constant: i32, strict: bool) -> Bound {
        Bound(constant.wrapping_mul(2) + !strict as i32)
    }

    pub const fn at_most(constant: i32) -> Bound {
        Bound::new(constant, false)
    }

    pub const fn below(constant: i32) -> Bound {
        Bound::new(constant, true)
    }

    pub fn constant(self) -> i32 {
        self.0 >> 1
    }

    /// A number that orders bounds as they order themselves.
    pub fn rank(self) -> i32 {
        self.0
    }

    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn is_finite(self) -> bool {
        self != Bound::NONE
    }

    /// The same constant with `<=`.
    pub fn weak(self) -> Bound {
        if self.is_finite() { Bound(self.0 | 1) } else { self }
    }

    pub fn shifted(self, by: i32) -> Bound {
        self + Bound::at_most(by)
    }

    /// The sum of a finite `self` and any `other`, without a branch so that loops vectorise.
    #[inline(always)]
    pub(super) fn finite_plus(self, other: i32) -> i32 {
        let sum = self.0.wrapping_add(other).wrapping_sub((self.0 | other) & 1);
        if other == Bound::NONE.0 { other } else { sum }
    }
}

impl std::ops::Add for Bound {
    type Output = Bound;

    #[inline(always)]
    fn add(self, other: Bound) -> Bound {
        if self.is_finite() { Bound(self.finite_plus(other.0)) } else { self }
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

    pub fn at_most(clock: usize, value: i32) -> Self {
        Self::new(clock, 0, Bound::at_most(value))
    }

    pub fn at_least(clock: usize, value: i32) -> Self {
        Self::new(0, clock, Bound::at_most(-value))
    }

    pub fn exactly(clock: usize, value: i32) -> [Self; 2] {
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
