//! The ways on from a belief: the times at which each step has no fault, or with which the plan may end.

use super::belief::{Belief, moments_in};
use super::wait::{Surroundings, Wait, WaitEnding, ZoneId, times_of};
use crate::limits::WORK_FOR_A_MOVE;
use crate::plan::reductions::Unbroken;
use crate::plan::stages::{Entry, Flaw, Followed, Phase, StageEnd};
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::explore::StateId;
use crate::model::ActionId;
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// One step, at the settled moments of a wait.
#[derive(Default)]
pub struct StepOffer {
    /// Where it has no fault.
    pub allowed: Federation,
    /// Where it leads in each view, from those moments and perhaps others, with a new clock for its time.
    pub entries: Vec<(usize, Entry)>,
    /// Where it cannot be taken or is unsafe at once, and where a run cannot get to it.
    pub faults: [Federation; 2],
    taken_from: FxHashSet<ZoneId>,
}

/// A wait for the next step.
pub struct Choices {
    pub wait: Wait,
    /// The only step to try, if there is one.
    only: Option<ActionId>,
    unbroken: Unbroken,
    offers: BTreeMap<ActionId, StepOffer>,
    /// The states whose steps are among the offers.
    known: FxHashSet<StateId>,
    met: FxHashSet<ActionId>,
    /// The settled moments without a fault.
    clear: Vec<Dbm>,
    /// Whether some such moment is at the horizon, so that a longer one has more.
    pub reaches_horizon: bool,
    /// The only moments at which to try a step, if not all.
    pub wanted: Option<Dbm>,
    /// The nominal times for which the step comes by the horizon.
    pub candidates: Option<Dbm>,
    /// Those before this have been offered.
    offered_until: i64,
}

impl Choices {
    pub fn new(
        around: &mut Surroundings,
        belief: &Belief,
        depth: usize,
        only: Option<ActionId>,
    ) -> Followed<Option<Self>> {
        let (known, met, clear) = Default::default();
        // With a tolerance, a step may be needed at some actual times, and come after the end of all runs at others.
        let steps = around.settings[0]
            .task
            .game
            .actions
            .iter_enumerated()
            .filter(|(_, it)| around.has_tolerance && it.is_step());
        let steps =
            steps.map(|(id, _)| id).filter(|&it| only.is_none() && belief.unbroken.allow(around.swaps, it));
        let offers = steps.chain(only).map(|action| (action, StepOffer::default())).collect();
        let candidates = belief.next_times(around.horizon.map(|it| it - around.placement.jitter), 0);
        let unbroken = belief.unbroken.clone();
        let choices = |wait| Self {
            wait,
            only,
            unbroken,
            offers,
            known,
            met,
            clear,
            reaches_horizon: false,
            wanted: None,
            candidates,
            offered_until: 0,
        };
        Ok(Wait::new(around, belief, depth, WaitEnding::Step)?.map(choices))
    }

    /// Follows the wait for one more round, and tries each step at the moments that this settles.
    pub fn advance(&mut self, around: &mut Surroundings) -> Followed<()> {
        let settled = self.wait.advance(around)?;
        let settled =
            self.wanted.as_ref().map(|it| settled.within(it)).unwrap_or(settled).simplified(around.limits)?;
        self.add_offers(around);
        if settled.is_empty() {
            return Ok(());
        }
        let moments = |&id: &ZoneId| Some((id, moments_in(self.wait.zone(id)?.1, self.wait.count)));
        let due: Vec<_> =
            self.wait.recent.iter().filter_map(moments).filter(|(_, it)| settled.may_meet(it)).collect();
        for (&action, offer) in &mut self.offers {
            offer.extend(around, &self.wait, action, &settled, &due)?;
        }
        self.clear.extend(settled);
        Ok(())
    }

    /// Whether the wait has met the location that `action` leaves.
    pub fn has_met(&self, action: ActionId) -> bool {
        self.met.contains(&action)
    }

    /// Adds the steps out of the locations that the wait has newly met.
    fn add_offers(&mut self, around: &Surroundings) {
        let (graph, game) = (&around.settings[0].graph, &around.settings[0].task.game);
        let states =
            self.wait.recent.iter().filter(|id| id.0 == 0).filter_map(|&id| Some(self.wait.zone(id)?.0));
        for values in states.filter(|&state| self.known.insert(state)).map(|state| graph.values(state)) {
            for &action in game.locations(&values).flat_map(|it| &it.outgoing) {
                let is_wanted = || {
                    self.only.map_or_else(|| self.unbroken.allow(around.swaps, action), |only| only == action)
                };
                if game.actions[action].is_step() && is_wanted() {
                    self.met.insert(action);
                    let so_far = || [self.clear.iter().cloned().collect(), Federation::EMPTY];
                    self.offers
                        .entry(action)
                        .or_insert_with(|| StepOffer { faults: so_far(), ..StepOffer::default() });
                }
            }
        }
    }

    pub fn has_offers(&self) -> bool {
        self.offers.values().any(|offer| !offer.allowed.is_empty())
    }

    /// Each step, at the moments that were settled since the last call.
    pub fn take(&mut self, around: &mut Surroundings) -> Followed<BTreeMap<ActionId, StepOffer>> {
        let mut offers: BTreeMap<_, _> =
            self.offers.iter_mut().map(|(&action, it)| (action, std::mem::take(it))).collect();
        let (count, limits) = (self.wait.count, around.limits);
        let mut at_horizon = around.horizon.map_or(Federation::EMPTY, |horizon| {
            self.clear
                .iter()
                .filter_map(|it| it.meeting(&[Constraint::at_least(count + 1, horizon)]))
                .collect()
        });
        for (reach, setting) in self.wait.reaches.iter().zip(&mut *around.settings) {
            let matters = !at_horizon.is_empty() || offers.values().any(|it| !it.allowed.is_empty());
            if !matters || !reach.may_be_zeno(setting)? {
                continue;
            }
            let commits = reach.zones().any(|(state, ..)| setting.graph.is_committed(state));
            let mut known = FxHashMap::default();
            let mut trapped = |arrival| -> Followed<Federation> {
                let arrival = if commits { arrival } else { StageEnd::Time };
                if let std::collections::hash_map::Entry::Vacant(unknown) = known.entry(arrival) {
                    unknown.insert(times_of(&reach.traps(setting, arrival)?, count, true, limits)?);
                }
                Ok(known[&arrival].clone())
            };
            if !at_horizon.is_empty() {
                at_horizon = at_horizon.minus(&trapped(StageEnd::Time)?, limits)?;
            }
            for (&action, offer) in offers.iter_mut().filter(|(_, offer)| !offer.allowed.is_empty()) {
                // Nearly always a committed process lets go by itself, and then the step makes no difference.
                let mut stuck = trapped(StageEnd::Step(None))?;
                if !stuck.is_empty() {
                    stuck = trapped(StageEnd::Step(Some(action)))?;
                }
                offer.allowed = std::mem::take(&mut offer.allowed).minus(&stuck, limits)?;
                offer.faults[1].extend(stuck);
            }
        }
        self.reaches_horizon |= !at_horizon.is_empty();
        if around.placement.jitter > 0 {
            self.keep_nominal_times(around, &mut offers)?;
        }
        for offer in offers.values_mut() {
            offer.allowed = around.placement.all_on_grid(std::mem::take(&mut offer.allowed));
        }
        Ok(offers)
    }

    /// Leaves the offers the times around which all moments are allowed. What later ones need is kept for them.
    fn keep_nominal_times(
        &mut self,
        around: &Surroundings,
        offers: &mut BTreeMap<ActionId, StepOffer>,
    ) -> Followed<()> {
        let (placement, limits, now) = (around.placement, around.limits, self.wait.count + 1);
        let from = |time| [Constraint::at_least(now, time)];
        let fresh = Federation::from_iter(
            self.candidates.as_ref().and_then(|it| it.meeting(&from(self.offered_until))),
        );
        let moments =
            Federation::from_iter(self.wait.moments.meeting(&from(self.offered_until - placement.jitter)));
        self.offered_until = self.wait.settled_until.map_or(0, |it| it - placement.jitter);
        let needed = from(self.offered_until - placement.jitter);
        for (offer, kept) in offers.values_mut().zip(self.offers.values_mut()) {
            if !self.wait.is_over() {
                let lasts = |(_, it): &&(usize, Entry)| {
                    it.zone.get(it.zone.dim() - now - 1, 0)
                        >= Bound::at_most(self.offered_until - placement.jitter)
                };
                (kept.allowed, kept.entries) =
                    (offer.allowed.meeting(&needed), offer.entries.iter().filter(lasts).cloned().collect());
            }
            let others = moments.clone().minus(&offer.allowed, limits)?.map(|it| Some(placement.around(it)));
            offer.allowed = fresh.clone().minus(&others, limits)?;
        }
        Ok(())
    }
}

impl StepOffer {
    /// `due` has the zones that meet the `settled` moments, each with its own.
    fn extend(
        &mut self,
        around: &mut Surroundings,
        wait: &Wait,
        action: ActionId,
        settled: &Federation,
        due: &[(ZoneId, Dbm)],
    ) -> Followed<()> {
        let (count, limits) = (wait.count, around.limits);
        let zones = || due.iter().filter_map(|(id, moments)| Some((*id, wait.zone(*id)?, moments)));
        let (mut refused, mut stuck) = (Federation::EMPTY, Vec::<Flaw>::new());
        limits.spend(zones().map(|(_, (_, zone, _), _)| WORK_FOR_A_MOVE * zone.weight()).sum())?;
        for ((view, ..), (state, zone, trail), moments) in zones() {
            let setting = &mut around.settings[view];
            if !refused.has_around(moments) {
                refused.merge_all(
                    setting.disabling(state, zone, action)?.zones().iter().map(|it| moments_in(it, count)),
                    limits,
                )?;
            }
            if setting.graph.is_committed(state) {
                stuck.extend(wait.reaches[view].dead_end(
                    setting,
                    (state, zone, trail),
                    StageEnd::Step(Some(action)),
                )?);
            }
        }
        let stuck = times_of(&stuck, count, true, limits)?;
        let allowed = settled.clone().minus(&refused, limits)?.minus(&stuck, limits)?;
        let mut harmful = Federation::EMPTY;
        for (id, (state, zone, trail), _) in zones().filter(|(.., moments)| allowed.may_meet(moments)) {
            let (setting, is_new) = (&mut around.settings[id.0], self.taken_from.insert(id));
            for (mut entry, _) in setting.take(state, trail.phase, zone, action) {
                // The next wait would show these too, but they are this step's doing.
                let bad = setting.graph.holds(entry.state, &setting.task.bad, &entry.zone)?;
                harmful.merge_all(bad.zones().iter().map(|it| moments_in(it, count)), limits)?;
                if is_new && !bad.has_around(&entry.zone) {
                    entry.zone = around.placement.beside(&entry.zone, 0);
                    self.entries.push((id.0, entry));
                }
            }
        }
        self.allowed.merge_all(allowed.minus(&harmful, limits)?, limits)?;
        self.faults[0].merge_all(refused.union(harmful), limits)?;
        Ok(self.faults[1].merge_all(stuck, limits)?)
    }
}

/// What comes of a plan that has no more steps.
pub struct LastWait {
    /// The times of its steps for which it is robust.
    pub robust: Federation,
    /// The others, by their faults.
    pub faults: Vec<Dbm>,
    /// Whether some of those have no fault but that the horizon comes too soon.
    pub lacks_time: bool,
    wait: Wait,
}

impl LastWait {
    pub fn new(around: &mut Surroundings, belief: &Belief, depth: usize) -> Followed<Option<Self>> {
        let Some(mut wait) = Wait::new(around, belief, depth, WaitEnding::Goal)? else { return Ok(None) };
        let (count, limits) = (wait.count, around.limits);
        while !wait.is_over() {
            wait.advance(around)?;
        }
        for view in 0..around.settings.len() {
            let entries: Vec<Entry> = belief.entries(view).collect();
            let dooms = if wait.left.is_empty() {
                None
            } else {
                around.settings[view].doomed(&wait.reaches[view], &entries)?
            };
            for (kind, doom) in dooms.into_iter().flatten().enumerate() {
                wait.rule_out(Some(kind), times_of(&doom.flaws, count, false, limits)?, limits)?;
            }
        }
        wait.rule_out_traps(around)?;
        let mut lacks_time = false;
        for (view, setting) in around.settings.iter().enumerate() {
            let late = times_of(&wait.reaches[view].late(setting), count, false, limits)?;
            lacks_time |= !late.intersection(&wait.left, limits)?.is_empty();
            wait.rule_out(Some(1), late, limits)?;
        }
        let times = |moments: &Dbm| Some(moments.project(0..=count));
        let faults = wait.faults.iter().flat_map(|it| it.map(times)).collect();
        Ok(Some(Self {
            robust: around.placement.all_on_grid(wait.left.map(times).simplified(limits)?),
            faults,
            lacks_time,
            wait,
        }))
    }

    /// Every run under a robust plan with these times has reached the goal by then.
    pub fn latest(&self, times: &Dbm) -> Option<i64> {
        let before = self.wait.reaches.iter().flat_map(|reach| reach.arena(Phase::BeforeGoal).zones());
        let own = before.filter_map(|(_, zone, _)| super::belief::at_times(zone, times));
        let ends = own.map(|zone| zone.get(zone.dim() - times.dim(), 0).shifted(1));
        Some(ends.chain([times.get(times.dim() - 1, 0)]).max()?)
            .filter(|it| it.is_finite())
            .map(|it| it.constant())
    }
}
