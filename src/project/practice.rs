//! How a plan is to be carried out: from which moments, how exactly, and on which grid.

use num_traits::One;

use super::{Amount, Project, Rejected, parse_time};
use crate::model::{Time, whole_time};
use crate::plan::{Anchor, Moments, Tolerance};
use crate::source::{Code, Diagnostic};

/// As the user has put it, on the command line or in a plan's file.
#[derive(Clone, Debug, Default)]
pub struct Practice {
    pub start: Option<(Moments, String)>,
    pub skew: Option<Time>,
    pub jitter: Option<Time>,
    pub drift: Option<Time>,
    pub tick: Option<Time>,
}

impl Moments {
    /// Of the option, and of the field in a plan's file.
    pub fn name(self) -> &'static str {
        match self {
            Moments::Rising => "anchor",
            Moments::Holding => "from",
        }
    }
}

pub fn parse_drift(text: &str) -> Result<Time, String> {
    let per = |suffix, whole: u32| text.trim().strip_suffix(suffix).map(|number| (number, whole));
    let (number, whole) = per("%", 100).or(per("ppm", 1_000_000)).unwrap_or((text, 1));
    let rate = parse_time(number).ok().map(|it| it / whole_time(whole));
    rate.filter(|it| *it <= Time::one())
        .ok_or_else(|| "expected a rate from 0 to 1, such as 1/10000, 0.001, 1% or 50ppm".to_owned())
}

pub fn parse_tick(text: &str) -> Result<Amount, String> {
    Some(text.parse::<Amount>()?)
        .filter(|it| !it.is_zero())
        .ok_or_else(|| "expected a time above 0, such as 10, 1/2 or 2ms".to_owned())
}

impl Practice {
    pub fn start_of(anchor: Option<String>, from: Option<String>) -> Option<(Moments, String)> {
        anchor.map(|it| (Moments::Rising, it)).or(from.map(|it| (Moments::Holding, it)))
    }

    /// With the rest from a `stored` one.
    pub fn or(self, stored: &Practice) -> Practice {
        let Practice { start, skew, jitter, drift, tick } = stored.clone();
        Practice {
            start: self.start.or(start),
            skew: self.skew.or(skew),
            jitter: self.jitter.or(jitter),
            drift: self.drift.or(drift),
            tick: self.tick.or(tick),
        }
    }

    pub fn tolerance(&self) -> Tolerance {
        let [skew, jitter, drift] =
            [&self.skew, &self.jitter, &self.drift].map(|it| it.clone().unwrap_or_default());
        Tolerance { skew, jitter, drift }
    }

    /// By the names of their options.
    pub fn tolerance_parts(&self) -> [(&'static str, Option<&Time>); 3] {
        [("skew", self.skew.as_ref()), ("jitter", self.jitter.as_ref()), ("drift", self.drift.as_ref())]
    }
}

impl Project {
    /// In the model's unit.
    pub fn time(&mut self, amount: Option<&Amount>) -> Result<Option<Time>, Rejected> {
        let time = amount.map(|it| it.measured(self.notation.unit)).transpose();
        time.map_err(|cause| self.reject(Diagnostic::error(Code::BadOption, cause)))
    }

    pub fn anchor(&mut self, practice: &Practice) -> Result<Option<Anchor>, Rejected> {
        let Some((moments, text)) = &practice.start else { return Ok(None) };
        let (condition, problem) = match moments {
            Moments::Rising => {
                (self.predicate("--anchor", text)?, "--anchor must not mention clocks or `deadlock`")
            }
            Moments::Holding => (self.predicate("--from", text)?, "--from must not mention `deadlock`"),
        };
        if condition.mentions_deadlock() || (*moments == Moments::Rising && !condition.is_discrete()) {
            let help = format!(
                "name a state by its locations and variables, as in --{} Planner.Off",
                moments.name()
            );
            return Err(self.reject(Diagnostic::error(Code::BadOption, problem).help(help)));
        }
        Ok(Some(Anchor { condition, moments: *moments }))
    }
}
