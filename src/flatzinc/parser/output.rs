//! The grammar of a solver's output. Statistics are comments to it.

use nom::Parser;

use super::expr::expr;
use super::into_fault;
use super::token::{Parsed, blank, expected, name, symbol};
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::{Expr, Text};

pub enum Statement<'a> {
    Assignment {
        name: Text<'a>,
        value: Expr<'a>,
    },
    EndOfSolution(Text<'a>),
    /// A line such as `==========` or `=====UNKNOWN=====`.
    Status,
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
        return Ok((&input[length..], Statement::Status));
    }
    let Ok((rest, name)) = name(input) else { return expected(input, "an assignment or `----------`") };
    (symbol("="), |input| expr(input, 0), symbol(";"))
        .map(|((), value, ())| Statement::Assignment { name, value })
        .parse(rest)
}
