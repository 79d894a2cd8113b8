//! The answer to one query.

use serde_json::{Value, json};

use super::text::interval;
use super::{Report, Status, count, run, strategy};
use crate::model::*;
use crate::project::Project;
use crate::verify::{Extremum, QueryAnswer, ValueRange, Verdict};

pub fn report(project: &Project, query: &Query, answer: &QueryAnswer, with_trace: bool) -> Report {
    let mut report = match &answer.verdict {
        _ if query.property == Property::Broken => {
            let mut report = Report::new(Status::BadInput, "error");
            report.set("reason", "the query has errors");
            report.line("error: the query has errors");
            report
        }
        Err(stop) => Report::stopped(project, stop),
        Ok(verdict) => decided(project, query, verdict, with_trace),
    };
    report.json.shift_insert(0, "query".to_owned(), query.text.as_str().into());
    let statistics = answer.statistics;
    report.set("states", json!({"explored": statistics.explored, "stored": statistics.stored}));
    let (verdict, details) = report.text.split_once('\n').unwrap_or_default();
    let figures = match (statistics.explored, statistics.stored) {
        (0, 0) => String::new(),
        (explored, 0) => format!("  ({} explored)", count(explored as usize, "state")),
        (explored, stored) => format!("  ({} explored, {stored} stored)", count(explored as usize, "state")),
    };
    let details: String =
        details.lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect();
    report.text = format!("{}\n  {verdict}{figures}\n{details}", query.text);
    report
}

pub fn decided(project: &Project, query: &Query, verdict: &Verdict, with_trace: bool) -> Report {
    let game = project.game();
    let mut report = if verdict.holds {
        Report::new(Status::Yes, "satisfied")
    } else {
        Report::new(Status::No, "not-satisfied")
    };
    report.line(report.summary.kind.clone());
    if let Property::Values { wanted, measures, .. } = &query.property {
        let mut values = Vec::new();
        for (measure, extents) in measures.iter().zip(&verdict.values) {
            report.line(value_text(*wanted, measure, extents));
            values.push(value_json(*wanted, measure, extents));
        }
        report.summary.details = report.text.lines().skip(1).collect::<Vec<_>>().join("; ");
        report.set("values", values);
    }
    if let Some(solution) = &verdict.solution {
        strategy::add(&mut report, project, query, solution);
    }
    if let Some(run) = verdict.run.as_ref().filter(|_| with_trace) {
        report.set("trace", run::json(game, run));
        match run.sequel {
            Sequel::Irrelevant => {}
            Sequel::Loop(start) => report.set("loop", start),
            Sequel::Waits => report.set("ends", "waits"),
            Sequel::Stops => report.set("ends", "stops"),
        }
        report.text += &run::text(game, run);
    }
    report
}

fn extent_text(ValueRange { low, high }: &ValueRange) -> String {
    interval((low.value, low.open), high.map(|high| (high.value, high.open)))
}

fn value_text(wanted: Wanted, measure: &Measure, extents: &[ValueRange]) -> String {
    let name = &measure.text;
    match (wanted, extents.first()) {
        (_, None) => format!("{name} has no value: no such state is reachable"),
        (Wanted::Sup, Some(ValueRange { high: None, .. })) => format!("{name} has no upper bound"),
        (Wanted::Sup, Some(ValueRange { high: Some(high), .. })) => {
            format!("{name} {} {}", if high.open { "<" } else { "<=" }, high.value)
        }
        (Wanted::Inf, Some(ValueRange { low, .. })) => {
            format!("{name} {} {}", if low.open { ">" } else { ">=" }, low.value)
        }
        (Wanted::Bounds, _) => {
            format!("{name} in {}", extents.iter().map(extent_text).collect::<Vec<_>>().join(", "))
        }
    }
}

fn value_json(wanted: Wanted, measure: &Measure, extents: &[ValueRange]) -> Value {
    let limit = |limit: Option<Extremum>| {
        limit.map_or(
            json!({"value": "inf", "attained": false}),
            |it| json!({"value": it.value.to_string(), "attained": !it.open}),
        )
    };
    let (field, value) = match wanted {
        Wanted::Sup => ("sup", extents.first().map_or(Value::Null, |it| limit(it.high))),
        Wanted::Inf => ("inf", extents.first().map_or(Value::Null, |it| limit(Some(it.low)))),
        Wanted::Bounds => (
            "bounds",
            extents.iter().map(|it| json!({"low": limit(Some(it.low)), "high": limit(it.high)})).collect(),
        ),
    };
    json!({"expression": measure.text, field: value})
}
