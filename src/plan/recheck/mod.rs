use super::{Fault, Step};
use crate::limits::Limits;
use crate::model::*;
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Horizon(&'a Time),
    Unbounded,
    Steps,
}
pub fn recheck(
    _: &Game,
    _: &Objective,
    _: Option<&Condition>,
    _: &[Step],
    _: Scope,
    _: &Limits,
) -> Analysed<Option<Fault>> {
    Err(Stop::undecided("not built"))
}
impl Game {
    pub fn cannot_fail(&self, _: &[&Condition]) -> bool {
        false
    }
}
