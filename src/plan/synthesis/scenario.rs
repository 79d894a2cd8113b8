//! The best plan under skew and drift, where it is the best for one scenario of them.
//!
//! A scenario turns nominal times into others and keeps their order, and it turns a plan that bears the whole tolerance
//! into one that bears the jitter. So no plan is better than the one which it turns into the best of those. Where steps
//! only have to wait long enough, that plan for the earliest scenario bears all the others too. The method is our own:
//! `docs/soundness.md`, "Tolerance and grid".

use num_traits::{One, Signed, Zero};

use super::{Question, Synthesis};
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::certifier::FollowUntil;
use crate::plan::problem::{Bounds, deadline, doubled};
use crate::plan::{Certifier, Fault, PlanEngine, PlanOptions, PlanOutcome, Step, Tolerance};

/// A step at the nominal time `t` comes at `rate * t - lead`, but for its jitter.
#[derive(PartialEq)]
struct Scenario {
    rate: Time,
    lead: Time,
}

/// A plan, and bounds within which it is the best.
type Best = (Vec<Step>, Bounds);

impl Synthesis<'_> {
    /// The best plan, with open bounds grown to fit it. `None` says nothing about plans.
    pub(super) fn by_scenarios(&self, limits: &Limits) -> Analysed<Option<Best>> {
        let Question { options, certifier, .. } = self.question;
        let exact = &Scenario { rate: Time::one(), lead: Time::zero() };
        let Some(plain) = self.best_in(exact, self.bounds.clone(), limits)? else { return Ok(None) };
        if let Some(best) = self.bearing(exact, plain.clone(), limits)? {
            return Ok(Some(best));
        }
        // A skew that would take the first step before the start is left out, so a plan may escape it by starting at once.
        let Tolerance { skew, drift, .. } = &options.tolerance;
        let feels_skew = skew.is_positive() && !may_start_at_once(&certifier.under(limits))?;
        let earliest = &Scenario {
            rate: Time::one() - drift,
            lead: if feels_skew { skew.clone() } else { Time::zero() },
        };
        if earliest == exact || earliest.rate.is_zero() {
            return Ok(None);
        }
        // The system may repeat far later on the scenario's grid than on the plan's.
        let work = budgets::SCENARIO_WORK.work() + budgets::SCENARIO_FACTOR.work() * limits.work();
        let found = limits.attempt(work, |limits| {
            let best =
                if options.tick.is_some() { self.best_in(earliest, plain.1, limits)? } else { Some(plain) };
            best.map_or(Ok(None), |best| self.bearing(earliest, best, limits))
        });
        Ok(found?.flatten())
    }

    /// The plan that `scenario` turns into this one, if it bears the whole tolerance.
    fn bearing(&self, scenario: &Scenario, (steps, bounds): Best, limits: &Limits) -> Analysed<Option<Best>> {
        let Question { options, certifier, .. } = self.question;
        let nominal_within = |steps: &[Step], bounds: &Bounds| -> Analysed<Option<Best>> {
            // Inside a strict bound, the last step must stay within 1 of it.
            let is_close =
                options.tick.is_some() || steps.last().is_none_or(|last| last.time.fract() <= scenario.rate);
            let plan = Vec::from_iter(
                steps.iter().map(|it| Step { time: (&it.time + &scenario.lead) / &scenario.rate, ..*it }),
            );
            let bears = is_close
                && certifier
                    .under(limits)
                    .losing_times(&plan, &bounds.horizon, FollowUntil::Horizon)?
                    .is_none();
            Ok(bears.then(|| (plan, bounds.clone())))
        };
        let (found, longer) =
            (nominal_within(&steps, &bounds)?, Bounds { horizon: doubled(&bounds.horizon), ..bounds });
        let is_open = options.horizon.is_none() && deadline(&certifier.whole).is_none();
        if found.is_some() || !is_open || nominal_within(&steps, &longer)?.is_none() {
            return Ok(found);
        }
        // The longer horizon may have a plan with fewer steps.
        self.best_in(scenario, longer, limits)?
            .map_or(Ok(None), |(steps, bounds)| nominal_within(&steps, &bounds))
    }

    /// The best plan that bears the jitter, among those into which `scenario` turns the plans on the grid.
    fn best_in(
        &self,
        Scenario { rate, lead }: &Scenario,
        bounds: Bounds,
        limits: &Limits,
    ) -> Analysed<Option<Best>> {
        log::info!("the scenario of a clock at the rate {rate} that leads by {lead}");
        let own = self.question.options;
        let options = &PlanOptions {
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
        let mut search = Synthesis::new(
            Question { options, certifier: &certifier, limits, ..self.question },
            PlanEngine::Zones,
            bounds,
        );

        Ok(if let PlanOutcome::Plan(plan) = search.run()? { Some((plan.steps, search.bounds)) } else { None })
    }
}

/// False if no robust plan has a step at time 0.
fn may_start_at_once(certifier: &Certifier) -> Analysed<bool> {
    let time = Time::zero();
    for action in certifier.game.actions.indices().filter(|&it| certifier.game.actions[it].is_step()) {
        let failure =
            certifier.exact_failure(&[Step { time: time.clone(), action }], &time, FollowUntil::Steps)?;
        if !failure.is_some_and(|it| matches!(it.fault, Fault::Unsafe | Fault::Disabled)) {
            return Ok(true);
        }
    }
    Ok(false)
}
