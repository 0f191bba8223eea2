//! The meaning of float constraints. The tolerance softens `=` and `<=`; `<` and `!=` are exact.

use super::{Verdict, entry_at};
use crate::model::{Assignment, FloatComparison, FloatRelation, Model, Rounding, VarId, float_of};

pub fn judge(relation: &FloatRelation, model: &Model, values: &Assignment) -> Verdict {
    let value = |var: &VarId| model.as_float(*var, values[*var]);
    // An infinite margin would excuse a sum that overflows.
    let margin = |magnitude: f64| model.tolerances.feasibility * magnitude.abs().clamp(1.0, f64::MAX);
    let is_near = |exact: f64, var: &VarId| Verdict::exactly((exact - value(var)).abs() <= margin(value(var)));
    match relation {
        FloatRelation::Linear { terms, comparison, rhs } => {
            let products = || terms.iter().map(|(coefficient, var)| coefficient * value(var));
            let excess = products().sum::<f64>() - rhs;
            let margin = margin(products().map(f64::abs).fold(rhs.abs(), f64::max));
            let (may_hold, may_fail) = match comparison {
                FloatComparison::AtMost => (excess <= margin, excess > 0.0),
                FloatComparison::Less => (excess < 0.0, excess >= -margin),
                FloatComparison::Equal => (excess.abs() <= margin, excess != 0.0),
                FloatComparison::NotEqual => (excess != 0.0, excess.abs() <= margin),
            };
            Verdict { may_hold, may_fail }
        }
        FloatRelation::Member { var, set } => {
            let neighbours = [set.first_from(values[*var]), set.last_until(values[*var])];
            let may_hold = neighbours.into_iter().flatten().any(|key| is_near(float_of(key), var).may_hold);
            Verdict { may_hold, may_fail: !set.contains(values[*var]) }
        }
        FloatRelation::Function { function, operands: [x, y], result } => {
            is_near(function.apply(value(x), value(y)), result)
        }
        FloatRelation::Abs { operand, result } => is_near(value(operand).abs(), result),
        FloatRelation::Extremum { is_maximum, operands, result } => {
            let extremum = operands.iter().map(value).reduce(if *is_maximum { f64::max } else { f64::min });
            is_near(extremum.unwrap_or(f64::NAN), result)
        }
        FloatRelation::Element { index, array, result } => {
            is_near(entry_at(array, values[*index]).map_or(f64::NAN, value), result)
        }
        FloatRelation::Round { rounding, operand, result } => {
            let (operand, result) = (value(operand), value(result));
            let past_lower_end = match rounding {
                Rounding::Floor => operand - result,
                Rounding::Ceil => result - operand,
                Rounding::Nearest => (operand - result) * if operand < 0.0 { -1.0 } else { 1.0 } + 0.5,
            };
            Verdict::exactly((-margin(operand)..1.0).contains(&past_lower_end))
        }
    }
}
