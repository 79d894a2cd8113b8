//! The text of an objective, for writing it into an export.

use super::{GoalText, Project, Rejected};
use crate::export::ObjectiveText;
use crate::model::{ControlMode, Property};
use crate::source::{Code, Diagnostic, Span, Watch};
use crate::syntax::ast::{Formula, Winning};
use crate::syntax::{self, Fragment};

impl Project {
    /// From `--goal` and `--avoid`.
    pub fn objective_text_of_options(
        &mut self,
        GoalText { goal, avoid }: &GoalText,
    ) -> Result<ObjectiveText, Rejected> {
        let (goal, avoid) = (
            self.predicate_text("--goal", goal),
            avoid.as_ref().map(|text| self.predicate_text("--avoid", text)),
        );
        Ok(ObjectiveText { goal: goal?, safety: avoid.transpose()?.map(|bad| (bad, false)), deadline: None })
    }

    /// Compiles a predicate, and gives its text on one line.
    pub fn predicate_text(&mut self, option: &str, text: &str) -> Result<Span, Rejected> {
        let file = self.files.sources.add(option, syntax::one_line(text));
        self.predicate_in(file).map(|_| self.files.sources.whole(file))
    }

    /// From a `control:` query with a goal.
    pub fn objective_text_of_query(&mut self, text: &str) -> Result<ObjectiveText, Rejected> {
        let file = self.files.sources.add("the objective", text.to_owned());
        // Compiling it records its durations, which an export may have to scale.
        let compiled = self.compiled.queries(&self.files.sources, file, &mut Vec::new());
        let compiled = compiled.map_err(|limit| self.files.halt(limit.into()))?;
        let deadline = match compiled.first().map(|query| &query.property) {
            Some(Property::Control(ControlMode::Fastest { limit }, _)) => *limit,
            Some(Property::Control(ControlMode::Paced(_), _)) => {
                let message =
                    "a plan is not exported for a `control_t*` whose second argument depends on the state";
                return Err(self.reject(Diagnostic::error(Code::NotExported, message)));
            }
            _ => None,
        };
        let fragment = Fragment::plain(&self.files.sources, self.files.sources.whole(file));
        let query = syntax::read_query(&fragment, &mut Watch::default(), &mut Vec::new());
        let (safety, goal) = match query.and_then(|query| query.formula) {
            Some(Formula::Control(_, Winning::Reach(goal))) => (None, goal.span),
            Some(Formula::Control(_, Winning::Until(safe, goal))) => (Some((safe.span, true)), goal.span),
            _ => {
                let message = format!("`{text}` has no goal that a plan could reach");
                return Err(self.reject(Diagnostic::error(Code::NoObjective, message)));
            }
        };
        Ok(ObjectiveText { goal, safety, deadline })
    }
}
