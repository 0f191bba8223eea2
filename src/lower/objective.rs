//! The objective as a cost to minimise, and the terms that add up to it.

use rustc_hash::FxHashMap;

use super::{Lowerer, Sum};
use crate::engine::{Atom, Base, View, saturate};
use crate::model::Sense;
use crate::propagators::{Real, Scaled, Weighted};

/// How many levels of nested sums are opened. More give cores finer terms, and many more of them.
const MAX_NESTING: usize = 3;

#[derive(Clone)]
pub struct Cost {
    pub view: View,
    /// What a value of the view stands for.
    pub real: Real,
    /// The objective is the cost times this.
    pub sign: i64,
    /// `view.base() = terms - rhs`, where all terms have lower bounds.
    pub parts: Option<Sum>,
}

impl Cost {
    /// What follows if the terms of its parts add up to at least this.
    pub fn parts_at_least(&self, least: i128) -> Atom {
        self.view.base().at_least(saturate(least - self.parts.as_ref().expect("a sum").rhs))
    }
}

impl Lowerer<'_> {
    pub fn cost(&mut self) -> Option<Cost> {
        let objective = self.model.objective.as_ref()?;
        let (view, sign) = match objective.sense {
            Sense::Minimize => (self.view(objective.var), 1),
            Sense::Maximize => (-self.view(objective.var), -1),
        };
        let real = match self.floats.reals.get(objective.var) {
            Some(Real::Discrete(scaled)) => Real::Discrete(Scaled { view, ..scaled }),
            _ if self.model.is_float(objective.var) => Real::Continuous(view),
            _ => Real::Discrete(Scaled::exactly(view)),
        };
        Some(Cost { view, real, sign, parts: self.parts_of(view.base()) })
    }

    /// Replaces each term that one equation alone defines by the other terms of that equation.
    fn parts_of(&self, cost: Base) -> Option<Sum> {
        let mut equations_of: FxHashMap<Base, Vec<usize>> = FxHashMap::default();
        for (index, equation) in self.equations.iter().enumerate() {
            equation.terms.iter().for_each(|term| equations_of.entry(term.base.canonical()).or_default().push(index));
        }
        let (mut terms, mut rhs, mut is_used) = (vec![(1, cost)], 0_i64, vec![false; self.equations.len()]);
        for depth in 0..MAX_NESTING {
            for (factor, base) in std::mem::take(&mut terms) {
                let unused =
                    equations_of.get(&base.canonical()).into_iter().flatten().copied().filter(|&index| !is_used[index]);
                let unused: Vec<usize> = unused.collect();
                let longest = unused.iter().copied().max_by_key(|&index| self.equations[index].terms.len());
                let chosen = longest.filter(|_| !base.is_lit() && (depth == 0 || unused.len() == 1));
                let Some((index, solved)) =
                    chosen.and_then(|index| Some((index, solve_for(&self.equations[index], base)?)))
                else {
                    terms.push((factor, base));
                    continue;
                };
                is_used[index] = true;
                rhs = rhs.checked_add(i64::try_from(solved.rhs).ok()?.checked_mul(factor)?)?;
                for term in solved.terms {
                    terms.push((i64::try_from(term.weight).ok()?.checked_mul(factor)?, term.base));
                }
            }
        }
        let (terms, domains): (Vec<(i64, View)>, _) =
            (terms.into_iter().map(|(factor, base)| (factor, base.into())).collect(), &self.engine.domains);
        let is_small = |value: i128| value.abs() <= View::SAFE_MAGNITUDE.into();
        Sum::new(&terms, rhs, domains).filter(|sum| {
            sum.terms.len() > 1
                && [sum.min(domains), sum.max(domains), Some(sum.rhs)].iter().all(|it| it.is_some_and(is_small))
        })
    }
}

/// The sum with `base = terms - rhs`, if the base's weight in the equation is 1.
fn solve_for(equation: &Sum, base: Base) -> Option<Sum> {
    let mut solved =
        if equation.terms.iter().any(|term| term.base == base) { equation.negated() } else { equation.clone() };
    let own =
        solved.terms.iter().position(|&Weighted { base: other, weight }| other == base.mirror() && weight == 1)?;
    solved.terms.remove(own);
    Some(solved)
}
