//! The safety condition in the parts that the user wrote, so that an explanation can name the one that fails.

use super::{Aim, Project};
use crate::model::Condition;
use crate::source::Watch;
use crate::syntax::ast::{Expr, ExprKind, Formula, Winning};
use crate::syntax::{self, Fragment};

#[derive(Clone)]
pub struct Requirement {
    /// What is so where it fails, as a clause.
    pub failing: String,
    pub condition: Condition,
}

impl Project {
    pub fn add_requirements(&mut self, aim: &mut Aim) {
        const MOST: usize = 200;
        let avoid = aim.avoid.as_deref();
        let text = avoid.unwrap_or(&aim.text);
        let (fragment, watch, ignored) = (Fragment::loose(text), &mut Watch::default(), &mut Vec::new());
        let whole = match avoid {
            Some(_) => syntax::read_predicate(&fragment, watch, ignored),
            None => match syntax::read_query(&fragment, watch, ignored).and_then(|it| it.formula) {
                Some(Formula::Control(_, Winning::Until(safe, _))) => Some(safe),
                _ => None,
            },
        };
        let (mut open, mut parts) = (Vec::from_iter(&whole), Vec::new());
        while let Some(Expr { kind, span, .. }) = open.pop() {
            match (kind, avoid) {
                (ExprKind::And(operands), None) | (ExprKind::Or(operands), Some(_)) => {
                    open.extend(operands.iter().rev())
                }
                _ => parts.extend(text.get(span.start as usize..span.end as usize).map(syntax::one_line)),
            }
        }
        for part in parts.into_iter().take(MOST) {
            let file = self.files.sources.add("the objective", part.clone());
            let Ok(Some(condition)) = self.compiled.predicate(&self.files.sources, file, ignored) else {
                return;
            };
            aim.requirements.push(match avoid {
                Some(_) => Requirement { failing: format!("`{part}` holds"), condition: condition.negated() },
                None => Requirement { failing: format!("`{part}` fails"), condition },
            });
        }
    }
}
