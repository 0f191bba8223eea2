//! Sums over integers, sums over floats and clauses as one kind of row, and what a constraint can compute.

use crate::model::{
    Comparison, Constraint, Counts, FloatComparison, FloatRelation, Global, Model, Reification, Relation, VarId,
};

/// `terms + constant <= 0`, or `= 0`.
pub struct Row {
    /// The open variables.
    pub terms: Vec<(f64, VarId)>,
    pub constant: f64,
    pub is_equation: bool,
}

impl Row {
    pub fn is_row(constraint: &Constraint) -> bool {
        match &constraint.relation {
            Relation::Float(relation) => matches!(**relation, FloatRelation::Linear { .. }),
            relation => matches!(relation, Relation::Linear { .. } | Relation::Clause { .. }),
        }
    }

    /// Its relation, whatever its control says.
    pub fn of(constraint: &Constraint, model: &Model) -> Option<Self> {
        let (mut terms, mut constant, is_equation): (Vec<(f64, VarId)>, f64, bool) = match &constraint.relation {
            Relation::Linear { terms, comparison: comparison @ (Comparison::AtMost | Comparison::Equal), rhs } => {
                let terms = terms.iter().map(|term| (term.coefficient as f64, term.var)).collect();
                (terms, -(*rhs as f64), *comparison == Comparison::Equal)
            }
            Relation::Clause { positive, negative } => {
                let terms = positive.iter().map(|&var| (-1.0, var)).chain(negative.iter().map(|&var| (1.0, var)));
                (terms.collect(), 1.0 - negative.len() as f64, false)
            }
            Relation::Float(relation)
                if let FloatRelation::Linear { terms, comparison, rhs } = &**relation
                    && matches!(comparison, FloatComparison::AtMost | FloatComparison::Equal) =>
            {
                (terms.to_vec(), -rhs, *comparison == FloatComparison::Equal)
            }
            _ => return None,
        };
        terms.retain(|&(coefficient, var)| {
            let value = model.domain(var).single_value();
            constant += value.map_or(0.0, |value| coefficient * model.as_float(var, value));
            value.is_none() && coefficient != 0.0
        });
        Some(Self { terms, constant, is_equation })
    }

    pub fn coefficient(&self, var: VarId) -> f64 {
        self.terms.iter().find(|term| term.1 == var).map_or(0.0, |term| term.0)
    }

    /// Whether the equation gives the variable a value of its type, whatever the others are.
    pub fn can_give(&self, var: VarId, model: &Model) -> bool {
        self.givable(model).any(|it| it == var)
    }

    fn givable(&self, model: &Model) -> impl Iterator<Item = VarId> {
        let is_whole =
            self.constant.fract() == 0.0 && self.terms.iter().all(|it| !model.is_float(it.1) && it.0.fract() == 0.0);
        self.terms.iter().filter(move |it| model.is_float(it.1) || is_whole && it.0.abs() == 1.0).map(|it| it.1)
    }
}

/// The variables that the constraint can compute from its others.
pub fn defined_candidates(constraint: &Constraint, model: &Model) -> Vec<VarId> {
    match (&constraint.relation, constraint.reification) {
        (_, Reification::Iff(control)) => vec![control],
        (_, Reification::If(_)) => Vec::new(),
        _ if Row::is_row(constraint) => Row::of(constraint, model)
            .filter(|row| row.is_equation)
            .map_or(Vec::new(), |row| row.givable(model).collect()),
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
