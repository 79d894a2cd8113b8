//! Games solved on the region graph, with no zones.

use indexmap::IndexMap;

use crate::model::*;
use crate::testing::{Network, Regions, Spot};

struct Node {
    /// The outcomes of each choice of the controller.
    choices: Vec<Vec<usize>>,
    environment: Vec<usize>,
    /// The next region in time; the node itself once all clocks are past every constant.
    later: Option<usize>,
    is_forced: bool,
    is_stalled: bool,
}

/// The regions must tell apart what the guard of any edge does, also of one that finds no partner.
pub struct RegionGame<'a, 'g> {
    pub regions: &'a Regions<'a, 'g>,
    nodes: Vec<Node>,
}

type Set = Vec<bool>;

fn is_forced(network: &Network, spot: &Spot, moves: &[&[EdgeId]]) -> bool {
    let (game, mut later) = (network.game, network.ahead(spot));
    // While time stands still, no clock draws near its bound.
    if !network.may_delay(spot) {
        later.clocks = spot.clocks.just_after();
    }
    game.processes.indices().any(|process| {
        let takes_part =
            |edges: &&[EdgeId]| edges.iter().any(|&edge| game.action_of(edge).process == process);
        let own = || moves.iter().copied().filter(takes_part);
        let is_urgent = |edges: &[EdgeId]| game.is_urgent(game.action_of(edges[0]));
        let location = game.location(network.values(spot), process);
        let cannot_wait = location.urgency != Urgency::Normal
            || own().any(is_urgent)
            || !network.satisfies(&later, &location.invariant);
        cannot_wait && own().count() > 0 && own().all(|edges| game.owner_of(edges) == Owner::Environment)
    })
}

/// Whether only processes with no move of the controller stop time, one of which is ready to send.
fn is_stalled(network: &Network, spot: &Spot, moves: &[&[EdgeId]]) -> bool {
    let (game, later) = (network.game, network.ahead(spot));
    let actions = moves.iter().copied().filter(|edges| game.owner_of(edges) == Owner::Controller).flatten();
    let choosers: Vec<ProcessId> = actions.map(|&edge| game.action_of(edge).process).collect();
    let mut sends = false;
    for process in game.processes.indices() {
        let location = game.location(network.values(spot), process);
        if network.satisfies(&later, &location.invariant) {
            continue;
        }
        if choosers.contains(&process) {
            return false;
        }
        let own =
            location.outgoing.iter().map(|&it| &game.actions[it]).filter(|it| it.owner == Owner::Environment);
        sends |=
            own.filter(|it| it.sync.is_some() && !it.receives()).any(|it| network.satisfies(spot, &it.guard));
    }
    sends && network.may_delay(spot)
}

impl<'a, 'g> RegionGame<'a, 'g> {
    pub fn new(regions: &'a Regions<'a, 'g>) -> Self {
        let (network, game) = (regions.network, regions.network.game);
        let node = |(index, spot): (usize, &Spot)| {
            let moves: Vec<&[EdgeId]> = network.enabled(spot).map(|it| &it.edges[..]).collect();
            let targets = &regions.graph.successors[index];
            let (mut choices, mut environment) = (IndexMap::<Vec<ActionId>, Vec<usize>>::new(), Vec::new());
            for (edges, &target) in moves.iter().zip(targets) {
                let actions = edges.iter().map(|&edge| game.edges[edge].action);
                match game.owner_of(edges) {
                    Owner::Controller => choices.entry(actions.collect()).or_default().push(target),
                    Owner::Environment => environment.push(target),
                }
            }
            Node {
                choices: choices.into_values().collect(),
                environment,
                later: targets.get(moves.len()).copied(),
                is_forced: is_forced(network, spot, &moves),
                is_stalled: is_stalled(network, spot, &moves),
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
                || (may_end && node.later.is_none() && (node.choices.is_empty() || node.is_stalled)))
    }

    pub fn until(&self, safe: &Set, goal: &Set, is_weak: bool) -> Set {
        self.regions
            .graph
            .fixed_point(is_weak, |it, set| safe[it] && (goal[it] || self.controls(it, set, is_weak)))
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
