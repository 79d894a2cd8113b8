//! A certified plan for the person who runs it, as Markdown or CSV.

use super::certify::{checks_text, guarantee, tolerance_texts};
use super::window::{effect_text, wait_before};
use super::{decimal, leeway, run};
use crate::model::*;
use crate::plan::{Leeway, Step, StepEffect, Tolerance};
use crate::project::{Aim, FINGERPRINT_PREFIX, Fingerprints, Practice, Project};

pub struct Runbook<'a> {
    pub project: &'a Project,
    pub aim: &'a Aim,
    pub practice: &'a Practice,
    pub steps: &'a [Step],
    pub effects: Vec<StepEffect>,
    pub leeway: Option<Leeway>,
    pub is_rechecked: bool,
}

impl Runbook<'_> {
    /// The plan's own tolerance, or if it has none, one that it bears.
    fn allowed(&self) -> Tolerance {
        let own = self.practice.tolerance();
        self.leeway.as_ref().filter(|_| own.is_none()).map_or(own, |it| it.proved.clone())
    }

    /// For each step its time, the wait since the last, and the earliest and latest time that the tolerance allows.
    fn times(&self) -> impl Iterator<Item = (&Step, [Time; 4])> {
        let extremes = self.allowed().extremes(self.steps).unwrap_or_default();
        self.steps.iter().enumerate().map(move |(index, step)| {
            // Times that are too fine for zones were certified only as they stand.
            let exactly = || [step.time.clone(), step.time.clone()];
            let [earliest, latest] = extremes.get(index).cloned().unwrap_or_else(exactly);
            (step, [step.time.clone(), wait_before(self.steps, index), earliest, latest])
        })
    }

    fn does(&self, index: usize) -> String {
        self.effects.get(index).map_or(String::new(), |it| effect_text(self.project.game(), it))
    }

    pub fn markdown(&self) -> String {
        let (project, tolerance, notation) = (self.project, self.allowed(), self.project.notation);
        let mut lines = vec!["# Runbook".to_owned(), String::new()];
        lines.extend(
            ["| Step | Time | Wait | Allowed | Action | Does |", "|--:|--:|--:|---|---|---|"]
                .map(str::to_owned),
        );
        for (index, (step, times)) in self.times().enumerate() {
            let [time, wait, earliest, latest] = times.map(|it| notation.duration(&it));
            let allowed = if earliest == latest {
                "exactly then".to_owned()
            } else {
                format!("{earliest} to {latest}")
            };
            let [action, does] =
                [run::step_text(project.game(), step.action), self.does(index)].map(|it| escaped(&it));
            lines.push(format!("| {} | {time} | {wait} | {allowed} | {action} | {does} |", index + 1));
        }
        let ties = "The allowed times are not independent: skew and drift are errors of one clock, which all steps share.";
        lines.extend(tolerance.ties_steps().then(|| format!("\n{ties}")));
        let (name, fingerprint) = project.model_identity();
        let mut assumptions = vec![
            format!("Model: {name}, with the fingerprint {fingerprint}"),
            format!("Objective: {}", self.aim.text),
        ];
        assumptions.extend(
            project.settings.constants.iter().map(|(name, value)| format!("Constant: {name} = {value}")),
        );
        assumptions.extend(
            project.settings.controller.iter().map(|names| format!("Controller: {}", names.join(", "))),
        );
        let start =
            self.practice.start.as_ref().map(|(moments, text)| format!("--{} {text}", moments.name()));
        assumptions.push(format!("Start: {}", start.as_deref().unwrap_or("when the system starts")));
        let errors = Vec::from_iter(
            tolerance_texts(self.practice, notation).into_iter().map(|(name, most)| format!("{name} {most}")),
        );
        assumptions.push(format!(
            "Tolerance: {}",
            if errors.is_empty() { "none".to_owned() } else { errors.join(", ") }
        ));
        assumptions
            .extend(self.practice.tick.iter().map(|tick| format!("Grid: {}", notation.duration(tick))));
        assumptions.push(notation.unit.map_or("Times are in the model's unit".to_owned(), |unit| {
            format!("The model's unit of time: {unit}")
        }));
        let checks = [
            guarantee(self.aim, None, self.practice, notation),
            checks_text(self.is_rechecked, self.practice).to_owned(),
        ];
        let checks = Vec::from_iter(
            checks
                .into_iter()
                .chain(self.leeway.as_ref().and_then(|it| leeway::text(notation, it)))
                .chain(leeway::unchecked_skew(self.steps, self.practice, self.leeway.as_ref())),
        );
        for (title, items) in [("Assumptions", assumptions), ("Checks", checks)] {
            lines.push(format!("\n## {title}\n"));
            lines.extend(items.iter().map(|it| format!("- {}", escaped(it.trim()))));
        }
        lines.join("\n") + "\n"
    }

    /// What holds for the whole plan is in the first row, so that `certify` can read it back.
    pub fn csv(&self) -> csv::Result<Vec<u8>> {
        let (game, mut prints) = (self.project.game(), Fingerprints::new(self.project));
        let start = self.practice.start.iter().map(|(moments, text)| (moments.name(), as_text(text)));
        let errors = self
            .practice
            .tolerance_parts()
            .into_iter()
            .filter_map(|(name, most)| Some((name, as_number(decimal(most?)))));
        let controller =
            self.project.settings.controller.iter().map(|names| ("controller", as_text(&names.join(" "))));
        let unit = self.project.notation.unit.map(|it| ("unit", it.to_string()));
        let set = Some(assignments(&self.project.settings.constants))
            .filter(|it| !it.is_empty())
            .map(|it| ("set", as_text(&it)));
        let (names, mut shared): (Vec<_>, Vec<_>) = start
            .chain(errors)
            .chain(controller)
            .chain(unit)
            .chain(set)
            .chain([("objective", as_text(&self.aim.text))])
            .unzip();
        let mut writer = csv::Writer::from_writer(Vec::new());
        let own = [
            "step",
            "time",
            "wait",
            "earliest",
            "latest",
            "process",
            "edge",
            "select",
            "action",
            "does",
            "fingerprint",
        ];
        writer.write_record(own.into_iter().chain(names))?;
        for (index, (step, times)) in self.times().enumerate() {
            let action = &game.actions[step.action];
            let select = assignments(&action.select);
            let print = prints.of(action).map_or(String::new(), |it| format!("{FINGERPRINT_PREFIX}{it}"));
            let mut row = Vec::from_iter(
                [(index + 1).to_string()].into_iter().chain(times.map(|it| as_number(decimal(&it)))),
            );
            row.extend([as_text(&game.processes[action.process].name), action.index.to_string()]);
            row.extend([select, run::arrow(game, action), self.does(index), print].map(|it| as_text(&it)));
            writer.write_record(row.into_iter().chain(shared.iter_mut().map(std::mem::take)))?;
        }
        if self.steps.is_empty() {
            writer.write_record(own.map(|_| String::new()).into_iter().chain(shared))?;
        }
        Ok(writer.into_inner().map_err(|error| error.into_error())?)
    }
}

fn assignments(values: &[(String, i32)]) -> String {
    Vec::from_iter(values.iter().map(|(name, value)| format!("{name}={value}"))).join(" ")
}

fn escaped(text: &str) -> String {
    let letter = |it: char| match it {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '#' | '~' | '$' => format!("\\{it}"),
        _ if it.is_control() => " ".to_owned(),
        _ => it.to_string(),
    };
    text.chars().map(letter).collect()
}

/// With an apostrophe before what a spreadsheet would take for a formula, a number, a truth value or a date.
fn as_text(text: &str) -> String {
    const WORDS: [&str; 14] =
        ["true", "false", "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let lower = text.to_lowercase();
    let is_plain =
        text.chars().next().is_none_or(char::is_alphabetic) && !WORDS.iter().any(|it| lower.starts_with(it));
    if is_plain { text.to_owned() } else { format!("'{text}") }
}

/// A spreadsheet would take a fraction for a date, and cut off a number that has many digits.
fn as_number(number: String) -> String {
    const SAFE_DIGITS: usize = 11;
    if number.contains('/') || number.len() > SAFE_DIGITS { format!("'{number}") } else { number }
}
