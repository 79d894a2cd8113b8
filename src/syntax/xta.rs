//! The textual format, `.xta` and the older `.ta`.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::{delimited, terminated};
use rustc_hash::FxHashMap;

use super::ast::Name;
use super::declaration::declarations;
use super::expression::{binder, conjunction, exit_rate, expression, sequence, synchronisation};
use super::lexer::tokens;
use super::notes::{Notes, may_go_on};
use super::system::{items, parameter_list};
use super::tokens::{Parsed, Stream, Stuck, Tokens, commas, name, token};
use super::*;
use crate::model::Urgency;
use crate::source::{Span, did_you_mean};

pub fn read(sources: &Sources, file: FileId, notes: &Notes) -> Document {
    let fragment = Fragment::plain(sources, sources.whole(file));
    // One process at a time, since the tokens of a whole large file would not stay in the cache.
    let (mut rest, mut part, mut found) =
        (tokens(&fragment, false).take_while(|_| may_go_on(notes)).peekable(), Vec::new(), Vec::new());
    while let Some(first) = rest.next() {
        part.clear();
        part.push(first);
        part.extend(std::iter::from_fn(|| {
            rest.next_if(|next| !(next.starts_line && next.text == "process"))
        }));
        let what = if rest.peek().is_some() { "text before the next process" } else { "file" };
        found.extend(Stream::new(&part, fragment.span, what, notes).parse(items).unwrap_or_default());
    }
    let mut document = Document { format: Format::Xta, ..Document::default() };
    let last_template = found.iter().rposition(|(item, _)| matches!(item, Item::Template(_)));
    let mut unplaced = fragment.span;
    for (index, (mut item, span)) in found.into_iter().enumerate() {
        if let Item::Query(formula) = item {
            document.queries.push(SavedQuery { formula: Some(formula), comment: None, options: Vec::new() });
            append(&mut document.system_text, unplaced.to(span.before()));
            unplaced.start = span.end;
            continue;
        }
        let text = unplaced.to(with_trailing_comment(sources, span));
        match &mut item {
            Item::Template(template) => {
                if let Some(template) = std::sync::Arc::get_mut(template) {
                    template.declaration_text.insert(0, unplaced.to(span.before()));
                }
            }
            Item::Declaration(_) if Some(index) < last_template => {
                append(&mut document.declaration_text, text)
            }
            _ => append(&mut document.system_text, text),
        }
        unplaced.start = if matches!(item, Item::Template(_)) { span.end } else { text.end };
        document.items.push(item);
    }
    append(&mut document.system_text, unplaced);
    document
}

fn with_trailing_comment(sources: &Sources, span: Span) -> Span {
    let after = &sources.text(span.file)[span.end as usize..];
    if !after.trim_start_matches([' ', '\t']).starts_with("//") {
        return span;
    }
    Span { end: span.end + after.find(['\r', '\n']).unwrap_or(after.len()) as u32, ..span }
}

fn append(pieces: &mut Vec<Span>, span: Span) {
    match pieces.last_mut() {
        Some(last) if last.end == span.start => last.end = span.end,
        _ => pieces.push(span),
    }
}

/// Finds locations by name.
struct Nodes<'n>(FxHashMap<&'n str, usize>);

impl Nodes<'_> {
    fn find(&self, input: Tokens, name: &Name) -> Option<usize> {
        let found = self.0.get(&*name.text).copied();
        if found.is_none() && may_go_on(input.stream.notes) {
            let error = Diagnostic::error(Code::UnknownName, format!("there is no location `{}`", name.text));
            input.note(error.at(name.span).maybe_help(did_you_mean(&name.text, self.0.keys().copied())));
        }
        found
    }
}

pub fn process(input: Tokens<'_>) -> Parsed<'_, Template> {
    let (rest, name) = name(input.skip(1))?;
    let (rest, ((parameters, parameter_text), open)) = (parameter_list, token("{")).parse(rest)?;
    if rest.at("}") {
        let idle = TemplateNode::new(
            Name { text: "_idle".into(), span: name.span },
            Some(Urgency::Normal),
            Span::NONE,
        );
        let template = Template::new(name, Some(parameters), parameter_text, input.span_to(rest.skip(1)));
        return Ok((rest.skip(1), Template { nodes: vec![idle], initial: Some(0), ..template }));
    }
    let (rest, (declarations, state)) = (declarations, token("state")).parse(rest)?;
    let (mut rest, mut nodes) = terminated(commas(location), token(";")).parse(rest)?;
    let mut marks = Vec::new();
    while let keyword @ ("commit" | "urgent" | "branchpoint") = rest.peek().text {
        let (next, names) = terminated(commas(self::name), token(";")).parse(rest.skip(1))?;
        match keyword {
            "commit" => marks.extend(names.into_iter().map(|name| (name, Urgency::Committed))),
            "urgent" => marks.extend(names.into_iter().map(|name| (name, Urgency::Urgent))),
            _ => nodes.extend(names.into_iter().map(|name| TemplateNode::new(name.clone(), None, name.span))),
        }
        rest = next;
    }
    let names: Vec<_> = nodes.iter().map(|node| node.name.text.clone()).collect();
    let index = Nodes(names.iter().enumerate().map(|(index, name)| (&**name, index)).collect());
    for location in nodes.iter().filter(|node| node.urgency.is_some()) {
        let namesake = &nodes[index.0[&*location.name.text]];
        if namesake.urgency.is_none() {
            let message = format!("`{}` is both a location and a branchpoint", location.name.text);
            let error = Diagnostic::error(Code::DuplicateName, message).at(namesake.name.span);
            rest.note(error.label(location.name.span, "first declared here"));
        }
    }
    for (name, urgency) in marks {
        if let Some(node) = index.find(rest, &name) {
            match nodes[node].urgency {
                Some(earlier) if earlier == Urgency::Normal || earlier == urgency => {
                    nodes[node].urgency = Some(urgency)
                }
                _ => rest.note(two_kinds(name.span)),
            }
        }
    }
    let (rest, initial) = delimited(token("init"), self::name, token(";")).parse(rest)?;
    let initial = index.find(rest, &initial);
    let (rest, arrows) = if rest.at("trans") { arrows(rest.skip(1), &index)? } else { (rest, Vec::new()) };
    let (rest, _) = token("}")(rest)?;
    let template = Template::new(name, Some(parameters), parameter_text, input.span_to(rest));
    let declaration_text = vec![open.after().to(state.before())];
    Ok((rest, Template { declarations, nodes, initial, arrows, declaration_text, ..template }))
}

/// Runs the parser of a label, and keeps its text for the editor.
fn label<'a, T>(
    input: Tokens<'a>,
    kind: &'static str,
    look: &mut Look,
    mut parser: impl Parser<Tokens<'a>, Output = T, Error = Stuck>,
) -> Parsed<'a, T> {
    let (rest, value) = parser.parse(input)?;
    look.labels.reserve_exact(1);
    look.labels.push(Label { kind: kind.into(), text: input.span_to(rest), at: None });
    Ok((rest, value))
}

/// `name { invariant ; rate }`
fn location(input: Tokens<'_>) -> Parsed<'_, TemplateNode> {
    let (mut rest, name) = name(input)?;
    let mut node = TemplateNode::new(name, Some(Urgency::Normal), Span::NONE);
    if rest.at("{") {
        rest = rest.skip(1);
        if !rest.at(";") && !rest.at("}") {
            (rest, node.invariant) = label(rest, "invariant", &mut node.look, conjunction.map(Some))?;
        }
        if rest.at(";") {
            (rest, node.exit_rate) = label(rest.skip(1), "exponentialrate", &mut node.look, exit_rate)?;
        }
        (rest, _) = token("}")(rest)?;
    }
    node.span = input.span_to(rest);
    Ok((rest, node))
}

/// An arrow that names no source has that of the one before it.
fn arrows<'a>(mut input: Tokens<'a>, nodes: &Nodes) -> Parsed<'a, Vec<Arrow>> {
    let (mut arrows, mut last_source) = (Vec::new(), None);
    loop {
        let (rest, written) =
            if last_source.is_some() { opt(name).parse(input)? } else { name.map(Some).parse(input)? };
        let source = written.map_or(last_source.flatten(), |name| nodes.find(input, &name));
        last_source = Some(source);
        let controllable = rest.at("->");
        let (rest, (_, target)) = (alt((token("->"), token("-u->"))), name).parse(rest)?;
        let (target, head) = (nodes.find(input, &target), input.span_to(rest));
        let (rest, (labels, look)) = arrow_labels(rest)?;
        if let (Some(source), Some(target)) = (source, target) {
            let span = input.span_to(rest);
            arrows.push(Arrow { source, target, controllable, labels, nails: Vec::new(), look, head, span });
        }
        match rest.peek().text {
            "," => input = rest.skip(1),
            ";" => {
                arrows.shrink_to_fit();
                return Ok((rest.skip(1), arrows));
            }
            _ => return rest.expected("`,` or `;`"),
        }
    }
}

fn arrow_labels(input: Tokens<'_>) -> Parsed<'_, (ArrowLabels, Look)> {
    const ORDER: [&str; 5] = ["select", "guard", "sync", "assign", "probability"];
    let (mut rest, _) = token("{")(input)?;
    let (mut labels, mut look, mut allowed) = (ArrowLabels::default(), Look::default(), &ORDER[..]);
    while !matches!(rest.peek().text, "}" | "") {
        let (keyword, text) = (rest.peek().text, rest.skip(1));
        let parsed = match allowed.iter().position(|word| *word == keyword) {
            None if ORDER.contains(&keyword) => rest.refuse(
                "this label is out of place",
                "the order is select, guard, sync, assign, probability",
            ),
            None => rest.expected("`select`, `guard`, `sync`, `assign` or `}`"),
            Some(position) => {
                allowed = &allowed[position + 1..];
                let look = &mut look;
                match keyword {
                    "select" => {
                        label(text, "select", look, commas(binder).map(|found| labels.select = found))
                    }
                    "guard" => {
                        label(text, "guard", look, conjunction.map(|found| labels.guard = Some(found)))
                    }
                    "sync" => label(
                        text,
                        "synchronisation",
                        look,
                        synchronisation.map(|found| labels.sync = Some(found)),
                    ),
                    "assign" => {
                        label(text, "assignment", look, sequence.map(|found| labels.update = Some(found)))
                    }
                    _ => {
                        label(text, "probability", look, expression.map(|found| labels.weight = Some(found)))
                    }
                }
            }
        };
        rest = match parsed.and_then(|(next, ())| token(";")(next)) {
            Ok((next, _)) => next,
            Err(error) => rest.recover(error),
        };
    }
    Ok((token("}")(rest)?.0, (labels, look)))
}
