//! The process, declarations and queries that go with a built-in plan.

use std::fmt::Write;

use super::plan::{AddedNames, MonitorEnding, Weaver};
use super::rewrite::Rewrite;
use super::sheet::{Sheet, SheetArrow, SheetNode, SheetTemplate};
use super::{ObjectiveText, QueryEntry};
use crate::model::Urgency;
use crate::source::Span;
use crate::syntax::{Edit, Fragment};

const ZERO_TIME_LOOP: &str = "If the environment can loop without time passing, this query fails although the plan \
    may be robust: UPPAAL counts such a loop as a run that never reaches the goal.";

impl Weaver<'_> {
    pub fn add_monitor(&self, sheet: &mut Sheet, edits: &[Edit]) {
        sheet.declarations = format!("{}\n\n{}", sheet.declarations, self.declarations()).trim().to_owned();
        sheet.automata.push(self.monitor(edits));
        sheet.queries = self.queries(edits);
    }

    fn declarations(&self) -> String {
        let AddedNames { step, frozen, halted, watching, claim, running, age, .. } = &self.names;
        let (game, count) = (&self.original.compiled.game, self.plan.steps.len());
        let mut text = String::from("// The plan:\n");
        for planned in self.plan.steps {
            let action = &game.actions[planned.action];
            let process = &game.processes[action.process];
            let source = process.locations[action.source].name.escape_debug();
            _ = writeln!(
                text,
                "//   at {}, {}: {source} -> {}",
                planned.time,
                process.name,
                action.target_name.escape_debug()
            );
        }
        if self.scale > 1 {
            _ = writeln!(
                text,
                "// All times in this model are multiplied by {}, to make the plan's whole.",
                self.scale
            );
        }
        self.declare_timing(&mut text);
        if self.has_beginning() {
            _ = writeln!(text, "bool {running} = false; // The plan has started.");
        }
        if self.plan.start.and(self.plan.objective_text.deadline).is_some() {
            _ = writeln!(text, "clock {age}; // The time since the system started.");
        }
        _ = writeln!(text, "int[0,{count}] {step} = 0; // The steps taken so far.");
        _ = writeln!(text, "bool {frozen} = false; // The environment must wait for the step that is due.");
        if self.may_halt() {
            _ = writeln!(text, "bool {watching} = true; // The run may still be halted.");
            _ = writeln!(
                text,
                "bool {halted} = false; // The run ends here, so that the query sees this state."
            );
        }
        if self.plan.objective.outlives_goal {
            let AddedNames { probe, probed, .. } = &self.names;
            _ = writeln!(text, "clock {probe}; // Restarted once, at any moment, to see that time goes on.");
            _ = writeln!(text, "bool {probed} = false;");
        }
        if self.uses_claims {
            _ = writeln!(text, "// Whose move a synchronisation was. 0: the environment's. 1: a step.");
            _ = writeln!(
                text,
                "// Refused by an invariant, 2: the controller's, outside the plan; 3: a step that the environment joined."
            );
            _ = writeln!(text, "int[0,3] {claim} = 0;");
        }
        text
    }

    fn text(&self, span: Span, edits: &[Edit]) -> String {
        Fragment::plain(self.original.sources, span).edited(edits)
    }

    fn monitor(&self, edits: &[Edit]) -> SheetTemplate {
        let AddedNames { monitor, time, times, step, frozen, halted, watching, claim, .. } = &self.names;
        let (game, mut invariant) = (&self.original.compiled.game, self.deadlines());
        let refusal = self.uses_claims.then(|| format!("{claim} < 2"));
        invariant.extend(refusal.clone());
        if self.plan.steps.iter().any(|planned| game.is_urgent(&game.actions[planned.action])) {
            invariant.push(format!("({step} == 0 || {time} >= {times}[{step} - 1])"));
        }
        let node = |name: &str, urgency| SheetNode {
            name: name.into(),
            is_named: true,
            urgency: Some(urgency),
            ..SheetNode::default()
        };
        let mut automaton = SheetTemplate {
            name: monitor.clone(),
            nodes: vec![node("Running", Urgency::Normal)],
            ..SheetTemplate::default()
        };
        automaton.nodes[0].labels.add("invariant", invariant.join(" &&\n"));
        let mut edges = vec![(0, 0, self.freeze())];
        let mut add_edge = |target, guard: String, update: Vec<String>| {
            edges.push((0, target, Rewrite { guard: vec![guard], update, ..Rewrite::default() }))
        };
        if self.plan.objective.outlives_goal {
            let AddedNames { probe, probed, .. } = &self.names;
            add_edge(0, format!("!{probed}"), vec![format!("{probed} = true"), format!("{probe} = 0")]);
        }
        if self.may_halt() {
            // A run that gives up the right to halt shows whether it gets stuck.
            add_edge(0, watching.clone(), vec![format!("{watching} = false")]);
            add_edge(
                1,
                watching.clone(),
                [(watching, false), (halted, true), (frozen, true)]
                    .map(|(name, value)| format!("{name} = {value}"))
                    .into(),
            );
            automaton.nodes.push(node("Halted", Urgency::Urgent));
        }
        let mut add_before = |name, urgency, edge| {
            let mut before = node(name, urgency);
            refusal.iter().for_each(|it| before.labels.add("invariant", it.clone()));
            edges.push((automaton.nodes.len(), automaton.initial, edge));
            automaton.initial = automaton.nodes.len();
            automaton.nodes.push(before);
        };
        if self.has_beginning() {
            add_before("Start", Urgency::Committed, self.begin());
        }
        if let Some(start) = self.plan.start {
            let guard = Vec::from_iter(start.is_guard.then(|| format!("({})", self.text(start.text, edits))));
            add_before("Waiting", Urgency::Normal, Rewrite { guard, ..Rewrite::default() });
        }
        for (source, target, mut edge) in edges {
            let mut arrow = SheetArrow { source, target, ..SheetArrow::default() };
            edge.guard.insert(0, format!("!{frozen}"));
            edge.apply(&mut arrow, false);
            automaton.arrows.push(arrow);
        }
        automaton
    }

    fn queries(&self, edits: &[Edit]) -> Vec<QueryEntry> {
        let AddedNames { monitor, time, age, frozen, halted, probe, running, .. } = &self.names;
        let ObjectiveText { goal, safety, deadline } = self.plan.objective_text;
        let text = |span: Span| self.text(span, edits);
        let start = self.plan.start.map(|it| {
            if it.is_guard {
                format!("{monitor}.Start")
            } else {
                format!("{monitor}.Start && ({})", text(it.text))
            }
        });
        let finally = |end: String| {
            start.as_ref().map_or(format!("A<> {end}"), |start| format!("({start}) --> ({end})"))
        };
        let can_start = start
            .as_ref()
            .map(|it| QueryEntry::new(format!("E<> {it}"), "There is a moment at which the plan may start."));
        let time = if start.is_some() { age } else { time };
        let mut goal = text(goal);
        if let Some(limit) = deadline {
            goal = format!("({goal}) && {time} <= {} * ({limit})", self.scale);
        }
        let safe =
            safety.map(|(span, holds)| if holds { text(span) } else { format!("not ({})", text(span)) });
        if self.plan.ending == MonitorEnding::AtGoal {
            let formula =
                finally(safe.map_or(goal.clone(), |safe| format!("({safe}) && ({halted} || ({goal}))")));
            let comment = "The plan is robust: every run reaches the goal, and until then is safe and can take each step. \
                What happens after the goal does not count.";
            return can_start
                .into_iter()
                .chain([QueryEntry::new(formula, format!("{comment}\n{ZERO_TIME_LOOP}"))])
                .collect();
        }
        let safe =
            safe.map(|safe| if start.is_some() { format!("{monitor}.Waiting || ({safe})") } else { safe });
        let safety =
            safe.map(|safe| QueryEntry::new(format!("A[] {safe}"), "No run under the plan is unsafe."));
        let enabled = QueryEntry::new(
            format!("A[] not ({frozen} && deadlock)"),
            "Each step can be taken in every state in which it is due.",
        );
        let reached = QueryEntry::new(
            finally(goal),
            format!("Every run reaches the goal: none is late or stuck.\n{ZERO_TIME_LOOP}"),
        );
        let goes_on = self.plan.objective.outlives_goal.then(|| {
            let comment =
                "No run stops time, past the goal either. A loop in zero time breaks this query too.";
            let has_started = start.as_ref().map_or(String::new(), |_| format!("{running} && "));
            QueryEntry::new(format!("{has_started}{probe} < 1 --> {probe} >= 1"), comment)
        });
        can_start.into_iter().chain(safety).chain([enabled, reached]).chain(goes_on).collect()
    }
}
