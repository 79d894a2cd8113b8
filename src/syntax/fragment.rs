//! The text of a label or block with XML's escapes undone, and the way back to the file.

use std::borrow::Cow;

use super::Edit;
use crate::source::{Sources, Span};

pub struct Fragment<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
    /// In order. Between two of them, the text is the file's own.
    escapes: Vec<Escape>,
}

/// An entity, a comment, a tag, or a CDATA marker.
#[derive(Clone, Copy)]
struct Escape {
    /// Where its replacement, which may be empty, ends in the text.
    text_end: u32,
    file_end: u32,
    is_markup: bool,
}

impl<'a> Fragment<'a> {
    pub fn plain(sources: &'a Sources, span: Span) -> Self {
        Self { text: Cow::Borrowed(sources.snippet(span)), span, escapes: Vec::new() }
    }

    /// Text that is in no file.
    pub fn loose(text: &'a str) -> Self {
        Self {
            text: Cow::Borrowed(text),
            span: Span { end: text.len() as u32, ..Span::NONE },
            escapes: Vec::new(),
        }
    }

    /// `span` is the content of a well-formed element.
    pub fn xml(sources: &'a Sources, span: Span) -> Self {
        let raw = sources.snippet(span);
        if !raw.contains(['&', '<']) {
            return Self::plain(sources, span);
        }
        let (mut text, mut escapes, mut rest) = (String::with_capacity(raw.len()), Vec::new(), raw);
        let mut in_cdata = false;
        while let Some(at) = if in_cdata { rest.find("]]>") } else { rest.find(['&', '<']) } {
            text.push_str(&rest[..at]);
            rest = &rest[at..];
            let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
            let is_markup = !rest.starts_with('&');
            let len = if in_cdata || rest.starts_with("<![CDATA[") {
                in_cdata = !in_cdata;
                if in_cdata { "<![CDATA[".len() } else { "]]>".len() }
            } else if is_markup {
                through(if rest.starts_with("<!--") { "-->" } else { ">" })
            } else {
                let len = through(";");
                match entity(&rest[..len]) {
                    Some(character) => text.push(character),
                    None => text.push_str(&rest[..len]),
                }
                len
            };
            rest = &rest[len..];
            let file_end = span.end - rest.len() as u32;
            escapes.push(Escape { text_end: text.len() as u32, file_end, is_markup });
        }
        text.push_str(rest);
        Self { text: Cow::Owned(text), span, escapes }
    }

    /// Where a non-empty range of the text stands in the file.
    pub fn locate(&self, start: usize, end: usize) -> Span {
        let (start, end) = (start as u32, end as u32);
        let in_file = |offset: u32, passed: usize| match passed.checked_sub(1) {
            Some(last) => self.escapes[last].file_end + offset - self.escapes[last].text_end,
            None => self.span.start + offset,
        };
        let before_start = self.escapes.partition_point(|escape| escape.text_end <= start);
        let inside =
            |escape: &&Escape| escape.text_end < end || (escape.text_end == end && !escape.is_markup);
        let before_end = before_start + self.escapes[before_start..].iter().take_while(inside).count();
        Span { file: self.span.file, start: in_file(start, before_start), end: in_file(end, before_end) }
    }

    /// The text with line feeds for line ends, after those of the sorted `edits` that lie in it.
    pub fn edited(&self, edits: &[Edit]) -> String {
        self.edited_part(self.span, edits)
    }

    /// The same for the tokens that `part` spans.
    pub fn edited_part(&self, part: Span, edits: &[Edit]) -> String {
        let in_text = |offset: u32| {
            let passed = self.escapes.partition_point(|escape| escape.file_end <= offset);
            passed.checked_sub(1).map_or(offset - self.span.start, |last| {
                self.escapes[last].text_end + offset - self.escapes[last].file_end
            }) as usize
        };
        let first = edits.partition_point(|edit| edit.span < part.before());
        let own = edits[first..].iter().take_while(|edit| part.contains(edit.span));
        let (mut text, mut copied) = (String::new(), if part == self.span { 0 } else { in_text(part.start) });
        for edit in own {
            if let Some(unchanged) = self.text.get(copied..in_text(edit.span.start)) {
                text.extend([unchanged, &edit.text]);
                copied = in_text(edit.span.end);
            }
        }
        text.push_str(self.text.get(copied..in_text(part.end)).unwrap_or(""));
        text.replace("\r\n", "\n").replace('\r', "\n")
    }
}

fn entity(reference: &str) -> Option<char> {
    match reference.strip_prefix('&')?.strip_suffix(';')? {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        name => {
            let number = name.strip_prefix('#')?;
            let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
            char::from_u32(u32::from_str_radix(digits, radix).ok()?)
        }
    }
}
