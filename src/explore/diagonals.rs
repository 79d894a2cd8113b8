//! Constraints between two clocks, for which LU abstraction alone is unsound (Bouyer 2004).
//!
//! Zones are cut along every such constraint, and only pieces on the same side of all of them are
//! compared (Bengtsson, Yi 2003). That is the search on the equivalent diagonal-free automaton.

use std::collections::{BTreeMap, BTreeSet};

use super::Frame;
use crate::model::ClockId;
use crate::zone::{Bound, Constraint, Dbm, Signature};

/// Cuts at `low`, and at each multiple of `spacing` further, up to `high`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct DiagonalCuts {
    pub low: i64,
    pub high: i64,
    pub spacing: i64,
    pub strict: bool,
}

impl DiagonalCuts {
    /// The same cuts for the opposite difference.
    fn mirrored(self) -> Self {
        Self { low: -self.high, high: -self.low, strict: !self.strict, ..self }
    }

    /// The first from `value` on, or else the last.
    fn from(self, value: i64) -> Bound {
        let value = value.clamp(self.low, self.high);
        Bound::new(value + (self.high - value) % self.spacing, self.strict)
    }
}

#[derive(Default)]
pub struct Diagonals {
    pairs: BTreeMap<(ClockId, ClockId), BTreeSet<DiagonalCuts>>,
}

impl Diagonals {
    pub fn add(&mut self, left: ClockId, right: ClockId, cuts: DiagonalCuts) {
        let (pair, cuts) = match left.cmp(&right) {
            std::cmp::Ordering::Less => ((left, right), cuts),
            std::cmp::Ordering::Greater => ((right, left), cuts.mirrored()),
            std::cmp::Ordering::Equal => return,
        };
        self.pairs.entry(pair).or_default().insert(cuts);
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn mentions(&self, clock: ClockId) -> bool {
        self.pairs.keys().any(|&(left, right)| left == clock || right == clock)
    }

    fn active<'a>(
        &'a self,
        frame: &'a Frame,
    ) -> impl Iterator<Item = (usize, usize, &'a BTreeSet<DiagonalCuts>)> {
        let positions = self
            .pairs
            .iter()
            .map(|(&(left, right), cuts)| (frame.position(left), frame.position(right), cuts));
        positions.filter(|&(left, right, _)| left != 0 && right != 0)
    }

    /// The pieces of `zone` that no diagonal crosses, made one at a time because there can be very many.
    pub fn split<'a>(&'a self, frame: &'a Frame, zone: Dbm) -> impl Iterator<Item = Dbm> {
        let mut open = vec![zone];
        std::iter::from_fn(move || {
            let mut zone = open.pop()?;
            for (left, right, cuts) in self.active(frame) {
                if let Some(cut) = first_admitted(&zone, left, right, cuts) {
                    open.extend(zone.meeting(&[cut.negated()]));
                    let _admitted = zone.constrain(cut);
                }
            }
            Some(zone)
        })
    }

    /// Appends numbers that make a piece incomparable with those across a diagonal.
    pub fn mark_sides(&self, frame: &Frame, piece: &Dbm, signature: &mut Signature) {
        for (left, right, cuts) in self.active(frame) {
            let side = first_admitted(piece, left, right, cuts).map_or(Bound::NONE, |cut| cut.bound).rank();
            signature.push(side);
            signature.push(-side);
        }
    }

    /// Extrapolates a piece without crossing a diagonal.
    pub fn extrapolate(&self, frame: &Frame, piece: &mut Dbm) {
        let mut sides = Vec::new();
        for (left, right, cuts) in self.active(frame) {
            sides.extend(first_admitted(piece, left, right, cuts));
            let mirrored = cuts.iter().map(|it| it.mirrored()).collect();
            sides.extend(first_admitted(piece, right, left, &mirrored));
        }
        piece.extrapolate(&frame.lu_bounds);
        let _still_inhabited = piece.constrain_all(&sides);
    }
}

/// The tightest cut `left - right < c` that some value of the zone meets.
fn first_admitted(
    zone: &Dbm,
    left: usize,
    right: usize,
    cuts: &BTreeSet<DiagonalCuts>,
) -> Option<Constraint> {
    let least = -zone.get(right, left).constant();
    let candidates = cuts.iter().flat_map(|it| [least, least + 1].map(|at| it.from(at)));
    candidates
        .map(|bound| Constraint::new(left, right, bound))
        .filter(|&cut| zone.admits(cut))
        .min_by_key(|cut| cut.bound)
}
