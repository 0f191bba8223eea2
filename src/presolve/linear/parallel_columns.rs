//! Two floats that have the same coefficient in every row, the objective's included, become their sum.

use rustc_hash::FxHashMap;

use super::{Row, exact};
use crate::model::{VarId, key_of, keys_within};
use crate::presolve::draft::Draft;
use crate::presolve::occurrences::ConstraintId;
use crate::presolve::postsolve::Step;

pub fn apply(draft: &mut Draft) {
    if !draft.request.computes_floats || !draft.has_floats() {
        return;
    }
    let occurrences = draft.occurrences();
    let mut columns = FxHashMap::<VarId, Vec<(ConstraintId, u64)>>::default();
    for (id, row) in
        draft.constraints().filter_map(|(id, it)| Some((id, Row::of(it, draft).filter(|row| row.is_float)?)))
    {
        row.terms.iter().for_each(|&(factor, var)| columns.entry(var).or_default().push((id, factor.to_bits())));
    }
    let mut first_with = FxHashMap::default();
    for root in occurrences.roots().filter(|&root| !occurrences.is_tied(root)) {
        let is_plain = draft.is_float(root) && draft.aliases().root_domain(root).ranges().len() == 1;
        let Some(column) = columns.get(&root).filter(|it| is_plain && it.len() == occurrences.of(root).len()) else {
            continue;
        };
        let kept = *first_with.entry(column).or_insert(root);
        if kept != root {
            merge(kept, root, draft);
        }
    }
}

/// The first takes the place of the sum, and the second is 0 meanwhile.
fn merge(kept: VarId, other: VarId, draft: &mut Draft) -> Option<()> {
    let ends = [kept, other].map(|var| [-1.0, 1.0].map(|direction| draft.end_towards(direction, var)));
    let end = |side: usize| {
        Some(ends[0][side] + ends[1][side]).filter(|it| it.is_infinite()).or(exact::sum(ends[0][side], ends[1][side]))
    };
    let range = (end(0)?, end(1)?);
    draft.widen(kept, keys_within([range]));
    draft.widen(other, [key_of(0.0)].into_iter().collect());
    draft.eliminate(Step::Split { roots: [kept, other], ends });
    Some(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_the_optimum() {
        super::super::testing::verify(super::apply);
    }
}
