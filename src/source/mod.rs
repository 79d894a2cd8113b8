//! Bytes to text, spans and diagnostics.

mod decode;
mod diagnostic;
mod files;
mod render;
mod span;

pub use diagnostic::{Code, Diagnostic, Severity, closest, did_you_mean};
pub use files::{Position, Sources, folder_of};
pub use span::{FileId, Span};
