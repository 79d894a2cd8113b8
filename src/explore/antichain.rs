//! The zones of one discrete state that no other subsumes, as signatures in narrow integers.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use smallvec::SmallVec;

/// The unit of storage and of comparison: one vector register.
pub type Lane = [u64; 2];

/// The integer type that holds a signature's numbers.
#[derive(Clone, Copy)]
pub enum Width {
    I8,
    I16,
    I32,
}

impl Width {
    pub fn for_constant(largest: i32) -> Width {
        match 2 * largest + 2 {
            ..127 => Width::I8,
            127..32767 => Width::I16,
            _ => Width::I32,
        }
    }

    #[inline]
    pub fn narrow(self, signature: &[i32], lanes: &mut Vec<Lane>) {
        match self {
            Width::I8 => fill(signature, lanes, |it| it.clamp(i8::MIN.into(), i8::MAX.into()) as i8),
            Width::I16 => fill(signature, lanes, |it| it.clamp(i16::MIN.into(), i16::MAX.into()) as i16),
            Width::I32 => fill(signature, lanes, |it| it),
        }
    }

    /// The index of a record that passes the comparison with `new`, searching backward from `end`.
    #[inline]
    fn find<const NEW_IS_SMALLER: bool>(self, records: &[Lane], new: &[Lane], end: usize) -> Option<usize> {
        match self {
            Width::I8 => find::<i8, 16, NEW_IS_SMALLER>(records, new, end),
            Width::I16 => find::<i16, 8, NEW_IS_SMALLER>(records, new, end),
            Width::I32 => find::<i32, 4, NEW_IS_SMALLER>(records, new, end),
        }
    }
}

#[inline(always)]
fn fill<T: Pod>(signature: &[i32], lanes: &mut Vec<Lane>, narrow: impl Fn(i32) -> T) {
    lanes.clear();
    lanes.resize((signature.len() * size_of::<T>()).div_ceil(size_of::<Lane>()), [0; 2]);
    cast_slice_mut(lanes).iter_mut().zip(signature).for_each(|(slot, &number)| *slot = narrow(number));
}

#[inline(always)]
fn find<T: Pod + Ord, const N: usize, const NEW_IS_SMALLER: bool>(
    records: &[Lane],
    new: &[Lane],
    end: usize,
) -> Option<usize>
where
    [T; N]: Pod,
{
    let (records, new) = (cast_slice::<Lane, [T; N]>(records), cast_slice::<Lane, [T; N]>(new));
    let passes = |(old, new): (&[T; N], &[T; N])| {
        let (small, big) = if NEW_IS_SMALLER { (new, old) } else { (old, new) };
        !(0..N).fold(false, |any, i| any | (small[i] > big[i]))
    };
    (0..end).rev().find(|index| records[index * new.len()..][..new.len()].iter().zip(new).all(passes))
}

#[derive(Default)]
pub struct Antichain {
    /// The caller's header, then one signature for each member.
    lanes: Vec<Lane>,
    members: SmallVec<[u32; 4]>,
}

impl Antichain {
    /// `header` lets a table keep its key on the cache line of the first signature.
    pub fn with_header(header: &[u64], signature_lanes: usize) -> Self {
        let mut lanes = Vec::with_capacity(header.len().div_ceil(2) + signature_lanes);
        lanes.extend(header.chunks(2).map(|words| [words[0], words.get(1).copied().unwrap_or(0)]));
        Self { lanes, members: SmallVec::new() }
    }

    #[inline]
    pub fn header(&self, words: usize) -> &[u64] {
        &self.lanes.as_flattened()[..words]
    }

    fn start(&self, signature: &[Lane]) -> usize {
        self.lanes.len() - self.members.len() * signature.len()
    }

    #[inline]
    pub fn subsumes(&self, width: Width, signature: &[Lane]) -> bool {
        width.find::<true>(&self.lanes[self.start(signature)..], signature, self.members.len()).is_some()
    }

    /// Adds a signature that none subsumes, and reports the members that it replaces.
    #[inline]
    pub fn insert(&mut self, width: Width, signature: &[Lane], member: u32, mut replaced: impl FnMut(u32)) {
        let (start, len) = (self.start(signature), signature.len());
        let mut end = self.members.len();
        while let Some(index) = width.find::<false>(&self.lanes[start..], signature, end) {
            replaced(self.members.swap_remove(index));
            let last = self.lanes.len() - len;
            self.lanes.copy_within(last.., start + index * len);
            self.lanes.truncate(last);
            end = index;
        }
        if self.lanes.capacity() - self.lanes.len() < len {
            self.lanes.reserve_exact(len * (1 + self.members.len() / 4));
        }
        self.lanes.extend_from_slice(signature);
        self.members.push(member);
    }
}
