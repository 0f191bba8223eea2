//! Zero-half cuts, by Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka, "Algorithms to separate
//! {0, 1/2}-Chvátal-Gomory cuts", 2009). A sum of tight integral rows with an odd side, and with even coefficients for
//! the columns that are off their bounds, is violated once it is halved and rounded.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::gomory::offer_cuts_of_sum;
use super::round::Round;

/// Elimination takes cubic time, so it has the shortest rows only.
const MAX_ROWS: usize = 1500;
const MAX_CUTS: usize = 60;

/// A sum of rows, modulo 2.
struct Parity {
    odd_columns: FixedBitSet,
    has_odd_side: bool,
    rows: FixedBitSet,
}

pub fn separate(round: &mut Round) {
    let (pool, values) = (&*round.pool, &round.values);
    let nearest_bound = |column: usize| {
        let (lower, upper) = (pool.columns[column].lower, pool.columns[column].upper);
        if values[column] - lower <= upper - values[column] { lower } else { upper }
    };
    let distance = |column: usize| (values[column] - nearest_bound(column)).abs();
    let is_odd = |number: f64| number as i64 & 1 == 1;
    let mut rows = round.tight_rows();
    rows.retain(|&index| pool.rows[index].is_integral);
    round.rng.shuffle(&mut rows);
    rows.sort_by_key(|&index| pool.rows[index].terms.len());
    rows.truncate(MAX_ROWS);

    // The columns that are furthest off go first, so that they are the first to cancel.
    let odd_terms = |index: usize| pool.rows[index].terms.iter().filter(|term| is_odd(term.0)).map(|term| term.1);
    let mut columns: Vec<usize> =
        rows.iter().flat_map(|&index| odd_terms(index)).filter(|&it| distance(it) > 1e-6).collect();
    columns.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)).then(a.cmp(&b)));
    columns.dedup();
    let places: FxHashMap<usize, usize> = columns.iter().copied().zip(0..).collect();

    let (mut pivots, mut sums, mut work) = (FxHashMap::<usize, Parity>::default(), Vec::new(), 0);
    for (number, &index) in rows.iter().enumerate() {
        let mut sum = Parity {
            odd_columns: FixedBitSet::with_capacity(columns.len()),
            has_odd_side: is_odd(round.rows[index].activity.round()),
            rows: FixedBitSet::with_capacity(rows.len()),
        };
        sum.rows.insert(number);
        for column in odd_terms(index) {
            sum.odd_columns.extend(places.get(&column).copied());
            sum.has_odd_side ^= is_odd(nearest_bound(column));
        }
        while let Some(pivot) = sum.odd_columns.minimum().and_then(|first| pivots.get(&first)) {
            sum.odd_columns ^= &pivot.odd_columns;
            sum.rows ^= &pivot.rows;
            sum.has_odd_side ^= pivot.has_odd_side;
            work += 20 + (columns.len() + rows.len()) / 64;
        }
        if sum.has_odd_side && sum.odd_columns.ones().map(|place| distance(columns[place])).sum::<f64>() < 0.9 {
            sums.push(sum.rows.ones().map(|number| (0.5, rows[number])).collect::<Vec<_>>());
        }
        work += 100 + 15 * pool.rows[index].terms.len();
        pivots.extend(sum.odd_columns.minimum().map(|first| (first, sum)));
    }
    round.charge(work);
    sums.sort_by_key(Vec::len);
    for mut multipliers in sums.into_iter().take(MAX_CUTS) {
        let at_lower_side = |index: usize| round.pool.rows[index].upper - round.rows[index].activity > 0.5;
        multipliers.iter_mut().filter(|it| at_lower_side(it.1)).for_each(|it| it.0 = -it.0);
        offer_cuts_of_sum(&multipliers, &[1.0], round);
    }
}
