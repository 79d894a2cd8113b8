//! Times for people to read. All forms are exact.

use num_traits::Zero;

use crate::model::{Time, whole_time};
use crate::project::{Notation, Unit};

/// `5755.5` where that is exact and short, and otherwise `11510/3`.
pub fn decimal(time: &Time) -> String {
    const MOST_PLACES: u32 = 9;
    let shifted = |places| time.fract() * whole_time(10u64.pow(places));
    match (1..=MOST_PLACES)
        .find(|&places| shifted(places).is_integer())
        .filter(|_| !time.is_integer() && *time > Time::default())
    {
        Some(places) => {
            format!("{}.{:0>width$}", time.to_integer(), shifted(places).to_string(), width = places as usize)
        }
        None => time.to_string(),
    }
}

impl Notation {
    /// `1 h 26 min 2.5 s`, `250 ms`; without a unit, the number.
    pub fn duration(self, time: &Time) -> String {
        let Some(own) = self.unit else { return decimal(time) };
        let fits = |unit: &Unit| *unit > own && *time >= unit.measured_in(own);
        let least = Unit::ALL.into_iter().filter(|&it| it <= Unit::Second).rfind(fits).unwrap_or(own);
        let (mut rest, mut parts) = (time.clone(), Vec::new());
        for unit in Unit::ALL.into_iter().rev().filter(|&it| it > least) {
            let count = (&rest / unit.measured_in(own)).floor();
            rest -= &count * unit.measured_in(own);
            parts.extend((!count.is_zero()).then(|| format!("{count} {unit}")));
        }
        let in_least = &rest / least.measured_in(own);
        // What is no decimal reads best as a fraction of the model's own unit.
        let fraction = if decimal(&in_least).contains('/') { rest.fract() } else { Time::zero() };
        let whole = (rest - &fraction) / least.measured_in(own);
        parts.extend((!whole.is_zero() || time.is_zero()).then(|| format!("{} {least}", decimal(&whole))));
        parts.extend((!fraction.is_zero()).then(|| format!("{fraction} {own}")));
        parts.join(" ")
    }

    /// `250 ms`, `5162000 ms (1 h 26 min 2 s)`: with the number that the model and the tables have.
    pub fn moment(self, time: &Time) -> String {
        match self.unit {
            None => decimal(time),
            Some(unit)
                if *time < Unit::Minute.measured_in(unit)
                    || self.duration(time) == format!("{} {unit}", decimal(time)) =>
            {
                format!("{} {unit}", decimal(time))
            }
            Some(unit) => format!("{} {unit} ({})", decimal(time), self.duration(time)),
        }
    }

    /// `time (ms)`, for a column of plain numbers.
    pub fn heading(self, name: &str) -> String {
        self.unit.map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::Amount;

    #[test]
    fn durations_are_readable_and_read_back_exactly() {
        for (unit, time, expected) in [
            (Unit::Millisecond, "5162000", "1 h 26 min 2 s"),
            (Unit::Millisecond, "0", "0 ms"),
            (Unit::Millisecond, "999/2", "499.5 ms"),
            (Unit::Millisecond, "3600000", "1 h"),
            (Unit::Millisecond, "180004/3", "1 min 0.001 s 1/3 ms"),
            (Unit::Microsecond, "152005", "152.005 ms"),
            (Unit::Microsecond, "1/3", "1/3 us"),
            (Unit::Minute, "1501", "1 d 1 h 1 min"),
        ] {
            let (notation, time) =
                (Notation { unit: Some(unit), ..Notation::default() }, time.parse().unwrap());
            assert_eq!(notation.duration(&time), expected);
            assert_eq!(expected.parse::<Amount>().unwrap().measured(Some(unit)), Ok(time));
        }
    }
}
