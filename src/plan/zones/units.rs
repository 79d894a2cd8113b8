//! The horizon, the jitter and the tick in the whole units of a search.

use num_integer::Integer;

use super::beliefs::Placement;
use super::{Keep, ZonePlanner};
use crate::model::Analysed;
use crate::plan::Certifier;
use crate::plan::problem::{scale_of, scaled};
use crate::rational::common_denominator;

impl ZonePlanner<'_> {
    /// The units in a unit of time that make the horizon, the jitter and the tick whole; and in those the horizon, or the
    /// goal's deadline if that is sooner.
    pub(super) fn scale(&self) -> Analysed<(i64, i64)> {
        self.scale_with(1)
    }

    pub(super) fn scale_with(&self, fineness: i64) -> Analysed<(i64, i64)> {
        let horizon = &self.bounds.horizon;
        let horizon = self.certifier.last_useful_time().filter(|it| it < horizon).unwrap_or(horizon.clone());
        let Certifier { tolerance, tick, grid_offset, .. } = self.certifier;
        let times = [&horizon, &tolerance.jitter, grid_offset].into_iter().chain(tick);
        let scale = scale_of(&common_denominator(times).lcm(&fineness.into()))?;
        Ok((scale, scaled(&horizon, scale)?))
    }

    pub(super) fn placement(&self, keep: Keep) -> Analysed<Placement> {
        let (Certifier { tolerance, tick, .. }, (scale, _)) = (self.certifier, self.scale()?);
        let jitter = match keep {
            Keep::Actual | Keep::Tolerated(_) => return Ok(Placement::default()),
            Keep::Roomy => tolerance.at(&self.bounds.horizon),
            _ => tolerance.jitter.clone(),
        };
        Ok(Placement {
            jitter: scaled(&jitter, scale)?,
            tick: tick.as_ref().map(|it| scaled(it, scale)).transpose()?,
            offset: scaled(&self.certifier.grid_offset, scale)?,
        })
    }

    pub fn is_past_deadline(&self) -> bool {
        self.certifier.last_useful_time().is_some_and(|it| self.bounds.horizon >= it)
    }
}
