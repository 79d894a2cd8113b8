//! The public library: plain values in and out, and none of the engines' types.

mod answer;
mod error;
mod model;
mod options;
mod time;

pub use answer::{Answer, Certificate, Edge, Fault, Move, Plan, Planned, Run, Step, Verdict};
pub use error::{Diagnostic, Error, Place};
pub use model::{Loader, Model, Process};
pub use options::Options;
pub use time::Time;
