//! Abstractions by the largest constants that clocks are compared with.

use multiversion::multiversion;

use super::matrix::{self, Matrix, Word};
use super::storage::{Storage, either};
use super::{Bound, Dbm};

/// The bound of a clock that is never compared in that direction.
pub const NO_BOUND: i64 = -1;

/// For one clock, the largest `c` in any `x > c` (`lower`) and in any `x < c` (`upper`) still to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LuBounds {
    pub lower: i64,
    pub upper: i64,
}

impl LuBounds {
    pub const NONE: LuBounds = LuBounds::both(NO_BOUND);

    pub const fn both(constant: i64) -> LuBounds {
        LuBounds { lower: constant, upper: constant }
    }

    #[inline]
    pub fn max(self, other: LuBounds) -> LuBounds {
        LuBounds { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }

    pub fn largest(self) -> i64 {
        self.lower.max(self.upper)
    }
}

/// The numbers that decide subsumption: one zone lies in the aLU abstraction of another exactly if none of its
/// numbers is larger.
///
/// Each is the least bound that a covering zone must have by the test of Herbreteau, Srivathsan and Walukiewicz
/// (2012). None is further from 0 than twice the largest LU bound plus two, except the least of its type for
/// "no demand", so signatures can be stored in narrow integers.
#[derive(Clone)]
pub enum Signature {
    Narrow(Vec<i32>),
    Wide(Vec<i64>),
}

impl Signature {
    pub fn for_bounds_up_to(largest: i64) -> Self {
        if largest < 1 << 28 { Signature::Narrow(Vec::new()) } else { Signature::Wide(Vec::new()) }
    }

    /// A number that is too large counts as the largest.
    pub fn push(&mut self, number: i64) {
        match self {
            Signature::Narrow(numbers) => numbers.push(saturated(number)),
            Signature::Wide(numbers) => numbers.push(number),
        }
    }
}

fn saturated(number: i64) -> i32 {
    number.clamp(i32::MIN.into(), i32::MAX.into()) as i32
}

impl Dbm {
    /// Restores closure after bounds were loosened. A shortest path adds up to one bound for each clock.
    fn close(&mut self) {
        self.storage.reserve(self.dim() as u64 + 1, 0);
        either!(&mut self.storage, |matrix| matrix::close(matrix));
        self.storage.shrink();
    }

    /// Widens by Extra+LU (Behrmann, Bouyer, Larsen, Pelánek 2006). Clocks past `lu_bounds` stay exact.
    pub fn extrapolate(&mut self, lu_bounds: &[LuBounds]) {
        if either!(&mut self.storage, |matrix| loosen(matrix, lu_bounds)) {
            self.close();
        }
    }

    /// As [`Dbm::extrapolate`], but only if some clock has passed its LU bounds in the whole zone.
    pub fn forget_large_values(&mut self, lu_bounds: &[LuBounds]) {
        let has_passed = |(clock, it): (usize, &LuBounds)| -self.get(0, clock).constant() > it.largest();
        if lu_bounds.iter().enumerate().skip(1).any(has_passed) {
            self.extrapolate(lu_bounds);
        }
    }

    /// A zone around every value that some value here simulates.
    pub fn around_simulated(&self, lu_bounds: &[LuBounds]) -> Dbm {
        // Such a value is no larger in a clock below its L bound, and no smaller in one below its U bound.
        let is_below = |clock: usize, max_constant: i64| self.get(clock, 0) <= Bound::at_most(max_constant);
        let mut around = self.clone();
        for (i, j) in
            (1..self.dim()).flat_map(|i| (0..self.dim()).map(move |j| (i, j))).filter(|(i, j)| i != j)
        {
            around.set(i, j, Bound::NONE);
        }
        for (j, it) in lu_bounds.iter().enumerate().skip(1) {
            around.set(0, j, self.get(0, j).max(Bound::below(-it.upper)).min(Bound::ZERO));
        }
        for i in (1..self.dim()).filter(|&i| is_below(i, lu_bounds[i].lower)) {
            (0..self.dim())
                .filter(|&j| is_below(j, lu_bounds[j].upper))
                .for_each(|j| around.set(i, j, self.get(i, j)));
        }
        around.close();
        around
    }

    /// Whether it subsumes every zone.
    pub fn is_largest(&self, lu_bounds: &[LuBounds]) -> bool {
        let bounded_above = || lu_bounds.iter().enumerate().filter(|(_, it)| it.upper != NO_BOUND);
        let mut bounded_below = lu_bounds.iter().enumerate().filter(|(_, it)| it.lower != NO_BOUND);
        let room = |x: usize, y: usize, lower: i64| {
            if x == y || y == 0 { Bound::ZERO } else { Bound::below(lower + 1) }
        };
        bounded_below.all(|(y, it)| bounded_above().all(|(x, _)| self.get(y, x) >= room(x, y, it.lower)))
    }

    #[inline]
    pub fn signature(&self, lu_bounds: &[LuBounds], signature: &mut Signature) {
        match (&self.storage, signature) {
            (Storage::Narrow(matrix, _), Signature::Narrow(numbers)) => {
                write_signature(matrix, lu_bounds, numbers)
            }
            (storage, Signature::Wide(numbers)) => write_signature(&storage.wide(), lu_bounds, numbers),
            (Storage::Wide(matrix), Signature::Narrow(numbers)) => {
                let mut wide = Vec::new();
                write_signature(matrix, lu_bounds, &mut wide);
                *numbers = wide.into_iter().map(saturated).collect();
            }
        }
    }
}

/// Whether any bound changed. No finite one grows in size.
fn loosen<W: Word>(zone: &mut Matrix<W>, lu_bounds: &[LuBounds]) -> bool {
    let dim = zone.dim();
    let floors: smallvec::SmallVec<[i64; 32]> =
        (0..dim).map(|i| -zone.get(0, i).bound().constant()).collect();
    let mut changed = false;
    for i in 0..dim {
        for (j, slot) in zone.row_mut(i)[..dim].iter_mut().enumerate().filter(|&(j, _)| j != i) {
            let past_lower = |it: &LuBounds| slot.bound().constant() > it.lower || floors[i] > it.lower;
            let wider = match lu_bounds.get(j).filter(|it| j != 0 && floors[j] > it.upper) {
                Some(it) if i == 0 => W::of(Bound::below(-it.upper).min(Bound::ZERO)),
                Some(_) => W::NONE,
                None if i != 0 && lu_bounds.get(i).is_some_and(past_lower) => W::NONE,
                None => continue,
            };
            changed |= wider != std::mem::replace(slot, wider);
        }
    }
    changed
}

#[multiversion(targets("x86_64+avx2"))]
fn write_signature<W: Word>(zone: &Matrix<W>, lu_bounds: &[LuBounds], signature: &mut Vec<W>) {
    // Row 0 is needed first, for each column. Branches here would be unpredictable, so entries are
    // written in any case and kept by moving on.
    let dim = lu_bounds.len();
    signature.resize(dim * dim + 2 * dim, W::MIN);
    let (entries, scratch) = signature.split_at_mut(dim * dim);
    let (columns, floors) = scratch.split_at_mut(dim);
    let mut count = 0;
    for (x, (it, &floor)) in lu_bounds.iter().zip(zone.row(0)).enumerate() {
        let matters = floor >= W::cut(Bound::at_most(-it.upper).0);
        (columns[count], floors[count]) =
            (W::cut(x as i64), if matters { (floor + W::from(1)) & W::from(!1) } else { W::MIN });
        count += usize::from(it.upper != NO_BOUND);
    }
    let mut len = 0;
    for (y, it) in lu_bounds.iter().enumerate().filter(|(_, it)| it.lower != NO_BOUND) {
        let row = zone.row(y);
        for ((entry, &x), &floor) in entries[len..len + count].iter_mut().zip(&*columns).zip(&*floors) {
            *entry =
                row[x.index()].min(floor + if floor == W::MIN { W::from(0) } else { W::cut(2 * it.lower) });
        }
        len += count;
    }
    signature.truncate(len);
}
