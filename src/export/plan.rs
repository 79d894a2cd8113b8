//! Builds a plan into the edges of a model, so that plain queries find its faults.
//!
//! A controllable edge may be taken only as the next step, at its time. Guards alone would hide a step
//! that is disabled for just a moment, so a monitor may freeze the environment whenever a step is due:
//! if the step cannot be taken then, the model deadlocks.

use super::member::Member;
use super::rewrite::{Rewrite, any_of};
use super::{Exported, Original, Wish, refusal};
use crate::model::*;
use crate::plan::Step;

pub struct BuiltIn<'a> {
    pub steps: &'a [Step],
    pub objective: &'a Objective,
    pub wish: Wish,
    pub ending: Ending,
}

/// How far the queries follow a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// For ever, which names each fault but asks for more than `A[ safe U goal ]` does.
    Never,
    /// To its first goal state.
    AtGoal,
}

/// What the export adds to the model's names.
pub struct Names {
    pub monitor: String,
    pub time: String,
    pub times: String,
    pub step: String,
    pub frozen: String,
    pub halted: String,
    pub watching: String,
    pub claim: String,
    pub choice: String,
    pub probe: String,
    pub probed: String,
}

pub struct Weaver<'a> {
    pub original: Original<'a>,
    pub plan: &'a BuiltIn<'a>,
    pub names: Names,
    /// The model's unit of time, in the export's.
    pub scale: i64,
    pub times: Vec<i64>,
    foreign_receivers: ChannelSet,
    /// Whether some edge of the controller needs [`Names::claim`].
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
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            let message =
                format!("a plan cannot be built into a model with {obstacle}: its meaning would change");
            return Err(Box::new(refusal(message).help("check the plan with `clockplan certify`")));
        }
        let (scale, times) = super::scale::whole_times(original, plan)?;
        let foreign_receivers = game.foreign_receivers();
        let name = |word: &str| original.fresh(&format!("plan_{word}"));
        let [time, times_name, step, frozen, halted, watching, claim, choice, probe, probed] =
            ["time", "times", "step", "frozen", "halted", "watching", "claim", "halts", "probe", "probed"]
                .map(name);
        let names = Names {
            monitor: original.fresh("PlanMonitor"),
            time,
            times: times_name,
            step,
            frozen,
            halted,
            watching,
            claim,
            choice,
            probe,
            probed,
        };
        let mut weaver =
            Weaver { original, plan, names, scale, times, foreign_receivers, uses_claims: false };
        weaver.uses_claims = game
            .actions
            .iter()
            .any(|action| action.is_step() && (game.is_urgent(action) || weaver.is_mixed(action)));
        Ok(weaver)
    }

    fn is_mixed(&self, action: &Action) -> bool {
        self.foreign_receivers.meets(action)
    }

    /// Whether the monitor may stop a run for good, to show the state that it is in.
    pub fn may_halt(&self) -> bool {
        self.plan.ending == Ending::AtGoal && self.plan.wish.safety.is_some()
    }

    /// The versions of an edge whose `actions` all have the owner that `plain` marks.
    pub fn rewrite(&self, mut plain: Rewrite, actions: &[ActionId], member: &Member) -> Vec<Rewrite> {
        let Names { time, times, step, frozen, halted, claim, .. } = &self.names;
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
            // An urgent channel takes no clock guard, so there the monitor's invariant refuses an early step.
            planned.guard.extend((!is_urgent).then(|| format!("{time} >= {times}[{step}]")));
            planned.guard.extend(self.may_halt().then(|| format!("!{halted}")));
            planned.update = vec![format!("{step}++"), format!("{frozen} = false")];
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
    pub fn committed_loop(&self) -> Option<(String, Rewrite)> {
        let Names { frozen, halted, watching, choice, .. } = &self.names;
        let update = vec![
            format!("{watching} = false"),
            format!("{halted} = {choice}"),
            format!("{frozen} = {choice}"),
        ];
        let rewrite = Rewrite { guard: vec![watching.clone()], update, ..Rewrite::default() };
        self.may_halt().then(|| (format!("{choice} : int[0,1]"), rewrite))
    }
}
