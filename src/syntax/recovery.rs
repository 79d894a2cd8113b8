//! Syntax errors, and the way on after one.

use std::sync::Arc;

use nom::Err;

use super::lexer::{Token, TokenKind};
use super::notes::may_go_on;
use super::tokens::{Stuck, SyntaxProblem, Tokens};
use crate::limits::budgets::caps;
use crate::source::{Code, Diagnostic};

impl<'a> Tokens<'a> {
    fn previous(&self) -> Option<&'a Token<'a>> {
        let tokens = self.stream.tokens;
        tokens.get(tokens.len().checked_sub(self.rest.len() + 1)?)
    }

    /// Notes the error of a parser that started at `self`, and gives the tokens from the error on.
    pub fn report(self, error: Err<Stuck>) -> Self {
        let (Err::Error(stuck) | Err::Failure(stuck)) = error else { return self };
        let place = self.skip(self.rest.len().saturating_sub(stuck.remaining));
        let diagnostic = place.describe(stuck.problem);
        let diagnostics = &mut self.stream.notes.borrow_mut().diagnostics;
        if diagnostics.last().is_none_or(|last| last.span != diagnostic.span) {
            diagnostics.push(diagnostic);
        }
        place
    }

    fn describe(&self, problem: SyntaxProblem) -> Diagnostic {
        let token = self.peek();
        let error = |message: String| Diagnostic::error(Code::Syntax, message).at(token.span);
        let wanted = match problem {
            SyntaxProblem::TooDeep => {
                let message = format!("this is nested deeper than the limit of {} levels", caps::NESTING);
                return Diagnostic::error(Code::Limit, message).at(token.span);
            }
            SyntaxProblem::Other { message, help } => return error(message.into()).help(help),
            SyntaxProblem::Token(text) => format!("`{text}`"),
            SyntaxProblem::Expected(what) => what.to_owned(),
        };
        let last = self.previous().map_or(token.span, |previous| previous.span);
        match token.kind {
            TokenKind::Stray if token.text.starts_with("/*") => {
                error("this comment never ends".into()).help("close it with `*/`")
            }
            TokenKind::Stray => {
                error(format!("the character `{}` cannot stand here", token.text.escape_debug()))
            }
            TokenKind::End => {
                error(format!("expected {wanted}, but the {} ends here", self.stream.what)).at(last)
            }
            _ if token.starts_line && matches!(problem, SyntaxProblem::Token(";")) => {
                error("expected `;` after this".into()).at(last)
            }
            TokenKind::Keyword => error(format!("expected {wanted}, found the keyword `{}`", token.text)),
            _ => error(format!("expected {wanted}, found `{}`", token.text)),
        }
    }

    /// Notes the error of a parser that started at `self`, and skips that declaration or statement.
    pub fn recover(self, error: Err<Stuck>) -> Self {
        if !may_go_on(self.stream.notes) {
            return self.skip(self.rest.len());
        }
        let failed_at = self.report(error).rest.len();
        let (mut rest, mut braces) = (self, 0usize);
        let in_for_header =
            |rest: &Self| self.at("for") && rest.previous().is_some() && !rest.peek().starts_line;
        loop {
            let (token, is_past) = (rest.peek(), rest.rest.len() <= failed_at);
            let has_moved = rest.rest.len() < self.rest.len();
            let starts_part = matches!(token.text, "process" | "system" | "state") && token.starts_line;
            if token.kind == TokenKind::End
                || (has_moved && braces == 0 && (token.text == "}" || starts_part))
            {
                break;
            }
            rest = rest.skip(1);
            match token.text {
                "{" => braces += 1,
                "}" => braces = braces.saturating_sub(1),
                _ => {}
            }
            let ends = match token.text {
                ";" => !in_for_header(&rest),
                "}" => rest.peek().starts_line && !matches!(rest.peek().text, ";" | "," | "else"),
                _ => false,
            };
            if ends && is_past && braces == 0 {
                break;
            }
        }
        self.excuse_names(rest);
        rest
    }

    /// Keeps the names up to `later` from being reported as unknown.
    pub fn excuse_names(&self, later: Tokens) {
        let names =
            self.rest[..self.rest.len() - later.rest.len()].iter().filter(|t| t.kind == TokenKind::Name);
        self.stream.notes.borrow_mut().unread_names.extend(names.map(|token| Arc::from(token.text)));
    }
}
