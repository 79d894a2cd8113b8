//! What an export changes in one edge.

use super::sheet::{SheetArrow, closed};

/// One version of an edge. The first takes the edge's place, and the others come after all edges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rewrite {
    pub controllable: bool,
    /// Selections, conjuncts and updates that come before the edge's own.
    pub select: Vec<String>,
    pub guard: Vec<String>,
    pub update: Vec<String>,
    pub drops_update: bool,
}

impl Rewrite {
    /// `is_loose` if the edge's guard binds less tightly than `&&`.
    pub fn apply(&self, arrow: &mut SheetArrow, is_loose: bool) {
        arrow.controllable = self.controllable;
        if self.drops_update {
            arrow.labels.all.retain(|label| label.kind != "assignment");
        }
        if !self.select.is_empty() {
            arrow.labels.prefix("select", &self.select.join(", "), |own| format!(",\n{own}"));
        }
        if !self.guard.is_empty() {
            let join =
                |own: &str| if is_loose { format!(" &&\n({})", closed(own)) } else { format!(" &&\n{own}") };
            arrow.labels.prefix("guard", &self.guard.join(" && "), join);
        }
        if !self.update.is_empty() {
            arrow.labels.prefix("assignment", &self.update.join(", "), |own| format!(",\n{own}"));
        }
    }
}

/// A conjunct that holds if one of the cases does.
pub fn any_of(cases: Vec<String>) -> String {
    match &cases[..] {
        [] => "false".into(),
        [only] => only.clone(),
        _ => format!("({})", cases.join(" || ")),
    }
}
