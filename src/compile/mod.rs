//! Syntax tree to game: names, types, constants and instances.
//!
//! Each process is checked and lowered in one pass, with its constants known, so everything folds. If a pass finds out
//! something too late ([`Discoveries`]), it starts again. All files add methods to the one [`Compiler`].
//!
//! | Part | Files |
//! |---|---|
//! | What the rest works with | `compiler`, `scope`, `types`, `value`, `fold`, `facts` |
//! | Processes | `system`, `parameters`, `combinations`, `automaton`, `branchpoints`, `priorities`; `rehearsal` for unused templates |
//! | Declarations | `typing`, `declare`, `locals`, `initial`, `builtins` |
//! | Expressions | `expression`, `operators`, `assign`, `quantifier`, `constraint`, `cost` |
//! | Functions | `routine`, `call`, `statement` |
//! | Queries | `query` |
//! | On the finished game | `obstacles`, `owners` and `lint`, the last two with `traffic` |
//! | For `export` | `durations` |
//!
//! Two rules keep answers right. A [`Value::Error`](value::Value::Error) comes only after an error has been reported, since
//! code with one in it is dropped. And what no engine computes, such as a double, becomes a marker
//! ([`Compiler::unknown`]): if one is left in a guard, invariant, update or query, the answer is undecided.

mod assign;
mod automaton;
mod branchpoints;
mod builtins;
mod call;
mod combinations;
mod compiler;
mod constraint;
mod cost;
mod declare;
mod durations;
mod expression;
mod facts;
mod fold;
mod initial;
mod lint;
mod locals;
mod obstacles;
mod operators;
mod owners;
mod parameters;
mod priorities;
mod quantifier;
mod query;
mod rehearsal;
mod routine;
mod scope;
mod statement;
mod system;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
pub mod tests;
mod traffic;
mod types;
mod typing;
mod value;

use std::sync::Arc;

use crate::limits::budgets::caps;
use crate::limits::{Exhausted, Limited};
use crate::model::{Cell, Condition, Game, ProcessId, Property, Query};
use crate::source::{Code, Diagnostic, FileId, Sources, Span, Watch};
use crate::syntax::{self, Document, Edit, Fragment, ast};
use compiler::{Compiler, Discoveries};
use durations::Durations;

/// What the command line changes in a model.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// `NAME`, or `Template.NAME` for a template's own.
    pub constants: Vec<(String, i32)>,
    pub controller: Option<Vec<String>>,
}

impl Settings {
    /// In place of any value that it has for the constant.
    pub fn set(&mut self, name: &str, value: i32) {
        self.constants.retain(|(own, _)| own != name);
        self.constants.push((name.to_owned(), value));
    }
}

/// A game, with what it takes to compile queries about it.
#[derive(Clone)]
pub struct Compiled {
    pub game: Game,
    /// The file, with its drawing.
    pub document: Arc<Document>,
    compiler: Compiler,
}

/// A limit has ended the reading.
#[derive(Debug)]
pub struct Halted {
    pub limit: Exhausted,
    /// The formula of each query that is saved in the model, if it was read that far.
    pub saved_queries: Vec<Option<Span>>,
}

/// Gives `None` if there is an error, and all errors and warnings in `diagnostics`. After a limit there are none,
/// since they may come from having stopped. The `watch` stays with the result, for its queries.
pub fn load(
    sources: &Sources,
    file: FileId,
    settings: &Settings,
    mut watch: Watch,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<Compiled>, Halted> {
    let mut found = Vec::new();
    let document = syntax::read_model(sources, file, &mut watch, &mut found);
    watch.outcome().map_err(|limit| Halted { limit, saved_queries: Vec::new() })?;
    let Some(document) = document.map(Arc::new) else {
        keep_first(&mut found);
        diagnostics.append(&mut found);
        return Ok(None);
    };
    let mut discoveries = Discoveries::default();
    let mut compiler = loop {
        let mut compiler = Compiler::new(document.clone(), settings, discoveries.clone(), watch);
        compiler.has_errors |= found.iter().any(Diagnostic::is_error);
        compiler.model();
        if !compiler.may_go_on() || compiler.discoveries == discoveries {
            break compiler;
        }
        (discoveries, watch) = (compiler.discoveries, compiler.watch);
    };
    if !compiler.has_errors {
        compiler.find_obstacles();
        compiler.name_the_dialect();
        let Compiler { game, watch, .. } = &mut compiler;
        let _seen_by_the_watch =
            game.unbound_counters(|| if watch.allows(1) { Ok(()) } else { watch.outcome() });
        compiler.assign_owners(settings.controller.as_deref());
        compiler.lint(settings.controller.is_some());
    }
    compiler.watch.outcome().map_err(|limit| Halted { limit, saved_queries: document.saved_formulas() })?;
    found.append(&mut compiler.diagnostics);
    found.sort_by_key(|diagnostic| diagnostic.span);
    keep_first(&mut found);
    diagnostics.extend(found.into_iter().map(|diagnostic| with_context(&document, diagnostic)));
    let game = std::mem::take(&mut compiler.game);
    Ok((!compiler.has_errors).then_some(Compiled { game, document, compiler }))
}

/// A file that is not a model at all has an error on every line.
fn keep_first(diagnostics: &mut Vec<Diagnostic>) {
    let mut counts = [0, 0];
    diagnostics.retain(|diagnostic| {
        counts[usize::from(diagnostic.is_error())] += 1;
        counts[usize::from(diagnostic.is_error())] <= caps::ERRORS
    });
    if counts[1] >= caps::ERRORS {
        diagnostics
            .push(Diagnostic::error(Code::Limit, format!("stopped at the limit of {} errors", caps::ERRORS)));
    }
}

fn with_context(document: &Document, mut diagnostic: Diagnostic) -> Diagnostic {
    if let Some(context) = diagnostic.span.and_then(|span| document.context(span)) {
        diagnostic.message = format!("{} ({context})", diagnostic.message);
    }
    diagnostic
}

impl Compiled {
    /// The integer constants, by the names that `--set` has for them.
    pub fn integers(&self) -> &std::collections::BTreeMap<String, i32> {
        &self.compiler.integers
    }

    /// The queries that are saved in the model.
    pub fn embedded_queries(
        &mut self,
        sources: &Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Limited<Vec<Query>> {
        let formulas = self.document.queries.iter().filter_map(|query| query.formula);
        let read = |text| {
            syntax::read_query(&self.document.fragment(sources, text), &mut self.compiler.watch, diagnostics)
        };
        let parsed: Vec<_> = formulas.filter_map(read).collect();
        self.compile_queries(&parsed, diagnostics)
    }

    /// The queries of a `.q` file or of the command line.
    pub fn queries(
        &mut self,
        sources: &Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Limited<Vec<Query>> {
        let fragment = Fragment::plain(sources, sources.whole(file));
        let parsed = syntax::read_queries(&fragment, &mut self.compiler.watch, diagnostics);
        self.compile_queries(&parsed, diagnostics)
    }

    /// A state predicate. One that depends on what is not analysed is an error.
    pub fn predicate(
        &mut self,
        sources: &Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Limited<Option<Condition>> {
        let (fragment, mut found) = (Fragment::plain(sources, sources.whole(file)), Vec::new());
        let parsed = syntax::read_predicate(&fragment, &mut self.compiler.watch, &mut found);
        let condition = self.resume(&mut found, |compiler| compiler.analysed_predicate(&parsed?))?;
        diagnostics.append(&mut found);
        Ok(condition)
    }

    /// For more reading within the same limits.
    pub fn watch(&self) -> Watch {
        self.compiler.watch.another()
    }

    /// The first way out of a branchpoint that has a synchronisation.
    pub fn synchronising_branch(&self) -> Option<Span> {
        self.compiler.synchronising_branch
    }

    /// Whether the file declares clocks that the game leaves out.
    pub fn omits_clocks(&self) -> bool {
        self.compiler.has_hybrid_clocks
    }

    /// The variables of a state as UPPAAL has them, with the by-value parameters that never change.
    pub fn declared_variables(&self, state: &[i32]) -> Vec<(&Cell, i32)> {
        let variables = self.game.cells.iter().zip(state.iter().copied()).skip(self.game.processes.len());
        let folded =
            self.compiler.folded_parameters.iter().map(|(position, cell)| (*position, (cell, cell.initial)));
        // The sort is stable, so a parameter comes before the variable at its position.
        let mut all = Vec::from_iter(folded.chain(variables.enumerate()));
        all.sort_by_key(|(position, _)| *position);
        all.into_iter().map(|(_, variable)| variable).collect()
    }

    /// What makes the file's text say, in today's syntax, what was compiled. Sorted.
    pub fn edits(&self) -> Vec<Edit> {
        let mut edits = [&self.document.modernising[..], &self.compiler.edits[..]].concat();
        edits.sort();
        edits.dedup();
        edits
    }

    /// Of the model and the queries so far.
    pub fn durations(&self) -> &Durations {
        &self.compiler.durations
    }

    /// The model's own names that today's UPPAAL has reserved.
    pub fn reserved_names(&self) -> impl Iterator<Item = &str> {
        self.compiler.reserved_names.iter().map(|name| &**name)
    }

    /// For each process, whether `--controller` would mean it by these names.
    pub fn processes_named(&self, names: &[String]) -> Vec<bool> {
        self.compiler.processes_named(&self.game, names)
    }

    /// The entry of the system line that made a process.
    pub fn entry_of(&self, process: ProcessId) -> &str {
        &self.compiler.process_origins[process.index()].1
    }

    fn compile_queries(
        &mut self,
        parsed: &[ast::Query],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Limited<Vec<Query>> {
        self.compiler.watch.outcome()?;
        let name = |name: &Option<ast::Name>| name.as_ref().map(|name| name.text.to_string());
        let compile = |query: &ast::Query| {
            let property = self.resume(diagnostics, |compiler| compiler.property(query))?;
            Ok(Query {
                text: query.text.clone(),
                span: query.span,
                defines: name(&query.defines),
                under: name(&query.under),
                property: property.unwrap_or(Property::Broken),
            })
        };
        parsed.iter().map(compile).collect()
    }

    /// Lends the game to the compiler, and gives the result of `work` unless there is an error.
    fn resume<T>(
        &mut self,
        diagnostics: &mut Vec<Diagnostic>,
        work: impl FnOnce(&mut Compiler) -> Option<T>,
    ) -> Limited<Option<T>> {
        self.compiler.watch.outcome()?;
        std::mem::swap(&mut self.game, &mut self.compiler.game);
        self.compiler.start_afresh();
        let result = work(&mut self.compiler);
        std::mem::swap(&mut self.game, &mut self.compiler.game);
        self.compiler.watch.outcome()?;
        diagnostics.append(&mut self.compiler.diagnostics);
        if self.compiler.has_errors {
            // A function may have been left half compiled, and the next query must not call that.
            self.compiler.specialised.clear();
        }
        Ok(result.filter(|_| !self.compiler.has_errors))
    }
}
