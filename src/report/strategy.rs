//! Strategies, in the words of UPPAAL TIGA and as JSON.

use std::fmt::Write;

use indexmap::IndexMap;

use super::json::*;
use super::labels::{conjunction, edge_text, locations_text};
use super::{Draft, run};
use crate::model::*;
use crate::project::Project;
use crate::source::{Code, Diagnostic};
use crate::strategy::{Advice, Finish, Rule, Situation, Solution, Strategy, TimeLock};

/// Adds the optimum, the time-lock and the strategy, where the solution has them.
pub fn add(report: &mut Draft, project: &Project, query: &Query, solution: &Solution) -> SolutionJson {
    let mut json = SolutionJson::default();
    match &solution.time_lock {
        Some(TimeLock::Needed(run)) => {
            let warning = Diagnostic::warning(Code::TimeLock, "this game is won only by letting time stop")
                .at(query.span);
            report.diagnostics.push(warning.help(
                "a play that cannot go on counts as safe, but no real system stops time; the run is in the output",
            ));
            json.time_lock = Some(TimeLockJson::Needed(RunJson::new(project.game(), run)));
            report.line(
                "Every winning strategy lets time stop. After this run, no safe play lets it pass for ever:",
            );
            report.text += &run::text(project.game(), run);
        }
        Some(TimeLock::Unknown) => {
            json.time_lock = Some(TimeLockJson::Unknown);
            report.line("Whether it is won only by letting time stop was not decided within the limits.");
        }
        None => {}
    }
    if let Some(finish) = &solution.finish {
        (json.finish, json.finish_attained) = (Some((&finish.time).into()), Some(finish.attained));
        report.summary.details = format!("finishes {}", finish_text(finish));
        report.line(format!("The fastest strategy finishes {} in the worst case.", finish_text(finish)));
    }
    SolutionJson { strategy: add_rules(report, project, solution), ..json }
}

pub fn add_rules(report: &mut Draft, project: &Project, solution: &Solution) -> Option<StrategyJson> {
    let (strategy, game) = (solution.strategy.as_ref()?, solution.game(project.game()));
    let variables =
        (game.processes.len()..game.cells.len()).filter(|it| !strategy.unread.contains(it)).collect();
    let mut writer =
        StrategyWriter { project, game: &game, variables, moves: IndexMap::new(), text: &mut report.text };
    Some(writer.strategy(strategy))
}

/// "by 15", "just after 32".
pub fn finish_text(finish: &Finish) -> String {
    format!("{} {}", if finish.attained { "by" } else { "just after" }, finish.time)
}

/// Writes the text while it builds the JSON.
struct StrategyWriter<'a> {
    project: &'a Project,
    game: &'a Game,
    /// The cells that a state shows.
    variables: Vec<usize>,
    /// The text of each move so far, by its edges and whether the environment picks its branches.
    moves: IndexMap<(&'a [EdgeId], bool), String>,
    text: &'a mut String,
}

impl<'a> StrategyWriter<'a> {
    fn strategy(&mut self, strategy: &'a Strategy) -> StrategyJson {
        let (game, is_controller) = (self.game, strategy.player == Owner::Controller);
        if let Some(lead_in) = &strategy.lead_in {
            *self.text += &format!("\nWith the environment's help:\n{}", run::text(game, lead_in));
        }
        *self.text += match (is_controller, strategy.is_for_safety) {
            (true, false) => "\nStrategy to win:\n",
            (true, true) => "\nStrategy to avoid losing:\n",
            (false, _) => "\nCounter strategy, by which the environment wins:\n",
        };
        if strategy.situations.is_empty() {
            *self.text += "\nNothing is left to do: the game is decided where it starts.\n";
        }
        let states = strategy.situations.iter().map(|it| self.situation(it, is_controller)).collect();
        if !strategy.afterwards.is_empty() {
            *self.text += "\nStrategy to avoid losing, once the goal has been reached:\n";
        }
        let afterwards = strategy.afterwards.iter().map(|it| self.situation(it, true)).collect();
        let edge_json = |edge: EdgeId, is_open| match is_open {
            true => EdgeJson::of_action(game, game.edges[edge].action),
            false => EdgeJson::new(game, edge),
        };
        let moves = self
            .moves
            .keys()
            .map(|&(edges, is_open)| edges.iter().map(|&it| edge_json(it, is_open)).collect());
        StrategyJson {
            player: if is_controller { PlayerJson::Controller } else { PlayerJson::Environment },
            processes: game.processes.iter().map(|it| it.name.clone()).collect(),
            variables: self.variables.iter().map(|&it| game.cells[it].name.clone()).collect(),
            trace: strategy.lead_in.as_ref().map(|it| RunJson::new(game, it)),
            states,
            afterwards,
            moves: moves.collect(),
        }
    }

    fn situation(&mut self, Situation { state, rules }: &'a Situation, is_controller: bool) -> SituationJson {
        let _infallible = write!(self.text, "\nState: ( {})", locations_text(self.game, state));
        for &index in &self.variables {
            let _infallible = write!(self.text, " {}={}", self.game.cells[index].name, state[index]);
        }
        *self.text += "\n";
        SituationJson {
            locations: self.game.locations(state).map(|it| it.name.clone()).collect(),
            values: self.variables.iter().map(|&it| state[it]).collect(),
            rules: rules.iter().map(|rule| self.rule(rule, is_controller)).collect(),
        }
    }

    fn rule(&mut self, Rule { when, advice }: &'a Rule, is_controller: bool) -> RuleJson {
        let zones: Vec<String> = when.iter().map(|zone| conjunction(self.game, zone)).collect();
        let when = match &zones[..] {
            [only] if only.is_empty() => "true".to_owned(),
            _ => format!("({})", zones.join(") || (")),
        };
        let (kind, lead, edges, is_open) = match advice {
            Advice::Wait => {
                let _infallible = writeln!(self.text, "While you are in {when}, wait.");
                return RuleJson { when, advice: AdviceJson::Wait, move_index: None };
            }
            Advice::Take(edges) => (AdviceJson::Take, "take transition", edges, is_controller),
            Advice::Answer(edges) => {
                (AdviceJson::Answer, "let the controller's move branch to", edges, false)
            }
        };
        let entry = self.moves.entry((edges, is_open));
        let index = entry.index();
        let transition =
            entry.or_insert_with(|| edges.iter().map(|&it| edge_text(self.project, it, is_open)).collect());
        let _infallible = write!(self.text, "When you are in {when}, {lead} {transition}");
        RuleJson { when, advice: kind, move_index: Some(index) }
    }
}
