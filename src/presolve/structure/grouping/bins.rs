//! Bin packing: the global constraint, or a linear row for each bin in which an item always has the same size.

use super::matrix::{MAX_SIZE, Matrix};
use super::{Capacity, GroupRule, Grouping, MIN_ITEMS, groups_by_value};
use crate::model::Global;
use crate::presolve::Presolved;

pub fn from_globals(presolved: &Presolved) -> impl Iterator<Item = Grouping> {
    presolved.constraints().filter_map(|(_, constraint)| {
        let Global::BinPacking { loads, bins, weights } = constraint.relation.as_global()? else { return None };
        weights.iter().all(|weight| (0..MAX_SIZE).contains(weight)).then_some(())?;
        let with_capacity =
            |(value, group)| Some((group, Capacity { constant: 0, terms: vec![(1, loads.get(value)?)] }));
        let (groups, capacities) =
            groups_by_value(bins, &presolved.aliases)?.into_iter().filter_map(with_capacity).unzip();
        Some(Grouping { groups, rule: GroupRule::Bins { sizes: weights.to_vec(), capacities } })
    })
}

/// The longest rows go first, and a choice belongs to the first that has it.
pub fn from_rows(matrix: &Matrix) -> Option<Grouping> {
    let mut rows: Vec<_> = matrix.rows.iter().filter(|row| row.members.len() > 2 && row.room > 1).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.members.len()));
    let (mut group_of, mut sizes, mut capacities) =
        (vec![None; matrix.choices.len()], vec![None; matrix.item_count], vec![]);
    let item = |choice: usize| matrix.choices[choice].item as usize;
    for row in rows {
        if row.members.iter().all(|&(it, size)| group_of[it].is_none() && sizes[item(it)].is_none_or(|own| own == size))
        {
            row.members
                .iter()
                .for_each(|&(it, size)| (group_of[it], sizes[item(it)]) = (Some(capacities.len()), Some(size)));
            capacities.push(row.capacity.clone());
        }
    }
    let (groups, items) = matrix.groups(&group_of);
    let sizes: Vec<i64> = items.iter().map(|&item| sizes[item]).collect::<Option<_>>()?;
    (sizes.len() >= MIN_ITEMS).then_some(Grouping { groups, rule: GroupRule::Bins { sizes, capacities } })
}
