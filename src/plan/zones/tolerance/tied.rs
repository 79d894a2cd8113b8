//! The best plan under skew or drift, which tie the errors of its steps together.
//!
//! The nominal times that bear these are no union of zones. So zones give the windows of actual times, and Z3 guesses the
//! earliest nominal times that are not known to fail. Actual times outside the windows rule out a polyhedron of guesses,
//! each of which has such times too. So the first guess that survives is the best.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;

use super::nominal::nominal_windows;
use crate::explore::unconfirmed;
use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::problem::{
    Bounds, Cutoffs, Gap, is_earlier, last_first, scale_of, scaled, time_between, time_of_step,
};
use crate::plan::zones::beliefs::BeliefNode;
use crate::plan::zones::relaxation::Relaxation;
use crate::plan::zones::search::{BeliefSearch, Searched};
use crate::plan::zones::windows::{Paths, Window, earliest_unit};
use crate::plan::zones::{Chosen, FoundPlan, Keep, ZonePlanner, windows};
use crate::plan::{Certifier, Preference, Step, Tolerance, Wish};
use crate::smt::{
    Bool, Inequality, Interpretation, Linear, Solver, Terms, Var, earliest_finish, project, with_z3,
};
use crate::zone::{Bound, Constraint, Dbm, Federation};

/// About what a guess takes Z3, for each window and each step.
const WORK_FOR_A_GUESS: u64 = 20_000;

/// All robust plans with just the most steps, by their actual times.
struct ActualWindows {
    windows: Vec<Window>,
    /// Whether a later horizon may have others.
    lacks_time: bool,
    /// Whether more steps may.
    lacks_steps: bool,
}

impl ZonePlanner<'_> {
    /// Among the plans with at least `fewest` steps. Otherwise, where larger bounds may help.
    pub fn tied(&self, fewest: usize, wish: Wish) -> Analysed<Result<FoundPlan, Cutoffs>> {
        // Whole plans have run their course, and those that the bounds stop are no more promising.
        let mut cutoffs = Cutoffs::default();
        cutoffs.end_by_itself(0);
        for max_steps in fewest..=self.bounds.max_steps {
            let bounds = &Bounds { max_steps, ..self.bounds.clone() };
            let known = self.known.filter(|_| !wish.needs_windows());
            let ActualWindows { windows, lacks_time, lacks_steps } =
                ZonePlanner { bounds, known, ..*self }.windows_of_most_steps()?;
            if let Some(best) = self.earliest_within(&windows)? {
                return Ok(Ok(self.as_wished(best, &windows, wish)?));
            }
            if lacks_time && !self.is_past_deadline() {
                cutoffs.lack_time(1);
            }
            if !lacks_steps {
                return Ok(Err(cutoffs));
            }
        }
        cutoffs.lack_steps(1, self.bounds.max_steps.saturating_add(1));
        Ok(Err(cutoffs))
    }

    /// The best plan whose actual times are all in `windows`.
    pub fn earliest_within(&self, windows: &[Window]) -> Analysed<Option<Vec<Step>>> {
        let plans = by_steps(windows).into_values().filter_map(|it| self.earliest(&it, &[]).transpose());
        let order = |steps: &Vec<Step>| Vec::from_iter(last_first(steps.iter()).map(|it| it.time.clone()));
        Ok(plans.collect::<Analysed<Vec<_>>>()?.into_iter().min_by_key(order))
    }

    /// `best` is the earliest plan whose actual times are in `windows`.
    fn as_wished(&self, best: Vec<Step>, windows: &[Window], wish: Wish) -> Analysed<FoundPlan> {
        let Certifier { tolerance, tick, .. } = self.certifier;
        let nominal =
            |windows: &[Window], limits: &Limits| nominal_windows(windows, tolerance, tick.as_ref(), limits);
        let with_window = |windows: &[Window]| {
            let window = windows.iter().find(|it| it.holds(&best))?.clone();
            Some(Chosen { steps: best.clone(), window, margin: None, windows: None })
        };
        if !wish.needs_windows() {
            let own = by_steps(windows).remove(&best.iter().map(|it| it.action).collect::<Vec<_>>());
            let own =
                nominal(&own.unwrap_or_default(), &self.limits.with_budget(budgets::WINDOW_WORK.work()));
            return Ok((best.clone(), with_window(&own.unwrap_or_default())));
        }
        let mut all = Vec::new();
        for actual in by_steps(windows).into_values() {
            let own = nominal(&actual, self.limits)?;
            if self.earliest(&actual, &own)?.is_some() {
                return Err(Stop::undecided(
                    "plans exist, but their times that bear this drift are no list of windows; leave out --all and --prefer margin",
                ));
            }
            all.extend(own);
        }
        windows::sort(&mut all);
        let chosen = match wish.prefer {
            Preference::Margin => self.with_largest_margin(&all)?,
            Preference::Earliest => with_window(&all).ok_or_else(unconfirmed)?,
        };
        Ok((chosen.steps.clone(), Some(Chosen { windows: wish.all.then_some(all), ..chosen })))
    }

    fn windows_of_most_steps(&self) -> Analysed<ActualWindows> {
        self.solve(Keep::Actual, true, |mut beliefs, is_reduced| {
            beliefs.seeks_most_steps = true;
            let (mut search, (scale, _)) = (BeliefSearch::new(beliefs), self.scale()?);
            if let Some(known @ [_, ..]) = self.known {
                let deadline = scaled(&self.certifier.tolerance.latest(known), scale)? + 1;
                search.to_beat = Some((known.len(), deadline));
                if known.len() == self.bounds.max_steps {
                    search.relaxation =
                        Relaxation::new(&mut search.beliefs, known.len(), deadline)?.map(|it| (it, deadline));
                }
            }
            let (searched, lacks_time) =
                (search.shortest()?, is_reduced || search.cutoffs.by_horizon.is_some());
            // Steps that no run takes are harmless, but a plan that ends in one is no better than a shorter one.
            let is_taken =
                |it: &BeliefNode| it.depth == self.bounds.max_steps && !it.belief.states.is_empty();
            let ends = match searched {
                Searched::Plans(ends) if search.beliefs.nodes.iter().any(is_taken) => ends,
                _ => {
                    let lacks_steps = search.cutoffs.by_steps.is_some();
                    return Ok(ActualWindows { windows: Vec::new(), lacks_time, lacks_steps });
                }
            };
            let windows = Paths::new(&search.beliefs.nodes, &ends, scale, self.limits)?.all_windows()?;
            Ok(ActualWindows { windows, lacks_time, lacks_steps: true })
        })
    }

    /// The earliest nominal times, apart from those in `known`, whose actual ones are all in `windows`, which have the same steps.
    fn earliest(&self, windows: &[Window], known: &[Window]) -> Analysed<Option<Vec<Step>>> {
        let (tolerance, tick, limits) =
            (&self.certifier.tolerance, self.certifier.tick.as_ref(), self.limits);
        with_z3(limits, |session| {
            let (terms, mut solver) = (&session.terms, Solver::new(session));
            let fresh = |name| Vec::from_iter(windows[0].actions.iter().map(|_| terms.real(name)));
            let (nominal, actual) = (fresh("nominal"), fresh("actual"));
            solver.assert(terms.any(windows.iter().map(|it| terms.polyhedron(bounds(it, &nominal)))));
            for window in known {
                let beyond = |bound: Inequality| match tick {
                    Some(tick) => terms.at_most(&tick.clone().into(), &bound.sum),
                    None => terms.inequality(bound.negated()),
                };
                solver.assert(terms.any(bounds(window, &nominal).into_iter().map(beyond)));
            }
            let (errors, mut best) = (errors(tolerance, &nominal, &actual)?, None);
            while let Some(times) = earliest_finish(&mut solver, &[], &nominal)? {
                limits.spend(WORK_FOR_A_GUESS * (windows.len() + times.len()) as u64)?;
                let steps = windows[0].steps(times.clone());
                let roundings = tick.map_or(Vec::new(), |tick| off_grid(terms, tick, &nominal, &steps));
                if !roundings.is_empty() {
                    solver.assert(terms.all(roundings));
                    continue;
                }
                let Some(losing) = outside(windows, tolerance, &steps, limits)? else {
                    // Inside a strict bound, the guess may have passed over earlier points of the grid.
                    let Some(tick) = tick else { return Ok(Some(steps)) };
                    solver.assert(sooner(terms, tick, &nominal, &times));
                    best = Some(steps);
                    continue;
                };
                let values = nominal.iter().copied().zip(times).chain(actual.iter().copied().zip(losing));
                let mut point = Interpretation::of_reals(terms, values);
                let mut reasons = errors.clone();
                for window in windows {
                    reasons.extend(
                        bounds(window, &actual)
                            .iter()
                            .map(Inequality::negated)
                            .find(|it| it.holds(|var| point.real(var))),
                    );
                }
                solver.assert(!terms.polyhedron(project(reasons, &nominal, &mut point)));
            }
            Ok(best)
        })
    }
}

fn by_steps(windows: &[Window]) -> BTreeMap<Vec<ActionId>, Vec<Window>> {
    let mut groups = BTreeMap::<_, Vec<Window>>::new();
    windows.iter().for_each(|it| groups.entry(it.actions.clone()).or_default().push(it.clone()));
    groups
}

fn bounds(window: &Window, times: &[Var]) -> Vec<Inequality> {
    let inequality = |bound| Gap::of(bound, window.scale).inequality(times);
    window.times.minimal_constraints().into_iter().map(inequality).collect()
}

/// Of the start and so many steps, the earlier first.
fn pairs(steps: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..=steps).flat_map(|later| (0..later).map(move |earlier| (earlier, later)))
}

/// That the `actual` times are among those of the `nominal` ones.
fn errors(tolerance: &Tolerance, nominal: &[Var], actual: &[Var]) -> Analysed<Vec<Inequality>> {
    let whole = scale_of(tolerance.drift.denom())?;
    let (drift, mut errors) = (tolerance.drift.numer().to_i64().unwrap_or(whole), Vec::new());
    for (earlier, later) in pairs(nominal.len()) {
        let [planned, taken] = [nominal, actual].map(|times| time_between(times, earlier, later));
        let play = Linear::from(tolerance.play(earlier) * whole_time(whole));
        let sums = [
            taken.combined(whole, &planned, -whole - drift),
            taken.combined(-whole, &planned, whole - drift),
        ];
        errors.extend(
            sums.iter().map(|sum| sum - &play).chain([-&taken]).map(|sum| Inequality { sum, strict: false }),
        );
    }
    Ok(errors)
}

/// For each time and each gap of `steps` that is between two points of the grid, that it is not.
fn off_grid(terms: &Terms, tick: &Time, vars: &[Var], steps: &[Step]) -> Vec<Bool> {
    let cut = |(earlier, later)| {
        let ticks = (time_of_step(steps, later) - time_of_step(steps, earlier)) / tick;
        let gap = time_between(vars, earlier, later);
        let [low, high] = [ticks.floor(), ticks.ceil()].map(|it| Linear::from(it * tick));
        (!ticks.is_integer()).then(|| terms.or(terms.at_most(&gap, &low), terms.at_most(&high, &gap)))
    };
    pairs(vars.len()).filter_map(cut).collect()
}

/// The plans on the grid that are earlier than `times`.
fn sooner(terms: &Terms, tick: &Time, vars: &[Var], times: &[Time]) -> Bool {
    let by = |var: Var, time: Time| terms.at_most(&var.into(), &time.into());
    is_earlier(
        terms,
        vars.iter().zip(times).map(|(&var, time)| (by(var, time - tick), by(var, time.clone()))),
    )
}

/// Actual times of `steps` that are in none of the windows.
fn outside(
    windows: &[Window],
    tolerance: &Tolerance,
    steps: &[Step],
    limits: &Limits,
) -> Analysed<Option<Vec<Time>>> {
    let factor = scale_of(&tolerance.fineness(steps))?;
    let scale = scale_of(&(num_bigint::BigInt::from(factor) * windows[0].scale))?;
    let mut left = Federation::from(tolerance.actual_times(steps, scale)?);
    for window in windows {
        let finer = |it: Constraint| {
            let limit =
                scaled(&whole_time(it.bound.constant().abs()), factor)? * it.bound.constant().signum();
            Ok(Constraint { bound: Bound::new(limit, it.bound.is_strict()), ..it })
        };
        let bounds =
            window.times.minimal_constraints().into_iter().map(finer).collect::<Analysed<Vec<_>>>()?;
        if let Some(times) = Dbm::unconstrained(window.times.dim()).meeting(&bounds) {
            left = left.without(&times, limits)?;
        }
    }
    let window = |times| Window { actions: Vec::new(), times: earliest_unit(times), scale };
    left.zones().first().map(|it| window(it).least_point(limits)?.ok_or_else(unconfirmed)).transpose()
}
