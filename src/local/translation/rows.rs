//! What a constraint can compute.

use crate::model::{Constraint, Counts, FloatRelation, Global, Model, Reification, Relation, Row, VarId};

pub fn is_row(constraint: &Constraint) -> bool {
    match &constraint.relation {
        Relation::Float(relation) => matches!(**relation, FloatRelation::Linear { .. }),
        relation => matches!(relation, Relation::Linear { .. } | Relation::Clause { .. }),
    }
}

/// Its relation over the open variables, whatever its control says.
pub fn open_row(constraint: &Constraint, model: &Model) -> Option<Row> {
    let mut row = Row::as_written(&constraint.relation)?;
    row.terms.retain(|&mut (coefficient, var)| {
        let value = model.domain(var).single_value();
        row.rhs -= value.map_or(0.0, |value| coefficient * model.as_float(var, value));
        value.is_none() && coefficient != 0.0
    });
    Some(row)
}

/// The variables to which an equation gives a value of their type, whatever the others are.
pub fn givable(row: &Row, model: &Model) -> impl Iterator<Item = VarId> {
    let is_whole = row.rhs.fract() == 0.0 && row.terms.iter().all(|it| !model.is_float(it.1) && it.0.fract() == 0.0);
    row.terms.iter().filter(move |it| model.is_float(it.1) || is_whole && it.0.abs() == 1.0).map(|it| it.1)
}

/// The variables that the constraint can compute from its others.
pub fn defined_candidates(constraint: &Constraint, model: &Model) -> Vec<VarId> {
    match (&constraint.relation, constraint.reification) {
        (_, Reification::Iff(control)) => vec![control],
        (_, Reification::If(_)) => Vec::new(),
        _ if is_row(constraint) => open_row(constraint, model)
            .filter(|row| row.is_equation)
            .map_or(Vec::new(), |row| givable(&row, model).collect()),
        (Relation::Float(relation), _) => match **relation {
            FloatRelation::Function { result, .. }
            | FloatRelation::Abs { result, .. }
            | FloatRelation::Extremum { result, .. }
            | FloatRelation::Element { result, .. }
            | FloatRelation::Round { result, .. } => vec![result],
            FloatRelation::Linear { .. } | FloatRelation::Member { .. } => Vec::new(),
        },
        (Relation::Global(global), _) => match &**global {
            Global::BinPacking { loads, .. } => loads.vars.to_vec(),
            Global::Cardinality { counts: Counts::Exactly(counts), .. } => counts.to_vec(),
            Global::DistinctCount { count, vars } if is_countable(vars, model) => vec![*count],
            Global::Span(span) if span.is_alternative => vec![span.duration],
            Global::Table { vars, rows } if is_function(vars, rows, model) => vec![vars[vars.len() - 1]],
            _ => Vec::new(),
        },
        (relation, _) => relation.result().into_iter().collect(),
    }
}

/// Whether a count for each value takes little room.
pub fn is_countable(vars: &[VarId], model: &Model) -> bool {
    let (mins, maxes): (Vec<i64>, Vec<i64>) = vars.iter().filter_map(|&var| model.domain(var).bounds()).unzip();
    mins.iter().min().zip(maxes.iter().max()).is_none_or(|(min, max)| max.abs_diff(*min) < 256 + 16 * vars.len() as u64)
}

/// Where tuples of the variables stand in a dense table: the least value and the stride of each, and the size.
pub fn dense_layout(vars: &[VarId], row_count: usize, model: &Model) -> Option<(Vec<(i64, usize)>, usize)> {
    let (mut layout, mut size) = (Vec::new(), 1_usize);
    for &var in vars {
        let (min, max) = model.domain(var).bounds()?;
        layout.push((min, size));
        size = size.checked_mul(usize::try_from(max.abs_diff(min)).ok()?.checked_add(1)?)?;
    }
    (size <= 256 + 8 * row_count).then_some((layout, size))
}

/// Whether the last column follows from the others, and they make a dense table.
fn is_function(vars: &[VarId], rows: &[i64], model: &Model) -> bool {
    let (keys, mut seen) = (vars.len() - 1, rustc_hash::FxHashSet::default());
    dense_layout(&vars[..keys], rows.len() / vars.len(), model).is_some()
        && rows.chunks(vars.len()).all(|row| seen.insert(&row[..keys]))
}
