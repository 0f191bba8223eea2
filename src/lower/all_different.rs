//! Alldifferent at the strength that was asked for, or else the mix that measures best.

use rustc_hash::FxHashSet;

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{IntSet, Strength};
use crate::propagators::{AllDifferentBounds, AllDifferentDomain, AllDifferentValue, AtRoot, Distinct, Throttled};

/// Domain propagation tracks the values of a variable if it has at most this many, or no more than there are
/// variables. A wider one cannot be in a Hall set until it has shrunk.
const MAX_TRACKED_VALUES: u64 = 1000;

impl Lowerer<'_> {
    pub(super) fn all_different(&mut self, vars: &[View], except: &IntSet, strength: Option<Strength>) -> Posted {
        let values = self.union_of(vars);
        let has_exceptions = !values.intersection(except).is_empty();
        let pairs = self.pairs(vars, (vars.len() as u64).max(if has_exceptions { MAX_TRACKED_VALUES } else { 0 }));
        let is_lazy = self.sizes.is_lazy(pairs, self.sizes.distinct_pairs(strength));
        if is_lazy {
            self.add_on_demand(Distinct::new(vars, except.clone()))?;
        }
        if has_exceptions {
            return if is_lazy { Ok(()) } else { self.all_different_except(vars, except) };
        }
        self.clause([Lit::constant(vars.iter().collect::<FxHashSet<_>>().len() == vars.len())])?;
        self.linearize_all_different(vars, &values);
        if is_lazy {
            return self.add_hall_intervals_at_root(vars);
        }
        let is_permutation = values.size() == vars.len() as u64;
        if is_permutation || vars.iter().all(|&var| self.engine.domains.is_dense(var)) {
            for takers in self.takers_by_value(vars).into_values() {
                self.at_most_one(&takers)?;
                if is_permutation && !matches!(strength, Some(Strength::Value | Strength::Bounds)) {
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
            None => self.add(Throttled::new(AllDifferentBounds::new(vars))),
        }
    }

    /// For the lazy forms. Below the root, each decision could move the bounds of all variables.
    pub(super) fn add_hall_intervals_at_root(&mut self, vars: &[View]) -> Posted {
        self.clause([Lit::constant(self.union_of(vars).size() >= vars.len() as u64)])?;
        self.add(AtRoot(AllDifferentBounds::new(vars)))
    }

    fn all_different_except(&mut self, vars: &[View], except: &IntSet) -> Posted {
        if vars.iter().all(|&var| self.engine.domains.size(var) <= MAX_TRACKED_VALUES) {
            let takers = self.takers_by_value(vars).into_iter();
            return takers
                .filter(|(value, _)| !except.contains(*value))
                .try_for_each(|(_, takers)| self.at_most_one(&takers));
        }
        vars.iter().enumerate().try_for_each(|(index, &var)| {
            let is_excepted = self.new_lit();
            self.member(is_excepted, var, except)?;
            vars[..index]
                .iter()
                .try_for_each(|&other| self.equate(var, other, Control::when(!is_excepted).negated(), None))
        })
    }
}
