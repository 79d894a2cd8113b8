//! The ways on from a belief: the times at which each step has no fault, and where it then leads.
//!
//! Only the moments that the wait has settled are offered, so all their states are known.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::belief::{Belief, moments_in};
use super::wait::{FaultTimes, Wait, WaitContext, WaitEnding, ZoneId, flawed_times};
use crate::explore::StateId;
use crate::limits::{Limited, WORK_FOR_A_MOVE};
use crate::model::ActionId;
use crate::plan::reductions::Unbroken;
use crate::plan::stages::{Entry, Flaw, Followed, StageEnd};
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// One step, at the settled moments of a wait.
#[derive(Default)]
pub struct StepOffer {
    /// Where it has no fault.
    pub allowed: Federation,
    /// Where it leads in each view, from those moments and perhaps others, with a new clock for its time.
    pub entries: Vec<(usize, Entry)>,
    /// Where it cannot be taken or is unsafe at once, and where a run cannot get to it.
    pub faults: FaultTimes,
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
        context: &mut WaitContext,
        belief: &Belief,
        depth: usize,
        only: Option<ActionId>,
    ) -> Followed<Option<Self>> {
        let (known, met, clear) = Default::default();
        // With a tolerance, a step may be needed at some actual times, and come after the end of all runs at others.
        let actions = context.settings[0].task.game.actions.iter_enumerated();
        let steps = actions.filter(|(_, it)| context.has_tolerance && it.is_step());
        let steps =
            steps.map(|(id, _)| id).filter(|&it| only.is_none() && belief.unbroken.allow(context.swaps, it));
        let offers = steps.chain(only).map(|action| (action, StepOffer::default())).collect();
        let candidates = belief.next_times(context.horizon.map(|it| it - context.placement.jitter), 0);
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
        Ok(Wait::new(context, belief, depth, WaitEnding::Step)?.map(choices))
    }

    /// Follows the wait for one more round, and tries each step at the moments that this settles.
    pub fn advance(&mut self, context: &mut WaitContext) -> Followed<()> {
        let settled = self.wait.advance(context)?;
        let settled = self
            .wanted
            .as_ref()
            .map(|it| settled.within(it))
            .unwrap_or(settled)
            .simplified(context.limits)?;
        self.add_offers(context);
        if settled.is_empty() {
            return Ok(());
        }
        let moments = |&id: &ZoneId| Some((id, moments_in(self.wait.zone(id)?.1, self.wait.count)));
        let due: Vec<_> =
            self.wait.recent.iter().filter_map(moments).filter(|(_, it)| settled.may_meet(it)).collect();
        for (&action, offer) in &mut self.offers {
            offer.extend(context, &self.wait, action, &settled, &due)?;
        }
        self.clear.extend(settled);
        Ok(())
    }

    /// Follows the wait to its end; or if it `must_be_exact`, only for as long as it is.
    pub fn wait_out(&mut self, context: &mut WaitContext, must_be_exact: bool) -> Followed<()> {
        while !self.wait.is_over() && (!must_be_exact || context.is_exact()) {
            self.advance(context)?;
        }
        Ok(())
    }

    /// Whether the wait has met the location that `action` leaves.
    pub fn has_met(&self, action: ActionId) -> bool {
        self.met.contains(&action)
    }

    /// Adds the steps out of the locations that the wait has newly met.
    fn add_offers(&mut self, context: &WaitContext) {
        let (graph, game) = (&context.settings[0].graph, &context.settings[0].task.game);
        let states =
            self.wait.recent.iter().filter(|id| id.0 == 0).filter_map(|&id| Some(self.wait.zone(id)?.0));
        for values in states.filter(|&state| self.known.insert(state)).map(|state| graph.values(state)) {
            for &action in game.locations(&values).flat_map(|it| &it.outgoing) {
                let is_wanted = || {
                    self.only
                        .map_or_else(|| self.unbroken.allow(context.swaps, action), |only| only == action)
                };
                if game.actions[action].is_step() && is_wanted() {
                    self.met.insert(action);
                    let so_far =
                        || FaultTimes { harm: self.clear.iter().cloned().collect(), ..FaultTimes::default() };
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
    pub fn take(&mut self, context: &mut WaitContext) -> Followed<BTreeMap<ActionId, StepOffer>> {
        let mut offers: BTreeMap<_, _> =
            self.offers.iter_mut().map(|(&action, it)| (action, std::mem::take(it))).collect();
        let (count, limits) = (self.wait.count, context.limits);
        let mut at_horizon = context.horizon.map_or(Federation::EMPTY, |horizon| {
            self.clear
                .iter()
                .filter_map(|it| it.meeting(&[Constraint::at_least(count + 1, horizon)]))
                .collect()
        });
        for (reach, setting) in self.wait.reaches.iter().zip(&mut *context.settings) {
            let matters = !at_horizon.is_empty() || offers.values().any(|it| !it.allowed.is_empty());
            if !matters || !reach.may_be_zeno(setting)? {
                continue;
            }
            let commits = reach.zones().any(|(state, ..)| setting.graph.is_committed(state));
            let mut known = FxHashMap::default();
            let mut trapped = |end| -> Followed<Federation> {
                let end = if commits { end } else { StageEnd::Time };
                if let std::collections::hash_map::Entry::Vacant(unknown) = known.entry(end) {
                    unknown.insert(flawed_times(&reach.traps(setting, end)?, count, true, limits)?);
                }
                Ok(known[&end].clone())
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
                offer.faults.stall.extend(stuck);
            }
        }
        self.reaches_horizon |= !at_horizon.is_empty();
        if context.placement.jitter > 0 {
            self.keep_nominal_times(context, &mut offers)?;
        }
        for offer in offers.values_mut() {
            offer.allowed = context.placement.all_on_grid(std::mem::take(&mut offer.allowed));
        }
        Ok(offers)
    }

    /// Leaves the offers the times around which all moments are allowed. What later ones need is kept for them.
    fn keep_nominal_times(
        &mut self,
        context: &WaitContext,
        offers: &mut BTreeMap<ActionId, StepOffer>,
    ) -> Followed<()> {
        let (placement, limits, now) = (context.placement, context.limits, self.wait.count + 1);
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
    /// The belief after the step at some of its `times`, and the position in those of each time that it remembers.
    pub fn belief_after(
        &self,
        context: &WaitContext,
        before: &Belief,
        action: ActionId,
        times: Dbm,
    ) -> Limited<(Belief, Vec<usize>)> {
        let (steps, unbroken) =
            ([&before.steps[..], &[action]].concat(), before.unbroken.after(context.swaps, action));
        let entries = self.entries.iter().map(|(view, entry)| (*view, entry));
        let mut belief = Belief::new(steps, times, unbroken, entries, context.limits)?;
        let kept = belief.forget(context.limits)?;
        Ok((belief, kept))
    }

    /// `due` has the zones that meet the `settled` moments, each with its own.
    fn extend(
        &mut self,
        context: &mut WaitContext,
        wait: &Wait,
        action: ActionId,
        settled: &Federation,
        due: &[(ZoneId, Dbm)],
    ) -> Followed<()> {
        let (count, limits) = (wait.count, context.limits);
        let zones = || due.iter().filter_map(|(id, moments)| Some((*id, wait.zone(*id)?, moments)));
        let (mut refused, mut stuck) = (Federation::EMPTY, Vec::<Flaw>::new());
        limits.spend(zones().map(|(_, (_, zone, _), _)| WORK_FOR_A_MOVE * zone.weight()).sum())?;
        for ((view, ..), (state, zone, trail), moments) in zones() {
            let setting = &mut context.settings[view];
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
        let stuck = flawed_times(&stuck, count, true, limits)?;
        let allowed = settled.clone().minus(&refused, limits)?.minus(&stuck, limits)?;
        let mut harmful = Federation::EMPTY;
        for (id, (state, zone, trail), _) in zones().filter(|(.., moments)| allowed.may_meet(moments)) {
            let (setting, is_new) = (&mut context.settings[id.0], self.taken_from.insert(id));
            for (mut entry, _) in setting.take(state, trail.phase, zone, action) {
                // The next wait would show these too, but they are this step's doing.
                let bad = setting.graph.holds(entry.state, &setting.task.bad, &entry.zone)?;
                harmful.merge_all(bad.zones().iter().map(|it| moments_in(it, count)), limits)?;
                if is_new && !bad.has_around(&entry.zone) {
                    entry.zone = context.placement.beside(&entry.zone, 0);
                    self.entries.push((id.0, entry));
                }
            }
        }
        self.allowed.merge_all(allowed.minus(&harmful, limits)?, limits)?;
        self.faults.harm.merge_all(refused.union(harmful), limits)?;
        Ok(self.faults.stall.merge_all(stuck, limits)?)
    }
}
