//! The JSON of `plan` and `certify`.

use serde::Serialize;

use super::*;
use crate::model::Game;
use crate::plan::{Borne, Bounds, Failure, Fault, Leeway, Moments, Plan};
use crate::project::{Fingerprints, Practice, Project};

/// `clockplan plan`
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct PlanJson {
    #[serde(flatten)]
    pub outcome: OutcomeJson,
    #[cfg_attr(test, schemars(extend("enum" = ["zones", "bmc", "paper"])))]
    pub engine: &'static str,
    pub objective: String,
    #[serde(flatten)]
    pub practice: PracticeJson,
    /// The depth of the unrolling.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k: Option<usize>,
    #[serde(flatten)]
    pub bounds: Option<BoundsJson>,
    /// The depths at which the paper's formula has no solution.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsat: Option<Vec<usize>>,
    #[serde(flatten)]
    pub findings: FindingsJson,
    #[serde(flatten)]
    pub settings: SettingsJson,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub repairs: Vec<RepairJson>,
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct FindingsJson {
    #[serde(flatten)]
    pub schedule: Option<ScheduleJson>,
    #[serde(flatten)]
    pub certificate: CertificateJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bears: Option<LeewayJson>,
    /// Whether the plan is proved to be the best within the bounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<LowerBoundJson>,
    /// Bounds within which no plan exists.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ruled_out: Option<BoundsJson>,
    /// The time by which a hybrid plan reaches the goal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish: Option<TimeJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strategy: Option<StrategyJson>,
    #[serde(flatten)]
    pub absence: Option<AbsenceJson>,
}

/// `clockplan certify`
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CertifyJson {
    #[serde(flatten)]
    pub outcome: OutcomeJson,
    #[serde(flatten)]
    pub certificate: CertificateJson,
    pub objective: String,
    #[serde(flatten)]
    pub settings: SettingsJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon: Option<TimeJson>,
    #[serde(flatten)]
    pub practice: PracticeJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bears: Option<LeewayJson>,
}

/// What a stored plan keeps so that it is later checked against the same game.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SettingsJson {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub controller: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
}

impl From<&Project> for SettingsJson {
    fn from(Project { settings, notation, .. }: &Project) -> Self {
        Self { controller: settings.controller.clone(), unit: notation.unit.map(|it| it.to_string()) }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct PracticeJson {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anchor: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skew: Option<TimeJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter: Option<TimeJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drift: Option<TimeJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tick: Option<TimeJson>,
}

impl From<&Practice> for PracticeJson {
    fn from(Practice { start, skew, jitter, drift, tick }: &Practice) -> Self {
        let [anchor, from] = [Moments::Rising, Moments::Holding]
            .map(|wanted| start.clone().filter(|(moments, _)| *moments == wanted).map(|(_, text)| text));
        let [skew, jitter, drift, tick] = [skew, jitter, drift, tick].map(|it| it.clone().map(TimeJson));
        Self { anchor, from, skew, jitter, drift, tick }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct BoundsJson {
    horizon: TimeJson,
    max_steps: usize,
}

impl From<&Bounds> for BoundsJson {
    fn from(bounds: &Bounds) -> Self {
        Self { horizon: (&bounds.horizon).into(), max_steps: bounds.max_steps }
    }
}

/// No plan within the horizon has fewer steps, and none with so many has its last step earlier.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct LowerBoundJson {
    pub steps: usize,
    pub last: TimeJson,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ScheduleJson {
    certified: bool,
    steps: Vec<StepJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub margin: Option<TimeJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<WindowJson>,
    /// Together they hold all plans with the fewest steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub windows: Option<Vec<WindowJson>>,
}

impl ScheduleJson {
    pub fn new(project: &Project, plan: &Plan) -> Self {
        let (game, mut prints) = (project.game(), Fingerprints::new(project));
        let steps = plan.steps.iter().map(|step| {
            let mut json = StepJson::new(game, step);
            json.fingerprint = prints.of(&game.actions[step.action]).map(str::to_owned);
            json
        });
        let window = |window| WindowJson::new(game, window);
        Self {
            certified: plan.certificate == Ok(None),
            steps: steps.collect(),
            margin: plan.margin.clone().map(TimeJson),
            window: plan.window.as_ref().map(window),
            windows: plan.windows.as_ref().map(|all| all.iter().map(window).collect()),
        }
    }
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CertificateJson {
    #[serde(flatten)]
    pub failure: Option<FailureJson>,
    /// Why the certifier could not finish.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_certified: Option<String>,
    /// The checks that ran to their end and found no fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checked_by: Option<Vec<CheckerJson>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum CheckerJson {
    Certifier,
    Verifier,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[cfg_attr(test, schemars(extend("enum" = ["unsafe", "disabled", "late", "stuck"])))]
pub struct FaultJson(&'static str);

impl From<Fault> for FaultJson {
    fn from(fault: Fault) -> Self {
        Self(fault.name())
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct FailureJson {
    fault: FaultJson,
    trace: RunJson,
    /// The time in the losing run from which the plan counts, unless it is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anchor_time: Option<TimeJson>,
    /// With a tolerance, the times of the steps in the losing run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual_times: Option<Vec<TimeJson>>,
}

impl FailureJson {
    pub fn new(game: &Game, failure: &Failure) -> Self {
        Self {
            fault: failure.fault.into(),
            trace: RunJson::new(game, &failure.run),
            anchor_time: failure.anchor_time().map(TimeJson::from),
            actual_times: failure.actual.as_ref().map(|all| all.iter().map(|it| (&it.time).into()).collect()),
        }
    }
}

/// The errors that a plan bears, each without the other.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct LeewayJson {
    skew: BorneJson,
    jitter: BorneJson,
}

/// All below `value` is borne, and that itself if it is `attained`. If it is the `largest`, no more is.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BorneJson {
    value: TimeJson,
    attained: bool,
    largest: bool,
}

impl From<&Leeway> for LeewayJson {
    fn from(leeway: &Leeway) -> Self {
        let json = |borne: &Borne| match borne {
            Borne::UpTo(time) => BorneJson { value: time.into(), attained: true, largest: true },
            Borne::Below(time) => BorneJson { value: time.into(), attained: false, largest: true },
            Borne::AtLeast(time) => BorneJson { value: time.into(), attained: true, largest: false },
        };
        Self { skew: json(&leeway.skew), jitter: json(&leeway.jitter) }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct AbsenceJson {
    pub every_horizon: bool,
    pub any_steps: bool,
    /// Whether it is known that no plan at all meets an invalid evaluation.
    pub evaluations_checked: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocked: Option<ObstructionJson>,
}

/// The first step that cannot be placed.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ObstructionJson {
    /// Counts from 1. Null if the goal is not certain after the last step.
    pub step: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<EdgeJson>,
    /// Whether the runs block all times.
    pub complete: bool,
    pub runs: Vec<BlockerJson>,
}

/// A run that beats the plan at all times that meet the constraints, such as those of these steps.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct BlockerJson {
    pub constraints: ConstraintsJson,
    pub steps: Vec<StepJson>,
    pub fault: FaultJson,
    pub trace: RunJson,
}

/// A value of a constant that has a plan.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct RepairJson {
    pub name: String,
    /// Null if none was found.
    pub value: Option<i32>,
    #[serde(flatten)]
    pub plan: Option<RepairedPlanJson>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct RepairedPlanJson {
    pub nearest: bool,
    pub optimal: bool,
    #[serde(flatten)]
    pub schedule: ScheduleJson,
}
