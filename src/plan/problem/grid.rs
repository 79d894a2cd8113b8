//! Rational times as small whole numbers.
//!
//! The model's constants are whole, so it can only tell the order of fractional parts. Moving those of
//! a plan on to an even grid changes no answer, and runs on the grid bend back to runs of the plan.
//! Stopwatches add up lengths of time and so can tell more: with them, nothing is moved.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Step;
use crate::model::*;
use crate::rational::common_denominator;
use crate::zone::MAX_CONSTANT;

pub enum Grid {
    /// The fractional parts in use, from 0 upward, and then 1.
    Bent(Vec<Time>),
    /// So many points in a unit of time, evenly spaced.
    Straight(i64),
}

impl Grid {
    /// One that has the times of `steps`, and `end`.
    pub fn of(game: &Game, steps: &[Step], end: &Time) -> Analysed<Self> {
        let times = steps.iter().map(|step| &step.time).chain([end]);
        if game.stopwatch().is_some() {
            let scale = common_denominator(times);
            let too_fine = |_| Stop::undecided("with stopwatches, these times are too fine for zones");
            return Ok(Self::Straight(i32::try_from(scale).map_err(too_fine)?.into()));
        }
        let mut fractions: Vec<Time> = times.map(Time::fract).chain([Time::zero(), Time::one()]).collect();
        fractions.sort();
        fractions.dedup();
        Ok(Self::Bent(fractions))
    }

    /// Grid points in one unit of time.
    pub fn scale(&self) -> i64 {
        match self {
            Self::Bent(fractions) => fractions.len() as i64 - 1,
            Self::Straight(scale) => *scale,
        }
    }

    /// One of the grid's own times, in grid points.
    pub fn units(&self, time: &Time) -> Analysed<i64> {
        let Self::Bent(fractions) = self else { return scaled(time, self.scale()) };
        let rank = fractions.partition_point(|it| *it < time.fract());
        Ok(scaled(&time.floor(), self.scale())? + rank as i64)
    }

    /// A time on the grid, in true time.
    pub fn bend(&self, time: &Time) -> Time {
        let Self::Bent(fractions) = self else { return time.clone() };
        let points = (time - time.floor()) * whole_time(self.scale());
        let cell = usize::try_from(points.to_integer()).unwrap_or(0);
        let (low, high) = (&fractions[cell], &fractions[cell + 1]);
        time.floor() + low + points.fract() * (high - low)
    }

    /// A run on the grid in true time; the plan's time starts at `origin`.
    pub fn bend_run(&self, run: &mut Run, origin: &Time) {
        let start = self.bend(&-origin);
        let times = run.moves.iter_mut().map(|it| &mut it.time).chain([&mut run.end]);
        times.for_each(|time| *time = self.bend(&(&*time - origin)) - &start);
    }
}

/// A whole number of scaled time units that zones can hold.
pub fn scaled(time: &Time, scale: i64) -> Analysed<i64> {
    let units =
        i64::try_from((time * whole_time(scale)).ceil().to_integer()).ok().filter(|&it| it < MAX_CONSTANT);
    let limit = MAX_CONSTANT / scale;
    units.ok_or_else(|| {
        Stop::undecided(format!(
            "the time {time} passes the limit of {limit} for zones; use a larger unit of time"
        ))
    })
}

/// A common denominator of some times, as the units in one unit of time.
pub fn scale_of(denominator: &BigInt) -> Analysed<i64> {
    let too_fine = |_| Stop::undecided(format!("times in units of 1/{denominator} are too fine for zones"));
    Ok(i32::try_from(denominator).map_err(too_fine)?.into())
}
