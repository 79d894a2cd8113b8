//! Difference bound matrices (Dill 1989), always closed and never empty.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::matrix::{self, Word};
use super::storage::{Storage, both, either};
use super::{Bound, Constraint};

/// A convex set of clock values. An operation that returns `false` has left it meaningless.
pub struct Dbm {
    pub(super) storage: Storage,
}

/// Where a clock's value comes from in an assignment: the clock at `position`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub position: u32,
    pub offset: i64,
}

impl Origin {
    pub fn clock(position: usize) -> Origin {
        Origin { position: position as u32, offset: 0 }
    }

    pub fn value(value: i64) -> Origin {
        Origin { position: 0, offset: value }
    }

    /// What `constraint`, over the assigned clocks, asks of the clocks before the assignment.
    #[inline]
    pub fn pull_back(origins: &[Origin], constraint: Constraint) -> Constraint {
        let (left, right) = (origins[constraint.left], origins[constraint.right]);
        let bound = constraint.bound.shifted(right.offset - left.offset);
        Constraint::new(left.position as usize, right.position as usize, bound)
    }
}

impl Clone for Dbm {
    #[inline]
    fn clone(&self) -> Self {
        Self { storage: self.storage.clone() }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.storage.clone_from(&source.storage);
    }
}

impl PartialEq for Dbm {
    fn eq(&self, other: &Dbm) -> bool {
        both!(&self.storage, &other.storage, |own, other| own == other)
    }
}

impl Hash for Dbm {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let dim = self.dim();
        either!(&self.storage, |matrix| (0..dim)
            .for_each(|i| (0..dim).for_each(|j| matrix.get(i, j).bound().hash(hasher))))
    }
}

impl Default for Dbm {
    fn default() -> Self {
        Dbm::zero(1)
    }
}

impl Dbm {
    /// All real values of `dim - 1` clocks.
    pub fn unconstrained(dim: usize) -> Dbm {
        Dbm::with_zeros(dim, |i, j| i == j)
    }

    pub fn non_negative(dim: usize) -> Dbm {
        Dbm::with_zeros(dim, |i, j| i == j || i == 0)
    }

    pub fn zero(dim: usize) -> Dbm {
        Dbm::with_zeros(dim, |_, _| true)
    }

    #[inline]
    fn with_zeros(dim: usize, is_zero: impl Fn(usize, usize) -> bool) -> Dbm {
        let mut storage = Storage::EMPTY;
        let matrix = storage.overwrite_narrow(Bound::ZERO.magnitude());
        matrix.reshape(dim);
        for i in 0..dim {
            let row = matrix.row_mut(i)[..dim].iter_mut().enumerate();
            row.filter(|&(j, _)| is_zero(i, j)).for_each(|(_, bound)| *bound = Word::ZERO);
        }
        Dbm { storage }
    }

    /// The number of clocks, counting the constant 0.
    #[inline(always)]
    pub fn dim(&self) -> usize {
        either!(&self.storage, |matrix| matrix.dim())
    }

    /// What an operation on it takes, against one on a zone of a few clocks.
    pub fn weight(&self) -> u64 {
        (self.dim().pow(2) as u64 / 64).max(1)
    }

    /// The bound on `left - right`.
    #[inline(always)]
    pub fn get(&self, left: usize, right: usize) -> Bound {
        either!(&self.storage, |matrix| matrix.get(left, right).bound())
    }

    /// The storage must have room for the bound.
    #[inline(always)]
    pub(super) fn set(&mut self, left: usize, right: usize, bound: Bound) {
        either!(&mut self.storage, |matrix| matrix.set(left, right, Word::of(bound)))
    }

    /// The finite bounds, those on single clocks first: they tend to imply the others.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        let single = (1..self.dim()).flat_map(|i| [(i, 0), (0, i)]);
        let pairs = (1..self.dim()).flat_map(move |i| (1..i).flat_map(move |j| [(i, j), (j, i)]));
        single
            .chain(pairs)
            .map(|(i, j)| Constraint::new(i, j, self.get(i, j)))
            .filter(|it| it.bound.is_finite())
    }

    #[inline(always)]
    pub fn implies(&self, constraint: Constraint) -> bool {
        self.get(constraint.left, constraint.right) <= constraint.bound
    }

    /// Whether some value meets `constraint`.
    #[inline(always)]
    pub fn admits(&self, constraint: Constraint) -> bool {
        self.get(constraint.right, constraint.left) + constraint.bound >= Bound::ZERO
    }

    #[inline]
    #[must_use]
    pub fn constrain(&mut self, constraint: Constraint) -> bool {
        if self.implies(constraint) {
            return true;
        }
        if !self.admits(constraint) {
            return false;
        }
        self.storage.reserve(2, constraint.bound.magnitude());
        either!(&mut self.storage, |matrix| matrix::tighten(matrix, constraint));
        true
    }

    #[inline]
    #[must_use]
    pub fn constrain_all(&mut self, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|&constraint| self.constrain(constraint))
    }

    /// The part that meets `constraints`.
    pub fn meeting(&self, constraints: &[Constraint]) -> Option<Dbm> {
        let mut part = constraints.iter().all(|&it| self.admits(it)).then(|| self.clone())?;
        part.constrain_all(constraints).then_some(part)
    }

    pub fn intersection(&self, other: &Dbm) -> Option<Dbm> {
        let mut common = self.clone();
        other.constraints().all(|constraint| common.constrain(constraint)).then_some(common)
    }

    #[inline]
    pub fn includes(&self, other: &Dbm) -> bool {
        both!(&self.storage, &other.storage, |own, other| own.includes(other))
    }

    /// True only of disjoint zones, and of nearly all of them.
    #[inline]
    pub fn is_apart(&self, other: &Dbm) -> bool {
        both!(&self.storage, &other.storage, |own, other| own.is_apart(other, Word::ZERO))
    }

    /// As [`Dbm::is_apart`], where zones that touch do not count.
    #[inline]
    pub(super) fn has_gap_to(&self, other: &Dbm) -> bool {
        both!(&self.storage, &other.storage, |own, other| own.is_apart(other, Word::of(Bound::below(0))))
    }

    /// The smallest zone that includes both.
    pub fn hull(&self, other: &Dbm) -> Dbm {
        Dbm { storage: self.storage.hull(&other.storage) }
    }

    /// The zone with its boundary.
    pub fn closure(&self) -> Dbm {
        let mut closure = self.clone();
        closure.storage.reserve(1, 1);
        either!(&mut closure.storage, |matrix| matrix.weaken());
        closure
    }

    /// Adds everything that a delay leads to.
    pub fn up(&mut self) {
        (1..self.dim()).for_each(|i| self.set(i, 0, Bound::NONE));
    }

    /// Adds everything from which a delay leads here, negative values too.
    pub fn down(&mut self) {
        either!(&mut self.storage, |matrix| matrix.row_mut(0)[1..].fill(Word::NONE));
    }

    /// Delays for as long as `invariant` allows. The zone must meet it already.
    #[inline]
    pub fn up_within(&mut self, invariant: &[Constraint]) {
        self.storage.reserve(1, invariant.iter().fold(0, |bits, it| bits | it.bound.magnitude()));
        either!(&mut self.storage, |matrix| matrix::delay_within(matrix, invariant));
    }

    /// A zone around what delays lead to while the clocks at `stopped` stand still.
    pub fn up_except(&mut self, stopped: &[usize]) {
        for running in (1..self.dim()).filter(|clock| !stopped.contains(clock)) {
            stopped.iter().chain(&[0]).for_each(|&still| self.set(running, still, Bound::NONE));
        }
    }

    /// The mirror image of [`Dbm::up_except`].
    pub fn down_except(&mut self, stopped: &[usize]) {
        for running in (1..self.dim()).filter(|clock| !stopped.contains(clock)) {
            stopped.iter().chain(&[0]).for_each(|&still| self.set(still, running, Bound::NONE));
        }
    }

    /// Whether [`Dbm::up_except`] and [`Dbm::down_except`] are exact. A delay keeps the sum of any two differences
    /// `running - still` and `still - running`, so the differences that it leaves alone must imply their bounds.
    pub fn is_untied(&self, stopped: &[usize]) -> bool {
        // Of clocks that move together and keep their distance, one speaks for all.
        let mut groups = [smallvec::SmallVec::<[usize; 16]>::new(), smallvec::smallvec![0]];
        for clock in (1..self.dim()).filter(|_| !stopped.is_empty()) {
            let group = &mut groups[usize::from(stopped.contains(&clock))];
            if !group.iter().any(|&other| self.is_tied(clock, other)) {
                group.push(clock);
            }
        }
        let pairs =
            || groups[0].iter().flat_map(|&running| groups[1].iter().map(move |&still| (running, still)));
        pairs().all(|(ahead, below)| {
            pairs().all(|(behind, above)| {
                self.get(ahead, behind) + self.get(above, below)
                    <= self.get(ahead, below) + self.get(above, behind)
            })
        })
    }

    /// Lets a clock take any larger value.
    pub fn lift(&mut self, clock: usize) {
        (0..self.dim()).filter(|&other| other != clock).for_each(|other| self.set(clock, other, Bound::NONE));
    }

    /// Lets a clock take any real value.
    pub fn free(&mut self, clock: usize) {
        for other in (0..self.dim()).filter(|&other| other != clock) {
            self.set(clock, other, Bound::NONE);
            self.set(other, clock, Bound::NONE);
        }
    }

    /// Becomes the image of `source` under an assignment with one origin for each new clock.
    #[inline]
    pub fn assign(&mut self, source: &Dbm, origins: &[Origin]) {
        self.storage.gather(&source.storage, origins);
    }

    pub fn assigned(&self, origins: &[Origin]) -> Dbm {
        let mut image = Dbm { storage: Storage::EMPTY };
        image.assign(self, origins);
        image
    }

    /// The zone over just these clocks, in this order. The first becomes the constant 0.
    pub fn project(&self, clocks: impl IntoIterator<Item = usize>) -> Dbm {
        self.assigned(&clocks.into_iter().map(Origin::clock).collect::<smallvec::SmallVec<[_; 16]>>())
    }

    /// The part that the assignment takes into `image`.
    pub fn preimage(&self, origins: &[Origin], image: &Dbm) -> Option<Dbm> {
        let mut part = self.clone();
        image.constraints().all(|it| part.constrain(Origin::pull_back(origins, it))).then_some(part)
    }

    /// The values of the clocks after those of `part` with which the zone has all of `part`.
    pub fn spanning(&self, part: &Dbm) -> Option<Dbm> {
        let (first, dim) = (part.dim(), self.dim());
        if (0..first).any(|i| (0..first).any(|j| self.get(i, j) < part.get(i, j))) {
            return None;
        }
        let mut rest = self.project([0].into_iter().chain(first..dim));
        // What is left of a bound on a sum once one term is as large as it gets.
        let mut leave = |left, right, sum: Bound, term: Bound| {
            let bound = || Bound::new(sum.constant() - term.constant(), sum.is_strict() && !term.is_strict());
            !sum.is_finite() || (term.is_finite() && rest.constrain(Constraint::new(left, right, bound())))
        };
        let fits = (1..first).all(|i| {
            (first..dim).zip(1..).all(|(j, at)| {
                leave(0, at, self.get(i, j), part.get(i, 0)) && leave(at, 0, self.get(j, i), part.get(0, i))
            })
        });
        fits.then_some(rest)
    }

    /// The same zone with `count` more clocks, which may have any real value.
    pub fn extended(&self, count: usize) -> Dbm {
        let dim = self.dim();
        let mut wider = Dbm { storage: self.storage.blank() };
        either!(&mut wider.storage, |matrix| matrix.reshape(dim + count));
        wider.storage.copy_corner(&self.storage);
        (dim..dim + count).for_each(|i| wider.set(i, i, Bound::ZERO));
        wider
    }

    /// The same zone with one more clock, a timer that has reached `tick`.
    pub fn with_timer_past(&self, tick: i64) -> Option<Dbm> {
        self.extended(1).meeting(&[Constraint::at_least(self.dim(), tick)])
    }

    /// The values of the other clocks at which the last, a timer, is 0.
    pub fn at_start_of_timer(&self) -> Option<Dbm> {
        let timer = self.dim() - 1;
        Some(self.meeting(&Constraint::exactly(timer, 0))?.project(0..timer))
    }

    /// The zone with every value negated.
    pub fn mirrored(&self) -> Dbm {
        let mut mirror = self.clone();
        (0..self.dim()).for_each(|i| (0..self.dim()).for_each(|j| mirror.set(i, j, self.get(j, i))));
        mirror
    }

    /// Whether a constant has grown past [`MAX_CONSTANT`](super::MAX_CONSTANT).
    #[inline]
    pub fn is_oversized(&self) -> bool {
        let limit = Bound::at_most(super::MAX_CONSTANT).magnitude();
        matches!(&self.storage, Storage::Wide(matrix) if matrix.magnitude() > limit)
    }

    /// Writes the bounds without their padding, each in as few numbers as all of them fit.
    #[inline]
    pub fn pack(&self, packed: &mut Vec<i16>) {
        self.storage.pack(packed);
    }

    #[inline]
    pub fn unpack(&mut self, dim: usize, packed: &[i16]) {
        self.storage.unpack(dim, packed);
    }

    /// Whether the difference of two clocks is fixed.
    pub fn is_tied(&self, left: usize, right: usize) -> bool {
        self.get(left, right) + self.get(right, left) == Bound::ZERO
    }

    /// The first of each group of tied clocks.
    pub fn leaders(&self) -> Vec<usize> {
        (0..self.dim()).filter(|&i| !(0..i).any(|j| self.is_tied(i, j))).collect()
    }

    /// The fewest constraints that define the zone: equalities as two each, then the rest.
    pub fn minimal_constraints(&self) -> Vec<Constraint> {
        let leaders = self.leaders();
        let ties = (0..self.dim()).filter_map(|i| Some((i, (0..i).find(|&j| self.is_tied(i, j))?)));
        let is_needed = |&(i, j): &(usize, usize)| {
            let is_implied =
                |&via: &usize| via != i && via != j && self.get(i, via) + self.get(via, j) <= self.get(i, j);
            i != j && self.get(i, j).is_finite() && !leaders.iter().any(is_implied)
        };
        let others = leaders.iter().flat_map(|&i| leaders.iter().map(move |&j| (i, j))).filter(is_needed);
        let pairs = ties.flat_map(|(i, j)| [(i, j), (j, i)]).chain(others);
        pairs.map(|(i, j)| Constraint::new(i, j, self.get(i, j))).collect()
    }
}

impl fmt::Debug for Dbm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |it: Constraint| format!("x{} - x{} {:?}", it.left, it.right, it.bound);
        write!(f, "{{{}}}", self.minimal_constraints().into_iter().map(show).collect::<Vec<_>>().join(", "))
    }
}
