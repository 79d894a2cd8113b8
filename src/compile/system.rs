//! The top level: global declarations, instances, and the processes of the system line.

use rustc_hash::FxHashSet;

use super::automaton::NewProcess;
use super::combinations::{Domain, combinations, count_combinations};
use super::compiler::Compiler;
use super::scope::Symbol;
use super::types::{Declared, Sort, Type};
use super::value::Value;
use crate::limits::budgets::caps;
use crate::model::{Cell, Expr, Range};
use crate::source::{Code, Diagnostic, Span, did_you_mean};
use crate::syntax::ast::{Declaration, Name, Parameter};
use crate::syntax::{Item, SystemLine};

/// One entry of the system line.
struct Listed<'a> {
    name: &'a Name,
    symbol: Symbol,
    domains: Vec<Domain>,
    priority: u32,
}

/// `None` makes up a value, for a template that the system does not use.
pub type Arguments = Option<Vec<(Value, Span)>>;

pub fn parameters_of(symbol: &Symbol) -> Option<(&Name, &[Parameter])> {
    match symbol {
        Symbol::Template(template, _) => Some((&template.name, template.parameters.as_deref()?)),
        Symbol::Instance(instance, _) => Some((&instance.name, &instance.parameters)),
        _ => None,
    }
}

impl Compiler {
    pub fn model(&mut self) {
        let document = self.document.clone();
        let (mut line, mut hooks, mut blueprints) = (None::<&SystemLine>, Vec::new(), Vec::new());
        for item in &document.items {
            if !self.may_go_on() {
                return;
            }
            let view = self.names.view();
            match item {
                Item::Declaration(Declaration::BeforeUpdate(hook)) => hooks.push((true, hook, view)),
                Item::Declaration(Declaration::AfterUpdate(hook)) => hooks.push((false, hook, view)),
                Item::Declaration(declaration) => drop(self.declare(declaration)),
                Item::Template(template) => {
                    blueprints.push(self.blueprint(&template.name, Symbol::Template(template.clone(), view)))
                }
                Item::Instance(instance) => {
                    match self.names.find(&instance.template.text).map(|entry| &entry.symbol) {
                        Some(Symbol::Chart) => self.define(&instance.name, Symbol::Chart),
                        _ => blueprints
                            .push(self.blueprint(&instance.name, Symbol::Instance(instance.clone(), view))),
                    }
                }
                Item::Chart(name) => self.define(name, Symbol::Chart),
                Item::System(second) if line.is_some() => {
                    drop(self.error(Code::BadSystem, second.span, "this is a second `system` line"))
                }
                Item::System(first) => line = Some(first),
                Item::Query(span) => {
                    let help = "put it in a `<formula>` of `<queries>`, or in a .q file";
                    self.error_with_help(Code::BadSystem, *span, "only XTA has `query` blocks", help);
                }
                Item::Unread => {}
            }
        }
        if line.is_none() && !document.items.iter().any(|item| matches!(item, Item::Unread)) {
            let place = document.system_text.last().map_or(document.span, |&text| text).after();
            self.error_with_help(
                Code::BadSystem,
                place,
                "the model has no `system` line",
                "list its processes, as in `system P, Q;`",
            );
        }
        let mut used = FxHashSet::default();
        let members = line.map(|line| self.system(line, &mut used)).unwrap_or_default();
        for (is_before, hook, view) in hooks {
            let code = self.scoped(view, |this| this.perform(hook));
            if is_before { &mut self.game.before_update } else { &mut self.game.after_update }.extend(code);
        }
        self.check_start_functions();
        self.rehearse(&blueprints, &mut used);
        self.check_overrides();
        self.find_decorative_clocks();
        // In a query, the name of a process hides that of its template.
        self.names.enter(self.names.view());
        members.into_iter().for_each(|(name, symbol)| self.define(name, symbol));
    }

    fn blueprint(&mut self, name: &Name, symbol: Symbol) -> Symbol {
        self.define(name, symbol.clone());
        symbol
    }

    /// Makes the processes, and gives what queries call them. `used` gains the templates and instances.
    fn system<'a>(&mut self, line: &'a SystemLine, used: &mut FxHashSet<Span>) -> Vec<(&'a Name, Symbol)> {
        let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
        for (name, priority) in &line.entries {
            if !seen.insert(&name.text) {
                let help = "to run it twice, declare two instances, as in `P1 = P(); P2 = P();`";
                self.error_with_help(
                    Code::BadSystem,
                    name.span,
                    format!("`{}` is listed twice", name.text),
                    help,
                );
                continue;
            }
            let symbol = self.look_up(&name.text, name.span);
            entries.extend(self.free_parameters(name, &symbol).map(|domains| Listed {
                name,
                symbol,
                domains,
                priority: *priority,
            }));
        }
        let count = entries
            .iter()
            .fold(0usize, |count, entry| count.saturating_add(count_combinations(&entry.domains)));
        if count > caps::PROCESSES {
            self.exceed(line.span, caps::PROCESSES, "processes");
            return Vec::new();
        }
        let unset = Cell { name: String::new(), range: Range::only(0), initial: 0, meta: false };
        self.game.cells.splice(0..0, vec![unset; count]);
        self.first_variable = count as u32;
        self.specialised.clear();
        let mut members = Vec::new();
        for Listed { name, symbol, domains, priority } in entries {
            let (first, ranges): (_, Vec<Range>) =
                (self.game.processes.next_idx(), domains.iter().map(|domain| domain.1).collect());
            for values in combinations(ranges.clone()) {
                // The members that are missing would have no processes to stand for.
                if !self.may_go_on() {
                    return Vec::new();
                }
                let texts: Vec<String> = values.iter().map(i32::to_string).collect();
                let full_name = if texts.is_empty() {
                    name.text.clone()
                } else {
                    format!("{}({})", name.text, texts.join(",")).into()
                };
                let arguments = values
                    .iter()
                    .zip(&domains)
                    .map(|(&value, domain)| (Value::Int(Expr::Const(value), domain.0), name.span));
                let new_process = NewProcess { name: full_name, entry: name.clone(), priority };
                self.instantiate(&symbol, Some(arguments.collect()), &new_process, used);
            }
            members.push((
                name,
                if ranges.is_empty() {
                    Symbol::Value(Value::Process(first))
                } else {
                    Symbol::Processes { first, domains: ranges.into() }
                },
            ));
        }
        members
    }

    fn free_parameters(&mut self, name: &Name, symbol: &Symbol) -> Option<Vec<Domain>> {
        let view = match symbol {
            Symbol::Template(_, view) | Symbol::Instance(_, view) => *view,
            Symbol::Chart => return None,
            other => {
                self.wrong_symbol(&name.text, name.span, "a template or an instance", other);
                return None;
            }
        };
        let (_, parameters) = parameters_of(symbol)?;
        let domain = |this: &mut Self, parameter: &Parameter| match this.parameter_type(parameter) {
            Declared { ty: Type::Error, .. } => None,
            Declared { ty: Type::Int(sort, Some(range)), .. }
                if !parameter.by_reference && sort != Sort::Text =>
            {
                Some((sort, range))
            }
            Declared { ty: Type::Int(sort, None), constant: false, .. } if !parameter.by_reference => {
                Some((sort, super::types::DEFAULT_RANGE))
            }
            _ => {
                let message = format!("`{}` needs an argument for `{}`", name.text, parameter.name.text);
                let help = format!(
                    "list an instance, as in `P1 = {}(...);`; only a bounded integer or scalar may be left open",
                    name.text
                );
                this.report(
                    Diagnostic::error(Code::BadSystem, message)
                        .at(name.span)
                        .label(parameter.name.span, "declared here")
                        .help(help),
                );
                None
            }
        };
        self.scoped(view, |this| parameters.iter().map(|parameter| domain(this, parameter)).collect())
    }

    pub fn instantiate(
        &mut self,
        symbol: &Symbol,
        arguments: Arguments,
        new_process: &NewProcess,
        used: &mut FxHashSet<Span>,
    ) {
        let (Symbol::Template(_, view) | Symbol::Instance(_, view), Some((name, parameters))) =
            (symbol, parameters_of(symbol))
        else {
            return;
        };
        let is_first_use = used.insert(name.span);
        let outer = (
            self.names.enter(*view),
            self.current_process.replace((new_process.name.clone(), name.text.clone())),
        );
        let mut arguments = arguments.map(Vec::into_iter);
        for parameter in parameters {
            let declared = self.parameter_type(parameter);
            let value = match arguments.as_mut().and_then(Iterator::next) {
                _ if declared.ty == Type::Error => Value::Error,
                Some((value, span)) => self.bind(parameter, declared, value, span),
                None => self.make_up(parameter, declared),
            };
            self.define(&parameter.name, Symbol::Value(value));
        }
        match symbol {
            Symbol::Template(template, _) if is_first_use || !self.is_rehearsal => {
                self.automaton(template, new_process)
            }
            Symbol::Instance(instance, _) => {
                let inner = self.look_up(&instance.template.text, instance.template.span);
                let values = self.without_side_effects("an argument", |this| {
                    instance
                        .arguments
                        .iter()
                        .map(|argument| (this.lower(argument), argument.span))
                        .collect::<Vec<_>>()
                });
                match parameters_of(&inner) {
                    Some((name, wanted))
                        if self.has_arity(
                            &name.text,
                            wanted.len(),
                            values.len(),
                            instance.template.span,
                            name.span,
                        ) =>
                    {
                        self.nested(instance.span, |this| {
                            this.instantiate(&inner, Some(values), new_process, used)
                        });
                    }
                    None if !matches!(inner, Symbol::Template(..)) => {
                        self.wrong_symbol(
                            &instance.template.text,
                            instance.template.span,
                            "a template",
                            &inner,
                        );
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        (self.names.current, self.current_process) = outer;
    }

    fn check_overrides(&mut self) {
        let unused: Vec<_> =
            self.overrides.iter().filter(|it| !it.is_used && !self.has_errors).cloned().collect();
        for setting in unused {
            let help = did_you_mean(&setting.name, self.settable.iter().map(String::as_str));
            let message = format!("--set: the model has no constant `{}`", setting.name);
            let help = help.unwrap_or_else(|| {
                "name a `const int`, `bool` or `double`; for a template's own, write `Template.NAME`".into()
            });
            self.report(Diagnostic::error(Code::BadOption, message).help(help));
        }
    }
}
