//! Difference bound matrices (Dill 1989), always closed and never empty.

use std::fmt;

use multiversion::multiversion;

use super::{Bound, Constraint};

pub(super) const LANES: usize = 8;

/// Rows are padded with [`Bound::NONE`] to whole blocks, so that no loop has a remainder.
pub(super) type Block = [i32; LANES];

const FREE: Block = [Bound::NONE.0; LANES];

/// A convex set of clock values. An operation that returns `false` has left it meaningless.
#[derive(PartialEq, Eq, Hash)]
pub struct Dbm {
    dim: usize,
    /// Blocks in a row.
    pub(super) width: usize,
    pub(super) blocks: Vec<Block>,
}

/// Where a clock's value comes from in an assignment: the clock at `position`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub position: u32,
    pub offset: i32,
}

impl Origin {
    pub fn clock(position: usize) -> Origin {
        Origin { position: position as u32, offset: 0 }
    }

    pub fn value(value: i32) -> Origin {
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
    fn clone(&self) -> Self {
        Self { blocks: self.blocks.clone(), ..*self }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        (self.dim, self.width) = (source.dim, source.width);
        self.blocks.clear();
        self.blocks.extend_from_slice(&source.blocks);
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
        let mut zone = Dbm { dim: 0, width: 0, blocks: Vec::new() };
        zone.reshape(dim);
        (0..dim).for_each(|i| zone.set(i, i, Bound::ZERO));
        zone
    }

    pub fn non_negative(dim: usize) -> Dbm {
        let mut zone = Dbm::unconstrained(dim);
        (0..dim).for_each(|i| zone.set(0, i, Bound::ZERO));
        zone
    }

    pub fn zero(dim: usize) -> Dbm {
        let mut zone = Dbm::unconstrained(dim);
        (0..dim).for_each(|i| zone.row_mut(i)[..dim].fill(Bound::ZERO.0));
        zone
    }

    #[inline]
    fn reshape(&mut self, dim: usize) {
        (self.dim, self.width) = (dim, dim.div_ceil(LANES));
        self.blocks.clear();
        self.blocks.extend((0..dim * self.width).map(|_| FREE));
    }

    /// The number of clocks, counting the constant 0.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The bound on `left - right`.
    #[inline(always)]
    pub fn get(&self, left: usize, right: usize) -> Bound {
        Bound(self.blocks.as_flattened()[left * self.width * LANES + right])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, left: usize, right: usize, bound: Bound) {
        self.blocks.as_flattened_mut()[left * self.width * LANES + right] = bound.0;
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> &[i32] {
        self.blocks[i * self.width..][..self.width].as_flattened()
    }

    #[inline(always)]
    fn row_mut(&mut self, i: usize) -> &mut [i32] {
        self.blocks[i * self.width..][..self.width].as_flattened_mut()
    }

    /// The finite bounds, those on single clocks first: they tend to imply the others.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        let single = (1..self.dim).flat_map(|i| [(i, 0), (0, i)]);
        let pairs = (1..self.dim).flat_map(move |i| (1..i).flat_map(move |j| [(i, j), (j, i)]));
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
        tighten(self, constraint);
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

    pub fn includes(&self, other: &Dbm) -> bool {
        debug_assert_eq!(self.dim, other.dim);
        let covers =
            |(own, other): (&Block, &Block)| (0..LANES).fold(true, |all, i| all & (own[i] >= other[i]));
        self.blocks.iter().zip(&other.blocks).all(covers)
    }

    /// The smallest zone that includes both.
    pub fn hull(&self, other: &Dbm) -> Dbm {
        let mut hull = self.clone();
        let pairs = hull.blocks.as_flattened_mut().iter_mut().zip(other.blocks.as_flattened());
        pairs.for_each(|(own, other)| *own = (*own).max(*other));
        hull
    }

    /// The zone with its boundary.
    pub fn closure(&self) -> Dbm {
        let mut closure = self.clone();
        closure.blocks.as_flattened_mut().iter_mut().for_each(|bound| *bound = Bound(*bound).weak().0);
        closure
    }

    /// Adds everything that a delay leads to.
    pub fn up(&mut self) {
        (1..self.dim).for_each(|i| self.set(i, 0, Bound::NONE));
    }

    /// Adds everything from which a delay leads here, negative values too.
    pub fn down(&mut self) {
        self.row_mut(0)[1..].fill(Bound::NONE.0);
    }

    /// Delays for as long as `invariant` allows. The zone must meet it already.
    #[inline]
    pub fn up_within(&mut self, invariant: &[Constraint]) {
        delay_within(self, invariant);
    }

    /// A zone around what delays lead to while the clocks at `stopped` stand still.
    pub fn up_except(&mut self, stopped: &[usize]) {
        for running in (1..self.dim).filter(|clock| !stopped.contains(clock)) {
            stopped.iter().chain(&[0]).for_each(|&still| self.set(running, still, Bound::NONE));
        }
    }

    /// The mirror image of [`Dbm::up_except`]. Exact if no constraint ties a running to a stopped clock.
    pub fn down_except(&mut self, stopped: &[usize]) {
        for running in (1..self.dim).filter(|clock| !stopped.contains(clock)) {
            stopped.iter().chain(&[0]).for_each(|&still| self.set(still, running, Bound::NONE));
        }
    }

    /// Lets a clock take any real value.
    pub fn free(&mut self, clock: usize) {
        for other in (0..self.dim).filter(|&other| other != clock) {
            self.set(clock, other, Bound::NONE);
            self.set(other, clock, Bound::NONE);
        }
    }

    /// Becomes the image of `source` under an assignment with one origin for each new clock.
    #[inline]
    pub fn assign(&mut self, source: &Dbm, origins: &[Origin]) {
        self.reshape(origins.len());
        gather(self, source, origins);
    }

    pub fn assigned(&self, origins: &[Origin]) -> Dbm {
        let mut image = Dbm { dim: 0, width: 0, blocks: Vec::new() };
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

    /// The same zone with `count` more clocks, which may have any real value.
    pub fn extended(&self, count: usize) -> Dbm {
        let mut wider = Dbm::unconstrained(self.dim + count);
        (0..self.dim).for_each(|i| wider.row_mut(i)[..self.dim].copy_from_slice(&self.row(i)[..self.dim]));
        wider
    }

    /// The zone with every value negated.
    pub fn mirrored(&self) -> Dbm {
        let mut mirror = self.clone();
        (0..self.dim).for_each(|i| (0..self.dim).for_each(|j| mirror.set(i, j, self.get(j, i))));
        mirror
    }

    /// Whether a constant has grown past [`MAX_CONSTANT`](super::MAX_CONSTANT).
    #[inline]
    pub fn is_oversized(&self) -> bool {
        let limit = 2 * super::MAX_CONSTANT + 1;
        let oversized = |raw: i32| (raw != Bound::NONE.0) & ((raw > limit) | (raw < -limit));
        self.blocks.as_flattened().iter().fold(false, |any, &raw| any | oversized(raw))
    }

    /// Writes the bounds without their padding: in one number each if all fit, and otherwise in two.
    pub fn pack(&self, packed: &mut Vec<i16>) {
        let is_wide = |raw: i32| (raw != Bound::NONE.0) & (raw.unsigned_abs() >= i16::MAX as u32);
        let is_wide = self.blocks.as_flattened().iter().fold(false, |any, &raw| any | is_wide(raw));
        packed.clear();
        packed.reserve_exact((self.dim * self.dim) << u8::from(is_wide));
        for row in (0..self.dim).map(|i| &self.row(i)[..self.dim]) {
            match is_wide {
                true => packed.extend(row.iter().flat_map(|&raw| [raw as i16, (raw >> 16) as i16])),
                false => packed.extend(row.iter().map(|&raw| raw.min(i16::MAX.into()) as i16)),
            }
        }
    }

    pub fn unpack(&mut self, dim: usize, packed: &[i16]) {
        self.reshape(dim);
        for (i, row) in packed.chunks_exact(packed.len() / dim).enumerate() {
            let bounds = self.row_mut(i).iter_mut();
            if row.len() == dim {
                bounds.zip(row).for_each(|(bound, &raw)| {
                    *bound = if raw == i16::MAX { Bound::NONE.0 } else { raw.into() }
                });
            } else {
                bounds
                    .zip(row.chunks(2))
                    .for_each(|(bound, raw)| *bound = i32::from(raw[1]) << 16 | i32::from(raw[0] as u16));
            }
        }
    }

    /// Restores closure after bounds were loosened (Floyd and Warshall).
    pub(super) fn close(&mut self) {
        for via in 0..self.dim {
            for i in 0..self.dim {
                self.relax_row(i, self.get(i, via), via);
            }
        }
    }

    /// Tightens row `i` by the paths that reach `via` within `head`.
    #[inline(always)]
    fn relax_row(&mut self, i: usize, head: Bound, via: usize) {
        if !head.is_finite() {
            return;
        }
        for block in 0..self.width {
            let tails = self.blocks[via * self.width + block];
            let row = &mut self.blocks[i * self.width + block];
            *row = std::array::from_fn(|lane| row[lane].min(head.finite_plus(tails[lane])));
        }
    }

    /// Whether the difference of two clocks is fixed.
    pub fn is_tied(&self, left: usize, right: usize) -> bool {
        self.get(left, right) + self.get(right, left) == Bound::ZERO
    }

    /// The first of each group of tied clocks.
    pub fn leaders(&self) -> Vec<usize> {
        (0..self.dim).filter(|&i| !(0..i).any(|j| self.is_tied(i, j))).collect()
    }

    /// The fewest constraints that define the zone: equalities as two each, then the rest.
    pub fn minimal_constraints(&self) -> Vec<Constraint> {
        let leaders = self.leaders();
        let ties = (0..self.dim).filter_map(|i| Some((i, (0..i).find(|&j| self.is_tied(i, j))?)));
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

/// Closure after one new constraint, in quadratic time.
#[multiversion(targets("x86_64+avx2"))]
fn tighten(zone: &mut Dbm, Constraint { left, right, bound }: Constraint) {
    for i in 0..zone.dim {
        let head = zone.get(i, left) + bound;
        if head < zone.get(i, right) {
            zone.relax_row(i, head, right);
        }
    }
}

/// Only the upper bounds change: what the invariant implies for differences held before the delay.
#[multiversion(targets("x86_64+avx2"))]
fn delay_within(zone: &mut Dbm, invariant: &[Constraint]) {
    for row in zone.blocks.chunks_exact_mut(zone.width).skip(1) {
        let row = row.as_flattened_mut();
        let limits = invariant.iter().filter(|it| it.is_upper_bound());
        row[0] = limits.fold(Bound::NONE.0, |least, it| least.min(it.bound.finite_plus(row[it.left])));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn gather(zone: &mut Dbm, source: &Dbm, origins: &[Origin]) {
    let has_offsets = origins.iter().any(|origin| origin.offset != 0);
    for (row, left) in zone.blocks.chunks_exact_mut(zone.width).zip(origins) {
        let from = source.row(left.position as usize);
        let row = row.as_flattened_mut();
        for (bound, right) in row.iter_mut().zip(origins) {
            *bound = from[right.position as usize];
        }
        if has_offsets {
            for (bound, right) in row.iter_mut().zip(origins) {
                *bound = Bound(*bound).shifted(left.offset - right.offset).0;
            }
        }
    }
}

impl fmt::Debug for Dbm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |it: Constraint| format!("x{} - x{} {:?}", it.left, it.right, it.bound);
        write!(f, "{{{}}}", self.minimal_constraints().into_iter().map(show).collect::<Vec<_>>().join(", "))
    }
}
