//! Between two variables of an alldifferent, `x < y`, `x <= y` and the negations of `y < x` and `y <= x` are one Boolean.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::draft::{Change, Draft};
use super::occurrences::ConstraintId;
use crate::aliases::Image;
use crate::model::{Comparison, Global, Reification, VarId};

/// Further alldifferents of one variable are not looked at.
const MAX_GROUPS: usize = 8;

pub fn apply(draft: &mut Draft) {
    let mut groups = FxHashMap::<VarId, SmallVec<[ConstraintId; 4]>>::default();
    for (id, constraint) in draft.constraints() {
        if let Some(Global::AllDifferent { vars, except }) = constraint.relation.as_global()
            && except.is_empty()
        {
            let images = vars.iter().map(|&var| draft.aliases().find(var));
            for image in images.filter(|&image| image == Image::identity(image.root)) {
                let own = groups.entry(image.root).or_default();
                own.extend((own.len() < MAX_GROUPS).then_some(id));
            }
        }
    }
    if groups.is_empty() {
        return;
    }
    let differ =
        |x: VarId, y: VarId| Some(groups.get(&x)?.iter().any(|id| groups.get(&y).is_some_and(|it| it.contains(id))));
    // By pair: a Boolean that compares them, and whether it says that the first is the less.
    let mut known = FxHashMap::<(VarId, VarId), (VarId, bool)>::default();
    draft.rewrite(|draft, _, constraint| {
        let Reification::Iff(control) = constraint.reification else { return None };
        let (x, y, -1 | 0) = draft.aliases().as_difference(&constraint.relation, Comparison::AtMost)? else {
            return None;
        };
        differ(x, y)?.then_some(())?;
        match known.entry((x.min(y), x.max(y))) {
            Entry::Vacant(entry) => {
                entry.insert((control, x < y));
                None
            }
            Entry::Occupied(entry) => {
                let (earlier, is_rising) = *entry.get();
                draft.equate(control, earlier, is_rising != (x < y)).then_some(Change::Remove)
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::verify;

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let vars = [case.int(), case.new_int(0, 3), case.new_int(-1, 2)];
            case.post(format!("fzn_all_different_int([{}])", vars.join(",")));
            for _ in 0..3 {
                let [x, y] = [(); 2].map(|()| &vars[case.rng.usize(..3)]);
                let (gap, control) =
                    (case.rng.i64(-3..3) / 2, if case.rng.bool() { case.new_bool() } else { case.bool() });
                case.post(format!("int_lin_le_reif([1,-1],[{x},{y}],{gap},{control})"));
            }
        });
    }
}
