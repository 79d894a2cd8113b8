//! What a discrete state means for the clocks.

use crate::limits::{Limited, Limits};
use crate::model::{ClockConstraint, ClockId, Condition, ProcessId};
use crate::zone::{Constraint, Dbm, Federation, Flow, LuBounds, Origin};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    /// The active clocks in order; a zone has each at its index here.
    pub clocks: Vec<ClockId>,
    pub lu_bounds: Vec<LuBounds>,
    pub invariant: Vec<Constraint>,
    /// The process that asks for each part of the invariant.
    pub imposed_by: Vec<ProcessId>,
    pub may_delay: bool,
    pub is_committed: bool,
    /// The positions of stopwatches that stand still.
    pub stopped: Vec<usize>,
    positions: Vec<u32>,
}

impl Frame {
    pub fn dim(&self) -> usize {
        self.clocks.len()
    }

    /// 0 for an inactive clock.
    #[inline]
    pub fn position(&self, clock: ClockId) -> usize {
        self.positions[clock.index()] as usize
    }

    /// Takes `lu_bounds` with one entry for each clock of the game, and keeps those of active ones.
    #[inline]
    pub(super) fn drop_inactive_clocks(&mut self) {
        let all = self.lu_bounds.len();
        self.clocks.resize(all, ClockId::ZERO);
        self.positions.resize(all, 0);
        let (bounds, clocks, mut active) = (&mut self.lu_bounds[..], &mut self.clocks[..all], 0);
        // Without a branch, which would be unpredictable.
        for (clock, position) in self.positions[..all].iter_mut().enumerate() {
            let own = bounds[clock];
            let is_active = own != LuBounds::NONE;
            (bounds[active], clocks[active]) = (own, ClockId::from_raw_unchecked(clock as u32));
            *position = active as u32 * u32::from(is_active);
            active += usize::from(is_active);
        }
        self.lu_bounds.truncate(active);
        self.clocks.truncate(active);
    }

    /// All values that meet the invariant, with `extra` clocks of the caller's.
    pub fn space(&self, extra: usize) -> Option<Dbm> {
        let mut space = Dbm::non_negative(self.dim()).extended(extra);
        space.constrain_all(&self.invariant).then_some(space)
    }

    /// The part of the invariant that limits a delay.
    pub fn deadlines(&self) -> impl Iterator<Item = &Constraint> {
        self.invariant.iter().filter(|it| it.is_upper_bound() && !self.stopped.contains(&it.left))
    }

    /// Whether time cannot pass for ever.
    pub fn is_bounded(&self) -> bool {
        !self.may_delay || self.deadlines().next().is_some()
    }

    /// Adds what a delay leads to from a zone that meets the invariant.
    #[inline]
    pub fn delay(&self, zone: &mut Dbm) {
        if self.may_delay && self.stopped.is_empty() {
            zone.up_within(&self.invariant);
        } else if self.may_delay {
            zone.up_except(&self.stopped);
            let _still_inhabited = zone.constrain_all(&self.invariant);
        }
    }

    /// Whether time moves all active clocks alike, if it passes at all.
    pub fn is_uniform(&self) -> bool {
        self.stopped.is_empty() || !self.may_delay
    }

    /// Whether delays lead from the zone, and to it, from just the values that zones can say.
    pub fn delays_exactly(&self, zone: &Dbm) -> bool {
        !self.may_delay || zone.is_untied(&self.stopped)
    }

    /// The zone extrapolated within the invariant.
    pub fn widened(&self, mut zone: Dbm) -> Option<Dbm> {
        zone.extrapolate(&self.lu_bounds);
        zone.constrain_all(&self.invariant).then_some(zone)
    }

    /// Follows time from `from` within the invariant, without touching `avoid`. With stopwatches the
    /// result may be too large.
    pub fn sweep(
        &self,
        flow: Flow,
        from: &Federation,
        avoid: &Federation,
        limits: &Limits,
    ) -> Limited<Federation> {
        if !self.may_delay {
            return from.clone().minus(avoid, limits);
        }
        if self.stopped.is_empty() {
            return Ok(from.swept_avoiding(flow, avoid, limits)?.meeting(&self.invariant));
        }
        let swept = from.clone().minus(avoid, limits)?.into_iter().map(|mut zone| {
            match flow {
                Flow::Forward => zone.up_except(&self.stopped),
                Flow::Backward => zone.down_except(&self.stopped),
            }
            zone
        });
        swept.collect::<Federation>().meeting(&self.invariant).minus(avoid, limits)
    }

    /// A set over the clocks of `narrower`, as a set over the clocks of this frame.
    pub fn embed(&self, narrower: &Frame, set: &Federation) -> Federation {
        let origins: Vec<Origin> =
            narrower.clocks.iter().map(|&clock| Origin::clock(self.position(clock))).collect();
        let everything = Dbm::non_negative(self.dim());
        set.map(|zone| everything.preimage(&origins, zone))
    }

    /// Constraints in unscaled time, in terms of the game's clocks.
    pub fn condition(&self, constraints: &[Constraint]) -> Condition {
        Condition::And(
            constraints.iter().filter(|it| it.bound.is_finite()).map(|&it| self.named(it).into()).collect(),
        )
    }

    /// The same for one constraint.
    pub fn named(&self, constraint: Constraint) -> ClockConstraint {
        named_constraint(constraint, |position| self.clocks[position])
    }
}

/// A constraint of a zone, given the clock at each position.
pub fn named_constraint(it: Constraint, clock: impl Fn(usize) -> ClockId) -> ClockConstraint {
    ClockConstraint {
        left: clock(it.left),
        right: clock(it.right),
        strict: it.bound.is_strict(),
        limit: it.bound.constant(),
    }
}
