//! Abstractions by the largest constants that clocks are compared with.

use multiversion::multiversion;

use super::{Bound, Dbm};

/// The ceiling of a clock that is never compared in that direction.
pub const NO_CEILING: i32 = -1;

/// For one clock, the largest `c` in any `x > c` (`lower`) and in any `x < c` (`upper`) still to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ceilings {
    pub lower: i32,
    pub upper: i32,
}

impl Ceilings {
    pub const NONE: Ceilings = Ceilings::both(NO_CEILING);

    pub const fn both(constant: i32) -> Ceilings {
        Ceilings { lower: constant, upper: constant }
    }

    #[inline]
    pub fn max(self, other: Ceilings) -> Ceilings {
        Ceilings { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }

    pub fn largest(self) -> i32 {
        self.lower.max(self.upper)
    }
}

impl Dbm {
    /// Widens by Extra+LU (Behrmann, Bouyer, Larsen, Pelánek 2006). Clocks past `ceilings` stay exact.
    pub fn extrapolate(&mut self, ceilings: &[Ceilings]) {
        let floors: smallvec::SmallVec<[i32; 32]> =
            (0..self.dim()).map(|i| -self.get(0, i).constant()).collect();
        let mut changed = false;
        for i in 0..self.dim() {
            for j in (0..self.dim()).filter(|&j| j != i) {
                let bound = self.get(i, j);
                let past_lower = |it: &Ceilings| bound.constant() > it.lower || floors[i] > it.lower;
                let wider = match ceilings.get(j).filter(|it| j != 0 && floors[j] > it.upper) {
                    Some(it) if i == 0 => Bound::below(-it.upper).min(Bound::ZERO),
                    Some(_) => Bound::NONE,
                    None if i != 0 && ceilings.get(i).is_some_and(past_lower) => Bound::NONE,
                    None => bound,
                };
                changed |= wider != bound;
                self.set(i, j, wider);
            }
        }
        if changed {
            self.close();
        }
    }

    /// A zone around every value that some value here simulates.
    pub fn around_simulated(&self, ceilings: &[Ceilings]) -> Dbm {
        // Such a value is no larger in a clock below its lower ceiling, and no smaller in one below its upper.
        let is_below = |clock: usize, ceiling: i32| self.get(clock, 0) <= Bound::at_most(ceiling);
        let mut around = Dbm::non_negative(self.dim());
        for (j, it) in ceilings.iter().enumerate().skip(1) {
            around.set(0, j, self.get(0, j).max(Bound::below(-it.upper)).min(Bound::ZERO));
        }
        for i in (1..self.dim()).filter(|&i| is_below(i, ceilings[i].lower)) {
            (0..self.dim())
                .filter(|&j| is_below(j, ceilings[j].upper))
                .for_each(|j| around.set(i, j, self.get(i, j)));
        }
        around.close();
        around
    }

    /// Whether it subsumes every zone.
    pub fn is_largest(&self, ceilings: &[Ceilings]) -> bool {
        let bounded_above = || ceilings.iter().enumerate().filter(|(_, it)| it.upper != NO_CEILING);
        let mut bounded_below = ceilings.iter().enumerate().filter(|(_, it)| it.lower != NO_CEILING);
        let room = |x: usize, y: usize, lower: i32| {
            if x == y || y == 0 { Bound::ZERO } else { Bound::below(lower + 1) }
        };
        bounded_below.all(|(y, it)| bounded_above().all(|(x, _)| self.get(y, x) >= room(x, y, it.lower)))
    }

    /// Writes the numbers that decide subsumption: one zone lies in the aLU abstraction of another
    /// exactly if none of its numbers is larger.
    ///
    /// Each is the least bound that a covering zone must have by the test of Herbreteau, Srivathsan
    /// and Walukiewicz (2012). None is further from 0 than twice the largest ceiling plus two, except
    /// `i32::MIN` for "no demand", so signatures can be stored in narrow integers.
    #[inline]
    pub fn signature(&self, ceilings: &[Ceilings], signature: &mut Vec<i32>) {
        write_signature(self, ceilings, signature);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn write_signature(zone: &Dbm, ceilings: &[Ceilings], signature: &mut Vec<i32>) {
    // Row 0 is needed first, for each column. Branches here would be unpredictable, so entries are
    // written in any case and kept by moving on.
    let dim = ceilings.len();
    signature.resize(dim * dim + 2 * dim, 0);
    let (entries, scratch) = signature.split_at_mut(dim * dim);
    let (columns, floors) = scratch.split_at_mut(dim);
    let mut count = 0;
    for (x, (it, &floor)) in ceilings.iter().zip(zone.row(0)).enumerate() {
        let matters = floor >= Bound::at_most(-it.upper).0;
        (columns[count], floors[count]) = (x as i32, if matters { (floor + 1) & !1 } else { i32::MIN });
        count += usize::from(it.upper != NO_CEILING);
    }
    let mut len = 0;
    for (y, it) in ceilings.iter().enumerate().filter(|(_, it)| it.lower != NO_CEILING) {
        let row = zone.row(y);
        for ((entry, &x), &floor) in entries[len..len + count].iter_mut().zip(&*columns).zip(&*floors) {
            *entry = row[x as usize].min(floor + if floor == i32::MIN { 0 } else { 2 * it.lower });
        }
        len += count;
    }
    signature.truncate(len);
}
