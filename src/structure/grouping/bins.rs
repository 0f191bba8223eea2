//! Bin packing: the global constraint, or a linear row for each bin in which an item always has the same size.

use super::matrix::{MAX_SIZE, Matrix};
use super::{Capacity, GroupRule, Grouping, MIN_ITEMS, groups_by_value};
use crate::aliases::Aliased;
use crate::model::Global;

pub fn from_globals(aliased: &Aliased) -> impl Iterator<Item = Grouping> {
    aliased.constraints().filter_map(|constraint| {
        let Global::BinPacking { loads, bins, weights } = constraint.relation.as_global()? else { return None };
        weights.iter().all(|weight| (0..MAX_SIZE).contains(weight)).then_some(())?;
        let with_capacity =
            |(value, group)| Some((group, Capacity { constant: 0, terms: vec![(1, loads.get(value)?)] }));
        let (groups, capacities) =
            groups_by_value(bins, &aliased.aliases)?.into_iter().filter_map(with_capacity).unzip();
        Some(Grouping { groups, rule: GroupRule::Bins { sizes: weights.to_vec(), capacities } })
    })
}

/// The longest rows go first, and a choice belongs to the first that has it.
pub fn from_rows(matrix: &Matrix) -> Option<Grouping> {
    let mut rows: Vec<_> = matrix.rows.iter().filter(|row| row.members.len() > 2 && row.room > 1).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.members.len()));
    let mut group_of: Vec<Option<usize>> = vec![None; matrix.choices.len()];
    let mut sizes: Vec<Option<i64>> = vec![None; matrix.item_count];
    let mut capacities = Vec::new();
    let item = |choice: usize| matrix.choices[choice].item as usize;
    for row in rows {
        let agrees = |&(choice, size): &(usize, i64)| {
            group_of[choice].is_none() && sizes[item(choice)].is_none_or(|own| own == size)
        };
        if row.members.iter().all(agrees) {
            for &(choice, size) in &row.members {
                group_of[choice] = Some(capacities.len());
                sizes[item(choice)] = Some(size);
            }
            capacities.push(row.capacity.clone());
        }
    }
    let (groups, items) = matrix.groups(&group_of);
    let sizes: Vec<i64> = items.iter().map(|&item| sizes[item]).collect::<Option<_>>()?;
    (sizes.len() >= MIN_ITEMS).then_some(Grouping { groups, rule: GroupRule::Bins { sizes, capacities } })
}
