//! A model as UPPAAL's editor holds it: automata whose labels are text.

use super::QueryEntry;
use crate::model::Urgency;
use crate::syntax::{self, Point};

pub struct Sheet {
    pub declarations: String,
    pub automata: Vec<SheetTemplate>,
    pub system: String,
    pub queries: Vec<QueryEntry>,
    /// XML elements that are passed on as they are.
    pub charts: Vec<String>,
    pub options: Vec<String>,
}

#[derive(Clone, Default)]
pub struct SheetTemplate {
    pub name: String,
    pub parameters: String,
    pub declarations: String,
    pub nodes: Vec<SheetNode>,
    pub initial: usize,
    pub arrows: Vec<SheetArrow>,
}

#[derive(Clone, Default)]
pub struct SheetNode {
    /// For an unnamed one, `_` and its id.
    pub name: String,
    pub is_named: bool,
    /// A branchpoint has none.
    pub urgency: Option<Urgency>,
    pub at: Option<Point>,
    pub name_at: Option<Point>,
    pub labels: Labels,
}

#[derive(Clone, Default)]
pub struct SheetArrow {
    pub source: usize,
    pub target: usize,
    pub controllable: bool,
    pub nails: Vec<Point>,
    pub labels: Labels,
}

#[derive(Clone, Default)]
pub struct Labels {
    /// In the order of [`CODE_KINDS`], then the others.
    pub all: Vec<SheetLabel>,
    pub colour: Option<String>,
}

#[derive(Clone)]
pub struct SheetLabel {
    pub kind: String,
    pub text: String,
    pub at: Option<Point>,
}

/// The labels that are part of the model, each with its keyword in XTA.
pub const CODE_KINDS: [(&str, &str); 7] = [
    ("invariant", ""),
    ("exponentialrate", ""),
    ("select", "select"),
    ("guard", "guard"),
    ("synchronisation", "sync"),
    ("assignment", "assign"),
    ("probability", "probability"),
];

pub fn rank(kind: &str) -> usize {
    CODE_KINDS.iter().position(|(known, _)| *known == kind).unwrap_or(CODE_KINDS.len())
}

/// Code after which more can follow, even if it ends in a `//` comment.
pub fn closed(code: &str) -> String {
    let code = code.trim();
    format!("{code}{}", if code.lines().last().is_some_and(|line| line.contains("//")) { "\n" } else { "" })
}

pub fn block_comment(text: &str) -> String {
    format!("/* {} */", text.trim().replace("*/", "* /"))
}

impl SheetLabel {
    pub fn is_code(&self) -> bool {
        rank(&self.kind) < CODE_KINDS.len()
    }

    /// Whether it is code, and more than comments.
    pub fn has_code(&self) -> bool {
        self.is_code() && syntax::has_tokens(&self.text)
    }
}

impl Labels {
    pub fn add(&mut self, kind: &str, text: String) {
        let position = self.all.partition_point(|label| rank(&label.kind) <= rank(kind));
        self.all.insert(position, SheetLabel { kind: kind.into(), text, at: None });
    }

    pub fn code(&self, kind: &str) -> Option<&str> {
        self.all.iter().find(|label| label.kind == kind && label.has_code()).map(|label| label.text.as_str())
    }

    /// Puts `first` ahead of a label's code, joined by `join`.
    pub fn prefix(&mut self, kind: &str, first: &str, join: impl FnOnce(&str) -> String) {
        match self.all.iter_mut().filter(|label| label.kind == kind).max_by_key(|label| label.has_code()) {
            Some(label) if label.has_code() => label.text = format!("{first}{}", join(&label.text)),
            Some(label) => label.text = format!("{first} {}", label.text),
            None => self.add(kind, first.to_owned()),
        }
    }
}

impl Sheet {
    /// Visits every name and piece of code.
    pub fn for_each_code(&mut self, mut visit: impl FnMut(&mut String)) {
        let formulas = self.queries.iter_mut().flat_map(|query| [&mut query.formula, &mut query.line]);
        formulas.chain([&mut self.declarations, &mut self.system]).for_each(&mut visit);
        for SheetTemplate { name, parameters, declarations, nodes, arrows, .. } in &mut self.automata {
            [name, parameters, declarations].into_iter().for_each(&mut visit);
            nodes.iter_mut().for_each(|node| visit(&mut node.name));
            let labels = nodes
                .iter_mut()
                .map(|node| &mut node.labels)
                .chain(arrows.iter_mut().map(|arrow| &mut arrow.labels));
            labels
                .flat_map(|labels| &mut labels.all)
                .filter(|label| label.is_code())
                .for_each(|label| visit(&mut label.text));
        }
    }
}
