//! How many random cases a test tries. The tests of the program use this file too.

/// The seeds of a property test. `CLOCKPLAN_SEEDS=5000` makes a long run, and `4000..5000` a part of one.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let Ok(wanted) = std::env::var("CLOCKPLAN_SEEDS") else { return 0..quick };
    let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
    first.parse().unwrap()..end.parse().unwrap()
}
