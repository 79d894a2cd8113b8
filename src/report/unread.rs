//! Answers where there is no compiled model to speak of.

use super::json::{Json, QueryJson, UnreadCompareJson, VerifyJson};
use super::{Draft, Report};
use crate::project::Unread;

pub fn report(reason: &str) -> Report {
    Draft::undecided(reason).map_json(Json::Bare)
}

/// As `verify` reports one query.
pub fn of_query(query: &str, reason: &str) -> Report<QueryJson> {
    super::verify::headed(query, Draft::undecided(reason), Default::default(), Default::default())
}

/// As `verify` reports them all, if any is known.
pub fn of_queries(unread: &Unread, reason: &str) -> Report {
    if unread.queries.is_empty() {
        return report(reason);
    }
    let mut whole = Report::<VerifyJson>::default();
    unread.queries.iter().for_each(|query| whole.add(of_query(&query.text, reason)));
    whole.json.unread = Some(Draft::undecided(reason).json);
    whole.summary.details = reason.to_owned();
    whole.map_json(|json| Json::Verify(json.into()))
}

/// As `compare` reports its two sides.
pub fn of_comparison(reason: &str) -> Report {
    Draft::undecided(reason).map_json(|outcome| {
        Json::UnreadCompare(Box::new(UnreadCompareJson {
            plan: outcome.clone(),
            reactive: outcome.clone(),
            outcome,
        }))
    })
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
