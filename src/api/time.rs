//! Exact times.

use std::fmt;
use std::str::FromStr;

use num_traits::ToPrimitive;

use super::Error;

/// An exact rational time that is not negative. It is written as `7` or `9/2`, and read from `4.5` too.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub(super) crate::model::Time);

impl Time {
    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::INFINITY)
    }
}

impl From<u32> for Time {
    fn from(whole: u32) -> Self {
        Time(crate::model::whole_time(whole))
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        crate::project::parse_time(text).map(Time).map_err(Error::plain)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
