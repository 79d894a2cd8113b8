//! The faults of a plan, on regions.
//!
//! Each step has an alarm: a clock that counts up from below, and is 0 when the step is due. So has the horizon.
//! One more, the metronome, is wound up by one unit whenever it runs out: time diverges if it does so for ever.

use super::graph::RegionGraph;
use super::network::{ConcreteState, Network};
use super::regions::Regions;
use crate::model::*;
use crate::plan::{Anchor, Moments};
use crate::plan::{Fault, Step};

pub struct Judge<'g> {
    network: Network<'g>,
    objective: &'g Objective,
    /// Where the plan's time starts.
    starts: Vec<ConcreteState>,
}

#[derive(Clone, Copy)]
struct JudgeNode {
    point: ConcreteState,
    taken: usize,
    /// Whether the run has met the goal, here or before.
    has_won: bool,
}

/// The runs under one plan.
struct Play<'a, 'g> {
    judge: &'a Judge<'g>,
    steps: &'a [Step],
    has_horizon: bool,
    metronome: usize,
    horizon: usize,
    first_alarm: usize,
}

impl<'g> Judge<'g> {
    pub fn new(game: &'g Game, objective: &'g Objective) -> Self {
        let network = Network::new(game, &[&objective.safe, &objective.goal]);
        Self { starts: vec![network.initial()], network, objective }
    }

    /// Judges from every moment of the `anchor`. `None` if there are too many regions.
    pub fn anchored(
        game: &'g Game,
        objective: &'g Objective,
        Anchor { condition: anchor, moments }: &Anchor,
    ) -> Option<Self> {
        let network = Network::new(game, &[&objective.safe, &objective.goal, anchor]);
        let alone = Regions::of_environment(&network)?;
        let holds = alone.satisfying(anchor);
        let entered = (0..holds.len()).filter(|&it| !holds[it]).flat_map(|it| &alone.graph.successors[it]);
        let is_free = |&it: &usize| !game.is_committed(network.values(&alone.graph.nodes[it]));
        let nodes: std::collections::BTreeSet<usize> = match moments {
            Moments::Rising => entered.chain(&[0]).copied().collect(),
            Moments::Holding => (0..holds.len()).filter(is_free).collect(),
        };
        let starts = nodes.into_iter().filter(|&it| holds[it]).map(|it| alone.graph.nodes[it]).collect();
        Some(Self { network, objective, starts })
    }

    pub fn ever_starts(&self) -> bool {
        !self.starts.is_empty()
    }

    /// The faults that may be reported, so none for a robust plan. `None` if there are too many regions.
    pub fn faults(&self, steps: &[Step], horizon: Option<&Time>) -> Option<Vec<Fault>> {
        let spare = self.network.game.clocks.len();
        let play = Play {
            judge: self,
            steps,
            has_horizon: horizon.is_some(),
            metronome: spare,
            horizon: spare + 1,
            first_alarm: spare + 2,
        };
        let alarms = (play.first_alarm..).zip(steps.iter().map(|step| -&step.time));
        let alarms: Vec<_> = alarms.chain(horizon.map(|horizon| (play.horizon, -horizon))).collect();
        let mut starts = Vec::new();
        for mut point in self.starts.iter().copied() {
            for clocks in point.clocks.with_values(&alarms) {
                point.clocks = clocks;
                starts.push(play.arrive(point, 0, false));
            }
        }
        play.faults(starts)
    }
}

impl Play<'_, '_> {
    fn is_late(&self, point: &ConcreteState) -> bool {
        self.has_horizon && point.clocks.sign(self.horizon) > 0
    }

    fn arrive(&self, mut point: ConcreteState, taken: usize, had_won: bool) -> JudgeNode {
        let Judge { network, objective, .. } = self.judge;
        let has_won = had_won || (!self.is_late(&point) && network.satisfies(&point, &objective.goal));
        if has_won {
            // The horizon no longer counts, so it need not tell regions apart.
            point.clocks.set(self.horizon, 1);
        }
        JudgeNode { point, taken, has_won }
    }

    /// Whether the metronome has run out. It is needed only where no alarm bounds the time.
    fn ticks(&self, node: &JudgeNode) -> bool {
        let is_unbounded = if node.has_won { self.judge.objective.outlives_goal } else { !self.has_horizon };
        is_unbounded && node.taken == self.steps.len() && node.point.clocks.sign(self.metronome) >= 0
    }

    /// Lists the successors, and reports the faults that show in the node itself.
    fn expand(&self, node: &JudgeNode, next: &mut Vec<JudgeNode>, mut report: impl FnMut(Fault)) {
        let (Judge { network, objective, .. }, JudgeNode { mut point, taken, has_won }) = (self.judge, *node);
        if !network.satisfies(&point, &objective.safe) {
            report(Fault::Unsafe);
        }
        if !has_won && self.is_late(&point) {
            return report(Fault::Late);
        }
        if has_won && !objective.outlives_goal {
            return;
        }
        if self.ticks(node) {
            point.clocks.set(self.metronome, -1);
            return next.push(JudgeNode { point, ..*node });
        }
        let due = self.steps.get(taken).filter(|_| point.clocks.sign(self.first_alarm + taken) == 0);
        for jump in network.enabled(&point) {
            let is_step = jump.owner == Owner::Controller;
            if !is_step || due.is_some_and(|step| step.action == network.game.edges[jump.edges[0]].action) {
                next.push(self.arrive(network.after(&point, jump), taken + usize::from(is_step), has_won));
            }
        }
        if due.is_none() {
            next.extend(network.later(&point).map(|later| self.arrive(later, taken, has_won)));
        } else if !network.game.is_committed(network.values(&point))
            && next.iter().all(|it| it.taken == taken)
        {
            report(Fault::Disabled);
        }
    }

    fn faults(&self, starts: Vec<JudgeNode>) -> Option<Vec<Fault>> {
        let mut faults = Vec::new();
        let key = |node: &JudgeNode| (self.judge.network.region(&node.point), node.taken, node.has_won);
        let graph = RegionGraph::explore(starts, key, |node, next| {
            self.expand(node, next, |fault| faults.extend((!faults.contains(&fault)).then_some(fault)))
        })?;
        let diverging = |has_won| graph.recurring(graph.set(|it| it.has_won == has_won && self.ticks(it)));
        if diverging(false).contains(&true) {
            faults.push(Fault::Late);
        }
        if faults.is_empty() {
            // Past the goal time must be able to diverge, and a state that leads to such a one leads to the goal.
            let fine = match self.judge.objective.outlives_goal {
                true => diverging(true),
                false => graph.leading_to(&graph.set(|it| it.has_won)),
            };
            faults.extend(fine.contains(&false).then_some(Fault::Stuck));
        }
        Some(faults)
    }
}
