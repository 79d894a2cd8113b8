//! Times as the user writes them, and the model's unit of time.

use std::fmt;
use std::str::FromStr;

use num_traits::Signed;

use crate::limits::budgets::caps;
use crate::model::{Time, whole_time};

/// `7`, `9/2` or `4.5`.
pub fn parse_time(text: &str) -> Result<Time, String> {
    let text = text.trim();
    let digits = |part: &str| {
        Some(part)
            .filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))?
            .parse::<num_bigint::BigInt>()
            .ok()
    };
    let parsed = match (text.split_once('/'), text.split_once('.')) {
        _ if text.len() > caps::TIME_LENGTH => None,
        (Some((above, below)), _) => {
            digits(above.trim()).zip(digits(below.trim()).filter(Signed::is_positive))
        }
        (_, Some((whole, part))) => {
            digits(&format!("{whole}{part}")).zip(digits(&format!("1{}", "0".repeat(part.len()))))
        }
        _ => digits(text).map(|whole| (whole, 1.into())),
    };
    parsed
        .map(Time::from)
        .ok_or_else(|| "expected a time that is not negative, such as 7, 9/2 or 4.5".to_owned())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Nanosecond,
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
}

impl Unit {
    pub const ALL: [Unit; 7] = [
        Unit::Nanosecond,
        Unit::Microsecond,
        Unit::Millisecond,
        Unit::Second,
        Unit::Minute,
        Unit::Hour,
        Unit::Day,
    ];

    /// The first is the one that is written.
    fn names(self) -> &'static [&'static str] {
        match self {
            Unit::Nanosecond => &["ns", "nanosecond"],
            Unit::Microsecond => &["us", "\u{b5}s", "\u{3bc}s", "microsecond"],
            Unit::Millisecond => &["ms", "millisecond"],
            Unit::Second => &["s", "sec", "second"],
            Unit::Minute => &["min", "minute"],
            Unit::Hour => &["h", "hour"],
            Unit::Day => &["d", "day"],
        }
    }

    fn nanoseconds(self) -> Time {
        const SECOND: u64 = 1_000_000_000;
        whole_time([1, 1000, 1_000_000, SECOND, 60 * SECOND, 3600 * SECOND, 86_400 * SECOND][self as usize])
    }

    /// How many of `other` make one of this.
    pub fn measured_in(self, other: Unit) -> Time {
        self.nanoseconds() / other.nanoseconds()
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.names()[0])
    }
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_lowercase();
        let is_named = |it: &&str| name == *it || (it.len() > 2 && name.strip_suffix('s') == Some(it));
        let found = Unit::ALL.into_iter().find(|unit| unit.names().iter().any(is_named));
        found.ok_or_else(|| format!("`{text}` is not a unit of time; there are ns, us, ms, s, min, h and d"))
    }
}

/// A time as the user gives it: `7`, `2ms` or `1 h 30 min`.
#[derive(Clone, Debug, PartialEq)]
pub enum Amount {
    InModelUnits(Time),
    Nanoseconds(Time),
}

impl FromStr for Amount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if !text.trim_end().ends_with(char::is_alphabetic) {
            return parse_time(text).map(Amount::InModelUnits);
        }
        let (mut rest, mut sum) = (text.trim_end(), Time::default());
        while !rest.is_empty() {
            let (number, named) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
            let (name, after) =
                named.split_at(named.find(|it: char| !it.is_alphabetic()).unwrap_or(named.len()));
            sum += parse_time(number)? * name.parse::<Unit>()?.nanoseconds();
            rest = after;
        }
        Ok(Amount::Nanoseconds(sum))
    }
}

impl Amount {
    /// In the model's `unit`.
    pub fn measured(&self, unit: Option<Unit>) -> Result<Time, String> {
        match (self, unit) {
            (Amount::InModelUnits(time), _) => Ok(time.clone()),
            (Amount::Nanoseconds(time), Some(unit)) => Ok(time / unit.nanoseconds()),
            (Amount::Nanoseconds(_), None) => {
                Err("a time has a unit, and the model's own is not known; name it, as in --unit ms".into())
            }
        }
    }

    pub fn is_zero(&self) -> bool {
        let (Amount::InModelUnits(time) | Amount::Nanoseconds(time)) = self;
        *time == Time::default()
    }
}

/// How times and runs are written for people.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    pub unit: Option<Unit>,
    /// Whether moves that repeat are all shown.
    pub has_full_runs: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_measured_in_the_unit_of_the_model() {
        let in_ms =
            |text: &str| text.parse::<Amount>()?.measured(Some(Unit::Millisecond)).map(|it| it.to_string());
        for (text, expected) in [
            ("7", "7"),
            ("2s", "2000"),
            ("1 h 26 min 2 s", "5162000"),
            ("250\u{b5}s", "1/4"),
            ("1/3 Seconds", "1000/3"),
        ] {
            assert_eq!(in_ms(text).as_deref(), Ok(expected));
        }
        for text in ["", "ms", "2 m", "1h30", "-2ms", "2 s s", "1e3"] {
            assert!(in_ms(text).is_err(), "{text}");
        }
        assert!("2ms".parse::<Amount>().unwrap().measured(None).is_err());
    }
}
