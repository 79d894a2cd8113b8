//! A time axis that starts at x = 0.

use num_traits::ToPrimitive;

use super::canvas::{Align, Canvas, Font, Paint};
use super::{FAINT, MUTED};
use crate::model::{Time, whole_time};
use crate::project::{Notation, Unit};

pub struct Axis {
    tick: Time,
    ticks: u32,
    pub width: f64,
    pub notation: Notation,
}

impl Axis {
    const MOST_TICKS: u32 = 12;

    /// One that ends at a round time, not before `time`.
    pub fn reaching(time: &Time, width: f64) -> Self {
        Self::in_notation(time, width, Notation::default())
    }

    /// The same, where minutes and hours are round too.
    pub fn in_notation(time: &Time, width: f64, notation: Notation) -> Self {
        const SECONDS: [u32; 15] =
            [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 172_800];
        let least = (time / whole_time(Self::MOST_TICKS)).max(whole_time(1));
        let decimal = |unit: Time| {
            let powers = std::iter::successors(Some(unit), |it| Some(it * whole_time(10)));
            powers.flat_map(|power| [1, 2, 5].map(|it| &power * whole_time(it))).find(|it| *it >= least)
        };
        let tick = match notation.unit.map(|unit| Unit::Second.measured_in(unit)) {
            Some(second) if least > &second * whole_time(10) => {
                let on_clock = SECONDS.into_iter().map(|it| &second * whole_time(it)).find(|it| *it >= least);
                on_clock.or_else(|| decimal(second * whole_time(86_400)))
            }
            _ => decimal(whole_time(1)),
        };
        let tick = tick.unwrap_or(least);
        let ticks = (time / &tick).ceil().to_u32().unwrap_or(Self::MOST_TICKS).max(1);
        Axis { tick, ticks, width, notation }
    }

    pub fn end(&self) -> Time {
        &self.tick * whole_time(self.ticks)
    }

    /// Later times are at the end.
    pub fn x(&self, time: &Time) -> f64 {
        (time / self.end()).to_f64().unwrap_or(1.0).min(1.0) * self.width
    }

    /// Grid lines from y = 0 down to `height`, with the times above and below.
    pub fn draw(&self, canvas: &mut Canvas, height: f64) {
        let font = Font::NOTE.aligned(Align::Middle);
        let label = |index: u32| {
            if index == 0 {
                "0".to_owned()
            } else {
                self.notation.duration(&(&self.tick * whole_time(index)))
            }
        };
        let widest = (0..=self.ticks).map(|it| font.width(&label(it)) + 6.0).fold(0.0, f64::max);
        let stride = ((widest * f64::from(self.ticks) / self.width).ceil() as u32).max(1);
        let heights = [height + 12.0].into_iter().chain((height > 400.0).then_some(-10.0));
        for index in 0..=self.ticks {
            let time = &self.tick * whole_time(index);
            let x = self.x(&time);
            canvas.line(&[(x, 0.0), (x, height + 3.0)], Paint::stroke(FAINT));
            for y in heights.clone().filter(|_| index % stride == 0) {
                canvas.text((x, y), &label(index), font);
            }
        }
        canvas.line(&[(0.0, height), (self.width, height)], Paint::stroke(MUTED));
        canvas.text((-12.0, height + 12.0), "time", Font::NOTE.aligned(Align::End));
    }

    /// A bar whose middle is at the height `y`. A single moment stays visible.
    pub fn bar(&self, canvas: &mut Canvas, (from, to): (&Time, &Time), y: f64, height: f64, paint: Paint) {
        const THINNEST: f64 = 1.6;
        let (left, right) = (self.x(from), self.x(to));
        let width = (right - left).max(THINNEST);
        canvas.rectangle(((left + right - width) / 2.0, y - height / 2.0), (width, height), paint);
    }
}

/// Swatches with their meanings, in a row.
pub fn legend(entries: &[(Paint, &str)]) -> Canvas {
    let (mut canvas, mut x) = (Canvas::default(), 0.0);
    for &(paint, meaning) in entries {
        canvas.rectangle((x, -4.5), (16.0, 9.0), paint);
        canvas.text((x + 21.0, 0.0), meaning, Font::NOTE);
        x += Font::NOTE.width(meaning) + 30.0;
    }
    canvas
}
