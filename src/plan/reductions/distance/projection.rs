//! One process alone, with the variables that follow from its own moves.
//!
//! It may take any edge whose tests of those variables pass, so every run of the game is one of the projection too.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{fewest_steps, places};
use crate::limits::{Limited, Limits, WORK_FOR_A_MOVE};
use crate::model::*;

pub struct Projection {
    /// The process's location is the first.
    cells: Vec<usize>,
    steps: FxHashMap<Vec<i32>, Option<usize>>,
}

impl Projection {
    /// `None` for values that it does not know, and then `None` if no steps lead from them to the goal.
    pub fn distance(&self, state: &[i32]) -> Option<Option<usize>> {
        self.steps.get(&values_of(&self.cells, state)).copied()
    }
}

fn values_of(cells: &[usize], state: &[i32]) -> Vec<i32> {
    cells.iter().map(|&cell| state[cell]).collect()
}

/// Of the processes that have steps and variables, and of which `goal` asks something.
pub fn projections(
    game: &Game,
    goal: &Condition,
    limits: &Limits,
) -> Limited<BTreeMap<ProcessId, Projection>> {
    let (mut writers, mut writes) = (vec![0; game.cells.len()], Vec::new());
    for id in game.processes.indices() {
        writes.push(Footprint::of_process(game, id).writes);
        limits.spend(WORK_FOR_A_MOVE)?;
        writes[id.index()].iter().for_each(|&cell| writers[cell] += 1);
    }
    let hooked = Footprint::of_exprs(game, game.hooks()).writes;
    let is_own = |&cell: &usize| writers[cell] == 1 && !hooked.contains(&cell) && !game.cells[cell].meta;
    let (demands, mut places, foreign) = (tests(game, goal), places(game, goal), game.foreign_receivers());
    let mut found = BTreeMap::new();
    for (id, writes) in game.processes.indices().zip(writes) {
        let mut lone =
            Lone { game, id, writers: &writers, cells: writes.into_iter().filter(is_own).collect() };
        if !lone.actions().any(Action::is_step) || !lone.cells.contains(&id.index()) {
            continue;
        }
        lone.keep_what_is_known(limits)?;
        let (demands, ends) = (lone.known(&demands), places.remove(&id));
        if lone.cells.len() > 1 && (ends.is_some() || !demands.is_empty()) {
            found.extend(lone.explore(&demands, ends, &foreign, limits)?.map(|it| (id, it)));
        }
    }
    Ok(found)
}

/// The conjuncts that speak of variables alone.
fn tests(game: &Game, condition: &Condition) -> Vec<(Expr, BTreeSet<usize>)> {
    let test = |it| match it {
        Condition::Data(test) => {
            let reads = Footprint::of_exprs(game, [&test]).reads;
            Some((test, reads))
        }
        _ => None,
    };
    condition.conjuncts().into_iter().filter_map(test).collect()
}

struct Lone<'a> {
    game: &'a Game,
    id: ProcessId,
    /// For each cell, the number of processes that may write it.
    writers: &'a [usize],
    cells: BTreeSet<usize>,
}

/// What is known of an edge.
struct EdgeFacts<'a> {
    tests: Vec<Expr>,
    updates: Vec<&'a Expr>,
    target: LocationId,
    is_step: bool,
}

impl<'a> Lone<'a> {
    fn actions(&self) -> impl Iterator<Item = &'a Action> + use<'a> {
        let game = self.game;
        game.processes[self.id]
            .locations
            .iter()
            .flat_map(|it| &it.outgoing)
            .map(|&action| &game.actions[action])
    }

    fn knows(&self, reads: &BTreeSet<usize>) -> bool {
        reads.iter().all(|cell| self.writers[*cell] == 0 || self.cells.contains(cell))
    }

    fn known(&self, tests: &[(Expr, BTreeSet<usize>)]) -> Vec<Expr> {
        tests.iter().filter(|(_, reads)| self.knows(reads)).map(|(test, _)| test.clone()).collect()
    }

    /// Drops the cells that get their values from others.
    fn keep_what_is_known(&mut self, limits: &Limits) -> Limited<()> {
        let updates = self.actions().flat_map(|it| &it.edges).flat_map(|&edge| &self.game.edges[edge].update);
        let updates = Vec::from_iter(updates.map(|update| Footprint::of_exprs(self.game, [update])));
        while let Some(update) =
            updates.iter().find(|it| !self.knows(&it.reads) && !it.writes.is_disjoint(&self.cells))
        {
            limits.spend(updates.len() as u64)?;
            self.cells.retain(|cell| !update.writes.contains(cell));
        }
        Ok(())
    }

    fn arrows(&self, location: &Location, foreign: &ChannelSet) -> Vec<EdgeFacts<'a>> {
        let game = self.game;
        let matters = |update: &&Expr| !Footprint::of_exprs(game, [*update]).writes.is_disjoint(&self.cells);
        let arrow = |(action, edge): (&Action, &'a Edge)| EdgeFacts {
            tests: self.known(&tests(game, &action.guard)),
            updates: edge.update.iter().filter(matters).collect(),
            target: edge.target,
            is_step: action.is_step() && !foreign.meets(action),
        };
        let actions = location.outgoing.iter().map(|&action| &game.actions[action]);
        actions.flat_map(|it| it.edges.iter().map(move |&edge| (it, &game.edges[edge]))).map(arrow).collect()
    }

    /// The goal needs all `demands`, and one of the `ends` if there are any. `None` if an evaluation does not end.
    fn explore(
        &self,
        demands: &[Expr],
        ends: Option<Vec<usize>>,
        foreign: &ChannelSet,
        limits: &Limits,
    ) -> Limited<Option<Projection>> {
        let (cells, mut machine) =
            (Vec::from_iter(self.cells.iter().copied()), Machine::within(self.game, limits));
        let arrows =
            Vec::from_iter(self.game.processes[self.id].locations.iter().map(|it| self.arrows(it, foreign)));
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([values_of(&cells, &machine.state)]);
        let (mut incoming, mut goals, mut source) = (vec![Vec::new()], Vec::new(), 0);
        while let Some(values) = states.get_index(source).cloned() {
            let load = |machine: &mut Machine| {
                cells.iter().zip(&values).for_each(|(&cell, &it)| machine.state[cell] = it)
            };
            let location = values[0] as usize;
            load(&mut machine);
            if ends.as_ref().is_none_or(|it| it.contains(&location))
                && demands.iter().all(|it| machine.holds(it) != Ok(false))
            {
                goals.push(source);
            }
            for arrow in &arrows[location] {
                limits.spend(1)?;
                load(&mut machine);
                match arrow.take(&mut machine) {
                    Ok(true) => machine.state[self.id.index()] = arrow.target.raw() as i32,
                    Err(invalid) if invalid.kind.is_limit() => return limits.check().map(|()| None),
                    // No run goes on from an invalid evaluation.
                    Ok(false) | Err(_) => continue,
                }
                limits.spend(cells.len() as u64)?;
                let (target, _) = states.insert_full(values_of(&cells, &machine.state));
                incoming.resize(states.len(), Vec::new());
                incoming[target].push((source, arrow.is_step));
            }
            source += 1;
        }
        let steps = fewest_steps(goals, |target| incoming[target].iter().copied());
        let steps = states
            .into_iter()
            .enumerate()
            .map(|(index, values)| (values, steps.get(&index).copied()))
            .collect();
        Ok(Some(Projection { cells, steps }))
    }
}

impl EdgeFacts<'_> {
    fn take(&self, machine: &mut Machine) -> Evaluated<bool> {
        for test in &self.tests {
            if !machine.holds(test)? {
                return Ok(false);
            }
        }
        machine.resets.clear();
        self.updates.iter().try_for_each(|update| machine.eval(update).map(drop))?;
        Ok(true)
    }
}
