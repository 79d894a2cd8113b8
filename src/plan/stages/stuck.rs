//! The states from which a run can reach neither the goal nor the next step.
//!
//! Where every infinite run lets time diverge, such a state leads to a *dead end*, from which no move follows at
//! all, and each zone can be tested for one by itself. Otherwise a run may be caught in a *trap*, a loop that takes
//! no time, and all the zones are followed backward.
//!
//! With [`Due::Open`], the flaws have one more clock, which counts up to 0 at the time of the step.

use super::reach::{Due, Flaw, Reach, Reached, Trail};
use super::setting::{Entry, Followed, Phase, Setting};
use crate::explore::{Arena, Backward, Estimate, Sets, StateId, Transition, Via};
use crate::limits::Limited;
use crate::model::*;
use crate::plan::Fault;
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// What counts as having reached the next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StageEnd {
    /// Its time has come.
    Time,
    /// Also, no process is committed, or else this step can be taken all the same.
    Step(Option<ActionId>),
}

/// The clock at `position` has the value `due` at the time of the step.
#[derive(Clone, Copy)]
struct Countdown {
    position: usize,
    due: i64,
}

impl Reach {
    /// A thinned search lacks the ways out of a loop, so it cannot tell a trap.
    pub fn may_be_zeno(&self, setting: &Setting) -> Limited<bool> {
        if setting.is_thinned {
            return Ok(false);
        }
        Ok(self.arena(Phase::BeforeGoal).may_be_zeno(&setting.graph)?
            || self.arena(Phase::AfterGoal).may_be_zeno(&setting.graph)?)
    }

    /// The zone with the clock that says when the step is due.
    fn counting_down(
        &self,
        setting: &Setting,
        state: StateId,
        zone: &Dbm,
    ) -> Option<(Dbm, Option<Countdown>)> {
        Some(match self.due {
            Due::At(due) => (zone.clone(), Some(Countdown { position: setting.time(state), due })),
            Due::Open => {
                let position = zone.dim();
                (
                    zone.extended(1).meeting(&[Constraint::at_most(position, 0)])?,
                    Some(Countdown { position, due: 0 }),
                )
            }
            Due::Never => (zone.clone(), None),
        })
    }

    /// The values that have arrived at the step.
    fn arrived(
        setting: &Setting,
        state: StateId,
        zone: &Dbm,
        step: Option<Countdown>,
        end: StageEnd,
    ) -> Federation {
        let due = step.and_then(|it| zone.meeting(&[Constraint::at_least(it.position, it.due)]));
        match (due, end) {
            (Some(due), StageEnd::Step(action)) if setting.graph.is_committed(state) => {
                action.map_or(Federation::EMPTY, |action| setting.enabling(state, &due, action))
            }
            (due, _) => due.into_iter().collect(),
        }
    }

    /// The values of one zone that can only wait, and run out of time before the goal and the step.
    pub fn dead_end(
        &self,
        setting: &mut Setting,
        (state, zone, trail): Reached<&Dbm>,
        end: StageEnd,
    ) -> Followed<Option<Flaw>> {
        let mut idle = setting.last_values(state, zone)?;
        if idle.is_empty() {
            return Ok(None);
        }
        let endings = setting.endings(state, trail.phase)?;
        let winning = setting.waiting_for(state, &endings)?;
        let frame = setting.graph.frame(state);
        idle = idle.minus(&winning.extended(zone.dim() - frame.dim()), setting.limits)?;
        let mut values = Federation::EMPTY;
        for (zone, step) in idle.zones().iter().filter_map(|zone| self.counting_down(setting, state, zone)) {
            match step.filter(|_| frame.may_delay) {
                Some(Countdown { position, due }) => {
                    let ends_sooner = |limit: &Constraint| {
                        let room = Bound::new(due - limit.bound.constant(), !limit.bound.is_strict());
                        zone.meeting(&[Constraint::new(position, limit.left, room)])
                    };
                    values.extend(frame.deadlines().filter_map(ends_sooner));
                }
                None => {
                    let arrived = Self::arrived(setting, state, &zone, step, end);
                    values.extend(Federation::from(zone).minus(&arrived, setting.limits)?);
                }
            }
        }
        Ok(Flaw::of(Fault::Stuck, (state, values, trail)))
    }

    /// All stuck values, and with stopwatches perhaps more, for steps before the frontier. A run that is late is not stuck.
    pub fn traps(&self, setting: &mut Setting, end: StageEnd) -> Followed<Vec<Flaw>> {
        let (extra, nowhere, mut flaws) = (usize::from(self.due == Due::Open), Sets::default(), Vec::new());
        let ends = self.horizon.map(Bound::at_most).into_iter().chain(self.frontier().map(Bound::below));
        let latest = ends.min().filter(|_| self.due == Due::Open);
        let counted = |state, zone: &Dbm| {
            let (mut zone, step) = self.counting_down(setting, state, zone)?;
            let in_time = latest.map(|latest| Constraint::new(setting.time(state), zone.dim() - 1, latest));
            zone.constrain_all(in_time.as_slice()).then_some((zone, step))
        };
        for phase in Phase::BOTH {
            let (arena, mut targets) = (self.arena(phase), Sets::default());
            let zones = self.zones().filter(|(.., trail)| trail.phase == phase);
            let zones: Vec<_> = zones
                .filter_map(|(state, zone, trail)| Some((state, counted(state, zone)?, trail)))
                .collect();
            for (state, (zone, step), _) in &zones {
                targets.entry(*state).or_default().extend(Self::arrived(setting, *state, zone, *step, end));
            }
            if phase == Phase::BeforeGoal {
                let late = self.late(setting);
                let won = self.crossings.iter().map(|(state, won, _)| (*state, won));
                for (state, set) in won.chain(late.iter().map(|it| (it.state, &it.values))) {
                    targets.entry(state).or_default().extend(set.map(|zone| Some(counted(state, zone)?.0)));
                }
            }
            let hulls = arena
                .hulls(0)
                .into_iter()
                .filter_map(|(state, hull)| Some((state, counted(state, &hull)?.0)));
            let backward =
                Backward { has_time: true, estimate: Estimate::Inner, ..setting.backward(arena, &nowhere) };
            let fine = backward.can_reach_within(targets, &hulls.collect(), extra)?;
            for (state, (zone, _), trail) in zones {
                let fine = fine.get(&state);
                if !fine.map_or(Ok(false), |fine| fine.covers(&zone, setting.limits))? {
                    let values = fine
                        .into_iter()
                        .try_fold(zone.into(), |rest: Federation, it| rest.minus(it, setting.limits))?;
                    flaws.extend(Flaw::of(Fault::Stuck, (state, values, trail)));
                }
            }
        }
        setting.is_exact &= flaws.is_empty() || !setting.graph.has_stopped_clocks();
        Ok(flaws)
    }
}

/// A fault that the environment can reach after the goal and the last step.
pub struct Doom {
    /// The values from which it can, where runs cross the goal.
    pub flaws: Vec<Flaw>,
    /// The values in which the fault shows, over the frames' clocks.
    pub ends: Sets,
}

impl Setting<'_> {
    /// Just the values from which a delay leads to `targets`.
    fn waiting_for(&self, state: StateId, targets: &Federation) -> Followed<Federation> {
        if !targets.zones().iter().all(|zone| self.graph.frame(state).delays_exactly(zone)) {
            return Err(self.in_doubt("a stuck run").into());
        }
        Ok(self.graph.sweep(state, Flow::Backward, targets, &Federation::EMPTY)?)
    }

    /// The values of a zone at which time runs out, or is about to, and from which the environment has no move.
    /// Every other value from which it has none waits for one of these, or for ever.
    fn last_values(&mut self, state: StateId, zone: &Dbm) -> Followed<Federation> {
        if !self.graph.frame(state).is_bounded() {
            return Ok(Federation::EMPTY);
        }
        self.graph.expand(state)?;
        self.graph.check_complete(state)?;
        let (graph, frame, mut last) = (&self.graph, self.graph.frame(state), Federation::EMPTY);
        let is_own = |it: Transition| it.owner == Owner::Environment;
        let has_move = |holds: &dyn Fn(Constraint) -> bool| {
            graph.transitions(state).any(|it| is_own(it) && graph.guard(it).iter().all(|&it| holds(it)))
        };
        if !frame.may_delay {
            return Ok(match has_move(&|it| zone.implies(it)) {
                true => last,
                false => {
                    Federation::from(zone.clone()).minus(&graph.enabled(state, zone, is_own), self.limits)?
                }
            });
        }
        for limit in frame.deadlines() {
            let is_strict = limit.bound.is_strict();
            let near = Constraint::new(
                0,
                limit.left,
                Bound::new(i64::from(is_strict) - limit.bound.constant(), is_strict),
            );
            let follows = |it: Constraint| {
                zone.implies(it) || ((it.left, it.right) == (0, near.right) && near.bound <= it.bound)
            };
            let Some(rim) =
                (zone.admits(near) && !has_move(&follows)).then(|| zone.meeting(&[near])).flatten()
            else {
                continue;
            };
            // A zone around the future would tie stopped clocks to running ones.
            let ahead = match frame.is_uniform() {
                true => {
                    let mut future = rim.clone();
                    frame.delay(&mut future);
                    Some(future)
                }
                false => frame.space(zone.dim() - frame.dim()),
            };
            let moves = ahead.map_or(Federation::EMPTY, |ahead| graph.enabled(state, &ahead, is_own));
            let live = self.waiting_for(state, &moves)?;
            last.extend(Federation::from(rim).minus(&live, self.limits)?);
        }
        Ok(last)
    }

    /// Values of an unbounded arena from which time cannot diverge. Each of the others that cannot leads to one of them.
    pub fn time_locks(&mut self, arena: &Arena) -> Followed<Sets> {
        let nowhere = Sets::default();
        let diverging = arena
            .may_be_zeno(&self.graph)?
            .then(|| Backward { estimate: Estimate::Inner, ..self.backward(arena, &nowhere) }.diverging())
            .transpose()?;
        let mut locks = Sets::default();
        for (state, hull) in arena.hulls(0) {
            let locked = match diverging.as_ref().map(|it| it.get(&state)) {
                Some(free) if self.graph.has_stopped_clocks() => {
                    let reached = Federation::from_iter(arena.zones_of(state).cloned());
                    match free.unwrap_or(&Federation::EMPTY).includes(&reached, self.limits)? {
                        true => Federation::EMPTY,
                        false => return Err(self.in_doubt("a loop that takes no time").into()),
                    }
                }
                Some(free) => free
                    .into_iter()
                    .try_fold(hull.into(), |rest: Federation, it| rest.minus(it, self.limits))?,
                None => arena.zones_of(state).try_fold(Federation::EMPTY, |all, zone| {
                    self.last_values(state, zone).map(|it| all.union(it))
                })?,
            };
            locks.extend((!locked.is_empty()).then_some((state, locked)));
        }
        Ok(locks)
    }

    /// What is `unsafe`, and then what is `stuck`, past the goal of a last stage, however late.
    pub fn doomed(&mut self, reach: &Reach, entries: &[Entry]) -> Followed<Option<[Doom; 2]>> {
        if !self.task.outlives_goal {
            return Ok(None);
        }
        let seeds: Vec<_> = reach.past_goal(entries).collect();
        let arena = self.unbounded(seeds.iter().map(|&(_, state, zone)| (state, zone)), Phase::AfterGoal)?;
        let mut bad = Sets::default();
        for (state, hull) in arena.hulls(0) {
            let mut values = self.graph.holds(state, &self.task.bad, &hull)?;
            // Going backward with stopwatches would not get rid of what the hull has added.
            if self.graph.has_stopped_clocks() {
                values = values.intersection(&arena.zones_of(state).cloned().collect(), self.limits)?;
            }
            bad.insert(state, values);
        }
        let locks = self.time_locks(&arena)?;
        let doom = |fault, ends: Sets| -> Followed<Doom> {
            let doomed = self.backward(&arena, &Sets::default()).can_reach(ends.clone(), 0)?;
            let flaw = |&(seed, state, zone): &(usize, StateId, &Dbm)| {
                let values =
                    doomed.get(&state)?.map(|part| part.extended(zone.dim() - part.dim()).intersection(zone));
                Flaw::of(fault, (state, values, Trail { phase: Phase::AfterGoal, via: Via::Seed(seed) }))
            };
            Ok(Doom { flaws: seeds.iter().filter_map(flaw).collect(), ends })
        };
        let dooms = [doom(Fault::Unsafe, bad)?, doom(Fault::Stuck, locks)?];
        self.met_fault_past_horizon |= self.task.reads_time && !dooms[0].flaws.is_empty();
        self.is_exact &= dooms.iter().all(|it| it.flaws.is_empty()) || !self.graph.has_stopped_clocks();
        Ok(Some(dooms))
    }
}
