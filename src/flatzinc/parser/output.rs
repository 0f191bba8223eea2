//! The grammar of a solver's output. Statistics are comments to it.

use nom::Parser;

use super::expr::expr;
use super::into_fault;
use super::printed_array::{Axis, PrintedArray, printed_array};
use super::token::{Parsed, blank, expected, name, symbol};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::{Expr, ExprKind, Text};

pub enum Statement<'a> {
    Assignment {
        name: Text<'a>,
        value: Expr<'a>,
        /// The shape of an array in brackets.
        axes: Vec<Axis<'a>>,
    },
    EndOfSolution(Text<'a>),
    /// A line such as `==========` or `=====UNKNOWN=====`.
    Status(Text<'a>),
}

pub fn for_each_statement<'a>(
    source: Text<'a>,
    mut take: impl FnMut(Statement<'a>) -> Reading<'a, ()>,
) -> Reading<'a, ()> {
    let mut input = blank(source);
    while !input.is_empty() {
        let (rest, statement) = statement(input).map_err(|error| into_fault(error, input))?;
        take(statement)?;
        input = blank(rest);
    }
    Ok(())
}

fn statement(input: Text<'_>) -> Parsed<'_, Statement<'_>> {
    if let Some(rest) = input.strip_prefix(b"----------") {
        return Ok((rest, Statement::EndOfSolution(input)));
    }
    if input.starts_with(b"=====") {
        let length = input.iter().take_while(|byte| byte.is_ascii_graphic()).count();
        return Ok((&input[length..], Statement::Status(&input[..length])));
    }
    let Some((rest, name)) = output_name(input) else { return expected(input, "an assignment or `----------`") };
    (symbol("="), value, symbol(";"))
        .map(|((), (value, axes), ())| Statement::Assignment { name, value, axes })
        .parse(rest)
}

/// That of a column of an MPS or LP file may have any letters, and is followed by one number.
fn output_name(input: Text<'_>) -> Option<(Text<'_>, Text<'_>)> {
    name(input).ok().filter(|(rest, _)| blank(rest).starts_with(b"=")).or_else(|| {
        let line = input.split(|&byte| byte == b'\n').next()?;
        let (name, rest) = input.split_at(line.iter().rposition(|&byte| byte == b'=')?);
        Some((rest, name.trim_ascii_end()))
    })
}

fn value(input: Text<'_>) -> Parsed<'_, (Expr<'_>, Vec<Axis<'_>>)> {
    let start = blank(input);
    let Some(inside) = start.strip_prefix(b"[") else {
        return expr(input, 0).map(|(rest, value)| (rest, (value, Vec::new())));
    };
    let (rest, PrintedArray { items, axes }) = printed_array(inside)?;
    Ok((rest, (Expr { text: &start[..start.len() - rest.len()], kind: ExprKind::Array(items) }, axes)))
}
