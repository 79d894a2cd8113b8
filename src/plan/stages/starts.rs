//! The states in which a plan starts: the initial one, or those at each moment of its [anchor](crate::plan::Anchor).

use super::setting::{Entry, Followed, Phase, Setting};
use crate::explore::{Arena, Leg, StateId, Transition, Via};
use crate::model::*;
use crate::plan::Moments;
use crate::strategy::Start;
use crate::zone::{Dbm, Federation, Origin};

/// Where plans start, each with the way there. Its last leg, if it has one, ends at the start.
pub type Starts = Vec<(Entry, Vec<Leg>)>;

impl Setting<'_> {
    pub fn starts(&mut self) -> Followed<Starts> {
        let initial = self.initial();
        let Some(anchor) = &self.task.anchor else { return Ok(vec![(initial, Vec::new())]) };
        if self.graph.system.has_diagonals() {
            return Err(Stop::undecided(
                "plans with --anchor or --from are not analysed in a model that compares two clocks",
            )
            .into());
        }
        // Widening adds only values that differ from real ones past every constant, which no plan can tell.
        let arena = Arena::of_reachable(&mut self.graph, false, self.limits)?;
        self.is_exact &= !self.graph.has_stopped_clocks();
        let starts = match anchor.moments {
            Moments::Rising => self.rises(&arena, &anchor.condition)?,
            Moments::Holding => self.stays(&arena, &anchor.condition)?,
        };
        if starts.is_empty() { Err(anchor.never_comes().into()) } else { Ok(starts) }
    }

    /// The same for the solver of games.
    pub fn starts_of_game(&mut self) -> Followed<Vec<Start>> {
        Ok(self
            .starts()?
            .into_iter()
            .map(|(entry, _)| self.start_of_game(entry.state, &entry.zone.into()))
            .collect())
    }

    /// The values of the model's clocks in `set`, with the plan's time set to 0.
    pub fn start_of_game(&self, state: StateId, set: &Federation) -> Start {
        let values = set.map(|zone| Some(restarted(zone, self.time(state))));
        Start { state: self.graph.values(state), frame: self.graph.frame(state).clone(), values }
    }

    fn rises(&mut self, arena: &Arena, condition: &Condition) -> Followed<Starts> {
        let (initial, mut starts) = (self.initial(), Starts::new());
        if !self.graph.holds(initial.state, condition, &initial.zone)?.is_empty() {
            starts.push((initial, Vec::new()));
        }
        for (state, zone, node) in arena.zones() {
            if !self.graph.holds(state, condition, zone)?.is_empty() {
                continue;
            }
            for transition in
                Vec::from_iter(self.graph.transitions(state).filter(|it| it.owner == Owner::Environment))
            {
                let Some(arrival) = self.graph.post(transition, zone) else { continue };
                if !self.graph.holds(transition.target, condition, &arrival)?.is_empty() {
                    starts.push(self.start(arena.path(Via::Move(node, transition)).1, transition, &arrival));
                }
            }
        }
        Ok(starts)
    }

    fn stays(&mut self, arena: &Arena, condition: &Condition) -> Followed<Starts> {
        let mut starts = Starts::new();
        for (state, zone, node) in arena.zones() {
            let Some(space) = self.graph.frame(state).space(0).filter(|_| !self.graph.is_committed(state))
            else {
                continue;
            };
            for values in self.graph.holds(state, condition, &space)? {
                let Some(part) = values.intersection(zone) else { continue };
                let pause = self.graph.pause(state, &values);
                starts.push(self.start([arena.path(arena.via(node)).1, vec![pause]].concat(), pause, &part));
            }
        }
        Ok(starts)
    }

    /// `path` ends with `last`, and leads to `zone`.
    fn start(&self, path: Vec<Transition>, last: Transition, zone: &Dbm) -> (Entry, Vec<Leg>) {
        let mut legs = Vec::from_iter(path.into_iter().map(Leg::new));
        legs.last_mut().into_iter().for_each(|leg| leg.restarts = Some(self.task.time));
        (Entry { state: last.target, phase: Phase::BeforeGoal, zone: restarted(zone, zone.dim() - 1) }, legs)
    }
}

fn restarted(zone: &Dbm, time: usize) -> Dbm {
    zone.assigned(&Vec::from_iter((0..time).map(Origin::clock).chain([Origin::value(0)])))
}
