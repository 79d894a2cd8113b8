//! What can still become of each state that a plan reaches: whether it can finish, and whether time can diverge.
//!
//! The arena holds all that is reachable before the finish. Widening adds only values that can do exactly what a
//! reachable one can, and their successors are in the arena too, so the backward fixed points are exact on all its
//! zones, and what holds of some or all of its values holds of some or all reachable ones.

use crate::explore::{Arena, Backward, Course, Estimate, Interruption, Sets, StateId, Via, ZoneGraph};
use crate::limits::WORK_FOR_A_MOVE;
use crate::model::*;
use crate::zone::{Dbm, Federation, Flow};

pub struct Prospects<'s> {
    graph: ZoneGraph<'s>,
    arena: Arena,
    /// Where runs finish.
    finished: Sets,
}

struct UpToFinish<'a> {
    finish: &'a Condition,
    finished: Sets,
}

impl Course for UpToFinish<'_> {
    fn settle(&mut self, graph: &mut ZoneGraph, state: StateId, entry: Dbm, _: Via) -> Evaluated<Federation> {
        let (frame, mut kept) = (graph.frame(state).clone(), Federation::EMPTY);
        for piece in graph.system.widened(&frame, entry) {
            graph.limits.spend(WORK_FOR_A_MOVE)?;
            let piece = Federation::from(piece);
            let (future, mut finished) =
                (graph.sweep(state, Flow::Forward, &piece, &Federation::EMPTY)?, Federation::EMPTY);
            for zone in future.zones() {
                finished.extend(graph.holds(state, self.finish, zone)?);
            }
            if finished.is_empty() {
                kept.extend(future);
            } else {
                kept.extend(graph.sweep(state, Flow::Forward, &piece, &finished)?);
                self.finished.entry(state).or_default().merge_all(finished, graph.limits)?;
            }
        }
        Ok(kept)
    }

    fn takes(&self, _: Owner) -> bool {
        true
    }
}

impl<'s> Prospects<'s> {
    pub fn new(
        mut graph: ZoneGraph<'s>,
        starts: &[(StateId, Dbm)],
        finish: &Condition,
    ) -> Result<Self, Interruption> {
        graph.system.game.refuse_stopwatches("the search for stuck states")?;
        let (mut arena, mut course) = (Arena::default(), UpToFinish { finish, finished: Sets::default() });
        for (index, (state, zone)) in starts.iter().enumerate() {
            arena.enter(&mut graph, &mut course, *state, zone.clone(), Via::Seed(index))?;
        }
        let limits = graph.limits;
        arena.grow(&mut graph, &mut course, u64::MAX, limits)?;
        Ok(Self { graph, arena, finished: course.finished })
    }

    /// `has_time` says that the plan's clock is bounded.
    pub fn all_can_finish(&self, has_time: bool) -> Result<bool, Interruption> {
        let nowhere = Sets::default();
        self.is_within(&Backward { has_time, ..self.backward(&nowhere) }.can_reach(self.finished.clone(), 0)?)
    }

    pub fn all_can_diverge(&self) -> Result<bool, Interruption> {
        self.is_within(&self.backward(&self.finished).diverging()?)
    }

    /// Without finishing.
    pub fn some_can_diverge(&self) -> Result<bool, Interruption> {
        let diverging = self.backward(&self.finished).diverging()?;
        for (state, zone, _) in self.arena.zones() {
            let Some(values) = diverging.get(&state) else { continue };
            if !values.intersection(&zone.clone().into(), self.graph.limits)?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn backward<'a>(&'a self, avoid: &'a Sets) -> Backward<'a, 's> {
        let (arena, graph) = (&self.arena, &self.graph);
        Backward {
            arena,
            graph,
            avoid,
            takes: &|_| true,
            limits: graph.limits,
            has_time: false,
            estimate: Estimate::Inner,
        }
    }

    fn is_within(&self, sets: &Sets) -> Result<bool, Interruption> {
        for (state, zone, _) in self.arena.zones() {
            if !sets.get(&state).unwrap_or(&Federation::EMPTY).covers(zone, self.graph.limits)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
