//! The exact set of robust plans, on zones.

mod belief;
mod choose;
mod explain;
mod search;
mod window;

pub use window::{End, Inequality, Relation, Window};

use super::certify::Certifier;
use super::follow::Extent;
use super::setting::{Followed, Phase, Setting, Task, scaled};
use super::{Failure, Problem, Step};
use crate::explore::{Frame, unconfirmed};
use crate::model::*;
use crate::zone::Federation;
use choose::Paths;
use search::{Effort, Ends, Search};

/// Windows past this number are neither listed nor compared.
const MOST_WINDOWS: usize = 20_000;

/// The pieces that are looked at to widen the window around one plan.
const NEIGHBOURS: usize = 64;

/// What is spent on showing that no horizon helps.
const WITHOUT_HORIZON: Effort = Effort { zones_in_stage: 2000, beliefs: 300 };

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preference {
    #[default]
    Earliest,
    Margin,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Wish {
    pub prefer: Preference,
    pub all: bool,
}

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

/// The closest that the search came to the goal.
#[derive(Clone, Debug)]
pub struct Obstruction {
    /// The step that cannot be placed; `None` if the fault comes after the last step.
    pub action: Option<ActionId>,
    pub blockers: Vec<Blocker>,
    /// Whether the blockers cover all times of the step.
    pub is_complete: bool,
    /// At least this many steps were still to go.
    pub remaining: usize,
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
    pub remaining: Option<usize>,
}

pub struct Planner<'a> {
    pub problem: Problem<'a>,
    pub certifier: &'a Certifier<'a>,
}

impl Planner<'_> {
    /// The horizon's denominator, and the horizon in such units.
    fn scale(&self) -> Analysed<(i32, i32)> {
        let horizon = self.problem.horizon;
        let scale = i32::try_from(horizon.denom()).map_err(|_| Stop::undecided(format!("the horizon {horizon} is too fine for zones")))?;
        Ok((scale, scaled(horizon, scale)?))
    }

    pub fn plan(&self, wish: Wish) -> Analysed<Result<Chosen, Absence>> {
        let (scale, horizon) = self.scale()?;
        let solve = |task: &Task| {
            task.with_setting(scale, &[], self.problem.limits, |setting| {
                let mut search = Search::new(setting, Some(horizon), self.problem.max_steps, Effort::EXACT);
                let ends = search.shortest()?.unwrap_or_default();
                let answer = match ends.is_empty() {
                    true => Err(Absence::new(&mut search, scale)),
                    false => Ok(self.choose(&Paths::new(&search.nodes, &ends, scale), wish)?),
                };
                Ok((answer, search.setting.met_fault_past_horizon))
            })
        };
        match self.certifier.split(self.problem.horizon)?.core().map(solve) {
            // The parts were not followed that far, and a run of the core alone is not the user's.
            None | Some(Ok((_, true)) | Err(Stop::Invalid { .. })) => solve(&self.certifier.whole),
            Some(answer) => answer,
        }
        .map(|(answer, _)| answer)
    }

    /// The longest list of steps after which the game is within `winning`, whatever has happened.
    pub fn longest_prefix(&self, winning: &dyn Fn(&[i32], &Frame, Phase) -> Federation) -> Analysed<Option<Chosen>> {
        let (scale, horizon) = self.scale()?;
        self.certifier.whole.with_setting(scale, &[], self.problem.limits, |setting| {
            let mut search = Search::new(setting, Some(horizon), self.problem.max_steps, Effort::EXACT);
            let ends = search.longest(&|setting, state, phase| {
                let set = winning(&setting.graph.values(state), setting.graph.frame(state), phase);
                set.map(|zone| Some(zone.stretched(scale)))
            })?;
            Ok((!ends.is_empty()).then(|| self.choose(&Paths::new(&search.nodes, &ends, scale), Wish::default())).transpose()?)
        })
    }

    /// If it can be shown that no horizon has a plan: whether that holds for any number of steps too.
    pub fn fails_for_every_horizon(&self) -> Analysed<Option<bool>> {
        let split = self.certifier.split(self.problem.horizon)?;
        let task = split.core().filter(|core| !core.outlives_goal).unwrap_or(&self.certifier.whole);
        let proof = task.with_setting(1, &[], self.problem.limits, |setting| {
            let mut search = Search::new(setting, None, self.problem.max_steps, WITHOUT_HORIZON);
            Ok(search.shortest()?.filter(Ends::is_empty).map(|_| !search.lacked_steps))
        });
        Ok(proof.unwrap_or(None))
    }

    pub fn obstruction(&self, absence: Absence) -> Analysed<Option<Obstruction>> {
        let (Some((action, blocked, is_complete)), Some(remaining)) = (absence.blocked, absence.remaining) else { return Ok(None) };
        let extent = if action.is_some() { Extent::Steps } else { Extent::Horizon };
        let blocker = |explain::Blocked { window, example, .. }| {
            let failure = self.certifier.failure(&example, self.problem.horizon, extent)?.ok_or_else(unconfirmed)?;
            Ok(Blocker { window, example, failure })
        };
        let blockers = blocked.into_iter().map(blocker).collect::<Analysed<_>>()?;
        Ok(Some(Obstruction { action, blockers, is_complete, remaining }))
    }

    fn choose(&self, paths: &Paths, wish: Wish) -> Analysed<Chosen> {
        let limits = self.problem.limits;
        let mut windows = None;
        if wish.all || wish.prefer == Preference::Margin {
            let (pieces, is_all) = paths.windows(None, MOST_WINDOWS, limits)?;
            if !is_all {
                return Err(Stop::undecided(format!("plans exist, in more than {MOST_WINDOWS} windows; a smaller --horizon has fewer")));
            }
            windows = Some(window::joined(pieces));
        }
        let (margin, times, window) = match windows.as_ref().filter(|_| wish.prefer == Preference::Margin) {
            Some(windows) => {
                let centres = windows.iter().rev().map(|window| (window.centre(), window));
                let ((margin, times), window) = centres.max_by(|a, b| a.0.0.cmp(&b.0.0)).ok_or_else(unconfirmed)?;
                (Some(margin), times, window.clone())
            }
            None => {
                let (times, piece) = paths.earliest().ok_or_else(unconfirmed)?;
                let (mut pieces, _) = paths.windows(Some(&piece.actions), NEIGHBOURS, limits)?;
                pieces.insert(0, piece);
                let window = window::joined(pieces).into_iter().find(|it| it.contains(&times)).ok_or_else(unconfirmed)?;
                (None, times, window)
            }
        };
        Ok(Chosen { steps: window.steps(times), window, margin, windows: windows.filter(|_| wish.all) })
    }
}

impl Absence {
    fn new(search: &mut Search, scale: i32) -> Self {
        let blocked = search.dead_end.as_ref().map(|dead_end| {
            let (blocked, is_complete) = explain::blockers(&mut search.nodes, dead_end, scale);
            (dead_end.action, blocked, is_complete)
        });
        Self { lacked_steps: search.lacked_steps, blocked, remaining: search.dead_end.as_ref().map(|it| it.rank.0) }
    }
}
