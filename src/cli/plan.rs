//! `clockplan plan`

use std::path::PathBuf;

use clap::ValueEnum;

use super::job::{Command, Inputs, Job};
use super::options::*;
use super::repair;
use crate::model::{Analysed, Game, Objective, Stop};
use crate::picture::plan::Scene;
use crate::plan::{self, PlanAnswer, PlanEngine, PlanOutcome, Preference, Problem, Wish, bmc, paper};
use crate::project::Rejected;
use crate::report::json::Json;
use crate::report::{self, Report};
use crate::source::{Code, Diagnostic};

const EXAMPLES: &str = "\
Examples:
  clockplan plan uppaal-models/trajectory-planner.xml
  clockplan plan uppaal-models/trajectory-planner.xml --set D=30..36
  clockplan plan uppaal-models/trajectory-planner.xta --goal Updater.End --svg plan.svg";

/// Find fixed times for the controller's steps that are safe whatever the system does
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct PlanCommand {
    /// An UPPAAL .xml, .xta or .ta file; - is standard input
    model: PathBuf,
    /// A .q file; its first `control:` query with a goal counts [default: the queries in the model]
    queries: Option<PathBuf>,
    /// How plans are found
    #[arg(long, value_enum, default_value_t = PlanEngineName::Auto)]
    engine: PlanEngineName,
    /// Lists all plans with the fewest steps, as windows
    #[arg(long)]
    all: bool,
    /// Stops at the first certified plan, which may not be the best
    #[arg(long, conflicts_with_all = ["all", "prefer"])]
    first: bool,
    /// Which of the plans with the fewest steps to print
    #[arg(long, value_enum, default_value_t = PreferenceName::Earliest)]
    prefer: PreferenceName,
    /// Where no plan exists, finds the nearest value of this constant that has one; repeatable
    #[arg(long, value_name = "NAME")]
    repair: Vec<String>,
    /// Where no plan exists, gives fixed times as far as they go, and then a strategy
    #[arg(long)]
    hybrid: bool,
    #[command(flatten)]
    specification: SpecificationOptions,
    #[command(flatten)]
    bounds: BoundOptions,
    #[command(flatten)]
    depths: DepthOptions,
    #[command(flatten)]
    options: SharedOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    details: DetailOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum PlanEngineName {
    /// Zones; and BMC where stopwatches need it, or on a second thread
    Auto,
    /// Bounded model checking with Z3; exact for stopwatches too
    Bmc,
    /// Symbolic search on zones
    Zones,
    /// The formula of Kröger, Kröger and Fränzle, for models like theirs
    Paper,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum PreferenceName {
    /// The earliest last step, then the earliest first, second, ...
    Earliest,
    /// The most room to the edges of its window
    Margin,
}

impl PlanCommand {
    fn engine(&self) -> PlanEngine {
        match self.engine {
            PlanEngineName::Auto if self.depths.smt2.is_some() => PlanEngine::Bmc,
            PlanEngineName::Auto => PlanEngine::Auto,
            PlanEngineName::Bmc => PlanEngine::Bmc,
            PlanEngineName::Zones => PlanEngine::Zones,
            PlanEngineName::Paper => PlanEngine::Paper,
        }
    }

    fn wish(&self) -> Wish {
        Wish {
            all: self.all,
            prefer: if self.prefer == PreferenceName::Margin {
                Preference::Margin
            } else {
                Preference::Earliest
            },
        }
    }
}

impl Command for PlanCommand {
    fn inputs(&self) -> Inputs<'_> {
        let is_plain = self.specification.is_plain() && self.bounds.tick.is_none();
        let beyond_paper =
            self.engine() == PlanEngine::Paper && (self.wish().needs_windows() || self.hybrid || !is_plain);
        let paper = beyond_paper.then_some(
            "--engine paper has no --all, --prefer margin, --hybrid, --tick, start or tolerance; leave out --engine",
        );
        Inputs {
            outputs: self.depths.smt2.as_deref().into_iter().collect(),
            conflict: paper.or(self.depths.conflict(self.engine() == PlanEngine::Zones)),
            ..Inputs::new(&self.model, self.queries.as_deref(), &self.options, Some(&self.output))
        }
    }

    fn run(&self, job: &mut Job) -> Result<Report, Rejected> {
        let project = &mut job.project;
        project.notation.has_full_runs = self.details.full_runs;
        let given =
            self.specification.given(project, self.bounds.horizon.as_ref(), self.bounds.tick.as_ref())?;
        let mut specification = given.for_planning(project)?;
        repair::check_names(project, &self.repair)?;
        if self.engine() == PlanEngine::Paper
            && let Err(obstacle) = paper::check_shape(project.game(), &specification.aim.objective)
        {
            return Err(
                project.reject(Diagnostic::error(Code::PaperShape, obstacle.reason).at(obstacle.span))
            );
        }
        job.show_diagnostics();

        let options = plan::PlanOptions {
            engine: self.engine(),
            max_steps: self.bounds.max_steps,
            depths: self.depths.depths(),
            wish: self.wish(),
            hybrid: self.hybrid,
            first: self.first,
            with_effects: job.is_for_people(),
            leeway: Some(self.details.effort()),
            ..specification.plan_options()
        };
        let answer = specification.plan(&mut job.project, &options, &job.limits);
        let (project, aim) = (&job.project, &specification.aim);
        let mut report = report::plan::report(project, &specification, &answer);
        match &answer.outcome {
            Ok(PlanOutcome::NoPlan(none)) if self.repair.is_empty() => {
                report::repair::suggest(&mut report, project, aim, none)
            }
            Ok(PlanOutcome::NoPlan(_) | PlanOutcome::Hybrid(..)) => {
                let question = repair::RepairQuestion { project, given: &given, options: &options };
                question.add_repairs(&mut report, &self.repair, &job.limits)
            }
            _ => {}
        }
        let mut report = report.map_json(|json| Json::Plan(json.into()));
        if let Some(path) = &self.depths.smt2 {
            let formula = formula(job.project.game(), &aim.objective, &options, &answer);
            job.save(&mut report, path, formula);
        }
        job.draw(&mut report, |Job { project, limits, .. }, report| {
            Scene { project, specification: &specification, effects: &answer.effects, limits }
                .answer(report, &answer)
        });
        Ok(report)
    }
}

/// The formula at the depth where the search ended.
fn formula(
    game: &Game,
    objective: &Objective,
    options: &plan::PlanOptions,
    answer: &PlanAnswer,
) -> Analysed<String> {
    if !options.has_plain_times() {
        return Err(Stop::undecided("the formula has no start, tick or tolerance"));
    }
    let Some(k) = answer.k.or(options.depths.max).or(options.depths.min) else {
        return Err(Stop::undecided("the search ended before it chose a depth; give one with --k-max"));
    };
    let Some(bounds) = &answer.bounds else { return paper::smt2(game, objective, k) };
    let steps =
        if let Ok(PlanOutcome::Plan(plan)) = &answer.outcome { plan.steps.len() } else { bounds.max_steps };
    bmc::smt2(
        &Problem { game, objective, horizon: &bounds.horizon, max_steps: steps, limits: &Default::default() },
        steps,
        k,
    )
}
