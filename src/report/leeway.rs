//! The largest skew and jitter that a plan bears.

use super::Draft;
use super::json::LeewayJson;
use crate::model::Time;
use crate::plan::{Borne, Leeway, Step};
use crate::project::{Notation, Practice};

pub fn add(report: &mut Draft, notation: Notation, leeway: &Leeway) -> LeewayJson {
    let is_open = [&leeway.skew, &leeway.jitter].iter().any(|it| matches!(it, Borne::AtLeast(_)));
    let more = (is_open && leeway.is_cut_short)
        .then(|| "--leeway looks longer for the largest skew and jitter that it bears.".to_owned());
    text(notation, leeway).into_iter().chain(more).for_each(|line| report.line(line));
    leeway.into()
}

/// `None` if nothing is known.
pub fn text(notation: Notation, Leeway { skew, jitter, .. }: &Leeway) -> Option<String> {
    let text = |(name, borne): (&str, &Borne)| match borne {
        Borne::UpTo(time) if *time == Time::default() => Some(format!("no {name}")),
        Borne::UpTo(time) => Some(format!("a {name} of up to {}", notation.duration(time))),
        Borne::Below(time) => Some(format!("a {name} below {}", notation.duration(time))),
        Borne::AtLeast(time) => {
            (*time > Time::default()).then(|| format!("a {name} of at least {}", notation.duration(time)))
        }
    };
    let parts = Vec::from_iter([("skew", skew), ("jitter", jitter)].into_iter().filter_map(text));
    let each =
        if parts.iter().filter(|it| !it.starts_with("no ")).count() > 1 { "Each alone, it" } else { "It" };
    (!parts.is_empty()).then(|| format!("{each} bears {}.", parts.join(" and ")))
}

/// Says so if the plan's own skew, or the one that it bears, has been checked in one direction only from some amount on.
pub fn unchecked_skew(steps: &[Step], practice: &Practice, leeway: Option<&Leeway>) -> Option<String> {
    let borne = leeway.map(|Leeway { skew: Borne::UpTo(it) | Borne::Below(it) | Borne::AtLeast(it), .. }| it);
    let (own, first) = (practice.tolerance().skew, &steps.first()?.time);
    let is_cut = borne.into_iter().chain([&own]).any(|skew| skew > first);
    is_cut.then(|| "A skew that would put step 1 before the start is not covered.".to_owned())
}
