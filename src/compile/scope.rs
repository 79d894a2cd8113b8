//! What names mean.

use std::sync::Arc;

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;

use super::builtins::Builtin;
use super::compiler::Compiler;
use super::types::Declared;
use super::value::Value;
use crate::model::{ProcessId, Range};
use crate::source::{Code, Diagnostic, Span, did_you_mean};
use crate::syntax::ast::Name;
use crate::syntax::{Instance, Template, is_later_keyword};

#[derive(Clone, Debug)]
pub enum Symbol {
    Value(Value),
    Type(Declared),
    Routine(RoutineId),
    Builtin(Builtin),
    Template(Arc<Template>, View),
    Instance(Arc<Instance>, View),
    /// A live sequence chart, or an instance of one.
    Chart,
    /// One process for each combination of arguments, the last varying fastest.
    Processes {
        first: ProcessId,
        domains: Arc<[Range]>,
    },
    /// A template that may be spawned.
    Spawnable,
}

impl Symbol {
    pub fn describe(&self) -> String {
        match self {
            Symbol::Value(value) => return value.describe(),
            Symbol::Type(_) => "a type",
            Symbol::Routine(_) | Symbol::Builtin(_) => "a function",
            Symbol::Template(..) | Symbol::Instance(..) | Symbol::Spawnable => "a template",
            Symbol::Chart => "a sequence chart",
            Symbol::Processes { .. } => "a set of processes",
        }
        .into()
    }
}

#[derive(Clone, Debug)]
pub struct ScopeEntry {
    pub symbol: Symbol,
    pub span: Span,
    /// How many names its scope had before it.
    order: usize,
}

define_index_type! { pub struct ScopeId = u32; }
define_index_type! { pub struct RoutineId = u32; }

/// The global scope is the next.
const BUILTIN_SCOPE: ScopeId = ScopeId::from_raw_unchecked(0);

/// The first `visible` names of a scope, so that code compiled later sees what it saw where it stands.
#[derive(Clone, Copy, Debug)]
pub struct View {
    scope: ScopeId,
    visible: usize,
}

#[derive(Clone, Debug, Default)]
struct Scope {
    entries: FxHashMap<Arc<str>, ScopeEntry>,
    parent: Option<View>,
}

#[derive(Clone, Debug)]
pub struct Names {
    scopes: IndexVec<ScopeId, Scope>,
    pub current: ScopeId,
}

impl Default for Names {
    fn default() -> Self {
        Self { scopes: index_vec![Scope::default()], current: BUILTIN_SCOPE }
    }
}

impl Names {
    /// What can be seen from here, now.
    pub fn view(&self) -> View {
        View { scope: self.current, visible: self.scopes[self.current].entries.len() }
    }

    /// Starts a scope that stays, and gives the one that was current.
    pub fn enter(&mut self, parent: View) -> ScopeId {
        self.scopes.push(Scope { entries: FxHashMap::default(), parent: Some(parent) });
        std::mem::replace(&mut self.current, self.scopes.last_idx())
    }

    pub fn scope_count(&self) -> usize {
        self.scopes.len()
    }

    /// Drops all but the first scopes.
    pub fn truncate(&mut self, count: usize) {
        self.scopes.truncate(count);
    }

    fn chain(&self) -> impl Iterator<Item = (&Scope, usize)> {
        std::iter::successors(Some(self.view()), |view| self.scopes[view.scope].parent)
            .map(|view| (&self.scopes[view.scope], view.visible))
    }

    pub fn find(&self, name: &str) -> Option<&ScopeEntry> {
        self.chain()
            .find_map(|(scope, visible)| scope.entries.get(name).filter(|entry| entry.order < visible))
    }

    pub fn member(&self, scope: ScopeId, name: &str) -> Option<&ScopeEntry> {
        self.scopes[scope].entries.get(name)
    }

    pub fn members(&self, scope: ScopeId) -> impl Iterator<Item = &str> {
        self.scopes[scope].entries.keys().map(|name| &**name)
    }
}

impl Compiler {
    /// Runs `work` in a scope that is gone afterwards.
    pub fn scoped<T>(&mut self, parent: View, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.names.enter(parent);
        let own = self.names.current;
        let result = work(self);
        self.names.truncate(own.index());
        self.names.current = outer;
        result
    }

    pub fn in_block<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(self.names.view(), work)
    }

    pub fn note_if_reserved(&mut self, name: &Name) {
        let is_reserved = match self.names.member(BUILTIN_SCOPE, &name.text).map(|entry| &entry.symbol) {
            Some(Symbol::Builtin(_)) => !matches!(&*name.text, "normal" | "numOf"),
            Some(Symbol::Value(_)) => self.names.current == BUILTIN_SCOPE + 1,
            Some(_) => true,
            None => is_later_keyword(&name.text),
        };
        if is_reserved && self.names.current != BUILTIN_SCOPE && !self.in_query {
            self.reserved_names.insert(name.text.clone());
        }
    }

    pub fn define(&mut self, name: &Name, symbol: Symbol) {
        self.note_if_reserved(name);
        let entries = &mut self.names.scopes[self.names.current].entries;
        let order = entries.len();
        match entries.get_mut(&name.text) {
            None => drop(entries.insert(name.text.clone(), ScopeEntry { symbol, span: name.span, order })),
            Some(ScopeEntry { symbol: Symbol::Spawnable, .. }) if matches!(symbol, Symbol::Template(..)) => {}
            Some(earlier) => {
                let error =
                    Diagnostic::error(Code::DuplicateName, format!("`{}` is declared twice", name.text));
                let error = error.at(name.span).label(earlier.span, "first declared here");
                earlier.symbol = Symbol::Value(Value::Error);
                self.report(error);
            }
        }
    }

    /// A name that is not known is reported, and stands for an erroneous value.
    pub fn look_up(&mut self, name: &str, span: Span) -> Symbol {
        if let Some(entry) = self.names.find(name) {
            return entry.symbol.clone();
        }
        if let Some(cost) = self.read_cost(name) {
            return Symbol::Value(cost);
        }
        if !self.in_query && self.document.unread_names.contains(name) {
            return Symbol::Value(Value::Error);
        }
        // The search for a hint is too slow to repeat for every instance.
        if self.is_exhausted() || self.has_reported(Code::UnknownName, span) {
            return Symbol::Value(Value::Error);
        }
        let error = Diagnostic::error(Code::UnknownName, format!("`{name}` is not declared")).at(span);
        let later = self.names.chain().find_map(|(scope, _)| scope.entries.get(name));
        let owner =
            self.process_origins.iter().position(|&(scope, _)| self.names.member(scope, name).is_some());
        let error = match (later, owner) {
            (Some(later), _) => {
                error.label(later.span, "declared here, too late").help("declare it before its first use")
            }
            (None, Some(process)) if self.in_query => {
                error.help(format!("did you mean `{}.{name}`?", self.game.processes[process].name))
            }
            _ if name == super::cost::COST => error.help(
                "declare it; in a model for UPPAAL CORA it needs none, and is changed by `+=` or a rate",
            ),
            _ => {
                let known =
                    self.names.chain().flat_map(|(scope, _)| scope.entries.keys().map(|name| &**name));
                let help = did_you_mean(name, known);
                error.help(
                    help.unwrap_or_else(|| "check its spelling, or declare it before its first use".into()),
                )
            }
        };
        self.report(error);
        Symbol::Value(Value::Error)
    }

    /// Reports a name that stands for the wrong kind of thing.
    pub fn wrong_symbol(&mut self, name: &str, span: Span, wanted: &str, found: &Symbol) -> Value {
        if !matches!(found, Symbol::Value(Value::Error)) {
            let message = format!("expected {wanted}, but `{name}` is {}", found.describe());
            let declared = self.names.find(name).map_or(Span::NONE, |entry| entry.span);
            let help = match found {
                Symbol::Template(..) | Symbol::Instance(..) if self.in_query => {
                    Some("only what the `system` line lists is a process".to_owned())
                }
                Symbol::Processes { domains, .. } => {
                    let first: Vec<_> = domains.iter().map(|domain| domain.low.to_string()).collect();
                    Some(format!("name one of them, as in `{name}({})`", first.join(",")))
                }
                _ => None,
            };
            let error = Diagnostic::error(Code::TypeMismatch, message).at(span);
            self.report(error.label(declared, "declared here").maybe_help(help));
        }
        Value::Error
    }
}
