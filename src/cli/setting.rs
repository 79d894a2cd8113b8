//! The values that `--set` gives a constant.

use std::ops::RangeInclusive;

use crate::project::{Amount, Unit};

/// As it is written.
#[derive(Clone)]
pub struct SetArgument {
    name: String,
    ends: [SetValue; 2],
    pub is_sweep: bool,
}

#[derive(Clone)]
enum SetValue {
    Integer(i32),
    Time(Amount),
}

/// In the model's unit.
#[derive(Clone)]
pub struct ConstantRange {
    pub name: String,
    pub values: RangeInclusive<i32>,
    pub is_sweep: bool,
}

pub fn parse_assignment(text: &str) -> Result<SetArgument, String> {
    let (name, values) = text.split_once('=').ok_or("expected NAME=VALUE or NAME=LOW..HIGH")?;
    let value = |text: &str| match (text.trim(), text.parse()) {
        ("true", _) => Ok(SetValue::Integer(1)),
        ("false", _) => Ok(SetValue::Integer(0)),
        (_, Ok(time @ Amount::Nanoseconds(_))) => Ok(SetValue::Time(time)),
        (text, _) => text
            .parse()
            .map(SetValue::Integer)
            .map_err(|_| format!("`{text}` is not a 32-bit integer, a time such as 2ms, `true` or `false`")),
    };
    let (low, high) = values.split_once("..").unwrap_or((values, values));
    let assignment = SetArgument {
        name: name.trim().to_owned(),
        ends: [value(low)?, value(high)?],
        is_sweep: values.contains(".."),
    };
    if let [SetValue::Integer(_), SetValue::Integer(_)] = assignment.ends {
        assignment.measured(None)?;
    }
    Ok(assignment)
}

impl SetArgument {
    pub fn measured(&self, unit: Option<Unit>) -> Result<ConstantRange, String> {
        let name = &self.name;
        let integer = |value: &SetValue| match value {
            SetValue::Integer(value) => Ok(*value),
            SetValue::Time(amount) => {
                let time = amount.measured(unit)?;
                let whole =
                    Some(time.to_integer()).filter(|_| time.is_integer()).and_then(|it| it.try_into().ok());
                whole.ok_or_else(|| {
                    format!("in the model's unit, {name} would be {time}, which is no 32-bit integer")
                })
            }
        };
        let (low, high) = (integer(&self.ends[0])?, integer(&self.ends[1])?);
        if low > high {
            return Err(format!("the range is empty; did you mean {name}={high}..{low}?"));
        }
        Ok(ConstantRange { name: name.clone(), values: low..=high, is_sweep: self.is_sweep })
    }
}
