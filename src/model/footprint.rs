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
        self.add_locations(game, &game.processes[process].locations);
        self.add_exprs(
            game,
            game.edges_of(process).flat_map(|edge| &game.edges[edge].update).chain(game.hooks()),
        );
    }

    /// Its invariant, and the guards and channels of the actions out of it.
    pub fn add_location(&mut self, game: &Game, location: &Location) {
        self.add_locations(game, [location]);
    }

    /// All in one pass, which looks at each function and each array once.
    pub(super) fn add_locations<'a>(
        &mut self,
        game: &'a Game,
        locations: impl IntoIterator<Item = &'a Location>,
    ) {
        let (mut conditions, mut exprs) = (Vec::new(), Vec::new());
        let (mut clocks, mut channels) = (ArrayAccesses::default(), ArrayAccesses::default());
        for location in locations {
            conditions.push(&location.invariant);
            exprs.extend(location.rates.iter().flat_map(Rate::parts));
            let stopped = location.rates.iter().map(|rate| &rate.clock).filter(|it| clocks.is_new(it));
            self.clocks_written.extend(stopped.flat_map(Indexed::candidates));
            for action in game.outgoing(location) {
                conditions.push(&action.guard);
                exprs.extend(action.channel_subscripts());
                if action.sync.as_ref().is_some_and(|sync| channels.is_new(&sync.channel)) {
                    self.channels.extend(action.channels());
                }
            }
        }
        self.add_clocks_of(&conditions);
        self.add_exprs(game, conditions.into_iter().flat_map(Condition::parts).chain(exprs));
    }

    pub fn add_condition(&mut self, game: &Game, condition: &Condition) {
        self.add_exprs(game, condition.parts());
        self.add_clocks_of(&[condition]);
    }

    fn add_clocks_of(&mut self, conditions: &[&Condition]) {
        let mut seen = ArrayAccesses::default();
        let sides = conditions.iter().flat_map(|it| it.clock_bounds()).flat_map(|it| [&it.left, &it.right]);
        let clocks = sides.filter(|side| seen.is_new(side)).flat_map(Indexed::candidates);
        self.clocks_read.extend(clocks.filter(|&clock| clock != ClockId::ZERO));
    }

    /// Whether it writes what `reader` reads.
    pub fn changes(&self, reader: &Footprint) -> bool {
        !self.writes.is_disjoint(&reader.reads) || !self.clocks_written.is_disjoint(&reader.clocks_read)
    }

    /// Whether it writes what `other` reads or writes.
    pub fn disturbs(&self, other: &Footprint) -> bool {
        self.changes(other)
            || !self.writes.is_disjoint(&other.writes)
            || !self.clocks_written.is_disjoint(&other.clocks_written)
    }

    pub fn add_exprs<'a>(&mut self, game: &'a Game, exprs: impl IntoIterator<Item = &'a Expr>) {
        let (mut read, mut written, mut set) =
            (ArrayAccesses::default(), ArrayAccesses::default(), ArrayAccesses::default());
        let touch = |cells: &mut BTreeSet<usize>, place: &Lvalue, len| {
            if place.base.area == CellArea::State {
                cells.extend(place.cells(len));
            }
        };
        game.for_each_node(exprs, |expr| match expr {
            Expr::Load(place) if read.is_new(place) => touch(&mut self.reads, place, 1),
            Expr::Assign(assign) => {
                if written.is_new(&assign.place) {
                    touch(&mut self.writes, &assign.place, 1);
                }
                if (assign.op.is_some() || assign.yields_old) && read.is_new(&assign.place) {
                    touch(&mut self.reads, &assign.place, 1);
                }
            }
            Expr::Copy(cells) | Expr::Same(cells) => {
                let left = if matches!(expr, Expr::Copy(_)) { &mut self.writes } else { &mut self.reads };
                touch(left, &cells.left, cells.len);
                touch(&mut self.reads, &cells.right, cells.len);
            }
            Expr::SetClock(parts, _) if set.is_new(&parts.0) => {
                self.clocks_written.extend(parts.0.candidates())
            }
            _ => {}
        });
    }
}

impl Game {
    /// The cells that tell what a step does: those that it may write, and those that pick its channel.
    pub fn cells_shown_by_steps(&self) -> BTreeSet<usize> {
        let steps = || self.live_actions().filter(|it| it.is_step());
        let updates = steps().flat_map(|it| self.updates_of(it));
        let mut cells = Footprint::of_exprs(self, updates.chain(&self.before_update)).writes;
        cells.extend(Footprint::of_exprs(self, steps().flat_map(Action::channel_subscripts)).reads);
        cells
    }
}
