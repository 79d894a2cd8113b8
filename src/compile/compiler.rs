//! The state of a compilation, its limits, and how it reports.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Settings;
use super::durations::Durations;
use super::facts::Facts;
use super::routine::{Routine, Specialisation, Specialised};
use super::scope::{Names, RoutineId, ScopeId};
use super::statement::CallFrame;
use super::value::Value;
use crate::limits::budgets::caps;
use crate::model::{Cell, FunctionId, Game};
use crate::source::{Code, Diagnostic, Span, Watch};
use crate::syntax::{Document, Edit};

/// What one pass finds out too late; the next pass starts with it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Discoveries {
    /// By-value template parameters that are written. The others are constants.
    pub written_parameters: BTreeSet<Span>,
    /// Variables whose clocks are only statistical decoration.
    pub decorative_clocks: BTreeSet<String>,
    /// Where the model first changes the cost of UPPAAL CORA.
    pub first_cost: Option<Span>,
}

/// A variable that holds clocks or channels.
#[derive(Clone, Debug)]
pub struct Holder {
    pub name: String,
    pub ids: std::ops::Range<usize>,
    pub span: Span,
}

/// A value from `--set`.
#[derive(Clone, Debug)]
pub struct Override {
    pub name: String,
    pub value: i32,
    pub is_used: bool,
}

#[derive(Clone, Default)]
pub struct Compiler {
    pub game: Game,
    pub document: Arc<Document>,
    pub names: Names,
    pub discoveries: Discoveries,
    pub overrides: Vec<Override>,
    /// The integer constants, by the names that `--set` has for them.
    pub integers: BTreeMap<String, i32>,
    /// The constants that `--set` could name.
    pub settable: BTreeSet<String>,
    /// What writes `--set`, and the references of UPPAAL 3, into the text.
    pub edits: Vec<Edit>,
    pub durations: Durations,
    /// The model's own names that today's UPPAAL has reserved.
    pub reserved_names: BTreeSet<Arc<str>>,

    pub diagnostics: Vec<Diagnostic>,
    pub has_errors: bool,
    reported: FxHashSet<(Code, Option<Span>)>,
    error_count: usize,
    pub watch: Watch,
    /// Towards [`caps::NODES`].
    spent: usize,
    /// A cap or limit has been passed, so nothing more is compiled or reported.
    exhausted: bool,
    /// The levels of nesting here, and the most since the current function began.
    pub depth: u32,
    pub deepest: u32,

    /// The locations come first in a state, and their number is known only at the system line.
    pub first_variable: u32,
    /// Constant doubles; `None` for one that only a run could compute.
    pub reals: Vec<Option<f64>>,
    /// Has the value of every constant cell so far.
    pub constant_range: Option<crate::model::Range>,
    /// Each string at its number.
    pub strings: indexmap::IndexSet<Arc<str>>,
    pub clock_holders: Vec<Holder>,
    pub channel_holders: Vec<Holder>,
    /// Clocks with a rate or value that timed automata do not have.
    pub irregular_clocks: BTreeSet<usize>,
    pub has_hybrid_clocks: bool,
    /// By-value parameters that became constants: how many variables come before each, and the cell that it would be.
    pub folded_parameters: Vec<(usize, Cell)>,
    /// The first way out of a branchpoint that has a synchronisation.
    pub synchronising_branch: Option<Span>,
    pub has_channel_priorities: bool,
    /// For each process: its names, and the entry of the system line that made it.
    pub process_origins: Vec<(ScopeId, Arc<str>)>,
    /// The names that earlier queries have defined.
    pub strategies: Vec<Arc<str>>,

    pub routines: IndexVec<RoutineId, Routine>,
    pub specialised: FxHashMap<Specialisation, Specialised>,
    /// The first cells of the arrays and structs that functions return; a call writes them before they are read.
    pub result_cells: FxHashSet<u32>,
    pub function_facts: FxHashMap<FunctionId, Facts>,
    /// The functions that stand for values which are not analysed, by reason.
    pub unknowns: FxHashMap<&'static str, FunctionId>,

    /// The names of the process and template being compiled.
    pub current_process: Option<(Arc<str>, Arc<str>)>,
    pub frame: Option<CallFrame>,
    /// Only checks: a function's body is seen before its reference arguments are known.
    pub is_dry: bool,
    /// Checks what the system does not use, with made-up parameters.
    pub is_rehearsal: bool,
    pub in_query: bool,
    /// The first write, since it was last taken, to a variable outside the current function.
    pub first_write: Option<Span>,
    /// How many copies of the current expression the enclosing quantifiers make.
    pub copies: usize,
    /// `Some` while a quantifier is tried as a loop; true once it proves to need unrolling.
    pub must_unroll: Option<bool>,
}

impl Compiler {
    pub fn new(document: Arc<Document>, settings: &Settings, discoveries: Discoveries, watch: Watch) -> Self {
        let overrides =
            settings.constants.iter().cloned().map(|(name, value)| Override { name, value, is_used: false });
        let mut compiler = Self {
            document,
            discoveries,
            watch,
            overrides: overrides.collect(),
            copies: 1,
            ..Self::default()
        };
        compiler.game.clocks.push("0".into());
        compiler.strings.insert("".into());
        compiler.declare_builtins();
        compiler
    }

    /// Forgets the errors and the work so far, so that each query stands alone.
    pub fn start_afresh(&mut self) {
        (self.has_errors, self.exhausted, self.error_count, self.spent) = (false, false, 0, 0);
        self.reported.clear();
    }

    pub fn has_reported(&self, code: Code, span: Span) -> bool {
        self.reported.contains(&(code, Some(span)))
    }

    /// Reports once for each place, however many instances share it.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        let depends_on_values = matches!(
            diagnostic.code,
            Code::OutOfRange
                | Code::BadInitialiser
                | Code::InvalidEvaluation
                | Code::Limit
                | Code::NotAnalysed
        );
        if self.exhausted || (self.is_rehearsal && (depends_on_values || !diagnostic.is_error())) {
            return;
        }
        self.has_errors |= diagnostic.is_error();
        if diagnostic.span.is_some() && !self.reported.insert((diagnostic.code, diagnostic.span)) {
            return;
        }
        self.error_count += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
        self.exhausted = self.error_count == caps::ERRORS;
    }

    pub fn error(&mut self, code: Code, span: Span, message: impl Into<String>) -> Value {
        self.report(Diagnostic::error(code, message).at(span));
        Value::Error
    }

    pub fn error_with_help(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        help: &str,
    ) -> Value {
        self.report(Diagnostic::error(code, message).at(span).help(help));
        Value::Error
    }

    /// Reports a value of the wrong type, unless it comes from an earlier error.
    pub fn mismatch(&mut self, span: Span, wanted: &str, found: &Value) -> Value {
        match found {
            Value::Error => Value::Error,
            _ => {
                self.error(Code::TypeMismatch, span, format!("expected {wanted}, found {}", found.describe()))
            }
        }
    }

    /// Reports a passed limit, and ends the compilation.
    pub fn exceed(&mut self, span: Span, limit: usize, what: &str) {
        self.error(Code::Limit, span, format!("this passes the limit of {limit} {what}"));
        self.exhausted = true;
    }

    pub fn is_exhausted(&self) -> bool {
        self.exhausted
    }

    /// Whether the compilation may go on. A limit on time or memory ends it as a passed cap does, with no report.
    pub fn may_go_on(&mut self) -> bool {
        if !self.watch.allows(1) {
            (self.exhausted, self.has_errors) = (true, true);
        }
        !self.exhausted
    }

    /// The same after this much more work, which counts towards the cap.
    pub fn spend(&mut self, nodes: usize, span: Span) -> bool {
        self.spent = self.spent.saturating_add(nodes);
        if self.spent > caps::NODES {
            self.exceed(
                span,
                caps::NODES,
                "operations, once instances, selections and quantifiers are expanded",
            );
        }
        self.may_go_on()
    }

    /// Whether code that nests `levels` deeper than here is within the limit.
    pub fn may_nest(&mut self, levels: u32, span: Span) -> bool {
        // The parser's levels, and the few that the compiler adds around them.
        const SLACK: u32 = 16;
        self.deepest = self.deepest.max(self.depth + levels);
        if self.depth + levels > caps::NESTING + SLACK {
            self.exceed(span, caps::NESTING as usize, "levels of nested expressions, statements and calls");
        }
        !self.exhausted
    }

    /// Runs `work` one level down, unless a limit has been passed.
    pub fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if !(self.spend(1, span) && self.may_nest(1, span)) {
            return None;
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        Some(result)
    }

    /// As a query would write a name that is declared here.
    pub fn qualified(&self, name: &str) -> String {
        match &self.current_process {
            Some((process, _)) => format!("{process}.{name}"),
            None => name.to_owned(),
        }
    }
}
