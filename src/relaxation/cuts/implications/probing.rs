//! Probing: the engine propagates each value of a 0/1 column, and so finds implications that no single row shows.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Implications, Literal};
use crate::engine::{Engine, Outcome};
use crate::relaxation::pool::{Pool, lower_as_number};

/// The ticks that probing may take: a fixed part, and a part for each term of the rows.
const BASE_TICKS: u64 = 100_000;
const TICKS_PER_TERM: u64 = 10;
const MAX_CONFLICTS: usize = 200_000;

impl Implications {
    /// Tries both values of each 0/1 column in the engine, within a budget. A value that fails is ruled out.
    pub fn probe(&mut self, pool: &Pool, engine: &mut Engine) -> Outcome {
        let budget = engine.ticks() + BASE_TICKS + TICKS_PER_TERM * pool.term_count() as u64;
        let is_in_use = |column: &usize| pool.columns[*column].definition.is_none() && !pool.is_goal(*column);
        let is_boolean = |&column: &usize| pool.columns[column].is_binary() && !pool.columns[column].is_continuous;
        let (last_clique, mut implied) = (self.cliques.len() + MAX_CONFLICTS, FxHashMap::default());
        for column in (0..pool.columns.len()).filter(is_in_use).filter(is_boolean) {
            for (value, atom) in [(true, pool.base(column).at_least(1)), (false, pool.base(column).at_most(0))] {
                if engine.ticks() > budget || engine.domains.is_fixed(atom.base.into()) {
                    break;
                }
                implied.clear();
                if engine.try_out(atom, |it| _ = implied.insert(it.base, it.value)).is_err() {
                    engine.domains.require(!atom).and_then(|()| engine.propagate())?;
                    break;
                }
                let literal = Literal::new(column, value);
                let known: FxHashSet<Literal> =
                    self.cliques_of(literal).iter().flat_map(|&it| &self.cliques[it]).copied().collect();
                engine.charge(known.len() + 3 * implied.len());
                for (&base, &bound) in &implied {
                    let Some(other) = pool.find(base).filter(|other| *other != column && is_in_use(other)) else {
                        continue;
                    };
                    let (it, sign) = (&pool.columns[other], Pool::sign(base));
                    let bound = Pool::orient(base, lower_as_number(bound, it.is_continuous));
                    let refuted = Literal::new(other, sign < 0.0);
                    if !it.is_binary() {
                        let limits =
                            if value { [-sign * f64::INFINITY, bound] } else { [bound, -sign * f64::INFINITY] };
                        self.add_bound(other, sign, column, limits, pool);
                    } else if !it.is_continuous && !known.contains(&refuted) && self.cliques.len() < last_clique {
                        self.add_clique(vec![literal, refuted]);
                    }
                }
            }
        }
        Ok(())
    }
}
