//! The rows that tie an integer variable to those of its literals that are columns.

use std::collections::BTreeMap;

use super::building::Sense;
use super::pool::Pool;
use crate::engine::{Base, BaseKind, BaseSum, Domains, INFINITY, IntVar, Lit, Meaning, View};

/// A variable with an equality among the columns gets all its equalities if it has at most this many values.
const MAX_VALUES: u64 = 300;

/// Values with their literals, in increasing order.
#[derive(Default)]
struct Literals {
    at_least: Vec<(i64, Lit)>,
    equals: Vec<(i64, Lit)>,
}

fn term(weight: impl Into<i128>, base: impl Into<Base>) -> (i128, Base) {
    (weight.into(), base.into())
}

impl Pool {
    pub(super) fn add_links(&mut self, domains: &mut Domains) {
        let mut by_variable: BTreeMap<IntVar, Literals> = BTreeMap::new();
        for column in 0..self.columns.len() {
            let BaseKind::Lit(lit) = self.base(column).kind() else { continue };
            match domains.meaning(lit.var()) {
                Meaning::Itself => {}
                Meaning::AtLeast(var, value) => by_variable.entry(var).or_default().at_least.push((value, lit)),
                Meaning::Equals(var, value) => by_variable.entry(var).or_default().equals.push((value, lit)),
            }
        }
        for (var, mut literals) in by_variable {
            let view = View::from(var.side());
            literals.at_least.sort_unstable();
            if !literals.equals.is_empty() && domains.size(view) <= MAX_VALUES {
                let values: Vec<i64> = domains.values(view).collect();
                literals.equals = values.into_iter().map(|value| (value, domains.equals(view, value))).collect();
                self.link_all_values(view.base(), &literals, domains);
            } else if domains.magnitude(view) < INFINITY {
                self.link_by_bounds(view.base(), &literals, domains);
            }
        }
    }

    fn link_all_values(&mut self, base: Base, literals: &Literals, domains: &Domains) {
        let (equals, min) = (&literals.equals, i128::from(domains.lower(base)));
        self.add(BaseSum::new(equals.iter().map(|&(_, lit)| term(1, lit)), 1), Sense::Equal, domains);
        let weighted = equals.iter().map(|&(value, lit)| term(i128::from(value) - min, lit));
        self.add(BaseSum::new(weighted.chain([term(-1, base)]), -min), Sense::Equal, domains);
        for &(threshold, at_least) in &literals.at_least {
            let above = equals.iter().filter(|it| it.0 >= threshold).map(|&(_, lit)| term(1, lit));
            self.add(BaseSum::new(above.chain([term(-1, at_least)]), 0), Sense::Equal, domains);
        }
    }

    /// For each direction: the variable is at least its bound plus the steps that its literals climb.
    fn link_by_bounds(&mut self, base: Base, literals: &Literals, domains: &Domains) {
        let falling = literals.at_least.iter().rev().map(|&(value, lit)| (1 - value, !lit)).collect();
        for (base, sign, ladder) in [(base, 1, literals.at_least.clone()), (base.mirror(), -1, falling)] {
            let min = i128::from(domains.lower(base));
            let steps = ladder.iter().scan(min, |reached, &(value, lit)| {
                Some(term(i128::from(value) - std::mem::replace(reached, value.into()), lit))
            });
            self.add(BaseSum::new(steps.chain([term(-1, base)]), -min), Sense::AtMost, domains);
            let jumps = literals.equals.iter().map(|&(value, lit)| term(i128::from(sign * value) - min, lit));
            self.add(BaseSum::new(jumps.chain([term(-1, base)]), -min), Sense::AtMost, domains);
        }
        literals.at_least.windows(2).for_each(|pair| _ = self.add_clause(&[pair[0].1, !pair[1].1], domains));
        self.add(BaseSum::new(literals.equals.iter().map(|&(_, lit)| term(1, lit)), 1), Sense::AtMost, domains);
    }
}
