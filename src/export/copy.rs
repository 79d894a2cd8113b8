//! Copies the text of a model on to a sheet.

use super::sheet::{Labels, Sheet, SheetArrow, SheetLabel, SheetNode, SheetTemplate, rank};
use super::{Original, QueryEntry};
use crate::source::Span;
use crate::syntax::{self, Edit, Format, Fragment, Look, Template};

impl Sheet {
    /// `edits` are sorted.
    pub fn of(original: Original, edits: &[Edit], queries: Vec<QueryEntry>) -> Sheet {
        let (copier, document) = (Copier { original, edits }, &original.compiled.document);
        let raw = |elements: &[Span]| {
            elements.iter().map(|&element| original.sources.snippet(element).to_owned()).collect()
        };
        Sheet {
            declarations: copier.block(&document.declaration_text),
            automata: document.templates().map(|template| copier.automaton(template)).collect(),
            system: copier.block(&document.system_text),
            queries,
            charts: raw(&document.charts),
            options: raw(&document.options),
        }
    }
}

struct Copier<'a> {
    original: Original<'a>,
    edits: &'a [Edit],
}

impl Copier<'_> {
    fn text(&self, span: Span) -> String {
        self.original.compiled.document.fragment(self.original.sources, span).edited(self.edits)
    }

    fn block(&self, pieces: &[Span]) -> String {
        let texts: Vec<String> = pieces
            .iter()
            .map(|&piece| unindented(&self.text(piece)))
            .filter(|text| !text.is_empty())
            .collect();
        texts.join("\n")
    }

    fn labels(&self, look: &Look) -> Labels {
        let copy = |label: &syntax::Label| SheetLabel {
            kind: label.kind.to_string(),
            text: self.text(label.text),
            at: label.at,
        };
        let mut all: Vec<SheetLabel> =
            look.labels.iter().map(copy).filter(|label| !label.text.trim().is_empty()).collect();
        all.sort_by_key(|label| rank(&label.kind));
        Labels { all, colour: look.colour.clone() }
    }

    fn automaton(&self, template: &Template) -> SheetTemplate {
        let node = |node: &syntax::TemplateNode| SheetNode {
            name: node.name.text.to_string(),
            is_named: node.is_named,
            urgency: node.urgency,
            at: node.at,
            name_at: node.name_at,
            labels: self.labels(&node.look),
        };
        let arrow = |arrow: &syntax::Arrow| SheetArrow {
            source: arrow.source,
            target: arrow.target,
            controllable: arrow.controllable,
            nails: arrow.nails.clone(),
            labels: self.labels(&arrow.look),
        };
        let mut automaton = SheetTemplate {
            name: template.name.text.to_string(),
            parameters: template
                .parameter_text
                .map(|text| self.text(text).trim().to_owned())
                .unwrap_or_default(),
            declarations: self.block(&template.declaration_text),
            nodes: template.nodes.iter().map(node).collect(),
            initial: template.initial.unwrap_or(0),
            arrows: template.arrows.iter().map(arrow).collect(),
        };
        if self.original.compiled.document.format == Format::Xta {
            self.attach_comments(template, &mut automaton);
        }
        automaton
    }

    /// A comment between the parts of an XTA process goes to the location or edge on its line, or else the next.
    fn attach_comments(&self, template: &Template, automaton: &mut SheetTemplate) {
        let sources = self.original.sources;
        let nodes = template.nodes.iter().map(|node| (node.span, &node.look));
        let parts: Vec<(Span, &Look)> =
            nodes.chain(template.arrows.iter().map(|arrow| (arrow.span, &arrow.look))).collect();
        let copied: Vec<Span> =
            template.declaration_text.iter().copied().chain(template.parameter_text).collect();
        for (span, text) in syntax::comments(&Fragment::plain(sources, template.span)) {
            let next = parts.partition_point(|(part, _)| part.end <= span.start);
            let trails =
                |last: &usize| !sources.snippet(parts[*last].0.after().to(span.before())).contains('\n');
            let is_inside = parts.get(next).is_some_and(|(part, _)| part.contains(span));
            let owner = next
                .checked_sub(1)
                .filter(|last| !is_inside && (next == parts.len() || trails(last)))
                .unwrap_or(next);
            let labels =
                parts.get(owner).into_iter().flat_map(|(_, look)| &look.labels).map(|label| &label.text);
            if text.is_empty() || copied.iter().chain(labels).any(|kept| kept.contains(span)) {
                continue;
            }
            let labels = match owner.checked_sub(automaton.nodes.len()) {
                Some(arrow) => &mut automaton.arrows[arrow].labels,
                None => &mut automaton.nodes[owner].labels,
            };
            match labels.all.last_mut().filter(|last| !last.is_code()) {
                Some(last) => last.text = format!("{}\n{text}", last.text),
                None => labels.add("comments", text),
            }
        }
    }
}

/// Without blank lines around it, or the indentation that all its lines share.
fn unindented(text: &str) -> String {
    let lines: Vec<&str> = text.trim_end().lines().skip_while(|line| line.trim().is_empty()).collect();
    let indent = |line: &&str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let shared = lines.iter().filter(|line| !line.trim().is_empty()).map(indent).min().unwrap_or(0);
    lines.iter().map(|line| &line[shared.min(indent(line))..]).collect::<Vec<_>>().join("\n")
}
