//! The `chan priority` declaration.

use super::compiler::Compiler;
use super::value::Value;
use crate::source::{Code, Span};
use crate::syntax::ast;

impl Compiler {
    pub fn channel_priorities(&mut self, levels: &[Vec<Option<ast::Expr>>], span: Span) {
        if self.current_process.is_some() || std::mem::replace(&mut self.has_channel_priorities, true) {
            self.error(
                Code::BadSystem,
                span,
                "a model has one `chan priority` declaration, among the global ones",
            );
            return;
        }
        // Without `default`, it shares the lowest level.
        let default = levels.iter().position(|level| level.iter().any(Option::is_none)).unwrap_or(0) as u32;
        self.game.default_priority = default;
        self.game.channels.iter_mut().for_each(|channel| channel.priority = default);
        for (priority, level) in (0..).zip(levels) {
            for written in level.iter().flatten() {
                match self.lower(written) {
                    Value::Object(object) if object.ty.size().channels > 0 && object.selectors.is_empty() => {
                        let listed = &mut self.game.channels.raw[object.at.channels as usize..]
                            [..object.ty.size().channels as usize];
                        listed.iter_mut().for_each(|channel| channel.priority = priority);
                    }
                    Value::Object(object) if object.ty.size().channels > 0 => {
                        self.error(
                            Code::NotConstant,
                            written.span,
                            "the index must be a constant within the array's range",
                        );
                    }
                    other => drop(self.mismatch(written.span, "a channel", &other)),
                }
            }
        }
    }
}
