//! Builds a plan into the edges of a model, so that plain queries find its faults.
//!
//! A controllable edge may be taken only as the next step, at its time. Guards alone would hide a step
//! that is disabled for just a moment, so a monitor may freeze the environment whenever a step is due:
//! if the step cannot be taken then, the model deadlocks.

use super::member::Member;
use super::rewrite::{Rewrite, any_of};
use super::timing::Timing;
use super::{Exported, ObjectiveText, Original, refusal};
use crate::model::*;
use crate::plan::{Step, Tolerance};
use crate::source::Span;

/// A plan to be built in, with all that it is checked for.
pub struct BuiltIn<'a> {
    pub steps: &'a [Step],
    pub objective: &'a Objective,
    pub objective_text: ObjectiveText,
    pub ending: MonitorEnding,
    pub start: Option<MonitorStart<'a>>,
    pub tolerance: &'a Tolerance,
}

/// The moments from which the plan's times count.
#[derive(Clone, Copy)]
pub struct MonitorStart<'a> {
    pub condition: &'a Condition,
    pub text: Span,
    /// A guard cannot name a process or its parts. Then the plan starts at any moment, and the query picks the right ones.
    pub is_guard: bool,
}

/// How far the queries follow a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MonitorEnding {
    /// For ever, which names each fault but asks for more than `A[ safe U goal ]` does.
    Never,
    /// To its first goal state.
    AtGoal,
}

/// What the export adds to the model's names. The comments that it writes beside their declarations say what they mean.
pub struct AddedNames {
    pub monitor: String,
    pub time: String,
    pub times: String,
    pub step: String,
    pub frozen: String,
    pub halted: String,
    pub watching: String,
    pub claim: String,
    /// The `select` name by which a committed process halts the run.
    pub choice: String,
    pub probe: String,
    pub probed: String,
    pub running: String,
    pub age: String,
    pub since: String,
    pub earliest: String,
    pub latest: String,
    pub slow: String,
    /// The `select` name for the next value of `slow`.
    pub pace: String,
    /// The `select` name for the clock that a slow step has run to its latest value.
    pub bound: String,
    pub hold: String,
}

/// Weaves a plan into a model.
pub struct Weaver<'a> {
    pub original: Original<'a>,
    pub plan: &'a BuiltIn<'a>,
    pub names: AddedNames,
    /// The model's unit of time, in the export's.
    pub scale: i64,
    pub timing: Timing,
    foreign_receivers: ChannelSet,
    /// Whether some edge of the controller needs [`AddedNames::claim`].
    pub uses_claims: bool,
}

impl<'a> Weaver<'a> {
    pub fn new(original: Original<'a>, plan: &'a BuiltIn<'a>) -> Exported<Self> {
        let game = &original.compiled.game;
        let obstacle = match () {
            _ if game.has_priorities() => Some("priorities"),
            _ if game.has_hooks() => Some("`before_update` or `after_update`"),
            _ if plan.objective.safe.mentions_deadlock() || plan.objective.goal.mentions_deadlock() => {
                Some("`deadlock` in its objective")
            }
            _ if !plan.tolerance.is_none()
                && plan.steps.iter().any(|it| game.is_urgent(&game.actions[it.action])) =>
            {
                Some("a tolerance for a step on an urgent channel")
            }
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            let message =
                format!("a plan cannot be built into a model with {obstacle}: its meaning would change");
            return Err(Box::new(refusal(message).help("check the plan with `clockplan certify`")));
        }
        if let Some(start) = plan.start.filter(|it| !it.is_guard && plan.objective.outlives_goal) {
            let message = "with --avoid, the start of a plan is built in as a guard, and this is none";
            let help = "name only global variables and clocks in --from, or give the objective as `control: A[ safe U goal ]`";
            return Err(Box::new(refusal(message).at(start.text).help(help)));
        }
        let (scale, timing) = super::scale::whole_times(original, plan)?;
        let foreign_receivers = game.foreign_receivers();
        let name = |word: &str| original.fresh(&format!("plan_{word}"));
        let names = AddedNames {
            monitor: original.fresh("PlanMonitor"),
            time: name("time"),
            times: name("times"),
            step: name("step"),
            frozen: name("frozen"),
            halted: name("halted"),
            watching: name("watching"),
            claim: name("claim"),
            choice: name("halts"),
            probe: name("probe"),
            probed: name("probed"),
            running: name("running"),
            age: name("age"),
            since: name("since"),
            earliest: name("earliest"),
            latest: name("latest"),
            slow: name("slow"),
            pace: name("pace"),
            bound: name("bound"),
            hold: name("hold"),
        };
        let mut weaver =
            Weaver { original, plan, names, scale, timing, foreign_receivers, uses_claims: false };
        weaver.uses_claims = game
            .actions
            .iter()
            .any(|action| action.is_step() && (game.is_urgent(action) || weaver.is_mixed(action)));
        Ok(weaver)
    }

    /// Whether an edge of the environment may answer it.
    fn is_mixed(&self, action: &Action) -> bool {
        self.foreign_receivers.meets(action)
    }

    /// Whether the monitor has to move before the first step.
    pub fn has_beginning(&self) -> bool {
        self.plan.start.is_some() || self.is_tolerant()
    }

    /// Whether the monitor may stop a run for good, to show the state that it is in.
    pub fn may_halt(&self) -> bool {
        self.plan.ending == MonitorEnding::AtGoal && self.plan.objective_text.safety.is_some()
    }

    /// The versions of an edge whose `actions` all have the owner that `plain` marks.
    pub fn rewrite(&self, mut plain: Rewrite, actions: &[ActionId], member: &Member) -> Vec<Rewrite> {
        let AddedNames { step, frozen, halted, claim, running, .. } = &self.names;
        let game = &self.original.compiled.game;
        let any = |test: &dyn Fn(&Action) -> bool| actions.iter().any(|&action| test(&game.actions[action]));
        if any(&Action::receives) {
            plain.update.extend(
                (self.uses_claims && !plain.controllable).then(|| format!("{claim} = {claim} % 2 * 3")),
            );
            return vec![plain];
        }
        plain.guard.push(format!("!{frozen}"));
        if !plain.controllable {
            plain.update.extend(
                (self.uses_claims && any(&|action| action.sync.is_some())).then(|| format!("{claim} = 0")),
            );
            return vec![plain];
        }
        let (is_urgent, is_mixed) =
            (any(&|action| game.is_urgent(action)), any(&|action| self.is_mixed(action)));
        let case = |(position, planned): (usize, &Step)| {
            let action = &game.actions[planned.action];
            let selected = action.select.iter().map(|(name, value)| format!("{name} == {value}"));
            let conjuncts = [format!("{step} == {position}")]
                .into_iter()
                .chain(member.is_one_of(&[action.process]))
                .chain(selected);
            conjuncts.collect::<Vec<_>>().join(" && ")
        };
        let cases: Vec<String> = self
            .plan
            .steps
            .iter()
            .enumerate()
            .filter(|(_, it)| actions.contains(&it.action))
            .map(case)
            .collect();
        let is_planned = !cases.is_empty();
        let mut planned = Rewrite { controllable: true, guard: vec![any_of(cases)], ..Rewrite::default() };
        if is_planned {
            planned.guard.extend(self.has_beginning().then(|| running.clone()));
            planned.guard.extend(self.may_halt().then(|| format!("!{halted}")));
            planned.update = vec![format!("{step}++"), format!("{frozen} = false")];
            // An urgent channel takes no clock guard, so there the monitor's invariant refuses an early step.
            if !is_urgent {
                self.time_step(&mut planned);
            }
            planned.update.extend((is_urgent || is_mixed).then(|| format!("{claim} = 1")));
        }
        // Outside the plan, the edge still stops time if it is urgent, and the environment may still fire it
        // together with an edge of its own.
        let unplanned = Rewrite { update: vec![format!("{claim} = 2")], drops_update: !is_mixed, ..plain };
        [
            (is_planned || !(is_urgent || is_mixed)).then_some(planned),
            (is_urgent || is_mixed).then_some(unplanned),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// The monitor cannot move while a process is committed, so that process halts the run for it.
    pub fn committed_loop(&self) -> Option<Rewrite> {
        let AddedNames { frozen, halted, watching, choice, .. } = &self.names;
        let mut update = vec![
            format!("{watching} = false"),
            format!("{halted} = {choice}"),
            format!("{frozen} = {choice}"),
        ];
        update.extend(self.hold());
        let select = vec![format!("{choice} : int[0,1]")];
        self.may_halt().then(|| Rewrite {
            select,
            guard: vec![watching.clone()],
            update,
            ..Rewrite::default()
        })
    }
}
