//! Robust plans on zones. `docs/soundness.md` has the argument.

mod belief;
mod caution;
mod choose;
mod dive;
mod explain;
mod graph;
mod greedy;
mod hybrid;
mod landmark;
mod lesson;
mod manner;
mod memory;
mod options;
mod placement;
mod relaxation;
mod search;
#[cfg(test)]
mod tests;
mod tied;
mod tolerant;
mod unbounded;
mod wait;
mod window;

use num_integer::Integer;
use std::borrow::Cow;
use std::sync::Arc;

pub use dive::{Candidate, Dived};
pub use lesson::{Demand, Gap, Lesson, Lessons};
pub use manner::Manner;
pub use memory::{LowerBound, Memory};
pub use window::Window;

use super::bounds::{Bounds, Cuts, deadline, without_deadline};
use super::certify::Certifier;
use super::distance::Distances;
use super::follow::Extent;
use super::grid::{scale_of, scaled};
use super::setting::{Followed, with_settings};
use super::task::Task;
use super::{Failure, Preference, Step, Wish, bmc, symmetry};
use crate::explore::unconfirmed;
use crate::limits::{Limits, budgets};
use crate::model::*;
use choose::Paths;
use graph::Beliefs;
use placement::Placement;
use search::{Exhausted, Search, Searched};
use wait::Surroundings;

/// The best plan, by a search that has run to its end.
#[derive(Clone, Debug)]
pub struct Chosen {
    pub steps: Vec<Step>,
    /// The window around it.
    pub window: Window,
    /// With [`Preference::Margin`], its smallest slack.
    pub margin: Option<Time>,
    /// With [`Wish::all`].
    pub windows: Option<Vec<Window>>,
}

impl Chosen {
    /// The same windows, with the one that holds `steps` as the chosen one.
    pub fn around(mut self, steps: &[Step]) -> Chosen {
        if let Some(window) = self.windows.iter().flatten().find(|it| it.holds(steps)) {
            self.window = window.clone();
        }
        self
    }
}

/// The closest that the search came to the goal.
#[derive(Clone, Debug)]
pub struct Obstruction {
    /// The step that cannot be placed; `None` if the fault comes after the last step.
    pub action: Option<ActionId>,
    pub blockers: Vec<Blocker>,
    /// Whether the blockers cover all times of the step, but for those at which the system repeats itself.
    pub is_complete: bool,
    /// Whether there are such times.
    pub repeats: bool,
}

#[derive(Clone, Debug)]
pub struct Blocker {
    /// Times that all fail this way.
    pub window: Window,
    pub example: Vec<Step>,
    pub failure: Failure,
}

/// No plan exists within the bounds, by a search that has run to its end.
pub struct Absence {
    proof: Exhausted,
    /// Whether the search was of the whole system, and not of what stands for it up to the horizon.
    is_of_whole: bool,
    explanation: Option<explain::Explanation>,
    /// Whether beliefs were dropped as hopeless that might explain more.
    hides_reasons: bool,
}

/// Which plans a search is to keep.
#[derive(Clone, Copy)]
enum Keep<'a> {
    Earliest,
    All,
    /// All with these steps.
    Script(&'a [ActionId]),

    /// As `Earliest`, with so much jitter that it covers the whole tolerance up to the horizon.
    Roomy,
    /// All, by their actual times.
    Actual,
    /// The same for just one plan, in so many units for a unit of time.
    Tolerated(i64),
    /// As `Earliest`, but also those whose goal is out of reach, so that they show why.
    Hopeless,
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub bounds: &'a Bounds,
    pub limits: &'a Limits,
    pub certifier: &'a Certifier<'a>,
    pub memory: &'a Memory,
    /// A robust plan within the bounds, so that worse ones need not be looked at.
    pub known: Option<&'a [Step]>,
}

impl Planner<'_> {
    /// The units in a unit of time that make the horizon, the jitter and the tick whole; and in those the horizon, or the
    /// goal's deadline if that is sooner.
    fn scale(&self) -> Analysed<(i64, i64)> {
        self.scale_with(1)
    }

    fn scale_with(&self, fineness: i64) -> Analysed<(i64, i64)> {
        let horizon = &self.bounds.horizon;
        let horizon = deadline(&self.certifier.whole)
            .map(whole_time)
            .filter(|it| it < horizon)
            .unwrap_or(horizon.clone());
        let Certifier { tolerance, tick, .. } = self.certifier;
        let times = [&horizon, &tolerance.jitter].into_iter().chain(tick);
        let scale = scale_of(&times.fold(fineness.into(), |all, it| it.denom().lcm(&all)))?;
        Ok((scale, scaled(&horizon, scale)?))
    }

    fn placement(&self, keep: Keep) -> Analysed<Placement> {
        let (Certifier { tolerance, tick, .. }, (scale, _)) = (self.certifier, self.scale()?);
        let jitter = match keep {
            Keep::Actual | Keep::Tolerated(_) => return Ok(Placement::default()),
            Keep::Roomy => tolerance.at(&self.bounds.horizon),
            _ => tolerance.jitter.clone(),
        };
        Ok(Placement {
            jitter: scaled(&jitter, scale)?,
            tick: tick.as_ref().map(|it| scaled(it, scale)).transpose()?,
        })
    }

    fn is_past_deadline(&self) -> bool {
        deadline(&self.certifier.whole).is_some_and(|deadline| self.bounds.horizon >= whole_time(deadline))
    }

    fn distances(&self, tasks: &[Task], keep: Keep) -> Analysed<Arc<Distances>> {
        let (task, Certifier { whole, limits, .. }) = (&tasks[0], self.certifier);
        if matches!(keep, Keep::Hopeless | Keep::Tolerated(_)) {
            return Ok(Arc::new(Distances::new(&task.game, &task.goal)));
        }
        self.memory.distances(tasks, || Distances::measuring(task, &whole.game, tasks.len() == 1, limits))
    }

    fn note(&self, bound: LowerBound) {
        self.memory.note_bound(&self.bounds.horizon, bound);
    }

    /// Runs `work` on an empty graph of beliefs. `None` if a task that stands for the whole was not exact enough.
    fn on_tasks<T>(
        &self,
        tasks: &[Task],
        keep: Keep,
        has_horizon: bool,
        work: impl FnOnce(Beliefs) -> Followed<T>,
    ) -> Analysed<Option<T>> {
        let (scale, horizon) =
            self.scale_with(if let Keep::Tolerated(fineness) = keep { fineness } else { 1 })?;
        let (placement, mut tasks) = (self.placement(keep)?, Cow::Borrowed(tasks));
        if let Some(goal) = without_deadline(&self.certifier.whole) {
            tasks.to_mut().iter_mut().for_each(|task| task.goal = goal.clone());
        }
        let (distances, limits) = (self.distances(&tasks, keep)?, self.limits);
        let reads_time = tasks.iter().any(|task| task.reads_time);
        let horizon =
            (has_horizon || reads_time || deadline(&self.certifier.whole).is_some()).then_some(horizon);
        // Without a loop, they only serve to show that no horizon has a plan.
        let may_pay = self.known.is_none() || tasks.iter().any(|task| task.game.environment_has_loop());
        let landmarks =
            (matches!(keep, Keep::Earliest | Keep::Roomy | Keep::Hopeless) && !reads_time && may_pay)
                .then(Default::default);
        let swaps = self
            .memory
            .swaps
            .get()
            .filter(|_| matches!(keep, Keep::Earliest | Keep::Roomy))
            .map_or(&[][..], Vec::as_slice);
        with_settings(&tasks, scale, limits, |settings| {
            let around =
                Surroundings { limits: settings[0].limits, settings, horizon, placement, landmarks, swaps };
            let result = work(Beliefs::new(around, &distances, self.bounds.max_steps, self.memory))?;
            Ok(settings.iter().all(|it| !it.met_fault_past_horizon).then_some(result))
        })
    }

    /// On what stands for the whole system, or else on the whole.
    fn solve<T>(
        &self,
        keep: Keep,
        has_horizon: bool,
        work: impl Fn(Beliefs, bool) -> Followed<T>,
    ) -> Analysed<T> {
        let solve = |tasks: &[Task], is_reduced| {
            self.on_tasks(tasks, keep, has_horizon, |beliefs| work(beliefs, is_reduced))
        };
        self.certifier.split(&self.bounds.horizon)?.solve(&self.certifier.whole, solve)
    }

    /// Does what all searches with these bounds need, so that a budget for one of them does not pay for it.
    pub fn prepare(&self) -> Analysed<()> {
        self.solve(Keep::Earliest, true, |_, _| Ok(()))
    }

    /// From then on, searches for the best plan try interchangeable steps in one order only.
    pub fn find_swaps(&self) -> Analysed<()> {
        let Certifier { game, objective, whole, .. } = self.certifier;
        if self.memory.swaps.get().is_none() {
            let conditions = Vec::from_iter(
                [&objective.safe, &objective.goal]
                    .into_iter()
                    .chain(whole.anchor.iter().map(|it| &it.condition)),
            );
            let swaps = symmetry::swaps(game, &conditions, self.limits)?;
            self.memory.swaps.get_or_init(|| swaps);
        }
        Ok(())
    }

    /// Also says whether landmarks may have narrowed the windows.
    fn search(&self, wish: Wish, keep: Keep) -> Analysed<Result<(Chosen, bool), Absence>> {
        let (scale, _) = self.scale()?;
        self.solve(keep, true, |beliefs, is_reduced| {
            let mut search = Search::new(beliefs);
            search.script = if let Keep::Script(script) = keep { Some(script) } else { None };
            search.must_be_exact = matches!(keep, Keep::Earliest | Keep::All);
            let note = |steps, least| self.note(LowerBound::new(steps, least, scale));
            search.on_bound = search.script.is_none().then_some(&note);
            if let (Keep::Earliest, Some(known @ [.., last])) = (keep, self.known) {
                search.to_beat = Some((known.len(), scaled(&last.time, scale)? + 1));
            }
            Ok(match search.shortest()? {
                Searched::NoPlan(proof) => {
                    let hides_reasons = search.met_hopeless && search.beliefs.distances.sees_variables();
                    let explanation = explain::explain(&mut search, scale)?;
                    Err(Absence { proof, is_of_whole: !is_reduced, explanation, hides_reasons })
                }
                Searched::Plans(ends) => {
                    let paths = Paths::new(&search.beliefs.nodes, &ends, scale, self.limits)?;
                    let wish = if search.met_repeats { Wish::default() } else { wish };
                    Ok((self.choose(&paths, wish)?, search.met_repeats))
                }
            })
        })
    }

    pub fn plan(&self, wish: Wish) -> Analysed<Result<Chosen, Absence>> {
        let chosen = match self.search(wish, Keep::Earliest)? {
            Ok((chosen, true)) => chosen,
            other => return Ok(other.map(|(chosen, _)| chosen)),
        };
        if !wish.needs_windows() {
            return Ok(Ok(self.widest(chosen)));
        }
        let bounds = Bounds { max_steps: chosen.steps.len(), ..self.bounds.clone() };
        let lost = |_| Stop::Internal("the search for all plans has lost the earliest one".into());
        Planner { bounds: &bounds, ..*self }.search(wish, Keep::All)?.map(|(all, _)| Ok(all)).map_err(lost)
    }

    fn widest(&self, chosen: Chosen) -> Chosen {
        self.widened(&chosen.steps, budgets::WINDOW_WORK.work()).unwrap_or(chosen)
    }

    /// A plan with its largest window, if that takes no more than `work`. The plan is the earliest with its steps.
    pub fn widened(&self, steps: &[Step], work: u64) -> Option<Chosen> {
        let actions: Vec<ActionId> = steps.iter().map(|step| step.action).collect();
        let (bounds, limits) =
            (&Bounds { max_steps: steps.len(), ..self.bounds.clone() }, &self.limits.with_budget(work));
        let (wider, _) =
            Planner { bounds, limits, ..*self }.search(Wish::default(), Keep::Script(&actions)).ok()?.ok()?;
        wider.window.holds(steps).then(|| Chosen { steps: steps.to_vec(), ..wider })
    }

    /// Looks for any plan, in this `manner` and those after it. With `is_open`, the horizon is only a suggestion.
    pub fn dive(&self, is_open: bool, manner: &mut Manner) -> Analysed<Dived> {
        let ((scale, _), is_open) = (self.scale()?, is_open && !self.is_past_deadline());
        let dive = |manner| {
            self.solve(Keep::Roomy, !is_open, |mut beliefs, _| {
                let fewest = beliefs
                    .distances
                    .from(&self.certifier.game.initial_state())
                    .filter(|_| self.certifier.whole.anchor.is_none());
                self.note(LowerBound { steps: fewest.unwrap_or(0), ..LowerBound::default() });
                dive::dive(&mut beliefs, scale, is_open, manner)
            })
        };

        loop {
            let dived = dive(*manner)?;
            let Some(next) = manner.after(&dived) else { return Ok(dived) };
            *manner = next;
        }
    }

    /// The time that a [`Candidate`] needs.
    pub fn finish_of(&self, candidate: &Candidate) -> Analysed<Time> {
        Ok(Time::new(candidate.finish.into(), self.scale()?.0.into()))
    }

    /// Where larger bounds may help.
    pub fn cuts(&self, absence: &Absence) -> Analysed<Cuts> {
        let mut cuts = absence.proof.cuts();
        if self.is_past_deadline() {
            cuts.by_horizon = None;
        } else if cuts.by_horizon.is_none() && !absence.is_of_whole && !self.parts_let_time_diverge()? {
            cuts.lack_time(cuts.best().unwrap_or(0));
        }
        Ok(cuts)
    }

    /// The same for BMC, which does not say how close it came.
    pub fn cuts_of_bmc(&self, absence: bmc::Absence) -> Cuts {
        let mut cuts = Cuts::default();
        if absence.lacks_steps {
            cuts.lack_steps(0, self.bounds.max_steps.saturating_add(1));
        }
        if absence.lacks_time && !self.is_past_deadline() {
            cuts.lack_time(0);
        }
        cuts
    }

    /// Why there is no plan, if that is quick to see.
    pub fn obstruction(&self, absence: Option<Absence>) -> Option<Obstruction> {
        let again = || {
            let limits = &self.limits.with_budget(budgets::EXPLANATION_WORK.work());
            Planner { limits, ..*self }.search(Wish::default(), Keep::Hopeless).ok()?.err()?.explanation
        };
        let explain::Explanation { action, blocked, is_complete, repeats } = match absence {
            Some(Absence { explanation: Some(explanation), hides_reasons: false, .. }) => explanation,
            absence => again().or(absence.and_then(|it| it.explanation))?,
        };
        let extent = if action.is_some() { Extent::Steps } else { Extent::Horizon };
        let blocker = |explain::Blocked { window, example }| {
            let failure = self.certifier.failure(&example, &self.bounds.horizon, extent).ok()??;
            Some(Blocker { window, example, failure })
        };
        let (count, blockers) = (blocked.len(), Vec::from_iter(blocked.into_iter().filter_map(blocker)));
        Some(Obstruction { action, is_complete: is_complete && blockers.len() == count, blockers, repeats })
    }

    fn choose(&self, paths: &Paths, wish: Wish) -> Analysed<Chosen> {
        let (limits, most) = (self.limits, budgets::WINDOWS.get());
        let (mut windows, tick) = (None, self.placement(Keep::All)?.tick);
        if wish.needs_windows() {
            let (pieces, is_all) = paths.windows(None, most, limits)?;
            if !is_all {
                return Err(Stop::undecided(format!(
                    "plans exist, in more than {most} windows; a smaller --horizon has fewer"
                )));
            }
            windows = Some(window::joined(pieces, limits)?);
        }
        let (margin, times, window) = match windows.as_ref().filter(|_| wish.prefer == Preference::Margin) {
            Some(windows) => {
                let centres = windows
                    .iter()
                    .rev()
                    .map(|window| window.centre(tick, limits).map(|centre| (centre, window)));
                let centres = centres.collect::<Result<Vec<_>, _>>()?.into_iter();
                let ((margin, times), window) =
                    centres.max_by(|a, b| a.0.0.cmp(&b.0.0)).ok_or_else(unconfirmed)?;
                (Some(margin), times, window.clone())
            }
            None => {
                let (times, piece) = paths.earliest()?.ok_or_else(unconfirmed)?;
                let (mut pieces, _) =
                    paths.windows(Some(&piece.actions), budgets::WINDOW_PIECES.get(), limits)?;
                pieces.insert(0, piece);
                let window = window::joined(pieces, limits)?
                    .into_iter()
                    .find(|it| it.contains(&times))
                    .ok_or_else(unconfirmed)?;
                (None, times, window)
            }
        };
        Ok(Chosen { steps: window.steps(times), window, margin, windows: windows.filter(|_| wish.all) })
    }
}
