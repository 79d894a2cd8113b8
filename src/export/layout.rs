//! Gives coordinates to whatever has none.
//!
//! An automaton with no drawing is laid out in layers, after Sugiyama, Tagawa and Toda. Locations lie on
//! every other row, and each edge's labels get a box of their own on a row between, so no text overlaps.

use rustc_hash::FxHashMap;

use super::sheet::{Labels, SheetNode, SheetTemplate};
use crate::graph;
use crate::syntax::Point;

/// Of the editor's text, in its units.
const CHARACTER: i32 = 8;
const LINE: i32 = 17;
const GAP: i32 = 34;
/// From the centre of a location to its text.
const BESIDE: i32 = 20;
/// An edge that passes more rows than this goes straight.
const LONGEST_ROUTE: usize = 24;
const SWEEPS: usize = 8;

fn shifted(at: Point, x: i32, y: i32) -> Point {
    Point { x: at.x.saturating_add(x), y: at.y.saturating_add(y) }
}

/// The width and height of some text.
fn extent<'a>(texts: impl Iterator<Item = &'a str>) -> (i32, i32) {
    const WIDEST: usize = 200;
    let lines = texts.flat_map(str::lines).map(|line| line.chars().count().min(WIDEST) as i32 * CHARACTER);
    lines.fold((0, 0), |(width, height), line| (width.max(line), height.saturating_add(LINE)))
}

fn texts(labels: &Labels) -> impl Iterator<Item = &str> {
    labels.all.iter().map(|label| label.text.as_str())
}

/// Puts the labels that have no place one under another, from `corner` or from under the last that has.
fn stack(labels: &mut Labels, mut corner: Point) {
    for label in &mut labels.all {
        corner = shifted(*label.at.get_or_insert(corner), 0, extent([label.text.as_str()].into_iter()).1);
    }
}

pub fn complete(automaton: &mut SheetTemplate) {
    let first = automaton.nodes.first().and_then(|node| node.at);
    let is_heap = automaton.nodes.len() > 1 && automaton.nodes.iter().all(|node| node.at == first);
    if is_heap || automaton.nodes.iter().any(|node| node.at.is_none()) {
        draw(automaton);
    }
    for SheetNode { at, name_at, labels, .. } in &mut automaton.nodes {
        let beside = shifted(at.unwrap_or_default(), BESIDE, -LINE / 2);
        stack(labels, shifted(*name_at.get_or_insert(beside), 0, LINE));
    }
    let mut drawn = FxHashMap::<(usize, usize), i32>::default();
    for arrow in &mut automaton.arrows {
        let [from, to] =
            [arrow.source, arrow.target].map(|node| automaton.nodes[node].at.unwrap_or_default());
        let middle = Point { x: from.x.midpoint(to.x), y: from.y.midpoint(to.y) };
        let is_new = arrow.nails.is_empty() && arrow.labels.all.iter().all(|label| label.at.is_none());
        let height = extent(texts(&arrow.labels)).1.max(LINE);
        let used = drawn.entry((arrow.source.min(arrow.target), arrow.source.max(arrow.target))).or_default();
        // Loops and parallel edges fan out, each by the room that the labels before it take.
        if is_new && arrow.source == arrow.target {
            let rise = used.saturating_add(GAP + height);
            arrow.nails = vec![shifted(from, -LINE, -rise), shifted(from, LINE, -rise)];
        } else if is_new && *used > 0 {
            let is_upright = from.x.abs_diff(to.x) < from.y.abs_diff(to.y);
            arrow.nails = vec![shifted(middle, if is_upright { *used } else { 0 }, *used)];
        }
        *used = used.saturating_add(height + LINE);
        let first_placed = arrow.labels.all.iter().position(|label| label.at.is_some());
        let corner = match first_placed.and_then(|position| arrow.labels.all[position].at.zip(Some(position)))
        {
            Some((at, position)) => shifted(at, 0, -extent(texts(&arrow.labels).take(position)).1),
            None => shifted(arrow.nails.get(arrow.nails.len() / 2).copied().unwrap_or(middle), CHARACTER, 0),
        };
        stack(&mut arrow.labels, corner);
    }
}

/// A location, the labels of an edge, or a place where an edge passes a row.
struct LayoutBox {
    row: usize,
    size: (i32, i32),
    neighbours: Vec<usize>,
    at: Point,
}

/// The distance of each node from the initial one; what that cannot reach starts again at the top.
fn depths(automaton: &SheetTemplate) -> Vec<usize> {
    let mut successors = vec![Vec::<usize>::new(); automaton.nodes.len()];
    automaton.arrows.iter().for_each(|arrow| successors[arrow.source].push(arrow.target));
    let mut depths: Vec<Option<usize>> = vec![None; automaton.nodes.len()];
    for root in [automaton.initial].into_iter().chain(0..automaton.nodes.len()) {
        if depths[root].is_none() {
            let unseen = |node: usize| {
                successors[node].iter().filter(|&&it| depths[it].is_none()).map(|&it| (it, true))
            };
            graph::distances([root], unseen).into_iter().for_each(|(node, depth)| depths[node] = Some(depth));
        }
    }
    depths.into_iter().flatten().collect()
}

fn draw(automaton: &mut SheetTemplate) {
    let block = |row, size| LayoutBox { row, size, neighbours: Vec::new(), at: Point::default() };
    let node_block = |(node, depth): (&SheetNode, usize)| {
        let (width, height) = extent([node.name.as_str()].into_iter().chain(texts(&node.labels)));
        block(2 * depth, (width + BESIDE, height))
    };
    let mut blocks: Vec<LayoutBox> = automaton.nodes.iter().zip(depths(automaton)).map(node_block).collect();
    let mut routes = Vec::new();
    for arrow in &automaton.arrows {
        let (from, to) = (blocks[arrow.source].row, blocks[arrow.target].row);
        let rows: Vec<usize> = match to {
            _ if to >= from => vec![from + 1],
            _ if from - to > LONGEST_ROUTE => vec![from - 1],
            _ => (to + 1..from).rev().collect(),
        };
        let route = blocks.len()..blocks.len() + rows.len();
        let sizes = [extent(texts(&arrow.labels))].into_iter().chain(std::iter::repeat((0, 0)));
        blocks.extend(rows.into_iter().zip(sizes).map(|(row, size)| block(row, size)));
        let path: Vec<usize> =
            [arrow.source].into_iter().chain(route.clone()).chain([arrow.target]).collect();
        for pair in path.windows(2) {
            blocks[pair[0]].neighbours.push(pair[1]);
            blocks[pair[1]].neighbours.push(pair[0]);
        }
        routes.push(route);
    }
    let heights = arrange(&mut blocks);
    for (node, block) in automaton.nodes.iter_mut().zip(&blocks) {
        (node.at, node.name_at) = (Some(block.at), None);
        node.labels.all.iter_mut().for_each(|label| label.at = None);
    }
    for (arrow, route) in automaton.arrows.iter_mut().zip(routes) {
        let LayoutBox { row, at, .. } = blocks[route.start];
        // The edge runs down the left side of its labels.
        let (top, bottom) = (at, shifted(at, 0, heights[row]));
        arrow.nails = match blocks[arrow.target].row {
            _ if arrow.source == arrow.target => {
                vec![top, bottom, shifted(bottom, -LINE, 0), shifted(top, -LINE, 0)]
            }
            target if target > row => vec![top, bottom],
            target if target == blocks[arrow.source].row => vec![top],
            _ => blocks[route]
                .iter()
                .flat_map(|block| [shifted(block.at, 0, heights[block.row]), block.at])
                .collect(),
        };
        arrow.nails.dedup();
        arrow.labels.all.iter_mut().for_each(|label| label.at = None);
        stack(&mut arrow.labels, shifted(top, CHARACTER, 0));
    }
}

/// Orders each row by where its blocks' neighbours are, and gives the height of each row.
fn arrange(blocks: &mut [LayoutBox]) -> Vec<i32> {
    let mut rows = vec![Vec::new(); blocks.iter().map(|block| block.row + 1).max().unwrap_or(0)];
    blocks.iter().enumerate().for_each(|(index, block)| rows[block.row].push(index));
    let heights: Vec<i32> =
        rows.iter().map(|row| row.iter().map(|&index| blocks[index].size.1).max().unwrap_or(0)).collect();
    let mut y = 0i32;
    for (row, height) in rows.iter().zip(&heights) {
        row.iter().for_each(|&index| blocks[index].at.y = y);
        y = y.saturating_add(*height).saturating_add(GAP + LINE);
    }
    // The last sweep goes down, so that edges leave their locations straight where they can.
    for downwards in (0..=SWEEPS).map(|sweep| sweep % 2 == 0) {
        for row in (0..rows.len()).map(|step| if downwards { step } else { rows.len() - 1 - step }) {
            let wanted = |&index: &usize| {
                let settled = blocks[index]
                    .neighbours
                    .iter()
                    .map(|&other| &blocks[other])
                    .filter(|other| (other.row < row) == downwards);
                let (sum, count) =
                    settled.fold((0i64, 0), |(sum, count), other| (sum + i64::from(other.at.x), count + 1));
                (sum.checked_div(count).unwrap_or(blocks[index].at.x.into()), index)
            };
            let mut order: Vec<(i64, usize)> = rows[row].iter().map(wanted).collect();
            order.sort_unstable();
            let (mut free, mut places) = (i64::MIN, Vec::new());
            for &(wanted, index) in &order {
                places.push(wanted.max(free));
                free = wanted.max(free) + i64::from(blocks[index].size.0 + GAP + LINE);
            }
            let drift = places.iter().zip(&order).map(|(place, (wanted, _))| place - wanted).sum::<i64>()
                / order.len().max(1) as i64;
            for (place, (_, index)) in places.into_iter().zip(order) {
                blocks[index].at.x = (place - drift).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            }
        }
    }
    heights
}
