//! Strategies, in the words of UPPAAL TIGA and as JSON.

use std::fmt::Write;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{Report, run};
use crate::model::*;
use crate::project::Project;
use crate::source::{Code, Diagnostic};
use crate::strategy::{Advice, Finish, Rule, Situation, Solution, Strategy, TimeLock};
use crate::syntax::Look;

/// Adds the optimum, the time-lock and the strategy, where the solution has them.
pub fn add(report: &mut Report, project: &Project, query: &Query, solution: &Solution) {
    match &solution.time_lock {
        Some(TimeLock::Needed(run)) => {
            let warning = Diagnostic::warning(Code::TimeLock, "this game is won only by letting time stop")
                .at(query.span);
            report.diagnostics.push(warning.help(
                "a play that cannot go on counts as safe, but no real system stops time; the run is in the output",
            ));
            report.set("time_lock", run::json(project.game(), run));
            report.line(
                "Every winning strategy lets time stop. After this run, no safe play lets it pass for ever:",
            );
            report.text += &run::text(project.game(), run);
        }
        Some(TimeLock::Unknown) => {
            report.set("time_lock", "unknown");
            report.line("Whether it is won only by letting time stop was not decided within the limits.");
        }
        None => {}
    }
    if let Some(finish) = &solution.finish {
        report.set("finish", finish.time.to_string());
        report.set("finish_attained", finish.attained);
        report.summary.details = format!("finishes {}", finish_text(finish));
        report.line(format!("The fastest strategy finishes {} in the worst case.", finish_text(finish)));
    }
    add_rules(report, project, solution);
}

pub fn add_rules(report: &mut Report, project: &Project, solution: &Solution) {
    if let Some(strategy) = &solution.strategy {
        let game = solution.game(project.game());
        let mut writer = StrategyWriter { project, game: &game, moves: IndexMap::new(), text: String::new() };
        report.set("strategy", writer.strategy(strategy));
        report.text += &writer.text;
    }
}

/// "by 15", "just after 32".
pub fn finish_text(finish: &Finish) -> String {
    format!("{} {}", if finish.attained { "by" } else { "just after" }, finish.time)
}

/// Writes the text while it builds the JSON.
struct StrategyWriter<'a> {
    project: &'a Project,
    game: &'a Game,
    /// The text of each move so far, by its edges and whether the environment picks its branches.
    moves: IndexMap<(&'a [EdgeId], bool), String>,
    text: String,
}

impl<'a> StrategyWriter<'a> {
    fn strategy(&mut self, strategy: &'a Strategy) -> Value {
        let (game, is_controller) = (self.game, strategy.player == Owner::Controller);
        let mut json = json!({
            "player": if is_controller { "controller" } else { "environment" },
            "processes": game.processes.iter().map(|it| it.name.as_str()).collect::<Value>(),
            "variables": self.variables().map(|(_, it)| it.name.as_str()).collect::<Value>(),
        });
        if let Some(lead_in) = &strategy.lead_in {
            self.text += &format!("\nWith the environment's help:\n{}", run::text(game, lead_in));
            json["trace"] = run::json(game, lead_in);
        }
        self.text += match (is_controller, strategy.is_for_safety) {
            (true, false) => "\nStrategy to win:\n",
            (true, true) => "\nStrategy to avoid losing:\n",
            (false, _) => "\nCounter strategy, by which the environment wins:\n",
        };
        if strategy.situations.is_empty() {
            self.text += "\nNothing is left to do: the game is decided where it starts.\n";
        }
        json["states"] = strategy.situations.iter().map(|it| self.situation(it, is_controller)).collect();
        if !strategy.afterwards.is_empty() {
            self.text += "\nStrategy to avoid losing, once the goal has been reached:\n";
            json["afterwards"] = strategy.afterwards.iter().map(|it| self.situation(it, true)).collect();
        }
        let edge_json = |edge, is_open| match is_open {
            true => run::action_json(game, game.action_of(edge)),
            false => run::edge_json(game, edge),
        };
        let moves =
            self.moves.keys().map(|&(edges, is_open)| edges.iter().map(move |&it| edge_json(it, is_open)));
        json["moves"] = moves.map(Value::from_iter).collect();
        json
    }

    fn variables(&self) -> impl Iterator<Item = (usize, &'a Cell)> + use<'a> {
        self.game.cells.iter().enumerate().skip(self.game.processes.len())
    }

    fn situation(&mut self, Situation { state, rules }: &'a Situation, is_controller: bool) -> Value {
        let locations = || self.game.locations(state).map(|it| it.name.as_str());
        self.text += "\nState: (";
        for (process, location) in self.game.processes.iter().zip(locations()) {
            let _infallible = write!(self.text, " {}.{location}", process.name);
        }
        self.text += " )";
        for (index, cell) in self.variables() {
            let _infallible = write!(self.text, " {}={}", cell.name, state[index]);
        }
        self.text += "\n";
        let mut json = json!({"locations": locations().collect::<Value>(), "values": state[self.game.processes.len()..]});
        json["rules"] = rules.iter().map(|rule| self.rule(rule, is_controller)).collect();
        json
    }

    fn rule(&mut self, Rule { when, advice }: &'a Rule, is_controller: bool) -> Value {
        let zones: Vec<String> = when.iter().map(|zone| conjunction(self.game, zone)).collect();
        let when = match &zones[..] {
            [only] if only.is_empty() => "true".to_owned(),
            _ => format!("({})", zones.join(") || (")),
        };
        let (kind, lead, edges, is_open) = match advice {
            Advice::Wait => {
                let _infallible = writeln!(self.text, "While you are in {when}, wait.");
                return json!({"when": when, "do": "wait"});
            }
            Advice::Take(edges) => ("take", "take transition", edges, is_controller),
            Advice::Answer(edges) => ("answer", "let the controller's move branch to", edges, false),
        };
        let entry = self.moves.entry((edges, is_open));
        let index = entry.index();
        let transition =
            entry.or_insert_with(|| edges.iter().map(|&it| edge_text(self.project, it, is_open)).collect());
        let _infallible = write!(self.text, "When you are in {when}, {lead} {transition}");
        json!({"when": when, "do": kind, "move": index})
    }
}

/// A label as the file has it, on one line, unless it is missing or empty.
pub fn label_text(project: &Project, look: &Look, kind: &str) -> Option<String> {
    let label = look.labels.iter().find(|label| label.kind == kind)?;
    Some(project.compiled.document.fragment(&project.files.sources, label.text).on_one_line())
        .filter(|it| !it.is_empty())
}

/// `P.a->P.b { x >= 2, go!, x = 0 }`, with the labels as the file has them.
pub fn edge_text(project: &Project, edge: EdgeId, is_open: bool) -> String {
    let (game, document) = (project.game(), &project.compiled.document);
    let action = game.action_of(edge);
    let process = &game.processes[action.process];
    let arrow = document.template(&process.template).and_then(|it| it.arrows.get(action.index as usize));
    let label = |kind, otherwise: &str| {
        arrow.and_then(|arrow| label_text(project, &arrow.look, kind)).unwrap_or_else(|| otherwise.to_owned())
    };
    let target = if is_open { &action.target_name } else { &process.locations[game.edges[edge].target].name };
    let (name, source) = (&process.name, &process.locations[action.source].name);
    let labels = [label("guard", "1"), label("synchronisation", "tau"), label("assignment", "1")].join(", ");
    format!("{name}.{source}->{name}.{target} {{ {labels} }}{}\n", run::selection(action))
}

/// Leaves out that clocks are not negative, and writes two opposite bounds as an equality.
pub fn conjunction(game: &Game, constraints: &[ClockConstraint]) -> String {
    let atom = |it: &ClockConstraint| {
        let mirror = ClockConstraint { strict: false, ..it.negated() };
        let is_equality = !it.strict && constraints.contains(&mirror);
        let operator = if is_equality {
            "=="
        } else if it.strict {
            "<"
        } else {
            "<="
        };
        let (left, right, limit) = (&game.clocks[it.left], &game.clocks[it.right], it.limit);
        if is_equality && it.left < it.right {
            None
        } else if it.left == ClockId::ZERO {
            (limit != 0 || it.strict).then(|| format!("{}{operator}{right}", -limit))
        } else if it.right == ClockId::ZERO {
            Some(format!("{left}{operator}{limit}"))
        } else if limit == 0 {
            Some(format!("{left}{operator}{right}"))
        } else {
            Some(format!("{left}-{right}{operator}{limit}"))
        }
    };
    constraints.iter().filter_map(atom).collect::<Vec<_>>().join(" && ")
}
