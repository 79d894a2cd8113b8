//! Runs under a strategy or a plan, which rules out some moves and ends some delays.

use super::{Frame, System};
use crate::limits::{Limited, Limits};
use crate::model::{Condition, EdgeId};
use crate::zone::{Constraint, Federation, Flow};

/// A strategy that rules out some moves and delays. On reachable states it tells no two values of a
/// region apart. Each set is over the clocks of `frame`, which include those of its conditions.
pub trait Supervisor: Sync {
    fn conditions(&self) -> Vec<&Condition>;

    /// Where the move must not be taken.
    fn forbids_move(&self, state: &[i32], frame: &Frame, edges: &[EdgeId]) -> Federation;

    /// Sets into which a delay must not lead. One that starts in a set is not restricted by that one.
    fn walls(&self, state: &[i32], frame: &Frame) -> Vec<Federation>;

    /// A bound on the delay, if the only wall is all that lies past it.
    fn deadline(&self, _state: &[i32], _frame: &Frame) -> Option<Constraint> {
        None
    }

    /// Where a move is due.
    fn haste(&self, _state: &[i32], _frame: &Frame) -> Option<Haste> {
        None
    }
}

/// Two disjoint sets in which a delay ends.
pub struct Haste {
    /// No delay starts here. One that enters it does so at a first moment.
    pub now: Federation,
    /// No delay leaves it.
    pub soon: Federation,
}

impl System<'_> {
    pub(super) fn walls(&self, state: &[i32], frame: &Frame) -> Vec<Federation> {
        self.supervisor.map_or(Vec::new(), |supervisor| supervisor.walls(state, frame))
    }

    pub(super) fn haste(&self, state: &[i32], frame: &Frame) -> Option<Haste> {
        self.supervisor?.haste(state, frame)
    }

    /// Follows time from `from`, without touching `avoid` and as the supervisor allows.
    pub(super) fn sweep(
        &self,
        state: &[i32],
        frame: &Frame,
        flow: Flow,
        from: &Federation,
        avoid: &Federation,
        limits: &Limits,
    ) -> Limited<Federation> {
        let (Some(haste), Some(zone)) = (self.haste(state, frame), from.zones().first()) else {
            return self.sweep_to_walls(state, frame, flow, from, avoid, limits);
        };
        let [now, soon] = [haste.now, haste.soon].map(|set| set.extended(zone.dim() - frame.dim()));
        let from = from.clone().minus(avoid, limits)?;
        let due = now.clone().union(soon.clone());
        let follow = |from: &Federation, barrier: Federation| {
            self.sweep_to_walls(state, frame, flow, from, &barrier.union(avoid.clone()), limits)
        };
        let within = |from: Federation, set: &Federation| follow(&from, from.swept(flow).minus(set, limits)?);
        let reached = match flow {
            Flow::Forward => {
                let waiting = follow(&from, due)?;
                let touched = waiting.map(|zone| zone.closure().intersection(&zone.swept(flow)));
                let arrived = touched.intersection(&now, limits)?.minus(avoid, limits)?;
                let starts = from.intersection(&soon, limits)?.union(waiting.clone());
                within(starts, &soon.union(waiting))?.union(arrived).union(from)
            }
            Flow::Backward => {
                let ends = within(from.intersection(&soon, limits)?, &soon)?.union(from);
                follow(&ends, due.minus(&ends, limits)?)?
            }
        };
        reached.simplified(limits)
    }

    fn sweep_to_walls(
        &self,
        state: &[i32],
        frame: &Frame,
        flow: Flow,
        from: &Federation,
        avoid: &Federation,
        limits: &Limits,
    ) -> Limited<Federation> {
        let Some(extra) = from.zones().first().map(|zone| zone.dim() - frame.dim()) else {
            return Ok(Federation::EMPTY);
        };
        if let Some(deadline) = self.supervisor.and_then(|it| it.deadline(state, frame))
            && from.zones().iter().all(|zone| zone.implies(deadline))
        {
            return Ok(frame.sweep(flow, from, avoid, limits)?.meeting(&[deadline]));
        }
        let mut reached: Option<Federation> = None;
        for wall in self.walls(state, frame).into_iter().filter(|it| !it.is_empty()) {
            let wall = wall.extended(extra);
            let free = match flow {
                Flow::Forward => frame.sweep(flow, &from.intersection(&wall, limits)?, avoid, limits)?,
                Flow::Backward => frame.sweep(flow, from, avoid, limits)?.intersection(&wall, limits)?,
            };
            let own = frame.sweep(flow, from, &wall.union(avoid.clone()), limits)?.union(free);
            reached = Some(match reached {
                Some(others) => others.intersection(&own, limits)?,
                None => own,
            });
        }
        reached.map_or_else(|| frame.sweep(flow, from, avoid, limits), Ok)
    }
}
