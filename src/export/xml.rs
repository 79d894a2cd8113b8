//! Writes UPPAAL's XML format.

use std::io;

use quick_xml::events::{BytesDecl, BytesText, Event};
use quick_xml::writer::ElementWriter;
use rustc_hash::FxHashSet;

use super::sheet::{Labels, Sheet, SheetArrow, SheetNode, SheetTemplate};
use super::{Exported, QueryEntry, layout, refusal};
use crate::model::Urgency;
use crate::source::is_barred_from_xml;
use crate::syntax::Point;

const DOCTYPE: &str = "nta PUBLIC '-//Uppaal Team//DTD Flat System 1.6//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd'";

type XmlWriter = quick_xml::Writer<Vec<u8>>;
type XmlElement<'a> = ElementWriter<'a, Vec<u8>>;

pub fn write(sheet: &mut Sheet) -> Exported<String> {
    sheet.automata.iter_mut().for_each(layout::complete);
    let mut writer = XmlWriter::new_with_indent(Vec::new(), b'\t', 1);
    document(&mut writer, sheet).map_err(|error| refusal(format!("cannot write XML: {error}")))?;
    Ok(format!("{}\n", String::from_utf8_lossy(&writer.into_inner())))
}

/// An unnamed location is known by its id, so it keeps that where it can.
fn ids(sheet: &Sheet) -> Vec<Vec<String>> {
    let own = |node: &SheetNode| Some(node.name.strip_prefix('_').filter(|_| !node.is_named)?.to_owned());
    let nodes = sheet.automata.iter().flat_map(|automaton| &automaton.nodes);
    let mut unclaimed: FxHashSet<String> = nodes.filter_map(own).collect();
    let mut taken = unclaimed.clone();
    taken.extend(sheet.charts.iter().flat_map(|chart| chart.split(['"', '\''])).map(str::to_owned));
    let mut fresh = (0usize..).map(|number| format!("id{number}")).filter(|id| !taken.contains(id));
    let mut id =
        |node| own(node).filter(|id| unclaimed.remove(id)).or_else(|| fresh.next()).unwrap_or_default();
    sheet.automata.iter().map(|automaton| automaton.nodes.iter().map(&mut id).collect()).collect()
}

fn document(writer: &mut XmlWriter, sheet: &Sheet) -> io::Result<()> {
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("utf-8"), None)))?;
    writer.write_event(Event::DocType(BytesText::from_escaped(DOCTYPE)))?;
    parent(writer.create_element("nta"), |writer| {
        text(writer.create_element("declaration"), &sheet.declarations)?;
        sheet
            .automata
            .iter()
            .zip(ids(sheet))
            .try_for_each(|(automaton, ids)| template(writer, automaton, &ids))?;
        verbatim(writer, &sheet.charts)?;
        text(writer.create_element("system"), &sheet.system)?;
        // UPPAAL's parser fails on options that no query follows.
        let blank = sheet.queries.is_empty().then(QueryEntry::default);
        parent(writer.create_element("queries"), |writer| {
            verbatim(writer, &sheet.options)?;
            sheet.queries.iter().chain(&blank).try_for_each(|entry| query(writer, entry))
        })
    })
}

fn parent(element: XmlElement, children: impl FnOnce(&mut XmlWriter) -> io::Result<()>) -> io::Result<()> {
    element.write_inner_content(children).map(drop)
}

fn text(element: XmlElement, content: &str) -> io::Result<()> {
    let content = content.replace(|c| c == '\r' || is_barred_from_xml(c), " ");
    element.write_text_content(BytesText::from_escaped(quick_xml::escape::partial_escape(&content))).map(drop)
}

fn verbatim(writer: &mut XmlWriter, elements: &[String]) -> io::Result<()> {
    elements.iter().try_for_each(|element| {
        writer.write_indent()?;
        io::Write::write_all(writer.get_mut(), element.replace("\r\n", "\n").as_bytes())
    })
}

fn placed(element: XmlElement, at: Option<Point>) -> XmlElement {
    let Some(Point { x, y }) = at else { return element };
    element.with_attributes([("x", x.to_string().as_str()), ("y", y.to_string().as_str())])
}

fn coloured<'a>(element: XmlElement<'a>, labels: &Labels) -> XmlElement<'a> {
    element.with_attributes(labels.colour.as_deref().map(|colour| ("color", colour)))
}

fn reference(writer: &mut XmlWriter, tag: &str, id: &str) -> io::Result<()> {
    writer.create_element(tag).with_attribute(("ref", id)).write_empty().map(drop)
}

fn labels(writer: &mut XmlWriter, labels: &Labels) -> io::Result<()> {
    labels.all.iter().try_for_each(|label| {
        text(
            placed(writer.create_element("label").with_attribute(("kind", label.kind.as_str())), label.at),
            &label.text,
        )
    })
}

fn template(writer: &mut XmlWriter, automaton: &SheetTemplate, ids: &[String]) -> io::Result<()> {
    parent(writer.create_element("template"), |writer| {
        text(writer.create_element("name"), &automaton.name)?;
        for (tag, content) in [("parameter", &automaton.parameters), ("declaration", &automaton.declarations)]
        {
            if !content.is_empty() {
                text(writer.create_element(tag), content)?;
            }
        }
        let nodes = automaton.nodes.iter().zip(ids);
        nodes
            .clone()
            .filter(|(node, _)| node.urgency.is_some())
            .try_for_each(|(node, id)| location(writer, node, id))?;
        for (node, id) in nodes.filter(|(node, _)| node.urgency.is_none()) {
            placed(writer.create_element("branchpoint").with_attribute(("id", id.as_str())), node.at)
                .write_empty()?;
        }
        reference(writer, "init", &ids[automaton.initial])?;
        automaton.arrows.iter().try_for_each(|arrow| transition(writer, arrow, ids))
    })
}

fn location(writer: &mut XmlWriter, node: &SheetNode, id: &str) -> io::Result<()> {
    let element = placed(writer.create_element("location").with_attribute(("id", id)), node.at);
    parent(coloured(element, &node.labels), |writer| {
        if node.is_named {
            text(placed(writer.create_element("name"), node.name_at), &node.name)?;
        }
        labels(writer, &node.labels)?;
        match node.urgency {
            Some(Urgency::Urgent) => writer.create_element("urgent").write_empty().map(drop),
            Some(Urgency::Committed) => writer.create_element("committed").write_empty().map(drop),
            _ => Ok(()),
        }
    })
}

fn transition(writer: &mut XmlWriter, arrow: &SheetArrow, ids: &[String]) -> io::Result<()> {
    let element = writer
        .create_element("transition")
        .with_attributes((!arrow.controllable).then_some(("controllable", "false")));
    parent(coloured(element, &arrow.labels), |writer| {
        reference(writer, "source", &ids[arrow.source])?;
        reference(writer, "target", &ids[arrow.target])?;
        labels(writer, &arrow.labels)?;
        arrow
            .nails
            .iter()
            .try_for_each(|&nail| placed(writer.create_element("nail"), Some(nail)).write_empty().map(drop))
    })
}

fn query(writer: &mut XmlWriter, entry: &QueryEntry) -> io::Result<()> {
    parent(writer.create_element("query"), |writer| {
        text(writer.create_element("formula"), &entry.formula)?;
        text(writer.create_element("comment"), &entry.comment)?;
        verbatim(writer, &entry.options)
    })
}
