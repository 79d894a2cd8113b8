//! A process with the values of the variables that decide its clock bounds (after Jensen, Jensen, Larsen 2023).
//!
//! Only cells count that no other process writes, and whose new values follow from such cells alone. All else may be
//! anything, so the graph has every run of the process in the game.

use std::collections::BTreeSet;

use super::independence::Who;
use crate::explore::states::Pool;
use crate::limits::Limited;
use crate::model::*;

pub struct Unfolding {
    /// The process's location, and then the variables.
    pub cells: Vec<usize>,
    /// Their values; the first are the initial ones.
    pub nodes: Pool<Vec<i32>>,
    pub arrows: Vec<(usize, EdgeId, usize)>,
}

/// Who may write each cell.
pub struct Writers(Vec<Who>);

impl Writers {
    pub fn new(game: &Game, check: &dyn Fn() -> Limited<()>) -> Limited<Self> {
        // A meta cell may be reset between moves.
        let mut writers =
            Vec::from_iter(game.cells.iter().map(|it| if it.meta { Who::Several } else { Who::Nobody }));
        writers[..game.processes.len()].fill(Who::Several);
        for process in game.processes.indices() {
            check()?;
            for cell in
                Footprint::of_exprs(game, game.edges_of(process).flat_map(|it| &game.edges[it].update)).writes
            {
                writers[cell].add(Who::Only(process));
            }
        }
        Footprint::of_exprs(game, game.hooks())
            .writes
            .into_iter()
            .for_each(|cell| writers[cell] = Who::Several);
        Ok(Self(writers))
    }

    /// The cells that `exprs` read, but for those that never change.
    fn variables<'a>(&self, game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>) -> BTreeSet<usize> {
        Footprint::of_exprs(game, exprs)
            .reads
            .into_iter()
            .filter(|&cell| self.0[cell] != Who::Nobody)
            .collect()
    }

    /// Whether `cells` decide the value.
    pub fn is_decided_by(&self, game: &Game, expr: &Expr, cells: &[usize]) -> bool {
        self.variables(game, [expr]).iter().all(|cell| cells.contains(cell))
    }
}

impl Unfolding {
    /// For the `limits` of its clock bounds. `None` if no variable tells anything about them, or `steps` run out.
    pub fn new(
        game: &Game,
        process: ProcessId,
        limits: &[&Expr],
        writers: &Writers,
        steps: &mut usize,
        check: &dyn Fn() -> Limited<()>,
    ) -> Limited<Option<Self>> {
        let cells = Vec::from_iter([process.index()].into_iter().chain(deciding_cells(
            game,
            process,
            Some(limits),
            writers,
            check,
        )?));
        let bits = |&cell: &usize| game.cells[cell].range.len().next_power_of_two().ilog2();
        if cells.len() == 1 || cells.iter().map(bits).sum::<u32>() > u64::BITS {
            return Ok(None);
        }
        let goes_on = |_| check().map(|()| steps.checked_sub(1).map(|left| *steps = left).is_some());
        Self::with_cells(Machine::new(game).with_few_iterations(), process, cells, writers, check, goes_on)
    }

    /// `goes_on` is told of each edge that is tried whether it can be taken. `None` if it says no, or code does not end.
    pub fn with_cells(
        mut machine: Machine,
        process: ProcessId,
        cells: Vec<usize>,
        writers: &Writers,
        check: &dyn Fn() -> Limited<()>,
        mut goes_on: impl FnMut(bool) -> Limited<bool>,
    ) -> Limited<Option<Self>> {
        let game = machine.game;
        let ways = |location: &Location| {
            let way = |&edge: &EdgeId| {
                let is_known = |test: Condition| {
                    if let Condition::Data(it) = test {
                        writers.is_decided_by(game, &it, &cells).then_some(it)
                    } else {
                        None
                    }
                };
                let tests =
                    Vec::from_iter(game.action_of(edge).guard.conjuncts().into_iter().filter_map(is_known));
                let matters = |it: &&Expr| {
                    Footprint::of_exprs(game, [*it]).writes.iter().any(|cell| cells.contains(cell))
                };
                check()
                    .map(|()| (edge, tests, Vec::from_iter(game.edges[edge].update.iter().filter(matters))))
            };
            location
                .outgoing
                .iter()
                .flat_map(|&it| &game.actions[it].edges)
                .map(way)
                .collect::<Limited<Vec<_>>>()
        };
        let ways = game.processes[process].locations.iter().map(ways).collect::<Limited<Vec<_>>>()?;
        let values = |machine: &Machine| Vec::from_iter(cells.iter().map(|&cell| machine.state[cell]));
        let (mut nodes, mut arrows, mut source) = (Pool::from_iter([values(&machine)]), Vec::new(), 0);
        while let Some(node) = nodes.get_index(source).cloned() {
            for (edge, tests, updates) in &ways[node[0] as usize] {
                cells.iter().zip(&node).for_each(|(&cell, &value)| machine.state[cell] = value);
                machine.resets.clear();
                let is_disabled = tests
                    .iter()
                    .map(|it| machine.holds(it))
                    .find(|it| *it != Ok(true))
                    .map(|it| it.map(drop));
                let is_taken = is_disabled.map_or_else(
                    || updates.iter().try_for_each(|it| machine.eval(it).map(drop)).map(|()| true),
                    |it| it.map(|()| false),
                );
                if !goes_on(is_taken == Ok(true))? {
                    return Ok(None);
                }
                match is_taken {
                    Ok(true) => {
                        machine.state[process.index()] = game.edges[*edge].target.raw() as i32;
                        arrows.push((source, *edge, nodes.insert_full(values(&machine)).0));
                    }
                    Err(invalid) if invalid.kind.is_limit() => return Ok(None),
                    // No run goes on from an invalid evaluation.
                    Ok(false) | Err(_) => {}
                }
            }
            source += 1;
        }
        Ok(Some(Self { cells, nodes, arrows }))
    }
}

/// The cells that the process alone decides, as far as `limits` depend on them and on no others, or all.
pub fn deciding_cells(
    game: &Game,
    process: ProcessId,
    limits: Option<&[&Expr]>,
    writers: &Writers,
    check: &dyn Fn() -> Limited<()>,
) -> Limited<BTreeSet<usize>> {
    let flow = |update: &Expr| {
        check().map(|()| (writers.variables(game, [update]), Footprint::of_exprs(game, [update]).writes))
    };
    let flows = game
        .edges_of(process)
        .flat_map(|it| &game.edges[it].update)
        .map(flow)
        .collect::<Limited<BTreeSet<_>>>()?;
    let mut own: BTreeSet<usize> = flows
        .iter()
        .flat_map(|it| &it.1)
        .copied()
        .filter(|&it| writers.0[it] == Who::Only(process))
        .collect();
    while let Some((_, tainted)) =
        flows.iter().find(|(reads, writes)| !reads.is_subset(&own) && !writes.is_disjoint(&own))
    {
        check()?;
        own.retain(|it| !tainted.contains(it));
    }
    let Some(limits) = limits else { return Ok(own) };
    let read = limits.iter().map(|&it| writers.variables(game, [it])).filter(|it| it.is_subset(&own));
    let mut needed: BTreeSet<usize> = read.flatten().collect();
    while let Some((more, _)) =
        flows.iter().find(|(reads, writes)| !reads.is_subset(&needed) && !writes.is_disjoint(&needed))
    {
        check()?;
        needed.extend(more);
    }
    Ok(needed)
}
