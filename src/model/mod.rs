//! The game: processes, edges and their owners, compiled expressions, and what a move is.

mod channels;
mod concrete;
mod condition;
mod eval;
mod expr;
mod footprint;
mod game;
mod invalid;
mod meta;
mod mode;
mod moves;
mod query;
mod ranges;
mod run;
mod stop;
mod tally;
mod validity;
mod walk;

pub use channels::*;
pub use concrete::*;
pub use condition::*;
pub use eval::*;
pub use expr::*;
pub use footprint::*;
pub use game::*;
pub use invalid::*;
pub use mode::*;
pub use moves::*;
pub use query::*;
pub use ranges::*;
pub use run::*;
pub use stop::*;
