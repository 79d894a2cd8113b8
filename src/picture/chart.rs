//! The rows of a plan's picture: steps, and bands of time.

use num_traits::ToPrimitive;

use super::axis::Axis;
use super::canvas::{Align, Canvas, Font, Paint, shortened};
use super::*;
use crate::model::*;
use crate::plan::{Step, StepEffect, Stretches, Tolerance, Window};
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
        self.canvas.text((-12.0, y), &shortened(text, 64), self.font.aligned(Align::End));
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
        effect: Option<&StepEffect>,
        window: Option<&Window>,
        plumb_to: Option<f64>,
    ) {
        let (x, y) = (self.axis.x(&step.time), self.row(number));
        let does = effect.map(|it| report::window::effect_text(self.game, it)).filter(|it| !it.is_empty());
        let (edge, does) = (
            report::run::step_text(self.game, step.action),
            does.map_or(String::new(), |it| format!(" ({it})")),
        );
        self.label(y, &format!("{number}. {}{does}", edge.replace("->", "→")));
        if let Some(((low, _), high)) = window.map(|it| it.range(0, number)) {
            let high = high.map_or(self.axis.end(), |(high, _)| high);
            self.axis.bar(&mut self.canvas, (&low, &high), y, 0.6 * self.pitch, Paint::fill(PALE_BLUE));
        }
        if let Some(bottom) = plumb_to {
            self.canvas.line(&[(x, y), (x, bottom)], Paint::stroke(BLUE).dashed(true));
        }
        self.diamond(x, y);
    }

    fn row(&self, number: usize) -> f64 {
        (number as f64 - 0.5) * self.pitch
    }

    fn diamond(&mut self, x: f64, y: f64) {
        let size = 0.34 * self.pitch;
        self.canvas.line(&[(x - size, y), (x, y - size), (x + size, y), (x, y + size)], Paint::fill(BLUE));
    }

    /// The times of the steps. Milliseconds of tolerance vanish beside waits of hours, so it is drawn again on a scale of its own.
    pub fn captions(&mut self, steps: &[Step], tolerance: &Tolerance, window: Option<&Window>) {
        const INSET: f64 = 70.0;
        let largest = steps.last().map(|it| tolerance.at(&it.time)).filter(|it| *it > Time::default());
        let (notation, left) = (self.axis.notation, self.axis.width + 14.0);
        for (index, Step { time, .. }) in steps.iter().enumerate() {
            let (y, error) = (self.row(index + 1), tolerance.at(time));
            let mut note = format!("at {}", notation.duration(time));
            let slot = window
                .map(|it| report::window::slot_text(it, index + 1, |time| notation.duration(time)))
                .filter(|it| *it != note);
            if let Some(largest) = &largest {
                let (early, height) = (error.clone().min(time.clone()), 0.6 * self.pitch);
                self.axis.bar(
                    &mut self.canvas,
                    (&(time - &early), &(time + &error)),
                    y,
                    height / 2.0,
                    Paint::fill(PURPLE),
                );
                let [before, after] =
                    [&early, &error].map(|it| (it / largest).to_f64().unwrap_or(1.0) * INSET / 2.0);
                self.canvas.rectangle(
                    (left + INSET / 2.0 - before, y - height / 2.0),
                    (before + after, height),
                    Paint::fill(PURPLE),
                );
                self.diamond(left + INSET / 2.0, y);
                note += &format!(" ± {}", notation.duration(&error));
            }
            note.extend(slot.map(|slot| format!("  |  {slot}")));
            let x = if largest.is_some() { left + INSET + 8.0 } else { left };
            self.canvas.text((x, y), &note, self.font.in_colour(BLUE));
        }
    }
}
