//! What each step of a plan does in every run: the channel that it sends on, and the values that it sets.

use std::collections::{BTreeMap, BTreeSet};

use super::Certifier;
use crate::limits::{budgets, lock};
use crate::model::*;
use crate::plan::Step;
use crate::plan::problem::{Grid, Task, last_time};
use crate::plan::stages::{History, Setting};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StepEffect {
    pub channel: Option<ChannelId>,
    /// The cells that its own update may change, with the values that they then have.
    pub sets: BTreeMap<usize, i32>,
}

impl Certifier<'_> {
    /// For each step at its nominal time; none at all if that takes too long. Those of the plan that was last found to
    /// be robust are known already.
    pub fn effects(&self, steps: &[Step]) -> Vec<StepEffect> {
        if !self.may_have_effects(steps) {
            return Vec::new();
        }
        let noted = lock(&self.noted_effects).clone().filter(|(noted, _)| noted == steps);
        noted.map_or_else(|| self.follow_for_effects(steps).unwrap_or_default(), |(_, effects)| effects)
    }

    /// `history` has taken all of `steps`, in the whole game or its first view.
    pub(super) fn note_effects(&self, setting: &Setting, history: &History, steps: &[Step]) {
        if self.may_have_effects(steps) {
            *lock(&self.noted_effects) = effects(setting, history, steps).ok().map(|it| (steps.to_vec(), it));
        }
    }

    fn may_have_effects(&self, steps: &[Step]) -> bool {
        steps.iter().map(|step| &self.game.actions[step.action]).any(|action| {
            action.sync.is_some()
                || !Footprint::of_exprs(self.game, self.game.updates_of(action)).writes.is_empty()
        })
    }

    fn follow_for_effects(&self, steps: &[Step]) -> Analysed<Vec<StepEffect>> {
        let (end, limits) = (last_time(steps), &self.limits.with_budget(budgets::EFFECTS_WORK.work()));
        let grid = Grid::of(self.game, steps, &end)?;
        self.split(&end)?.solve(&self.whole, |tasks: &[Task], _| {
            tasks[0].with_setting(grid.scale(), &[], limits, |setting| {
                let history = History::until(setting, &grid, steps, &end)?;
                Ok(Some(effects(setting, &history, steps)?))
            })
        })
    }
}

fn effects(setting: &Setting, history: &History, steps: &[Step]) -> Evaluated<Vec<StepEffect>> {
    let (game, graph) = (&setting.task.game, &setting.graph);
    let mut machine = Machine::within(game, setting.limits);
    let effect = |(index, step): (usize, &Step)| {
        let ways = BTreeSet::from_iter(history.ways_of_step(index).map(|it| (it.source, graph.edges(it)[0])));
        // The channel and the cells, each for as long as all ways agree on it.
        let (mut shared, mut changed) = (None, vec![false; game.cells.len()]);
        for (state, edge) in ways {
            let (before, sync) = (graph.values(state), game.actions[step.action].sync.as_ref());
            machine.state.clone_from(&before);
            machine.resets.clear();
            let own_channel = sync.map(|it| machine.resolve(&it.channel)).transpose()?;
            game.before_update
                .iter()
                .chain(&game.edges[edge].update)
                .try_for_each(|it| machine.eval(it).map(drop))?;
            let (channel, cells) = shared.get_or_insert_with(|| {
                (own_channel, Vec::from_iter(machine.state.iter().copied().map(Some)))
            });
            channel.take_if(|it| Some(*it) != own_channel);
            for (cell, &value) in machine.state.iter().enumerate() {
                changed[cell] |= value != before[cell];
                cells[cell].take_if(|it| *it != value);
            }
        }
        let (channel, cells) = shared.unwrap_or_default();
        // Zones reset a tally after each move, so what is computed from one is not the value of the run.
        let updates = || game.hooks().chain(game.updates_of(&game.actions[step.action]));
        let is_meta = |cell: usize| game.cells[cell].meta;
        let reads_meta = || Footprint::of_exprs(game, updates()).reads.into_iter().any(is_meta);
        let is_shown = |cell| changed[cell] && !(is_meta(cell) && reads_meta());
        let sets = cells
            .into_iter()
            .enumerate()
            .filter_map(|(cell, value)| Some((cell, value.filter(|_| is_shown(cell))?)));
        Ok(StepEffect { channel, sets: sets.collect() })
    };
    steps.iter().enumerate().map(effect).collect()
}
