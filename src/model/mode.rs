//! A process in one of its locations, and the conditions that test for that.

use super::*;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mode {
    pub process: ProcessId,
    pub location: LocationId,
}

impl Mode {
    /// Whether the mode is active.
    pub fn test(self, span: Span) -> Expr {
        Expr::binary(
            BinaryOp::Eq,
            Expr::state_cell(self.process.index()),
            Expr::Const(self.location.raw() as i32),
            span,
        )
    }

    /// The mode that a test such as `P.busy` asks for.
    pub fn tested_by(game: &Game, expr: &Expr) -> Option<Mode> {
        let Expr::Binary(BinaryOp::Eq, operands, _) = expr else { return None };
        let [Expr::Load(place), Expr::Const(location)] = &**operands else { return None };
        let cell = place.base.cell as usize;
        (cell < game.processes.len() && operands[0] == Expr::state_cell(cell))
            .then(|| Mode { process: cell.into(), location: (*location as usize).into() })
    }

    /// Those that `condition` names.
    pub fn named_in(game: &Game, condition: &Condition) -> Vec<Mode> {
        let mut modes = Vec::new();
        condition.for_each_atom(&mut |atom| {
            if let Condition::Data(expr) = atom {
                game.for_each_node([expr], |node| modes.extend(Mode::tested_by(game, node)));
            }
        });
        modes
    }

    /// Pairs of modes that make `bad` true when both are active, as far as its form shows.
    pub fn clashes(game: &Game, bad: &Condition) -> Vec<[Mode; 2]> {
        let pairs = |left: &Condition, right: &Condition| {
            let others = Mode::alternatives(game, right);
            let with_others = |mode| others.iter().map(move |&other| [mode, other]);
            Mode::alternatives(game, left).into_iter().flat_map(with_others).collect()
        };
        match bad.connective() {
            Some((true, factors)) if factors.len() == 2 => pairs(&factors[0], &factors[1]),
            Some((is_conjunction, terms)) if !is_conjunction || terms.len() == 1 => {
                terms.iter().flat_map(|term| Mode::clashes(game, term)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Modes each of which makes `condition` true.
    fn alternatives(game: &Game, condition: &Condition) -> Vec<Mode> {
        match (condition, condition.connective()) {
            (_, Some((false, terms))) => {
                terms.iter().flat_map(|term| Mode::alternatives(game, term)).collect()
            }
            (Condition::Data(Expr::Not(inner)), None) => match &**inner {
                Expr::Not(test) => Mode::tested_by(game, test).into_iter().collect(),
                _ => Vec::new(),
            },
            (Condition::Data(test), None) => Mode::tested_by(game, test).into_iter().collect(),
            _ => Vec::new(),
        }
    }
}
