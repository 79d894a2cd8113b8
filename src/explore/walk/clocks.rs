//! Clock values in thousandths of a unit, and the delays after which they meet constraints.

use index_vec::IndexVec;

use crate::model::*;

pub const UNIT: i64 = 1000;
/// Sums of a few times up to this cannot overflow.
pub const LATEST: i64 = 1 << 58;

/// Both ends belong to it.
#[derive(Clone, Copy, PartialEq)]
pub struct Delays {
    pub low: i64,
    pub high: i64,
}

impl Delays {
    pub const NONE: Delays = Delays { low: 0, high: 0 };
    pub const ANY: Delays = Delays { low: 0, high: LATEST };
}

#[derive(Clone, Default)]
pub struct WalkClocks {
    pub now: i64,
    pub values: IndexVec<ClockId, i64>,
    /// 0 or 1.
    pub rates: IndexVec<ClockId, i64>,
}

impl WalkClocks {
    pub fn initial(game: &Game) -> Self {
        let values = game.clocks.indices().map(|it| i64::from(game.initial_clock(it)) * UNIT).collect();
        Self {
            now: 0,
            values,
            rates: game.clocks.indices().map(|it| i64::from(it != ClockId::ZERO)).collect(),
        }
    }

    /// The part of `delays` after which all `constraints` hold.
    #[inline]
    pub fn meeting(&self, mut delays: Delays, constraints: &[ClockConstraint]) -> Option<Delays> {
        for &ClockConstraint { left, right, strict, limit } in constraints {
            let limit = limit.saturating_mul(UNIT).clamp(-4 * LATEST, 4 * LATEST);
            let room = limit - i64::from(strict) - self.values[left] + self.values[right];
            match self.rates[left] - self.rates[right] {
                1 => delays.high = delays.high.min(room),
                -1 => delays.low = delays.low.max(-room),
                _ if room < 0 => return None,
                _ => {}
            }
        }
        (delays.low <= delays.high).then_some(delays)
    }

    /// A negative delay takes one back.
    pub fn wait(&mut self, delay: i64) {
        if delay != 0 {
            self.now += delay;
            self.values.iter_mut().zip(&self.rates).for_each(|(value, rate)| *value += rate * delay);
        }
    }
}

pub fn exact(time: i64) -> Time {
    Time::new(time.into(), UNIT.into())
}
