//! A variable goes to its bound if no constraint minds, and the cost does not rise. A float without that bound meets
//! all its rows whatever the rest is, so those go.

use super::Row;
use super::costs::{Costs, Locks, for_each_lock};
use crate::model::{VarId, float_of};
use crate::presolve::Keep;
use crate::presolve::draft::{Change, Draft};
use crate::presolve::occurrences::Opaque;
use crate::presolve::postsolve::Step;

/// A value further out would swamp the other terms of its rows.
const MAX_MAGNITUDE: f64 = 1e9;

pub fn apply(draft: &mut Draft) {
    let (costs, aliases) = (Costs::of(draft), draft.aliases());
    let (mut locks, mut opaque) = (vec![Locks::default(); aliases.var_count()], Opaque::default());
    let mut lock = |var: VarId, sign: f64| {
        let image = aliases.find(var);
        locks[image.root.index()].add(sign * image.scale as f64);
    };
    for (_, constraint) in draft.constraints().filter(|it| Some(it.0) != costs.equation) {
        for_each_lock(constraint, &mut opaque, &mut lock);
    }
    costs.for_each_lock(draft, lock);
    // Each value of these counts, unless it is strictly worse than another.
    let (mut has_cost, mut is_seen) = (vec![false; locks.len()], vec![false; locks.len()]);
    costs.terms.iter().for_each(|term| has_cost[term.1.index()] = true);
    draft.pinned().iter().for_each(|&var| is_seen[aliases.find(var).root.index()] = draft.request.keep != Keep::One);

    let (mut fixings, mut endless) = (Vec::new(), Vec::new());
    for root in draft.open_roots().filter(|root| has_cost[root.index()] || !is_seen[root.index()]) {
        let free = [-1.0, 1.0].into_iter().filter(|&direction| !locks[root.index()].resist(direction));
        let Some((min, max)) = aliases.bounds(root) else { continue };
        match free.clone().find(|&direction| draft.end_towards(direction, root).abs() <= MAX_MAGNITUDE) {
            Some(direction) => fixings.push((root, if direction < 0.0 { min } else { max })),
            None if draft.is_float(root) && !has_cost[root.index()] => {
                endless.extend(
                    free.clone().any(|it| float_of(if it < 0.0 { min } else { max }).is_infinite()).then_some(root),
                );
            }
            None => {}
        }
    }
    if fixings.iter().any(|fixing| has_cost[fixing.0.index()]) {
        costs.make_room(draft);
    }
    fixings.into_iter().for_each(|(root, value)| draft.fix(root, value));
    if !endless.is_empty() && draft.request.computes_floats && draft.request.keep != Keep::All {
        drop_rows_of(&endless, draft);
    }
}

fn drop_rows_of(endless: &[VarId], draft: &mut Draft) {
    let occurrences = draft.occurrences();
    for &root in endless.iter().filter(|&&root| !occurrences.is_tied(root)) {
        let ids: Vec<_> = occurrences.of(root).iter().copied().filter(|&id| draft.constraint(id).is_some()).collect();
        let rows: Option<Vec<_>> =
            ids.iter().map(|&id| Some(Row::of(draft.constraint(id)?, draft)?.relation())).collect();
        if let Some(rows) =
            rows.filter(|_| ids.is_sorted_by(|a, b| a < b) && draft.aliases().root_domain(root).ranges().len() == 1)
        {
            ids.into_iter().for_each(|id| draft.change(id, Change::Remove));
            draft.eliminate(Step::Satisfying { root, rows });
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::presolve::testing::verify;

    #[test]
    fn keeps_what_is_asked_for_over_integers() {
        verify(super::apply, |case| {
            let relation = case.relation();
            case.post_somehow(&relation);
            let vars = case.ints(3);
            case.optimise_sum(&vars);
        });
    }

    #[test]
    fn keeps_the_optimum_over_floats() {
        super::super::testing::verify(super::apply);
    }
}
