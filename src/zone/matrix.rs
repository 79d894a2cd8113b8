//! The numbers of a difference bound matrix, in 32 or 64 bits, and the loops over all of them.
//!
//! Nothing here guards against overflow: [`Dbm`](super::Dbm) chooses a word that has room for each operation.

use std::ops::{Add, BitAnd, BitOr, Neg};

use multiversion::multiversion;

use super::{Bound, Constraint, Origin};

const LANES: usize = 8;

/// A [`Bound`] as a matrix stores it.
pub trait Word:
    Copy + Ord + From<i8> + Add<Output = Self> + Neg<Output = Self> + BitAnd<Output = Self> + BitOr<Output = Self>
{
    const NONE: Self;
    const ZERO: Self;
    const MIN: Self;

    /// The number must fit.
    fn cut(number: i64) -> Self;

    fn bound(self) -> Bound;

    fn index(self) -> usize;

    /// The sum of a finite `self` and any `other`, without a branch so that loops vectorise.
    fn finite_plus(self, other: Self) -> Self;

    #[inline(always)]
    fn of(bound: Bound) -> Self {
        if bound.is_finite() { Self::cut(bound.0) } else { Self::NONE }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        if self == Self::NONE { self } else { self.finite_plus(other) }
    }
}

macro_rules! word {
    ($type:ty) => {
        impl Word for $type {
            const NONE: Self = <$type>::MAX - 1;
            const ZERO: Self = 1;
            const MIN: Self = <$type>::MIN;

            #[inline(always)]
            fn cut(number: i64) -> Self {
                number as $type
            }

            #[inline(always)]
            fn bound(self) -> Bound {
                if self == Self::NONE { Bound::NONE } else { Bound(self.into()) }
            }

            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }

            #[inline(always)]
            fn finite_plus(self, other: Self) -> Self {
                let sum = self.wrapping_add(other).wrapping_sub((self | other) & 1);
                if other == Self::NONE { other } else { sum }
            }
        }
    };
}
word!(i32);
word!(i64);

/// Rows are padded with [`Word::NONE`] to whole blocks, so that no loop has a remainder.
#[derive(PartialEq, Eq)]
pub struct Matrix<W> {
    dim: u32,
    blocks: Vec<[W; LANES]>,
}

impl<W: Copy> Clone for Matrix<W> {
    #[inline]
    fn clone(&self) -> Self {
        Self { dim: self.dim, blocks: self.blocks.clone() }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.dim = source.dim;
        self.blocks.clear();
        self.blocks.extend_from_slice(&source.blocks);
    }
}

impl<W: Word> Matrix<W> {
    pub const EMPTY: Self = Self { dim: 0, blocks: Vec::new() };

    /// Takes a new size, with no bounds at all.
    #[inline]
    pub fn reshape(&mut self, dim: usize) {
        self.dim = dim as u32;
        self.blocks.clear();
        self.blocks.extend((0..dim * self.width()).map(|_| [W::NONE; LANES]));
    }

    /// The same bounds in another word, which they must fit.
    pub fn converted<V: Word>(&self) -> Matrix<V> {
        let blocks = self.blocks.iter().map(|block| block.map(|it| V::of(it.bound()))).collect();
        Matrix { dim: self.dim, blocks }
    }

    #[inline(always)]
    pub fn dim(&self) -> usize {
        self.dim as usize
    }

    /// Blocks in a row.
    #[inline(always)]
    fn width(&self) -> usize {
        self.dim().div_ceil(LANES)
    }

    #[inline(always)]
    pub fn get(&self, left: usize, right: usize) -> W {
        self.blocks.as_flattened()[left * self.width() * LANES + right]
    }

    #[inline(always)]
    pub fn set(&mut self, left: usize, right: usize, bound: W) {
        let index = left * self.width() * LANES + right;
        self.blocks.as_flattened_mut()[index] = bound;
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[W] {
        self.blocks[i * self.width()..][..self.width()].as_flattened()
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [W] {
        let width = self.width();
        self.blocks[i * width..][..width].as_flattened_mut()
    }

    /// No finite bound is further from 0.
    pub fn magnitude(&self) -> u64 {
        largest(self).bound().magnitude()
    }

    #[inline]
    pub fn includes(&self, other: &Self) -> bool {
        debug_assert_eq!(self.dim, other.dim);
        let covers = |(own, other): (&[W; LANES], &[W; LANES])| {
            (0..LANES).fold(true, |all, i| all & (own[i] >= other[i]))
        };
        self.blocks.iter().zip(&other.blocks).all(covers)
    }

    /// Whether some bound of one and its opposite in the other add up to less than `least`.
    #[inline]
    pub fn is_apart(&self, other: &Self, least: W) -> bool {
        debug_assert_eq!(self.dim, other.dim);
        (1..self.dim()).any(|i| {
            let (own, theirs) = (&self.row(i)[..i], &other.row(i)[..i]);
            (0..i).any(|j| own[j].plus(other.get(j, i)) < least || theirs[j].plus(self.get(j, i)) < least)
        })
    }

    pub fn hull(&mut self, other: &Self) {
        let pairs = self.blocks.as_flattened_mut().iter_mut().zip(other.blocks.as_flattened());
        pairs.for_each(|(own, other)| *own = (*own).max(*other));
    }

    pub fn weaken(&mut self) {
        let finite = self.blocks.as_flattened_mut().iter_mut().filter(|it| **it != W::NONE);
        finite.for_each(|bound| *bound = *bound | W::from(1));
    }

    /// Tightens row `i` by the paths that reach `via` within `head`.
    #[inline(always)]
    fn relax_row(&mut self, i: usize, head: W, via: usize) {
        if head == W::NONE {
            return;
        }
        let width = self.width();
        for block in 0..width {
            let tails = self.blocks[via * width + block];
            let row = &mut self.blocks[i * width + block];
            *row = std::array::from_fn(|lane| row[lane].min(head.finite_plus(tails[lane])));
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn largest<W: Word>(zone: &Matrix<W>) -> W {
    let size = |&it: &W| if it == W::NONE { W::ZERO } else { it.max(-it) };
    zone.blocks.as_flattened().iter().map(size).fold(W::ZERO, W::max)
}

/// Restores closure after bounds were loosened (Floyd and Warshall).
#[multiversion(targets("x86_64+avx2"))]
pub fn close<W: Word>(zone: &mut Matrix<W>) {
    for via in 0..zone.dim() {
        for i in 0..zone.dim() {
            zone.relax_row(i, zone.get(i, via), via);
        }
    }
}

/// Closure after one new constraint, in quadratic time.
#[multiversion(targets("x86_64+avx2"))]
pub fn tighten<W: Word>(zone: &mut Matrix<W>, Constraint { left, right, bound }: Constraint) {
    let bound = W::cut(bound.0);
    for i in 0..zone.dim() {
        let head = bound.finite_plus(zone.get(i, left));
        if head < zone.get(i, right) {
            zone.relax_row(i, head, right);
        }
    }
}

/// Only the upper bounds change: what the invariant implies for differences held before the delay.
#[multiversion(targets("x86_64+avx2"))]
pub fn delay_within<W: Word>(zone: &mut Matrix<W>, invariant: &[Constraint]) {
    let width = zone.width();
    for row in zone.blocks.chunks_exact_mut(width).skip(1) {
        let row = row.as_flattened_mut();
        let limits = invariant.iter().filter(|it| it.is_upper_bound());
        row[0] = limits.fold(W::NONE, |least, it| least.min(W::cut(it.bound.0).finite_plus(row[it.left])));
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn gather<W: Word>(zone: &mut Matrix<W>, source: &Matrix<W>, origins: &[Origin], has_offsets: bool) {
    zone.reshape(origins.len());
    let width = zone.width();
    for (row, left) in zone.blocks.chunks_exact_mut(width).zip(origins) {
        let from = source.row(left.position as usize);
        let row = row.as_flattened_mut();
        for (bound, right) in row.iter_mut().zip(origins) {
            *bound = from[right.position as usize];
        }
        if has_offsets {
            for (bound, right) in row.iter_mut().zip(origins) {
                *bound = W::of(Bound::at_most(left.offset - right.offset)).finite_plus(*bound);
            }
        }
    }
}
