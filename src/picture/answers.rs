//! Answers side by side: the values of a sweep, or a plan and a strategy.

use super::axis::{Axis, legend};
use super::canvas::{Align, Canvas, Font, Paint, shortened};
use super::*;
use crate::model::Time;
use crate::report::json::{Json, ResultJson, TimeJson};
use crate::report::{AnswerTimes, count};

const MOST_ROWS: usize = 120;
const AXIS_WIDTH: f64 = 440.0;

fn latest(times: &AnswerTimes) -> Option<&Time> {
    times.steps.iter().chain(&times.plan_finish).chain(&times.strategy_finish).map(|it| &it.0).max()
}

/// A row for each value. Of very many, those where the answer changes come first.
pub fn sweep(all: &[(&str, &Report)], boundary: &str) -> Canvas {
    let differs = |a: usize, b: Option<usize>| {
        b.and_then(|b| all.get(b)).is_none_or(|it| it.1.summary.kind != all[a].1.summary.kind)
    };
    let stride = all.len().div_ceil(MOST_ROWS / 2).max(1);
    let mut kept: Vec<usize> = (0..all.len()).collect();
    if all.len() > MOST_ROWS {
        kept.sort_by_key(|&it| {
            (!differs(it, it.checked_sub(1)) && !differs(it, Some(it + 1)), it % stride != 0)
        });
        kept.truncate(MOST_ROWS / 2);
        kept.sort();
    }
    let mut canvas = Canvas::default();
    canvas.paragraph(boundary, Font { size: 13.0, ..Font::TITLE });
    canvas.append(chart(&kept.iter().map(|&index| all[index]).collect::<Vec<_>>()), 12.0);
    if kept.len() < all.len() {
        canvas.paragraph(&format!("Not shown: {}.", count(all.len() - kept.len(), "more value")), Font::NOTE);
    }
    canvas
}

pub fn comparison(report: &Report, question: &str) -> Canvas {
    let mut canvas = heading("Fixed plan or reactive strategy".to_owned(), report.status, question);
    let (Json::Compare(json), times) = (&report.json, &report.summary.times) else { return canvas };
    let mut bars = Canvas::default();
    let axis = Axis::reaching(latest(times).unwrap_or(&Time::default()), AXIS_WIDTH);
    axis.draw(&mut bars, 64.0);
    let sides = [
        ("fixed plan", json.plan.answer.outcome.result, &times.plan_finish, 16.0),
        ("reactive strategy", json.reactive.outcome.result, &times.strategy_finish, 46.0),
    ];
    for (name, result, finish, y) in sides {
        bars.text((-12.0, y), name, Font::BODY.aligned(Align::End));
        let note = match (finish, result) {
            (Some(TimeJson(finish)), _) => format!("worst-case finish: {finish}"),
            (_, ResultJson::NoPlan | ResultJson::NotSatisfied) => "none".to_owned(),
            (_, ResultJson::Plan | ResultJson::Satisfied) => "finish unknown".to_owned(),
            _ => "undecided".to_owned(),
        };
        bars.text((axis.width + 10.0, y), &note, Font::BODY);
    }
    draw_times(&mut bars, &axis, times, (16.0, 46.0), 16.0);
    canvas.append(bars, 14.0);
    canvas.append(key(&[times]), 6.0);
    canvas.paragraph(&json.conclusion, Font::BODY);
    canvas
}

fn chart(rows: &[(&str, &Report)]) -> Canvas {
    const PITCH: f64 = 18.0;
    let times: Vec<&AnswerTimes> = rows.iter().map(|(_, report)| &report.summary.times).collect();
    let axis =
        times.iter().copied().filter_map(latest).max().map(|latest| Axis::reaching(latest, AXIS_WIDTH));
    let mut canvas = Canvas::default();
    axis.iter().for_each(|axis| axis.draw(&mut canvas, rows.len() as f64 * PITCH));
    for (index, ((label, report), times)) in rows.iter().zip(&times).enumerate() {
        let (y, colour) = ((index as f64 + 0.5) * PITCH, colour_of(report.status));
        canvas.text((-26.0, y), label, Font::BODY.aligned(Align::End));
        canvas.circle(
            (-14.0, y),
            4.0,
            Paint {
                fill: if report.status == Status::Yes { colour } else { "white" },
                ..Paint::stroke(colour)
            },
        );
        if let Some(axis) = &axis {
            let apart =
                if times.strategy_finish.is_some() || times.plan_finish.is_some() { 3.5 } else { 0.0 };
            draw_times(&mut canvas, axis, times, (y - apart, y + apart), 9.0 - apart);
        }
        let x = axis.as_ref().map_or(0.0, |axis| axis.width + 10.0);
        canvas.text((x, y), &shortened(&summary(report), 90), Font::NOTE.in_colour(colour));
    }
    canvas.append(key(&times), 8.0);
    canvas
}

fn draw_times(
    canvas: &mut Canvas,
    axis: &Axis,
    times: &AnswerTimes,
    (plan_y, strategy_y): (f64, f64),
    height: f64,
) {
    let start = TimeJson(Time::default());
    let until_finish = times.plan_finish.as_ref().map(|finish| (&start, finish));
    if let Some((TimeJson(from), TimeJson(to))) = until_finish.or(times.steps.first().zip(times.steps.last()))
    {
        axis.bar(canvas, (from, to), plan_y, height, Paint::fill(PALE_BLUE));
    }
    for TimeJson(step) in &times.steps {
        axis.bar(canvas, (step, step), plan_y, height + 2.0, Paint::fill(BLUE));
    }
    if let Some(TimeJson(finish)) = &times.strategy_finish {
        axis.bar(canvas, (&start.0, finish), strategy_y, height, Paint::fill(ORANGE));
    }
}

fn key(times: &[&AnswerTimes]) -> Canvas {
    let entries = [
        (times.iter().any(|it| !it.steps.is_empty()), BLUE, "step of the plan"),
        (times.iter().any(|it| it.plan_finish.is_some()), PALE_BLUE, "the plan, until its worst-case finish"),
        (times.iter().any(|it| it.strategy_finish.is_some()), ORANGE, "the fastest strategy, likewise"),
    ];
    let used = entries.into_iter().filter(|&(is_used, ..)| is_used);
    legend(&used.map(|(_, colour, meaning)| (Paint::fill(colour), meaning)).collect::<Vec<_>>())
}
