//! Alldifferent at the strength that was asked for, or else the mix that measures best.

use super::{Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{IntSet, Strength};
use crate::propagators::{AllDifferentBounds, AllDifferentDomain, AllDifferentValue, Sparing};

/// Domain propagation tracks the values of a variable if it has at most this many, or no more than there are
/// variables. A wider one cannot be in a Hall set until it has shrunk.
const MAX_TRACKED_VALUES: u64 = 1000;

impl Lowerer<'_> {
    pub(super) fn all_different(&mut self, vars: &[View], strength: Option<Strength>) -> Posted {
        let domains = &self.engine.domains;
        let values = IntSet::from_ranges(vars.iter().flat_map(|&var| domains.domain(var).ranges().to_vec()));
        let is_weak = matches!(strength, Some(Strength::Value | Strength::Bounds));
        if vars.iter().collect::<rustc_hash::FxHashSet<_>>().len() < vars.len() {
            return self.clause([]);
        }
        if vars.iter().all(|&var| domains.is_dense(var)) || values.size() == vars.len() as u64 {
            let mut choices: Vec<(i64, Lit)> = Vec::new();
            for &var in vars {
                choices.extend(self.values(var).into_iter().map(|value| (value, self.equals(var, value))));
            }
            choices.sort_by_key(|choice| choice.0);
            for takers in choices.chunk_by(|a, b| a.0 == b.0) {
                let takers: Vec<Lit> = takers.iter().map(|choice| choice.1).collect();
                self.at_most_one(&takers)?;
                if values.size() == vars.len() as u64 && !is_weak {
                    self.clause(takers)?;
                }
            }
        } else {
            self.add(AllDifferentValue::new(vars))?;
        }
        let max_size = MAX_TRACKED_VALUES.max(vars.len() as u64);
        let has_untracked = vars.iter().any(|&var| self.engine.domains.size(var) > max_size);
        match strength {
            _ if vars.len() <= 2 => Ok(()),
            Some(Strength::Value) => Ok(()),
            Some(Strength::Bounds) => self.add(AllDifferentBounds::new(vars)),
            Some(Strength::Domain) => {
                let propagator = AllDifferentDomain::new(vars, max_size, &mut self.engine.domains);
                self.add(propagator)?;
                if has_untracked { self.add(AllDifferentBounds::new(vars)) } else { Ok(()) }
            }
            None => self.add(Sparing::new(AllDifferentBounds::new(vars))),
        }
    }
}
