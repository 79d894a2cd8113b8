//! The region graph of a game (Alur, Dill 1994), and the queries on it.

use rustc_hash::FxHashMap;

use super::graph::RegionGraph;
use super::network::{ConcreteState, Jump, Network};
use crate::model::*;

pub struct Regions<'a, 'g> {
    pub network: &'a Network<'g>,
    /// Each node is a state that a run reaches. Its successors are those of its moves, then that of a delay.
    pub graph: RegionGraph<ConcreteState>,
}

impl<'a, 'g> Regions<'a, 'g> {
    /// `None` if there are too many.
    pub fn of(network: &'a Network<'g>) -> Option<Self> {
        Self::explore(network, |_| true, |_| true)
    }

    /// With one more clock, which is wound up by one unit whenever it runs out. Also gives the nodes where it has.
    pub fn with_metronome(network: &'a Network<'g>) -> Option<(Self, Vec<bool>)> {
        let (metronome, mut start) = (network.game.clocks.len(), network.initial());
        start.clocks.set(metronome, 0);
        let expand = |&(mut point): &ConcreteState, next: &mut Vec<ConcreteState>| {
            if point.clocks.sign(metronome) == 0 {
                point.clocks.set(metronome, -1);
            }
            next.extend(
                network.enabled(&point).map(|it| network.after(&point, it)).chain(network.later(&point)),
            );
        };
        let graph = RegionGraph::explore(vec![start], |it| network.region(it), expand)?;
        let ticks = graph.set(|point| point.clocks.sign(metronome) == 0);
        Some((Self { network, graph }, ticks))
    }

    /// Of the runs in which the controller does not move.
    pub(super) fn of_environment(network: &'a Network<'g>) -> Option<Self> {
        Self::explore(network, |_| true, |jump| jump.owner == Owner::Environment)
    }

    fn explore(
        network: &'a Network<'g>,
        goes_on: impl Fn(&ConcreteState) -> bool,
        is_taken: impl Fn(&Jump) -> bool,
    ) -> Option<Self> {
        let expand = |point: &ConcreteState, next: &mut Vec<ConcreteState>| {
            if goes_on(point) {
                next.extend(
                    network.enabled(point).filter(|it| is_taken(it)).map(|it| network.after(point, it)),
                );
                next.extend(network.later(point));
            }
        };
        let graph = RegionGraph::explore(vec![network.initial()], |it| network.region(it), expand)?;
        Some(Self { network, graph })
    }

    /// The nodes that runs reach through `safe` states, each with a state that such a run reaches.
    pub fn reached_through(&self, safe: &Condition) -> Vec<(usize, ConcreteState)> {
        let network = self.network;
        let nodes = FxHashMap::from_iter(self.graph.nodes.iter().map(|it| network.region(it)).zip(0..));
        let part = Self::explore(network, |point| network.satisfies(point, safe), |_| true).unwrap();
        part.graph.nodes.into_iter().map(|point| (nodes[&network.region(&point)], point)).collect()
    }

    pub fn satisfying(&self, condition: &Condition) -> Vec<bool> {
        self.graph.set(|point| self.network.satisfies(point, condition))
    }

    pub fn verdict(&self, property: &Property) -> bool {
        let lasting = |kept: &Condition| self.graph.lasting(&self.satisfying(kept));
        match property {
            Property::Possibly(target) => self.satisfying(target).contains(&true),
            Property::Invariantly(kept) => !self.satisfying(kept).contains(&false),
            Property::PotentiallyAlways(kept) => lasting(kept)[0],
            Property::Eventually(goal) => !lasting(&goal.negated())[0],
            Property::LeadsTo(cause, effect) => {
                !std::iter::zip(self.satisfying(cause), lasting(&effect.negated()))
                    .any(|it| it == (true, true))
            }
            other => panic!("{other:?} has no verdict"),
        }
    }
}
