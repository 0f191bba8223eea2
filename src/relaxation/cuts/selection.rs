//! Choosing among cuts: the deepest first, and none that is nearly parallel to one already chosen (Wesselmann and
//! Suhl, "Implementing cutting plane management and selection techniques", 2012).

use crate::lp::Row;
use crate::relaxation::pool::Pool;

/// The greatest cosine between two cuts of one round. Less keeps the simplex small, and takes more rounds.
const MAX_PARALLELISM: f64 = 0.7;
/// A cut scores at least this share of the best one's.
const MIN_SCORE: f64 = 0.01;
/// A round adds this many cuts at most, and this share of the active rows beyond them.
const BASE_CUTS: usize = 60;
const CUTS_PER_ROW: f64 = 0.3;

/// Each candidate comes with its efficacy. Returns the work too.
pub fn select(mut candidates: Vec<(f64, Row)>, pool: &Pool, values: &[f64], row_count: usize) -> (Vec<Row>, usize) {
    // Of equally deep cuts, the one with fewer columns off their bounds fills the basis less.
    for (score, cut) in &mut candidates {
        let is_inside = |&&(_, it): &&(f64, usize)| {
            pool.columns[it].lower + 1e-6 < values[it] && values[it] < pool.columns[it].upper - 1e-6
        };
        *score /= (1.0 + cut.terms.iter().filter(is_inside).count() as f64).sqrt();
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = MIN_SCORE * candidates.first().map_or(0.0, |best| best.0);
    let (mut chosen, mut work) = (Vec::<Row>::new(), 0);
    // By column: the chosen cuts that have it, with their coefficients at unit length.
    let mut crossing: Vec<Vec<(usize, f64)>> = vec![Vec::new(); pool.columns.len()];
    let mut products = Vec::new();
    for (_, cut) in candidates.into_iter().take_while(|it| it.0 >= least) {
        products.clear();
        products.resize(chosen.len(), 0.0);
        for &(coefficient, column) in &cut.terms {
            crossing[column].iter().for_each(|&(other, it)| products[other] += coefficient * it);
            work += 4 + 2 * crossing[column].len();
        }
        let norm = cut.norm();
        if products.iter().all(|&product| product <= MAX_PARALLELISM * norm) {
            cut.terms
                .iter()
                .for_each(|&(coefficient, column)| crossing[column].push((chosen.len(), coefficient / norm)));
            chosen.push(cut);
        }
        if chosen.len() >= BASE_CUTS + (CUTS_PER_ROW * row_count as f64) as usize {
            break;
        }
    }
    (chosen, work)
}
