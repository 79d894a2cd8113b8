//! Answers where there is no compiled model to speak of.

use serde_json::json;

use super::{Report, Status};
use crate::project::Unread;

pub fn report(reason: &str) -> Report {
    let mut report = Report::new(Status::Undecided, "undecided");
    report.set("reason", reason);
    report.line(format!("undecided: {reason}"));
    report.summary.details = reason.to_owned();
    report
}

/// As `verify` reports one query.
pub fn of_query(query: &str, reason: &str) -> Report {
    let mut report = report(reason);
    report.json.shift_insert(0, "query".to_owned(), query.into());
    report.set("states", json!({"explored": 0, "stored": 0}));
    report.text = format!("{query}\n  {}", report.text);
    report
}

/// As `verify` reports them all, if any is known.
pub fn of_queries<'a>(queries: impl Iterator<Item = &'a str>, reason: &str) -> Report {
    let parts: Vec<Report> = queries.map(|query| of_query(query, reason)).collect();
    let mut whole = report(reason);
    if !parts.is_empty() {
        whole.text = parts.iter().map(|part| part.text.as_str()).collect();
        whole.summary.kind = vec!["undecided"; parts.len()].join(", ");
        whole.set("results", parts.into_iter().map(|part| part.json).collect::<Vec<_>>());
    }
    whole
}

/// As `compare` reports its two sides.
pub fn of_comparison(reason: &str) -> Report {
    let mut whole = report(reason);
    let side = whole.json.clone();
    whole.set("plan", side.clone());
    whole.set("reactive", side);
    whole
}

/// What a panic says, as a reason.
pub fn panic_reason(payload: &(dyn std::any::Any + Send)) -> String {
    let text =
        payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
    format!("internal error: {}", text.unwrap_or("a panic"))
}

pub fn reason(unread: &Unread) -> String {
    format!("{} while reading the input", super::limit_reason(unread.limit))
}
