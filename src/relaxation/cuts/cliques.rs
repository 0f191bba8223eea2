//! Of literals that exclude each other in pairs, at most one is true.

use rustc_hash::FxHashMap;

use crate::engine::Base;
use crate::relaxation::pool::{Expression, Pool};

const MAX_CANDIDATES: usize = 200;

/// For each literal, the rows of at-most-one form that it is in, in increasing order.
pub struct Conflicts(FxHashMap<Base, Vec<usize>>);

impl Conflicts {
    pub fn new(pool: &Pool) -> Self {
        let mut groups: FxHashMap<Base, Vec<usize>> = FxHashMap::default();
        for (index, row) in pool.rows.iter().enumerate() {
            let is_unit =
                |&(coefficient, column): &(f64, usize)| coefficient.abs() == 1.0 && pool.base(column).is_lit();
            if row.terms.iter().all(is_unit)
                && row.upper + row.terms.iter().filter(|term| term.0 < 0.0).count() as f64 == 1.0
            {
                let lits = row
                    .terms
                    .iter()
                    .map(|&(sign, column)| if sign > 0.0 { pool.base(column) } else { pool.base(column).mirror() });
                lits.for_each(|lit| groups.entry(lit).or_default().push(index));
            }
        }
        Self(groups)
    }

    fn exclude(&self, a: Base, b: Base) -> bool {
        self.0
            .get(&a)
            .zip(self.0.get(&b))
            .is_some_and(|(mine, theirs)| mine.iter().any(|row| theirs.binary_search(row).is_ok()))
    }

    /// Grows a clique greedily from each fractional literal.
    pub fn violated_cliques(&self, pool: &Pool, columns: &[usize], values: &[f64]) -> Vec<Expression> {
        let lits = columns.iter().flat_map(|&column| {
            [pool.base(column), pool.base(column).mirror()].map(|it| (Pool::orient(it, values[column]), it))
        });
        let mut lits: Vec<(f64, Base)> =
            lits.filter(|(value, lit)| (0.01..0.99).contains(value) && self.0.contains_key(lit)).collect();
        lits.sort_by(|a, b| b.0.total_cmp(&a.0));
        lits.truncate(MAX_CANDIDATES);
        let cliques = lits.iter().filter_map(|&seed| {
            let mut clique = vec![seed];
            for &candidate in &lits {
                if clique.iter().all(|member| member.1 != candidate.1 && self.exclude(member.1, candidate.1)) {
                    clique.push(candidate);
                }
            }
            clique.sort_by_key(|member| member.1);
            (clique.iter().map(|member| member.0).sum::<f64>() > 1.01)
                .then(|| Expression::of(clique.iter().map(|it| (1, it.1)), -1))
        });
        cliques.collect()
    }
}
