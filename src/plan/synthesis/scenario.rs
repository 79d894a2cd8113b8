//! The best plan under skew and drift, where it is the best for one scenario of them.
//!
//! A scenario turns nominal times into others and keeps their order, and it turns a plan that bears the whole tolerance into one
//! that bears the jitter. So no plan is better than the one which it turns into the best of those. Where steps only have to wait
//! long enough, that plan for the earliest scenario bears all the others too.

use num_traits::{One, Signed, Zero};

use super::{Question, Synthesis};
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::bounds::{Bounds, deadline, doubled};
use crate::plan::follow::Extent;
use crate::plan::{Certifier, Engine, Fault, Options, Outcome, Step, Tolerance};

/// A step at the nominal time `t` comes at `rate * t - lead`, but for its jitter.

struct Scenario {
    rate: Time,
    lead: Time,
}

impl Synthesis<'_> {
    /// `steps` are the best plan that bears the jitter alone. An open horizon grows to fit the result. `None` says nothing about plans.
    pub(super) fn by_scenario(&mut self, steps: &[Step]) -> Analysed<Option<Vec<Step>>> {
        let limits = self.question.limits;
        let work = budgets::SCENARIO_WORK.work() + budgets::SCENARIO_FACTOR.work() * limits.work();
        match limits.attempt(work, |limits| self.by_earliest_scenario(steps, limits)) {
            Ok(Some(Some((best, bounds)))) => {
                self.bounds = bounds;
                Ok(Some(best))
            }
            Ok(_) | Err(Stop::Undecided { .. }) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    fn by_earliest_scenario(&self, steps: &[Step], limits: &Limits) -> Analysed<Option<(Vec<Step>, Bounds)>> {
        let Question { options, certifier, .. } = self.question;
        let (certifier, Tolerance { skew, drift, .. }) = (&certifier.under(limits), &options.tolerance);
        // A skew that would take the first step before the start is left out, so a plan may escape it by starting at once.
        let feels_skew = skew.is_positive() && !steps.is_empty() && !may_start_at_once(certifier)?;
        let scenario = &Scenario {
            rate: Time::one() - drift,
            lead: if feels_skew { skew.clone() } else { Time::zero() },
        };
        let bears = |plan: &[Step], bounds: &Bounds| {
            certifier.losing_times(plan, &bounds.horizon, Extent::Horizon).map(|it| it.is_none())
        };
        if scenario.rate.is_zero() {
            return Ok(None);
        }
        let Some(plan) = self.best_in(scenario, &self.bounds, Some(steps), limits)? else { return Ok(None) };
        if bears(&plan, &self.bounds)? {
            return Ok(Some((plan, self.bounds.clone())));
        }
        let longer = Bounds { horizon: doubled(&self.bounds.horizon), ..self.bounds.clone() };
        if options.horizon.is_some() || deadline(&certifier.whole).is_some() || !bears(&plan, &longer)? {
            return Ok(None);
        }
        // The longer horizon may have a plan with fewer steps.
        let Some(plan) = self.best_in(scenario, &longer, None, limits)? else { return Ok(None) };
        Ok(bears(&plan, &longer)?.then_some((plan, longer)))
    }

    /// The nominal times that `scenario` turns into the best plan that bears the jitter. `known` is that for the exact scenario.
    fn best_in(
        &self,
        scenario: &Scenario,
        bounds: &Bounds,
        known: Option<&[Step]>,
        limits: &Limits,
    ) -> Analysed<Option<Vec<Step>>> {
        let (Scenario { rate, lead }, own) = (scenario, self.question.options);
        let steps = match known.filter(|_| own.tick.is_none() || (rate.is_one() && lead.is_zero())) {
            Some(known) => known.to_vec(),
            None => {
                let options = &Options {
                    horizon: Some(bounds.horizon.clone()),
                    max_steps: Some(bounds.max_steps),
                    tolerance: Tolerance { jitter: own.tolerance.jitter.clone(), ..Tolerance::default() },
                    tick: own.tick.as_ref().map(|tick| tick * rate),
                    hybrid: false,
                    first: false,
                    ..own.clone()
                };
                let mut certifier =
                    self.question.certifier.under(limits).with(&options.tolerance, options.tick.as_ref());
                certifier.grid_offset =
                    options.tick.as_ref().map_or(Time::zero(), |tick| (lead / tick).ceil() * tick - lead);
                let question = Question { options, certifier: &certifier, limits, ..self.question };
                match Synthesis::new(question, Engine::Zones, bounds.clone()).run()? {
                    Outcome::Plan(plan) => plan.steps,
                    _ => return Ok(None),
                }
            }
        };
        // Inside a strict bound, the last step must stay within 1 of it.
        let is_close = own.tick.is_some() || steps.last().is_none_or(|last| last.time.fract() <= *rate);
        let nominal = |step: Step| Step { time: (step.time + lead) / rate, ..step };
        Ok(is_close.then(|| steps.into_iter().map(nominal).collect()))
    }
}

/// False if no robust plan has a step at time 0.
fn may_start_at_once(certifier: &Certifier) -> Analysed<bool> {
    let time = Time::zero();
    for action in certifier.game.actions.indices().filter(|&it| certifier.game.actions[it].is_step()) {
        let failure =
            certifier.exact_failure(&[Step { time: time.clone(), action }], &time, Extent::Steps)?;
        if !failure.is_some_and(|it| matches!(it.fault, Fault::Unsafe | Fault::Disabled)) {
            return Ok(true);
        }
    }
    Ok(false)
}
