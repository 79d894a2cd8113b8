//! Keeps the characters of an input from acting on a terminal.

use std::borrow::Cow;

/// Control characters but for tab and line feed, and the marks that reorder a line.
pub(super) fn acts_on_terminals(c: char) -> bool {
    (c.is_control() && !matches!(c, '\t' | '\n'))
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// XML has no way to write these.
pub fn is_barred_from_xml(c: char) -> bool {
    (c < ' ' && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// What acts on terminals becomes an escape as JSON has them, so a JSON text keeps its value. What only parts
/// words or lines becomes a plain space or line end, so code keeps its meaning.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(acts_on_terminals) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        match c {
            '\r' if text[at..].starts_with("\r\n") => shown.push(c),
            '\r' => shown.push('\n'),
            '\x0b' | '\x0c' => shown.push(' '),
            _ if acts_on_terminals(c) => shown += &format!("\\u{:04x}", u32::from(c)),
            _ => shown.push(c),
        }
    }
    shown.into()
}

#[cfg(test)]
mod tests {
    use super::printable;

    #[test]
    fn json_keeps_its_value_and_lines_their_ends() {
        let value = serde_json::json!("a\x1b[2J\x7f\u{9b}\u{202e}\r\x0c é");
        let json = value.to_string();
        assert!(!printable(&json).contains(super::acts_on_terminals));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&printable(&json)).unwrap(), value);
        assert_eq!(printable("a\r\nb\rc\x0cd\t\x07"), "a\r\nb\nc d\t\\u0007");
    }
}
