//! The JSON of `compare`.

use serde::Serialize;

use super::*;

/// `clockplan compare`
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CompareJson {
    pub plan: FixedJson,
    pub reactive: ReactiveJson,
    pub conclusion: String,
}

/// `clockplan compare`, where a limit has ended the reading.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct UnreadCompareJson {
    #[serde(flatten)]
    pub outcome: OutcomeJson,
    pub plan: OutcomeJson,
    pub reactive: OutcomeJson,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct FixedJson {
    #[serde(flatten)]
    pub answer: PlanJson,
    /// The time by which every run under the plan has reached the goal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish: Option<Nullable<TimeJson>>,
    pub seconds: f64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ReactiveJson {
    #[serde(flatten)]
    pub outcome: OutcomeJson,
    #[serde(flatten)]
    pub won: Option<WonJson>,
    /// Why the game is lost though a plan exists.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<LoopholeJson>,
    pub seconds: f64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct WonJson {
    pub finish: Nullable<TimeJson>,
    pub finish_attained: Nullable<bool>,
    pub rules: Nullable<usize>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum LoopholeJson {
    ZeroTimeLoop,
    Standstill,
}
