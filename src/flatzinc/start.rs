//! A solution of an earlier model, matched to this one's outputs by names and indices. What does not match is left out.

use rustc_hash::FxHashMap;

use super::decode;
use super::diagnostic::Diagnostic;
use super::parser::{Axis, Statement, for_each_statement};
use super::solutions::{set, value};
use super::syntax::{Expr, ExprKind};
use crate::model::{IntSet, Model, Output, Shown};

#[derive(Default)]
pub struct Matched<'m> {
    pub items: Vec<(&'m Shown, IntSet)>,
    /// The values that have no place in the model, or that are of another type.
    pub unmatched: usize,
}

/// Of the last solution in a solver's output.
pub fn read_start<'m>(source: &[u8], model: &'m Model) -> Result<Matched<'m>, Diagnostic> {
    let outputs: FxHashMap<&[u8], &Output> = model.outputs.iter().map(|it| (it.name.as_bytes(), it)).collect();
    let (source, mut matched, mut has_ended) = (decode(source), Matched::default(), false);
    let outcome = for_each_statement(source.as_bytes(), |statement| {
        if let Statement::Assignment { name, value: expr, axes } = &statement {
            if has_ended {
                matched = Matched::default();
            }
            let output = outputs.get(name).copied();
            let (dimensions, items) = shape_of(expr, axes, output);
            for (position, item) in items.iter().enumerate() {
                let shown = output.and_then(|output| output.items.get(place_in(output, &dimensions, position)?));
                match shown.and_then(|shown| Some((shown, value(shown, item).ok()?))) {
                    Some(item) => matched.items.push(item),
                    None => matched.unmatched += 1,
                }
            }
        }
        has_ended = !matches!(statement, Statement::Assignment { .. });
        Ok(())
    });
    outcome.map(|()| matched).map_err(|fault| fault.locate(source.as_bytes()))
}

/// The first and last index of each dimension, and the elements. Indices that are not given begin where the output's do.
fn shape_of<'e, 'a>(expr: &'e Expr<'a>, axes: &[Axis], output: Option<&Output>) -> (Vec<(i64, i64)>, &'e [Expr<'a>]) {
    let own = output.map_or(&[][..], |it| &it.dimensions);
    match (expr.as_call(), &expr.kind) {
        (_, ExprKind::Array(items))
            if axes.len() < own.len() && output.is_some_and(|it| it.items.len() == items.len()) =>
        {
            (own.into(), items)
        }
        (_, ExprKind::Array(items)) => {
            let range = |(number, axis): (usize, &Axis)| {
                let given = axis
                    .indices
                    .first()
                    .and_then(|it| if let ExprKind::Int(first) = it.kind { Some(first) } else { None });
                let first = given.or(own.get(number).map(|it| it.0)).unwrap_or(1);
                (first, first.saturating_add(axis.length as i64 - 1))
            };
            (axes.iter().enumerate().map(range).collect(), items)
        }
        ((_, [index_sets @ .., Expr { kind: ExprKind::Array(items), .. }]), _) => {
            (index_sets.iter().map(|it| set(it).and_then(|it| it.bounds()).unwrap_or((1, 0))).collect(), items)
        }
        _ => (Vec::new(), std::slice::from_ref(expr)),
    }
}

/// The place in the output of the element at this position of an array with these dimensions.
fn place_in(output: &Output, dimensions: &[(i64, i64)], position: usize) -> Option<usize> {
    (dimensions.len() == output.dimensions.len()).then_some(())?;
    let (mut rest, mut place, mut stride) = (position as i128, 0, 1);
    for (&(first, last), &(own_first, own_last)) in dimensions.iter().zip(&output.dimensions).rev() {
        let [length, own_length] =
            [(first, last), (own_first, own_last)].map(|(a, b)| i128::from(b) - i128::from(a) + 1);
        let offset = i128::from(first) + rest.checked_rem(length)? - i128::from(own_first);
        (0..own_length).contains(&offset).then_some(())?;
        (rest, place, stride) = (rest / length, place + offset * stride, stride * own_length);
    }
    (rest == 0).then_some(place as usize)
}
