//! The rows of a plan's picture: steps, and bands of time.

use super::axis::Axis;
use super::canvas::{Align, Canvas, Font, Paint, shortened};
use super::*;
use crate::model::*;
use crate::plan::{Step, Stretches, Window};
use crate::report;

pub const CLASH: Paint = Paint { fill: "none", stroke: RED, width: 1.3, dashed: false };

pub struct Band {
    pub mode: Mode,
    pub active: Stretches,
    pub forbidden: Stretches,
}

pub struct Chart<'a> {
    pub game: &'a Game,
    pub axis: Axis,
    pub canvas: Canvas,
    /// From one row to the next.
    pub pitch: f64,
    pub font: Font,
}

impl Chart<'_> {
    fn label(&mut self, y: f64, text: &str) {
        self.canvas.text((-12.0, y), &shortened(text, 56), self.font.aligned(Align::End));
    }

    pub fn band(&mut self, y: f64, band: &Band, colour: &'static str) {
        let mode = band.mode;
        let process = &self.game.processes[mode.process];
        self.label(y, &format!("{}.{}", process.name, process.locations[mode.location].name));
        self.canvas.line(&[(0.0, y), (self.axis.width, y)], Paint::stroke(FAINT));
        for (stretches, paint) in [(&band.active, Paint::fill(colour)), (&band.forbidden, CLASH)] {
            for (from, to) in stretches {
                self.axis.bar(&mut self.canvas, (from, to), y, 0.6 * self.pitch, paint);
            }
        }
    }

    pub fn step(
        &mut self,
        number: usize,
        step: &Step,
        error: &Time,
        window: Option<&Window>,
        plumb_to: Option<f64>,
    ) {
        let (x, y) = (self.axis.x(&step.time), (number as f64 - 0.5) * self.pitch);
        self.label(
            y,
            &format!("{number}. {}", report::run::step_text(self.game, step.action).replace("->", "→")),
        );
        let mut note = format!("at {}", report::decimal(&step.time));
        if let Some(window) = window {
            let ((low, _), high) = window.range(0, number);
            let high = high.map_or(self.axis.end(), |(high, _)| high);
            self.axis.bar(&mut self.canvas, (&low, &high), y, 0.6 * self.pitch, Paint::fill(PALE_BLUE));
            let slot = report::window::slot_text(window, number);
            note = if slot == note { note } else { format!("{note}  |  {slot}") };
        }
        if *error > Time::default() {
            let (low, high) =
                ((&step.time - error).max(Time::default()), (&step.time + error).min(self.axis.end()));
            self.axis.bar(&mut self.canvas, (&low, &high), y, 0.85 * self.pitch, Paint::fill(PURPLE));
            note = note.replacen(
                &report::decimal(&step.time),
                &format!("{} ± {}", report::decimal(&step.time), report::decimal(error)),
                1,
            );
        }
        if let Some(bottom) = plumb_to {
            self.canvas.line(&[(x, y), (x, bottom)], Paint::stroke(BLUE).dashed(true));
        }
        let size = 0.34 * self.pitch;
        self.canvas.line(&[(x - size, y), (x, y - size), (x + size, y), (x, y + size)], Paint::fill(BLUE));
        self.canvas.text((self.axis.width + 10.0, y), &note, self.font.in_colour(BLUE));
    }
}
