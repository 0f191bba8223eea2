//! The result of a look-up among constants is one of them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::Draft;
use crate::model::{IntSet, Reification, Relation, VarId};

/// Longer arrays are left alone, and so is the rest once the results have this many ranges. More give later rules
/// tighter domains, and copy a shared array more often.
const MAX_ENTRIES: usize = 1 << 16;
const MAX_RANGES_IN_ALL: usize = 1 << 20;

pub fn apply(draft: &mut Draft) {
    let (mut values_at, mut ranges) = (FxHashMap::<*const [VarId], Option<IntSet>>::default(), 0);
    draft.rewrite(|draft, _, constraint| {
        let Relation::Element { array, result, .. } = &constraint.relation else { return None };
        let is_affordable = array.len() <= MAX_ENTRIES && ranges < MAX_RANGES_IN_ALL;
        (is_affordable && constraint.reification == Reification::Always && !constraint.asks_for_little())
            .then_some(())?;
        let constants = || array.iter().map(|&entry| draft.aliases().fixed_value(entry)).collect();
        let values = values_at.entry(Arc::as_ptr(array)).or_insert_with(constants).as_ref()?;
        ranges += values.ranges().len();
        draft.narrow(*result, values);
        None
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_all_solutions() {
        super::super::testing::verify(super::apply, |case| {
            let arguments = format!("{},[{}],{}", case.int(), case.numbers(3), case.new_int(-3, 3));
            case.post_somehow(&("array_int_element", arguments));
        });
    }
}
