//! The XML format, in every generation from UPPAAL 3 to 5.
//!
//! `well_formed` makes a tree of the text, `conformance` holds it to the `vocabulary`, and this file reads the model from it.

mod conformance;
mod vocabulary;
mod well_formed;

use std::sync::Arc;

use nom::Parser;
use roxmltree::Node as Element;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::Name;
use super::declaration::{declarations, template_parameters};
use super::expression::{binder, conjunction, exit_rate, expression, sequence, synchronisation};
use super::notes::{Notes, may_go_on};
use super::system::items;
use super::tokens::{ParseFailed, Parsed, Tokens, commas, parse_fragment};
use super::*;
use crate::model::Urgency;
use crate::source::{Span, did_you_mean};

pub fn read(sources: &Sources, file: FileId, notes: &Notes) -> Option<Document> {
    if !notes.borrow_mut().watch.allows_bytes(well_formed::tree_bytes(sources.text(file))) {
        return None;
    }
    let (tree, offset) = match well_formed::parse(sources, file) {
        Ok(parsed) => parsed,
        Err(diagnostic) => {
            notes.borrow_mut().diagnostics.push(*diagnostic);
            return None;
        }
    };
    XmlReader { sources, file, offset, notes }.document(tree.root_element())
}

struct XmlReader<'a> {
    sources: &'a Sources,
    file: FileId,
    /// Of the XML in the file, which may start with blank lines.
    offset: usize,
    notes: &'a Notes,
}

fn children<'a, 'i>(element: Element<'a, 'i>) -> impl Iterator<Item = (&'a str, Element<'a, 'i>)> {
    element.children().filter(Element::is_element).map(|child| (child.tag_name().name(), child))
}

fn child<'a, 'i>(element: Element<'a, 'i>, tag: &str) -> Option<Element<'a, 'i>> {
    children(element).find(|(name, _)| *name == tag).map(|(_, child)| child)
}

fn point(element: Element) -> Option<Point> {
    // Far beyond any drawing, and small enough to add to.
    const FARTHEST: f64 = 1e8;
    let coordinate =
        |name| Some(element.attribute(name)?.trim().parse::<f64>().ok()?.clamp(-FARTHEST, FARTHEST) as i32);
    Some(Point { x: coordinate("x")?, y: coordinate("y")? })
}

impl XmlReader<'_> {
    fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span {
            file: self.file,
            start: (self.offset + range.start) as u32,
            end: (self.offset + range.end) as u32,
        }
    }

    fn start_tag(&self, element: Element) -> Span {
        let whole = self.span(element.range());
        let len = well_formed::tag_len(self.sources.snippet(whole));
        Span { end: whole.start + len as u32, ..whole }
    }

    /// What stands between an element's tags.
    fn content(&self, element: Element) -> Span {
        let inside = self.start_tag(element).after().to(self.span(element.range()));
        let len = self.sources.snippet(inside).rfind('<').unwrap_or(0);
        Span { end: inside.start + len as u32, ..inside }
    }

    /// The children of an element, until a limit is reached.
    fn parts<'a, 'i>(&self, element: Element<'a, 'i>) -> impl Iterator<Item = (&'a str, Element<'a, 'i>)> {
        children(element).take_while(|_| may_go_on(self.notes))
    }

    fn note(&self, diagnostic: Diagnostic) {
        self.notes.borrow_mut().diagnostics.push(diagnostic);
    }

    fn malformed(&self, element: Element, message: impl Into<String>, help: &str) {
        self.note(Diagnostic::error(Code::BadStructure, message).at(self.start_tag(element)).help(help));
    }

    fn parse<T>(
        &self,
        text: Span,
        what: &'static str,
        parser: impl for<'t> FnOnce(Tokens<'t>) -> Parsed<'t, T>,
    ) -> Result<Option<T>, ParseFailed> {
        parse_fragment(&Fragment::xml(self.sources, text), what, self.notes, parser)
    }

    fn label<T>(
        &self,
        text: Span,
        what: &'static str,
        parser: for<'t> fn(Tokens<'t>) -> Parsed<'t, T>,
    ) -> Option<T> {
        self.parse(text, what, parser).ok().flatten()
    }

    fn document(&self, root: Element) -> Option<Document> {
        if !matches!(root.tag_name().name(), "nta" | "project") {
            let message =
                format!("the root element is `{}`, so this is not a UPPAAL model", root.tag_name().name());
            self.malformed(root, message, "the root element of a model is `nta`");
            return None;
        }
        self.check_form(root, &mut FxHashSet::default());
        let mut document = Document::default();
        // Templates see the global declarations and not the system's, in whatever order the elements come.
        let (mut templates, mut system) = (Vec::new(), Vec::new());
        for (tag, element) in self.parts(root) {
            let read_items = |items_found: &mut Vec<Item>, texts: &mut Vec<Span>| {
                let text = self.content(element);
                items_found
                    .extend(self.label(text, "text", items).into_iter().flatten().map(|(item, _)| item));
                texts.push(text);
            };
            document.is_old |= tag == "instantiation";
            match tag {
                "declaration" => read_items(&mut document.items, &mut document.declaration_text),
                "instantiation" | "system" => read_items(&mut system, &mut document.system_text),
                "template" => templates
                    .push(self.template(element).map_or(Item::Unread, |t| Item::Template(Arc::new(t)))),
                "lsc" => {
                    templates.extend(self.name(element).map(Item::Chart));
                    document.charts.push(self.span(element.range()));
                }
                "queries" => {
                    let queries = children(element).filter(|(tag, _)| *tag == "query");
                    document.queries.extend(queries.map(|(_, query)| SavedQuery {
                        formula: child(query, "formula").map(|formula| self.content(formula)),
                        comment: child(query, "comment").map(|comment| self.content(comment)),
                        options: self.options(query),
                    }));
                    document.options.extend(self.options(element));
                }
                _ => {}
            }
        }
        document.items.extend(templates.into_iter().chain(system));
        Some(document)
    }

    fn options(&self, element: Element) -> Vec<Span> {
        children(element)
            .filter(|(tag, _)| *tag == "option")
            .map(|(_, option)| self.span(option.range()))
            .collect()
    }

    /// The `<name>` of an element, unless it is missing or blank.
    fn name(&self, element: Element) -> Option<Name> {
        let fragment = Fragment::xml(self.sources, self.content(child(element, "name")?));
        let text = Some(fragment.text.trim()).filter(|text| !text.is_empty())?;
        let start = fragment.text.len() - fragment.text.trim_start().len();
        let span = fragment.locate(start, start + text.len());
        if !is_identifier(text) {
            let error = Diagnostic::error(Code::Syntax, format!("`{text}` cannot be a name")).at(span);
            self.note(
                error.help("a name has letters, digits and `_`, starts with no digit, and is not a keyword"),
            );
        }
        Some(Name { text: Arc::from(text), span })
    }

    fn template(&self, element: Element) -> Option<Template> {
        let Some(name) = self.name(element) else {
            self.malformed(element, "this template has no name", "add a `<name>` element");
            return None;
        };
        let parameter_text = child(element, "parameter").map(|parameter| self.content(parameter));
        let parameters = match parameter_text {
            Some(text) => {
                self.parse(text, "parameter list", template_parameters).ok().map(Option::unwrap_or_default)
            }
            None => Some(Vec::new()),
        };
        let mut template = Template::new(name, parameters, parameter_text, self.span(element.range()));
        let mut ids = FxHashMap::default();
        for (tag, part) in self.parts(element) {
            if tag == "declaration" {
                let text = self.content(part);
                template.declarations.extend(self.label(text, "text", declarations).into_iter().flatten());
                template.declaration_text.push(text);
            } else if matches!(tag, "location" | "branchpoint") {
                let Some(id) = part.attribute("id") else {
                    self.malformed(part, format!("this {tag} has no id"), "add an `id` attribute");
                    continue;
                };
                if ids.insert(id, template.nodes.len()).is_some() {
                    self.malformed(
                        part,
                        format!("the id `{id}` is used twice"),
                        "give each location its own id",
                    );
                }
                template.nodes.push(self.node(part, id, tag == "location"));
            }
        }
        template.initial = self.reference(element, "init", &ids);
        let transitions = self.parts(element).filter(|(tag, _)| *tag == "transition");
        template.arrows = transitions.filter_map(|(_, transition)| self.arrow(transition, &ids)).collect();
        Some(template)
    }

    /// The node that the child `tag` of an element refers to.
    fn reference(&self, element: Element, tag: &str, ids: &FxHashMap<&str, usize>) -> Option<usize> {
        let Some((part, id)) = child(element, tag).and_then(|part| Some((part, part.attribute("ref")?)))
        else {
            let message = match tag {
                "init" => "this template has no initial location".into(),
                _ => format!("this edge has no {tag}"),
            };
            self.malformed(
                element,
                message,
                &format!("add `<{tag} ref=\"...\"/>` with the id of a location"),
            );
            return None;
        };
        let found = ids.get(id).copied();
        if found.is_none() {
            self.malformed(
                part,
                format!("no location has the id `{id}`"),
                "refer to a location of this template",
            );
        }
        found
    }

    fn look(&self, element: Element) -> Look {
        let labels = children(element).filter(|(tag, _)| *tag == "label").map(|(_, label)| Label {
            kind: label.attribute("kind").unwrap_or("comments").to_owned().into(),
            text: self.content(label),
            at: point(label),
        });
        Look { labels: labels.collect(), colour: element.attribute("color").map(str::to_owned) }
    }

    /// Keeps the one label of a kind, since dropping a second would change the model's meaning.
    fn keep<T>(&self, slot: &mut Option<T>, label: &Label, found: Option<T>) {
        if found.is_some() && std::mem::replace(slot, found).is_some() {
            let error =
                Diagnostic::error(Code::BadStructure, format!("this is a second `{}` label", label.kind));
            self.note(error.at(label.text).help("join the two into one"));
        }
    }

    fn node(&self, element: Element, id: &str, is_location: bool) -> TemplateNode {
        let urgency = is_location.then(|| match (child(element, "committed"), child(element, "urgent")) {
            (Some(_), urgent) => {
                urgent.into_iter().for_each(|urgent| self.note(two_kinds(self.start_tag(urgent))));
                Urgency::Committed
            }
            (None, Some(_)) => Urgency::Urgent,
            (None, None) => Urgency::Normal,
        });
        let written = self.name(element);
        let is_named = written.is_some();
        let name =
            written.unwrap_or_else(|| Name { text: format!("_{id}").into(), span: self.start_tag(element) });
        let (at, name_at) = (point(element), child(element, "name").and_then(point));
        let mut node = TemplateNode {
            is_named,
            at,
            name_at,
            ..TemplateNode::new(name, urgency, self.span(element.range()))
        };
        let (look, mut rate) = (self.look(element), None);
        for label in &look.labels {
            match &*label.kind {
                "invariant" => {
                    self.keep(&mut node.invariant, label, self.label(label.text, "invariant", conjunction))
                }
                "exponentialrate" => self.keep(&mut rate, label, self.label(label.text, "rate", exit_rate)),
                _ => {}
            }
        }
        TemplateNode { look, exit_rate: rate.unwrap_or_default(), ..node }
    }

    fn truth(&self, attribute: roxmltree::Attribute) -> bool {
        let value = attribute.value().trim();
        if !matches!(value, "true" | "false") {
            let error =
                Diagnostic::error(Code::BadStructure, format!("`{}` cannot be `{value}`", attribute.name()));
            let error = error.at(self.span(attribute.range())).help("write `true` or `false`");
            self.note(error.maybe_help(did_you_mean(value, ["true", "false"])));
        }
        value != "false"
    }

    fn arrow(&self, element: Element, ids: &FxHashMap<&str, usize>) -> Option<Arrow> {
        let (source, target) =
            (self.reference(element, "source", ids), self.reference(element, "target", ids));
        let (look, mut labels, mut select) = (self.look(element), ArrowLabels::default(), None);
        for label in &look.labels {
            let text = label.text;
            match &*label.kind {
                "select" => self.keep(&mut select, label, self.label(text, "selection", selection)),
                "guard" => self.keep(&mut labels.guard, label, self.label(text, "guard", conjunction)),
                "synchronisation" => {
                    self.keep(&mut labels.sync, label, self.label(text, "synchronisation", synchronisation));
                }
                "assignment" => self.keep(&mut labels.update, label, self.label(text, "update", sequence)),
                "probability" => self.keep(&mut labels.weight, label, self.label(text, "weight", expression)),
                _ => {}
            }
        }
        labels.select = select.unwrap_or_default();
        let controllable = element.attribute_node("controllable").is_none_or(|it| self.truth(it));
        let nails =
            children(element).filter(|(tag, _)| *tag == "nail").filter_map(|(_, nail)| point(nail)).collect();
        let (head, span) = (self.start_tag(element), self.span(element.range()));
        Some(Arrow { source: source?, target: target?, controllable, labels, nails, look, head, span })
    }
}

fn selection(input: Tokens<'_>) -> Parsed<'_, Vec<ast::Binder>> {
    commas(binder).parse(input).inspect_err(|_| input.excuse_names(input.skip(input.rest.len())))
}
