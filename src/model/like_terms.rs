//! Adding up the terms of a sum that have the same variable.

use std::ops::AddAssign;

/// Sorts `(coefficient, variable)` pairs by variable and adds up those of one variable. The sums other than zero move
/// to the front; returns their number.
#[must_use]
pub fn merge_like_terms<C: AddAssign + Copy + Default + PartialEq, V: Copy + Ord>(terms: &mut [(C, V)]) -> usize {
    terms.sort_by_key(|term| term.1);
    let (mut count, mut sum) = (0, C::default());
    for index in 0..terms.len() {
        let (coefficient, var) = terms[index];
        sum += coefficient;
        if terms.get(index + 1).is_none_or(|next| next.1 != var) && sum != C::default() {
            terms[count] = (std::mem::take(&mut sum), var);
            count += 1;
        }
    }
    count
}

#[cfg(test)]
mod tests {
    #[test]
    fn terms_that_cancel_go() {
        let mut terms = [(2, 'y'), (1, 'x'), (4, 'z'), (-1, 'x'), (3, 'y'), (0, 'w')];
        let count = super::merge_like_terms(&mut terms);
        assert_eq!(terms[..count], [(5, 'y'), (4, 'z')]);
    }
}
