//! Lowers the bodies of functions.

use super::compiler::Compiler;
use super::fold;
use super::scope::Symbol;
use super::types::{DEFAULT_RANGE, Sort, Type};
use super::value::{Access, Object, Value};
use crate::model::{Expr, Loop, Statement};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Name};

/// The function being compiled.
#[derive(Clone)]
pub struct CallFrame {
    pub result: Type,
    /// Where it leaves an array or struct.
    pub result_object: Option<Object>,
}

const NOTHING: Statement = Statement::Block(Vec::new());

pub fn block(statements: Vec<Statement>) -> Statement {
    <[Statement; 1]>::try_from(statements).map_or_else(Statement::Block, |[only]| only)
}

fn run(effects: Vec<Expr>) -> Vec<Statement> {
    effects.into_iter().map(Statement::Expr).collect()
}

/// Whether no way leads out of its end, as far as the text shows.
fn returns(statement: &ast::Statement) -> bool {
    match statement {
        ast::Statement::Return(..) | ast::Statement::Unread => true,
        ast::Statement::Block(block) => block.statements.iter().any(returns),
        ast::Statement::If(_, then, otherwise) => returns(then) && otherwise.as_deref().is_some_and(returns),
        ast::Statement::Loop(repeat) => {
            let kind = repeat.condition.as_ref().map(|condition| &condition.kind);
            matches!(kind, None | Some(ast::ExprKind::Bool(true) | ast::ExprKind::Int(1..)))
                || (!repeat.tests_first && returns(&repeat.body))
        }
        _ => false,
    }
}

impl Compiler {
    pub fn function_body(&mut self, body: &ast::Block, name: &Name) -> Vec<Statement> {
        let has_result =
            self.frame.as_ref().is_some_and(|frame| !matches!(frame.result, Type::Void | Type::Error));
        if has_result && !body.statements.is_empty() && !body.statements.iter().any(returns) {
            let error = Diagnostic::error(
                Code::MissingReturn,
                format!("`{}` may end without returning a value", name.text),
            );
            self.report(error.at(name.span).help("end the function with `return`"));
        }
        self.statements(body, name.span)
    }

    fn statements(&mut self, block: &ast::Block, span: Span) -> Vec<Statement> {
        let mut statements = Vec::new();
        for declaration in &block.declarations {
            statements.extend(run(self.declare(declaration)));
        }
        for statement in &block.statements {
            statements.extend(self.statement(statement, span));
        }
        statements
    }

    /// `span` is where a passed limit is reported.
    fn statement(&mut self, statement: &ast::Statement, span: Span) -> Vec<Statement> {
        self.nested(span, |this| this.statement_kind(statement, span)).flatten().unwrap_or_default()
    }

    fn statement_kind(&mut self, statement: &ast::Statement, span: Span) -> Option<Vec<Statement>> {
        Some(match statement {
            ast::Statement::Empty | ast::Statement::Unread => Vec::new(),
            ast::Statement::Expr(expr) => run(self.perform(expr)),
            ast::Statement::Block(inner) if inner.declarations.is_empty() => self.statements(inner, span),
            ast::Statement::Block(inner) => self.in_block(|this| this.statements(inner, span)),
            ast::Statement::If(condition, then, otherwise) => {
                let (test, then) = (self.test(condition), self.statement(then, span));
                let otherwise = otherwise.as_ref().map(|it| self.statement(it, span)).unwrap_or_default();
                match test? {
                    Expr::Const(0) => otherwise,
                    Expr::Const(_) => then,
                    test if then.is_empty() && otherwise.is_empty() => run(self.effects(Value::Void(test))),
                    test => vec![Statement::If(test, Box::new([block(then), block(otherwise)]))],
                }
            }
            ast::Statement::Loop(repeat) => {
                let mut statements = run(repeat.start.iter().flat_map(|start| self.perform(start)).collect());
                let condition =
                    repeat.condition.as_ref().map_or(Some(Expr::TRUE), |condition| self.test(condition));
                let step = fold::all(repeat.step.iter().flat_map(|step| self.perform(step)).collect());
                let (body, tests_first, span) =
                    (block(self.statement(&repeat.body, span)), repeat.tests_first, repeat.span);
                statements.push(Statement::Loop(Box::new(Loop {
                    tests_first,
                    condition: condition?,
                    body,
                    step,
                    span,
                })));
                statements
            }
            ast::Statement::Each(binder, body) => {
                let domain = self.domain(&binder.domain);
                let variable = domain
                    .map(|(sort, range)| self.local(&binder.name, &Type::Int(sort, Some(range)), false));
                let body = self.in_block(|this| {
                    let seen =
                        variable.clone().map(|variable| Object { access: Access::ReadOnly, ..variable });
                    this.define(&binder.name, Symbol::Value(seen.map_or(Value::Error, Value::Object)));
                    block(this.statement(body, span))
                });
                let (local, range) = (variable?.at.cells, domain?.1);
                if body == NOTHING {
                    Vec::new()
                } else {
                    vec![Statement::Each { local, range, body: Box::new(body) }]
                }
            }
            ast::Statement::Return(value, keyword) => self.return_statement(value.as_ref(), *keyword)?,
            ast::Statement::Assert(condition) => {
                let test = self.test(condition)?;
                // An assertion about doubles is statistical decoration.
                match self.facts(&test).unknown {
                    Some(_) => run(self.effects(Value::Void(test))),
                    None => vec![Statement::Assert(test, condition.span)],
                }
            }
        })
    }

    fn return_statement(&mut self, written: Option<&ast::Expr>, keyword: Span) -> Option<Vec<Statement>> {
        let CallFrame { result, result_object } = self.frame.clone()?;
        let Some(written) = written else {
            if !matches!(result, Type::Void | Type::Error) {
                self.error(Code::TypeMismatch, keyword, format!("this must return `{result}`"));
            }
            return Some(vec![Statement::Return(Expr::Const(0))]);
        };
        let (value, span) = (self.operand(written), written.span);
        let effects = match (&result, result_object) {
            (Type::Int(sort, range), _) => {
                let value = self.convert(value, *sort, span)?;
                let value = if *sort == Sort::Int {
                    fold::checked(value, range.unwrap_or(DEFAULT_RANGE), span)
                } else {
                    value
                };
                return Some(vec![Statement::Return(value)]);
            }
            (Type::Double, _) => self.real(value, span)?.effects,
            (Type::Void, _) if !matches!(value, Value::Void(_)) => {
                self.mismatch(span, "no value in a `void` function", &value);
                return None;
            }
            (_, Some(object)) => {
                let copy = self.store(object, value, span, span);
                self.effects(copy)
            }
            (_, None) => self.effects(value),
        };
        Some([run(effects), vec![Statement::Return(Expr::Const(0))]].concat())
    }
}
