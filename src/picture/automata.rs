//! The automata of a model, as UPPAAL's editor shows them.

use indexmap::IndexMap;

use super::canvas::{Align, Canvas, CanvasPoint, Font, Paint, shortened};
use super::*;
use crate::export::{Labels, Original, SheetNode, SheetTemplate};
use crate::model::*;
use crate::project::Project;
use crate::report::count;

const MOST_AUTOMATA: usize = 40;
const MOST_EDGES: usize = 2000;
const RADIUS: f64 = 11.0;
const BRANCHPOINT_RADIUS: f64 = 4.0;
/// The editor's distance between lines, on which the file's coordinates rely.
const LINE: f64 = 17.0;
const NAME: Font = Font { bold: true, ..Font::BODY };
const GAP: f64 = 40.0;
const ROW_WIDTH: f64 = 1100.0;

/// One drawing for the instances of a template whose edges have the same owners.
pub fn draw(project: &Project) -> Canvas {
    let automata = Original { sources: &project.files.sources, compiled: &project.compiled }.drawn();
    let mut groups = IndexMap::<(usize, Vec<bool>), Vec<&str>>::new();
    for process in &project.game().processes {
        if let Some(index) = automata.iter().position(|it| it.name == process.template) {
            groups
                .entry((index, dashed_edges(project, process, &automata[index])))
                .or_default()
                .push(&process.name);
        }
    }
    let mut canvas = Canvas::default();
    let mut row = Canvas::default();
    for ((index, dashed), instances) in groups.iter().take(MOST_AUTOMATA) {
        let panel = panel(&automata[*index], dashed, instances);
        if row.size().0 + panel.size().0 > ROW_WIDTH {
            canvas.append(std::mem::take(&mut row), GAP);
        }
        let filled = row.size().0;
        row.place(panel, (if filled > 0.0 { filled + GAP } else { 0.0 }, 0.0));
    }
    canvas.append(row, GAP);
    let mut notes = Canvas::default();
    notes.paragraph(
        "Dashed edges are the environment's. A double circle is initial, U urgent, C committed.",
        Font::NOTE,
    );
    if groups.len() > MOST_AUTOMATA {
        notes.paragraph(
            &format!("Not shown: {}.", count(groups.len() - MOST_AUTOMATA, "more template")),
            Font::NOTE,
        );
    }
    canvas.append(notes, 16.0);
    canvas
}

/// By the game, so that `--controller` shows. An edge that can never be taken is not in the game.
fn dashed_edges(project: &Project, process: &Process, automaton: &SheetTemplate) -> Vec<bool> {
    let actions = || process.locations.iter().flat_map(|it| project.game().outgoing(it));
    let is_overruled = project.settings.controller.is_some() && !actions().any(Action::is_step);
    let leaves_branchpoint = |source: usize| automaton.nodes[source].urgency.is_none();
    let mut dashed: Vec<bool> = automaton
        .arrows
        .iter()
        .map(|it| !it.controllable || is_overruled || leaves_branchpoint(it.source))
        .collect();
    actions().for_each(|action| dashed[action.index as usize] = action.owner == Owner::Environment);
    dashed
}

fn panel(automaton: &SheetTemplate, dashed: &[bool], instances: &[&str]) -> Canvas {
    let mut canvas = Canvas::default();
    let parameters =
        if automaton.parameters.is_empty() { String::new() } else { format!("({})", automaton.parameters) };
    canvas.paragraph(&shortened(&format!("{}{parameters}", automaton.name), 60), Font::TITLE);
    match instances {
        [only] if *only == automaton.name => {}
        [first, _, _, _, .., last] => {
            canvas.paragraph(&format!("{} instances: {first} to {last}", instances.len()), Font::NOTE)
        }
        _ => canvas.paragraph(&instances.join(", "), Font::NOTE),
    }
    if automaton.arrows.len().max(automaton.nodes.len()) > MOST_EDGES {
        let sizes = (count(automaton.nodes.len(), "location"), count(automaton.arrows.len(), "edge"));
        canvas.paragraph(&format!("Not shown: its {} and {}.", sizes.0, sizes.1), Font::NOTE);
        return canvas;
    }
    let mut drawing = Canvas::default();
    for (arrow, &dashed) in automaton.arrows.iter().zip(dashed) {
        let nails: Vec<CanvasPoint> = arrow.nails.iter().map(|&nail| point(Some(nail))).collect();
        draw_arrow(
            &mut drawing,
            [&automaton.nodes[arrow.source], &automaton.nodes[arrow.target]],
            nails,
            dashed,
        );
    }
    // An edge may pass through a name, which must stay readable.
    for node in automaton.nodes.iter().filter(|node| node.is_named) {
        let (x, y) = point(node.name_at);
        drawing.rectangle((x, y + 2.0), (NAME.width(&node.name), LINE - 4.0), Paint::fill("white"));
    }
    for (index, node) in automaton.nodes.iter().enumerate() {
        draw_node(&mut drawing, node, index == automaton.initial);
    }
    automaton.arrows.iter().for_each(|arrow| draw_labels(&mut drawing, &arrow.labels));
    canvas.append(drawing, 10.0);
    canvas
}

fn point(at: Option<crate::syntax::Point>) -> CanvasPoint {
    at.map_or((0.0, 0.0), |at| (at.x.into(), at.y.into()))
}

fn radius(node: &SheetNode) -> f64 {
    if node.urgency.is_some() { RADIUS } else { BRANCHPOINT_RADIUS }
}

/// The point at `distance` from `from`, on the line to `to`.
fn towards(from: CanvasPoint, to: CanvasPoint, distance: f64) -> CanvasPoint {
    let share = distance / (to.0 - from.0).hypot(to.1 - from.1).max(1.0);
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

fn draw_arrow(
    canvas: &mut Canvas,
    [source, target]: [&SheetNode; 2],
    mut nails: Vec<CanvasPoint>,
    dashed: bool,
) {
    let (from, to) = (point(source.at), point(target.at));
    if from == to && nails.len() < 2 {
        let (x, y) = nails.first().copied().unwrap_or((from.0, from.1 - 3.0 * RADIUS));
        let side = towards((0.0, 0.0), (from.1 - y, x - from.0), RADIUS);
        nails = vec![(x - side.0, y - side.1), (x + side.0, y + side.1)];
    }
    let start = towards(from, nails.first().copied().unwrap_or(to), radius(source));
    let before = nails.last().copied().unwrap_or(from);
    let (tip, base) = (towards(to, before, radius(target)), towards(to, before, radius(target) + 9.0));
    let path: Vec<CanvasPoint> = [start].into_iter().chain(nails).chain([base]).collect();
    canvas.line(&rounded(&path), Paint { width: 1.2, ..Paint::stroke(INK) }.dashed(dashed));
    let wing = (0.4 * (tip.1 - base.1), 0.4 * (base.0 - tip.0));
    canvas.line(
        &[tip, (base.0 + wing.0, base.1 + wing.1), (base.0 - wing.0, base.1 - wing.1)],
        Paint::fill(INK),
    );
}

/// The path with a short curve in place of each corner.
fn rounded(path: &[CanvasPoint]) -> Vec<CanvasPoint> {
    let corner = |three: &[CanvasPoint]| {
        let at = three[1];
        let cut = |to: CanvasPoint| towards(at, to, ((to.0 - at.0).hypot(to.1 - at.1) / 2.0).min(12.0));
        let (entry, exit) = (cut(three[0]), cut(three[2]));
        [0.0, 0.25, 0.5, 0.75, 1.0].map(move |t: f64| {
            let blend = |a: f64, b: f64, c: f64| (1.0 - t).powi(2) * a + 2.0 * t * (1.0 - t) * b + t * t * c;
            (blend(entry.0, at.0, exit.0), blend(entry.1, at.1, exit.1))
        })
    };
    path.first()
        .copied()
        .into_iter()
        .chain(path.windows(3).flat_map(corner))
        .chain(path.last().copied())
        .collect()
}

fn draw_node(canvas: &mut Canvas, node: &SheetNode, is_initial: bool) {
    let at = point(node.at);
    let fill = if node.urgency.is_some() { PALE_BLUE } else { INK };
    canvas.circle(at, radius(node), Paint { fill, ..Paint::stroke(INK) });
    if is_initial {
        canvas.circle(at, RADIUS - 3.0, Paint::stroke(INK));
    }
    let letter = match node.urgency {
        Some(Urgency::Urgent) => "U",
        Some(Urgency::Committed) => "C",
        Some(Urgency::Normal) | None => "",
    };
    canvas.text(at, letter, NAME.aligned(Align::Middle));
    if node.is_named {
        draw_text(canvas, point(node.name_at), &node.name, NAME);
    }
    draw_labels(canvas, &node.labels);
}

fn draw_labels(canvas: &mut Canvas, labels: &Labels) {
    for label in labels.all.iter().filter(|label| label.has_code()) {
        let colour = match label.kind.as_str() {
            "guard" => GREEN,
            "assignment" => BLUE,
            "synchronisation" => RED,
            "invariant" => PURPLE,
            _ => MUTED,
        };
        draw_text(canvas, point(label.at), &label.text, Font::BODY.in_colour(colour));
    }
}

/// From its top left corner.
fn draw_text(canvas: &mut Canvas, (x, y): CanvasPoint, text: &str, font: Font) {
    for (index, line) in text.trim().lines().enumerate() {
        canvas.text((x, y + (index as f64 + 0.5) * LINE), &shortened(line.trim(), 200), font);
    }
}
