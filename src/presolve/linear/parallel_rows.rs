//! Of rows that are multiples of each other, only the tightest in each direction stay. Two that meet are an equation.

use std::hash::{Hash, Hasher};

use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHasher};

use super::Row;
use crate::model::{Reification, Relation};
use crate::presolve::draft::{Change, Draft};
use crate::presolve::occurrences::ConstraintId;

/// A row whose terms are sorted, have no common factor and begin with a positive one, and the range of their sum.
fn normalised(mut row: Row) -> Option<(Row, [f64; 2])> {
    row.terms.sort_unstable_by_key(|term| term.1);
    let common = if row.is_float { 1 } else { row.terms.iter().fold(0, |common, term| common.gcd(&(term.0 as i64))) };
    let factor = (common as f64).copysign(row.terms.first()?.0);
    (row.is_float || row.rhs % factor == 0.0 || !row.is_equation).then_some(())?;
    let rhs = factor.signum() * if row.is_float { row.rhs } else { (row.rhs as i64).div_euclid(common) as f64 };
    row.terms.iter_mut().for_each(|term| term.0 /= factor);
    let end = |is_bounded: bool, sign: f64| if is_bounded || row.is_equation { rhs } else { sign * f64::INFINITY };
    let range = [end(factor < 0.0, -1.0), end(factor > 0.0, 1.0)];
    Some((row, range))
}

pub fn apply(draft: &mut Draft) {
    // By the hash of the terms: the rows that give the least sum and the greatest.
    let mut tightest = FxHashMap::<u64, [Option<ConstraintId>; 2]>::default();
    draft.rewrite(|draft, id, constraint| {
        (!matches!(constraint.relation, Relation::Clause { .. }) && constraint.strength.is_none()).then_some(())?;
        let (row, [min, max]) = normalised(Row::of(constraint, draft)?)?;
        let mut hasher = FxHasher::default();
        row.terms.iter().for_each(|&(factor, var)| (factor.to_bits(), var).hash(&mut hasher));
        let rivals = tightest.entry(hasher.finish()).or_default();
        let read = |id: ConstraintId| {
            let (other, range) = normalised(Row::of(draft.constraint(id)?, draft)?)?;
            (other.terms == row.terms && other.is_float == row.is_float).then_some((id, range))
        };
        let earlier: Vec<(ConstraintId, [f64; 2])> = rivals.iter().filter_map(|&it| read(it?)).collect();
        if earlier.iter().any(|(_, range)| min <= range[0] && range[1] <= max) {
            return Some(Change::Remove);
        }
        let [least, most] = earlier.iter().fold([min, max], |[min, max], it| [min.max(it.1[0]), max.min(it.1[1])]);
        (least <= most).then_some(())?;
        let [min, max] = if least == most { [least, most] } else { [min, max] };
        for (other, range) in earlier {
            if range[0] <= min && max <= range[1] && draft.constraint(other).is_some() {
                draft.change(other, Change::Remove);
            }
        }
        *rivals = [(0, min), (1, max)].map(|(side, end)| if end.is_finite() { Some(id) } else { rivals[side] });
        let becomes_equation = min == max && !row.is_equation;
        becomes_equation
            .then(|| Change::Replace(Row { rhs: min, is_equation: true, ..row }.relation(), Reification::Always))
    });
}

#[cfg(test)]
mod tests {
    use crate::presolve::testing::{list, verify};

    #[test]
    fn keeps_all_solutions_over_integers() {
        verify(super::apply, |case| {
            let (weights, vars) = ([(); 3].map(|()| case.number()), case.ints(3));
            for _ in 0..3 {
                let (name, factor, rhs) = (case.word("le le le eq"), case.number(), case.number());
                case.post(format!("int_lin_{name}([{}],[{vars}],{rhs})", list(weights.map(|it| factor * it))));
            }
        });
    }

    #[test]
    fn keeps_the_optimum_over_floats() {
        super::super::testing::verify(super::apply);
    }
}
