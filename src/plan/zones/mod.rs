//! The zone planner: the best robust plan within some bounds and its window, or the proof that there is none.
//!
//! A blind controller is conformant planning, which is a search among [`beliefs`] (Bonet, Geffner 2000). Beliefs in dense
//! time are our own, and `docs/soundness.md` has the argument. Only the complete [`search`] and the [`relaxation`] prove
//! anything. A [`dive`] finds some plan sooner, and [`windows`] reads plans back from the graph of beliefs.

mod beliefs;
mod dive;
mod explain;
mod greedy;
mod hybrid;
mod lesson;
mod memory;
mod relaxation;
mod search;
#[cfg(test)]
mod tests;
mod tolerance;
mod unbounded;
mod units;
mod windows;

use crate::explore::Variables;
use std::borrow::Cow;
use std::sync::Arc;

pub use dive::Candidate;
pub use dive::Dived;
pub use dive::Manner;
pub use explain::{Blocker, Obstruction};
pub use lesson::{Demand, Lesson, Lessons};
pub use memory::{LowerBound, Memory};
pub use windows::Window;

use crate::limits::{Limits, budgets};
use crate::model::*;
use crate::plan::certifier::Certifier;
use crate::plan::problem::{Bounds, Cutoffs, Task, deadline, scaled, without_deadline};
use crate::plan::reductions::{Distances, symmetry};
use crate::plan::stages::Followed;
use crate::plan::{Step, Wish};
use beliefs::{Beliefs, WaitContext};
use search::{BeliefSearch, CompleteSearch, Searched};
use windows::Paths;

/// The best plan, by a search that has run to its end.
#[derive(Clone, Debug)]
pub struct Chosen {
    pub steps: Vec<Step>,
    /// The window around it.
    pub window: Window,
    /// Where the margin is preferred, its smallest slack.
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

/// A plan, and its windows if they are known.
pub type FoundPlan = (Vec<Step>, Option<Chosen>);

/// No plan exists within the bounds, by a search that has run to its end.
pub struct Absence {
    proof: CompleteSearch,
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
pub struct ZonePlanner<'a> {
    pub bounds: &'a Bounds,
    pub limits: &'a Limits,
    pub certifier: &'a Certifier<'a>,
    pub memory: &'a Memory,
    /// A robust plan within the bounds, so that worse ones need not be looked at.
    pub known: Option<&'a [Step]>,
}

impl<'a> ZonePlanner<'a> {
    /// Under the limits of the certifier.
    pub fn new(certifier: &'a Certifier<'a>, memory: &'a Memory, bounds: &'a Bounds) -> Self {
        Self { bounds, limits: certifier.limits, certifier, memory, known: None }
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
        if let Some(goal) =
            without_deadline(&self.certifier.whole).filter(|_| !self.certifier.tolerance.ties_steps())
        {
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
        // The distances to the goal are looked up by all values.
        self.certifier.with_settings(&tasks, scale, Variables::All, limits, |settings| {
            let context = WaitContext {
                limits: settings[0].limits,
                settings,
                horizon,
                placement,
                has_tolerance: !self.certifier.tolerance.is_none(),
                landmarks,
                swaps,
            };
            let result = work(Beliefs::new(context, &distances, self.bounds.max_steps, self.memory))?;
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
            log::info!("{} symmetries among the steps", swaps.len());
            self.memory.swaps.get_or_init(|| swaps);
        }
        Ok(())
    }

    /// Also says whether landmarks may have narrowed the windows.
    fn search(&self, wish: Wish, keep: Keep) -> Analysed<Result<(Chosen, bool), Absence>> {
        let (scale, _) = self.scale()?;
        self.solve(keep, true, |beliefs, is_reduced| {
            let mut search = BeliefSearch::new(beliefs);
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
        ZonePlanner { bounds: &bounds, ..*self }
            .search(wish, Keep::All)?
            .map(|(all, _)| Ok(all))
            .map_err(lost)
    }

    fn widest(&self, chosen: Chosen) -> Chosen {
        self.widened(&chosen.steps, budgets::WINDOW_WORK.work()).unwrap_or(chosen)
    }

    /// A plan with its largest window, if that takes no more than `work`. The plan is the earliest with its steps.
    pub fn widened(&self, steps: &[Step], work: u64) -> Option<Chosen> {
        let actions: Vec<ActionId> = steps.iter().map(|step| step.action).collect();
        let (bounds, limits) =
            (&Bounds { max_steps: steps.len(), ..self.bounds.clone() }, &self.limits.with_budget(work));
        let (wider, _) = ZonePlanner { bounds, limits, ..*self }
            .search(Wish::default(), Keep::Script(&actions))
            .ok()?
            .ok()?;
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
            log::debug!("no plan found in the manner {manner:?}; next is {next:?}");
            *manner = next;
        }
    }

    /// The time that a [`Candidate`] needs.
    pub fn finish_of(&self, candidate: &Candidate) -> Analysed<Time> {
        Ok(Time::new(candidate.finish.into(), self.scale()?.0.into()))
    }

    /// Where larger bounds may help.
    pub fn cutoffs(&self, absence: &Absence) -> Analysed<Cutoffs> {
        let mut cutoffs = absence.proof.cutoffs();
        if self.is_past_deadline() {
            cutoffs.by_horizon = None;
        } else if cutoffs.by_horizon.is_none() && !absence.is_of_whole && !self.parts_let_time_diverge()? {
            cutoffs.lack_time(cutoffs.best().unwrap_or(0));
        }
        Ok(cutoffs)
    }
}
