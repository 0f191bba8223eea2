//! The values that the free search prefers: those of the best solution, or of a warm start.
//!
//! Demirović, Chu and Stuckey, "Solution-based phase saving for CP", 2018.

use crate::engine::{Atom, Base, BaseKind, Domains, IntVar, LIMIT, Lit, Meaning, View};

#[derive(Default)]
pub struct Phases {
    /// By integer variable.
    ints: Vec<Option<i64>>,
    /// By Boolean variable that stands for nothing else.
    bools: Vec<Option<bool>>,
}

impl Phases {
    pub fn prefer(&mut self, view: View, value: i64) {
        fn put<T: Clone>(values: &mut Vec<Option<T>>, index: usize, value: T) {
            values.resize(values.len().max(index + 1), None);
            values[index] = Some(value);
        }
        match (view.base().kind(), view.preimage(value)) {
            (BaseKind::Lit(lit), Some(value)) => {
                put(&mut self.bools, lit.var().index(), (value > 0) == lit.is_positive())
            }
            (BaseKind::Side(side), Some(value)) => {
                put(&mut self.ints, side.var().index(), side.orient(value.max(-i64::MAX)))
            }
            (_, None) => {}
        }
    }

    /// The literal or its negation, whichever is preferred; the literal if neither is.
    pub fn orient(&self, lit: Lit, domains: &Domains) -> Lit {
        self.truth(lit, domains).map_or(lit, |value| lit.var().lit(value))
    }

    pub fn value(&self, base: Base, domains: &Domains) -> Option<i64> {
        match base.kind() {
            BaseKind::Lit(lit) => Some((self.truth(lit, domains)? == lit.is_positive()).into()),
            BaseKind::Side(side) => Some(side.orient(self.ints.get(side.var().index()).copied()??)),
        }
    }

    /// Of the literal's variable.
    fn truth(&self, lit: Lit, domains: &Domains) -> Option<bool> {
        let int = |var: IntVar| self.ints.get(var.index()).copied().flatten();
        match domains.meaning(lit.var()) {
            Meaning::Itself => self.bools.get(lit.var().index()).copied().flatten(),
            Meaning::AtLeast(var, threshold) => int(var).map(|value| value >= threshold),
            Meaning::Equals(var, own) => int(var).map(|value| value == own),
        }
    }

    /// A step towards the preferred value of a base that is not fixed.
    pub fn approach(&self, base: Base, domains: &Domains) -> Option<Atom> {
        let BaseKind::Side(side) = base.kind() else { return None };
        let (lower, upper) = (domains.lower(base), domains.upper(base));
        let value = side.orient(self.ints.get(side.var().index()).copied()??).clamp(lower, upper);
        (value.abs() <= LIMIT).then(|| if value > lower { base.at_least(value) } else { base.at_most(value) })
    }
}
