//! Types, variables, parameters and functions.

use std::sync::Arc;

use nom::Parser;
use nom::combinator::{cut, opt};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::ast::*;
use super::expression::{expression, sequence};
use super::lexer::TokenKind;
use super::statement::block;
use super::tokens::{Parsed, Tokens, after, commas, name, parenthesised, token};

/// Whether a type comes next, and not an expression.
pub fn at_type(input: Tokens) -> bool {
    let second = input.nth(1);
    match input.peek().text {
        "const" | "urgent" | "broadcast" | "int" | "bool" | "clock" | "chan" | "void" | "struct" => true,
        "meta" | "hybrid" if second.kind == TokenKind::Keyword => at_type(input.skip(1)),
        "scalar" if second.text == "[" => true,
        "spawn" | "assert" => false,
        _ => input.is_name(0) && input.is_name(1) && second.text != "xor",
    }
}

pub fn type_name(input: Tokens<'_>) -> Parsed<'_, Type> {
    let (mut rest, mut prefixes) = (input, Prefixes::default());
    loop {
        let prefix = match rest.peek().text {
            "const" => &mut prefixes.constant,
            "urgent" => &mut prefixes.urgent,
            "broadcast" => &mut prefixes.broadcast,
            "meta" => &mut prefixes.meta,
            "hybrid" if rest.nth(1).text == "clock" => &mut prefixes.hybrid,
            _ => break,
        };
        *prefix = true;
        if rest.rest.len() < input.rest.len() && !input.at_all(&["urgent", "broadcast"]) {
            return rest.refuse(
                "this cannot follow the word before it",
                "only `urgent broadcast` has two such words",
            );
        }
        rest = rest.skip(1);
    }
    let (rest, kind) = rest.nested(type_kind)?;
    Ok((rest, Type { prefixes, kind: Arc::new(kind), span: input.span_to(rest) }))
}

fn type_kind(input: Tokens<'_>) -> Parsed<'_, TypeKind> {
    let rest = input.skip(1);
    match input.peek().text {
        "void" => Ok((rest, TypeKind::Void)),
        "bool" => Ok((rest, TypeKind::Bool)),
        "clock" => Ok((rest, TypeKind::Clock)),
        "chan" => Ok((rest, TypeKind::Channel)),
        "int" => after("[", terminated(separated_pair(expression, token(","), expression), token("]")))
            .map(|bounds| TypeKind::Int(bounds.map(Into::into)))
            .parse(rest),
        "scalar" if rest.at("[") => {
            delimited(token("["), expression, token("]")).map(TypeKind::Scalar).parse(rest)
        }
        "struct" => {
            input.note_modern();
            let (mut rest, mut fields) = (token("{")(rest)?.0, Vec::new());
            while fields.is_empty() || !rest.at("}") {
                let (next, field) = (type_name, |input| declarators(input, false)).parse(rest)?;
                fields.push(Variables { base: field.0, declarators: field.1 });
                rest = next;
            }
            Ok((rest.skip(1), TypeKind::Struct(fields)))
        }
        _ if input.is_name(0) => name.map(TypeKind::Named).parse(input),
        _ => input.expected("a type"),
    }
}

fn dimensions(input: Tokens<'_>) -> Parsed<'_, Vec<Dimension>> {
    let dimension = |input| match at_type(input) {
        true => type_name.map(Dimension::Type).parse(input),
        false => expression.map(Dimension::Expr).parse(input),
    };
    many0(preceded(token("["), cut(terminated(dimension, token("]"))))).parse(input)
}

fn initialiser(input: Tokens<'_>) -> Parsed<'_, Initialiser> {
    if !input.at("{") {
        return expression.map(Initialiser::Expr).parse(input);
    }
    let (rest, parts) = input.skip(1).nested(|input| {
        terminated(commas((opt(terminated(name, token(":"))), initialiser)), token("}")).parse(input)
    })?;
    Ok((rest, Initialiser::List(parts, input.span_to(rest))))
}

/// `a, b[2] = {1, 2};`
fn declarators<'a>(input: Tokens<'a>, may_initialise: bool) -> Parsed<'a, Vec<Declarator>> {
    let declarator = |input: Tokens<'a>| {
        let (rest, (name, dimensions)) = (name, dimensions).parse(input)?;
        let (rest, initialiser) = match rest.peek().text {
            "=" | ":=" if may_initialise => initialiser.map(Some).parse(rest.skip(1))?,
            _ => (rest, None),
        };
        Ok((rest, Declarator { name, dimensions, initialiser }))
    };
    terminated(commas(declarator), token(";")).parse(input)
}

/// The type of UPPAAL 3's constants, which were all integers. `input` is at `const`.
fn old_constant_type(input: Tokens) -> Type {
    input.note_old("give the constant a type, as in `const int N = 5;`");
    input.modernise(input.peek().span, "const int");
    let prefixes = Prefixes { constant: true, ..Prefixes::default() };
    Type { prefixes, kind: Arc::new(TypeKind::Int(None)), span: input.peek().span }
}

/// `const N 5, M N + 1;`
fn old_constants<'a>(input: Tokens<'a>) -> Parsed<'a, Variables> {
    let declarator = |input: Tokens<'a>| {
        let (value, (name, dimensions)) = (name, dimensions).parse(input)?;
        let (rest, initialiser) = if value.at("=") || value.at(":=") {
            initialiser(value.skip(1))?
        } else {
            value.modernise(input.span_to(value).after(), " =");
            initialiser(value)?
        };
        Ok((rest, Declarator { name, dimensions, initialiser: Some(initialiser) }))
    };
    let (rest, declarators) = terminated(commas(declarator), token(";")).parse(input.skip(1))?;
    Ok((rest, Variables { base: old_constant_type(input), declarators }))
}

/// Whether `const` is followed by the name of a constant, and not by that of a type.
fn at_old_constant(input: Tokens) -> bool {
    if !input.at("const") || !input.is_name(1) || matches!(input.nth(1).text, "scalar" | "meta") {
        return false;
    }
    // `const T x = ...` against `const N M + 1`
    !input.is_name(2) || !(input.has_seen_modern() || matches!(input.nth(3).text, "=" | ":=" | "[" | "("))
}

fn parameter(input: Tokens<'_>) -> Parsed<'_, Parameter> {
    let (rest, base) = type_name(input)?;
    parameter_of(rest, base)
}

fn parameter_of(input: Tokens<'_>, base: Type) -> Parsed<'_, Parameter> {
    let (rest, (ampersand, name, dimensions)) = (opt(token("&")), name, dimensions).parse(input)?;
    if ampersand.is_some() {
        input.note_modern();
    }
    Ok((rest, Parameter { base, by_reference: ampersand.is_some(), name, dimensions }))
}

/// Also in UPPAAL 3's form: `const a, b; clock x`.
pub fn template_parameters(mut input: Tokens<'_>) -> Parsed<'_, Vec<Parameter>> {
    const HELP: &str = "give each parameter its own type, and put commas between them";
    let mut parameters = Vec::new();
    let mut group: Option<(Type, String)> = None;
    loop {
        let is_bare =
            |n: usize| input.is_name(n) && matches!(input.nth(n + 1).text, "" | "," | ";" | ")" | "[");
        let (rest, base, text) = match group.take() {
            Some((base, text)) if is_bare(0) && !input.at("scalar") => {
                input.note_old(HELP);
                input.modernise(input.peek().span.before(), format!("{text} "));
                (input, base, text)
            }
            _ if input.at("const") && is_bare(1) => {
                (input.skip(1), old_constant_type(input), "const int".into())
            }
            _ => type_name(input).map(|(rest, base)| (rest, base, input.text_to(rest)))?,
        };
        let (rest, parameter) = parameter_of(rest, base.clone())?;
        parameters.push(parameter);
        match rest.peek().text {
            "," => group = Some((base, text)),
            ";" => {
                rest.note_old(HELP);
                rest.modernise(rest.peek().span, ",");
            }
            _ => return Ok((rest, parameters)),
        }
        input = rest.skip(1);
    }
}

/// Variables and types, which a function may declare too.
pub fn local_declaration(input: Tokens<'_>) -> Parsed<'_, Declaration> {
    if input.at("typedef") {
        input.note_modern();
        let (rest, (base, declarators)) =
            (type_name, |input| declarators(input, false)).parse(input.skip(1))?;
        return Ok((rest, Declaration::Types(Variables { base, declarators })));
    }
    let (rest, base) = type_name(input)?;
    variables(input, rest, base)
}

fn variables<'a>(start: Tokens, input: Tokens<'a>, base: Type) -> Parsed<'a, Declaration> {
    if base.prefixes.constant {
        start.note_modern();
    }
    let (rest, declarators) = declarators(input, true)?;
    Ok((rest, Declaration::Variables(Variables { base, declarators })))
}

pub fn declaration(input: Tokens<'_>) -> Parsed<'_, Declaration> {
    let second = input.nth(1);
    let hook = || delimited(token("{"), sequence, token("}"));
    match input.peek().text {
        "typedef" => local_declaration(input),
        "const" if at_old_constant(input) => old_constants.map(Declaration::Variables).parse(input),
        "chan" if second.text == "priority" && input.is_name(2) => channel_priority(input),
        "before_update" if second.text == "{" => hook().map(Declaration::BeforeUpdate).parse(input.skip(1)),
        "after_update" if second.text == "{" => hook().map(Declaration::AfterUpdate).parse(input.skip(1)),
        "import" if second.kind == TokenKind::Text => imports(input.skip(2)),
        "dynamic" if input.is_name(1) && input.nth(2).text == "(" => {
            let signature = terminated(name, (|input| parenthesised(input, parameter), token(";")));
            signature.map(Declaration::Spawnable).parse(input.skip(1))
        }
        _ if !at_type(input) => input.expected("a declaration"),
        _ => {
            let (rest, base) = type_name(input)?;
            if rest.nth(1).text != "(" {
                return variables(input, rest, base);
            }
            rest.note_modern();
            let (rest, (name, parameters, body)) =
                (name, |input| parenthesised(input, parameter), block).parse(rest)?;
            let function = Function { result: base, name, parameters, body: Some(body) };
            Ok((rest, Declaration::Functions(vec![Arc::new(function)])))
        }
    }
}

/// `{ int f(); alias = int g(); };`
fn imports(input: Tokens<'_>) -> Parsed<'_, Declaration> {
    let (mut rest, mut functions) = (token("{")(input)?.0, Vec::new());
    while !rest.at("}") {
        let alias = opt(terminated(name, token("=")));
        let (next, (alias, result, name, parameters, _)) =
            (alias, type_name, name, |input| parenthesised(input, parameter), token(";")).parse(rest)?;
        functions.push(Arc::new(Function { result, name: alias.unwrap_or(name), parameters, body: None }));
        rest = next;
    }
    Ok((opt(token(";")).parse(rest.skip(1))?.0, Declaration::Functions(functions)))
}

fn channel_priority<'a>(input: Tokens<'a>) -> Parsed<'a, Declaration> {
    let entry = |input: Tokens<'a>| match input.at("default") {
        true => Ok((input.skip(1), None)),
        false => super::expression::postfixed.map(Some).parse(input),
    };
    let (rest, levels) =
        terminated(separated_list1(token("<"), commas(entry)), token(";")).parse(input.skip(2))?;
    Ok((rest, Declaration::ChannelPriority(levels, input.span_to(input.skip(2)))))
}

/// The declarations of a template, which in XTA end at `state`.
pub fn declarations(mut input: Tokens<'_>) -> Parsed<'_, Vec<Declaration>> {
    let mut found = Vec::new();
    while !matches!(input.peek().text, "" | "state" | "process" | "system") {
        match declaration(input) {
            Ok((rest, declaration)) => {
                found.push(declaration);
                input = rest;
            }
            Err(error) => input = input.recover(error),
        }
    }
    Ok((input, found))
}
