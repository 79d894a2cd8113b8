//! The wait after a belief's steps, for all their times at once, followed only for as long as it matters.
//!
//! A *moment* is the times of the remembered steps, and then a time in the wait. A fault at one moment rules out
//! every later one, and so does passing a [landmark](super::landmark). Zones whose moments are all ruled out are
//! not followed, so a wait on a system that cycles comes to an end without a horizon.

use std::borrow::Cow;
use std::rc::Rc;

use super::belief::{Belief, Spot, moments_in, times_in};
use super::landmark::{Landmark, Landmarks, Sight, early_moment};
use super::placement::Placement;
use crate::explore::{Arena, NodeId};
use crate::limits::{Limited, Limits, WORK_FOR_A_ZONE, budgets};
use crate::plan::reductions::Swap;
use crate::plan::stages::{Due, Entry, Flaw, Followed, Phase, Reach, Reached, Setting, StageEnd, Widening};
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// A zone of the view with this index.
pub type ZoneId = (usize, Phase, NodeId);

/// What ends a wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WaitEnding {
    Step,
    /// Nothing does, so what rules out a moment rules out its steps' times.
    Goal,
}

/// What a search gives to each of its waits.
pub struct WaitContext<'a, 's> {
    /// One, or one for each view.
    pub settings: &'a mut [Setting<'s>],
    pub horizon: Option<i64>,
    pub placement: Placement,
    pub has_tolerance: bool,
    /// `None` where every plan is wanted, or the task reads the plan's time.
    pub landmarks: Option<Landmarks>,
    /// Empty where every plan is wanted.
    pub swaps: &'a [Swap],
    pub limits: &'s Limits,
}

impl WaitContext<'_, '_> {
    /// False once stopwatches may have added faults that no run has.
    pub fn is_exact(&self) -> bool {
        self.settings.iter().all(|it| it.is_exact)
    }
}

#[derive(Clone, Copy)]
pub enum RuledOutBy {
    Harm,
    Stall,
    /// A landmark, or a better plan that is known.
    Repeat,
}

/// Moments with a fault. They are kept apart because harm explains a missing plan better.
#[derive(Default)]
pub struct FaultTimes {
    /// `unsafe` or `disabled`.
    pub harm: Federation,
    /// `stuck` or `late`.
    pub stall: Federation,
}

impl FaultTimes {
    pub fn both(&self) -> [&Federation; 2] {
        [&self.harm, &self.stall]
    }
}

/// Whether a loop may take no time, as last seen.
#[derive(Clone, Copy)]
enum TrapCheck {
    /// Not among so many transitions.
    Needless { transitions: usize },
    /// Following the zones backward is costly, so it waits until there are this many.
    Due { zones: usize },
}

pub struct Wait {
    ending: WaitEnding,
    depth: usize,
    /// The number of remembered steps.
    pub count: usize,
    /// For each view.
    pub reaches: Vec<Reach>,
    /// For each view, the zones of each phase and the flaws that have been looked at.
    seen: Vec<([usize; 2], usize)>,
    /// The zones that have a time from `settled_until` on, or had before the last round.
    pub recent: Vec<ZoneId>,
    /// All moments up to the horizon.
    pub moments: Dbm,
    /// Those that are not ruled out. For [`WaitEnding::Step`], only from `settled_until` on.
    pub left: Federation,
    /// `None` once the wait is over.
    pub settled_until: Option<i64>,
    pub faults: FaultTimes,
    /// The moments that are ruled out with no fault.
    pub repeats: Federation,
    /// Its own, each with its number. They are kept at distances that double, so a period is found within a few more.
    landmarks: Vec<(usize, Rc<Landmark>)>,
    /// With [`WaitEnding::Goal`], those that are known to come back for ever.
    endless: Vec<Rc<Landmark>>,
    /// The number of landmarks that it has made.
    made: usize,
    /// The transitions that had been taken after the last round.
    transitions: usize,
    traps: TrapCheck,
}

/// The moments at which `flaws` show, or for those that count down to a step, the times of that step.
pub fn flawed_times(flaws: &[Flaw], count: usize, counts_down: bool, limits: &Limits) -> Limited<Federation> {
    let project = |zone| if counts_down { times_in(zone, count + 1) } else { moments_in(zone, count) };
    let mut times = Federation::EMPTY;
    times.merge_all(flaws.iter().flat_map(|flaw| flaw.values.zones()).map(project), limits)?;
    Ok(times)
}

impl Wait {
    pub fn new(
        context: &mut WaitContext,
        belief: &Belief,
        depth: usize,
        ending: WaitEnding,
    ) -> Followed<Option<Self>> {
        context.limits.spend(WORK_FOR_A_ZONE * (belief.states.len() as u64 + 10))?;
        let Some(moments) = belief.next_times(context.horizon, context.placement.jitter) else {
            return Ok(None);
        };
        let due = if ending == WaitEnding::Step { Due::Open } else { Due::Never };
        let reach = |(view, setting)| {
            Reach::new(setting, &Vec::<Entry>::from_iter(belief.entries(view)), due, context.horizon)
        };
        let reaches: Vec<Reach> = context.settings.iter().enumerate().map(reach).collect();
        let count = belief.steps.len();
        let has_all_states = ending == WaitEnding::Step && context.placement.jitter == 0;
        if let Some(landmarks) = context.landmarks.as_mut().filter(|_| has_all_states) {
            let at_once = moments.meeting(&[Constraint::new(count + 1, count, Bound::ZERO)]);
            let zones = belief
                .states
                .iter()
                .flat_map(|(&spot, set)| set.zones().iter().map(move |zone| (spot, zone)));
            let start = at_once
                .and_then(|it| context.placement.on_grid(&it))
                .and_then(|it| Landmark::new(depth, early_moment(&it), zones));
            start.into_iter().for_each(|it| landmarks.add(&Rc::new(it)));
        }
        Ok(Some(Self {
            ending,
            depth,
            count,
            seen: vec![Default::default(); reaches.len()],
            reaches,
            recent: Vec::new(),
            left: moments.clone().into(),
            moments,
            settled_until: Some(0),
            faults: Default::default(),
            repeats: Federation::EMPTY,
            landmarks: Vec::new(),
            endless: Vec::new(),
            made: 0,
            transitions: 0,
            traps: TrapCheck::Needless { transitions: 0 },
        }))
    }

    pub fn is_over(&self) -> bool {
        self.settled_until.is_none()
    }

    fn arenas(&self) -> impl Iterator<Item = &Arena> {
        self.reaches.iter().flat_map(|reach| Phase::BOTH.map(|phase| reach.arena(phase)))
    }

    /// How many it has had.
    pub fn zones(&self) -> usize {
        self.arenas().map(Arena::arrivals).sum()
    }

    pub fn zone(&self, (view, phase, node): ZoneId) -> Option<Reached<&Dbm>> {
        self.reaches[view].get(phase, node)
    }

    /// Follows the wait for one more round. For [`WaitEnding::Step`], gives the moments that are now known to be reached
    /// without a fault, unless a run is caught in a loop that takes no time. Their zones are among the recent ones.
    pub fn advance(&mut self, context: &mut WaitContext) -> Followed<Federation> {
        let Some(from) = self.settled_until else { return Ok(Federation::EMPTY) };
        self.expand(context, from)?;
        let frontier = self.reaches.iter().filter_map(Reach::frontier).min();
        if context.landmarks.is_some() {
            self.rule_out_repeats(context, from, frontier)?;
        }
        let now = self.count + 1;
        let settled = match (self.ending, frontier) {
            (WaitEnding::Goal, _) => Federation::EMPTY,
            (WaitEnding::Step, Some(frontier)) => {
                self.left.split_off(Constraint::new(now, 0, Bound::below(frontier)))
            }
            (WaitEnding::Step, None) => std::mem::take(&mut self.left),
        };
        self.settled_until = frontier.filter(|_| !self.left.is_empty());
        Ok(settled)
    }

    fn expand(&mut self, context: &mut WaitContext, from: i64) -> Followed<()> {
        let mut recent = std::mem::take(&mut self.recent);
        let lasts = |zone: &Dbm| zone.get(zone.dim() - self.count - 1, 0).constant() >= from;
        recent.retain(|&id| self.zone(id).is_some_and(|(_, zone, _)| lasts(zone)));
        let least = if context.landmarks.is_some() { budgets::ROUND_WITH_LANDMARKS } else { budgets::ROUND };
        let quota = least.work().max(recent.len() as u64);
        let is_whole = self.repeats.is_empty() && self.faults.both().into_iter().all(Federation::is_empty);
        let (mut bad, mut stuck) = (Vec::new(), Vec::new());
        for (view, setting) in context.settings.iter_mut().enumerate() {
            let (reach, (zones, flaws)) = (&mut self.reaches[view], &mut self.seen[view]);
            reach.advance(setting, quota, &|zone| {
                is_whole || self.left.may_meet(&moments_in(zone, self.count))
            })?;
            bad.extend_from_slice(&reach.flaws[std::mem::replace(flaws, reach.flaws.len())..]);
            for (phase, seen) in Phase::BOTH.into_iter().zip(zones) {
                let all = reach.arena(phase).arrivals();
                for node in (std::mem::replace(seen, all)..all).map(NodeId::new) {
                    let Some(reached) = reach.get(phase, node) else { continue };
                    stuck.extend(reach.dead_end(setting, reached, StageEnd::Time)?);
                    recent.push((view, phase, node));
                }
            }
        }
        self.recent = recent;
        let limits = context.limits;
        self.rule_out(RuledOutBy::Harm, flawed_times(&bad, self.count, false, limits)?, limits)?;
        Ok(self.rule_out(
            RuledOutBy::Stall,
            flawed_times(&stuck, self.count, self.ending == WaitEnding::Step, limits)?,
            limits,
        )?)
    }

    /// Rules out `moments` and all that follow them.
    pub fn rule_out(&mut self, reason: RuledOutBy, moments: Federation, limits: &Limits) -> Limited<()> {
        let now = self.count + 1;
        for mut zone in moments {
            match self.ending {
                WaitEnding::Step => zone.lift(now),
                WaitEnding::Goal => zone.free(now),
            }
            let Some(zone) = zone.intersection(&self.moments).filter(|it| self.left.may_meet(it)) else {
                continue;
            };
            self.left = std::mem::take(&mut self.left).without(&zone, limits)?;
            let ruled_out = match reason {
                RuledOutBy::Harm => &mut self.faults.harm,
                RuledOutBy::Stall => &mut self.faults.stall,
                RuledOutBy::Repeat => &mut self.repeats,
            };
            ruled_out.merge(zone, limits)?;
        }
        Ok(())
    }

    /// Gives up the moments that fail `bound`, as if they were repeats.
    pub fn end_at(&mut self, bound: Constraint, limits: &Limits) -> Limited<()> {
        self.rule_out(
            RuledOutBy::Repeat,
            self.moments.meeting(&[bound.negated()]).into_iter().collect(),
            limits,
        )
    }

    /// Rules out the moments before the frontier that a loop in zero time keeps some run from reaching.
    /// False if there is no such loop.
    pub fn rule_out_traps(&mut self, context: &mut WaitContext) -> Followed<bool> {
        let mut may_be_zeno = false;
        for (view, setting) in context.settings.iter_mut().enumerate() {
            if !self.left.is_empty() && self.reaches[view].may_be_zeno(setting)? {
                let flaws = self.reaches[view].traps(setting, StageEnd::Time)?;
                let times =
                    flawed_times(&flaws, self.count, self.ending == WaitEnding::Step, context.limits)?;
                self.rule_out(RuledOutBy::Stall, times, context.limits)?;
                may_be_zeno = true;
            }
        }
        Ok(may_be_zeno)
    }

    /// Whether the moments that are left are free of traps, as a landmark promises of its own.
    fn may_promise(&mut self, context: &mut WaitContext, is_last: bool) -> Followed<bool> {
        let (transitions, zones) = (self.arenas().map(Arena::transitions).sum(), self.zones());
        let has_grown = std::mem::replace(&mut self.transitions, transitions) < transitions;
        match self.traps {
            _ if self.ending == WaitEnding::Goal => Ok(true),
            TrapCheck::Needless { transitions: known } if known == transitions => Ok(true),
            // While the graph grows, nothing repeats yet.
            TrapCheck::Needless { .. } if !is_last && has_grown => Ok(false),
            TrapCheck::Due { zones: due } if zones < due && !is_last => Ok(false),
            _ => {
                let may_be_zeno = self.rule_out_traps(context)?;
                self.traps = if may_be_zeno {
                    TrapCheck::Due { zones: 2 * zones }
                } else {
                    TrapCheck::Needless { transitions }
                };
                Ok(true)
            }
        }
    }

    fn rule_out_repeats(
        &mut self,
        context: &mut WaitContext,
        from: i64,
        frontier: Option<i64>,
    ) -> Followed<()> {
        if self.may_promise(context, frontier.is_none())?
            && let Some(landmark) = self.landmark(context, from, frontier)
        {
            self.made += 1;
            self.landmarks.retain(|&(number, _)| self.made - number < 4 << number.trailing_zeros());
            self.landmarks.push((self.made, Rc::new(landmark)));
        }
        let (sight, mut passed) = (self.sight(context.settings), Vec::new());
        let Some(shared) = &mut context.landmarks else { return Ok(()) };
        let others = if self.ending == WaitEnding::Step { shared.near(&sight) } else { Vec::new() };
        for landmark in others.iter().chain(self.landmarks.iter().map(|(_, it)| it)) {
            let moments = landmark.passed_in(&sight, self.depth, context.limits)?;
            passed.extend((!moments.is_empty()).then(|| (landmark.clone(), moments)));
        }
        drop(sight);
        for (landmark, moments) in passed {
            if self.ending == WaitEnding::Step {
                shared.add(&landmark);
                self.rule_out(RuledOutBy::Repeat, context.placement.after_repeat(moments), context.limits)?;
                continue;
            }
            // Runs that have not reached the goal come back to where they were, and so on for ever.
            let mut own_times = landmark.moment.clone();
            own_times.free(self.count + 1);
            if !moments.within(&own_times).is_empty() {
                self.endless.push(landmark.clone());
            }
            if self.endless.iter().any(|it| Rc::ptr_eq(it, &landmark)) {
                self.rule_out(RuledOutBy::Stall, moments, context.limits)?;
            }
        }
        Ok(())
    }

    fn recent_zones(&self) -> impl Iterator<Item = (Spot, &Dbm)> {
        self.recent.iter().filter_map(|&id| self.zone(id).map(|(state, zone, _)| ((id.0, state, id.1), zone)))
    }

    /// The states at the latest whole time that is settled; once all is, at a time when every clock has run its course.
    fn landmark(&self, context: &WaitContext, from: i64, frontier: Option<i64>) -> Option<Landmark> {
        let (placement, now) = (context.placement, self.count + 1);
        let at_rest = || {
            let earliest = |(_, zone): (_, &Dbm)| -zone.get(0, zone.dim() - self.count - 1).constant();
            let largest = context.settings.iter().map(|it| it.largest_constant).max()?;
            Some(
                self.recent_zones().map(earliest).max()?
                    + 2 * largest
                    + 1
                    + placement.jitter * 2
                    + placement.tick.unwrap_or(0),
            )
        };
        let time =
            frontier.map(|it| it - 1).or_else(at_rest)?.min(context.horizon.map_or(i64::MAX, |it| it - 1));
        let time = placement.floor(time);
        // Until the jitter is over, some runs have not taken the last step.
        let is_taken = Constraint::new(
            self.count,
            now,
            Bound::at_most(if self.count == 0 { 0 } else { -placement.jitter }),
        );
        let then =
            placement.all_on_grid(self.left.meeting(&Constraint::exactly(now, time)).meeting(&[is_taken]));
        let moment = then.zones().iter().map(early_moment).max_by_key(|it| it.get(0, self.count))?;
        Landmark::new(self.depth, moment, self.recent_zones()).filter(|_| time >= from)
    }

    /// The recent zones, and of each the parts in which clocks have passed all their constants, without those clocks.
    fn sight(&self, settings: &[Setting]) -> Sight<'_> {
        let mut sight = Sight::default();
        for (spot, zone) in self.recent_zones() {
            let (zones, setting) = (sight.entry(spot).or_default(), &settings[spot.0]);
            zones.push(Cow::Borrowed(zone));
            let frame = setting.graph.frame(spot.1);
            let beyond = |clock: usize| Constraint::at_least(clock, frame.lu_bounds[clock].largest() + 1);
            let (time, end) = (frame.dim() - 1, zone.get(frame.dim() - 1, 0).constant());
            let crossed: Vec<_> =
                (1..time).map(beyond).filter(|&it| zone.admits(it) && !zone.implies(it)).collect();
            // These have passed by the zone's end in every run.
            let is_sure = |it: &Constraint| {
                let lag = zone.get(time, it.right);
                lag.is_finite() && lag.constant() - it.bound.constant() <= end
            };
            let sure: Vec<_> = crossed.iter().copied().filter(is_sure).collect();
            let partly = (sure.len() < crossed.len()).then_some(sure);
            for passed in partly.into_iter().chain([crossed]) {
                if setting.widening != Widening::None && !passed.is_empty() {
                    let mut far = zone.clone();
                    passed.into_iter().for_each(|it| _ = far.admits(it) && far.constrain(it));
                    setting.widening.on_entry(frame, &mut far);
                    zones.push(Cow::Owned(far));
                }
            }
        }
        sight
    }
}
