//! The exact set of robust plans, on zones.

mod belief;
mod choose;
mod explain;
mod search;
mod sieve;
mod unbounded;
mod window;

pub use unbounded::ProofAttempts;
pub use window::Window;

use super::certify::Certifier;
use super::follow::Extent;
use super::grid::scaled;
use super::setting::{Setting, with_settings};
use super::task::Task;
use super::{Failure, Preference, Problem, Step, Wish};
use crate::explore::unconfirmed;
use crate::model::*;
use crate::strategy::{Solution, Start};
use crate::zone::Federation;
use choose::Paths;
use search::{Effort, Search};

/// Windows past this number are neither listed nor compared.
const MOST_WINDOWS: usize = 20_000;

/// The pieces that are looked at to widen the window around one plan.
const NEIGHBOURS: usize = 64;

/// What is spent on what only adds to an answer.
const BRIEF: Effort = Effort { zones_in_stage: 2000, beliefs: 300 };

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
    /// Whether the blockers cover all times of the step.
    pub is_complete: bool,
}

#[derive(Clone, Debug)]
pub struct Blocker {
    /// Times that all fail this way.
    pub window: Window,
    pub example: Vec<Step>,
    pub failure: Failure,
}

pub struct Absence {
    /// Whether the bound on steps cut the search short.
    pub lacked_steps: bool,
    blocked: Option<(Option<ActionId>, Vec<explain::Blocked>, bool)>,
    /// At least this many steps were still to go where it came closest.
    pub remaining: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub problem: Problem<'a>,
    pub certifier: &'a Certifier<'a>,
}

impl Planner<'_> {
    /// The horizon's denominator, and the horizon in such units.
    fn scale(&self) -> Analysed<(i64, i64)> {
        let horizon = self.problem.horizon;
        let scale = i64::try_from(horizon.denom())
            .map_err(|_| Stop::undecided(format!("the horizon {horizon} is too fine for zones")))?;
        Ok((scale, scaled(horizon, scale)?))
    }

    /// With `script`, only plans with these steps count.
    pub fn plan(&self, wish: Wish, script: Option<&[ActionId]>) -> Analysed<Result<Chosen, Absence>> {
        self.search(wish, script, Effort::EXACT)?.ok_or_else(unconfirmed)
    }

    /// Why there is no plan, if that is quick to see.
    pub fn briefly_absent(&self) -> Option<Absence> {
        self.search(Wish::default(), None, BRIEF).ok()??.err()
    }

    fn search(
        &self,
        wish: Wish,
        script: Option<&[ActionId]>,
        effort: Effort,
    ) -> Analysed<Option<Result<Chosen, Absence>>> {
        let (scale, horizon) = self.scale()?;
        let solve = |tasks: &[Task], is_reduced: bool| {
            with_settings(tasks, scale, self.problem.limits, |settings| {
                let mut search = Search::new(settings, Some(horizon), self.problem.max_steps, effort);
                search.script = script;
                let answer =
                    match search.shortest()? {
                        Some(ends) if ends.is_empty() => Some(Err(Absence::new(&mut search, scale)?)),
                        Some(ends) => Some(Ok(self
                            .choose(&Paths::new(&search.nodes, &ends, scale, self.problem.limits)?, wish)?)),
                        None => None,
                    };
                Ok((!is_reduced || search.settings.iter().all(|it| !it.met_fault_past_horizon))
                    .then_some(answer))
            })
        };
        self.certifier.split(self.problem.horizon)?.solve(&self.certifier.whole, solve)
    }

    /// The longest list of steps after which the game is won whatever has happened, and the states then.
    pub fn longest_prefix(&self, solution: &Solution) -> Analysed<Option<(Chosen, Vec<Start>)>> {
        let (1, horizon) = self.scale()? else {
            return Err(Stop::undecided("hybrid plans need a whole number as --horizon"));
        };
        self.certifier.whole.with_setting(1, &[], self.problem.limits, |setting| {
            let winning = |setting: &Setting, state| {
                solution.winning(&setting.graph.values(state), setting.graph.frame(state))
            };
            let mut search = Search::new(
                std::slice::from_mut(setting),
                Some(horizon),
                self.problem.max_steps,
                Effort::EXACT,
            );
            let ends = search.longest(&winning)?;
            if ends.is_empty() {
                return Ok(None);
            }
            let chosen =
                self.choose(&Paths::new(&search.nodes, &ends, 1, self.problem.limits)?, Wish::default())?;
            let last = |(node, _): &&(search::BeliefId, _)| {
                search.nodes[*node].belief.steps.last().copied()
                    == chosen.steps.last().map(|step| step.action)
            };
            let start = |(&(_, state, _), set): (&belief::Spot, &Federation)| {
                let (graph, frame) =
                    (&search.settings[0].graph, search.settings[0].graph.frame(state).clone());
                let values = set
                    .map(|zone| Some(zone.project(0..frame.dim())))
                    .intersection(&winning(&search.settings[0], state), graph.limits)?;
                Ok(Start { state: graph.values(state), frame, values })
            };
            let starts = ends
                .iter()
                .filter(last)
                .flat_map(|(node, _)| &search.nodes[*node].belief.states)
                .map(start)
                .collect::<Analysed<_>>()?;
            Ok(Some((chosen, starts)))
        })
    }

    pub fn obstruction(&self, absence: Absence) -> Analysed<Option<Obstruction>> {
        let Some((action, blocked, is_complete)) = absence.blocked else {
            return Ok(None);
        };
        let extent = if action.is_some() { Extent::Steps } else { Extent::Horizon };
        let blocker = |explain::Blocked { window, example }| {
            let failure =
                self.certifier.failure(&example, self.problem.horizon, extent)?.ok_or_else(unconfirmed)?;
            Ok(Blocker { window, example, failure })
        };
        let blockers = blocked.into_iter().map(blocker).collect::<Analysed<_>>()?;
        Ok(Some(Obstruction { action, blockers, is_complete }))
    }

    fn choose(&self, paths: &Paths, wish: Wish) -> Analysed<Chosen> {
        let limits = self.problem.limits;
        let mut windows = None;
        if wish.needs_windows() {
            let (pieces, is_all) = paths.windows(None, MOST_WINDOWS, limits)?;
            if !is_all {
                return Err(Stop::undecided(format!(
                    "plans exist, in more than {MOST_WINDOWS} windows; a smaller --horizon has fewer"
                )));
            }
            windows = Some(window::joined(pieces, limits)?);
        }
        let (margin, times, window) = match windows.as_ref().filter(|_| wish.prefer == Preference::Margin) {
            Some(windows) => {
                let centres = windows.iter().rev().map(|window| (window.centre(), window));
                let ((margin, times), window) =
                    centres.max_by(|a, b| a.0.0.cmp(&b.0.0)).ok_or_else(unconfirmed)?;
                (Some(margin), times, window.clone())
            }
            None => {
                let (times, piece) = paths.earliest()?.ok_or_else(unconfirmed)?;
                let (mut pieces, _) = paths.windows(Some(&piece.actions), NEIGHBOURS, limits)?;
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

impl Absence {
    fn new(search: &mut Search, scale: i64) -> Analysed<Self> {
        let mut blocked = None;
        if let Some(dead_end) = &search.dead_end {
            let (times, is_complete) =
                explain::blockers(&mut search.nodes, dead_end, scale, search.settings[0].limits)?;
            blocked = Some((dead_end.action, times, is_complete));
        }
        Ok(Self {
            lacked_steps: search.lacked_steps,
            blocked,
            remaining: search.dead_end.as_ref().map(|it| it.rank.0),
        })
    }
}
