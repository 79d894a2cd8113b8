//! A plan on a time axis: its steps, their windows, and when each mode of the system may be active.

use std::collections::BTreeSet;

use super::axis::{Axis, legend};
use super::canvas::{Canvas, Font, Paint};
use super::chart::{Band, CLASH, Chart};
use super::*;
use crate::limits::budgets;
use crate::limits::{Exhausted, Limits};
use crate::model::*;
use crate::plan::{
    Activity, Certifier, Failure, Fault, NoPlan, PlanAnswer, PlanOutcome, Step, StepEffect, Stretches,
    Window, last_time,
};
use crate::planning::Specification;
use crate::project::Project;
use crate::report::{self, count};

const MOST_STEPS: usize = 80;
const MOST_MODES: usize = 64;
/// With more rows, they are drawn closer, and only modes that bear on safety get one.
const ROOMY_ROWS: usize = 30;
const AXIS_WIDTH: f64 = 560.0;

/// What the pictures of plans for one objective need.
pub struct Scene<'a> {
    pub project: &'a Project,
    pub specification: &'a Specification,
    /// Of each step, if they are known.
    pub effects: &'a [StepEffect],
    pub limits: &'a Limits,
}

/// The modes that get a row.
struct Rows {
    shown: Vec<Mode>,
    /// Those that the safety condition names.
    critical: BTreeSet<Mode>,
    /// A mode of the system, and one that must not be active with it.
    clashes: Vec<[Mode; 2]>,
    left_out: usize,
}

impl Scene<'_> {
    pub fn answer(&self, report: &Report, answer: &PlanAnswer) -> Canvas {
        let title = match &answer.outcome {
            Ok(PlanOutcome::Plan(plan)) if plan.certificate == Ok(None) => {
                format!("Robust plan of {}, certified", count(plan.steps.len(), "step"))
            }
            Ok(PlanOutcome::Hybrid(..)) => "Hybrid plan: these steps, and then a strategy".to_owned(),
            _ => summary(report),
        };
        let mut canvas = heading(title, report.status, &self.specification.aim.text);
        let (game, horizon) = (self.project.game(), answer.bounds.as_ref().map(|it| &it.horizon));
        match &answer.outcome {
            Ok(PlanOutcome::Plan(plan) | PlanOutcome::Hybrid(plan, _)) => {
                canvas.append(self.schedule(&plan.steps, plan.window.as_ref()), 14.0);
                match &plan.certificate {
                    Ok(None) => {}
                    Ok(Some(failure)) => canvas.append(
                        run::failure(self.project, &self.specification.aim, &plan.steps, failure, horizon),
                        18.0,
                    ),
                    Err(_) => canvas.paragraph("This plan is not certified.", Font::BODY.in_colour(RED)),
                }
            }
            Ok(PlanOutcome::NoPlan(NoPlan { obstruction: Some(obstruction), .. })) => {
                for blocker in &obstruction.blockers {
                    let mut part = Canvas::default();
                    let times = report::window::inequalities(&blocker.window);
                    if !times.is_empty() {
                        part.paragraph(
                            &format!("Blocks {}", times.join(", ")),
                            Font { bold: true, ..Font::BODY },
                        );
                    }
                    part.append(
                        run::failure(
                            self.project,
                            &self.specification.aim,
                            &blocker.example,
                            &blocker.failure,
                            horizon,
                        ),
                        2.0,
                    );
                    canvas.append(part, 18.0);
                }
            }
            Err(stop) => canvas.append(run::before_stop(game, stop), 14.0),
            Ok(PlanOutcome::NoPlan(_)) => {}
        }
        canvas
    }

    pub fn certificate(
        &self,
        report: &Report,
        steps: &[Step],
        horizon: Option<&Time>,
        verdict: &Analysed<Option<Failure>>,
    ) -> Canvas {
        let title = match verdict {
            Ok(None) => "The plan is robust".to_owned(),
            Ok(Some(_)) => format!("The plan {}", summary(report)),
            Err(_) => summary(report),
        };
        let mut canvas = heading(title, report.status, &self.specification.aim.text);
        match verdict {
            Ok(None) => {}
            Ok(Some(failure)) => canvas
                .append(run::failure(self.project, &self.specification.aim, steps, failure, horizon), 14.0),
            Err(stop) => canvas.append(run::before_stop(self.project.game(), stop), 14.0),
        }
        canvas.append(self.schedule(steps, None), 18.0);
        canvas
    }

    fn schedule(&self, steps: &[Step], window: Option<&Window>) -> Canvas {
        // Past the goal the system may have far more states than the answer needed.
        let limits =
            self.limits.at_most(budgets::PICTURE_MILLISECONDS.milliseconds() + 3 * self.limits.elapsed());
        let axis = self.axis(steps, extent(steps, window), &limits);
        let rows = self.rows(steps.len());
        let (mut bands, trouble) = match self.bands(&rows, steps, &axis.end(), &limits) {
            Ok(bands) => (bands, None),
            Err(Stop::Limit(Exhausted::Time)) => {
                (Vec::new(), Some("they take too long to compute".to_owned()))
            }
            Err(stop) => (Vec::new(), Some(report::reason(self.project, &stop))),
        };
        let drawn = &steps[..steps.len().min(MOST_STEPS)];
        let computed = bands.len();
        if drawn.len() + computed > ROOMY_ROWS {
            bands.retain(|band| !band.active.is_empty() || rows.critical.contains(&band.mode));
        }
        let idle = computed - bands.len();
        let is_roomy = drawn.len() + bands.len() <= ROOMY_ROWS;
        let (pitch, font) =
            if is_roomy { (20.0, Font::BODY) } else { (12.0, Font { size: 9.5, ..Font::BODY }) };
        let mut chart = Chart { game: self.project.game(), axis, canvas: Canvas::default(), pitch, font };
        let top_of_bands = (drawn.len() as f64 + 0.5) * pitch;
        let height = top_of_bands + bands.len() as f64 * pitch + 4.0;
        chart.axis.draw(&mut chart.canvas, height);
        for (index, band) in bands.iter().enumerate() {
            let colour = if rows.critical.contains(&band.mode) { ORANGE } else { GREY };
            chart.band(top_of_bands + (index as f64 + 0.5) * pitch, band, colour);
        }
        for (index, step) in drawn.iter().enumerate() {
            chart.step(index + 1, step, self.effects.get(index), window, is_roomy.then_some(height));
        }
        let tolerance = &self.specification.practice.tolerance();
        chart.captions(drawn, tolerance, window);
        let mut entries = vec![(Paint::fill(BLUE), "step")];
        entries.extend(window.map(|_| (Paint::fill(PALE_BLUE), "its window")));
        entries.extend(
            (!tolerance.is_none())
                .then_some((Paint::fill(PURPLE), "its tolerance, and on the right enlarged")),
        );
        let has = |critical| bands.iter().any(|it| rows.critical.contains(&it.mode) == critical);
        entries.extend(has(false).then_some((Paint::fill(GREY), "may be active")));
        entries.extend(has(true).then_some((Paint::fill(ORANGE), "may be active, and bears on safety")));
        let has_clashes = bands.iter().any(|band| !band.forbidden.is_empty());
        entries.extend(has_clashes.then_some((CLASH, "would be unsafe here")));
        let mut canvas = chart.canvas;
        canvas.append(legend(&entries), 8.0);
        let notes = [
            self.specification
                .anchor
                .as_ref()
                .map(|_| "Times count from the moment at which the plan starts.".to_owned()),
            (!tolerance.is_none()).then(|| "The bands are those at the nominal times.".to_owned()),
            (drawn.len() < steps.len())
                .then(|| format!("Not shown: the last {}.", count(steps.len() - drawn.len(), "step"))),
            (rows.left_out > 0 && trouble.is_none())
                .then(|| format!("Not shown: {}.", count(rows.left_out, "more location"))),
            (idle > 0).then(|| format!("Never active here: {}.", count(idle, "more location"))),
            trouble.map(|reason| format!("The locations are not shown: {reason}.")),
        ];
        canvas.paragraph(&notes.into_iter().flatten().collect::<Vec<_>>().join(" "), Font::NOTE);
        canvas
    }

    /// One that reaches `least`, and on to the goal if the system gets there later by itself.
    fn axis(&self, steps: &[Step], least: Time, limits: &Limits) -> Axis {
        const MOST_DOUBLINGS: u32 = 12;
        let (game, objective) = (self.project.game(), &self.specification.aim.objective);
        let goals = Mode::named_in(game, &objective.goal);
        let enters_goal = |step: &Step| {
            let action = &game.actions[step.action];
            let enters = |&edge: &EdgeId| {
                goals == [Mode { process: action.process, location: game.edges[edge].target }]
            };
            action.edges.iter().all(enters)
        };
        let certifier = Certifier::new(game, objective, self.specification.anchor.as_ref(), limits);
        let is_late = |axis: &Axis| {
            matches!(
                certifier.certify(steps, Some(&axis.end())),
                Ok(Some(Failure { fault: Fault::Late, .. }))
            )
        };
        let doubled = |times: u32| {
            Axis::in_notation(&(&least * whole_time(1u32 << times)), AXIS_WIDTH, self.project.notation)
        };
        let doublings = if steps.last().is_some_and(enters_goal) { 0 } else { MOST_DOUBLINGS };
        (0..doublings).map(doubled).find(|axis| !is_late(axis)).unwrap_or_else(|| doubled(0))
    }

    /// The processes that the objective mentions come first, and the controller's last among them.
    fn rows(&self, steps: usize) -> Rows {
        let (game, objective) = (self.project.game(), &self.specification.aim.objective);
        let steppers: BTreeSet<ProcessId> =
            game.actions.iter().filter(|it| it.is_step()).map(|it| it.process).collect();
        let mut mentioned = Footprint::of_condition(game, &objective.safe);
        mentioned.add_condition(game, &objective.goal);
        let critical: BTreeSet<Mode> = Mode::named_in(game, &objective.safe).into_iter().collect();
        let mut clashes = Mode::clashes(game, &objective.safe.negated());
        clashes.iter_mut().for_each(|pair| pair.sort_by_key(|mode| steppers.contains(&mode.process)));
        let modes = |(process, it): (ProcessId, &Process)| {
            it.locations.indices().map(move |location| Mode { process, location })
        };
        let mut shown: Vec<Mode> = game.processes.iter_enumerated().flat_map(modes).collect();
        let all = shown.len();
        if steps + all > ROOMY_ROWS && !critical.is_empty() {
            // Those that show as the unsafe times of another need no row of their own.
            let has_role = |mode: &Mode, side: usize| clashes.iter().any(|pair| pair[side] == *mode);
            shown.retain(|mode| critical.contains(mode) && (has_role(mode, 0) || !has_role(mode, 1)));
        }
        shown.sort_by_key(|it| {
            (!mentioned.reads.contains(&it.process.index()), steppers.contains(&it.process))
        });
        shown.truncate(MOST_MODES);
        clashes.retain(|[own, _]| shown.contains(own));
        Rows { left_out: all - shown.len(), shown, critical, clashes }
    }

    fn bands(&self, rows: &Rows, steps: &[Step], until: &Time, limits: &Limits) -> Analysed<Vec<Band>> {
        let activity = Activity {
            game: self.project.game(),
            steps,
            anchor: self.specification.anchor.as_ref(),
            until,
            limits,
        };
        let rivals = rows.clashes.iter().map(|&[_, rival]| rival);
        let mut times = activity.of(&rows.shown.iter().copied().chain(rivals).collect::<Vec<_>>())?;
        let rival_times = times.split_off(rows.shown.len());
        let band = |(mode, active): (&Mode, Stretches)| {
            let own = rows.clashes.iter().zip(&rival_times).filter(|([own, _], _)| own == mode);
            Band { mode: *mode, active, forbidden: own.flat_map(|(_, times)| times.clone()).collect() }
        };
        Ok(rows.shown.iter().zip(times).map(band).collect())
    }
}

/// How far the axis goes: past the last step, and past its window unless that dwarfs the plan.
fn extent(steps: &[Step], window: Option<&Window>) -> Time {
    let last = last_time(steps);
    let most = (&last * whole_time(3)).max(whole_time(10));
    let latest = window.and_then(|window| window.range(0, steps.len()).1).map(|(high, _)| high.min(most));
    latest.unwrap_or(last) * whole_time(11) / whole_time(10) + whole_time(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::budgets::Changes;
    use crate::testing::project_with_goal;

    #[test]
    fn bands_that_get_no_time_are_said_to_be_missing() {
        let model = "clock x; int[0,30000] n;
            process S() { state A { x <= 1 }, Off; init A; trans A -u-> A { guard x == 1; assign x = 0, n = (n + 1) % 30000; }; }
            process U() { state A, B; init A; trans A -> B { guard n >= 0; }; } system S, U;";
        let (mut project, given) = project_with_goal(model, "U.B");
        let specification = &given.compile(&mut project).unwrap();
        let lacks_bands = |time: i32| {
            let scene = Scene { project: &project, specification, effects: &[], limits: &Limits::default() };
            let steps = [Step { time: whole_time(time), action: ActionId::new(1) }];
            scene.schedule(&steps, None).svg().contains("too long")
        };
        assert!(!lacks_bands(3));
        assert!(Changes::least(budgets::PICTURE_MILLISECONDS).during(|| lacks_bands(1_000_000)));
    }
}
