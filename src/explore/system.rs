//! A game prepared for zones, given what will be observed of it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::clock_bounds::{LuTable, Refinement};
use super::diagonals::Diagonals;
use super::layout::Layout;
use super::reductions::FoundReductions;
use super::{Frame, Observed, Precision, Supervisor, Variables};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::source::Span;
use crate::zone::{Bound, Constraint, Dbm, Federation, LuBounds, MAX_CONSTANT, Signature};

/// What a location adds to a frame.
struct LocationClocks {
    lu_bounds: Box<[(ClockId, LuBounds)]>,
    /// `None` if it depends on variables.
    invariant: Option<Box<[ClockConstraint]>>,
    urgency: Urgency,
}

impl LocationClocks {
    fn new(machine: &mut Machine, location: &Location, lu_bounds: &[(ClockId, LuBounds)]) -> Self {
        let mut asked = Vec::new();
        let is_fixed = Footprint::of_condition(machine.game, &location.invariant).reads.is_empty()
            && machine.convex(&location.invariant, &mut asked) == Ok(true);
        let invariant = is_fixed.then(|| asked.into());
        Self { lu_bounds: lu_bounds.into(), invariant, urgency: location.urgency }
    }

    /// Whether all of them add nothing but the same LU bounds.
    fn add_the_same(all: &[Self]) -> bool {
        all.iter().all(|it| {
            it.urgency == Urgency::Normal
                && it.invariant.as_deref() == Some(&[])
                && it.lu_bounds == all[0].lu_bounds
        })
    }
}

pub struct System<'g> {
    pub game: &'g Game,
    pub scale: i64,
    pub has_stopwatches: bool,
    pub(super) has_priorities: bool,
    is_hopeful: bool,
    pub(super) supervisor: Option<&'g dyn Supervisor>,
    pub(super) layout: Layout,
    /// Cells that return to their initial value after each move.
    pub scratch: Vec<usize>,
    pub(super) dead: DeadVariables,
    pub(super) observed: Observed<'g>,
    /// What the observed conditions, values and clocks read.
    pub(super) read: Footprint,
    lu_bounds: LuTable,
    /// For each process and location.
    locations: Vec<Vec<LocationClocks>>,
    /// The processes that have a say in a frame. The others only add the same LU bounds to each, which are among the global ones.
    varying: Vec<usize>,
    /// Whether the locations alone decide a frame.
    pub(super) has_static_frames: bool,
    has_widened: AtomicBool,
    pub(super) found: FoundReductions,
}

/// The variables that decide LU bounds are kept too, so that their table knows every state.
fn dead_variables(
    game: &Game,
    observed: &Observed,
    read: &Footprint,
    lu_bounds: &LuTable,
    check: &dyn Fn() -> Limited<()>,
) -> Limited<DeadVariables> {
    if !observed.allows_forgetting() {
        return Ok(DeadVariables::default());
    }
    let shown = (observed.variables == Variables::AskedOrControlled).then(|| game.cells_shown_by_steps());
    let refined = lu_bounds.refined.iter().flatten().flat_map(Refinement::cells);
    DeadVariables::new(
        game,
        read.reads.iter().copied().chain(shown.into_iter().flatten()).chain(refined),
        check,
    )
}

impl<'g> System<'g> {
    pub fn new(game: &'g Game, observed: &Observed<'g>, limits: &Limits) -> Analysed<Self> {
        let check = &|| limits.check();
        if let Some(obstacle) = game.obstacles.first() {
            return Err(obstacle.into());
        }
        let mut read = Footprint::of_exprs(game, observed.values.iter().copied());
        for condition in &observed.conditions {
            check()?;
            read.add_condition(game, condition);
        }
        let scratch = game.scratch_cells(&read, check)?;
        let (mut lu_bounds, mut machine) = (LuTable::new(game, observed, check)?, Machine::new(game));
        let locations = |(process, local): (&Process, &Vec<Vec<_>>)| {
            let prepare = |(it, lu_bounds): (_, &Vec<_>)| {
                check().map(|()| LocationClocks::new(&mut machine, it, lu_bounds))
            };
            process.locations.iter().zip(local).map(prepare).collect()
        };
        let locations: Vec<Vec<LocationClocks>> =
            game.processes.iter().zip(&lu_bounds.local).map(locations).collect::<Limited<_>>()?;
        let (fixed, varying): (Vec<usize>, _) = (0..locations.len()).partition(|&process| {
            lu_bounds.refined.raw[process].is_none() && LocationClocks::add_the_same(&locations[process])
        });
        for &(clock, own) in
            fixed.into_iter().filter_map(|it| locations[it].first()).flat_map(|it| &it.lu_bounds)
        {
            lu_bounds.global[clock.index()] = lu_bounds.global[clock.index()].max(own);
        }

        read.clocks_read.extend(observed.clocks.iter().map(|it| it.0));
        let is_plain = !game.has_urgent_channels()
            && lu_bounds.refined.iter().all(Option::is_none)
            && game.stopwatch().is_none();
        let dead = dead_variables(game, observed, &read, &lu_bounds, check)?;
        Ok(Self {
            dead,
            game,
            scale: observed.scale,
            has_stopwatches: game.stopwatch().is_some(),
            has_priorities: game.has_priorities(),
            is_hopeful: observed.precision == Precision::Hopeful && !game.has_priorities(),
            supervisor: observed.supervisor,
            layout: Layout::new(game, &scratch),
            scratch,
            observed: observed.clone(),
            read,
            lu_bounds,
            has_static_frames: is_plain && locations.iter().flatten().all(|it| it.invariant.is_some()),
            locations,
            varying,
            has_widened: AtomicBool::new(false),
            found: FoundReductions::default(),
        })
    }

    /// The largest constant that any clock is compared with, in scaled time.
    pub fn largest_constant(&self) -> i64 {
        self.lu_bounds.largest()
    }

    pub(super) fn diagonals(&self) -> &Diagonals {
        &self.lu_bounds.diagonals
    }

    pub fn has_diagonals(&self) -> bool {
        !self.diagonals().is_empty()
    }

    /// Fails if a stopwatch is compared with another clock. A delay then changes their difference, and no
    /// LU bounds say which values may stand for each other.
    pub fn check_abstraction(&self) -> Analysed<()> {
        let compared = self
            .game
            .rates()
            .find(|rate| rate.clock.candidates().into_iter().any(|it| self.diagonals().mentions(it)));
        let reason = "zones cannot decide a model in which a stopwatch is compared with another clock";
        compared.map_or(Ok(()), |rate| Err(Stop::undecided_at(reason, rate.span)))
    }

    /// Whether some zone has been widened to keep its constants in range.
    pub fn has_widened(&self) -> bool {
        self.has_widened.load(Relaxed)
    }

    /// Whether a zone's `deadlock` part can be computed exactly.
    pub fn decides_deadlock(&self) -> bool {
        !self.has_stopwatches || (!self.has_priorities && self.diagonals().is_empty())
    }

    #[inline]
    pub(super) fn take(
        &self,
        machine: &mut Machine,
        effects: &mut Effects,
        edges: &[EdgeId],
    ) -> Evaluated<()> {
        effects.take(machine, edges)?;
        self.scratch.iter().for_each(|&cell| machine.state[cell] = self.game.cells[cell].initial);
        self.dead.forget_after(edges, &mut machine.state);
        Ok(())
    }

    /// Fills in the frame of the machine's state. False if the variables break an invariant.
    #[inline]
    pub(super) fn frame(
        &self,
        machine: &mut Machine,
        effects: &mut Effects,
        asked: &mut Vec<ClockConstraint>,
        frame: &mut Frame,
    ) -> Evaluated<bool> {
        asked.clear();
        frame.imposed_by.clear();
        frame.lu_bounds.clone_from(&self.lu_bounds.global);
        let mut urgency = Urgency::Normal;
        for &process in &self.varying {
            let (location, refined) = (
                &self.locations[process][machine.state[process] as usize],
                &self.lu_bounds.refined.raw[process],
            );
            let id = ProcessId::from_raw_unchecked(process as u32);
            match &location.invariant {
                Some(fixed) => fixed.iter().for_each(|&constraint| {
                    asked.push(constraint);
                    frame.imposed_by.push(id);
                }),
                None if effects.invariant_of(machine, id, asked)? => frame.imposed_by.resize(asked.len(), id),
                None => return Ok(false),
            }
            for &(clock, lu_bounds) in
                refined.as_ref().and_then(|it| it.of(&machine.state)).unwrap_or(&location.lu_bounds)
            {
                frame.lu_bounds[clock.index()] = frame.lu_bounds[clock.index()].max(lu_bounds);
            }
            urgency = urgency.max(location.urgency);
        }
        frame.is_committed = urgency == Urgency::Committed;
        frame.drop_inactive_clocks();
        frame.invariant.clear();
        for &constraint in asked.iter() {
            let constraint = self.constraint(frame, constraint)?;
            frame.invariant.push(constraint);
        }
        frame.may_delay = effects.may_delay_at(machine, urgency)?;
        if self.has_stopwatches {
            let mut stopped = std::mem::take(&mut frame.stopped);
            stopped.clear();
            effects.for_each_stopped_clock(machine, |clock| {
                stopped.extend(Some(frame.position(clock)).filter(|&it| it != 0))
            })?;
            frame.stopped = stopped;
        }
        Ok(true)
    }

    #[inline]
    pub fn constraint(&self, frame: &Frame, it: ClockConstraint) -> Evaluated<Constraint> {
        let bound = Bound::new(self.scaled(it.limit)?, it.strict);
        Ok(Constraint::new(frame.position(it.left), frame.position(it.right), bound))
    }

    #[inline]
    pub(super) fn scaled(&self, constant: i64) -> Evaluated<i64> {
        let scaled = constant.saturating_mul(self.scale);
        if scaled.unsigned_abs() > MAX_CONSTANT as u64 { Err(self.too_large(constant)) } else { Ok(scaled) }
    }

    /// For a zone whose constants have grown past the limit.
    pub fn oversized(&self) -> Box<Invalid> {
        self.too_large(MAX_CONSTANT / self.scale + 1)
    }

    #[cold]
    fn too_large(&self, value: i64) -> Box<Invalid> {
        let kind = InvalidKind::LargeConstant { value: value.abs(), limit: MAX_CONSTANT / self.scale };
        Box::new(Invalid { kind, span: Span::NONE })
    }

    /// The part of `zone` where `condition` holds in the machine's state. `live` has the values of
    /// the zone that are no deadlock, if the condition asks.
    pub(super) fn holds(
        &self,
        machine: &mut Machine,
        frame: &Frame,
        condition: &Condition,
        set: Federation,
        live: &Federation,
        limits: &Limits,
    ) -> Evaluated<Federation> {
        Ok(match condition {
            _ if set.is_empty() => set,
            Condition::Data(expr) if machine.holds(expr)? => set,
            Condition::Data(_) => Federation::EMPTY,
            Condition::Clock(bound) => set.meeting(&[self.constraint(frame, machine.constraint(bound)?)?]),
            Condition::Deadlock(true) => set.minus(live, limits)?,
            Condition::Deadlock(false) => set.intersection(live, limits)?,
            Condition::And(operands) => operands
                .iter()
                .try_fold(set, |rest, operand| self.holds(machine, frame, operand, rest, live, limits))?,
            Condition::Or(operands) => {
                let mut found = Federation::EMPTY;
                for operand in operands {
                    if let Condition::Data(expr) = operand {
                        match machine.holds(expr) {
                            Ok(false) => continue,
                            Err(invalid) if !found.includes(&set, limits)? => return Err(invalid),
                            _ => return Ok(set),
                        }
                    }
                    match self.holds(machine, frame, operand, set.clone(), live, limits) {
                        Ok(part) => found.extend(part),
                        Err(_) if found.includes(&set, limits)? => return Ok(set),
                        Err(invalid) => return Err(invalid),
                    }
                }
                found
            }
        })
    }

    /// With hopeful precision, a zone around all that `zone` stands for, and what a delay leads to from there.
    pub(super) fn doubt(&self, frame: &Frame, zone: &Dbm) -> Option<Dbm> {
        let mut around = self.is_hopeful.then(|| zone.around_simulated(&frame.lu_bounds))?;
        around.constrain_all(&frame.invariant).then(|| frame.delay(&mut around))?;
        Some(around)
    }

    /// Keeps the constants of a piece in range without changing what it stands for.
    #[inline]
    pub(super) fn keep_in_range(&self, frame: &Frame, piece: &mut Dbm) -> Evaluated<()> {
        if piece.is_oversized() {
            self.has_widened.store(true, Relaxed);
            self.diagonals().extrapolate(frame, piece);
            if piece.is_oversized() {
                return Err(self.oversized());
            }
        }
        Ok(())
    }

    /// Zones around `zone`, of which there are finitely many. With region precision, each value in them can do
    /// exactly what one of its own can.
    pub fn widened<'a>(&'a self, frame: &'a Frame, zone: Dbm) -> impl Iterator<Item = Dbm> {
        self.diagonals().split(frame, zone).filter_map(|mut piece| {
            self.diagonals().extrapolate(frame, &mut piece);
            piece.constrain_all(&frame.invariant).then_some(piece)
        })
    }

    /// Decides subsumption among the pieces of one discrete state.
    #[inline]
    pub(super) fn signature(&self, frame: &Frame, piece: &Dbm, signature: &mut Signature) {
        piece.signature(&frame.lu_bounds, signature);
        if !self.diagonals().is_empty() {
            self.diagonals().mark_sides(frame, piece, signature);
        }
    }
}
