//! The game: processes, edges and their owners, compiled expressions, and what a move is.
//!
//! - Data: `game`, `expr`, `condition`, `query`, `run`, and `mode` for a process in a location.
//! - Semantics: `eval` interprets code, `offers` and `moves` list the moves of a state, `effects` takes one, and `concrete`
//!   adds exact clocks. `memo` spares the interpreter what it has done before.
//! - Static analyses: `footprint`, `access`, `channels`, `ranges`, `validity`, `dead_variables`, and `meta` with `tally`.
//!   They share `traversal`.
//! - Ends without an answer: `invalid` and `stop`.

mod access;
mod channels;
mod concrete;
mod condition;
mod dead_variables;
mod effects;
mod eval;
mod expr;
mod footprint;
mod game;
mod invalid;
mod memo;
mod meta;
mod mode;
mod moves;
mod offers;
mod query;
mod ranges;
mod run;
mod stop;
mod tally;
mod traversal;
mod validity;

pub use channels::*;
pub use concrete::*;
pub use condition::*;
pub use dead_variables::DeadVariables;
pub use effects::Effects;
pub use eval::*;
pub use expr::*;
pub use footprint::*;
pub use game::*;
pub use invalid::*;
pub use mode::*;
pub use moves::*;
pub use offers::InvalidGuard;
pub use query::*;
pub use ranges::*;
pub use run::*;
pub use stop::*;
