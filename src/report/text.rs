//! Tables, lists, counts and intervals as plain text.

use std::fmt::Display;

/// Indented rows under a header, each column as wide as its widest cell.
pub fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = [header.map(str::to_owned)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: String = row
            .iter()
            .zip(widths)
            .filter(|&(_, width)| width > 0)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Items with commas, on lines of a readable length.
pub fn listed(lead: &str, items: &[String]) -> String {
    const WIDTH: usize = 100;
    let mut lines = vec![lead.to_owned()];
    for (index, item) in items.iter().enumerate() {
        let item = format!(" {item}{}", if index + 1 < items.len() { "," } else { "" });
        match lines.last_mut().filter(|line| line.len() + item.len() <= WIDTH) {
            Some(line) => line.push_str(&item),
            None => lines.push(format!(" {item}")),
        }
    }
    lines.join("\n")
}

/// "1 step", "2 steps".
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        _ if noun.ends_with('s') => format!("{number} {noun}es"),
        _ => format!("{number} {noun}s"),
    }
}

/// `[5, 30)`. Each end comes with whether it is left out.
pub fn interval<T: Display>((low, low_open): (T, bool), high: Option<(T, bool)>) -> String {
    let high =
        high.map_or("inf)".to_owned(), |(high, open)| format!("{high}{}", if open { ')' } else { ']' }));
    format!("{}{low}, {high}", if low_open { '(' } else { '[' })
}
