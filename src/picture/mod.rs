//! Models and answers as self-contained SVG pictures.
//!
//! There is a file for each kind: `automata`, a `plan` with its `chart`, a `run`, and `answers` side by side. All draw on a
//! `canvas`, and those with a time scale share its `axis`.

pub mod answers;
pub mod automata;
mod axis;
mod canvas;
mod chart;
pub mod plan;
pub mod run;

pub use canvas::Canvas;
use canvas::Font;

use crate::report::{Report, Status, Summary};

// After Okabe and Ito's colours, which readers with any colour vision can tell apart.
const INK: &str = "#1a1a1a";
const MUTED: &str = "#5f6368";
const FAINT: &str = "#e4e6e9";
const GREY: &str = "#aab0b7";
const BLUE: &str = "#0072b2";
const PALE_BLUE: &str = "#c4def0";
const ORANGE: &str = "#e69f00";
const PURPLE: &str = "#a0408a";
const RED: &str = "#c43c00";
const GREEN: &str = "#00795a";

/// Lines of text are broken at this width.
const PAGE_WIDTH: f64 = 760.0;

fn colour_of(status: Status) -> &'static str {
    match status {
        Status::Yes => GREEN,
        Status::No | Status::BadInput => RED,
        Status::Undecided => MUTED,
    }
}

fn summary<J>(report: &Report<J>) -> String {
    let Summary { kind, details, .. } = &report.summary;
    if details.is_empty() { kind.clone() } else { format!("{kind}: {details}") }
}

/// What an answer is, and the question below it.
fn heading(mut title: String, status: Status, question: &str) -> Canvas {
    let mut canvas = Canvas::default();
    if let Some(initial) = title.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    canvas.paragraph(&title, Font::TITLE.in_colour(colour_of(status)));
    canvas.paragraph(question, Font::BODY);
    canvas
}
