//! The meaning of set constraints.

use std::collections::BTreeSet;

use super::entry_at;
use crate::model::{Assignment, SetComparison, SetOperator, SetRelation, SetVar};

pub fn holds(relation: &SetRelation, values: &Assignment) -> bool {
    let of = |set: &SetVar| -> BTreeSet<i64> { values.members(set).collect() };
    match relation {
        SetRelation::Contains { set, value } => of(set).contains(&values[*value]),
        SetRelation::Compare { comparison, left, right } => match comparison {
            SetComparison::Equal => of(left) == of(right),
            SetComparison::NotEqual => of(left) != of(right),
            SetComparison::Subset => of(left).is_subset(&of(right)),
            SetComparison::AtMost => of(left) <= of(right),
            SetComparison::Less => of(left) < of(right),
        },
        SetRelation::Combine { operator, left, right, result } => {
            let combined = match operator {
                SetOperator::Union => &of(left) | &of(right),
                SetOperator::Intersection => &of(left) & &of(right),
                SetOperator::Difference => &of(left) - &of(right),
                SetOperator::SymmetricDifference => &of(left) ^ &of(right),
            };
            combined == of(result)
        }
        SetRelation::Element { index, array, result } => entry_at(array, values[*index]).map(of) == Some(of(result)),
    }
}
