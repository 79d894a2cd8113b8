//! The answers to queries.

use super::json::*;
use super::text::interval;
use super::{Draft, Report, count, run, strategy};
use crate::explore::Statistics;
use crate::model::*;
use crate::project::Project;
use crate::verify::{QueryAnswer, ValueRange, Verdict};

impl Report<VerifyJson> {
    pub fn add(&mut self, part: Report<QueryJson>) {
        let join = |whole: &mut String, separator, part: &str| {
            whole.extend([if whole.is_empty() || part.is_empty() { "" } else { separator }, part])
        };
        join(&mut self.summary.kind, ", ", &part.summary.kind);
        join(&mut self.summary.details, "; ", &part.summary.details);
        self.status = self.status.max(part.status);
        self.text += &part.text;
        self.add_diagnostics(part.diagnostics);
        self.json.results.push(part.json);
    }
}

pub fn report(project: &Project, query: &Query, answer: &QueryAnswer, with_trace: bool) -> Report<QueryJson> {
    let (report, verdict) = match &answer.verdict {
        _ if query.property == Property::Broken => {
            let mut report = Draft::new(ResultJson::Error);
            report.json.reason = Some("the query has errors".to_owned());
            report.line("error: the query has errors");
            (report, VerdictJson::default())
        }
        Err(stop) => (Draft::stopped(project, stop), VerdictJson::default()),
        Ok(verdict) => {
            let mut report =
                Draft::new(if verdict.holds { ResultJson::Satisfied } else { ResultJson::NotSatisfied });
            report.line(report.summary.kind.clone());
            let json = add_details(&mut report, project, query, verdict, with_trace);
            (report, json)
        }
    };
    headed(&query.text, report, verdict, answer.statistics)
}

/// Puts the query above its answer.
pub(super) fn headed(
    query: &str,
    mut report: Draft,
    json: VerdictJson,
    statistics: Statistics,
) -> Report<QueryJson> {
    let (verdict, details) = report.text.split_once('\n').unwrap_or_default();
    let figures = match (statistics.explored, statistics.stored) {
        (0, 0) => String::new(),
        (explored, 0) => format!("  ({} explored)", count(explored as usize, "state")),
        (explored, stored) => format!("  ({} explored, {stored} stored)", count(explored as usize, "state")),
    };
    let details: String =
        details.lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect();
    report.text = format!("{query}\n  {verdict}{figures}\n{details}");
    report.map_json(|outcome| QueryJson {
        query: query.to_owned(),
        outcome,
        verdict: json,
        states: statistics.into(),
    })
}

/// What follows a verdict: the values of `sup`, `inf` and `bounds`, an optimal time, a strategy.
pub fn details(project: &Project, query: &Query, verdict: &Verdict) -> String {
    let mut report = Draft::new(ResultJson::Ok);
    add_details(&mut report, project, query, verdict, false);
    report.text
}

fn add_details(
    report: &mut Draft,
    project: &Project,
    query: &Query,
    verdict: &Verdict,
    with_trace: bool,
) -> VerdictJson {
    let (game, mut json) = (project.game(), VerdictJson::default());
    if let Property::Values { wanted, measures, .. } = &query.property {
        let values = || measures.iter().zip(&verdict.values);
        let lines = Vec::from_iter(values().map(|(measure, ranges)| value_text(*wanted, measure, ranges)));
        lines.iter().for_each(|line| report.line(line));
        report.summary.details = lines.join("; ");
        json.values = Some(values().map(|(it, ranges)| ValuesJson::new(&it.text, *wanted, ranges)).collect());
    }
    if let Some(solution) = &verdict.solution {
        json.solution = strategy::add(report, project, query, solution);
    }
    if let Some(run) = verdict.run.as_ref().filter(|_| with_trace) {
        json.trace = Some(RunJson::new(game, run));
        match run.sequel {
            Sequel::Irrelevant => {}
            Sequel::Loop(start) => json.loop_start = Some(start),
            Sequel::Waits => json.ends = Some(EndingJson::Waits),
            Sequel::Stops => json.ends = Some(EndingJson::Stops),
        }
        report.text += &run::text(game, run);
    }
    json
}

fn range_text(ValueRange { low, high }: &ValueRange) -> String {
    interval((low.value, low.open), high.map(|high| (high.value, high.open)))
}

fn value_text(wanted: Wanted, measure: &Measure, ranges: &[ValueRange]) -> String {
    let name = &measure.text;
    match (wanted, ranges.first()) {
        (_, None) => format!("{name} has no value: no such state is reachable"),
        (Wanted::Sup, Some(ValueRange { high: None, .. })) => format!("{name} has no upper bound"),
        (Wanted::Sup, Some(ValueRange { high: Some(high), .. })) => {
            format!("{name} {} {}", if high.open { "<" } else { "<=" }, high.value)
        }
        (Wanted::Inf, Some(ValueRange { low, .. })) => {
            format!("{name} {} {}", if low.open { ">" } else { ">=" }, low.value)
        }
        (Wanted::Bounds, _) => {
            format!("{name} in {}", ranges.iter().map(range_text).collect::<Vec<_>>().join(", "))
        }
    }
}
