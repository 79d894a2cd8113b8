//! The options that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::setting::{ConstantRange, SetArgument, parse_assignment};
use crate::limits::{Limits, cores};
use crate::model::Time;
use crate::plan::Effort;
use crate::planning::GivenSpecification;
use crate::project::{Amount, GoalText, Practice, Project, Rejected, Unit, parse_drift, parse_tick};
use crate::smt::Depths;

/// Those of every command that reads a model, but for `verifyta`.
#[derive(Args)]
pub struct SharedOptions {
    #[command(flatten)]
    pub model: ModelOptions,
    #[command(flatten)]
    pub limits: LimitOptions,
    /// Says on standard error what the engines are doing; -vv says more
    #[arg(short, long, action = clap::ArgAction::Count, help_heading = "Output")]
    pub verbose: u8,
}

#[derive(Args)]
#[command(next_help_heading = "Model")]
pub struct ModelOptions {
    /// A query to use in place of the file's; repeatable
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    pub query: Vec<String>,
    /// The processes or templates whose edges are controllable, whatever the file says
    #[arg(long, value_name = "P,...")]
    pub controller: Vec<String>,
    /// Overrides a constant; repeatable. NAME=10..40 runs each value, the ends included
    #[arg(long, value_name = "NAME=V", value_parser = parse_assignment)]
    pub set: Vec<SetArgument>,
    /// The model's unit of time: ns, us, ms, s, min, h or d. Options then take times such as 2ms
    #[arg(long, value_name = "U")]
    pub unit: Option<Unit>,
}

impl ModelOptions {
    pub fn settings(&self) -> Result<Vec<ConstantRange>, String> {
        self.set.iter().map(|it| it.measured(self.unit)).collect()
    }

    /// The names after `--controller`. A comma inside `P(1,2)` separates nothing.
    pub fn controller(&self) -> Option<Vec<String>> {
        let mut depth = 0;
        let mut separates = |letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth <= 0
        };
        let names = self
            .controller
            .join(",")
            .split(&mut separates)
            .map(|name| name.split_whitespace().collect())
            .collect();
        (!self.controller.is_empty()).then_some(names)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Objective")]
pub struct ObjectiveOptions {
    /// The state to reach, in place of a `control:` query
    #[arg(long, value_name = "P", conflicts_with = "query", allow_hyphen_values = true)]
    goal: Option<String>,
    /// The states to avoid, after the goal too
    #[arg(long, value_name = "P", requires = "goal", allow_hyphen_values = true)]
    avoid: Option<String>,
}

impl ObjectiveOptions {
    pub fn goal(&self) -> Option<GoalText> {
        self.goal.clone().map(|goal| GoalText { goal, avoid: self.avoid.clone() })
    }
}

#[derive(Args)]
pub struct SpecificationOptions {
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    practice: PracticeOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Start and tolerance")]
struct PracticeOptions {
    /// Counts times from any moment at which P holds; `true` is a button that may be pressed at any time
    #[arg(long, value_name = "P", conflicts_with = "anchor")]
    from: Option<String>,
    /// Counts times from any moment at which P becomes true
    #[arg(long, value_name = "P")]
    anchor: Option<String>,
    /// The whole plan may run up to S early or late, but never starts before time 0
    #[arg(long, value_name = "S")]
    skew: Option<Amount>,
    /// Each step may come up to J early or late
    #[arg(long, value_name = "J")]
    jitter: Option<Amount>,
    /// Each wait may be shorter or longer by the fraction R: 0.001, 1% or 50ppm
    #[arg(long, value_name = "R", value_parser = parse_drift)]
    drift: Option<Time>,
}

impl SpecificationOptions {
    /// Whether there is no start and no tolerance.
    pub fn is_plain(&self) -> bool {
        let PracticeOptions { from, anchor, skew, jitter, drift } = &self.practice;
        let is_exact =
            skew.iter().chain(jitter).all(Amount::is_zero) && drift.iter().all(|it| *it == Time::default());
        is_exact && from.is_none() && anchor.is_none()
    }

    /// With all times in the model's unit.
    pub fn given(
        &self,
        project: &mut Project,
        horizon: Option<&Amount>,
        tick: Option<&Amount>,
    ) -> Result<GivenSpecification, Rejected> {
        let PracticeOptions { from, anchor, skew, jitter, drift } = &self.practice;
        let practice = Practice {
            start: Practice::start_of(anchor.clone(), from.clone()),
            skew: project.time(skew.as_ref())?,
            jitter: project.time(jitter.as_ref())?,
            drift: drift.clone(),
            tick: project.time(tick)?,
        };
        Ok(GivenSpecification { goal: self.objective.goal(), practice, horizon: project.time(horizon)? })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct DetailOptions {
    /// Shows every move of a run, where long ones would fold their repetitions
    #[arg(long)]
    pub full_runs: bool,
    /// Finds the largest skew and jitter that the plan bears, however long that takes
    #[arg(long)]
    leeway: bool,
}

impl DetailOptions {
    pub fn effort(&self) -> Effort {
        if self.leeway { Effort::Unbounded } else { Effort::Little }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Bounds")]
pub struct BoundOptions {
    /// The time by which the goal must be reached [default: grows as needed]
    #[arg(long, value_name = "T")]
    pub horizon: Option<Amount>,
    /// Makes every time a multiple of T
    #[arg(long, value_name = "T", value_parser = parse_tick)]
    pub tick: Option<Amount>,
    /// The most steps that a plan may have [default: grows as needed]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Bounded model checking")]
pub struct DepthOptions {
    /// The first unrolling depth
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16))]
    k_min: Option<u16>,
    /// The last unrolling depth
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16))]
    k_max: Option<u16>,
    /// Writes the formula as SMT-LIB 2
    #[arg(long, value_name = "FILE")]
    pub smt2: Option<PathBuf>,
}

impl DepthOptions {
    pub fn depths(&self) -> Depths {
        Depths { min: self.k_min.map(usize::from), max: self.k_max.map(usize::from) }
    }

    /// What is wrong with them, if the user chose the zone engine or not.
    pub fn conflict(&self, on_zones: bool) -> Option<&'static str> {
        if on_zones && self.smt2.is_some() {
            return Some("--smt2 needs a formula, and --engine zones has none");
        }
        self.k_min.zip(self.k_max).filter(|(min, max)| min > max).map(|_| "--k-min is larger than --k-max")
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits (reaching one gives `undecided`, or the best plan so far)")]
pub struct LimitOptions {
    /// Seconds; in a sweep, for each value
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Mebibytes [default and maximum: three quarters of what is free]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..))]
    memory: Option<u64>,
    /// The threads to work on [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl LimitOptions {
    pub fn limits(&self) -> Limits {
        Limits::new(
            self.timeout,
            self.memory.map(|mib| mib.saturating_mul(1 << 20)),
            self.threads.map_or_else(cores, usize::from),
        )
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 30 or 0.5")
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Prints one JSON object on one line; one line for each value of a sweep
    #[arg(long)]
    pub json: bool,
    /// Writes a picture: of the model for `check`, otherwise of the answer or the sweep
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// Keeps each answer of a sweep in FILE, so that the same command goes on where it was stopped
    #[arg(long, value_name = "FILE")]
    pub resume: Option<PathBuf>,
}
