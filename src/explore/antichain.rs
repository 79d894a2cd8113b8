//! The zones of one discrete state that no other subsumes, as signatures in narrow integers.

use crate::zone::Signature;
use bytemuck::{Pod, cast_slice, cast_slice_mut};

/// The unit of storage and of comparison: one vector register.
pub type Lane = [u64; 2];

/// The integer type that holds a signature's numbers.
#[derive(Clone, Copy)]
pub enum Width {
    I8,
    I16,
    I32,
    I64,
}

impl Width {
    pub fn for_constant(largest: i64) -> Width {
        match (2 * largest + 2, Signature::for_bounds_up_to(largest)) {
            (..127, _) => Width::I8,
            (127..32767, _) => Width::I16,
            (_, Signature::Narrow(_)) => Width::I32,
            (_, Signature::Wide(_)) => Width::I64,
        }
    }

    /// Writes a record: room for a member's number, and the signature, which is for the same constant.
    #[inline]
    pub fn narrow(self, signature: &Signature, lanes: &mut Vec<Lane>) {
        match (signature, self) {
            (Signature::Narrow(numbers), Width::I8) => {
                fill(numbers, lanes, |it| it.clamp(i8::MIN.into(), i8::MAX.into()) as i8)
            }
            (Signature::Narrow(numbers), Width::I16) => {
                fill(numbers, lanes, |it| it.clamp(i16::MIN.into(), i16::MAX.into()) as i16)
            }
            (Signature::Narrow(numbers), _) => fill(numbers, lanes, |it| it),
            (Signature::Wide(numbers), _) => fill(numbers, lanes, |it| it),
        }
    }

    /// Whether the zone of one record subsumes that of another.
    pub fn subsumes(self, larger: &mut [Lane], smaller: &[Lane]) -> bool {
        self.find::<false>(smaller, larger).is_some()
    }

    /// The same, where it is the smaller that may lose its member's number.
    #[inline]
    pub fn is_subsumed(self, smaller: &mut [Lane], larger: &[Lane]) -> bool {
        self.find::<true>(larger, smaller).is_some()
    }

    /// In place of a member's number, what makes any other number pass a comparison.
    fn neutral(self, is_smaller: bool) -> u32 {
        let least = match self {
            Width::I8 => 0x8080_8080,
            Width::I16 => 0x8000_8000,
            Width::I32 => 0x8000_0000,
            Width::I64 => 0,
        };
        if is_smaller { least } else { !least }
    }

    /// The start of the last record that passes the comparison with `new`.
    #[inline]
    fn find<const NEW_IS_SMALLER: bool>(self, records: &[Lane], new: &mut [Lane]) -> Option<usize> {
        *member_of(new) = self.neutral(NEW_IS_SMALLER);
        match self {
            Width::I8 => find::<i8, 16, NEW_IS_SMALLER>(records, new),
            Width::I16 => find::<i16, 8, NEW_IS_SMALLER>(records, new),
            Width::I32 => find::<i32, 4, NEW_IS_SMALLER>(records, new),
            Width::I64 => find::<i64, 2, NEW_IS_SMALLER>(records, new),
        }
    }
}

pub fn member_of(record: &mut [Lane]) -> &mut u32 {
    &mut cast_slice_mut(record)[0]
}

#[inline(always)]
fn fill<N: Copy, T: Pod>(signature: &[N], lanes: &mut Vec<Lane>, narrow: impl Fn(N) -> T) {
    let start = size_of::<u32>().div_ceil(size_of::<T>());
    lanes.clear();
    lanes.resize(((start + signature.len()) * size_of::<T>()).div_ceil(size_of::<Lane>()), [0; 2]);
    let slots = &mut cast_slice_mut(lanes)[start..];
    slots.iter_mut().zip(signature).for_each(|(slot, &number)| *slot = narrow(number));
}

#[inline(always)]
fn find<T: Pod + Ord, const N: usize, const NEW_IS_SMALLER: bool>(
    records: &[Lane],
    new: &[Lane],
) -> Option<usize>
where
    [T; N]: Pod,
{
    let (mut records, new) = (cast_slice::<Lane, [T; N]>(records), cast_slice::<Lane, [T; N]>(new));
    let passes = |(old, new): (&[T; N], &[T; N])| {
        let (small, big) = if NEW_IS_SMALLER { (new, old) } else { (old, new) };
        !(0..N).fold(false, |any, i| any | (small[i] > big[i]))
    };
    while let Some(start) = records.len().checked_sub(new.len()) {
        if records[start..].iter().zip(new).all(passes) {
            return Some(start);
        }
        records = &records[..start];
    }
    None
}

/// A record for each member.
#[derive(Default)]
pub struct Antichain {
    lanes: Vec<Lane>,
}

impl Antichain {
    /// What looking through it takes.
    pub fn lanes(&self) -> usize {
        self.lanes.len()
    }

    #[inline]
    pub fn subsumes(&self, width: Width, record: &mut [Lane]) -> bool {
        width.find::<true>(&self.lanes, record).is_some()
    }

    /// Takes out the members that `record` subsumes, and reports them.
    #[inline]
    pub fn remove_subsumed(&mut self, width: Width, record: &mut [Lane], mut removed: impl FnMut(u32)) {
        let mut end = self.lanes.len();
        while let Some(start) = width.find::<false>(&self.lanes[..end], record) {
            end = start;
            removed(*member_of(&mut self.lanes[end..]));
            let last = self.lanes.len() - record.len();
            self.lanes.copy_within(last.., end);
            self.lanes.truncate(last);
        }
    }

    /// For a record that no member subsumes, and that subsumes none.
    #[inline]
    pub fn push(&mut self, record: &mut [Lane], member: u32) {
        if self.lanes.capacity() - self.lanes.len() < record.len() {
            self.lanes.reserve_exact(record.len().max(self.lanes.len() / 4));
        }
        *member_of(record) = member;
        self.lanes.extend_from_slice(record);
    }
}
