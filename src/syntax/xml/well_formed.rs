//! Text to an XML tree. Nothing is ever fetched.

use roxmltree::{Document, Error, ParsingOptions};

use crate::limits::budgets::caps;
use crate::source::{Code, Diagnostic, FileId, Sources, Span};

/// The tree, and where in the file its text starts.
pub fn parse(sources: &Sources, file: FileId) -> Result<(Document<'_>, usize), Box<Diagnostic>> {
    let whole = sources.text(file);
    let text = whole.trim_start();
    let offset = whole.len() - text.len();
    let span =
        |at: usize, len: usize| Span { file, start: (offset + at) as u32, end: (offset + at + len) as u32 };
    if let Some((at, len, diagnostic)) = refusal(text) {
        return Err(Box::new(diagnostic.at(span(at, len))));
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map(|tree| (tree, offset)).map_err(|error| {
        let at = match error {
            Error::UnexpectedEndOfStream | Error::UnclosedRootNode | Error::NoRootNode => {
                text.trim_end().char_indices().next_back().map_or(0, |(at, _)| at)
            }
            _ => offset_of(text, error.pos().row as usize, error.pos().col as usize),
        };
        let len = text[at..].chars().next().map_or(0, char::len_utf8);
        let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
        let help = match error {
            Error::UnexpectedEndOfStream | Error::UnclosedRootNode => Some("the file seems to be cut short"),
            Error::MalformedEntityReference(_) | Error::UnknownEntityReference(..) => {
                Some("write `&` as `&amp;`")
            }
            Error::InvalidName(_) => Some("write `<` as `&lt;`"),
            _ => None,
        };
        let diagnostic = Diagnostic::error(Code::BadXml, format!("the XML is not well formed: {cause}"));
        Box::new(diagnostic.at(span(at, len)).maybe_help(help))
    })
}

/// About what the tree of this text takes: a node for each tag, or the text before it, and the attributes.
pub fn tree_bytes(text: &str) -> usize {
    const BYTES_OF_A_NODE: usize = 72;
    text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count() * BYTES_OF_A_NODE
}

fn offset_of(text: &str, row: usize, column: usize) -> usize {
    let line: usize = text.split_inclusive('\n').take(row.saturating_sub(1)).map(str::len).sum();
    text[line..].char_indices().nth(column.saturating_sub(1)).map_or(text.len(), |(at, _)| line + at)
}

/// The length of the tag that `text` starts with.
pub fn tag_len(text: &str) -> usize {
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        match quote {
            Some(open) if open == byte => quote = None,
            None if byte == b'"' || byte == b'\'' => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && byte == b'>'
    });
    end.map_or(text.len(), |at| at + 1)
}

/// Finds what the XML parser must not be given: deep nesting, on which it recurses, and entity definitions.
fn refusal(text: &str) -> Option<(usize, usize, Diagnostic)> {
    let (mut at, mut depth) = (0, 0usize);
    loop {
        at += text[at..].find('<')?;
        let rest = &text[at..];
        let through = |end: &str| rest.find(end).map(|at| at + end.len());
        at += match rest.as_bytes().get(1)? {
            b'!' if rest.starts_with("<!--") => through("-->")?,
            b'!' if rest.starts_with("<![CDATA[") => through("]]>")?,
            b'!' if rest.starts_with("<!ENTITY") => {
                let error = Diagnostic::error(Code::BadXml, "a model cannot define XML entities");
                return Some((at, "<!ENTITY".len(), error.help("write the entity's text where it is used")));
            }
            b'?' => through("?>")?,
            b'!' => 1,
            b'/' => {
                depth = depth.saturating_sub(1);
                1
            }
            _ => {
                let len = tag_len(rest);
                depth += usize::from(!rest[..len].ends_with("/>"));
                if depth > caps::ELEMENT_DEPTH {
                    let message = format!(
                        "elements are nested deeper than the limit of {} levels",
                        caps::ELEMENT_DEPTH
                    );
                    return Some((at, len, Diagnostic::error(Code::Limit, message)));
                }
                len
            }
        };
    }
}
