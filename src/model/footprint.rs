//! What code reads and writes.

use std::collections::BTreeSet;

use super::*;

/// Everything that some code may touch. Locations count as cells.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    pub reads: BTreeSet<usize>,
    pub writes: BTreeSet<usize>,
    pub clocks_read: BTreeSet<ClockId>,
    /// Set or stopped.
    pub clocks_written: BTreeSet<ClockId>,
    pub channels: BTreeSet<ChannelId>,
}

impl Footprint {
    pub fn of_exprs<'a>(game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut footprint = Self::default();
        footprint.add_exprs(game, exprs);
        footprint
    }

    pub fn of_condition(game: &Game, condition: &Condition) -> Self {
        let mut footprint = Self::default();
        footprint.add_condition(game, condition);
        footprint
    }

    pub fn of_process(game: &Game, process: ProcessId) -> Self {
        let mut footprint = Self::default();
        footprint.add_process(game, process);
        footprint
    }

    pub fn add_process(&mut self, game: &Game, process: ProcessId) {
        self.writes.insert(process.index());
        for location in &game.processes[process].locations {
            self.add_location(game, location);
            let edges = location.outgoing.iter().flat_map(|&action| &game.actions[action].edges);
            self.add_exprs(game, edges.flat_map(|&edge| &game.edges[edge].update));
        }
        self.add_exprs(game, game.hooks());
    }

    /// Its invariant, and the guards and channels of the actions out of it.
    pub fn add_location(&mut self, game: &Game, location: &Location) {
        self.add_condition(game, &location.invariant);
        for rate in &location.rates {
            self.clocks_written.extend(rate.clock.candidates());
            self.add_exprs(game, rate.parts());
        }
        for action in location.outgoing.iter().map(|&action| &game.actions[action]) {
            self.add_condition(game, &action.guard);
            self.channels.extend(action.channels());
            self.add_exprs(game, action.channel_subscripts());
        }
    }

    pub fn add_condition(&mut self, game: &Game, condition: &Condition) {
        self.add_exprs(game, condition.parts());
        condition.for_each_atom(&mut |atom| {
            if let Condition::Clock(bound) = atom {
                let clocks = [&bound.left, &bound.right].into_iter().flat_map(Indexed::candidates);
                self.clocks_read.extend(clocks.filter(|&clock| clock != ClockId::ZERO));
            }
        });
    }

    pub fn add_exprs<'a>(&mut self, game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>) {
        let touch = |cells: &mut BTreeSet<usize>, place: &Place, len| {
            if place.base.region == Region::State {
                cells.extend(place.cells(len));
            }
        };
        game.for_each_node(exprs, |expr| match expr {
            Expr::Load(place) => touch(&mut self.reads, place, 1),
            Expr::Assign(assign) => {
                touch(&mut self.writes, &assign.place, 1);
                if assign.op.is_some() || assign.yields_old {
                    touch(&mut self.reads, &assign.place, 1);
                }
            }
            Expr::Copy(cells) | Expr::Same(cells) => {
                let left = if matches!(expr, Expr::Copy(_)) { &mut self.writes } else { &mut self.reads };
                touch(left, &cells.left, cells.len);
                touch(&mut self.reads, &cells.right, cells.len);
            }
            Expr::SetClock(parts, _) => self.clocks_written.extend(parts.0.candidates()),
            _ => {}
        });
    }
}
