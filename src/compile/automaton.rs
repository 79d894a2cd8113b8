//! One process: its locations, and its edges with selections and branchpoints expanded.

use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexMap;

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
use crate::syntax::{EdgeSource, LocationSource, Template, ast};

const BRANCH_GUARD: &str = "a guard on the way out of a branchpoint is not analysed";
const TWO_CHANNELS: &str = "a move that synchronises both before and after a branchpoint is not analysed";
const BRANCH_CYCLE: &str = "a cycle of branchpoints is not analysed";
const URGENT_CLOCK_GUARD: &str = "a clock guard on an urgent channel is not analysed";
const CHANNEL_CHOICE: &str = "this choice between channels is not analysed";

/// The process that is being made.
pub struct Birth {
    pub name: Arc<str>,
    pub entry: Name,
    pub priority: u32,
}

/// An arrow with one value for each of its selections.
#[derive(Clone)]
struct Lowered {
    select: Vec<(String, i32)>,
    guard: Condition,
    sync: Option<Synchronisation>,
    update: Vec<Expr>,
}

/// One way from a node to a location.
#[derive(Clone)]
struct BranchRoute {
    branches: Vec<u32>,
    target: LocationId,
    sync: Option<Synchronisation>,
    update: Vec<Expr>,
}

/// The ways from each node; a location has the empty one.
struct Ways<'t> {
    template: &'t Template,
    /// The arrows out of each branchpoint.
    branches: Vec<Vec<usize>>,
    known: Vec<Option<Vec<BranchRoute>>>,
    is_open: Vec<bool>,
}

/// An arrow and a way from its target are one move, as in UPPAAL. An action has one synchronisation, so there is one
/// for each of these groups. Without any way there is one too, which can never be taken.
fn by_channel(ways: &[BranchRoute]) -> Vec<Vec<&BranchRoute>> {
    let mut groups = IndexMap::<_, Vec<&BranchRoute>>::new();
    for (index, way) in ways.iter().enumerate() {
        let name = |sync: &Synchronisation| match sync.channel.subscripts[..] {
            [] => Ok((sync.channel.base, sync.direction == Direction::Send)),
            _ => Err(index),
        };
        groups.entry(way.sync.as_ref().map(name)).or_default().push(way);
    }
    if groups.is_empty() { vec![Vec::new()] } else { groups.into_values().collect() }
}

impl Compiler {
    /// The template's parameters are in the current scope.
    pub fn automaton(&mut self, template: &Template, birth: &Birth) {
        template.declarations.iter().for_each(|declaration| drop(self.declare(declaration)));
        let process = self.game.processes.next_idx();
        let count = template.nodes.len();
        let mut ways = Ways {
            template,
            branches: vec![Vec::new(); count],
            known: vec![None; count],
            is_open: vec![false; count],
        };
        let (mut locations, mut ids) = (IndexVec::new(), Vec::with_capacity(count));
        for (index, node) in template.nodes.iter().enumerate() {
            let id: Option<LocationId> =
                node.urgency.map(|urgency| locations.push(self.location(node, urgency)));
            ids.push(id);
            let Some(target) = id else { continue };
            ways.known[index] =
                Some(vec![BranchRoute { branches: Vec::new(), target, sync: None, update: Vec::new() }]);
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
                Cell { name: birth.name.to_string(), range, initial, meta: false };
        }
        let (name, template_name) = (birth.name.to_string(), template.name.text.to_string());
        self.game.processes.push(Process {
            name,
            template: template_name,
            locations,
            priority: birth.priority,
            span: birth.entry.span,
        });
        self.process_origins.push((self.names.current, birth.entry.text.clone()));
        for (index, arrow) in
            template.arrows.iter().enumerate().filter(|(_, arrow)| ids[arrow.source].is_none())
        {
            ways.branches[arrow.source].push(index);
        }
        (0..count).for_each(|node| self.find_ways(&mut ways, node));
        for (index, arrow) in template.arrows.iter().enumerate() {
            let Some(source) = ids[arrow.source] else { continue };
            let onward = by_channel(ways.known[arrow.target].as_deref().unwrap_or(&[]));
            for lowered in self.arrow(arrow) {
                let rest = std::iter::repeat_n(lowered, onward.len());
                for (Lowered { select, guard, sync, update }, ways) in rest.zip(&onward) {
                    if !self.may_go_on() {
                        return;
                    }
                    let (action, span) = (self.game.actions.next_idx(), arrow.head);
                    let sync = self.one_channel(sync, ways.first().and_then(|way| way.sync.as_ref()), span);
                    if let (true, Some(written)) =
                        (self.is_urgent(&sync) && !guard.is_discrete(), &arrow.labels.guard)
                    {
                        self.obstruct(URGENT_CLOCK_GUARD, written.span);
                    }
                    let edges = self.edges(action, update, ways, span);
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

    /// The synchronisation of an arrow together with what follows it.
    fn one_channel(
        &mut self,
        own: Option<Synchronisation>,
        later: Option<&Synchronisation>,
        span: Span,
    ) -> Option<Synchronisation> {
        if own.is_some() && later.is_some() {
            self.obstruct(TWO_CHANNELS, span);
        }
        own.or_else(|| later.cloned())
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
        ways: &[&BranchRoute],
        span: Span,
    ) -> Vec<EdgeId> {
        if self.game.edges.len() + ways.len() > caps::EDGES {
            self.exceed(span, caps::EDGES, "edges");
            return Vec::new();
        }
        let edge = |(way, mut update): (&BranchRoute, Vec<Expr>)| {
            update.extend(way.update.iter().cloned());
            let edge = Edge { action, branches: way.branches.clone(), target: way.target, update };
            self.may_go_on().then(|| self.game.edges.push(edge))
        };
        ways.iter().copied().zip(std::iter::repeat_n(update, ways.len())).map_while(edge).collect()
    }

    fn obstruct(&mut self, reason: &str, span: Span) {
        self.game.obstacles.push(Obstacle { reason: reason.into(), span });
    }

    fn find_ways(&mut self, ways: &mut Ways, node: usize) {
        let span = ways.template.nodes[node].name.span;
        if ways.known[node].is_some() {
            return;
        }
        if std::mem::replace(&mut ways.is_open[node], true) {
            return self.obstruct(BRANCH_CYCLE, span);
        }
        let mut found = Vec::new();
        for index in std::mem::take(&mut ways.branches[node]) {
            let arrow = &ways.template.arrows[index];
            self.nested(span, |this| this.find_ways(ways, arrow.target));
            for lowered in self.arrow(arrow) {
                if lowered.guard != Condition::TRUE {
                    self.obstruct(BRANCH_GUARD, arrow.head);
                }
                if lowered.sync.is_some() && !self.is_rehearsal {
                    self.synchronising_branch.get_or_insert(arrow.head);
                }
                for way in ways.known[arrow.target].iter().flatten() {
                    if self.spend(16 + way.branches.len() + way.update.len(), span) {
                        let (branches, update) = (
                            [&[index as u32], &way.branches[..]].concat(),
                            [&lowered.update[..], &way.update[..]].concat(),
                        );
                        let sync = self.one_channel(lowered.sync.clone(), way.sync.as_ref(), arrow.head);
                        found.push(BranchRoute { branches, target: way.target, sync, update });
                    }
                }
            }
        }
        ways.known[node] = Some(found);
    }

    fn location(&mut self, node: &LocationSource, urgency: Urgency) -> Location {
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

    fn arrow(&mut self, arrow: &EdgeSource) -> Vec<Lowered> {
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

    fn labels(&mut self, arrow: &EdgeSource, select: Vec<(String, i32)>) -> Lowered {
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
        self.write = None;
        Lowered { select, guard, sync, update }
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
