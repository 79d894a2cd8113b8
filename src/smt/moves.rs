//! Discrete moves as formulas, in step with [`Moves`] and [`Concrete`].

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::encoder::WithValidity;
use super::{Bool, Encoder, Selection, SymbolicState, Terms};
use crate::limits::budgets;
use crate::model::*;

/// An action of a location that its process may be in.
struct PossibleAction<'a> {
    action: &'a Action,
    /// The process is there, and the guard holds.
    ready: Bool,
    channels: Vec<(ChannelId, Bool)>,
    trouble: Bool,
}

/// What can be done in a state.
pub struct MoveMenu<'a> {
    encoder: &'a Encoder<'a>,
    state: &'a SymbolicState,
    offers: BTreeMap<ActionId, PossibleAction<'a>>,
    committed: Bool,
    /// For each priority, whether a move of it is enabled.
    rivals: OnceCell<Analysed<Vec<(Priority, Bool)>>>,
}

impl<'a> Encoder<'a> {
    fn offers(
        &self,
        state: &SymbolicState,
        wanted: impl Fn(&Action) -> bool,
    ) -> Analysed<BTreeMap<ActionId, PossibleAction<'a>>> {
        let (terms, mut offers) = (self.terms, BTreeMap::new());
        for (location, here) in self.all_locations(state) {
            self.check_limits()?;
            for &id in location.outgoing.iter().filter(|&&id| wanted(&self.game.actions[id])) {
                let (action, mut evaluator, mut channels) =
                    (&self.game.actions[id], self.evaluator(state), Vec::new());
                let holds = evaluator.condition(&action.guard)?;
                if let Some(sync) = &action.sync {
                    let named =
                        evaluator.either(&[(&sync.channel, holds)], |it, channel| it.resolve(channel))?;
                    channels.extend(named.into_iter().flat_map(|(_, channels)| channels));
                }
                let trouble = terms.and(here, evaluator.trouble());
                let ready = terms.all([here, holds, !evaluator.trouble()]);
                if ready != Bool::FALSE || trouble != Bool::FALSE {
                    offers.insert(id, PossibleAction { action, ready, channels, trouble });
                }
            }
        }
        Ok(offers)
    }

    pub fn menu<'s>(&'s self, state: &'s SymbolicState) -> Analysed<MoveMenu<'s>> {
        let offers = self.offers(state, |_| true)?;
        Ok(MoveMenu {
            encoder: self,
            state,
            offers,
            committed: self.is_committed(state),
            rivals: OnceCell::new(),
        })
    }

    pub fn urgent_channel_is_ready(&self, state: &SymbolicState) -> Analysed<Bool> {
        let terms = self.terms;
        let offers = self.offers(state, |action| self.game.is_urgent(action))?;
        let (receivers, senders): (Vec<_>, Vec<_>) =
            offers.values().partition(|offer| offer.action.receives());
        Ok(terms.any(senders.iter().map(|sender| {
            let answered = terms.any(receivers.iter().map(|receiver| receiver.answers(terms, sender)));
            terms.and(sender.ready, terms.or(self.game.is_broadcast(sender.action).into(), answered))
        })))
    }
}

impl PossibleAction<'_> {
    /// Whether it is ready to receive what another process's `sender` sends.
    fn answers(&self, terms: &Terms, sender: &PossibleAction) -> Bool {
        if !self.action.receives() || self.action.process == sender.action.process {
            return Bool::FALSE;
        }
        self.listens(terms, |channel| sender.channels.iter().find(|it| it.0 == channel).map(|it| it.1))
    }

    fn listens(&self, terms: &Terms, sent: impl Fn(ChannelId) -> Option<Bool>) -> Bool {
        let heard =
            self.channels.iter().filter_map(|&(channel, named)| Some(terms.and(named, sent(channel)?)));
        terms.and(self.ready, terms.any(heard))
    }
}

impl MoveMenu<'_> {
    fn offer(&self, edge: EdgeId) -> Option<&PossibleAction<'_>> {
        self.offers.get(&self.encoder.game.edges[edge].action)
    }

    fn leaves_committed(&self, action: &Action) -> bool {
        self.encoder.game.source_of(action).urgency == Urgency::Committed
    }

    /// Whether some guard cannot be evaluated, of a process that no committed one holds up.
    pub fn trouble(&self) -> Bool {
        let Encoder { game, terms, .. } = *self.encoder;
        let mut committed = self.encoder.all_locations(self.state);
        committed.retain(|(location, _)| location.urgency == Urgency::Committed);
        terms.any(self.offers.values().filter(|offer| offer.trouble != Bool::FALSE).map(|offer| {
            let may_answer = |&other: &ActionId| game.actions[other].shares_channel_with(offer.action);
            let partners =
                committed.iter().filter(|(it, _)| it.outgoing.iter().any(may_answer)).map(|it| it.1);
            let counts =
                terms.any(partners.chain([!self.committed, self.leaves_committed(offer.action).into()]));
            terms.and(offer.trouble, counts)
        }))
    }

    /// A variable for each edge that may be taken.
    pub fn free_selection(&self, name: &str) -> Selection {
        let Encoder { game, terms, .. } = *self.encoder;
        let mut selection = Selection::default();
        for PossibleAction { action, .. } in self.offers.values().filter(|offer| offer.ready != Bool::FALSE) {
            let list = if action.receives() { &mut selection.receivers } else { &mut selection.initiators };
            let name = format!("{}.edge{}{name}", game.processes[action.process].name, action.index);
            list.extend(action.edges.iter().map(|&edge| (edge, terms.flag(&name))));
        }
        selection.receivers.sort_by_key(|&(edge, _)| game.action_of(edge).process);
        selection
    }

    /// Whether the selection is empty, or a move whose guards hold and that no other outranks.
    pub fn permits(&self, selection: &Selection) -> Analysed<Bool> {
        Ok(self.encoder.terms.and(self.fits(selection), self.ranks_first(selection)?))
    }

    fn fits(&self, selection: &Selection) -> Bool {
        let Encoder { game, terms, .. } = *self.encoder;
        let among = |edges: &[(EdgeId, Bool)], test: &dyn Fn(&Action) -> bool| {
            edges.iter().filter(|&&(edge, _)| test(game.action_of(edge))).map(|it| it.1).collect::<Vec<_>>()
        };
        let Selection { initiators, receivers } = selection;
        let mut sent = BTreeMap::<ChannelId, Bool>::new();
        let mut rules = vec![terms.at_most_one(among(initiators, &|_| true))];
        for &(edge, taken) in initiators {
            let offer = self.offer(edge);
            rules.push(terms.implies(taken, offer.map_or(Bool::FALSE, |offer| offer.ready)));
            for &(channel, named) in offer.iter().flat_map(|offer| &offer.channels) {
                let sent = sent.entry(channel).or_insert(Bool::FALSE);
                *sent = terms.or(*sent, terms.and(taken, named));
            }
        }
        let listens = |offer: &PossibleAction| offer.listens(terms, |channel| sent.get(&channel).copied());
        let sends = |process| terms.any(among(initiators, &|action| action.process == process));
        for own in receivers.chunk_by(|a, b| game.action_of(a.0).process == game.action_of(b.0).process) {
            let sends = sends(game.action_of(own[0].0).process);
            rules.push(terms.at_most_one(own.iter().map(|it| it.1).chain([sends])));
            rules.extend(
                own.iter().map(|it| terms.implies(it.1, self.offer(it.0).map_or(Bool::FALSE, listens))),
            );
        }
        let binary = |action: &Action| action.sync.is_some() && !game.is_broadcast(action);
        rules.push(terms.at_most_one(among(receivers, &binary)));
        rules
            .push(terms.implies(terms.any(among(initiators, &binary)), terms.any(among(receivers, &binary))));
        for offer in self.offers.values().filter(|it| it.action.receives() && game.is_broadcast(it.action)) {
            let (must, process) = (listens(offer), offer.action.process);
            if must != Bool::FALSE {
                let answers = terms.any(among(receivers, &|action| action.process == process));
                rules.push(terms.any([!must, sends(process), answers]));
            }
        }
        let leaving = selection.edges().filter(|&(edge, _)| self.leaves_committed(game.action_of(edge)));
        rules.push(terms.any(leaving.map(|it| it.1).chain([!self.committed, !selection.is_move(terms)])));
        terms.all(rules)
    }

    /// The state after the move, and whether it meets its invariants.
    pub fn take(&self, selection: &Selection) -> Analysed<(SymbolicState, WithValidity)> {
        let Encoder { game, terms, .. } = *self.encoder;
        let (mut evaluator, moves) = (self.encoder.evaluator(self.state), selection.is_move(terms));
        evaluator.either(&[(&game.before_update, moves)], |it, update| it.run(update))?;
        let by_process =
            selection.receivers.chunk_by(|a, b| game.action_of(a.0).process == game.action_of(b.0).process);
        for edges in [&selection.initiators[..]].into_iter().chain(by_process) {
            evaluator.either(edges, |it, edge| it.take(edge))?;
        }
        evaluator.either(&[(&game.after_update, moves)], |it, update| it.run(update))?;
        let next = evaluator.result();
        let WithValidity { holds, trouble } = self.encoder.invariant(&next)?;
        Ok((next, WithValidity { holds, trouble: terms.and(moves, terms.or(evaluator.trouble(), trouble)) }))
    }

    /// Whether a move is enabled that is `wanted`, and whose first action `starts` it.
    pub fn allows(
        &self,
        starts: impl Fn(ActionId) -> Bool,
        wanted: impl Fn(&Selection) -> Bool,
    ) -> Analysed<Bool> {
        let (terms, mut enabled) = (self.encoder.terms, Vec::new());
        for (&id, offer) in self.offers.iter().filter(|&(&id, _)| starts(id) != Bool::FALSE) {
            for selection in self.moves_of(offer)?.iter().filter(|&it| wanted(it) != Bool::FALSE) {
                let works = terms.and(self.works(selection)?, self.ranks_first(selection)?);
                enabled.push(terms.all([starts(id), wanted(selection), works]));
            }
        }
        Ok(terms.any(enabled))
    }

    /// Leaves out priorities. A move in trouble counts, since that trouble is sought separately.
    fn works(&self, selection: &Selection) -> Analysed<Bool> {
        self.encoder.check_limits()?;
        let (terms, fits) = (self.encoder.terms, self.fits(selection));
        if fits == Bool::FALSE {
            return Ok(fits);
        }
        let (_, lands) = self.take(selection)?;
        Ok(terms.and(fits, terms.or(lands.holds, lands.trouble)))
    }

    /// Selections without variables of their own that cover every move that `offer` starts.
    fn moves_of(&self, offer: &PossibleAction) -> Analysed<Vec<Selection>> {
        let terms = self.encoder.terms;
        if offer.action.receives() || offer.ready == Bool::FALSE {
            return Ok(Vec::new());
        }
        let mut listeners = BTreeMap::<ProcessId, Vec<(EdgeId, Bool)>>::new();
        for other in self.offers.values().filter(|_| offer.action.sync.is_some()) {
            let answers = other.answers(terms, offer);
            if answers != Bool::FALSE {
                let edges = other.action.edges.iter().map(|&edge| (edge, answers));
                listeners.entry(other.action.process).or_default().extend(edges);
            }
        }
        let mut answers = vec![Vec::new()];
        if self.encoder.game.is_broadcast(offer.action) {
            for own in listeners.values().map(|edges| self.ways_to_answer(edges)) {
                answers = answers
                    .iter()
                    .flat_map(|start| own.iter().map(move |it| [&start[..], it].concat()))
                    .collect();
                if answers.len() > budgets::BROADCAST_ANSWERS.get() {
                    let reason = format!(
                        "a broadcast can be answered in more than {} ways",
                        budgets::BROADCAST_ANSWERS.get()
                    );
                    return Err(Stop::undecided_at(reason, offer.action.span));
                }
            }
        } else if offer.action.sync.is_some() {
            answers = listeners.values().flatten().map(|&(edge, _)| vec![(edge, Bool::TRUE)]).collect();
        }
        let starting = |&edge: &EdgeId| {
            answers
                .iter()
                .map(move |it| Selection { initiators: vec![(edge, Bool::TRUE)], receivers: it.clone() })
        };
        Ok(offer.action.edges.iter().flat_map(starting).collect())
    }

    /// The n-th way takes the n-th edge of the process's location if that can answer, and else the first that can.
    fn ways_to_answer(&self, edges: &[(EdgeId, Bool)]) -> Vec<Vec<(EdgeId, Bool)>> {
        let Encoder { game, terms, .. } = *self.encoder;
        let source = |index: usize| game.action_of(edges[index].0).source;
        let rank = |index: usize| (0..index).filter(|&other| source(other) == source(index)).count();
        let ranks: Vec<usize> = (0..edges.len()).map(rank).collect();
        let way = |wanted: usize| {
            let ranked = || edges.iter().zip(&ranks);
            let mut settled = terms.any(ranked().filter(|(_, rank)| **rank == wanted).map(|(it, _)| it.1));
            let each = |(&(edge, can), &rank): (&(EdgeId, Bool), &usize)| {
                let taken = if rank == wanted { can } else { terms.and(can, !settled) };
                settled = terms.or(settled, can);
                (edge, taken)
            };
            ranked().map(each).collect()
        };
        (0..=ranks.iter().copied().max().unwrap_or(0)).map(way).collect()
    }

    /// The move's priority is the greatest of those whose guard holds.
    fn priorities(&self, selection: &Selection) -> Vec<(Priority, Bool)> {
        let Encoder { game, terms, .. } = *self.encoder;
        let mut priorities = Vec::new();
        for (offer, taken) in selection.edges().filter_map(|(edge, taken)| Some((self.offer(edge)?, taken))) {
            let process = game.processes[offer.action.process].priority;
            priorities
                .extend(offer.action.sync.is_none().then_some(((game.default_priority, process), taken)));
            let each = |&(channel, named): &(ChannelId, Bool)| {
                ((game.channels[channel].priority, process), terms.and(taken, named))
            };
            priorities.extend(offer.channels.iter().map(each));
        }
        priorities
    }

    fn ranks_first(&self, selection: &Selection) -> Analysed<Bool> {
        let Encoder { game, terms, .. } = *self.encoder;
        if !game.has_priorities() {
            return Ok(Bool::TRUE);
        }
        let rivals = self.rivals.get_or_init(|| self.enabled_priorities()).as_ref().map_err(Stop::clone)?;
        let first = |(own, has): (Priority, Bool)| {
            terms.and(has, !terms.any(rivals.iter().filter(|(rival, _)| *rival > own).map(|it| it.1)))
        };
        Ok(terms.any(self.priorities(selection).into_iter().map(first).chain([!selection.is_move(terms)])))
    }

    fn enabled_priorities(&self) -> Analysed<Vec<(Priority, Bool)>> {
        let (terms, mut enabled) = (self.encoder.terms, BTreeMap::<Priority, Vec<Bool>>::new());
        for offer in self.offers.values() {
            for selection in self.moves_of(offer)? {
                let works = self.works(&selection)?;
                for (priority, has) in self.priorities(&selection) {
                    enabled.entry(priority).or_default().push(terms.and(works, has));
                }
            }
        }
        Ok(enabled.into_iter().map(|(priority, moves)| (priority, terms.named(terms.any(moves)))).collect())
    }
}
