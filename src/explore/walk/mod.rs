//! Seeded random runs on concrete clock values, which find witnesses in models that are too large to exhaust.
//!
//! They prove nothing by finding none. A run that they find counts once it has been replayed on the concrete semantics.

mod bias;
mod clocks;

use fastrand::Rng;
use smallvec::{SmallVec, smallvec};

use self::bias::Bias;
use self::clocks::{Delays, LATEST, UNIT, WalkClocks, exact};
use super::{Rival, Statistics, System};
use crate::limits::{Limits, budgets};
use crate::model::*;

/// Moves that are tried in one state before a walk gives up.
const TRIES: usize = 8;

pub struct Walks<'s> {
    /// For each target.
    pub found: Vec<Option<Run>>,
    targets: &'s [&'s Condition],
    limits: &'s Limits,
    /// Past every constant.
    far: i64,
    game: &'s Game,
    /// In the unit of a search's effort.
    effort: u64,
    /// The search's effort at the last turn.
    paid_for: u64,
    /// The effort that this entitles the walks to.
    due: u64,
    walker: Option<Walker<'s>>,
}

impl<'s> Walks<'s> {
    pub fn new(system: &System<'s>, targets: &'s [&'s Condition], limits: &'s Limits) -> Self {
        let (found, far) =
            (vec![None; targets.len()], (system.largest_constant() + 1).saturating_mul(UNIT).min(LATEST));
        Self { found, targets, limits, far, game: system.game, effort: 0, paid_for: 0, due: 0, walker: None }
    }

    /// Walks until they have made `effort` in all, or each of the `open` targets has a run.
    pub fn go_on(&mut self, effort: u64, open: &[usize]) {
        let Self { game, targets, limits, far, found, .. } = self;
        let mut open = Vec::from_iter(open.iter().copied().filter(|&it| *targets[it] != Condition::FALSE));
        while self.effort < effort && !open.is_empty() && limits.check().is_ok() {
            let walker = self.walker.get_or_insert_with(|| Walker::new(game, targets, *far, limits));
            let mut look = |walker: &mut Walker| {
                open.retain(|&target| {
                    found[target] = walker.witness(targets[target], limits);
                    found[target].is_none()
                })
            };
            // What cannot be evaluated is for the search to report.
            if walker.step(&mut look) != Ok(true) {
                walker.restart();
            }
            self.effort += std::mem::take(&mut walker.effort) as u64;
        }
    }

    /// The search's effort at the last turn.
    pub fn rival_effort(&self) -> u64 {
        self.paid_for
    }
}

impl Rival for Walks<'_> {
    /// A search is less likely to end the longer it takes, the more it has stored, and the more of its zones still wait.
    fn take_turn(
        &mut self,
        effort: u64,
        Statistics { explored, stored }: Statistics,
        open: &[usize],
    ) -> Vec<usize> {
        let by_length = (effort / budgets::EFFORT_FOR_MORE_WALKS.work()).min(33);
        let by_width = 200 * stored.saturating_sub(2 * explored) / stored.max(1);
        let bounds = stored.saturating_mul(self.game.clocks.len().pow(2) as u64);
        let by_size = (bounds / budgets::BOUNDS_FOR_MORE_WALKS.work()).min(100);
        let percent = Some(budgets::WALK_PERCENT.work())
            .filter(|&it| it > 0)
            .map_or(0, |least| least.max(by_length + by_width + by_size));
        self.due += (effort - std::mem::replace(&mut self.paid_for, effort)) * percent / 100;
        self.go_on(self.due, open);
        open.iter().copied().filter(|&it| self.found[it].is_some()).collect()
    }
}

struct Walker<'s> {
    machine: Machine<'s>,
    moves: Moves,
    effects: Effects,
    clocks: WalkClocks,
    /// Those that the state allows; `None` until the first state of a walk has been entered.
    delays: Option<Delays>,
    /// The moves that some of them enable.
    enabled: Vec<(usize, Delays)>,
    /// The time of each move so far, and where its edges end.
    path: Vec<(i64, usize)>,
    edges: Vec<EdgeId>,
    walks: u64,
    bias: Bias,
    watched: Vec<bool>,
    far: i64,
    rng: Rng,
    effort: usize,
    has_priorities: bool,
    has_stopwatches: bool,
    asked: Vec<ClockConstraint>,
    state_before: Vec<i32>,
}

impl<'s> Walker<'s> {
    fn new(game: &'s Game, targets: &[&Condition], far: i64, limits: &'s Limits) -> Self {
        let (mut read, mut rng) = (Footprint::default(), Rng::with_seed(1));
        targets.iter().for_each(|it| read.add_condition(game, it));
        let watched = Vec::from_iter((0..game.processes.len()).map(|it| read.reads.contains(&it)));
        let (enabled, path, edges, asked, state_before) = Default::default();
        Self {
            machine: Machine::within(game, limits),
            moves: Moves::remembering(game),
            effects: Effects::remembering(game),
            clocks: WalkClocks::initial(game),
            delays: None,
            walks: 0,
            bias: Bias::of_walk(0, game, &watched, &mut rng),
            effort: 0,
            has_priorities: game.has_priorities(),
            has_stopwatches: game.stopwatch().is_some(),
            enabled,
            path,
            edges,
            watched,
            far,
            rng,
            asked,
            state_before,
        }
    }

    fn restart(&mut self) {
        let game = self.machine.game;
        self.walks += 1;
        self.effort += 50 + game.actions.len() / 2;
        (self.machine.state, self.clocks, self.delays) =
            (game.initial_state(), WalkClocks::initial(game), None);
        self.bias = Bias::of_walk(self.walks, game, &self.watched, &mut self.rng);
        self.path.clear();
        self.edges.clear();
    }

    /// Shows `look` the state, and takes a move. False if the walk is over.
    fn step(&mut self, look: &mut dyn FnMut(&mut Self)) -> Evaluated<bool> {
        if self.delays.is_none() && !self.enter()? {
            return Ok(false);
        }
        self.list_enabled();
        look(self);
        if self.path.len() >= self.bias.length
            || self.clocks.now > LATEST / 2
            || !self.moves.invalid.is_empty()
        {
            return Ok(false);
        }
        for _ in 0..TRIES {
            let Some((ordinal, delay)) = self.choose() else { break };
            if self.take(ordinal, delay)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Finds the rates and the delays of the state. False, and no change, if it breaks an invariant.
    fn enter(&mut self) -> Evaluated<bool> {
        let Self { machine, effects, clocks, asked, .. } = self;
        asked.clear();
        if !effects.invariant(machine, asked)? || clocks.meeting(Delays::NONE, asked).is_none() {
            return Ok(false);
        }
        if self.has_stopwatches {
            clocks.rates.raw[1..].fill(1);
            effects.for_each_stopped_clock(machine, |clock| clocks.rates[clock] = 0)?;
        }
        let may_delay = effects.may_delay(machine)?;
        self.delays = clocks.meeting(if may_delay { Delays::ANY } else { Delays::NONE }, asked);
        Ok(true)
    }

    fn list_enabled(&mut self) {
        let Self { machine, moves, clocks, enabled, .. } = self;
        let all = self.delays.unwrap_or(Delays::NONE);
        let mut narrowed: SmallVec<[Delays; 16]> = smallvec![all];
        moves.collect_within(machine, &mut |depth, guard| {
            narrowed.truncate(depth + 1);
            clocks.meeting(narrowed[depth], guard).map(|it| narrowed.push(it)).is_some()
        });
        enabled.clear();
        enabled.extend(
            moves
                .iter()
                .enumerate()
                .filter_map(|(ordinal, it)| Some((ordinal, clocks.meeting(all, it.guard)?))),
        );
        self.effort += 15
            + 3 * machine.game.processes.len()
            + 2 * moves.len()
            + (machine.state.len() + clocks.values.len()) / 16;
    }

    fn choose(&mut self) -> Option<(usize, i64)> {
        let Self { machine: Machine { game, .. }, moves, enabled, bias, rng, .. } = self;
        let soonest = if bias.is_hasty(rng) { enabled.iter().map(|it| it.1.low).min()? } else { LATEST };
        let weight = |&(ordinal, delays): &(usize, Delays)| {
            if delays.low <= soonest { bias.weight(game, moves.get(ordinal).edges) } else { 0 }
        };
        let mut left = rng.choice(0..enabled.iter().map(weight).sum::<u64>() as usize)? as u64;
        let &(ordinal, delays) =
            enabled.iter().find(|it| left.checked_sub(weight(it)).map(|rest| left = rest).is_none())?;
        let delay = bias.delay(delays, self.clocks.now, self.far, rng);
        let rivals = enabled
            .iter()
            .filter(|(_, it)| self.has_priorities && (it.low..=it.high).contains(&delay))
            .map(|it| it.0);
        Some((
            rivals
                .chain([ordinal])
                .max_by_key(|&it| self.has_priorities.then(|| moves.get(it).priority(game)))?,
            delay,
        ))
    }

    /// False, and no change, if the target breaks an invariant.
    fn take(&mut self, ordinal: usize, delay: i64) -> Evaluated<bool> {
        self.state_before.clone_from(&self.machine.state);
        self.clocks.wait(delay);
        self.effects.take(&mut self.machine, self.moves.get(ordinal).edges)?;
        let mut set = |&(clock, value): &(ClockId, i32)| {
            (clock, std::mem::replace(&mut self.clocks.values[clock], i64::from(value) * UNIT))
        };
        let before = SmallVec::<[_; 8]>::from_iter(self.machine.resets.iter().map(&mut set));
        if self.enter()? {
            self.edges.extend_from_slice(self.moves.get(ordinal).edges);
            self.path.push((self.clocks.now, self.edges.len()));
            return Ok(true);
        }
        before.into_iter().rev().for_each(|(clock, value)| self.clocks.values[clock] = value);
        self.clocks.wait(-delay);
        self.machine.state.clone_from(&self.state_before);
        self.effort += self.state_before.len();
        Ok(false)
    }

    /// The walk so far with a last delay, if that leads to `target`.
    fn witness(&mut self, target: &Condition, limits: &Limits) -> Option<Run> {
        let delay = self.holding(target, self.delays?).ok()?.iter().map(|it| it.low).min()?;
        let starts = [0].into_iter().chain(self.path.iter().map(|it| it.1));
        let moves = self.path.iter().zip(starts).map(|(&(time, end), start)| TimedMove {
            time: exact(time),
            edges: self.edges[start..end].to_vec(),
        });
        let run =
            Run { moves: moves.collect(), end: exact(self.clocks.now + delay), sequel: Sequel::Irrelevant };
        self.effort += 20 * self.path.len() * (self.clocks.values.len() + self.machine.game.processes.len());
        let mut last = Concrete::replay(self.machine.game, &run, limits).ok()?;
        (last.satisfies(target) == Ok(true)).then_some(run)
    }

    /// The parts of `delays` after which `condition` seems to hold.
    fn holding(&mut self, condition: &Condition, delays: Delays) -> Evaluated<SmallVec<[Delays; 2]>> {
        let mut parts = SmallVec::new();
        match condition {
            Condition::Data(expr) => parts.extend(self.machine.holds(expr)?.then_some(delays)),
            Condition::Clock(bound) => {
                parts.extend(self.clocks.meeting(delays, &[self.machine.constraint(bound)?]))
            }
            Condition::Deadlock(is_dead) => {
                let last = self.enabled.iter().map(|it| it.1.high).max().unwrap_or(-1);
                let part = if *is_dead {
                    Delays { low: delays.low.max(last + 1), ..delays }
                } else {
                    Delays { high: delays.high.min(last), ..delays }
                };
                parts.extend((part.low <= part.high).then_some(part));
            }
            Condition::Or(operands) => {
                for operand in operands {
                    parts.extend(if parts.contains(&delays) {
                        SmallVec::new()
                    } else {
                        self.holding(operand, delays)?
                    });
                }
            }
            Condition::And(operands) => {
                parts.push(delays);
                for operand in operands {
                    for part in std::mem::take(&mut parts).into_iter().take(TRIES) {
                        parts.extend(self.holding(operand, part)?);
                    }
                }
            }
        }
        Ok(parts)
    }
}
