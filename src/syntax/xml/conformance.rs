//! Holds an XML tree to the vocabulary, so that nothing in it is passed over in silence.

use roxmltree::Node as Element;
use rustc_hash::FxHashSet;

use super::XmlReader;
use super::vocabulary::{Form, form_of};
use crate::source::{Code, Diagnostic};
use crate::syntax::has_tokens;

impl XmlReader<'_> {
    /// Names all in the element that the reader would pass over. `warned` keeps each warning to one place.
    pub fn check_form(&self, element: Element, warned: &mut FxHashSet<String>) {
        let Some(form) = form_of(element) else { return };
        for attribute in element.attributes().filter(|it| it.namespace().is_none()) {
            if let Some(found) = form.check_attribute(element, attribute.name()) {
                self.note_once(found.at(self.span(attribute.range())), warned);
            }
        }
        let mut singles = Vec::<Element>::new();
        for (tag, part) in self.parts(element) {
            if let Some(found) = form.check_child(element, tag) {
                self.note_once(found.at(self.start_tag(part)), warned);
                continue;
            }
            // An empty block of code adds nothing to another.
            let is_void = matches!(tag, "declaration" | "instantiation" | "system") && self.is_blank(part);
            match singles.iter().find(|first| first.has_tag_name(tag)) {
                _ if tag == "label" => self.check_kind(form, element, part, warned),
                _ if is_void || !form.is_single(tag) => {}
                Some(&first) => self.note(
                    Diagnostic::error(Code::BadStructure, format!("this is a second `<{tag}>`"))
                        .at(self.start_tag(part))
                        .label(self.start_tag(first), "the first")
                        .help(format!("`<{}>` can have only one", element.tag_name().name())),
                ),
                None => singles.push(part),
            }
            self.check_form(part, warned);
        }
        let is_code = |node: &Element| node.is_text() && node.text().is_some_and(has_tokens);
        if !form.has_text
            && let Some(text) = element.children().find(is_code)
        {
            let message =
                format!("`<{}>` has no text of its own, so this is ignored", element.tag_name().name());
            self.note_once(
                Diagnostic::warning(Code::BadStructure, message).at(self.span(text.range())),
                warned,
            );
        }
    }

    fn check_kind(&self, form: &Form, owner: Element, label: Element, warned: &mut FxHashSet<String>) {
        match label.attribute_node("kind") {
            Some(kind) => {
                if let Some(found) = form.check_label(owner, kind.value()).filter(|_| !self.is_blank(label)) {
                    self.note_once(found.at(self.span(kind.range())), warned);
                }
            }
            None if self.is_blank(label) => {}
            None => self.malformed(label, "this label has no kind", "add one, such as `kind=\"guard\"`"),
        }
    }

    fn note_once(&self, diagnostic: Diagnostic, warned: &mut FxHashSet<String>) {
        if diagnostic.is_error() || warned.insert(diagnostic.message.clone()) {
            self.note(diagnostic);
        }
    }

    fn is_blank(&self, element: Element) -> bool {
        self.sources.snippet(self.content(element)).trim().is_empty()
    }
}
