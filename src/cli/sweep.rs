//! Runs a command for every combination of the values after `--set`.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::channel;

use super::finished::{Constants, Finished};
use super::journal::{Journal, JournalEntry};
use super::setting::ConstantRange;
use crate::limits::budgets::caps;
use crate::limits::{Exhausted, Limits, deep_thread};
use crate::report::{Report, table};

pub struct Sweep<'a> {
    settings: &'a [ConstantRange],
}

/// Where the answer for one value comes from.
pub enum SweepAnswer<'a> {
    Found(Box<Finished>),
    Recalled(&'a JournalEntry),
}

/// What is kept of a run.
pub struct Row {
    /// The swept constants, as in `D=10`.
    pub label: String,
    pub report: Report,
}

impl<'a> Sweep<'a> {
    pub fn new(settings: &'a [ConstantRange]) -> Self {
        Self { settings }
    }

    pub fn is_sweep(&self) -> bool {
        self.settings.iter().any(|setting| setting.is_sweep)
    }

    fn sizes(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.settings.iter().map(|it| it.values.end().abs_diff(*it.values.start()) as usize + 1)
    }

    fn len(&self) -> usize {
        self.sizes().fold(1, usize::saturating_mul)
    }

    pub fn conflict(&self) -> Option<&'static str> {
        let repeats = |(index, setting): (usize, &ConstantRange)| {
            self.settings[..index].iter().any(|it| it.name == setting.name)
        };
        if self.settings.iter().enumerate().any(repeats) {
            return Some("--set gives one constant twice");
        }
        (self.len() > caps::SWEEP_RUNS).then_some("the sweep has more than 100000 values; split it")
    }

    /// The last setting changes fastest.
    fn constants(&self, mut index: usize) -> Constants {
        let mut pick = |(setting, size): (&ConstantRange, usize)| {
            let offset = index % size;
            index /= size;
            (setting.name.clone(), setting.values.start() + offset as i32)
        };
        let mut constants: Constants = self.settings.iter().zip(self.sizes()).rev().map(&mut pick).collect();
        constants.reverse();
        constants
    }

    /// Each answer goes to `journal` at once, and to `print` as soon as those before it have.
    pub fn run(
        &self,
        limits: &Limits,
        journal: Option<&Journal>,
        run_one: &(dyn Fn(Constants, Limits) -> Finished + Sync),
        print: &mut dyn FnMut(&SweepAnswer),
    ) -> Vec<Row> {
        let answer = |index: usize, own_limits: Limits| {
            if let Some(entry) = journal.and_then(|it| it.recall(index)) {
                return SweepAnswer::Recalled(entry);
            }
            let finished = run_one(self.constants(index), own_limits);
            // An interrupted run may have a weaker answer. A clone looks at the limits anew, so it misses no interruption.
            if let Some(journal) = journal.filter(|_| limits.clone().check() != Err(Exhausted::Interrupted)) {
                journal.record(index, &finished);
            }
            SweepAnswer::Found(Box::new(finished))
        };
        let mut rows = Vec::new();
        let mut keep = |answer: SweepAnswer| {
            print(&answer);
            let swept = self
                .constants(rows.len())
                .into_iter()
                .zip(self.settings)
                .filter(|(_, setting)| setting.is_sweep);
            let label =
                swept.map(|((name, value), _)| format!("{name}={value}")).collect::<Vec<_>>().join(" ");
            let report = match answer {
                SweepAnswer::Found(finished) => finished.report,
                SweepAnswer::Recalled(entry) => entry.report(),
            };
            rows.push(Row { label, report });
        };
        if self.len() == 1 {
            keep(answer(0, limits.clone()));
            return rows;
        }
        let (next, (sender, receiver)) = (AtomicUsize::new(0), channel());
        let work = |sender: std::sync::mpsc::Sender<_>| {
            let indices =
                std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < self.len());
            indices.for_each(|index| _ = sender.send((index, answer(index, limits.for_job()))));
        };
        std::thread::scope(|scope| {
            let spawn = |sender| deep_thread().spawn_scoped(scope, move || work(sender));
            match (0..limits.threads.min(self.len())).filter(|_| spawn(sender.clone()).is_ok()).count() {
                0 => work(sender),
                _ => drop(sender),
            }
            let (mut early, mut turn) = (BTreeMap::new(), 0);
            for (index, run) in receiver {
                early.insert(index, run);
                while let Some(run) = early.remove(&turn) {
                    keep(run);
                    turn += 1;
                }
            }
        });
        rows
    }

    /// A line for each run, and where the answer changes.
    pub fn table(&self, rows: &[Row]) -> String {
        let line = |row: &Row| {
            [row.label.clone(), row.report.summary.kind.clone(), row.report.summary.details.clone()]
        };
        table(["value", "result", ""], rows.iter().map(line)) + "\n" + &self.boundaries(rows)
    }

    /// A line for each value of the outer settings.
    pub fn boundaries(&self, rows: &[Row]) -> String {
        let mut text = String::new();
        let innermost = self.sizes().rfind(|&size| size > 1).unwrap_or(1);
        for line in rows.chunks(innermost) {
            let stretch = |same: &[Row]| match same {
                [first, .., last] => {
                    format!("{} from {} to {}", first.report.summary.kind, first.label, last.label)
                }
                _ => same
                    .iter()
                    .map(|only| format!("{} at {}", only.report.summary.kind, only.label))
                    .collect(),
            };
            let stretches: Vec<String> =
                line.chunk_by(|a, b| a.report.summary.kind == b.report.summary.kind).map(stretch).collect();
            text += &format!(
                "{}: {}.\n",
                if stretches.len() > 1 { "Boundary" } else { "No boundary" },
                stretches.join("; ")
            );
        }
        text
    }
}
