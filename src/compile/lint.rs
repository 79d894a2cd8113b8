//! Warnings of what is legal, but almost surely not meant.

use std::collections::btree_map::{BTreeMap, Entry};

use super::compiler::{Compiler, Holder};
use super::traffic::{ChannelUsers, traffic};
use crate::model::*;
use crate::source::{Code, Diagnostic, Watch};
use crate::syntax::Template;

/// Who uses a channel: senders, then receivers; the controller's, then the environment's.
type Traffic = [[ChannelUsers; 2]; 2];

/// The first result of `test` on the constant bounds that hold wherever the condition does.
fn find_fixed<'g, T>(
    condition: &'g Condition,
    test: &impl Fn(ClockConstraint, &'g ClockBound) -> Option<T>,
) -> Option<T> {
    match condition {
        Condition::And(operands) => operands.iter().find_map(|operand| find_fixed(operand, test)),
        Condition::Clock(bound) => test(bound.fixed()?, bound),
        _ => None,
    }
}

/// A bound of the guard and one of the invariant that cannot both hold.
fn contradiction<'g>(game: &'g Game, action: &'g Action) -> Option<(&'g ClockBound, &'g ClockBound)> {
    let invariant = &game.source_of(action).invariant;
    find_fixed(&action.guard, &|asked, written| {
        find_fixed(invariant, &|kept, excluding| {
            let slack = asked.limit + kept.limit;
            let excludes = (asked.left, asked.right) == (kept.right, kept.left)
                && slack < i64::from(asked.strict || kept.strict);
            excludes.then_some((written, excluding))
        })
    })
}

fn dead_guards(game: &Game, watch: &mut Watch) -> impl Iterator<Item = Diagnostic> {
    // An edge counts only if it is dead in every instance and for every selection.
    let mut edges = BTreeMap::new();
    for action in
        game.actions.iter().filter(|it| it.guard != Condition::FALSE).take_while(|_| watch.allows(1))
    {
        match edges.entry(action.span) {
            Entry::Vacant(first) => _ = first.insert(contradiction(game, action)),
            Entry::Occupied(mut dead) if dead.get().is_some() => _ = dead.insert(contradiction(game, action)),
            Entry::Occupied(_) => {}
        }
    }
    edges.into_values().flatten().map(|(guard, invariant)| {
        Diagnostic::warning(Code::DeadGuard, "this edge can never be taken")
            .at(guard.span)
            .label(invariant.span, "the invariant of its source rules the guard out")
    })
}

fn unreachable_locations(template: &Template) -> impl Iterator<Item = Diagnostic> {
    let mut is_entered = vec![false; template.nodes.len()];
    let targets =
        template.arrows.iter().filter(|arrow| arrow.source != arrow.target).map(|arrow| arrow.target);
    targets.chain(template.initial).for_each(|node| is_entered[node] = true);
    template.nodes.iter().zip(is_entered).filter(|(_, is_entered)| !is_entered).map(|(node, _)| {
        Diagnostic::warning(Code::UnreachableLocation, "no edge leads here")
            .at(node.name.span)
            .help("add an edge into it, or remove it")
    })
}

fn lonely_channel(game: &Game, holder: &Holder, traffic: &[Traffic]) -> Option<Diagnostic> {
    let first = |side: usize| {
        traffic.iter().flat_map(|channel| channel[side]).flat_map(|users| users.actions(game)).next()
    };
    let (action, message) = match (first(0), first(1)) {
        (Some(sender), None) if !game.channels.raw[holder.ids.start].broadcast => (sender, "receives"),
        (None, Some(receiver)) => (receiver, "sends"),
        _ => return None,
    };
    let message = format!("no process {message} on `{}`, so this edge is never taken", holder.name);
    Some(
        Diagnostic::warning(Code::LonelyChannel, message).at(action.span).label(holder.span, "declared here"),
    )
}

fn mixed_sync(game: &Game, holder: &Holder, traffic: &[Traffic]) -> Option<Diagnostic> {
    let sides = traffic
        .iter()
        .flat_map(|[senders, receivers]| [(senders[0], receivers[1]), (receivers[0], senders[1])]);
    let (own, other) = sides
        .flat_map(|(own, other)| {
            own.actions(game).flat_map(move |own| other.actions(game).map(move |other| (own, other)))
        })
        .find(|(own, other)| own.process != other.process)?;
    let message = format!(
        "on `{}` this controllable edge meets an uncontrollable one, so the environment decides on that move",
        holder.name
    );
    let help = "mark both edges alike, or use --controller, with which the sender decides";
    Some(
        Diagnostic::warning(Code::MixedSync, message)
            .at(own.span)
            .label(other.span, "uncontrollable")
            .help(help),
    )
}

impl Compiler {
    pub fn lint(&mut self, senders_decide: bool) {
        let game = &self.game;
        let kind_of = |action: &Action| {
            Some(2 * usize::from(action.receives()) + usize::from(action.owner == Owner::Environment))
        };
        let users = traffic::<4>(game, &mut self.watch, kind_of);
        let mut warnings: Vec<Diagnostic> = dead_guards(game, &mut self.watch).collect();
        for holder in &self.channel_holders {
            let own = users.range(ChannelId::new(holder.ids.start)..ChannelId::new(holder.ids.end));
            let traffic: &[Traffic] =
                &own.map(|(_, it)| [[it[0], it[1]], [it[2], it[3]]]).collect::<Vec<_>>();
            // A spawned process may be the partner.
            warnings.extend(lonely_channel(game, holder, traffic).filter(|_| game.obstacles.is_empty()));
            warnings.extend(mixed_sync(game, holder, traffic).filter(|_| !senders_decide));
        }
        let used: rustc_hash::FxHashSet<&str> =
            game.processes.iter().map(|process| &*process.template).collect();
        let templates = self.document.templates().filter(|template| used.contains(&*template.name.text));
        warnings.extend(templates.flat_map(|template| unreachable_locations(template)));
        // A generated model can have thousands of one kind.
        const SHOWN_OF_A_KIND: usize = 10;
        let mut counts = rustc_hash::FxHashMap::<Code, usize>::default();
        for warning in warnings {
            let count = counts.entry(warning.code).or_default();
            *count += 1;
            if *count <= SHOWN_OF_A_KIND {
                self.report(warning);
            }
        }
    }
}
