//! Any solver's output, read back as values for a model's outputs.

use rustc_hash::FxHashMap;

use super::decode;
use super::diagnostic::{Diagnostic, Lines, Reading, fault, quoted, unexpected};
use super::parser::{Axis, Statement, for_each_statement};
use super::syntax::{Expr, ExprKind, Text};
use crate::model::{IntSet, Model, Output, Shown, keys_within};

/// All that a solver printed.
pub struct Printed<'m> {
    pub solutions: Vec<PrintedSolution<'m>>,
    pub statuses: Vec<PrintedStatus>,
}

pub struct PrintedStatus {
    pub line: u32,
    /// What stands between the equals signs, such as `UNKNOWN`; nothing for `==========`.
    pub word: String,
}

pub struct PrintedSolution<'m> {
    /// Where it begins in its file.
    pub line: u32,
    pub outputs: Vec<PrintedOutput<'m>>,
}

pub struct PrintedOutput<'m> {
    pub output: &'m Output,
    /// For each item: a set's members, or the value of a variable. A float has keys, and may be an interval.
    pub values: Vec<IntSet>,
}

/// The last solution needs no line of dashes after it.
pub fn read_solutions<'m>(source: &[u8], model: &'m Model) -> Result<Printed<'m>, Diagnostic> {
    let source = decode(source);
    solutions(source.as_bytes(), model).map_err(|fault| fault.locate(source.as_bytes()))
}

fn solutions<'a, 'm>(source: Text<'a>, model: &'m Model) -> Reading<'a, Printed<'m>> {
    let outputs: FxHashMap<&[u8], &Output> = model.outputs.iter().map(|it| (it.name.as_bytes(), it)).collect();
    let (mut solutions, mut current, mut statuses) = (Vec::new(), None, Vec::new());
    let mut lines = Lines::new(source);
    let begin = |line| PrintedSolution { line, outputs: Vec::new() };
    for_each_statement(source, |statement| {
        match statement {
            Statement::Assignment { name, value, axes } => {
                let Some(&output) = outputs.get(name) else {
                    return fault(name, format!("the model has no output {}", quoted(name)));
                };
                let printed = PrintedOutput { output, values: values(output, &value)? };
                check_shape(output, value.text, &axes)?;
                current.get_or_insert_with(|| begin(lines.line_of(name))).outputs.push(printed);
            }
            Statement::EndOfSolution(dashes) => {
                solutions.push(current.take().unwrap_or_else(|| begin(lines.line_of(dashes))))
            }
            Statement::Status(text) => {
                let word = String::from_utf8_lossy(text).trim_matches('=').into();
                statuses.push(PrintedStatus { line: lines.line_of(text), word });
            }
        }
        Ok(())
    })?;
    solutions.extend(current);
    if solutions.is_empty() && statuses.is_empty() {
        return fault(&source[..0], "the file has neither a solution nor a status such as `=====UNKNOWN=====`");
    }
    Ok(Printed { solutions, statuses })
}

fn values<'a>(output: &Output, expr: &Expr<'a>) -> Reading<'a, Vec<IntSet>> {
    let items = if output.dimensions.is_empty() { std::slice::from_ref(expr) } else { elements(output, expr)? };
    if items.len() != output.items.len() {
        return fault(expr.text, format!("expected {} elements, found {}", output.items.len(), items.len()));
    }
    output.items.iter().zip(items).map(|(shown, item)| value(shown, item)).collect()
}

/// A flat list may stand for any array, and FlatZinc JSON knows only flat ones.
fn check_shape<'a>(output: &Output, array: Text<'a>, axes: &[Axis<'a>]) -> Reading<'a, ()> {
    if axes.len() != output.dimensions.len() || output.items.is_empty() {
        return Ok(());
    }
    for (axis, &(first, last)) in axes.iter().zip(&output.dimensions) {
        // An index that is no integer is a member of an enum, which FlatZinc does not name.
        let is_wrong = |(index, expected): &(&Expr, i64)| matches!(index.kind, ExprKind::Int(it) if it != *expected);
        if let Some((index, expected)) = axis.indices.iter().zip(first..=last).find(is_wrong) {
            return unexpected(&format!("the index {expected}"), index.text);
        }
        if axis.length as u64 != last.abs_diff(first) + 1 {
            return fault(array, format!("expected {} rows, found {}", last.abs_diff(first) + 1, axis.length));
        }
    }
    Ok(())
}

/// The elements of `[...]` or of `array2d(1..2, 1..3, [...])`.
fn elements<'e, 'a>(output: &Output, expr: &'e Expr<'a>) -> Reading<'a, &'e [Expr<'a>]> {
    let (index_sets, list) = match expr.as_call() {
        (name, [index_sets @ .., list]) if name.starts_with(b"array") => (index_sets, list),
        _ => (&[][..], expr),
    };
    let ExprKind::Array(items) = &list.kind else { return unexpected("an array", list.text) };
    // Solvers differ in how they write the indices of an empty array.
    for (index_set, &(first, last)) in index_sets.iter().zip(&output.dimensions).filter(|_| !items.is_empty()) {
        if set(index_set) != Some(IntSet::range(first, last)) {
            return unexpected(&format!("the indices {first}..{last}"), index_set.text);
        }
    }
    Ok(items)
}

pub(super) fn value<'a>(shown: &Shown, expr: &Expr<'a>) -> Reading<'a, IntSet> {
    let only = |value| IntSet::range(value, value);
    match (shown, &expr.kind) {
        (Shown::Bool(_), &ExprKind::Bool(value)) => Ok(only(value.into())),
        (Shown::Bool(_), &ExprKind::Int(value @ (0 | 1))) | (Shown::Int(_), &ExprKind::Int(value)) => Ok(only(value)),
        (Shown::Float(_), &ExprKind::Int(value)) => Ok(keys_within([(value as f64, value as f64)])),
        (Shown::Float(_), &ExprKind::Float(value)) => Ok(keys_within([(value, value)])),
        (Shown::Float(_), ExprKind::FloatSet(ranges)) if matches!(ranges[..], [(min, max)] if min <= max) => {
            Ok(keys_within(ranges.iter().copied()))
        }
        (Shown::Bool(_), _) => unexpected("a Boolean", expr.text),
        (Shown::Int(_), _) => unexpected("an integer", expr.text),
        (Shown::Float(_), _) => unexpected("a float", expr.text),
        (Shown::Set(_), _) => set(expr).map_or_else(|| unexpected("a set of integers", expr.text), Ok),
    }
}

pub(super) fn set(expr: &Expr) -> Option<IntSet> {
    match &expr.kind {
        ExprKind::Range(min, max) => Some(IntSet::range(*min, *max)),
        ExprKind::Set(set) => Some(IntSet::clone(set)),
        _ => None,
    }
}
