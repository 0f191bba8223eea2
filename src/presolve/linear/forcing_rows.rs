//! A row that the bounds imply goes, and one that they barely allow fixes its variables.

use super::Row;
use crate::model::{Relation, key_of};
use crate::presolve::draft::{Change, Draft};

pub fn apply(draft: &mut Draft) {
    draft.rewrite(|draft, _, constraint| {
        let row = Row::of(Some(constraint).filter(|it| !matches!(it.relation, Relation::Clause { .. }))?, draft)?;
        let [above, below] = [1.0, -1.0].map(|sign| row.excess(sign, draft));
        // A solution may miss a row of floats by a rounding error.
        if !row.is_equation && above.value <= if row.is_float { above.error } else { -above.error } {
            return Some(Change::Remove);
        }
        let sides = [(-1.0, below), (1.0, above)].into_iter().take(row.signs().len());
        let (sign, _) = sides.into_iter().find(|(_, room)| room.value == 0.0 && room.error == 0.0)?;
        let ends: Vec<f64> = row.terms.iter().map(|&(factor, var)| draft.end_towards(sign * factor, var)).collect();
        for (&(_, var), end) in row.terms.iter().zip(ends) {
            draft.fix(var, if draft.is_float(var) { key_of(end) } else { end as i64 });
        }
        Some(Change::Remove)
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_all_solutions_over_integers() {
        crate::presolve::testing::verify(super::apply, |case| {
            let (name, weights) = (case.word("int_lin_le int_lin_eq"), case.word("1,1,1 -1,2,1 -1,-1,-2"));
            let row = format!(
                "{name}([{weights}],[{},{},{}],{})",
                case.new_int(0, 2),
                case.bit(),
                case.int(),
                case.number().min(0)
            );
            case.post(row);
        });
    }

    #[test]
    fn keeps_the_optimum_over_floats() {
        super::super::testing::verify(super::apply);
    }
}
