//! Shapes and text on a page that grows to hold them.

use quick_xml::Writer;
use quick_xml::events::BytesText;

use super::{INK, MUTED, PAGE_WIDTH};
use crate::source::is_barred_from_xml;

pub type CanvasPoint = (f64, f64);

const MARGIN: f64 = 14.0;
/// A paragraph is cut off after this many lines.
const MOST_LINES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub bold: bool,
    pub align: Align,
}

impl Font {
    pub const BODY: Font = Font { size: 12.0, colour: INK, bold: false, align: Align::Start };
    pub const TITLE: Font = Font { size: 15.0, bold: true, ..Font::BODY };
    pub const NOTE: Font = Font { size: 11.0, colour: MUTED, ..Font::BODY };

    pub fn in_colour(self, colour: &'static str) -> Font {
        Font { colour, ..self }
    }

    pub fn aligned(self, align: Align) -> Font {
        Font { align, ..self }
    }

    /// A generous estimate, since the viewer picks the face.
    pub fn width(self, text: &str) -> f64 {
        let ems = |letter: char| match letter {
            _ if " !'(),.:;[]|fijlrt".contains(letter) => 0.37,
            'm' | 'w' | 'M' | 'W' => 0.95,
            'A'..='Z' | '&' | '<' | '=' | '>' | '+' => 0.74,
            '→' => 0.9,
            ' '..='\u{2fff}' => 0.62,
            _ => 1.0,
        };
        text.chars().map(ems).sum::<f64>() * self.size * if self.bold { 1.1 } else { 1.0 }
    }
}

#[derive(Clone, Copy)]
pub struct Paint {
    pub fill: &'static str,
    pub stroke: &'static str,
    pub width: f64,
    pub dashed: bool,
}

impl Paint {
    pub fn fill(fill: &'static str) -> Paint {
        Paint { fill, stroke: "none", width: 1.0, dashed: false }
    }

    pub fn stroke(stroke: &'static str) -> Paint {
        Paint { stroke, ..Paint::fill("none") }
    }

    pub fn dashed(self, dashed: bool) -> Paint {
        Paint { dashed, ..self }
    }
}

struct SvgElement {
    tag: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<SvgElement>,
}

impl SvgElement {
    fn new(tag: &'static str, numbers: &[(&'static str, f64)]) -> Self {
        let attributes = numbers.iter().map(|&(name, value)| (name, number(value))).collect();
        SvgElement { tag, attributes, text: String::new(), children: Vec::new() }
    }

    fn with(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.attributes.push((name, value.into()));
        self
    }

    fn painted(self, paint: Paint) -> Self {
        let mut element = self.with("fill", paint.fill);
        if paint.stroke != "none" {
            element = element.with("stroke", paint.stroke).with("stroke-width", number(paint.width));
        }
        if paint.dashed { element.with("stroke-dasharray", "5 3") } else { element }
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> std::io::Result<()> {
        let attributes = self.attributes.iter().map(|(name, value)| (*name, value.as_str()));
        let element = writer.create_element(self.tag).with_attributes(attributes);
        match (self.text.is_empty(), self.children.is_empty()) {
            (true, true) => element.write_empty(),
            (false, _) => element.write_text_content(BytesText::new(&self.text)),
            _ => {
                element.write_inner_content(|writer| self.children.iter().try_for_each(|it| it.write(writer)))
            }
        }
        .map(drop)
    }
}

fn number(value: f64) -> String {
    ((value * 10.0).round() / 10.0 + 0.0).to_string()
}

/// At most `letters` of the text, with a mark where it was cut.
pub fn shortened(text: &str, letters: usize) -> String {
    text.char_indices().nth(letters).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

#[derive(Default)]
pub struct Canvas {
    elements: Vec<SvgElement>,
    /// The top left and bottom right of all that is drawn.
    corners: Option<(CanvasPoint, CanvasPoint)>,
}

impl Canvas {
    fn add(&mut self, element: SvgElement, covers: &[CanvasPoint]) {
        self.elements.push(element);
        for &(x, y) in covers {
            let (low, high) = self.corners.unwrap_or(((x, y), (x, y)));
            self.corners = Some(((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y))));
        }
    }

    pub fn size(&self) -> CanvasPoint {
        self.corners.map_or((0.0, 0.0), |(low, high)| (high.0 - low.0, high.1 - low.1))
    }

    fn bottom_left(&self) -> CanvasPoint {
        self.corners.map_or((0.0, 0.0), |(low, high)| (low.0, high.1))
    }

    /// One line, whose middle is at the height `y`.
    pub fn text(&mut self, (x, y): CanvasPoint, text: &str, font: Font) {
        if text.is_empty() {
            return;
        }
        let mut element =
            SvgElement::new("text", &[("x", x), ("y", y + 0.35 * font.size), ("font-size", font.size)]);
        element.text = text.replace(|it: char| it.is_control() || is_barred_from_xml(it), " ");
        element = element.with("fill", font.colour);
        if font.bold {
            element = element.with("font-weight", "bold");
        }
        let width = font.width(text);
        let (left, element) = match font.align {
            Align::Start => (x, element),
            Align::Middle => (x - width / 2.0, element.with("text-anchor", "middle")),
            Align::End => (x - width, element.with("text-anchor", "end")),
        };
        self.add(element, &[(left, y - 0.65 * font.size), (left + width, y + 0.65 * font.size)]);
    }

    /// Text below all that is there, broken into lines.
    pub fn paragraph(&mut self, text: &str, font: Font) {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace().map(|word| shortened(word, 90)) {
            match lines.last_mut().filter(|line| font.width(line) + font.width(&word) < PAGE_WIDTH) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(word),
            }
        }
        if lines.len() > MOST_LINES {
            lines.truncate(MOST_LINES);
            lines[MOST_LINES - 1] += " …";
        }
        for line in lines {
            let (left, bottom) = self.bottom_left();
            self.text((left, bottom + 0.85 * font.size), &line, font);
        }
    }

    pub fn rectangle(&mut self, (x, y): CanvasPoint, (width, height): CanvasPoint, paint: Paint) {
        let element = SvgElement::new("rect", &[("x", x), ("y", y), ("width", width), ("height", height)]);
        self.add(element.painted(paint), &[(x, y), (x + width, y + height)]);
    }

    pub fn circle(&mut self, (x, y): CanvasPoint, radius: f64, paint: Paint) {
        let element = SvgElement::new("circle", &[("cx", x), ("cy", y), ("r", radius)]);
        self.add(element.painted(paint), &[(x - radius, y - radius), (x + radius, y + radius)]);
    }

    /// With a fill, a polygon.
    pub fn line(&mut self, points: &[CanvasPoint], paint: Paint) {
        let pairs: Vec<String> =
            points.iter().map(|&(x, y)| format!("{},{}", number(x), number(y))).collect();
        let element = SvgElement::new(if paint.fill == "none" { "polyline" } else { "polygon" }, &[]);
        self.add(element.with("points", pairs.join(" ")).painted(paint), points);
    }

    /// Adds `other` with its top left corner at a point.
    pub fn place(&mut self, other: Canvas, (x, y): CanvasPoint) {
        let (Some((low, _)), (width, height)) = (other.corners, other.size()) else { return };
        let shift = format!("translate({} {})", number(x - low.0), number(y - low.1));
        let group =
            SvgElement { children: other.elements, ..SvgElement::new("g", &[]).with("transform", shift) };
        self.add(group, &[(x, y), (x + width, y + height)]);
    }

    /// Adds `other` below all that is there.
    pub fn append(&mut self, other: Canvas, gap: f64) {
        let (left, bottom) = self.bottom_left();
        self.place(other, (left, bottom + gap));
    }

    pub fn svg(self) -> String {
        let (width, height) = self.size();
        let size = ((width + 2.0 * MARGIN).ceil(), (height + 2.0 * MARGIN).ceil());
        let mut page = Canvas::default();
        page.rectangle((0.0, 0.0), size, Paint::fill("white"));
        page.place(self, (MARGIN, MARGIN));
        let root = SvgElement::new("svg", &[("width", size.0), ("height", size.1)])
            .with("viewBox", format!("0 0 {} {}", size.0, size.1))
            .with("xmlns", "http://www.w3.org/2000/svg")
            .with("font-family", "Helvetica, Arial, 'Liberation Sans', sans-serif");
        let mut writer = Writer::new_with_indent(Vec::new(), b' ', 1);
        let _memory_never_fails = SvgElement { children: page.elements, ..root }.write(&mut writer);
        String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n"
    }
}
