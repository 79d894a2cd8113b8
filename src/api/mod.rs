//! The public library: plain values in and out, and none of the engines' types.

mod answer;
mod error;
mod handle;
mod loader;
mod model;
mod options;
mod plan;
mod run;
mod text;
mod time;

pub use answer::{Answer, TimeLock, Verdict};
pub use error::{Diagnostic, Error, Place};
pub use handle::{Handle, Progress};
pub use loader::Loader;
pub use model::{Model, Process};
pub use options::Options;
pub use plan::{Certificate, Fault, Plan, Planned, Step, Window};
pub use run::{Edge, Move, Run};
pub use time::Time;
