//! How far the actual times of a plan may be from its nominal ones.

use num_bigint::BigInt;
use num_traits::Zero;

use super::{Step, scale_of, scaled, time_of_step};
use crate::model::*;
use crate::rational::common_denominator;
use crate::zone::{Bound, Constraint, Dbm};

/// The plan must be robust at all actual times that are in order and not negative.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tolerance {
    /// One offset for the whole plan.
    pub skew: Time,
    /// An error for each step.
    pub jitter: Time,
    /// The part by which each gap may be shorter or longer; at most 1.
    pub drift: Time,
}

impl Tolerance {
    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }

    /// Whether the error of one step tells something about that of another.
    pub fn ties_steps(&self) -> bool {
        !self.skew.is_zero() || !self.drift.is_zero()
    }

    /// How far a step at `time` may be off.
    pub fn at(&self, time: &Time) -> Time {
        &self.skew + &self.jitter + &self.drift * time
    }

    /// The latest that the last of `steps` may come.
    pub fn latest(&self, steps: &[Step]) -> Time {
        steps.last().map_or(Time::zero(), |last| &last.time + self.at(&last.time))
    }

    /// What the errors of a step and an `earlier` one may differ by, leaving aside drift. Step 0 is the start.
    pub fn play(&self, earlier: usize) -> Time {
        &self.jitter + if earlier == 0 { &self.skew } else { &self.jitter }
    }

    /// The least and the most actual time between two of `steps`. Step 0 is the start.
    pub fn range(&self, steps: &[Step], earlier: usize, later: usize) -> [Time; 2] {
        let gap = time_of_step(steps, later) - time_of_step(steps, earlier);
        let error = self.play(earlier) + &gap * &self.drift;
        [(&gap - &error).max(Time::zero()), gap + error]
    }

    /// Units in one unit of time that make all bounds on the actual times whole.
    pub fn fineness(&self, steps: &[Step]) -> BigInt {
        let times = steps.iter().flat_map(|it| [it.time.clone(), &it.time * &self.drift]);
        common_denominator(times.chain([self.skew.clone(), self.jitter.clone()]))
    }

    /// The earliest and the latest actual time of each step. No step comes before the start, which narrows all later ones
    /// where errors are tied.
    pub fn extremes(&self, steps: &[Step]) -> Analysed<Vec<[Time; 2]>> {
        let scale = scale_of(&self.fineness(steps))?;
        let (times, time) =
            (self.actual_times(steps, scale)?, |units: i64| Time::new(units.into(), scale.into()));
        let of_step = |step| [-times.get(0, step).constant(), times.get(step, 0).constant()].map(time);
        Ok((1..=steps.len()).map(of_step).collect())
    }

    /// Position `i` is the time of step `i`. The errors add up along the plan, so their bounds on pairs say all.
    /// `scale` must be a multiple of the [fineness](Self::fineness).
    pub fn actual_times(&self, steps: &[Step], scale: i64) -> Analysed<Dbm> {
        // No bound is larger than these.
        for first in 0..steps.len().min(2) {
            scaled(&self.range(steps, first, steps.len())[1], scale)?;
        }
        let in_units = |step| {
            let time = time_of_step(steps, step);
            Ok([scaled(&time, scale)?, scaled(&(&self.drift * &time), scale)?])
        };
        let marks = (0..=steps.len()).map(in_units).collect::<Analysed<Vec<_>>>()?;
        let plays =
            (0..steps.len().min(2)).map(|it| scaled(&self.play(it), scale)).collect::<Analysed<Vec<_>>>()?;
        let mut times = Dbm::unconstrained(steps.len() + 1);
        for (earlier, later) in
            (1..=steps.len()).flat_map(|later| (0..later).rev().map(move |earlier| (earlier, later)))
        {
            let [gap, drift] = [0, 1].map(|part| marks[later][part] - marks[earlier][part]);
            let error = plays[earlier.min(1)] + drift;
            let (least, most) = ((gap - error).max(0), gap + error);
            let bounds = [
                Constraint::new(earlier, later, Bound::at_most(-least)),
                Constraint::new(later, earlier, Bound::at_most(most)),
            ];
            let _has_the_nominal_times = times.constrain_all(&bounds);
        }
        Ok(times)
    }
}
