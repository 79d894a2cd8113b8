//! What each step of a plan does in every run: the channel that it sends on, and the values that it sets.

use std::collections::{BTreeMap, BTreeSet};

use crate::limits::budgets;
use crate::model::*;
use crate::plan::problem::Task;
use crate::plan::stages::{Followed, Grid, History, Setting};
use crate::plan::{Certifier, Step};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StepEffect {
    pub channel: Option<ChannelId>,
    /// The cells that its own update may change, with the values that they then have.
    pub sets: BTreeMap<usize, i32>,
}

impl Certifier<'_> {
    /// For each step at its nominal time; none at all if that takes too long.
    pub fn effects(&self, steps: &[Step]) -> Vec<StepEffect> {
        let end = steps.last().map_or(Time::default(), |step| step.time.clone());
        let effects = || {
            let (grid, limits) =
                (Grid::of(self.game, steps, &end)?, &self.limits.with_budget(budgets::EFFECTS_WORK.work()));
            let follow = |tasks: &[Task], _| {
                tasks[0].with_setting(grid.scale(), &[], limits, |setting| {
                    effects(setting, &grid, steps).map(Some)
                })
            };
            self.split(&end)?.solve(&self.whole, follow)
        };
        let says_more = |step: &Step| {
            let action = &self.game.actions[step.action];
            action.sync.is_some()
                || !Footprint::of_exprs(
                    self.game,
                    action.edges.iter().flat_map(|&it| &self.game.edges[it].update),
                )
                .writes
                .is_empty()
        };
        if steps.iter().any(says_more) { effects().unwrap_or_default() } else { Vec::new() }
    }
}

fn effects(setting: &mut Setting, grid: &Grid, steps: &[Step]) -> Followed<Vec<StepEffect>> {
    let (game, mut history, mut effects) = (&setting.task.game, History::new(setting, grid)?, Vec::new());
    for &Step { ref time, action } in steps {
        let stage = history.explore(setting, Some(time), None)?;
        let due = history.stage(stage).due_zones(setting);
        history.take(setting, &due, action)?;
        let mut ways = BTreeSet::new();
        for (state, zone, trail) in &due {
            ways.extend(
                setting
                    .take(*state, trail.phase, zone, action)
                    .into_iter()
                    .map(|(_, it)| (*state, setting.graph.edges(it)[0])),
            );
        }
        let (mut outcomes, mut changed) = (Vec::new(), BTreeSet::new());
        for (state, edge) in ways {
            let (mut machine, before) = (Machine::within(game, setting.limits), setting.graph.values(state));
            machine.state.clone_from(&before);
            let channel =
                game.actions[action].sync.as_ref().map(|it| machine.resolve(&it.channel)).transpose()?;
            game.before_update
                .iter()
                .chain(&game.edges[edge].update)
                .try_for_each(|it| machine.eval(it).map(drop))?;
            changed.extend((0..before.len()).filter(|&cell| machine.state[cell] != before[cell]));
            outcomes.push((channel, machine.state));
        }
        let sets = changed
            .into_iter()
            .filter_map(|cell| Some((cell, the_same(outcomes.iter().map(|it| it.1[cell]))?)));
        effects.push(StepEffect {
            sets: sets.collect(),
            channel: the_same(outcomes.iter().map(|it| it.0)).flatten(),
        });
    }
    Ok(effects)
}

fn the_same<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    values.next().filter(|first| values.all(|it| it == *first))
}
