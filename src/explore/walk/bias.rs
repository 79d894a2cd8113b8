//! The leanings of one walk. Rare states come of doing the same thing again and again, so each walk draws its own (Groce, Zhang,
//! Eide, Chen, Regehr 2012), and takes most delays at an end of their range (Kiviriga, Larsen, Nyman 2021).

use fastrand::Rng;

use super::clocks::{Delays, LATEST, UNIT};
use crate::model::*;

pub struct Bias {
    pub length: usize,
    /// In 256 choices, how many are among the moves that can come first.
    haste: u8,
    /// In 256 delays, how many are the longest, and how many in between.
    longest: u8,
    between: u8,
    /// For each action.
    weights: Vec<u32>,
}

impl Bias {
    /// `watched` are the processes that the targets name.
    pub fn of_walk(number: u64, game: &Game, watched: &[bool], rng: &mut Rng) -> Self {
        // Each length gets about the same number of moves in all.
        let length = 32usize << ((number + 1).trailing_zeros() + rng.u32(..3)).min(14);
        let mut any = |values: &[u8]| values[rng.usize(..values.len())];
        let (haste, longest, between) =
            (any(&[0, 0, 200, 255]), any(&[0, 0, 8, 25, 75, 128, 230, 255]), any(&[0, 0, 0, 50]));
        let (spread, favour, salt) = (any(&[1, 1, 4, 8]), any(&[0, 3, 7]), rng.u64(..));
        let weight = |action: &Action| {
            let of_edge = Rng::with_seed(salt ^ u64::from(action.index)).u8(..spread);
            1 << (of_edge + if watched[action.process.index()] { favour } else { 0 })
        };
        Self { length, haste, longest, between, weights: game.actions.iter().map(weight).collect() }
    }

    pub fn is_hasty(&self, rng: &mut Rng) -> bool {
        rng.u8(..255) < self.haste
    }

    #[inline]
    pub fn weight(&self, game: &Game, edges: &[EdgeId]) -> u64 {
        edges
            .iter()
            .take(2)
            .map(|&edge| self.weights[game.edges[edge].action.index()])
            .max()
            .unwrap_or(1)
            .into()
    }

    /// One that ends at a round time, if that is near. `far` is past every constant.
    pub fn delay(&self, Delays { low, high }: Delays, now: i64, far: i64, rng: &mut Rng) -> i64 {
        let high = if high >= LATEST { low + rng.i64(0..=far) } else { high };
        let (wanted, is_late) = match (rng.u8(..255) < self.between, rng.u8(..255) < self.longest) {
            (true, _) => (rng.i64(low..=high), false),
            (_, true) => (high, true),
            _ => (low, false),
        };
        let round = |step: i64| {
            if is_late { wanted - (now + wanted) % step } else { wanted + (-now - wanted).rem_euclid(step) }
        };
        // A delay that is just past a strict bound has no need to be that close.
        let is_near_bound =
            wanted != low && wanted != high || [1, UNIT - 1].contains(&((now + wanted) % UNIT));
        [UNIT / 10, UNIT / 100]
            .into_iter()
            .filter(|_| is_near_bound)
            .map(round)
            .find(|it| (low..=high).contains(it))
            .unwrap_or(wanted)
    }
}
