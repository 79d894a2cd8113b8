//! The JSON of `verify`, with strategies.

use serde::Serialize;

use super::*;
use crate::explore::Statistics;
use crate::model::Wanted;
use crate::verify::{Extremum, ValueRange};

/// `clockplan verify`
#[derive(Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct VerifyJson {
    /// Only where a limit has ended the reading.
    #[serde(flatten)]
    pub unread: Option<OutcomeJson>,
    pub results: Vec<QueryJson>,
}

/// The answer to one query.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct QueryJson {
    pub query: String,
    #[serde(flatten)]
    pub outcome: OutcomeJson,
    #[serde(flatten)]
    pub verdict: VerdictJson,
    pub states: StatesJson,
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct VerdictJson {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<ValuesJson>>,
    #[serde(flatten)]
    pub solution: SolutionJson,
    /// The witness or counterexample, or the run that leads to an invalid evaluation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<RunJson>,
    /// The index of the first move of the trace that repeats for ever.
    #[serde(rename = "loop")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loop_start: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ends: Option<EndingJson>,
}

/// After the last move, time passes for ever or runs out.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum EndingJson {
    Waits,
    Stops,
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct StatesJson {
    explored: u64,
    stored: u64,
}

impl From<Statistics> for StatesJson {
    fn from(Statistics { explored, stored, .. }: Statistics) -> Self {
        Self { explored, stored }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ValuesJson {
    expression: String,
    #[serde(flatten)]
    values: WantedJson,
}

/// `sup` and `inf` are null if no state counts.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum WantedJson {
    Sup(Option<ExtremumJson>),
    Inf(Option<ExtremumJson>),
    Bounds(Vec<RangeJson>),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct RangeJson {
    low: ExtremumJson,
    high: ExtremumJson,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ExtremumJson {
    #[cfg_attr(test, schemars(pattern("^(-?[0-9]+|inf)$")))]
    value: String,
    attained: bool,
}

impl ValuesJson {
    pub fn new(expression: &str, wanted: Wanted, ranges: &[ValueRange]) -> Self {
        let end = |end: Option<Extremum>| match end {
            Some(it) => ExtremumJson { value: it.value.to_string(), attained: !it.open },
            None => ExtremumJson { value: "inf".to_owned(), attained: false },
        };
        let mut ranges = ranges.iter().map(|it| RangeJson { low: end(Some(it.low)), high: end(it.high) });
        let values = match wanted {
            Wanted::Sup => WantedJson::Sup(ranges.next().map(|it| it.high)),
            Wanted::Inf => WantedJson::Inf(ranges.next().map(|it| it.low)),
            Wanted::Bounds => WantedJson::Bounds(ranges.collect()),
        };
        Self { expression: expression.to_owned(), values }
    }
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SolutionJson {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_lock: Option<TimeLockJson>,
    /// The least time by which the controller can be sure of the goal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish: Option<TimeJson>,
    /// False if strategies only come arbitrarily close to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish_attained: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strategy: Option<StrategyJson>,
}

/// Whether a game is won only by letting time stop.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum TimeLockJson {
    /// The check was cut short.
    Unknown,
    /// It is, after this run.
    #[serde(untagged)]
    Needed(RunJson),
}

/// What the winner of a game does in each state.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct StrategyJson {
    pub player: PlayerJson,
    /// The names that go with the `locations` of each state.
    pub processes: Vec<String>,
    /// Those that go with its `values`.
    pub variables: Vec<String>,
    /// For `E<> control:`, the run up to where the rules take over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<RunJson>,
    pub states: Vec<SituationJson>,
    /// What keeps the play safe after the goal.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub afterwards: Vec<SituationJson>,
    pub moves: Vec<Vec<EdgeJson>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum PlayerJson {
    Controller,
    Environment,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SituationJson {
    pub locations: Vec<String>,
    pub values: Vec<i32>,
    pub rules: Vec<RuleJson>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct RuleJson {
    /// A condition on the clocks.
    pub when: String,
    #[serde(rename = "do")]
    pub advice: AdviceJson,
    /// An index into the strategy's `moves`.
    #[serde(rename = "move")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub move_index: Option<usize>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum AdviceJson {
    Wait,
    Take,
    Answer,
}
