//! Declarations, and the storage of what lives as long as the model.

use super::compiler::{Compiler, Holder};
use super::initial::InitialPart;
use super::scope::Symbol;
use super::types::{DEFAULT_RANGE, Declared, Size, Sort, Type};
use super::value::{Access, Object, Value};
use crate::limits::budgets::caps;
use crate::model::{Cell, CellArea, Channel, Expr, Obstacle, Range};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::Edit;
use crate::syntax::ast::{self, Declaration, Name};

/// Of the cell that holds a leaf, if one does.
pub fn range_of(leaf: &Type, is_constant: bool) -> Option<Range> {
    match *leaf {
        Type::Int(_, range) => Some(range.unwrap_or(if is_constant { Range::ANY } else { DEFAULT_RANGE })),
        _ => None,
    }
}

pub fn nearest_to_zero(range: Range) -> i32 {
    0.min(range.high).max(range.low)
}

impl Compiler {
    /// Inside a function, gives the code that initialises the variables.
    pub fn declare(&mut self, declaration: &Declaration) -> Vec<Expr> {
        match declaration {
            Declaration::Variables(variables) => {
                let base = self.declared(&variables.base);
                return variables
                    .declarators
                    .iter()
                    .flat_map(|declarator| self.variable(&base, declarator))
                    .collect();
            }
            Declaration::Types(types) => {
                let base = self.declared(&types.base);
                for ast::Declarator { name, dimensions, .. } in &types.declarators {
                    let ty = self.with_dimensions(&base.ty, dimensions, name.span);
                    self.define(name, Symbol::Type(Declared { ty, ..base }));
                }
            }
            Declaration::Functions(functions) => {
                functions.iter().for_each(|function| self.declare_function(function))
            }
            Declaration::Spawnable(name) => self.define(name, Symbol::Spawnable),
            Declaration::ChannelPriority(levels, span) => self.channel_priorities(levels, *span),
            // They are compiled with the processes, once the cells have their places.
            Declaration::BeforeUpdate(hook) | Declaration::AfterUpdate(hook)
                if self.current_process.is_some() =>
            {
                self.error(
                    Code::BadSystem,
                    hook.span,
                    "`before_update` and `after_update` belong in the global declarations",
                );
            }
            Declaration::BeforeUpdate(_) | Declaration::AfterUpdate(_) => {}
        }
        Vec::new()
    }

    fn variable(&mut self, base: &Declared, declarator: &ast::Declarator) -> Vec<Expr> {
        if !self.may_go_on() {
            return Vec::new();
        }
        let ast::Declarator { name, dimensions, initialiser } = declarator;
        let mut declared = Declared { ty: self.with_dimensions(&base.ty, dimensions, name.span), ..*base };
        if self.frame.is_some() {
            // No time passes in a function, so its clocks are just doubles.
            declared.ty = declared.ty.with_clocks_as(&Type::Double);
        }
        let problem = match () {
            _ if declared.ty == Type::Void => Some((Code::BadType, "a variable cannot be `void`")),
            _ if declared.ty == Type::TEXT && !declared.constant => {
                Some((Code::BadType, "a string must be `const`"))
            }
            _ if self.frame.is_some() && !declared.ty.is_data() => {
                Some((Code::BadType, "a function cannot declare a channel"))
            }
            _ if declared.constant && initialiser.is_none() => {
                Some((Code::BadInitialiser, "a constant needs a value"))
            }
            _ => None,
        };
        if let Some((code, message)) = problem {
            self.error(code, name.span, message);
        }
        let (first_local, mut parts, mut code) = (self.game.locals.len(), Vec::new(), Vec::new());
        let mut value = Value::Error;
        if problem.is_none() && declared.ty != Type::Error {
            if let Some(initialiser) = initialiser {
                self.without_side_effects("an initialiser", |this| {
                    this.initial_parts(&declared.ty, Size::default(), initialiser, &mut parts)
                });
            }
            if self.frame.is_some() {
                value = self.local_variable(name, &declared, parts, &mut code);
            } else {
                self.apply_override(name, &declared, &mut parts);
                value = self.static_variable(name, &declared, parts, first_local);
            }
        }
        self.define(name, Symbol::Value(value));
        code
    }

    /// Puts the value of `--set` in place of a constant's own.
    fn apply_override(&mut self, name: &Name, declared: &Declared, parts: &mut [InitialPart]) {
        let ([part], true, Type::Int(Sort::Int | Sort::Bool, _) | Type::Double) =
            (parts, declared.constant, &declared.ty)
        else {
            return;
        };
        let mut keys = vec![name.text.to_string()];
        if let Some((_, template)) = &self.current_process {
            keys.retain(|bare| !self.settable.contains(bare));
            keys.push(format!("{template}.{}", name.text));
        }
        for setting in self.overrides.iter_mut().filter(|setting| keys.contains(&setting.name)) {
            setting.is_used = true;
            part.value = Value::int(setting.value);
            self.edits.retain(|edit| edit.span != part.span);
            self.edits.push(Edit { span: part.span, text: setting.value.to_string() });
        }
        if let (Some(key), Value::Int(Expr::Const(value), _), Type::Int(Sort::Int, _)) =
            (keys.last(), &part.value, &declared.ty)
        {
            self.integers.entry(key.clone()).or_insert(*value);
        }
        self.settable.extend(keys.pop());
    }

    /// A variable or constant that lives as long as the model.
    pub fn static_variable(
        &mut self,
        name: &Name,
        declared: &Declared,
        mut parts: Vec<InitialPart>,
        first_local: usize,
    ) -> Value {
        let full_name = self.qualified(&name.text);
        let mut ty = declared.ty.clone();
        if self.discoveries.decorative_clocks.contains(&full_name) {
            ty = ty.with_clocks_as(&Type::Clock { hybrid: true });
            parts.retain(|part| !matches!(part.ty, Type::Clock { .. }));
        }
        let bare = (parts.is_empty() && self.frame.is_none()).then_some(name.span);
        let contents = self.contents(declared.ty.size(), parts, first_local);
        let Some(contents) = contents.filter(|_| self.has_room(&ty, name.span)) else { return Value::Error };
        let game = &self.game;
        let (clocks, channels) = (game.clocks.len(), game.channels.len());
        let (area, access, cells) = match declared.constant {
            true => (CellArea::Constants, Access::ReadOnly, game.constants.len()),
            false => (CellArea::State, Access::Global, game.cells.len() - self.first_variable as usize),
        };
        let at = Size {
            cells: cells as u32,
            clocks: clocks as u32,
            channels: channels as u32,
            reals: self.reals.len() as u32,
        };
        let mut given = contents.cells.into_iter();
        ty.for_each_leaf(&mut full_name.clone(), &mut |leaf_name, leaf| match (
            leaf,
            range_of(leaf, declared.constant),
        ) {
            _ if !self.may_go_on() => {}
            (_, Some(range)) => {
                let value = given
                    .next()
                    .flatten()
                    .filter(|&value| !(declared.constant && self.excuses(leaf_name, range, value)));
                let initial = self.initial_cell(leaf_name, range, value, bare);
                match declared.constant {
                    true => {
                        let own = Range::only(initial);
                        self.constant_range = Some(self.constant_range.map_or(own, |it| it.hull(own)));
                        self.game.constants.push(initial);
                    }
                    false => self.game.cells.push(Cell {
                        name: leaf_name.into(),
                        range,
                        initial,
                        meta: declared.meta,
                    }),
                }
            }
            (Type::Clock { hybrid: false }, _) => drop(self.game.clocks.push(leaf_name.into())),
            (Type::Clock { hybrid: true }, _) => self.has_hybrid_clocks = true,
            (&Type::Channel { urgent, broadcast }, _) => {
                let priority = self.game.default_priority;
                self.game.channels.push(Channel { name: leaf_name.into(), urgent, broadcast, priority });
            }
            _ => {}
        });
        if self.is_exhausted() {
            return Value::Error;
        }
        if declared.constant {
            self.reals.extend(contents.reals);
        }
        for (offset, value, span) in contents.late_clocks {
            let clock = clocks + offset as usize;
            if let Some(value) = value {
                self.durations.note_term(&Expr::Const(value), span);
                self.game.initial_clocks.insert(clock.into(), value);
            } else {
                self.irregular_clocks.insert(clock);
                let reason =
                    "a clock whose initial value is not a constant natural number is not analysed".into();
                self.game.obstacles.push(Obstacle { reason, span });
            }
        }
        let holder = |ids: std::ops::Range<usize>| {
            (!ids.is_empty()).then(|| Holder { name: full_name.clone(), ids, span: name.span })
        };
        self.clock_holders.extend(holder(clocks..self.game.clocks.len()));
        self.channel_holders.extend(holder(channels..self.game.channels.len()));
        Value::Object(Object { ty, area, at, selectors: Vec::new(), access, declared: name.span })
    }

    /// UPPAAL's parser takes a global constant outside its range, and published models have them. They
    /// load, but nothing about them is decided.
    fn excuses(&mut self, name: &str, range: Range, (value, span): (i32, Span)) -> bool {
        if range.contains(value)
            || self.current_process.is_some()
            || self.edits.iter().any(|edit| edit.span == span)
        {
            return false;
        }
        let reason = format!("{value} is outside the range {range} of the constant `{name}`");
        self.game.obstacles.push(Obstacle { reason, span });
        true
    }

    /// `bare` is the name's span, if a declaration outside a function gives no value.
    fn initial_cell(
        &mut self,
        name: &str,
        range: Range,
        given: Option<(i32, Span)>,
        bare: Option<Span>,
    ) -> i32 {
        let default = nearest_to_zero(range);
        match (given, bare) {
            (Some((value, _)), _) if range.contains(value) => return value,
            (Some((value, span)), _) => {
                self.error(
                    Code::OutOfRange,
                    span,
                    format!("{value} is outside the range {range} of `{name}`"),
                );
            }
            (None, Some(span)) if range.len() == 0 => {
                drop(self.error(Code::OutOfRange, span, format!("the range {range} is empty")))
            }
            (None, Some(span)) if default != 0 => {
                let message =
                    format!("`{name}` has no initial value and its range lacks 0, so it starts at {default}");
                self.report(
                    Diagnostic::warning(Code::ImplicitInitial, message)
                        .at(span)
                        .help("give it an initial value"),
                );
            }
            (None, _) => {}
        }
        default
    }

    pub fn has_room(&mut self, ty: &Type, span: Span) -> bool {
        let game = &self.game;
        let used = game.cells.len()
            + game.constants.len()
            + game.locals.len()
            + game.clocks.len()
            + game.channels.len();
        if used + ty.size().leaves() > caps::CELLS {
            self.exceed(span, caps::CELLS, "variables, constants, clocks and channels");
        }
        self.spend(ty.size().leaves(), span)
    }
}
