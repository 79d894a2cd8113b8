//! Which random cases a test tries. The tests of the program use this file too.

fn number_in(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{variable} must be a whole number, and is `{text}`")))
}

/// The one seed that `CLOCKPLAN_SEED` asks to repeat.
pub fn repeated_seed() -> Option<u64> {
    number_in("CLOCKPLAN_SEED")
}

/// The first `quick` seeds, or N times as many with `CLOCKPLAN_LONG=N`; or only the one that is repeated.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    match repeated_seed() {
        Some(seed) => seed..seed + 1,
        None => 0..quick * number_in("CLOCKPLAN_LONG").unwrap_or(1).max(1),
    }
}
