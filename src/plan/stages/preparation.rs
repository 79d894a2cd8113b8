//! From a task to its [`Setting`]: what is observed of it, and so which reductions apply.

use super::setting::{Followed, Setting, Widening};
use crate::explore::{Interest, Interruption, Observed, Precision, System, Variables};
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;
use crate::plan::problem::Task;
use crate::symmetry::{Kept, transpositions};
use crate::zone::LuBounds;

impl Task {
    /// Runs `work` on zones with `scale` units for each unit of time, and with every state and move. `also` are further
    /// conditions to observe.
    pub fn with_setting<T>(
        &self,
        scale: i64,
        also: &[&Condition],
        limits: &Limits,
        work: impl FnOnce(&mut Setting) -> Followed<T>,
    ) -> Analysed<T> {
        let observed = Observed::new(also.iter().copied(), Precision::Regions);
        self.run(Observed { scale, names_states: true, ..observed }, None, false, limits, work)
    }

    /// Whether processes of the environment can change places, as far as that is quick to see.
    pub fn has_symmetric_environment(&self, limits: &Limits) -> Limited<bool> {
        let conditions = &Vec::from_iter(self.conditions());
        let kept = Kept { conditions, steps: true, may_begin_late: true, ..Kept::default() };
        let seek = |limits: &Limits| {
            transpositions(&self.game, kept, budgets::FRUITLESS_SYMMETRY_WORK.work(), limits)
        };
        let found = limits.attempt(budgets::GRAPH_SYMMETRY_WORK.work(), seek)?;
        Ok(found.is_some_and(|it| !it.is_empty()))
    }

    fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let anchor = self.anchor.iter().map(|it| &it.condition);
        self.hazards().map(|(_, condition)| condition).chain([&self.goal]).chain(anchor)
    }

    /// At least 1.
    pub fn largest_constant(&self, limits: &Limits) -> Analysed<i64> {
        let observed = Observed::new([&self.bad, &self.goal], Precision::Regions);
        Ok(System::new(&self.game, &observed, limits)?.largest_constant().max(1))
    }

    /// As [`Task::with_setting`], where only the conditions are asked, and so every reduction applies.
    pub fn with_reduced_setting<T>(
        &self,
        scale: i64,
        also: &[&Condition],
        limits: &Limits,
        work: impl FnOnce(&mut Setting) -> Followed<T>,
    ) -> Analysed<T> {
        self.run(Observed { scale, ..reduced(also, Precision::Regions) }, None, true, limits, work)
    }

    /// As [`Task::with_reduced_setting`], where stages up to the time `until` keep more values than are reachable, in fewer
    /// zones. Each added value can do no more than a reachable one at the same time.
    pub fn with_widening<T>(
        &self,
        until: i64,
        also: &[&Condition],
        limits: &Limits,
        work: impl FnOnce(&mut Setting) -> Followed<T>,
    ) -> Analysed<T> {
        self.run(reduced(also, Precision::Reachability), Some(until), true, limits, work)
    }

    fn run<'a, T>(
        &'a self,
        observed: Observed<'a>,
        widens_until: Option<i64>,
        seeks_symmetry: bool,
        limits: &Limits,
        work: impl FnOnce(&mut Setting) -> Followed<T>,
    ) -> Analysed<T> {
        let observed = self.observe(observed, widens_until.unwrap_or(0))?;
        let system = System::new(&self.game, &observed, limits)?;
        let mut setting = Setting::new(self, &system, seeks_symmetry, limits)?;
        if widens_until.is_some() && setting.widening != Widening::None {
            setting.widening = Widening::Simulation;
        }
        work(&mut setting)
            .map_err(|interruption| interruption.explain(&self.game, &observed.conditions, limits))
    }

    fn observe<'a>(&'a self, mut observed: Observed<'a>, time_bound: i64) -> Analysed<Observed<'a>> {
        if self.bad.mentions_deadlock() || self.goal.mentions_deadlock() {
            self.game.refuse_stopwatches("a plan whose objective mentions `deadlock`")?;
        }
        observed.conditions.extend(self.conditions());
        observed.clocks.push((self.time, LuBounds::both(time_bound)));
        Ok(observed)
    }
}

fn reduced<'a>(conditions: &[&'a Condition], precision: Precision) -> Observed<'a> {
    let observed = Observed::new(conditions.iter().copied(), precision);
    Observed { variables: Variables::Asked, interest: Interest::Plans, ..observed }
}

/// As [`Task::with_setting`], for one task or for the views of one, with the reductions that keep the fate of each plan.
pub fn with_settings<T>(
    tasks: &[Task],
    scale: i64,
    variables: Variables,
    seeks_symmetry: bool,
    limits: &Limits,
    work: impl FnOnce(&mut [Setting]) -> Followed<T>,
) -> Analysed<T> {
    let observed = Observed { scale, variables, ..reduced(&[], Precision::Regions) };
    if let [task] = tasks {
        return task
            .run(observed, None, seeks_symmetry, limits, |setting| work(std::slice::from_mut(setting)));
    }
    let systems = tasks
        .iter()
        .map(|task| System::new(&task.game, &task.observe(observed.clone(), 0)?, limits))
        .collect::<Analysed<Vec<_>>>()?;
    let mut settings = tasks
        .iter()
        .zip(&systems)
        .map(|(task, system)| Setting::new(task, system, seeks_symmetry, limits))
        .collect::<Analysed<Vec<_>>>()?;
    work(&mut settings).map_err(|interruption| match interruption {
        Interruption::Stop(stop) => stop,
        // Only the whole system can tell whether a run gets there.
        Interruption::Invalid(invalid) => Stop::invalid(invalid, Run::default()),
    })
}
