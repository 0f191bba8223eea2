//! Whether a model is mostly linear, so that its relaxation says most of what it does. Such a model gets branch and
//! cut, and an early solve of its root; what that shows decides the rest.

use crate::model::{Comparison, Constraint, FloatRelation, Global, Model, Operator, Reification, Relation};

/// For each occurrence of a variable in a constraint with tight rows, there may be this many in one with weak rows.
/// More finds more models that the relaxation suits, and spends a root solve on more that it does not.
const MAX_WEAK_SHARE: f64 = 0.1;

/// How well rows stand for a constraint.
#[derive(Clone, Copy)]
enum Fit {
    /// It is a row, and adds things up, which clauses do badly.
    Sum,
    /// Its rows say all that it does, or nearly, and so does propagation.
    Tight,
    /// It has no rows, or rows with a big-M that the solver has to guess.
    Weak,
    /// It counts for neither side, as where it only ties a variable to another, or to a literal.
    Channel,
}

/// `open` counts its variables that are not fixed.
fn fit_of(constraint: &Constraint, open: usize, model: &Model) -> Fit {
    let is_constant = |var| model.domain(var).single_value().is_some();
    let is_binary = |var| model.domain(var).bounds() == Some((0, 1));
    let is_reified = constraint.reification != Reification::Always;
    let tight_if = |is_tight: bool| if is_tight { Fit::Tight } else { Fit::Weak };
    match &constraint.relation {
        // Propagation has nothing better than cuts and a big-M for floats.
        Relation::Float(it) if matches!(**it, FloatRelation::Function { .. }) => Fit::Tight,
        Relation::Float(_) if open <= 2 && !is_reified => Fit::Channel,
        Relation::Float(_) => Fit::Sum,
        Relation::Member { .. } => Fit::Channel,
        Relation::Linear { terms, comparison: Comparison::NotEqual, .. }
            if open <= 2 && terms.iter().all(|it| is_binary(it.var)) =>
        {
            Fit::Channel
        }
        Relation::Linear { comparison, .. } if open <= 2 && (is_reified || *comparison == Comparison::Equal) => {
            Fit::Channel
        }
        Relation::Clause { .. } | Relation::Conjunction(_) | Relation::Xor(_) if open <= 3 => Fit::Channel,
        // Presolve gives a big-M row this form too. Unless it orders two variables, the rest of the model decides.
        Relation::Linear { comparison: Comparison::AtMost, .. }
            if open > 3 && matches!(constraint.reification, Reification::If(_)) =>
        {
            Fit::Channel
        }
        _ if is_reified => Fit::Weak,
        Relation::Linear { comparison: Comparison::NotEqual, .. } => Fit::Weak,
        Relation::Linear { .. } if open > 2 => Fit::Sum,
        Relation::Linear { .. } | Relation::Clause { .. } => Fit::Tight,
        Relation::Arithmetic { operator: Operator::Times, left, right, .. } => {
            tight_if(is_binary(*left) || is_binary(*right))
        }
        Relation::Element { array, result, .. } => {
            tight_if(array.iter().all(|&var| is_constant(var) || is_binary(var) && is_constant(*result)))
        }
        Relation::MatrixElement(_) => Fit::Tight,
        // These are costs as a rule, which the rows of the convex side give exactly.
        Relation::Abs { .. } => Fit::Channel,
        Relation::Maximum { .. } | Relation::Minimum { .. } if open <= 2 => Fit::Channel,
        Relation::Global(global) => match **global {
            Global::Cardinality { .. } | Global::BinPacking { .. } => Fit::Sum,
            _ => tight_if(matches!(**global, Global::Regular { .. } | Global::Subgraph(_))),
        },
        _ => Fit::Weak,
    }
}

pub fn is_mostly_linear(model: &Model) -> bool {
    let mut occurrences = [0.0; 4];
    for constraint in &model.constraints {
        let mut open = 0;
        constraint.for_each_var(|var| open += usize::from(model.domain(var).single_value().is_none()));
        // A look-up reads only the entries that its index reaches.
        if let Relation::Element { index, .. } = constraint.relation {
            open = open.min(2 + model.domain(index).size().min(open as u64) as usize);
        }
        occurrences[fit_of(constraint, open, model) as usize] += open as f64;
    }
    let [sums, tight, weak, _] = occurrences;
    match model.objective {
        Some(_) => sums + tight > 0.0 && weak <= MAX_WEAK_SHARE * (sums + tight),
        // With no bound to gain, only sums can show something that propagation does not.
        None => sums > MAX_WEAK_SHARE * tight && weak <= MAX_WEAK_SHARE * sums,
    }
}
