//! When the steps of a built-in plan are due: at their times, or at any that the tolerance allows.
//!
//! With a tolerance, a step may be taken anywhere in its range. That alone would let it escape a time-lock by coming early, so
//! each step also chooses whether the next one comes as late as it may.

use std::fmt::Write;

use super::plan::{AddedNames, Weaver};
use super::rewrite::Rewrite;
use crate::plan::Tolerance;

/// The earlier steps from which the range of a step is measured. Each has a clock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origins {
    /// Jitter alone leaves the steps independent.
    Start,
    /// Without jitter, the errors are those of the gaps.
    LastStep,
    AllSteps,
}

impl Origins {
    pub fn of(tolerance: &Tolerance) -> Option<Self> {
        match (tolerance.jitter > Default::default(), tolerance.ties_steps()) {
            (false, false) => None,
            (true, false) => Some(Self::Start),
            (false, true) => Some(Self::LastStep),
            (true, true) => Some(Self::AllSteps),
        }
    }

    /// For each clock, the step that has started it once so many are `taken`, if one has. Step 0 is the start.
    pub fn after(self, taken: usize, steps: usize) -> Vec<Option<usize>> {
        match self {
            Self::Start => vec![Some(0)],
            Self::LastStep => vec![Some(taken)],
            Self::AllSteps => (0..steps.max(1)).map(|it| (it <= taken).then_some(it)).collect(),
        }
    }
}

/// In the export's unit of time.
pub enum Timing {
    Exact(Vec<i64>),
    /// For each step and each clock, the least and the most that it may show.
    Tolerant(Origins, Vec<Vec<[i64; 2]>>),
}

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    format!("{{{}}}", Vec::from_iter(items.into_iter().map(|it| it.to_string())).join(", "))
}

impl Weaver<'_> {
    /// Those of [`AddedNames::since`].
    fn clocks(&self) -> usize {
        match &self.timing {
            Timing::Exact(_) => 0,
            Timing::Tolerant(origins, ranges) => origins.after(0, ranges.len()).len(),
        }
    }

    pub fn is_tolerant(&self) -> bool {
        matches!(self.timing, Timing::Tolerant(..))
    }

    pub fn declare_timing(&self, text: &mut String) {
        let AddedNames { time, times, since, earliest, latest, slow, hold, .. } = &self.names;
        let (rows, clocks) = (self.plan.steps.len() + 1, self.clocks());
        _ = writeln!(text, "clock {time};");
        let (origins, ranges) = match &self.timing {
            Timing::Exact(all) => {
                _ = writeln!(
                    text,
                    "const int {times}[{rows}] = {}; // The last is padding.",
                    list(all.iter().chain([&0]))
                );
                return;
            }
            Timing::Tolerant(origins, ranges) => (origins, ranges),
        };
        let meaning = match origins {
            Origins::Start => "the start",
            Origins::LastStep => "the last step",
            Origins::AllSteps => "the start, and since each step",
        };
        _ = writeln!(text, "clock {since}[{clocks}]; // The time since {meaning}.");
        _ = writeln!(text, "// What these clocks may show at each step. The last row is padding.");
        let padding = vec![[0; 2]; clocks];
        for (end, name) in [earliest, latest].into_iter().enumerate() {
            let table =
                list(ranges.iter().chain([&padding]).map(|row| list(row.iter().map(|range| range[end]))));
            _ = writeln!(text, "const int {name}[{rows}][{clocks}] = {table};");
        }
        _ = writeln!(text, "int[0,1] {slow} = 0; // The next step comes as late as it may.");
        _ = writeln!(text, "clock {hold}; // Stops time while the environment is frozen.");
    }

    /// The invariants that keep time from passing a step.
    pub fn deadlines(&self) -> Vec<String> {
        let AddedNames { time, times, since, latest, step, frozen, hold, .. } = &self.names;
        let count = self.plan.steps.len();
        if !self.is_tolerant() {
            return vec![format!("({step} == {count} || {time} <= {times}[{step}])")];
        }
        let deadline = |clock: usize| {
            let is_idle = if clock == 0 { String::new() } else { format!("{step} < {clock} || ") };
            format!("({step} == {count} || {is_idle}{since}[{clock}] <= {latest}[{step}][{clock}])")
        };
        (0..self.clocks()).map(deadline).chain([format!("(!{frozen} || {hold} <= 0)")]).collect()
    }

    /// The guards under which the next step may come.
    fn not_early(&self) -> Vec<String> {
        let AddedNames { time, times, since, earliest, step, .. } = &self.names;
        match self.timing {
            Timing::Exact(_) => vec![format!("{time} >= {times}[{step}]")],
            Timing::Tolerant(..) => {
                (0..self.clocks()).map(|it| format!("{since}[{it}] >= {earliest}[{step}][{it}]")).collect()
            }
        }
    }

    /// The monitor's edge that makes the next step due now.
    pub fn freeze(&self) -> Rewrite {
        let AddedNames { step, frozen, slow, .. } = &self.names;
        let mut guard = vec![format!("{step} < {}", self.plan.steps.len())];
        guard.extend(self.is_tolerant().then(|| format!("{slow} == 0")));
        guard.extend(self.not_early());
        Rewrite {
            guard,
            update: [format!("{frozen} = true")].into_iter().chain(self.hold()).collect(),
            ..Rewrite::default()
        }
    }

    /// The update that goes with freezing.
    pub fn hold(&self) -> Option<String> {
        self.is_tolerant().then(|| format!("{} = 0", self.names.hold))
    }

    /// Makes `edge` the next step, at a time when it is due.
    pub fn time_step(&self, edge: &mut Rewrite) {
        let AddedNames { since, latest, step, slow, bound, .. } = &self.names;
        edge.guard.extend(self.not_early());
        let Timing::Tolerant(origins, _) = self.timing else { return };
        let (clocks, mut reached) = (self.clocks(), "0");
        if origins == Origins::AllSteps {
            edge.select.push(format!("{bound} : int[0,{}]", clocks - 1));
            edge.guard.push(format!("{bound} <= {slow} * {step}"));
            reached = bound;
        }
        edge.guard.push(format!("{since}[{reached}] >= {slow} * {latest}[{step}][{reached}]"));
        match origins {
            Origins::Start => {}
            Origins::LastStep => edge.update.push(format!("{since}[0] = 0")),
            // After the last step, no clock matters.
            Origins::AllSteps => edge.update.push(format!("{since}[{step} % {clocks}] = 0")),
        }
        self.choose_pace(edge);
    }

    /// The monitor's edge with which the plan's times begin.
    pub fn begin(&self) -> Rewrite {
        let AddedNames { time, since, running, .. } = &self.names;
        let mut edge = Rewrite {
            update: vec![format!("{running} = true"), format!("{time} = 0")],
            ..Rewrite::default()
        };
        if self.is_tolerant() {
            edge.update.push(format!("{since}[0] = 0"));
            self.choose_pace(&mut edge);
        }
        edge
    }

    fn choose_pace(&self, edge: &mut Rewrite) {
        let AddedNames { slow, pace, .. } = &self.names;
        edge.select.push(format!("{pace} : int[0,1]"));
        edge.update.push(format!("{slow} = {pace}"));
    }
}
