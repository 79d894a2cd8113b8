//! A matrix in 32 bits while its numbers leave room for the next operation, and in 64 from then on.
//!
//! A narrow matrix carries a bound on the size of its numbers. Each operation says how far it can raise that
//! bound, so no sum can overflow, and a small model pays only for an occasional look at the true size.

use std::borrow::Cow;

use super::Origin;
use super::matrix::{self, Matrix, Word};

/// The largest magnitude in a narrow matrix. The sum of two such numbers is still finite in 32 bits.
const NARROW: u64 = (1 << 30) - 2;

pub enum Storage {
    /// With a magnitude that none of its finite bounds passes.
    Narrow(Matrix<i32>, u32),
    Wide(Box<Matrix<i64>>),
}

/// Evaluates an expression on the matrix, whatever its word.
macro_rules! either {
    ($storage:expr, |$matrix:ident| $body:expr) => {
        match $storage {
            Storage::Narrow($matrix, _) => $body,
            Storage::Wide($matrix) => $body,
        }
    };
}

/// Evaluates an expression on two matrices, in one word.
macro_rules! both {
    ($left:expr, $right:expr, |$a:ident, $b:ident| $body:expr) => {
        match ($left, $right) {
            (Storage::Narrow($a, _), Storage::Narrow($b, _)) => $body,
            (left, right) => left.in_wide_words(right, |$a, $b| $body),
        }
    };
}
pub(super) use {both, either};

impl Clone for Storage {
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Storage::Narrow(matrix, magnitude) => Storage::Narrow(matrix.clone(), *magnitude),
            Storage::Wide(matrix) => Storage::Wide(matrix.clone()),
        }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        match source {
            Storage::Narrow(matrix, magnitude) => {
                self.overwrite_narrow((*magnitude).into()).clone_from(matrix)
            }
            Storage::Wide(matrix) => self.overwrite_wide().clone_from(matrix),
        }
    }
}

impl Storage {
    pub const EMPTY: Storage = Storage::Narrow(Matrix::EMPTY, 0);

    /// An empty matrix with room for the same bounds.
    pub fn blank(&self) -> Storage {
        match self {
            Storage::Narrow(_, magnitude) => Storage::Narrow(Matrix::EMPTY, *magnitude),
            Storage::Wide(_) => Storage::Wide(Box::new(Matrix::EMPTY)),
        }
    }

    /// A matrix for the caller to fill with bounds of at most this magnitude.
    #[inline(always)]
    pub fn overwrite_narrow(&mut self, magnitude: u64) -> &mut Matrix<i32> {
        debug_assert!(magnitude <= NARROW);
        match self {
            Storage::Narrow(matrix, own) => {
                *own = magnitude as u32;
                matrix
            }
            Storage::Wide(_) => self.become_narrow(magnitude),
        }
    }

    #[cold]
    fn become_narrow(&mut self, magnitude: u64) -> &mut Matrix<i32> {
        *self = Storage::EMPTY;
        self.overwrite_narrow(magnitude)
    }

    fn overwrite_wide(&mut self) -> &mut Matrix<i64> {
        match self {
            Storage::Wide(matrix) => matrix,
            Storage::Narrow(..) => {
                *self = Storage::Wide(Box::new(Matrix::EMPTY));
                self.overwrite_wide()
            }
        }
    }

    pub fn wide(&self) -> Cow<'_, Matrix<i64>> {
        match self {
            Storage::Narrow(matrix, _) => Cow::Owned(matrix.converted()),
            Storage::Wide(matrix) => Cow::Borrowed(matrix),
        }
    }

    #[inline(never)]
    pub fn in_wide_words<T>(&self, other: &Storage, work: impl FnOnce(&Matrix<i64>, &Matrix<i64>) -> T) -> T {
        work(&self.wide(), &other.wide())
    }

    /// Makes room for sums of `count` of its bounds and a number of the magnitude `more`.
    #[inline(always)]
    pub fn reserve(&mut self, count: u64, more: u64) {
        if let Storage::Narrow(_, magnitude) = self {
            match count * u64::from(*magnitude) + more {
                needed @ ..=NARROW => *magnitude = needed as u32,
                _ => self.reserve_by_true_size(count, more),
            }
        }
    }

    #[inline(never)]
    fn reserve_by_true_size(&mut self, count: u64, more: u64) {
        if let Storage::Narrow(matrix, magnitude) = self {
            match count * matrix.magnitude() + more {
                needed @ ..=NARROW => *magnitude = needed as u32,
                _ => *self = Storage::Wide(Box::new(matrix.converted())),
            }
        }
    }

    /// Returns to 32 bits if the next operations are likely to fit them.
    pub fn shrink(&mut self) {
        if let Storage::Wide(matrix) = self
            && let magnitude = matrix.magnitude()
            && magnitude <= NARROW / 4
        {
            *self = Storage::Narrow(matrix.converted(), magnitude as u32);
        }
    }

    pub fn hull(&self, other: &Storage) -> Storage {
        if let (Storage::Narrow(own, a), Storage::Narrow(other, b)) = (self, other) {
            let mut hull = own.clone();
            hull.hull(other);
            return Storage::Narrow(hull, *a.max(b));
        }
        let mut hull = self.wide().into_owned();
        hull.hull(&other.wide());
        Storage::Wide(Box::new(hull))
    }

    /// Takes the bounds of a smaller matrix, for which it has room.
    pub fn copy_corner(&mut self, source: &Storage) {
        fn copy<W: Word>(target: &mut Matrix<W>, source: &Matrix<W>) {
            let dim = source.dim();
            (0..dim).for_each(|i| target.row_mut(i)[..dim].copy_from_slice(&source.row(i)[..dim]));
        }
        match (self, source) {
            (Storage::Narrow(target, _), Storage::Narrow(source, _)) => copy(target, source),
            (Storage::Narrow(target, _), Storage::Wide(source)) => copy(target, &source.converted()),
            (Storage::Wide(target), source) => copy(target, &source.wide()),
        }
    }

    #[inline]
    pub fn gather(&mut self, source: &Storage, origins: &[Origin]) {
        // An entry moves by the difference of two offsets, and is stored doubled.
        let shift = 4 * origins.iter().fold(0, |bits, origin| bits | origin.offset.unsigned_abs());
        match source {
            Storage::Narrow(source, magnitude) if u64::from(*magnitude) + shift <= NARROW => matrix::gather(
                self.overwrite_narrow(u64::from(*magnitude) + shift),
                source,
                origins,
                shift > 0,
            ),
            _ => {
                matrix::gather(self.overwrite_wide(), &source.wide(), origins, shift > 0);
                self.shrink();
            }
        }
    }

    pub fn pack(&self, packed: &mut Vec<i16>) {
        packed.clear();
        match self {
            Storage::Narrow(matrix, magnitude) => {
                let is_short = *magnitude < i16::MAX as u32 || matrix.magnitude() < i16::MAX as u64;
                packed.reserve_exact(matrix.dim().pow(2) << u8::from(!is_short));
                for row in rows(matrix) {
                    match is_short {
                        true => packed.extend(row.iter().map(|&raw| raw.min(i16::MAX.into()) as i16)),
                        false => packed.extend_from_slice(bytemuck::cast_slice(row)),
                    }
                }
            }
            Storage::Wide(matrix) => {
                rows(matrix).for_each(|row| packed.extend_from_slice(bytemuck::cast_slice(row)))
            }
        }
    }

    pub fn unpack(&mut self, dim: usize, packed: &[i16]) {
        fn copy<W: Word + bytemuck::Pod>(matrix: &mut Matrix<W>, dim: usize, packed: &[i16]) {
            matrix.reshape(dim);
            for (i, row) in packed.chunks_exact(packed.len() / dim).enumerate() {
                bytemuck::cast_slice_mut(&mut matrix.row_mut(i)[..dim]).copy_from_slice(row);
            }
        }
        match packed.len() / (dim * dim) {
            1 => {
                let matrix = self.overwrite_narrow(i16::MAX as u64);
                matrix.reshape(dim);
                for (i, row) in packed.chunks_exact(dim).enumerate() {
                    let bounds = matrix.row_mut(i).iter_mut().zip(row);
                    bounds.for_each(|(bound, &raw)| {
                        *bound = if raw == i16::MAX { Word::NONE } else { raw.into() }
                    });
                }
            }
            2 => {
                copy(self.overwrite_narrow(NARROW), dim, packed);
                self.reserve_by_true_size(1, 0);
            }
            _ => copy(self.overwrite_wide(), dim, packed),
        }
    }
}

/// Without their padding.
fn rows<W: Word>(matrix: &Matrix<W>) -> impl Iterator<Item = &[W]> {
    (0..matrix.dim()).map(|i| &matrix.row(i)[..matrix.dim()])
}
