//! Random games count time in units of the constant `K`, so that one change scales them.

use crate::limits::Limits;

pub const DECLARATION: &str = "const int K = 1;";

/// No time in a random game or in a question about it has more units.
const MOST_UNITS: i64 = 4;
const UPPAALS_LARGEST_CONSTANT: i64 = (1 << 30) - 2;

pub fn units(count: u8) -> String {
    match count {
        0 => "0".into(),
        1 => "K".into(),
        _ => format!("{count} * K"),
    }
}

pub fn scaled(model: &str, factor: i64) -> String {
    assert!(model.contains(DECLARATION));
    model.replace(DECLARATION, &format!("const int K = {factor};"))
}

/// Some constants, or their sums, then pass what 8, 16 or 32 bits hold.
pub fn large_factor(seed: u64) -> i64 {
    let largest = UPPAALS_LARGEST_CONSTANT / MOST_UNITS;
    [largest, 37, 5_461, 11_003, 17_000_023, largest, 100_000_000][seed as usize % 7]
}

/// Ample for the scaled twin of a game that takes `work`, unless an engine counts up to its constants.
pub fn limits_when_scaled(work: u64) -> Limits {
    super::no_limits().at_most(std::time::Duration::from_secs(20)).with_budget(20 * work)
}
