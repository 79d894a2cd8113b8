//! The routes through branchpoints, which become the outcomes of the edges that lead into them.

use indexmap::IndexMap;

use super::compiler::Compiler;
use crate::model::{Condition, Direction, Expr, LocationId, Synchronisation};
use crate::source::Span;
use crate::syntax::Template;

const BRANCH_GUARD: &str = "a guard on the way out of a branchpoint is not analysed";
const TWO_CHANNELS: &str = "a move that synchronises both before and after a branchpoint is not analysed";
const BRANCH_CYCLE: &str = "a cycle of branchpoints is not analysed";

/// One way from a node to a location.
#[derive(Clone)]
pub struct BranchRoute {
    /// The arrows that it takes.
    pub branches: Vec<u32>,
    pub target: LocationId,
    pub sync: Option<Synchronisation>,
    pub update: Vec<Expr>,
}

/// A depth-first search over the nodes of a template.
struct RouteSearch<'t> {
    template: &'t Template,
    /// The arrows out of each branchpoint.
    branches: Vec<Vec<usize>>,
    known: Vec<Option<Vec<BranchRoute>>>,
    is_open: Vec<bool>,
}

/// An arrow and a route from its target are one move, as in UPPAAL. An action has one synchronisation, so there is one
/// for each of these groups. Without any route there is one too, which can never be taken.
pub fn by_channel(routes: &[BranchRoute]) -> Vec<Vec<&BranchRoute>> {
    let mut groups = IndexMap::<_, Vec<&BranchRoute>>::new();
    for (index, route) in routes.iter().enumerate() {
        let name = |sync: &Synchronisation| match sync.channel.subscripts[..] {
            [] => Ok((sync.channel.base, sync.direction == Direction::Send)),
            _ => Err(index),
        };
        groups.entry(route.sync.as_ref().map(name)).or_default().push(route);
    }
    if groups.is_empty() { vec![Vec::new()] } else { groups.into_values().collect() }
}

impl Compiler {
    /// The routes from each node, given the location that it is. A location has just the empty one.
    pub fn routes(
        &mut self,
        template: &Template,
        locations: &[Option<LocationId>],
    ) -> Vec<Option<Vec<BranchRoute>>> {
        let stay =
            |target| vec![BranchRoute { branches: Vec::new(), target, sync: None, update: Vec::new() }];
        let mut search = RouteSearch {
            template,
            branches: vec![Vec::new(); locations.len()],
            known: locations.iter().map(|location| location.map(stay)).collect(),
            is_open: vec![false; locations.len()],
        };
        for (index, arrow) in template.arrows.iter().enumerate() {
            search.branches[arrow.source].extend(locations[arrow.source].is_none().then_some(index));
        }
        (0..locations.len()).for_each(|node| self.find_routes(&mut search, node));
        search.known
    }

    fn find_routes(&mut self, search: &mut RouteSearch, node: usize) {
        let span = search.template.nodes[node].name.span;
        if search.known[node].is_some() {
            return;
        }
        if std::mem::replace(&mut search.is_open[node], true) {
            return self.obstruct(BRANCH_CYCLE, span);
        }
        let mut found = Vec::new();
        for index in std::mem::take(&mut search.branches[node]) {
            let arrow = &search.template.arrows[index];
            self.nested(span, |this| this.find_routes(search, arrow.target));
            for lowered in self.arrow(arrow) {
                if lowered.guard != Condition::TRUE {
                    self.obstruct(BRANCH_GUARD, arrow.head);
                }
                if lowered.sync.is_some() && !self.is_rehearsal {
                    self.synchronising_branch.get_or_insert(arrow.head);
                }
                for route in search.known[arrow.target].iter().flatten() {
                    if self.spend(16 + route.branches.len() + route.update.len(), span) {
                        let (branches, update) = (
                            [&[index as u32], &route.branches[..]].concat(),
                            [&lowered.update[..], &route.update[..]].concat(),
                        );
                        let sync = self.one_channel(lowered.sync.clone(), route.sync.as_ref(), arrow.head);
                        found.push(BranchRoute { branches, target: route.target, sync, update });
                    }
                }
            }
        }
        search.known[node] = Some(found);
    }

    /// The synchronisation of an arrow together with what follows it.
    pub fn one_channel(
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
}
