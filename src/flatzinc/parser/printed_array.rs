//! Arrays as MiniZinc prints them: `[0: 1, 1: 2]`, and `[| 1, 2 | 3, 4 |]` with or without indices.

use super::expr::expr;
use super::token::{Parsed, blank, optional, refused, symbol};
use crate::flatzinc::syntax::{Expr, Text};

pub struct PrintedArray<'a> {
    /// Row by row.
    pub items: Vec<Expr<'a>>,
    pub axes: Vec<Axis<'a>>,
}

#[derive(Default)]
pub struct Axis<'a> {
    pub length: usize,
    /// Those that were printed, from the first on.
    pub indices: Vec<Expr<'a>>,
}

/// From just after the `[`.
pub fn printed_array(input: Text<'_>) -> Parsed<'_, PrintedArray<'_>> {
    let (rest, array) = match optional("|", input) {
        (rest, true) => table(rest)?,
        (rest, false) => {
            let (rest, Row { indices, items }) = row(rest)?;
            (rest, PrintedArray { axes: vec![Axis { length: items.len(), indices }], items })
        }
    };
    symbol("]")(rest).map(|(rest, ())| (rest, array))
}

/// Rows that each end in `|`. One of indices alone heads the columns.
fn table(mut input: Text<'_>) -> Parsed<'_, PrintedArray<'_>> {
    let (mut all_items, mut rows, mut columns) = (Vec::new(), Axis::default(), Axis::default());
    while !blank(input).starts_with(b"]") {
        let start = blank(input);
        let (rest, Row { indices, items }) = row(start)?;
        (input, ()) = symbol("|")(rest)?;
        if items.is_empty() && rows.length == 0 {
            columns.indices = indices;
        } else if rows.length > 0 && items.len() != columns.length {
            return refused(start[..start.len() - rest.len()].trim_ascii(), "is not as long as the rows before it");
        } else {
            (rows.length, columns.length) = (rows.length + 1, items.len());
            rows.indices.extend(indices);
            all_items.extend(items);
        }
    }
    Ok((input, PrintedArray { items: all_items, axes: vec![rows, columns] }))
}

#[derive(Default)]
struct Row<'a> {
    indices: Vec<Expr<'a>>,
    items: Vec<Expr<'a>>,
}

fn row(mut input: Text<'_>) -> Parsed<'_, Row<'_>> {
    let mut row = Row::default();
    while !matches!(blank(input), [b'|' | b']', ..]) {
        let (rest, entry) = expr(input, 1)?;
        if let (rest, true) = optional(":", rest) {
            row.indices.push(entry);
            input = rest;
        } else {
            row.items.push(entry);
            let (rest, true) = optional(",", rest) else { return Ok((rest, row)) };
            input = rest;
        }
    }
    Ok((input, row))
}
