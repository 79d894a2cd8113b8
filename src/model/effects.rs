//! The one definition of what a move does to a discrete state, and of what that state asks of time.

use super::memo::{LocationNumbers, Memo, Remembered};
use super::*;

/// Of the updates of one edge.
#[derive(Clone, Default)]
struct Effect {
    writes: Vec<(u32, i32)>,
    resets: Vec<(ClockId, i32)>,
}

impl Remembered for Effect {
    fn size(&self) -> usize {
        self.writes.size() + self.resets.size()
    }
}

/// Of one location.
#[derive(Clone, Default)]
struct Invariant {
    is_allowed: bool,
    clocks: Vec<ClockConstraint>,
}

impl Remembered for Invariant {
    fn size(&self) -> usize {
        self.clocks.size()
    }
}

/// A memo, and room for a result that it lacks.
#[derive(Clone)]
struct Memoized<T>(Memo<T>, T);

impl<T: Remembered + Default> Memoized<T> {
    fn new(trees: usize) -> Self {
        Self(Memo::new(trees), T::default())
    }

    #[inline(always)]
    fn get(
        &mut self,
        tree: usize,
        machine: &mut Machine,
        evaluate: impl FnOnce(&mut Machine, &mut T) -> Evaluated<()>,
    ) -> Evaluated<&T> {
        if let Some(known) = self.0.find(tree, &machine.state) {
            return Ok(self.0.result(known));
        }
        self.0
            .learn(tree, machine, &mut self.1, |machine, result| evaluate(machine, result).map(|()| true))?;
        Ok(&self.1)
    }
}

/// Evaluates updates, invariants and urgency, by the interpreter or from what it has seen of that.
#[derive(Clone)]
pub struct Effects {
    locations: LocationNumbers,
    updates: Memo<Effect>,
    invariants: Memoized<Invariant>,
    urgent_offers: Memoized<Vec<(ChannelId, Direction)>>,
    stopped: Memoized<Vec<ClockId>>,
    may_have_urgent_channels: bool,
}

impl Default for Effects {
    fn default() -> Self {
        Self::with(LocationNumbers::default(), 0)
    }
}

impl Effects {
    /// For many states of one game.
    pub fn remembering(game: &Game) -> Self {
        // A hook may share a local with the updates of its move, and a memo knows only of the state.
        let edges = if game.has_hooks() { 0 } else { game.edges.len() };
        Self {
            may_have_urgent_channels: game.has_urgent_channels(),
            ..Self::with(LocationNumbers::new(game), edges)
        }
    }

    fn with(locations: LocationNumbers, edges: usize) -> Self {
        let count = locations.len();
        Self {
            locations,
            updates: Memo::new(edges),
            invariants: Memoized::new(count),
            urgent_offers: Memoized::new(count),
            stopped: Memoized::new(count),
            may_have_urgent_channels: true,
        }
    }

    /// Runs the updates of a move, and leaves its clock assignments in the machine's `resets`.
    #[inline]
    pub fn take(&mut self, machine: &mut Machine, edges: &[EdgeId]) -> Evaluated<()> {
        let (game, run) = (machine.game, |machine: &mut Machine, all: &[Expr]| {
            all.iter().try_for_each(|it| machine.eval(it).map(drop))
        });
        machine.resets.clear();
        run(machine, &game.before_update)?;
        for &id in edges {
            let edge = &game.edges[id];
            if let Some(known) = self.updates.find(id.index(), &machine.state) {
                let Effect { writes, resets } = self.updates.result(known);
                writes.iter().for_each(|&(cell, value)| machine.state[cell as usize] = value);
                resets.iter().for_each(|&reset| machine.resets.push(reset));
            } else {
                self.updates.learn(id.index(), machine, &mut Effect::default(), |machine, effect| {
                    let before = machine.resets.len();
                    run(machine, &edge.update)?;
                    if machine.read_log.is_on {
                        effect.writes.extend(
                            machine.read_log.writes.iter().map(|&cell| (cell, machine.state[cell as usize])),
                        );
                        effect.resets.extend(&machine.resets[before..]);
                    }
                    Ok(true)
                })?;
            }
            machine.state[game.actions[edge.action].process.index()] = edge.target.raw() as i32;
        }
        run(machine, &game.after_update)
    }

    /// Whether the variables allow the invariant of a process; if so, `clocks` gains what it asks of the clocks.
    #[inline]
    pub fn invariant_of(
        &mut self,
        machine: &mut Machine,
        process: ProcessId,
        clocks: &mut Vec<ClockConstraint>,
    ) -> Evaluated<bool> {
        let invariant = self.invariants.get(
            self.locations.of(process.index(), &machine.state),
            machine,
            |machine, it| {
                it.clocks.clear();
                it.is_allowed = machine
                    .convex(&machine.game.location(&machine.state, process).invariant, &mut it.clocks)?;
                Ok(())
            },
        )?;
        invariant.clocks.iter().for_each(|&it| clocks.push(it));
        Ok(invariant.is_allowed)
    }

    /// The same for all processes.
    pub fn invariant(&mut self, machine: &mut Machine, clocks: &mut Vec<ClockConstraint>) -> Evaluated<bool> {
        for process in machine.game.processes.indices() {
            if !self.invariant_of(machine, process, clocks)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether no location is urgent or committed, and no urgent channel can synchronise.
    pub fn may_delay(&mut self, machine: &mut Machine) -> Evaluated<bool> {
        let urgency = machine.game.locations(&machine.state).map(|it| it.urgency).max();
        self.may_delay_at(machine, urgency.unwrap_or(Urgency::Normal))
    }

    /// The same, where the highest urgency of the locations is known.
    #[inline]
    pub fn may_delay_at(&mut self, machine: &mut Machine, urgency: Urgency) -> Evaluated<bool> {
        Ok(urgency == Urgency::Normal
            && !(self.may_have_urgent_channels && self.urgent_channel_is_ready(machine)?))
    }

    fn urgent_channel_is_ready(&mut self, machine: &mut Machine) -> Evaluated<bool> {
        let game = machine.game;
        let [mut senders, mut receivers] =
            [(); 2].map(|()| smallvec::SmallVec::<[(ChannelId, ProcessId); 16]>::new());
        for process in game.processes.indices() {
            let offers = self.urgent_offers.get(
                self.locations.of(process.index(), &machine.state),
                machine,
                |machine, offers| {
                    offers.clear();
                    let actions = game.outgoing(game.location(&machine.state, process));
                    for (action, sync) in
                        actions.filter(|it| game.is_urgent(it)).filter_map(|it| Some((it, it.sync.as_ref()?)))
                    {
                        offers.extend(
                            machine
                                .offer(action, &mut Vec::new())?
                                .flatten()
                                .map(|channel| (channel, sync.direction)),
                        );
                    }
                    Ok(())
                },
            )?;
            for &(channel, direction) in offers {
                match direction {
                    Direction::Send if game.channels[channel].broadcast => return Ok(true),
                    Direction::Send => senders.push((channel, process)),
                    Direction::Receive => receivers.push((channel, process)),
                }
            }
        }
        for (channel, sender) in senders {
            machine.check_limits()?;
            if receivers.iter().any(|&(other, receiver)| other == channel && receiver != sender) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Shows `visit` the clocks that stand still in this state.
    pub fn for_each_stopped_clock(
        &mut self,
        machine: &mut Machine,
        mut visit: impl FnMut(ClockId),
    ) -> Evaluated<()> {
        let game = machine.game;
        for process in game.processes.indices() {
            if game.location(&machine.state, process).rates.is_empty() {
                continue;
            }
            let stopped = self.stopped.get(
                self.locations.of(process.index(), &machine.state),
                machine,
                |machine, stopped| {
                    stopped.clear();
                    for rate in &game.location(&machine.state, process).rates {
                        match machine.eval(&rate.value)? {
                            0 => stopped.push(machine.resolve(&rate.clock)?),
                            1 => {}
                            other => return Err(InvalidKind::Rate(other).at(rate.span)),
                        }
                    }
                    Ok(())
                },
            )?;
            stopped.iter().copied().for_each(&mut visit);
        }
        Ok(())
    }
}

/// The same by the interpreter alone.
impl Machine<'_> {
    pub fn take(&mut self, edges: &[EdgeId]) -> Evaluated<()> {
        Effects::default().take(self, edges)
    }

    pub fn invariant(&mut self, clocks: &mut Vec<ClockConstraint>) -> Evaluated<bool> {
        Effects::default().invariant(self, clocks)
    }

    pub fn may_delay(&mut self) -> Evaluated<bool> {
        Effects::default().may_delay(self)
    }

    pub fn stopped_clocks(&mut self) -> Evaluated<Vec<ClockId>> {
        let mut stopped = Vec::new();
        Effects::default().for_each_stopped_clock(self, |it| stopped.push(it)).map(|()| stopped)
    }
}
