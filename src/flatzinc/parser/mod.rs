//! The grammar of FlatZinc text. Each parser skips the blanks before it, and the first error is final.

mod expr;
mod output;
mod printed_array;
mod token;

use nom::Parser;
use nom::combinator::consumed;

use super::diagnostic::{Fault, Reading};
use super::syntax::{BaseType, Call, Declaration, Expr, ExprKind, Item, Text, Type};
use crate::model::Sense;
use expr::{expr, list};
pub use output::{Statement, for_each_statement};
pub use printed_array::Axis;
use token::{Parsed, SyntaxError, blank, expected, keyword, name, optional, symbol};

pub fn for_each_item<'a>(source: Text<'a>, mut take: impl FnMut(Item<'a>) -> Reading<'a, ()>) -> Reading<'a, ()> {
    let mut input = blank(source);
    while !input.is_empty() {
        let (rest, (item, ())) = (item, symbol(";")).parse(input).map_err(|error| into_fault(error, input))?;
        take(item)?;
        input = blank(rest);
    }
    Ok(())
}

/// A number or a Boolean.
pub fn literal(text: Text<'_>) -> Reading<'_, Expr<'_>> {
    expr(text, 0).map(|(_, expr)| expr).map_err(|error| into_fault(error, text))
}

fn into_fault<'a>(error: nom::Err<SyntaxError<'a>>, input: Text<'a>) -> Fault<'a> {
    match error {
        nom::Err::Error(error) | nom::Err::Failure(error) => error.into_fault(),
        nom::Err::Incomplete(_) => Fault { text: &input[input.len()..], message: "the file ends early".into() },
    }
}

fn item(input: Text<'_>) -> Parsed<'_, Item<'_>> {
    match name(input) {
        Ok((rest, b"constraint")) => (name, symbol("("), list(")", 0), annotations)
            .map(|(name, (), args, annotations)| Item::Constraint { call: Call { name, args }, annotations })
            .parse(rest),
        Ok((rest, b"predicate")) => predicate(rest),
        Ok((rest, keyword @ b"solve")) => (annotations, goal)
            .map(|(annotations, objective)| Item::Solve { keyword, objective, annotations })
            .parse(rest),
        Ok((_, b"var" | b"array" | b"bool" | b"int" | b"float" | b"set")) => declaration(input),
        _ => expected(input, "a declaration, a constraint or a solve item"),
    }
}

fn annotations(mut input: Text<'_>) -> Parsed<'_, Vec<Expr<'_>>> {
    let mut annotations = Vec::new();
    while let (rest, true) = optional("::", input) {
        let annotation;
        (input, annotation) = expr(rest, 0)?;
        annotations.push(annotation);
    }
    Ok((input, annotations))
}

fn goal(input: Text<'_>) -> Parsed<'_, Option<(Sense, Expr<'_>)>> {
    let (rest, sense) = match name(input) {
        Ok((rest, b"satisfy")) => return Ok((rest, None)),
        Ok((rest, b"minimize")) => (rest, Sense::Minimize),
        Ok((rest, b"maximize")) => (rest, Sense::Maximize),
        _ => return expected(input, "`satisfy`, `minimize` or `maximize`"),
    };
    expr(rest, 0).map(|(rest, objective)| (rest, Some((sense, objective))))
}

fn predicate(input: Text<'_>) -> Parsed<'_, Item<'_>> {
    let (mut input, _) = (name, symbol("(")).parse(input)?;
    loop {
        if let (rest, true) = optional(")", input) {
            return Ok((rest, Item::Predicate));
        }
        let value_type = keyword("string").or(element_type.map(drop));
        let (rest, _) = (index_sets, value_type, symbol(":"), name, annotations).parse(input)?;
        input = optional(",", rest).0;
    }
}

fn declaration(input: Text<'_>) -> Parsed<'_, Item<'_>> {
    let (rest, (mut index_sets, element, (), name, annotations)) =
        (index_sets, element_type, symbol(":"), name, annotations).parse(input)?;
    if index_sets.len() > 1 {
        return expected(input, "an array of one dimension");
    }
    let (rest, value) = match optional("=", rest) {
        (rest, true) => expr(rest, 0).map(|(rest, value)| (rest, Some(value)))?,
        (rest, false) => (rest, None),
    };
    Ok((rest, Item::Declaration(Declaration { name, index_set: index_sets.pop(), element, annotations, value })))
}

/// The `array [...] of` before a type, if it is there.
fn index_sets(input: Text<'_>) -> Parsed<'_, Vec<Expr<'_>>> {
    match keyword("array")(input) {
        Ok((rest, ())) => (symbol("["), list("]", 0), keyword("of")).map(|((), sets, ())| sets).parse(rest),
        Err(_) => Ok((input, Vec::new())),
    }
}

fn element_type(input: Text<'_>) -> Parsed<'_, Type<'_>> {
    let prefix = |word, input| keyword(word)(input).map_or((input, false), |(rest, ())| (rest, true));
    let parts = |input| {
        let (input, is_var) = prefix("var", input);
        let (input, is_set) = prefix("set", input);
        let (input, ()) = if is_set { keyword("of")(input)? } else { (input, ()) };
        let (rest, domain) = expr(input, 0).or_else(|error| match error {
            nom::Err::Error(_) => expected(input, "a type"),
            failure => Err(failure),
        })?;
        let (base, domain) = match (&domain.kind, domain.text) {
            (ExprKind::Name, b"bool") if !is_set => (BaseType::Bool, None),
            (ExprKind::Name, b"int") => (BaseType::Int, None),
            (ExprKind::Name, b"float") => (BaseType::Float, None),
            (ExprKind::Range(..) | ExprKind::Set(_), _) => (BaseType::Int, Some(domain)),
            (ExprKind::FloatSet(_), _) => (BaseType::Float, Some(domain)),
            _ => return expected(input, "a type"),
        };
        Ok((rest, (is_var, if is_set { BaseType::Set } else { base }, domain)))
    };
    consumed(parts).map(|(text, (is_var, base, domain))| Type { text, is_var, base, domain }).parse(blank(input))
}
