//! One process: its locations, and an action for each edge and `select` value.

use std::sync::Arc;

use index_vec::IndexVec;

use super::branchpoints::{BranchRoute, by_channel};
use super::combinations::{combinations, count_combinations};
use super::compiler::Compiler;
use super::constraint::{ClockFormula, ConstraintShape};
use super::fold;
use super::scope::Symbol;
use super::types::Type;
use super::value::{Object, Value};
use crate::limits::budgets::caps;
use crate::model::*;
use crate::source::{Code, Span};
use crate::syntax::ast::Name;
use crate::syntax::{Arrow, Template, TemplateNode, ast};

const URGENT_CLOCK_GUARD: &str = "a clock guard on an urgent channel is not analysed";
const CHANNEL_CHOICE: &str = "this choice between channels is not analysed";

/// The process that is being made.
pub struct NewProcess {
    pub name: Arc<str>,
    /// Of the system line.
    pub entry: Name,
    pub priority: u32,
}

/// An arrow with one value for each of its selections.
#[derive(Clone)]
pub struct LoweredArrow {
    select: Vec<(String, i32)>,
    pub guard: Condition,
    pub sync: Option<Synchronisation>,
    pub update: Vec<Expr>,
}

impl Compiler {
    /// The template's parameters are in the current scope.
    pub fn automaton(&mut self, template: &Template, new_process: &NewProcess) {
        template.declarations.iter().for_each(|declaration| drop(self.declare(declaration)));
        let process = self.game.processes.next_idx();
        let (mut locations, mut ids) = (IndexVec::new(), Vec::with_capacity(template.nodes.len()));
        for node in &template.nodes {
            let id: Option<LocationId> =
                node.urgency.map(|urgency| locations.push(self.location(node, urgency)));
            ids.push(id);
            let Some(target) = id else { continue };
            let is_here = Mode { process, location: target }.test(node.name.span);
            self.define(&node.name, Symbol::Value(Value::bool(is_here)));
        }
        let initial = template.initial.and_then(|node| ids[node]);
        if let (Some(node), None) = (template.initial, initial) {
            self.error(
                Code::BadStructure,
                template.nodes[node].name.span,
                "a branchpoint cannot be the initial location",
            );
        }
        if process.index() < self.first_variable as usize {
            let (range, initial) =
                (Range { low: 0, high: locations.len() as i32 - 1 }, initial.map_or(0, |id| id.raw() as i32));
            self.game.cells[process.index()] =
                Cell { name: new_process.name.to_string(), range, initial, meta: false };
        }
        let (name, template_name) = (new_process.name.to_string(), template.name.text.to_string());
        self.game.processes.push(Process {
            name,
            template: template_name,
            locations,
            priority: new_process.priority,
            span: new_process.entry.span,
        });
        self.process_origins.push((self.names.current, new_process.entry.text.clone()));
        let routes = self.routes(template, &ids);
        for (index, arrow) in template.arrows.iter().enumerate() {
            let Some(source) = ids[arrow.source] else { continue };
            let onward = by_channel(routes[arrow.target].as_deref().unwrap_or(&[]));
            for lowered in self.arrow(arrow) {
                let rest = std::iter::repeat_n(lowered, onward.len());
                for (LoweredArrow { select, guard, sync, update }, routes) in rest.zip(&onward) {
                    if !self.may_go_on() {
                        return;
                    }
                    let (action, span) = (self.game.actions.next_idx(), arrow.head);
                    let sync =
                        self.one_channel(sync, routes.first().and_then(|route| route.sync.as_ref()), span);
                    if let (true, Some(written)) =
                        (self.is_urgent(&sync) && !guard.is_discrete(), &arrow.labels.guard)
                    {
                        self.obstruct(URGENT_CLOCK_GUARD, written.span);
                    }
                    let edges = self.edges(action, update, routes, span);
                    if guard != Condition::FALSE && !edges.is_empty() {
                        self.game.processes[process].locations[source].outgoing.push(action);
                    }
                    self.game.actions.push(Action {
                        process,
                        index: index as u32,
                        select,
                        owner: if arrow.controllable { Owner::Controller } else { Owner::Environment },
                        source,
                        target_name: template.nodes[arrow.target].name.text.to_string(),
                        guard,
                        sync,
                        edges,
                        span,
                    });
                }
            }
        }
    }

    fn is_urgent(&self, sync: &Option<Synchronisation>) -> bool {
        sync.as_ref()
            .and_then(|sync| self.game.channels.get(sync.channel.base))
            .is_some_and(|channel| channel.urgent)
    }

    fn edges(
        &mut self,
        action: ActionId,
        update: Vec<Expr>,
        routes: &[&BranchRoute],
        span: Span,
    ) -> Vec<EdgeId> {
        if self.game.edges.len() + routes.len() > caps::EDGES {
            self.exceed(span, caps::EDGES, "edges");
            return Vec::new();
        }
        let edge = |(route, mut update): (&BranchRoute, Vec<Expr>)| {
            update.extend(route.update.iter().cloned());
            let edge = Edge { action, branches: route.branches.clone(), target: route.target, update };
            self.may_go_on().then(|| self.game.edges.push(edge))
        };
        routes.iter().copied().zip(std::iter::repeat_n(update, routes.len())).map_while(edge).collect()
    }

    pub fn obstruct(&mut self, reason: &str, span: Span) {
        self.game.obstacles.push(Obstacle { reason: reason.into(), span });
    }

    fn location(&mut self, node: &TemplateNode, urgency: Urgency) -> Location {
        node.exit_rate.iter().for_each(|rate| self.decoration(rate));
        let formula = node.invariant.as_ref().and_then(|written| self.convex(written, true));
        let ClockFormula { condition: invariant, mut rates, .. } =
            formula.unwrap_or(ClockFormula::data(Expr::TRUE));
        rates.retain(|rate| rate.value != Expr::Const(1));
        Location {
            name: node.name.text.to_string(),
            urgency,
            invariant,
            rates,
            outgoing: Vec::new(),
            span: node.name.span,
        }
    }

    /// Checks a weight or an exponential rate.
    fn decoration(&mut self, written: &ast::Expr) {
        let was_dry = std::mem::replace(&mut self.is_dry, true);
        let value = self.without_side_effects("a weight or rate", |this| this.lower(written));
        self.real(value, written.span);
        self.is_dry = was_dry;
    }

    fn convex(&mut self, written: &ast::Expr, is_invariant: bool) -> Option<ClockFormula> {
        let what = if is_invariant { "an invariant" } else { "a guard" };
        let formula = self.without_side_effects(what, |this| this.lower_formula(written))?;
        let (span, message, help) = match (formula.shape, formula.first_rate) {
            (ConstraintShape::General(span), _) => (
                span,
                format!("{what} cannot have a choice between clock constraints, or their negation"),
                "join clock constraints only with `&&`; for a choice, use one edge or location for each case",
            ),
            (ConstraintShape::Guard(span), _) if is_invariant => {
                (span, "an invariant cannot ask a clock to equal a value".into(), "write `<=`")
            }
            (_, Some(span)) if !is_invariant => {
                (span, "a guard cannot set a clock's rate".into(), "move it to an invariant")
            }
            _ => return Some(formula),
        };
        self.error_with_help(Code::BadConstraint, span, message, help);
        None
    }

    pub fn arrow(&mut self, arrow: &Arrow) -> Vec<LoweredArrow> {
        let binders = &arrow.labels.select;
        if binders.is_empty() {
            return vec![self.labels(arrow, Vec::new())];
        }
        let domains: Vec<_> = binders.iter().map(|binder| self.domain(&binder.domain)).collect();
        let Some(domains) = domains.into_iter().collect::<Option<Vec<_>>>() else { return Vec::new() };
        if self.game.actions.len().saturating_add(count_combinations(&domains)) > caps::EDGES {
            self.exceed(binders[0].name.span, caps::EDGES, "edges");
        }
        let mut lowered = Vec::new();
        for values in combinations(domains.iter().map(|domain| domain.1).collect()) {
            if !self.spend(1, arrow.head) || (self.is_rehearsal && !lowered.is_empty()) {
                break;
            }
            lowered.push(self.in_block(|this| {
                for ((binder, &value), (sort, _)) in binders.iter().zip(&values).zip(&domains) {
                    this.define(&binder.name, Symbol::Value(Value::Int(Expr::Const(value), *sort)));
                }
                this.labels(
                    arrow,
                    binders.iter().map(|binder| binder.name.text.to_string()).zip(values).collect(),
                )
            }));
        }
        lowered
    }

    fn labels(&mut self, arrow: &Arrow, select: Vec<(String, i32)>) -> LoweredArrow {
        let labels = &arrow.labels;
        let guard = labels
            .guard
            .as_ref()
            .and_then(|guard| self.convex(guard, false))
            .map_or(Condition::TRUE, |it| it.condition);
        let sync = labels.sync.as_ref().and_then(|(written, direction)| {
            let value = self.without_side_effects("a synchronisation", |this| this.lower(written));
            Some(Synchronisation { channel: self.channel(value, written.span)?, direction: *direction })
        });
        labels.weight.iter().for_each(|weight| self.decoration(weight));
        let update = labels.update.as_ref().map_or(Vec::new(), |update| self.perform(update));
        self.first_write = None;
        LoweredArrow { select, guard, sync, update }
    }

    fn channel(&mut self, value: Value, span: Span) -> Option<Indexed<ChannelId>> {
        let (condition, then, otherwise) = match value {
            Value::Object(object @ Object { ty: Type::Channel { .. }, .. }) => return Some(object.channel()),
            Value::Choice(choice) => *choice,
            other => {
                self.mismatch(span, "a channel", &other);
                return None;
            }
        };
        let sides = [self.channel(then, span)?, self.channel(otherwise, span)?];
        let kinds = sides
            .each_ref()
            .map(|side| (self.game.channels[side.base].urgent, self.game.channels[side.base].broadcast));
        let (base, last) = (sides[0].base.min(sides[1].base), sides[0].base.max(sides[1].base));
        if kinds[0] != kinds[1] || sides.iter().any(|side| !side.subscripts.is_empty()) {
            self.obstruct(CHANNEL_CHOICE, span);
        }
        let [then, otherwise] = sides.map(|side| Expr::Const((side.base != base).into()));
        let (value, stride) = (fold::choose(condition, then, otherwise), last.raw() - base.raw());
        Some(Indexed { base, subscripts: vec![Subscript { value, range: Range::BOOL, stride, span }] })
    }
}
