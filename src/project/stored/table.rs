//! Reads a plan from the CSV of a runbook, also as a spreadsheet saves it.

use std::collections::BTreeMap;

use super::{EdgeName, PlanDraft, PlanOrigin, bad_plan, start_of, without_exponent};
use crate::model::{Game, Time};
use crate::project::{Amount, Practice, Project, Unit, parse_drift, parse_time};
use crate::source::{Diagnostic, FileId, Span};

/// Keeps a spreadsheet from taking a fingerprint for a number.
pub const FINGERPRINT_PREFIX: &str = "edge-";

const COLUMNS: [&str; 16] = [
    "time",
    "process",
    "edge",
    "source",
    "target",
    "select",
    "fingerprint",
    "from",
    "anchor",
    "skew",
    "jitter",
    "drift",
    "controller",
    "unit",
    "set",
    "objective",
];

pub struct PlanTable {
    delimiter: u8,
    header: Vec<String>,
    header_span: Span,
    /// Those that are not empty.
    rows: Vec<(Vec<String>, Span)>,
}

impl PlanTable {
    /// `None` for JSON, and unless some row has the headings `time` and `process`.
    pub fn find(text: &str, file: FileId) -> Option<PlanTable> {
        let with = |delimiter: u8| {
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let row = |record: csv::StringRecord| {
                let rest = text.get(record.position()?.byte() as usize..)?.trim_start_matches(['\r', '\n']);
                let (start, line) = (text.len() - rest.len(), rest.split(['\r', '\n']).next()?);
                let cells = Vec::from_iter(record.iter().map(|it| unmarked(it).to_owned()));
                Some((cells, Span { file, start: start as u32, end: (start + line.len()) as u32 }))
            };
            let mut rows = reader
                .records()
                .map_while(Result::ok)
                .filter_map(row)
                .filter(|(cells, _)| cells.iter().any(|it| !it.is_empty()));
            let has = |cells: &[String], name: &str| cells.iter().any(|it| it.eq_ignore_ascii_case(name));
            let (header, header_span) =
                rows.find(|(cells, _)| has(cells, "time") && has(cells, "process"))?;
            Some(PlanTable {
                delimiter,
                header: header.iter().map(|it| it.to_lowercase()).collect(),
                header_span,
                rows: rows.collect(),
            })
        };
        let is_list = text.trim_start().strip_prefix('[').is_some_and(|it| it.trim_start().starts_with('{'));
        [b',', b';', b'\t', b'|']
            .into_iter()
            .filter(|_| !text.trim_start().starts_with('{') && !is_list)
            .find_map(with)
    }

    fn cell<'a>(&self, row: &'a [String], name: &str) -> Option<&'a str> {
        row.get(self.header.iter().position(|it| it == name)?).map(String::as_str).filter(|it| !it.is_empty())
    }

    /// What a column says of the whole plan, in any row.
    fn shared(&self, name: &str) -> Result<Option<(&str, Span)>, Diagnostic> {
        let mut values = self.rows.iter().filter_map(|(row, span)| Some((self.cell(row, name)?, *span)));
        let first = values.next();
        match values.find(|(value, _)| first.is_some_and(|(first, _)| first != *value)) {
            Some((_, span)) => {
                Err(bad_plan(format!("the rows differ in `{name}`, which is for the whole plan")).at(span))
            }
            None => Ok(first),
        }
    }

    pub fn controller(&self) -> Option<Vec<String>> {
        Some(self.shared("controller").ok()??.0.split_whitespace().map(str::to_owned).collect())
    }

    pub fn unit(&self) -> Result<Option<Unit>, Diagnostic> {
        self.shared("unit")?
            .map(|(text, span)| text.parse().map_err(|cause: String| bad_plan(cause).at(span)))
            .transpose()
    }

    fn constants(&self) -> Result<BTreeMap<String, i32>, Diagnostic> {
        self.shared("set")?
            .map_or(Ok(BTreeMap::new()), |(text, span)| assignments(text).map_err(|error| error.at(span)))
    }

    pub fn read(&self, project: &Project, draft: &mut PlanDraft) -> Result<PlanOrigin, Diagnostic> {
        if let Some(name) = COLUMNS.iter().find(|name| self.header.iter().filter(|it| it == name).count() > 1)
        {
            return Err(bad_plan(format!("two columns are called `{name}`")).at(self.header_span));
        }
        let is_blank = |name: &&&str| {
            self.header.iter().any(|it| it == **name) && self.shared(name).is_ok_and(|it| it.is_none())
        };
        for name in ["from", "anchor", "skew", "jitter", "drift"].iter().filter(is_blank) {
            let message = format!("the column `{name}` is empty, so the plan is checked without that");
            draft.warn(message, self.header_span);
        }
        let is_step = |row: &[String]| {
            ["time", "process", "edge", "source", "target"].iter().any(|it| self.cell(row, it).is_some())
        };
        for (row, span) in self.rows.iter().filter(|(row, _)| is_step(row)) {
            let (time, edge) = self.step(row, project).map_err(|error| error.at(*span))?;
            draft.push(time, &edge, *span)?;
        }
        let number = |name, parse| {
            self.shared(name)?
                .map(|(text, span)| self.number(text, parse).map_err(|it| it.at(span)))
                .transpose()
        };
        // A spreadsheet writes `true` in capitals.
        let text = |name| {
            Ok::<_, Diagnostic>(
                self.shared(name)?.map(|(it, _)| if it == "TRUE" { "true" } else { it }.to_owned()),
            )
        };
        let start = start_of(text("anchor")?, text("from")?, self.header_span)?;
        self.shared("controller")?;
        let practice = Practice {
            start,
            skew: number("skew", parse_time as fn(&str) -> _)?,
            jitter: number("jitter", parse_time)?,
            drift: number("drift", parse_drift)?,
            tick: None,
        };
        Ok(PlanOrigin {
            set: self.constants()?,
            unit: self.unit()?,
            practice,
            objective: text("objective")?,
            controller: self.controller(),
            span: self.header_span,
        })
    }

    fn step(&self, row: &[String], project: &Project) -> Result<(Time, EdgeName), Diagnostic> {
        if row.iter().skip(self.header.len()).any(|it| !it.is_empty()) {
            return Err(bad_plan("this row has more cells than the header")
                .help("put a number with a decimal comma in quotes"));
        }
        let (cell, needed) =
            (|name| self.cell(row, name), |name: &str| bad_plan(format!("this row has no `{name}`")));
        let whole = |text: &str| {
            self.number(text, parse_time)
                .ok()
                .filter(Time::is_integer)
                .and_then(|it| u32::try_from(it.to_integer()).ok())
        };
        let edge = cell("edge")
            .map(|it| whole(it).ok_or_else(|| bad_plan(format!("`{it}` is not the number of an edge"))));
        let named = EdgeName {
            process: as_in_model(project.game(), cell("process").ok_or_else(|| needed("process"))?),
            edge: edge.transpose()?,
            source: cell("source").map(str::to_owned),
            target: cell("target").map(str::to_owned),
            select: assignments(cell("select").unwrap_or_default())?,
            fingerprint: cell("fingerprint")
                .map(|it| it.to_lowercase().trim_start_matches(FINGERPRINT_PREFIX).to_owned()),
        };
        let time = cell("time").ok_or_else(|| needed("time"))?;
        // A number with a unit may have a decimal comma too.
        let (number, name) = time.split_at(time.trim_end_matches(char::is_alphabetic).len());
        let time = match name {
            "" => self.number(time, parse_time)?,
            _ => {
                let is_compound = number.contains(char::is_alphabetic);
                let text = if is_compound {
                    time.replace(',', ".")
                } else {
                    format!("{} {name}", self.number(number.trim_end(), parse_time)?)
                };
                let measured = text.parse().and_then(|it: Amount| it.measured(project.notation.unit));
                measured.map_err(|cause| bad_plan(format!("cannot read `{time}`: {cause}")))?
            }
        };
        Ok((time, named))
    }

    /// Where semicolons part the cells, a comma is the decimal sign, and otherwise a point. The other sign is read as one
    /// too, unless it may part thousands.
    fn number(&self, text: &str, parse: fn(&str) -> Result<Time, String>) -> Result<Time, Diagnostic> {
        if text.contains(['e', 'E']) {
            return parse(&without_exponent(&text.replace(',', ".")))
                .map_err(|cause| bad_plan(format!("cannot read `{text}`: {cause}")));
        }
        let digits = text.replace([' ', '\u{a0}', '\u{202f}'], "");
        let (whole, part) = digits.rsplit_once([',', '.']).unwrap_or((&digits, ""));
        let (sign, usual) =
            (digits[whole.len()..].chars().next(), if self.delimiter == b';' { ',' } else { '.' });
        let may_be_thousands = part.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        if sign.is_some_and(|it| it != usual) && may_be_thousands {
            let message = format!("`{text}` may be {whole}{part}, or a little over {whole}");
            return Err(bad_plan(message).help("save the times without a sign between thousands"));
        }
        let plain = match sign {
            Some(sign) if whole.contains(sign) && digits.split(sign).skip(1).all(|it| it.len() == 3) => {
                digits.replace(sign, "")
            }
            Some(sign)
                if !whole.contains(sign) && whole.split([',', '.']).skip(1).all(|it| it.len() == 3) =>
            {
                format!("{}.{part}", whole.replace([',', '.'], ""))
            }
            _ => digits.clone(),
        };
        parse(&plain).map_err(|cause| bad_plan(format!("cannot read `{text}`: {cause}")))
    }
}

/// The name of a process in the model's letter case, unless that leaves a choice.
fn as_in_model(game: &Game, name: &str) -> String {
    match Vec::from_iter(game.processes.iter().filter(|it| it.name.eq_ignore_ascii_case(name)))[..] {
        [only] => only.name.clone(),
        _ => name.to_owned(),
    }
}

/// `i=2 j=0`
fn assignments(text: &str) -> Result<BTreeMap<String, i32>, Diagnostic> {
    let assignment = |text: &str| {
        let parts =
            text.split_once('=').and_then(|(name, value)| Some((name.to_owned(), value.parse().ok()?)));
        parts.ok_or_else(|| bad_plan(format!("`{text}` is not a name with a value, such as i=2")))
    };
    text.split_whitespace().map(assignment).collect()
}

/// Without the spaces around it, and the apostrophe that marks it as text.
fn unmarked(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('\'').unwrap_or(cell)
}
