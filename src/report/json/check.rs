//! The JSON of `check`.

use serde::Serialize;

use super::ResultJson;

/// `clockplan check`
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CheckJson {
    pub result: ResultJson,
    pub processes: usize,
    pub clocks: usize,
    pub edges: EdgeCountsJson,
    pub variables: usize,
    pub channels: usize,
    pub queries: Vec<CheckedQueryJson>,
}

#[derive(Clone, Copy, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct EdgeCountsJson {
    pub controllable: usize,
    pub uncontrollable: usize,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CheckedQueryJson {
    pub query: String,
    pub result: QueryStatusJson,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum QueryStatusJson {
    Ok,
    NotAnalysed,
    Error,
}
