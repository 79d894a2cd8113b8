//! The concrete semantics, with exact clock values. Every run is replayed here before it is shown.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use num_traits::{Signed, Zero};

use super::*;
use crate::limits::Limits;

/// Why a delay or a move is not part of any run.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    Impossible,
    Invalid(Box<Invalid>),
}

impl Refusal {
    /// `otherwise`, unless a limit has kept the run from being looked at.
    pub fn stop(self, otherwise: Stop) -> Stop {
        match self {
            Refusal::Invalid(invalid) if invalid.kind.is_limit() => Stop::invalid(invalid, Run::default()),
            _ => otherwise,
        }
    }
}

impl From<Box<Invalid>> for Refusal {
    fn from(invalid: Box<Invalid>) -> Self {
        Refusal::Invalid(invalid)
    }
}

/// One state of the network.
#[derive(Clone)]
pub struct Concrete<'g> {
    pub machine: Machine<'g>,
    pub clocks: IndexVec<ClockId, Time>,
    pub now: Time,
}

impl<'g> Concrete<'g> {
    pub fn initial(game: &'g Game) -> Self {
        let clocks = game.clocks.indices().map(|clock| whole_time(game.initial_clock(clock))).collect();
        Self { machine: Machine::new(game), clocks, now: Time::zero() }
    }

    /// The last state of `run`.
    pub fn replay(game: &'g Game, run: &Run, limits: &'g Limits) -> Result<Self, Refusal> {
        let mut state = Self { machine: Machine::within(game, limits), ..Self::initial(game) };
        for step in &run.moves {
            state.wait_until(&step.time)?;
            state.take(&step.edges)?;
        }
        state.wait_until(&run.end)?;
        Ok(state)
    }

    pub fn wait_until(&mut self, time: &Time) -> Result<(), Refusal> {
        let delay = time - &self.now;
        if delay.is_negative() || (delay.is_positive() && !self.machine.may_delay()?) {
            return Err(Refusal::Impossible);
        }
        if delay.is_positive() {
            *self = self.after(&delay)?;
        }
        if self.meets_invariant()? { Ok(()) } else { Err(Refusal::Impossible) }
    }

    /// All that can be taken now, and perhaps others.
    pub fn moves_now(&mut self) -> Moves {
        let (mut moves, clocks) = (Moves::default(), &self.clocks);
        moves.collect_within(&mut self.machine, &mut |_, guard| meet(clocks, guard));
        moves
    }

    pub fn take(&mut self, edges: &[EdgeId]) -> Result<(), Refusal> {
        let moves = self.moves_now();
        let is_cut = |it: &Invalid| matches!(it.kind, InvalidKind::TooManyMoves | InvalidKind::Exhausted(_));
        if let Some((cut, _)) = moves.invalid.iter().find(|(it, _)| is_cut(it)) {
            return Err(cut.clone().into());
        }
        let game = self.machine.game;
        let chosen =
            moves.iter().find(|it| it.edges == edges && self.meets(it.guard)).ok_or(Refusal::Impossible)?;
        for rival in moves.iter().filter(|rival| rival.priority(game) > chosen.priority(game)) {
            if self.successor(rival)?.is_some() {
                return Err(Refusal::Impossible);
            }
        }
        *self = self.successor(chosen)?.ok_or(Refusal::Impossible)?;
        Ok(())
    }

    /// The edges of each move that can be taken now. Fails if one of them is invalid.
    pub fn enabled(&mut self) -> Evaluated<Vec<Vec<EdgeId>>> {
        let moves = self.moves_now();
        if let Some((invalid, _)) = moves.invalid.iter().find(|(_, guard)| self.meets(guard)) {
            return Err(invalid.clone());
        }
        let game = self.machine.game;
        let mut ranked: Vec<Move> = moves.iter().collect();
        ranked.sort_by_key(|it| std::cmp::Reverse(it.priority(game)));
        let mut enabled = Vec::new();
        for level in ranked.chunk_by(|a, b| a.priority(game) == b.priority(game)) {
            for &candidate in level {
                if self.successor(candidate)?.is_some() {
                    enabled.push(candidate.edges.to_vec());
                }
            }
            if !enabled.is_empty() {
                break;
            }
        }
        Ok(enabled)
    }

    pub fn satisfies(&mut self, condition: &Condition) -> Evaluated<bool> {
        match condition {
            Condition::Data(expr) => self.machine.holds(expr),
            Condition::Clock(bound) => self.machine.constraint(bound).map(|it| self.meets(&[it])),
            Condition::Deadlock(wanted) => Ok(self.is_deadlocked()? == *wanted),
            Condition::And(operands) | Condition::Or(operands) => {
                let decisive = matches!(condition, Condition::Or(_));
                for operand in operands {
                    if self.satisfies(operand)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
        }
    }

    /// Tries every delay at which some constraint changes its truth, and one between each two.
    fn is_deadlocked(&mut self) -> Evaluated<bool> {
        let mut delays = BTreeSet::from([Time::zero()]);
        if self.machine.may_delay()? {
            let mut moves = Moves::default();
            moves.collect(&mut self.machine);
            let mut constraints = Vec::new();
            self.machine.invariant(&mut constraints)?;
            for candidate in moves.iter() {
                self.machine.check_limits()?;
                constraints.extend(candidate.guard);
                let mut target = self.clone();
                if unless_limited(target.jump(candidate))?.is_some() {
                    let start = constraints.len();
                    unless_limited(target.machine.invariant(&mut constraints))?;
                    delays.extend(constraints.drain(start..).map(|it| target.slack(it).abs()));
                }
            }
            for constraint in constraints {
                self.machine.check_limits()?;
                delays.insert(self.slack(constraint).abs());
            }
            let between: Vec<Time> =
                delays.iter().zip(delays.iter().skip(1)).map(|(a, b)| (a + b) / whole_time(2)).collect();
            delays.extend(delays.last().map(|last| last + whole_time(1)));
            delays.extend(between);
        }
        for delay in delays {
            self.machine.check_limits()?;
            let mut later = self.after(&delay)?;
            if later.meets_invariant()? && !later.enabled()?.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn after(&mut self, delay: &Time) -> Evaluated<Self> {
        let stopped = BTreeSet::from_iter(self.machine.stopped_clocks()?);
        let mut later = self.clone();
        later.now += delay;
        for (_, value) in
            later.clocks.iter_mut_enumerated().skip(1).filter(|(clock, _)| !stopped.contains(clock))
        {
            *value += delay;
        }
        Ok(later)
    }

    fn jump(&mut self, chosen: Move) -> Evaluated<()> {
        self.machine.take(chosen.edges)?;
        for &(clock, value) in &self.machine.resets {
            self.clocks[clock] = whole_time(value);
        }
        Ok(())
    }

    fn successor(&self, chosen: Move) -> Evaluated<Option<Self>> {
        self.machine.check_limits()?;
        if !self.meets(chosen.guard) {
            return Ok(None);
        }
        let mut next = self.clone();
        next.jump(chosen)?;
        Ok(next.meets_invariant()?.then_some(next))
    }

    fn meets_invariant(&mut self) -> Evaluated<bool> {
        let mut constraints = Vec::new();
        Ok(self.machine.invariant(&mut constraints)? && self.meets(&constraints))
    }

    fn slack(&self, constraint: ClockConstraint) -> Time {
        slack(&self.clocks, constraint)
    }

    pub fn meets(&self, constraints: &[ClockConstraint]) -> bool {
        meet(&self.clocks, constraints)
    }
}

fn slack(clocks: &IndexVec<ClockId, Time>, constraint: ClockConstraint) -> Time {
    whole_time(constraint.limit) - &clocks[constraint.left] + &clocks[constraint.right]
}

fn meet(clocks: &IndexVec<ClockId, Time>, constraints: &[ClockConstraint]) -> bool {
    constraints
        .iter()
        .all(|&it| if it.strict { slack(clocks, it).is_positive() } else { !slack(clocks, it).is_negative() })
}
