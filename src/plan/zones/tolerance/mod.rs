//! Plans whose errors are tied together by skew or drift, and the check of any tolerance.
//!
//! Jitter alone needs none of this to be planned for: beliefs heed it by their [`Placement`](super::beliefs::Placement). The
//! methods are our own: `docs/soundness.md`, "Tolerance and grid".

mod actual;
mod nominal;
mod tied;
