//! Bytes to text, spans and diagnostics.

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
pub use printable::printable;
pub use span::{FileId, Span};
pub use watch::Watch;
