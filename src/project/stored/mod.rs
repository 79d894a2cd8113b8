//! Reads a stored plan, from JSON or from a table, and finds its steps in the model.

mod edge;
mod json;
mod origin;
mod table;

pub use edge::{EdgeName, Fingerprints};
pub use json::SCHEMA;
pub use table::FINGERPRINT_PREFIX;

use super::{Files, Practice, Project, Rejected, Unit, parse_time};
use crate::model::{Time, whole_time};
use crate::plan::{Moments, Step};
use crate::source::{Code, Diagnostic, FileId, Span};
use origin::PlanOrigin;
use table::PlanTable;

pub struct StoredPlan {
    pub steps: Vec<Step>,
    pub origin: PlanOrigin,
}

impl Files {
    /// The `--controller` and the `--unit` that a plan was made with. What is wrong with the file is said when its
    /// steps are read.
    pub(super) fn stored_options(&self, plan: FileId) -> (Option<Vec<String>>, Option<Unit>) {
        let text = self.sources.text(plan);
        match PlanTable::find(text, plan) {
            Some(table) => (table.controller(), table.unit().unwrap_or_default()),
            None => json::options(text),
        }
    }
}

impl Project {
    pub fn read_plan(&mut self, file: FileId) -> Result<StoredPlan, Rejected> {
        self.plan_of(|project, draft| {
            let text = project.files.sources.text(file);
            match PlanTable::find(text, file) {
                Some(table) => table.read(project, draft),
                None => json::read(project, file, draft),
            }
        })
    }

    /// For steps that are in no file.
    pub fn plan_of_steps(&mut self, steps: &[(Time, EdgeName)]) -> Result<StoredPlan, Rejected> {
        self.plan_of(|_, draft| {
            for (number, (time, edge)) in (1usize..).zip(steps) {
                let numbered =
                    |it: Diagnostic| Diagnostic { message: format!("step {number}: {}", it.message), ..it };
                draft.push(time.clone(), edge, Span::NONE).map_err(numbered)?;
            }
            Ok(PlanOrigin::default())
        })
    }

    fn plan_of(
        &mut self,
        read: impl FnOnce(&Project, &mut PlanDraft) -> Result<PlanOrigin, Diagnostic>,
    ) -> Result<StoredPlan, Rejected> {
        let mut draft = PlanDraft { prints: Fingerprints::new(self), steps: Vec::new(), found: Vec::new() };
        let origin = read(self, &mut draft);
        let origin = draft.unless_wrong(origin);
        let PlanDraft { steps, mut found, .. } = draft;
        let is_clean = !found.iter().any(Diagnostic::is_error);
        self.files.diagnostics.append(&mut found);
        origin.filter(|_| is_clean).map(|origin| StoredPlan { steps, origin }).ok_or(Rejected)
    }
}

/// The steps that have been read, and what is wrong so far.
struct PlanDraft<'a> {
    prints: Fingerprints<'a>,
    steps: Vec<Step>,
    found: Vec<Diagnostic>,
}

impl PlanDraft<'_> {
    fn push(&mut self, time: Time, edge: &EdgeName, span: Span) -> Result<(), Diagnostic> {
        let (action, changed) = edge.action(&mut self.prints).map_err(|error| error.at(span))?;
        // A plan may take one edge many times.
        let changed = changed.filter(|new| self.found.iter().all(|old| old.message != new.message));
        self.found.extend(changed.map(|warning| warning.at(span)));
        if self.steps.last().is_some_and(|last| last.time > time) {
            let error = bad_plan("this step is earlier than the one before it").at(span);
            return Err(error.help("list the steps in the order of their times"));
        }
        self.steps.push(Step { time, action });
        Ok(())
    }

    fn warn(&mut self, message: impl Into<String>, span: Span) {
        self.found.push(Diagnostic::warning(Code::BadPlan, message).at(span));
    }

    /// Keeps an error, so that the reading can go on.
    fn unless_wrong<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.found.push(error)).ok()
    }
}

fn bad_plan(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadPlan, message)
}

fn start_of(
    anchor: Option<String>,
    from: Option<String>,
    span: Span,
) -> Result<Option<(Moments, String)>, Diagnostic> {
    if anchor.is_some() && from.is_some() {
        return Err(bad_plan("the plan has both `anchor` and `from`").at(span).help("keep one of them"));
    }
    Ok(Practice::start_of(anchor, from))
}

/// `1.5e3` as a fraction; any other text as it is.
fn without_exponent(text: &str) -> String {
    let value = |(digits, power): (&str, &str)| {
        Some(parse_time(digits).ok()? * whole_time(10).pow(power.parse::<i8>().ok()?.into()))
    };
    text.split_once(['e', 'E']).and_then(value).map_or(text.to_owned(), |it| it.to_string())
}
