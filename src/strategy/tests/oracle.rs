//! Games solved on the region graph, with no zones.

use indexmap::IndexMap;

use crate::model::*;
use crate::testing::{ConcreteState, Network, Regions};

struct OracleNode {
    /// The outcomes of each choice of the controller.
    choices: Vec<Vec<usize>>,
    environment: Vec<usize>,
    /// The next region in time; the node itself once all clocks are past every constant.
    later: Option<usize>,
    /// Whether the environment must move, and whether the controller must if the environment need not.
    is_forced: bool,
    is_obliged: bool,
}

pub struct RegionGame<'a, 'g> {
    pub regions: &'a Regions<'a, 'g>,
    nodes: Vec<OracleNode>,
}

type Set = Vec<bool>;

/// For each process that cannot wait, the owners of the enabled moves in which it takes part.
fn pressed(network: &Network, point: &ConcreteState, moves: &[&[EdgeId]]) -> Vec<Vec<Owner>> {
    let (game, mut later) = (network.game, network.ahead(point));
    // While time stands still, no clock draws near its bound.
    if !network.may_delay(point) {
        later.clocks = point.clocks.just_after();
    }
    let owners = |process| {
        let takes_part =
            |edges: &&[EdgeId]| edges.iter().any(|&edge| game.action_of(edge).process == process);
        let own = || moves.iter().copied().filter(takes_part);
        let is_urgent = |edges: &[EdgeId]| game.is_urgent(game.action_of(edges[0]));
        let location = game.location(network.values(point), process);
        let cannot_wait = location.urgency != Urgency::Normal
            || own().any(is_urgent)
            || !network.satisfies(&later, &location.invariant);
        cannot_wait.then(|| own().map(|edges| game.owner_of(edges)).collect())
    };
    game.processes.indices().filter_map(owners).collect()
}

impl<'a, 'g> RegionGame<'a, 'g> {
    pub fn new(regions: &'a Regions<'a, 'g>) -> Self {
        let (network, game) = (regions.network, regions.network.game);
        let node = |(index, point): (usize, &ConcreteState)| {
            let moves: Vec<&[EdgeId]> = network.enabled(point).map(|it| &it.edges[..]).collect();
            let targets = &regions.graph.successors[index];
            let (mut choices, mut environment) = (IndexMap::<Vec<ActionId>, Vec<usize>>::new(), Vec::new());
            for (edges, &target) in moves.iter().zip(targets) {
                let actions = edges.iter().map(|&edge| game.edges[edge].action);
                match game.owner_of(edges) {
                    Owner::Controller => choices.entry(actions.collect()).or_default().push(target),
                    Owner::Environment => environment.push(target),
                }
            }
            let pressed = pressed(network, point, &moves);
            OracleNode {
                choices: choices.into_values().collect(),
                environment,
                later: targets.get(moves.len()).copied(),
                is_forced: pressed
                    .iter()
                    .any(|owners| !owners.is_empty() && !owners.contains(&Owner::Controller)),
                is_obliged: pressed.iter().any(|owners| owners.contains(&Owner::Controller)),
            }
        };
        Self { regions, nodes: regions.graph.nodes.iter().enumerate().map(node).collect() }
    }

    pub fn holding(&self, condition: &Condition) -> Set {
        self.regions.satisfying(condition)
    }

    /// Whether the controller can make sure that the next node is in `set`.
    fn controls(&self, index: usize, set: &[bool], may_end: bool) -> bool {
        let node = &self.nodes[index];
        node.environment.iter().all(|&target| set[target])
            && (node.choices.iter().any(|outcomes| outcomes.iter().all(|&target| set[target]))
                || node.later.is_some_and(|later| set[later])
                || node.is_forced
                || (may_end && node.later.is_none() && !node.is_obliged))
    }

    pub fn until(&self, safe: &Set, goal: &Set, is_weak: bool) -> Set {
        self.regions
            .graph
            .fixed_point(is_weak, |it, set| safe[it] && (goal[it] || self.controls(it, set, is_weak)))
    }

    /// Where the controller can keep `safe` up to the `goal` or for ever, so that some play always lets time diverge.
    /// The `ticks` are those of a metronome.
    pub fn unlocked(&self, safe: &Set, goal: &Set, ticks: &Set) -> Set {
        let (graph, mut kept) = (&self.regions.graph, safe.clone());
        loop {
            let winning = self.until(&kept, goal, true);
            let enters = |index: usize, set: &[bool]| {
                let node = &self.nodes[index];
                let choices = node.choices.iter().filter(|outcomes| outcomes.iter().all(|&it| winning[it]));
                choices.flatten().chain(&node.environment).chain(&node.later).any(|&next| set[next])
            };
            kept = graph.fixed_point(false, |it, set| {
                winning[it] && (goal[it] || enters(it, if ticks[it] { &winning } else { set }))
            });
            if kept == winning {
                return kept;
            }
        }
    }

    pub fn winning(&self, winning: &Winning) -> Set {
        match winning {
            Winning::Until { safe, goal } => self.until(&self.holding(safe), &self.holding(goal), false),
            Winning::WeakUntil { safe, goal } => self.until(&self.holding(safe), &self.holding(goal), true),
            Winning::Recurrent { safe, goal } => {
                let (safe, goal, mut outer) =
                    (self.holding(safe), self.holding(goal), vec![true; self.nodes.len()]);
                loop {
                    let again =
                        (0..goal.len()).map(|it| goal[it] && self.controls(it, &outer, true)).collect();
                    let inner = self.until(&safe, &again, false);
                    if std::mem::replace(&mut outer, inner) == outer {
                        return outer;
                    }
                }
            }
        }
    }
}
