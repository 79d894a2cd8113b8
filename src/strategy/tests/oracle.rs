//! Games solved on the region graph of the concrete semantics, with no zones.

use indexmap::{IndexMap, IndexSet};

use crate::model::*;
use crate::testing::Grain;

pub struct Node<'g> {
    /// The first state of the region that a run has reached.
    pub state: Concrete<'g>,
    /// The outcomes of each choice of the controller.
    choices: Vec<Vec<usize>>,
    environment: Vec<usize>,
    /// The next region in time; the node itself once all clocks are past every constant.
    later: Option<usize>,
    is_forced: bool,
    is_stalled: bool,
}

/// For games without diagonals.
pub struct RegionGraph<'g> {
    pub nodes: Vec<Node<'g>>,
}

type Set = Vec<bool>;

/// The clocks of the next region in time, whether or not time can pass.
fn ahead<'g>(state: &Concrete<'g>, grain: Grain) -> Concrete<'g> {
    let (mut later, delay) = (state.clone(), grain.delay(state));
    later.clocks.iter_mut().skip(1).for_each(|clock| *clock += &delay);
    later
}

fn is_forced(state: &mut Concrete, moves: &[Vec<EdgeId>], grain: Grain) -> bool {
    let game = state.machine.game;
    let mut later = ahead(state, grain);
    // While time stands still, no clock draws near its bound.
    let is_frozen = !state.machine.may_delay().unwrap();
    if is_frozen {
        later.clocks =
            state.clocks.iter().zip(&later.clocks).map(|(now, then)| (now + then) / whole_time(2)).collect();
    }
    game.processes.indices().any(|process| {
        let takes_part =
            |edges: &&Vec<EdgeId>| edges.iter().any(|&edge| game.action_of(edge).process == process);
        let own = || moves.iter().filter(takes_part);
        let is_urgent = |edges: &Vec<EdgeId>| game.is_urgent(game.action_of(edges[0]));
        let location = game.location(&state.machine.state, process);
        let cannot_wait = location.urgency != Urgency::Normal
            || own().any(is_urgent)
            || !later.satisfies(&location.invariant).unwrap();
        cannot_wait && own().count() > 0 && own().all(|edges| game.owner_of(edges) == Owner::Environment)
    })
}

/// Whether only processes with no move of the controller stop time, one of which is ready to send.
fn is_stalled(state: &mut Concrete, moves: &[Vec<EdgeId>], grain: Grain) -> bool {
    let (game, mut later) = (state.machine.game, ahead(state, grain));
    let actions = moves.iter().filter(|edges| game.owner_of(edges) == Owner::Controller).flatten();
    let choosers: Vec<ProcessId> = actions.map(|&edge| game.action_of(edge).process).collect();
    let mut sends = false;
    for process in game.processes.indices() {
        let location = game.location(&state.machine.state, process);
        if later.satisfies(&location.invariant).unwrap() {
            continue;
        }
        if choosers.contains(&process) {
            return false;
        }
        let own =
            location.outgoing.iter().map(|&it| &game.actions[it]).filter(|it| it.owner == Owner::Environment);
        sends |= own
            .filter(|it| it.sync.is_some() && !it.receives())
            .any(|it| state.satisfies(&it.guard).unwrap());
    }
    sends && state.machine.may_delay().unwrap()
}

impl<'g> RegionGraph<'g> {
    pub fn new(game: &'g Game, ceiling: i32) -> Self {
        let grain = Grain { grain: 1, ceiling, horizon: -1 };
        let mut keys = IndexMap::from([(grain.key(&Concrete::initial(game)), Concrete::initial(game))]);
        let mut nodes = Vec::new();
        while let Some(mut state) = keys.get_index(nodes.len()).map(|(_, state)| state.clone()) {
            let mut number = |state: &Concrete<'g>| {
                let entry = keys.entry(grain.key(state));
                let index = entry.index();
                entry.or_insert_with(|| state.clone());
                index
            };
            let moves = state.enabled().unwrap();
            let (mut choices, mut environment) = (IndexMap::<Vec<ActionId>, Vec<usize>>::new(), Vec::new());
            for edges in &moves {
                let mut target = state.clone();
                target.take(edges).unwrap();
                let actions = edges.iter().map(|&edge| game.edges[edge].action).collect();
                match game.owner_of(edges) {
                    Owner::Controller => choices.entry(actions).or_default().push(number(&target)),
                    Owner::Environment => environment.push(number(&target)),
                }
            }

            let (later, is_forced) =
                (grain.next_region(&state).map(|later| number(&later)), is_forced(&mut state, &moves, grain));
            let is_stalled = is_stalled(&mut state, &moves, grain);
            nodes.push(Node {
                is_stalled,
                state,
                choices: choices.into_values().collect(),
                environment,
                later,
                is_forced,
            });
        }
        Self { nodes }
    }

    pub fn holding(&self, condition: &Condition) -> Set {
        self.nodes.iter().map(|node| node.state.clone().satisfies(condition).unwrap()).collect()
    }

    /// Whether the controller can make sure that the next node is in `set`.
    fn controls(&self, index: usize, set: &Set, may_end: bool) -> bool {
        let node = &self.nodes[index];
        node.environment.iter().all(|&target| set[target])
            && (node.choices.iter().any(|outcomes| outcomes.iter().all(|&target| set[target]))
                || node.later.is_some_and(|later| set[later])
                || node.is_forced
                || (may_end && node.later.is_none() && (node.choices.is_empty() || node.is_stalled)))
    }

    fn fixed_point(&self, start: bool, rule: impl Fn(usize, &Set) -> bool) -> Set {
        let mut set = vec![start; self.nodes.len()];
        loop {
            let before = set.clone();
            (0..set.len()).rev().for_each(|index| set[index] = rule(index, &set));
            if set == before {
                return set;
            }
        }
    }

    pub fn until(&self, safe: &Set, goal: &Set, is_weak: bool) -> Set {
        self.fixed_point(is_weak, |it, set| safe[it] && (goal[it] || self.controls(it, set, is_weak)))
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

    /// The nodes that some run reaches, if it goes on only from those that it may `pass`.
    pub fn reachable(&self, pass: &Set) -> Vec<usize> {
        let (mut seen, mut done) = (IndexSet::from([0]), 0);
        while let Some(&index) = seen.get_index(done) {
            let node = &self.nodes[index];
            let next = node.choices.iter().flatten().chain(&node.environment).chain(&node.later);
            seen.extend(next.filter(|_| pass[index]));
            done += 1;
        }
        seen.into_iter().collect()
    }
}
