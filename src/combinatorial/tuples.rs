//! The complement of a table.

use smallvec::SmallVec;

pub type Tuple = SmallVec<[i64; 4]>;

/// The combinations of the columns' values that are not among the rows. Both are sorted.
pub fn missing_rows(values: &[Vec<i64>], rows: impl Iterator<Item = Tuple>) -> Vec<Tuple> {
    let mut combinations = vec![Tuple::new()];
    for column in values {
        let extended = |row: Tuple| column.iter().map(move |&value| row.iter().copied().chain([value]).collect());
        combinations = combinations.into_iter().flat_map(extended).collect();
    }
    let mut rows = rows.peekable();
    combinations.retain(|combination| rows.next_if_eq(combination).is_none());
    combinations
}
