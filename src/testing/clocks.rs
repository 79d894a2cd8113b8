//! Clock values in small integers, and their regions (Alur, Dill 1994).
//!
//! No constraint can tell two points apart that have the same whole parts and the same order of fractions.
//! So a fraction is kept as twice its rank, which leaves room for a short delay.

use crate::model::*;

pub const MOST_CLOCKS: usize = 16;
/// One unit of time.
const UNIT: i16 = 2 * MOST_CLOCKS as i16;

/// For each clock, the whole number past which its value makes no difference.
pub type MaxConstants = [i16; MOST_CLOCKS];

/// The first is the reference clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RegionClocks([i16; MOST_CLOCKS]);

fn fraction(value: i16) -> i16 {
    value & (UNIT - 1)
}

/// The value with its fraction renumbered, where `fractions` has a bit for 0 and for each one in use.
fn ranked(value: i16, fractions: u32) -> i16 {
    value - fraction(value) + 2 * (fractions & ((1 << fraction(value)) - 1)).count_ones() as i16
}

impl RegionClocks {
    pub fn set(&mut self, clock: usize, whole: i16) {
        self.0[clock] = whole * UNIT;
    }

    pub fn sign(&self, clock: usize) -> i16 {
        self.0[clock].signum()
    }

    pub fn exact(&self, clock: ClockId) -> Time {
        Time::new(self.0[clock.index()].into(), UNIT.into())
    }

    pub fn meet(&self, constraints: &[ClockConstraint]) -> bool {
        constraints.iter().all(|it| {
            let difference = i64::from(self.0[it.left.index()] - self.0[it.right.index()]);
            difference + i64::from(it.strict) <= it.limit * i64::from(UNIT)
        })
    }

    /// A bit for the fraction of each clock that is not past its maximal constant.
    fn fractions(&self, max_constants: &MaxConstants) -> u32 {
        let mut fractions = 0;
        for (&value, &max_constant) in self.0[1..].iter().zip(&max_constants[1..]) {
            fractions |= u32::from(value <= max_constant * UNIT) << fraction(value);
        }
        fractions
    }

    fn renumbered(mut self) -> Self {
        let fractions = self.0.iter().fold(0, |bits, &value| bits | 1 << fraction(value));
        self.0.iter_mut().for_each(|value| *value = ranked(*value, fractions));
        self
    }

    /// What all points of the region share.
    pub fn region(mut self, max_constants: &MaxConstants) -> Self {
        let fractions = self.fractions(max_constants) | 1;
        for (value, &max_constant) in self.0.iter_mut().zip(max_constants) {
            *value = if *value <= max_constant * UNIT { ranked(*value, fractions) } else { i16::MAX };
        }
        self
    }

    fn delayed(mut self, delay: i16) -> Self {
        self.0[1..].iter_mut().for_each(|value| *value += delay);
        self.renumbered()
    }

    /// After a delay in which no clock gets to a whole number.
    pub fn just_after(self) -> Self {
        self.delayed(1)
    }

    /// A point of the next region in time; `None` if all clocks are past their maximal constants.
    pub fn next_region(self, max_constants: &MaxConstants) -> Option<Self> {
        let fractions = self.fractions(max_constants);
        let largest = fractions.checked_ilog2()? as i16;
        Some(if fractions & 1 == 1 { self.just_after() } else { self.delayed(UNIT - largest) })
    }

    /// Gives some clocks exact values. The others stand for any values with their order of fractions, so there
    /// is a point for each way in which the new fractions can fall among the old.
    pub fn with_values(mut self, values: &[(usize, Time)]) -> Vec<Self> {
        for (clock, value) in values {
            self.set(*clock, value.floor().to_integer().try_into().unwrap());
        }
        let fraction_of = |value: &Time| value - value.floor();
        let mut fractional: Vec<_> = values.iter().filter(|(_, value)| !value.is_integer()).collect();
        fractional.sort_by_key(|(_, value)| fraction_of(value));
        let (mut points, mut previous) = (vec![self.renumbered()], 0);
        for alike in fractional.chunk_by(|a, b| fraction_of(&a.1) == fraction_of(&b.1)) {
            let placements = |point: Self| {
                let largest = point.0.into_iter().map(fraction).max().unwrap();
                (fraction(point.0[previous]) + 1..=largest + 1).map(move |place| {
                    let mut point = point;
                    alike.iter().for_each(|(clock, _)| point.0[*clock] += place);
                    point.renumbered()
                })
            };
            points = points.into_iter().flat_map(placements).collect();
            previous = alike[0].0;
        }
        points
    }
}
