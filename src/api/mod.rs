//! The public library: plain values in and out, and none of the engines' types.

mod answer;
mod error;
mod loader;
mod model;
mod options;
mod text;
mod time;

pub use answer::{Answer, Certificate, Edge, Fault, Move, Plan, Planned, Run, Step, Verdict};
pub use error::{Diagnostic, Error, Place};
pub use loader::Loader;
pub use model::{Model, Process};
pub use options::Options;
pub use time::Time;
