//! Expressions and annotations, which share one grammar.

use nom::Parser;

use super::token::{Number, Parsed, blank, expected, name, number, optional, refused, string, symbol};
use crate::flatzinc::limits::MAX_DEPTH;
use crate::flatzinc::syntax::{Call, Expr, ExprKind, Text};
use crate::model::IntSet;

pub fn expr(input: Text<'_>, depth: usize) -> Parsed<'_, Expr<'_>> {
    let start = blank(input);
    let (rest, kind) = match start {
        _ if depth > MAX_DEPTH => return refused(&start[..start.len().min(1)], "is nested more than 200 deep"),
        [b'[', rest @ ..] => list("]", depth + 1).map(ExprKind::Array).parse(rest)?,
        [b'{', rest @ ..] => set(rest, depth)?,
        [b'"', ..] => string.map(|_| ExprKind::String).parse(start)?,
        [b'0'..=b'9' | b'-' | b'+', ..] => number_or_range(start)?,
        _ => match name(start) {
            Ok((rest, b"true")) => (rest, ExprKind::Bool(true)),
            Ok((rest, b"false")) => (rest, ExprKind::Bool(false)),
            Ok((rest, name)) => after_name(name, rest, depth)?,
            Err(_) => return expected(input, "a value"),
        },
    };
    Ok((rest, Expr { text: &start[..start.len() - rest.len()], kind }))
}

/// Expressions with commas between them, and the closing symbol.
pub fn list<'a>(close: &'static str, depth: usize) -> impl Fn(Text<'a>) -> Parsed<'a, Vec<Expr<'a>>> {
    move |mut input| {
        let mut items = Vec::new();
        loop {
            if let (rest, true) = optional(close, input) {
                return Ok((rest, items));
            }
            let (rest, item) = expr(input, depth)?;
            items.push(item);
            let has_comma;
            (input, has_comma) = optional(",", rest);
            if !has_comma {
                return symbol(close)(input).map(|(rest, ())| (rest, items));
            }
        }
    }
}

fn after_name<'a>(name: Text<'a>, input: Text<'a>, depth: usize) -> Parsed<'a, ExprKind<'a>> {
    match blank(input) {
        [b'(', rest @ ..] => list(")", depth + 1).map(|args| ExprKind::Call(Box::new(Call { name, args }))).parse(rest),
        [b'[', index @ ..] => match (number, symbol("]")).parse(index)? {
            (rest, (Number::Int(index), ())) => Ok((rest, ExprKind::Access(name, index))),
            _ => expected(index, "an integer index"),
        },
        _ => Ok((input, ExprKind::Name)),
    }
}

fn number_or_range(input: Text<'_>) -> Parsed<'_, ExprKind<'_>> {
    let (rest, first) = number(input)?;
    let (rest, true) = optional("..", rest) else {
        return match first {
            Number::Int(value) => Ok((rest, ExprKind::Int(value))),
            Number::Float(value) => Ok((rest, ExprKind::Float(value))),
            Number::Infinite { .. } => refused(&input[..input.len() - rest.len()], "can only be the end of a range"),
        };
    };
    let (rest, last) = number(rest)?;
    let as_int = |end| match end {
        Number::Int(value) => Some(value),
        Number::Float(_) => None,
        Number::Infinite { negative } => Some(if negative { i64::MIN } else { i64::MAX }),
    };
    let as_float = |end| match end {
        Number::Int(value) => value as f64,
        Number::Float(value) => value,
        Number::Infinite { negative } => f64::INFINITY * if negative { -1.0 } else { 1.0 },
    };
    Ok(match (as_int(first), as_int(last)) {
        (Some(first), Some(last)) => (rest, ExprKind::Range(first, last)),
        _ => (rest, ExprKind::FloatSet(vec![(as_float(first), as_float(last))])),
    })
}

fn set(input: Text<'_>, depth: usize) -> Parsed<'_, ExprKind<'_>> {
    let (rest, members) = list("}", depth + 1)(input)?;
    let (mut ints, mut floats) = (Vec::new(), Vec::new());
    for member in members {
        match member.kind {
            ExprKind::Int(value) if floats.is_empty() => ints.push(value),
            ExprKind::Float(value) if ints.is_empty() => floats.push((value, value)),
            _ => return refused(member.text, "cannot be in this set: a set lists integers, or floats"),
        }
    }
    let int_set = || ExprKind::Set(Box::new(ints.into_iter().collect::<IntSet>()));
    Ok((rest, if floats.is_empty() { int_set() } else { ExprKind::FloatSet(floats) }))
}
