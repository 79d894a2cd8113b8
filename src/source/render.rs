//! Diagnostics as text for people.

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

use super::printable::acts_on_terminals;
use super::{Diagnostic, Severity, Sources, Span, printable};

/// Generated models can be one line of megabytes, so only this much is shown on each side of a place.
const MARGIN: usize = 100;

impl Sources {
    pub fn render(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let severity = match diagnostic.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        };
        let mut report = MietteDiagnostic::new(printable(&diagnostic.message))
            .with_code(format!("{}[{}]", diagnostic.severity.as_str(), diagnostic.code.as_str()))
            .with_severity(severity);
        report.help = diagnostic.help.as_deref().map(|help| printable(help).into());
        let (own, others): (Vec<_>, Vec<_>) =
            diagnostic.labels.iter().partition(|(span, _)| Some(*span) == diagnostic.span);
        let mut text =
            self.draw(report, diagnostic.span, own.first().map(|(_, text)| printable(text).into()), colour);
        // As notes of their own, so that the first place that is printed is the one to fix.
        for (span, note) in others {
            let note = MietteDiagnostic::new(printable(note)).with_severity(miette::Severity::Advice);
            text.push_str(self.draw(note, Some(*span), None, colour).trim_start_matches('\n'));
        }
        text
    }

    fn draw(
        &self,
        report: MietteDiagnostic,
        span: Option<Span>,
        label: Option<String>,
        colour: bool,
    ) -> String {
        let report = match span {
            Some(span) => miette::Report::new(
                report.and_label(LabeledSpan::new_primary_with_span(label, self.shown(span))),
            )
            .with_source_code(Excerpts { sources: self.clone(), file: span.file }),
            None => miette::Report::new(report),
        };
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
        let mut text = String::new();
        match handler.render_report(&mut text, report.as_ref()) {
            Ok(()) => text,
            Err(_) => format!("{report}\n"),
        }
    }

    /// The part of a span that is underlined: the start of its first line.
    fn shown(&self, span: Span) -> SourceSpan {
        let line = self.snippet(span).split(is_break).next().unwrap_or("");
        (span.start as usize, boundary(line, 2 * MARGIN)).into()
    }
}

/// An excerpt ends at a line's end, and at anything else that would act on the terminal.
fn is_break(c: char) -> bool {
    c == '\n' || acts_on_terminals(c)
}

/// The last character boundary at or before `offset`.
fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

/// Gives miette the lines of a span, with columns in characters.
struct Excerpts {
    sources: Sources,
    file: super::FileId,
}

impl SourceCode for Excerpts {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let file = self.sources.file(self.file);
        let (from, to) = (span.offset(), span.offset() + span.len());
        if to > file.text.len() {
            return Err(MietteError::OutOfBounds);
        }
        let (line, column) = file.line_and_column(from);
        let (mut start, mut end) = (from, to);
        if lines_before > 0 {
            let before =
                &file.text[boundary(&file.text, from.saturating_sub(MARGIN))..boundary(&file.text, from)];
            let after = &file.text[boundary(&file.text, to)..boundary(&file.text, to + MARGIN)];
            start -= before.rsplit(is_break).next().map_or(0, str::len);
            end += after.split(is_break).next().map_or(0, str::len);
        }
        let bytes = &file.text.as_bytes()[start..end];
        let span = (start, end - start).into();
        Ok(Box::new(MietteSpanContents::new_named(
            printable(&file.name).into(),
            bytes,
            span,
            line,
            column,
            1,
        )))
    }
}
