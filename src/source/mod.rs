//! Bytes to text, spans and diagnostics.
//!
//! `input` and `decode` turn a file into text, which `files` keeps and a `span` points into. A `diagnostic` is shown by
//! `render`, and the user's text in it is made `printable`. Readers look at the limits through a `watch`.

mod decode;
mod diagnostic;
mod files;
mod input;
mod printable;
mod render;
mod span;
mod watch;

pub use diagnostic::{Code, Diagnostic, Severity, closest, did_you_mean};
pub use files::{LineColumn, Sources, folder_of};
pub use printable::{is_barred_from_xml, printable};
pub use span::{FileId, Span};
pub use watch::Watch;
