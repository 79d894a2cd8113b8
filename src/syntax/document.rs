//! A model file: its declarations, automata, drawing and queries.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Fragment;
use super::ast::{Binder, Declaration, Expr, Name, Parameter};
use crate::model::{Direction, Urgency};
use crate::source::{Sources, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Xml,
    Xta,
}

impl Format {
    /// The first character of a model tells.
    pub fn of(text: &str) -> Format {
        if text.trim_start().starts_with('<') { Format::Xml } else { Format::Xta }
    }

    /// The text of a label or block in a file of this format.
    pub fn fragment(self, sources: &Sources, span: Span) -> Fragment<'_> {
        match self {
            Format::Xml => Fragment::xml(sources, span),
            Format::Xta => Fragment::plain(sources, span),
        }
    }
}

#[derive(Debug, Default)]
pub struct Document {
    pub format: Format,
    /// The whole file.
    pub span: Span,
    /// In file order, which decides what each item can see.
    pub items: Vec<Item>,
    /// The text that comes before the templates in XML.
    pub declaration_text: Vec<Span>,
    /// The text that comes after them.
    pub system_text: Vec<Span>,
    pub queries: Vec<SavedQuery>,
    /// XML elements that only UPPAAL uses: sequence charts, imports, and the options of its verifier.
    pub charts: Vec<Span>,
    pub options: Vec<Span>,
    /// Whether UPPAAL 3 could have read it; there, variables are passed to templates by reference.
    pub may_be_old: bool,
    /// Whether it has something that only UPPAAL 4.0 or an earlier version wrote.
    pub is_old: bool,
    /// What turns the syntax of UPPAAL 3 into today's.
    pub modernising: Vec<Edit>,
    /// Names in text that has syntax errors, which may have been declared there.
    pub unread_names: FxHashSet<Arc<str>>,
}

/// Replaces the text of a span, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

#[derive(Debug)]
pub enum Item {
    Declaration(Declaration),
    Template(Arc<Template>),
    Instance(Arc<Instance>),
    /// A live sequence chart.
    Chart(Name),
    System(SystemLine),
    /// The inside of `query { ... }`. A document has these among its queries.
    Query(Span),
    /// It has a syntax error.
    Unread,
}

/// `name(parameters) = template(arguments);`
#[derive(Debug)]
pub struct Instance {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub parameter_text: Option<Span>,
    pub template: Name,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub struct SystemLine {
    /// Each with its priority.
    pub entries: Vec<(Name, u32)>,
    pub span: Span,
}

#[derive(Debug)]
pub struct SavedQuery {
    pub formula: Option<Span>,
    pub comment: Option<Span>,
    /// Its `<option>` elements.
    pub options: Vec<Span>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

#[derive(Debug)]
pub struct Template {
    pub name: Name,
    /// `None` after a syntax error.
    pub parameters: Option<Vec<Parameter>>,
    pub declarations: Vec<Declaration>,
    /// Locations and branchpoints, in file order.
    pub nodes: Vec<TemplateNode>,
    pub initial: Option<usize>,
    pub arrows: Vec<Arrow>,
    pub parameter_text: Option<Span>,
    /// In XTA, the comments above the process come first.
    pub declaration_text: Vec<Span>,
    pub span: Span,
}

/// A location or a branchpoint.
#[derive(Debug)]
pub struct TemplateNode {
    /// For an unnamed one, `_` and its id.
    pub name: Name,
    pub is_named: bool,
    /// A branchpoint has none.
    pub urgency: Option<Urgency>,
    pub invariant: Option<Expr>,
    /// The rate of its exponential distribution, or the two sides of the ratio.
    pub exit_rate: Vec<Expr>,
    /// Where it is drawn, and where its name is.
    pub at: Option<Point>,
    pub name_at: Option<Point>,
    pub look: Look,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct ArrowLabels {
    pub select: Vec<Binder>,
    pub guard: Option<Expr>,
    pub sync: Option<(Expr, Direction)>,
    pub update: Option<Expr>,
    pub weight: Option<Expr>,
}

/// An edge as it is drawn. In the game it is an [`Action`](crate::model::Action) for each process and `select` value.
#[derive(Debug)]
pub struct Arrow {
    /// Indices into [`Template::nodes`].
    pub source: usize,
    pub target: usize,
    pub controllable: bool,
    pub labels: ArrowLabels,
    pub nails: Vec<Point>,
    pub look: Look,
    /// The part of `span` that diagnostics about the whole arrow point at.
    pub head: Span,
    pub span: Span,
}

/// What the editor shows of a node or arrow.
#[derive(Debug, Default)]
pub struct Look {
    pub labels: Vec<Label>,
    pub colour: Option<String>,
}

#[derive(Debug)]
pub struct Label {
    /// As in XML: `guard`, `assignment`, `comments`.
    pub kind: Cow<'static, str>,
    pub text: Span,
    pub at: Option<Point>,
}

impl Document {
    pub fn templates(&self) -> impl Iterator<Item = &Arc<Template>> {
        self.items.iter().filter_map(|item| match item {
            Item::Template(template) => Some(template),
            _ => None,
        })
    }

    pub fn template(&self, name: &str) -> Option<&Arc<Template>> {
        self.templates().find(|template| *template.name.text == *name)
    }

    pub fn saved_formulas(&self) -> Vec<Option<Span>> {
        self.queries.iter().map(|query| query.formula).collect()
    }

    /// The text of a label or block of this file.
    pub fn fragment<'a>(&self, sources: &'a Sources, span: Span) -> Fragment<'a> {
        self.format.fragment(sources, span)
    }

    /// How to find a place in the editor: "template P, edge a -> b".
    pub fn context(&self, span: Span) -> Option<String> {
        let template = self.templates().find(|template| template.span.contains(span))?;
        let name = |node: usize| &template.nodes[node].name.text;
        let part = if let Some(arrow) = template.arrows.iter().find(|arrow| arrow.span.contains(span)) {
            format!(", edge {} -> {}", name(arrow.source), name(arrow.target))
        } else if let Some(node) = template.nodes.iter().find(|node| node.span.contains(span)) {
            format!(", location {}", node.name.text)
        } else {
            String::new()
        };
        Some(format!("template {}{part}", template.name.text))
    }
}

impl Template {
    pub fn new(
        name: Name,
        parameters: Option<Vec<Parameter>>,
        parameter_text: Option<Span>,
        span: Span,
    ) -> Template {
        let (declarations, nodes, arrows, declaration_text) = Default::default();
        Template {
            name,
            parameters,
            declarations,
            nodes,
            initial: None,
            arrows,
            parameter_text,
            declaration_text,
            span,
        }
    }
}

impl TemplateNode {
    pub fn new(name: Name, urgency: Option<Urgency>, span: Span) -> TemplateNode {
        let (invariant, exit_rate, look) = (None, Vec::new(), Look::default());
        TemplateNode {
            name,
            is_named: true,
            urgency,
            invariant,
            exit_rate,
            at: None,
            name_at: None,
            look,
            span,
        }
    }
}
