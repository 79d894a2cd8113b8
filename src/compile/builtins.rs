//! The names that every model has. A model may declare its own in their place.

use std::f64::consts;

use super::compiler::Compiler;
use super::constraint::whole;
use super::expression::SPAWNING;
use super::fold;
use super::scope::Symbol;
use super::types::{Declared, Sort, Type};
use super::value::{Real, Value};
use crate::model::{BinaryOp, Expr, Range};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

const RANDOM: &str = "random numbers are not analysed where they affect the behaviour";

#[derive(Clone, Copy, Debug)]
pub enum Builtin {
    Abs,
    /// A function of doubles, with its arity and, where it is computed for constants, its definition.
    Math {
        arity: usize,
        result: Option<Sort>,
        compute: Option<fn(&[f64]) -> f64>,
    },
    Random {
        arity: usize,
    },
    /// `exit` and `numOf`.
    Dynamic,
}

type Definition = (&'static str, usize, fn(&[f64]) -> f64);

const REAL_FUNCTIONS: &[Definition] = &[
    ("fabs", 1, |x| x[0].abs()),
    ("fmod", 2, |x| x[0] % x[1]),
    ("fma", 3, |x| x[0].mul_add(x[1], x[2])),
    ("fmax", 2, |x| x[0].max(x[1])),
    ("fmin", 2, |x| x[0].min(x[1])),
    ("fdim", 2, |x| (x[0] - x[1]).max(0.0)),
    ("exp", 1, |x| x[0].exp()),
    ("exp2", 1, |x| x[0].exp2()),
    ("expm1", 1, |x| x[0].exp_m1()),
    ("ln", 1, |x| x[0].ln()),
    ("log", 1, |x| x[0].log10()),
    ("log10", 1, |x| x[0].log10()),
    ("log2", 1, |x| x[0].log2()),
    ("log1p", 1, |x| x[0].ln_1p()),
    ("pow", 2, |x| x[0].powf(x[1])),
    ("sqrt", 1, |x| x[0].sqrt()),
    ("cbrt", 1, |x| x[0].cbrt()),
    ("hypot", 2, |x| x[0].hypot(x[1])),
    ("sin", 1, |x| x[0].sin()),
    ("cos", 1, |x| x[0].cos()),
    ("tan", 1, |x| x[0].tan()),
    ("asin", 1, |x| x[0].asin()),
    ("acos", 1, |x| x[0].acos()),
    ("atan", 1, |x| x[0].atan()),
    ("atan2", 2, |x| x[0].atan2(x[1])),
    ("sinh", 1, |x| x[0].sinh()),
    ("cosh", 1, |x| x[0].cosh()),
    ("tanh", 1, |x| x[0].tanh()),
    ("asinh", 1, |x| x[0].asinh()),
    ("acosh", 1, |x| x[0].acosh()),
    ("atanh", 1, |x| x[0].atanh()),
    ("ceil", 1, |x| x[0].ceil()),
    ("floor", 1, |x| x[0].floor()),
    ("trunc", 1, |x| x[0].trunc()),
    ("round", 1, |x| x[0].round()),
    ("ldexp", 2, |x| x[0] * x[1].exp2()),
    ("copysign", 2, |x| x[0].copysign(x[1])),
];

const PREDICATES: &[Definition] = &[
    ("signbit", 1, |x| x[0].is_sign_negative().into()),
    ("isfinite", 1, |x| x[0].is_finite().into()),
    ("isinf", 1, |x| x[0].is_infinite().into()),
    ("isnan", 1, |x| x[0].is_nan().into()),
    ("isnormal", 1, |x| x[0].is_normal().into()),
    ("isunordered", 1, |x| x[0].is_nan().into()),
];

const UNCOMPUTED: &[(&str, usize, Option<Sort>)] = &[
    ("erf", 1, None),
    ("erfc", 1, None),
    ("tgamma", 1, None),
    ("lgamma", 1, None),
    ("logb", 1, None),
    ("nextafter", 2, None),
    ("ilogb", 1, Some(Sort::Int)),
    ("fpclassify", 1, Some(Sort::Int)),
];

const RANDOM_FUNCTIONS: &[(&str, usize)] = &[
    ("random", 1),
    ("normal", 2),
    ("random_normal", 2),
    ("random_poisson", 1),
    ("random_arcsine", 2),
    ("random_beta", 2),
    ("random_gamma", 2),
    ("random_weibull", 2),
    ("random_tri", 3),
];

const INTEGER_TYPES: &[(&str, i32, i32)] = &[
    ("int8", i8::MIN as i32, i8::MAX as i32),
    ("uint8", 0, u8::MAX as i32),
    ("int16", i16::MIN as i32, i16::MAX as i32),
    ("uint16", 0, u16::MAX as i32),
    ("int32", i32::MIN, i32::MAX),
];

const REALS: &[(&str, f64)] = &[
    ("FLT_MIN", f32::MIN_POSITIVE as f64),
    ("FLT_MAX", f32::MAX as f64),
    ("DBL_MIN", f64::MIN_POSITIVE),
    ("DBL_MAX", f64::MAX),
    ("M_PI", consts::PI),
    ("M_PI_2", consts::FRAC_PI_2),
    ("M_PI_4", consts::FRAC_PI_4),
    ("M_E", consts::E),
    ("M_LOG2E", consts::LOG2_E),
    ("M_LOG10E", consts::LOG10_E),
    ("M_LN2", consts::LN_2),
    ("M_LN10", consts::LN_10),
    ("M_1_PI", consts::FRAC_1_PI),
    ("M_2_PI", consts::FRAC_2_PI),
    ("M_2_SQRTPI", consts::FRAC_2_SQRT_PI),
    ("M_SQRT2", consts::SQRT_2),
    ("M_SQRT1_2", consts::FRAC_1_SQRT_2),
];

impl Compiler {
    /// Fills the outermost scope, and enters the model's global one.
    pub fn declare_builtins(&mut self) {
        let mut add = |name: &str, symbol| self.define(&Name { text: name.into(), span: Span::NONE }, symbol);
        let type_of = |ty| Symbol::Type(Declared { ty, constant: false, meta: false });
        let math = |arity, result, compute| Symbol::Builtin(Builtin::Math { arity, result, compute });
        add("double", type_of(Type::Double));
        add("string", type_of(Type::TEXT));
        for &(name, low, high) in INTEGER_TYPES {
            add(&format!("{name}_t"), type_of(Type::Int(Sort::Int, Some(Range { low, high }))));
            add(&format!("{}_MAX", name.to_uppercase()), Symbol::Value(Value::int(high)));
            if low < 0 {
                add(&format!("{}_MIN", name.to_uppercase()), Symbol::Value(Value::int(low)));
            }
        }
        REALS.iter().for_each(|&(name, value)| add(name, Symbol::Value(Value::Real(Real::known(value)))));
        REAL_FUNCTIONS.iter().for_each(|&(name, arity, f)| add(name, math(arity, None, Some(f))));
        PREDICATES.iter().for_each(|&(name, arity, f)| add(name, math(arity, Some(Sort::Bool), Some(f))));
        UNCOMPUTED.iter().for_each(|&(name, arity, result)| add(name, math(arity, result, None)));
        RANDOM_FUNCTIONS
            .iter()
            .for_each(|&(name, arity)| add(name, Symbol::Builtin(Builtin::Random { arity })));
        add("fint", math(1, Some(Sort::Int), Some(|x| x[0].trunc())));
        add("abs", Symbol::Builtin(Builtin::Abs));
        add("exit", Symbol::Builtin(Builtin::Dynamic));
        add("numOf", Symbol::Builtin(Builtin::Dynamic));
        self.names.enter(self.names.view());
    }

    pub fn call_builtin(
        &mut self,
        builtin: Builtin,
        name: &str,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Value {
        let arity = match builtin {
            Builtin::Dynamic => return Value::Int(self.unknown_effect(SPAWNING, span), Sort::Int),
            Builtin::Abs => 1,
            Builtin::Math { arity, .. } | Builtin::Random { arity } => arity,
        };
        let values: Vec<Value> = arguments.iter().map(|argument| self.operand(argument)).collect();
        if !self.has_arity(name, arity, arguments.len(), span, Span::NONE) {
            return Value::Error;
        }
        if let (Builtin::Abs, Some(value)) = (builtin, values.first()) {
            return self
                .number(value.clone(), arguments[0].span)
                .map_or(Value::Error, |value| self.abs(value, span));
        }
        let reals: Vec<_> =
            values.into_iter().zip(arguments).map(|(value, at)| self.real(value, at.span)).collect();
        let Some(reals) = reals.into_iter().collect::<Option<Vec<Real>>>() else { return Value::Error };
        let known: Option<Vec<f64>> = reals.iter().map(|real| real.known).collect();
        let inherited = reals.iter().find(|real| real.known.is_none()).map(|real| real.reason);
        let mut real = Real::unknown(reals.into_iter().flat_map(|real| real.effects).collect());
        let Builtin::Math { result, compute, .. } = builtin else {
            return Value::Real(Real { reason: RANDOM, ..real });
        };
        real.known = compute.zip(known).map(|(compute, known)| compute(&known));
        real.reason = inherited.unwrap_or(real.reason);
        match (result, real.known.and_then(whole)) {
            (None, _) => Value::Real(real),
            (Some(sort), Some(value)) => Value::Int(Expr::Const(value), sort),
            (Some(sort), None) => Value::Int(self.unknown_after(real.effects, real.reason, span), sort),
        }
    }

    fn abs(&mut self, value: Expr, span: Span) -> Value {
        let larger = |value: Expr| fold::binary(BinaryOp::Max, value.clone(), fold::minus(value, span), span);
        if matches!(value, Expr::Const(_))
            || matches!(&value, Expr::Load(place) if place.subscripts.is_empty())
        {
            return Value::Int(larger(value), Sort::Int);
        }
        // A function evaluates the operand once, and has no effect that a guard could be blamed for.
        let (cell, parameter) = self.counter(&Name { text: "abs".into(), span }, Range::ANY);
        if self.is_dry {
            return Value::Int(fold::sequence(vec![value], parameter), Sort::Int);
        }
        let body = crate::model::Statement::Return(larger(parameter));
        let function =
            crate::model::Function { name: "abs".into(), parameters: vec![cell], body, must_return: true };
        Value::Int(Expr::Call(self.game.functions.push(function), vec![value], span), Sort::Int)
    }
}
