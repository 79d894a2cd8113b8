//! The elements, attributes and labels that an XML model may have.
//!
//! Any other name is an error if it looks like something that bears on the behaviour, and otherwise a warning.

use roxmltree::Node as Element;

use crate::source::{Code, Diagnostic, closest};

/// What an element may hold.
pub struct Form {
    attributes: &'static [&'static str],
    /// Children that may stand only once, and those that may repeat.
    single: &'static [&'static str],
    repeated: &'static [&'static str],
    /// The kinds of its labels that are code.
    labels: &'static [&'static str],
    /// Generators leave notes between the parts of a model and of a template, so those may have text too.
    pub has_text: bool,
}

const EMPTY: Form = Form { attributes: &[], single: &[], repeated: &[], labels: &[], has_text: false };
const TEXT: Form = Form { has_text: true, ..EMPTY };

const FORMS: &[(&[&str], Form)] = &[
    (
        &["nta", "project"],
        Form {
            single: &["declaration", "instantiation", "system", "queries"],
            repeated: &["template", "lsc", "imports"],
            ..TEXT
        },
    ),
    (
        &["template"],
        Form {
            single: &["name", "parameter", "declaration", "init"],
            repeated: &["location", "branchpoint", "transition"],
            ..TEXT
        },
    ),
    (
        &["location"],
        Form {
            attributes: &["id", "x", "y", "color"],
            single: &["name"],
            repeated: &["label", "urgent", "committed"],
            labels: &["invariant", "exponentialrate"],
            ..EMPTY
        },
    ),
    (
        &["branchpoint"],
        Form { attributes: &["id", "x", "y", "color"], single: &["name"], repeated: &["label"], ..EMPTY },
    ),
    (
        &["transition"],
        Form {
            attributes: &["controllable", "action", "id", "x", "y", "color"],
            single: &["source", "target"],
            repeated: &["label", "nail"],
            labels: &["select", "guard", "synchronisation", "assignment", "probability"],
            ..EMPTY
        },
    ),
    (&["init", "source", "target"], Form { attributes: &["ref"], ..EMPTY }),
    (&["urgent", "committed"], EMPTY),
    (&["nail"], Form { attributes: &["x", "y"], ..EMPTY }),
    (&["name", "parameter"], Form { attributes: &["x", "y", "color"], ..TEXT }),
    (&["label"], Form { attributes: &["kind", "x", "y", "color"], ..TEXT }),
    (&["declaration", "instantiation", "system", "formula"], TEXT),
    (&["queries"], Form { repeated: &["query", "option"], ..TEXT }),
    (
        &["query"],
        Form {
            single: &["formula"],
            repeated: &["comment", "option", "expect", "resource", "result"],
            ..EMPTY
        },
    ),
];

/// The names whose loss changes no answer.
const HARMLESS: &[&str] = &[
    "x", "y", "color", "action", "id", "name", "nail", "lsc", "imports", "comment", "option", "expect",
    "resource", "result",
];

/// What XTA, the editor or common speech call the same things.
const OTHER_WORDS: &[(&str, &str)] = &[
    ("sync", "synchronisation"),
    ("assign", "assignment"),
    ("update", "assignment"),
    ("updates", "assignment"),
    ("reset", "assignment"),
    ("selection", "select"),
    ("condition", "guard"),
    ("inv", "invariant"),
    ("commit", "committed"),
    ("initial", "init"),
    ("edge", "transition"),
    ("trans", "transition"),
    ("state", "location"),
    ("process", "template"),
    ("control", "controllable"),
];

/// None for the elements that only UPPAAL reads, such as sequence charts and saved results.
pub fn form_of(element: Element) -> Option<&'static Form> {
    FORMS.iter().find(|(tags, _)| tags.contains(&element.tag_name().name())).map(|(_, form)| form)
}

/// The one of `known` that is probably meant.
fn meant(wrong: &str, known: impl Iterator<Item = &'static str> + Clone) -> Option<&'static str> {
    let other_word = OTHER_WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(wrong)).map(|it| it.1);
    known.clone().find(|&name| name == wrong || Some(name) == other_word).or_else(|| closest(wrong, known))
}

fn unknown_name(what: String, matters: bool, help: Option<String>) -> Diagnostic {
    match matters {
        true => Diagnostic::error(Code::BadStructure, what),
        false => Diagnostic::warning(Code::BadStructure, format!("{what}, so it is ignored")),
    }
    .maybe_help(help)
}

impl Form {
    fn children(&self) -> impl Iterator<Item = &'static str> + Clone {
        self.single.iter().chain(self.repeated).copied()
    }

    pub fn is_single(&self, child: &str) -> bool {
        self.single.contains(&child)
    }

    /// How to write what an attribute or child of this name was probably meant to say, and if that matters.
    fn spelling(&self, element: Element, wrong: &str, is_attribute: bool) -> Option<(String, bool)> {
        let attribute = || {
            let name = meant(wrong, self.attributes.iter().copied())?;
            let written = if is_attribute { format!("`{name}`") } else { format!("the attribute `{name}`") };
            Some((written, !HARMLESS.contains(&name) && !element.has_attribute(name)))
        };
        let child = || {
            let name = meant(wrong, self.children())?;
            let is_there = self.is_single(name) && element.children().any(|it| it.has_tag_name(name));
            Some((format!("`<{name}>`"), !HARMLESS.contains(&name) && !is_there))
        };
        let label =
            || Some((format!("`<label kind=\"{}\">`", meant(wrong, self.labels.iter().copied())?), true));
        if is_attribute { attribute().or_else(child) } else { child().or_else(attribute) }.or_else(label)
    }

    pub fn check_attribute(&self, element: Element, name: &str) -> Option<Diagnostic> {
        if self.attributes.contains(&name) {
            return None;
        }
        let what = format!("`<{}>` has no attribute `{name}`", element.tag_name().name());
        Some(match self.spelling(element, name, true) {
            _ if name == "controllable" => {
                unknown_name(what, true, Some("put it on each `<transition>`".into()))
            }
            Some((right, matters)) => unknown_name(what, matters, Some(format!("did you mean {right}?"))),
            None => unknown_name(what, false, None),
        })
    }

    pub fn check_child(&self, element: Element, name: &str) -> Option<Diagnostic> {
        if self.children().any(|known| known == name) {
            return None;
        }
        let what = format!("`<{}>` has no element `<{name}>`", element.tag_name().name());
        let homes = FORMS.iter().filter(|(_, form)| form.children().any(|known| known == name));
        let homes: Vec<String> = homes.map(|(tags, _)| format!("`<{}>`", tags[0])).collect();
        Some(match self.spelling(element, name, false) {
            _ if !homes.is_empty() => unknown_name(
                what,
                !HARMLESS.contains(&name),
                Some(format!("it belongs in {}", homes.join(" or "))),
            ),
            Some((right, matters)) => unknown_name(what, matters, Some(format!("did you mean {right}?"))),
            None => unknown_name(what, false, None),
        })
    }

    /// For a label that has text.
    pub fn check_label(&self, element: Element, kind: &str) -> Option<Diagnostic> {
        if self.labels.contains(&kind) || kind.starts_with("comment") || kind.starts_with("testcode") {
            return None;
        }
        let what = format!("`<{}>` has no label of the kind `{kind}`", element.tag_name().name());
        let right = meant(kind, self.labels.iter().copied());
        let help = right.or_else(|| closest(kind, ["comments"])).map(|it| format!("did you mean `{it}`?"));
        Some(unknown_name(what, right.is_some(), help))
    }
}
