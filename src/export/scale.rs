//! Changes the unit of time, so that a plan's times are whole.

use num_traits::ToPrimitive;

use super::timing::{Origins, Timing};
use super::{BuiltIn, Exported, Original, refusal};
use crate::model::*;
use crate::syntax::Edit;

/// The largest clock constant that UPPAAL takes.
const MAX_CONSTANT: i64 = (1 << 30) - 2;

/// The least factor that makes the plan's times whole, and those times.
pub fn whole_times(original: Original, plan: &BuiltIn) -> Exported<(i64, Timing)> {
    let BuiltIn { steps, tolerance, .. } = plan;
    let scale = tolerance.fineness(steps);
    let scaled = |time: &Time| (time * &scale).to_integer().to_i64().filter(|&time| time <= MAX_CONSTANT);
    let times = match Origins::of(tolerance) {
        None => steps.iter().map(|step| scaled(&step.time)).collect::<Option<_>>().map(Timing::Exact),
        Some(origins) => {
            let range = |origin: Option<usize>, step| {
                let [least, most] = origin.map(|it| tolerance.range(steps, it, step)).unwrap_or_default();
                Some([scaled(&least)?, scaled(&most)?])
            };
            let row = |taken| {
                origins.after(taken, steps.len()).into_iter().map(|it| range(it, taken + 1)).collect()
            };
            (0..steps.len()).map(row).collect::<Option<_>>().map(|ranges| Timing::Tolerant(origins, ranges))
        }
    };
    let fits = |&factor: &i64| factor == 1 || scaled(&whole_time(largest_duration(original, plan))).is_some();
    let (factor, times) = scale.to_i64().filter(fits).zip(times).ok_or_else(|| {
        let message = format!("as whole numbers, the times would pass UPPAAL's limit of {MAX_CONSTANT}");
        Box::new(refusal(message).help("use a plan with simpler times"))
    })?;
    if factor > 1 {
        check_scalable(original, factor)?;
    }
    Ok((factor, times))
}

/// What multiplies every duration, in the model and in the objective.
pub fn edits(original: Original, factor: i64) -> Vec<Edit> {
    let scaled = |span| match original.sources.snippet(span).parse::<i32>() {
        Ok(number) => vec![Edit { span, text: (i64::from(number) * factor).to_string() }],
        Err(_) => vec![
            Edit { span: span.before(), text: format!("{factor} * (") },
            Edit { span: span.after(), text: ")".into() },
        ],
    };
    original.compiled.durations().spans().filter(|_| factor > 1).flat_map(scaled).collect()
}

fn check_scalable(Original { compiled, .. }: Original, factor: i64) -> Exported<()> {
    let (span, problem, help) = match (compiled.durations().ambiguous(), compiled.game.obstacles.first()) {
        (Some(span), _) => (
            span,
            "this is both a duration and a plain number".to_owned(),
            "keep the two apart, as in `x = 1, v = 1`; or use a plan with whole times",
        ),
        // What is not analysed may speak of time in ways that have not been noted.
        (None, Some(obstacle)) => (obstacle.span, obstacle.reason.clone(), "use a plan with whole times"),
        (None, None) => return Ok(()),
    };
    let message = format!("the plan needs all times multiplied by {factor}, but {problem}");
    Err(Box::new(refusal(message).at(span).help(help)))
}

fn largest_duration(Original { compiled, .. }: Original, plan: &BuiltIn) -> u32 {
    let start = plan.start.map(|it| it.condition);
    let (game, observed) = (
        &compiled.game,
        Vec::from_iter([&plan.objective.safe, &plan.objective.goal].into_iter().chain(start)),
    );
    let ranges = ValueRanges::new(game, &observed);
    let mut largest = compiled.durations().largest_constant().max(1);
    for bound in game.conditions().chain(observed).flat_map(Condition::clock_bounds) {
        largest = largest.max(largest_term(&ranges, &bound.limit));
    }
    game.for_each_node(game.updates(), |expr| {
        if let Expr::SetClock(parts, _) = expr {
            largest = largest.max(ranges.of(&parts.1).magnitude());
        }
    });
    largest
}

/// In `x + a < b` the terms are multiplied one by one, so each must fit as well as their sum.
fn largest_term(ranges: &ValueRanges, limit: &Expr) -> u32 {
    let terms = match limit {
        Expr::Binary(BinaryOp::Add | BinaryOp::Sub, terms, _) => &terms[..],
        Expr::Checked(term, ..) => std::slice::from_ref(&**term),
        _ => &[],
    };
    terms.iter().map(|term| largest_term(ranges, term)).fold(ranges.of(limit).magnitude(), u32::max)
}
