//! A game and an objective, as plans are judged against them.

use crate::model::*;
use crate::plan::Anchor;

/// A game with a clock for the plan's time, and what its runs must and must not reach.
#[derive(Clone, PartialEq)]
pub struct Task {
    pub game: Game,
    pub time: ClockId,
    pub bad: Condition,
    pub goal: Condition,
    pub outlives_goal: bool,
    /// Whether the hazards mention the plan's time. They then hold only up to the horizon of a [`Split`](crate::plan::reductions::Split).
    pub reads_time: bool,
    /// Where a step is disabled although its guard holds.
    pub blocked: Vec<(ActionId, Condition)>,
    pub anchor: Option<Anchor>,
}

impl Task {
    pub fn new(game: &Game, objective: &Objective, anchor: Option<&Anchor>) -> Self {
        let (game, time) = game.with_global_time();
        let Objective { safe, goal, outlives_goal } = objective.clone();
        Self {
            game,
            time,
            bad: safe.negated(),
            goal,
            outlives_goal,
            reads_time: false,
            blocked: Vec::new(),
            anchor: anchor.cloned(),
        }
    }

    /// What is unsafe, and what disables each step.
    pub fn hazards(&self) -> impl Iterator<Item = (Option<ActionId>, &Condition)> {
        self.blocked.iter().map(|(action, condition)| (Some(*action), condition)).chain([(None, &self.bad)])
    }

    /// The task with no goal and nothing unsafe, in which all other processes stand idle.
    pub fn only(&self, keeps: impl Fn(ProcessId) -> bool) -> Task {
        let mut game = self.game.clone();
        game.processes
            .iter_mut_enumerated()
            .filter(|(id, _)| !keeps(*id))
            .for_each(|(_, process)| process.make_idle());
        Task {
            game,
            time: self.time,
            bad: Condition::FALSE,
            goal: Condition::FALSE,
            outlives_goal: false,
            reads_time: false,
            blocked: Vec::new(),
            anchor: None,
        }
    }

    /// As [`Task::only`], for a sorted list.
    pub fn part(&self, processes: &[ProcessId]) -> Task {
        self.only(|id| processes.binary_search(&id).is_ok())
    }

    /// The same goal with these processes, and these of [`Task::hazards`].
    pub fn reduced(
        &self,
        keeps: impl Fn(ProcessId) -> bool,
        hazards: Vec<(Option<ActionId>, Condition)>,
    ) -> Task {
        let (bad, blocked): (Vec<_>, Vec<_>) = hazards.into_iter().partition(|(blocks, _)| blocks.is_none());
        let reads_time = |(_, it): &(_, Condition)| {
            Footprint::of_condition(&self.game, it).clocks_read.contains(&self.time)
        };
        Task {
            reads_time: bad.iter().chain(&blocked).any(reads_time),
            bad: Condition::Or(bad.into_iter().map(|(_, it)| it).collect()),
            blocked: blocked.into_iter().filter_map(|(blocks, it)| Some((blocks?, it))).collect(),
            goal: self.goal.clone(),
            outlives_goal: self.outlives_goal && self.goal != Condition::FALSE,
            ..self.only(keeps)
        }
    }
}
