//! Bytes to text, spans and diagnostics.

mod span;

pub use span::{FileId, Span};
