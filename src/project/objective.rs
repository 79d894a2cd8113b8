//! What a plan is to achieve, from the options or the queries.

use super::{Project, Rejected, Requirement};
use crate::model::*;
use crate::source::{Code, Diagnostic};
use crate::syntax::one_line;

/// What tells a game among the queries that could not be compiled.
const GAME_WORDS: [&str; 3] = ["control", "control_t", "acontrol"];

/// An objective as `--goal` and `--avoid` give it.
#[derive(Clone, Debug)]
pub struct GoalText {
    pub goal: String,
    pub avoid: Option<String>,
}

/// An objective, and how the user put it.
#[derive(Clone)]
pub struct Aim {
    pub objective: Objective,
    pub text: String,
    /// The parts of the safety condition, where they have been asked for.
    pub requirements: Vec<Requirement>,
    /// The text of `--avoid`, if the safety condition comes from that.
    pub(super) avoid: Option<String>,
}

impl Aim {
    fn of_query(objective: Objective, text: String) -> Self {
        Aim { objective, text, requirements: Vec::new(), avoid: None }
    }
}

impl Project {
    /// From `--goal` and `--avoid`, or else the first `control:` query that has a goal.
    pub fn aim(&mut self, given: Option<&GoalText>) -> Result<Aim, Rejected> {
        let game = &mut self.compiled.game;
        game.obstacles.extend(game.obstacle_to_control());
        let Some(given) = given else { return self.aim_of_queries() };
        let (goal_text, avoid) = (given.goal.as_str(), given.avoid.as_deref());
        let (goal, bad) =
            (self.predicate("--goal", goal_text), avoid.map(|text| self.predicate("--avoid", text)));
        let safe = bad.transpose()?.map_or(Condition::TRUE, |bad| bad.negated());
        let never = avoid.map_or(String::new(), |avoid| format!(", and never {}", one_line(avoid)));
        let text = format!("reach {}{never}", one_line(goal_text));
        Ok(Aim {
            objective: Objective { safe, goal: goal?, outlives_goal: avoid.is_some() },
            text,
            requirements: Vec::new(),
            avoid: given.avoid.clone(),
        })
    }

    fn aim_of_queries(&mut self) -> Result<Aim, Rejected> {
        for query in &self.queries {
            let is_game = query
                .text
                .split(|it: char| !it.is_alphanumeric() && it != '_')
                .any(|it| GAME_WORDS.contains(&it));
            match &query.property {
                Property::Control(
                    ControlMode::Plain | ControlMode::Fastest { .. } | ControlMode::Paced(_),
                    Winning::Until { safe, goal },
                ) if query.under.is_none() => {
                    let mut objective =
                        Objective { safe: safe.clone(), goal: goal.clone(), outlives_goal: false };
                    let (text, span) = (query.text.clone(), query.span);
                    if let Property::Control(ControlMode::Fastest { limit: Some(limit) }, _) = query.property
                    {
                        let time = self.compiled.game.clocks.push("#deadline".into());
                        let in_time = ClockConstraint {
                            left: time,
                            right: ClockId::ZERO,
                            strict: false,
                            limit: limit.into(),
                        };
                        objective.goal = Condition::And(vec![objective.goal, in_time.into()]);
                    }
                    if let Property::Control(ControlMode::Paced(deadline), _) = &query.property {
                        let time = self.compiled.game.clocks.push("#deadline".into());
                        objective.safe = Condition::And(vec![objective.safe, deadline.condition(time)]);
                    }
                    self.admit_query(span);
                    return Ok(Aim::of_query(objective, text));
                }
                // Passing over it would plan for a later query than the one that the user means.
                Property::Broken if is_game || self.queries.len() == 1 => {
                    self.admit_query(query.span);
                    return Err(Rejected);
                }
                Property::Unsupported(obstacle)
                    if is_game && query.under.is_none() && self.queries.len() == 1 =>
                {
                    let (objective, text) = (
                        Objective { safe: Condition::TRUE, goal: Condition::FALSE, outlives_goal: false },
                        query.text.clone(),
                    );
                    self.compiled.game.obstacles.insert(0, obstacle.clone());
                    return Ok(Aim::of_query(objective, text));
                }
                _ => {}
            }
        }
        let help = self
            .query_file_hint()
            .unwrap_or("give one with --query 'control: A[ safe U goal ]', or use --goal and --avoid".into());
        let diagnostic =
            Diagnostic::error(Code::NoObjective, "no `control:` query has a goal to plan for").help(help);
        let only = self.queries.first().filter(|_| self.queries.len() == 1).map(|query| query.span);
        Err(self.reject(only.into_iter().fold(diagnostic, Diagnostic::at)))
    }

    fn admit_query(&mut self, query: crate::source::Span) {
        let is_inside = |it: &&Diagnostic| {
            it.span.is_some_and(|at| at.file == query.file && (query.start..=query.end).contains(&at.start))
        };
        self.files.diagnostics.extend(self.query_diagnostics.iter().filter(is_inside).cloned());
    }

    /// A plan needs something to decide, and is rarely meant to decide everything.
    pub fn require_steps(&mut self) -> Result<(), Rejected> {
        let game = self.game();
        let example = game.processes.last().map_or("Updater", |process| &process.template);
        if game.actions.iter().any(Action::is_step) {
            let is_own = |it: &Action| it.owner == Owner::Controller && it.edges.len() == 1;
            if self.settings.controller.is_none()
                && game.processes.len() > 1
                && game.actions.iter().all(is_own)
            {
                let message = "every edge is controllable, so the plan moves all processes and nothing happens by itself";
                let help = format!("name the processes that the plan controls, as in --controller {example}");
                self.files.diagnostics.push(Diagnostic::warning(Code::NoEnvironment, message).help(help));
            }
            return Ok(());
        }
        let help = format!(
            "name the processes that the plan controls, as in --controller {example}, or mark their edges as controllable"
        );
        Err(self.reject(
            Diagnostic::error(
                Code::NoControllableEdge,
                "the model has no controllable edge that a plan could take",
            )
            .help(help),
        ))
    }
}
