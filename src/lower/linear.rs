//! Linear constraints: clauses where those say the same, and propagators otherwise.

use super::sum::Sum;
use super::{Control, Failure, Lowerer, Posted};
use crate::engine::{BaseKind, LIMIT, Lit, View, saturate};
use crate::model::{Comparison, Strength};
use crate::propagators::{LastTerm, Weighted, WideInequality};

/// Up to this many values, `x = y` and `x != y` are clauses over the values. They pass holes on, and cost a clause a
/// value.
const MAX_PAIRED_VALUES: u64 = 40;
/// The same, where domain propagation was asked for.
const MAX_PAIRED_VALUES_ON_REQUEST: u64 = 100_000;

impl Lowerer<'_> {
    pub(super) fn linear(
        &mut self,
        terms: &[(i64, View)],
        comparison: Comparison,
        rhs: i64,
        control: Control,
        strength: Option<Strength>,
    ) -> Posted {
        let mut sum = self.sum_of(terms, rhs)?;
        let is_attainable = sum.reduce();
        let control = match comparison {
            Comparison::AtMost => {
                self.inequality(control.holds, &sum)?;
                return if control.fails == Lit::FALSE {
                    Ok(())
                } else {
                    self.inequality(control.fails, &sum.exceeding())
                };
            }
            Comparison::Equal => control,
            Comparison::NotEqual => control.negated(),
        };
        if !is_attainable {
            return self.clause([!control.holds]);
        }
        self.equation(control.holds, &sum, strength)?;
        self.disequation(control.fails, &sum)
    }

    pub(super) fn sum_of(&self, terms: &[(i64, View)], rhs: i64) -> Posted<Sum> {
        Sum::new(terms, rhs, &self.engine.domains).ok_or(Failure::Overflow { line: self.line })
    }

    /// One that always holds, at the default strength.
    pub(super) fn require_linear(&mut self, terms: &[(i64, View)], comparison: Comparison, rhs: i64) -> Posted {
        self.linear(terms, comparison, rhs, Control::ALWAYS, None)
    }

    /// `condition -> left + gap <= right`.
    pub(super) fn precede(&mut self, left: View, gap: View, right: View, control: Control) -> Posted {
        self.linear(&[(1, left), (1, gap), (-1, right)], Comparison::AtMost, 0, control, None)
    }

    pub(super) fn equate(&mut self, left: View, right: View, control: Control, strength: Option<Strength>) -> Posted {
        self.linear(&[(1, left), (-1, right)], Comparison::Equal, 0, control, strength)
    }

    /// `condition -> sum <= rhs`.
    fn inequality(&mut self, condition: Lit, sum: &Sum) -> Posted {
        let domains = &self.engine.domains;
        let (min, max) = (sum.min(domains), sum.max(domains));
        if domains.is_false(condition) || max.is_some_and(|max| max <= sum.rhs) {
            return Ok(());
        }
        if min.is_some_and(|min| min > sum.rhs) {
            return self.clause([!condition]);
        }
        if self.inequality_as_clauses(condition, sum)? {
            return Ok(());
        }
        if (min.is_none() || max.is_none()) && self.engine.domains.is_true(condition) {
            // One pass often bounds a variable that had no bounds, so that 64 bits are enough.
            let mut implied = Vec::new();
            WideInequality::implied_bounds(&sum.terms, sum.rhs, &self.engine.domains, &mut implied);
            implied.into_iter().try_for_each(|(_, atom)| self.require(atom))?;
        }
        if let Some(linearization) = &mut self.linearization {
            linearization.add(condition, &sum.terms, sum.rhs, false);
        }
        let shorter = self.with_partial_sums(sum)?;
        Ok(shorter.as_ref().unwrap_or(sum).post(condition, &mut self.engine)?)
    }

    /// Posts an inequality that a few clauses can say, and returns whether it did. It is neither true nor false.
    fn inequality_as_clauses(&mut self, condition: Lit, sum: &Sum) -> Posted<bool> {
        let as_lit = |term: &Weighted| if let BaseKind::Lit(lit) = term.base.kind() { Some(lit) } else { None };
        if let Some(lits) = sum.terms.iter().map(as_lit).collect::<Option<Vec<Lit>>>() {
            let weights = || sum.terms.iter().map(|term| term.weight);
            let (total, least) = (weights().sum::<i128>(), weights().min().unwrap_or(0));
            if total - least <= sum.rhs {
                return self.clause(lits.iter().map(|&lit| !lit).chain([!condition])).map(|()| true);
            }
            if least > sum.rhs {
                return self.disjunction(&lits, Control::when(condition).negated()).map(|()| true);
            }
            if 2 * least > sum.rhs
                && weights().all(|weight| weight <= sum.rhs)
                && self.engine.domains.is_true(condition)
            {
                return self.at_most_one(&lits).map(|()| true);
            }
        }
        let (term, switch) = match sum.terms[..] {
            [term] => (term, None),
            [term, switch] if switch.base.is_lit() => (term, Some(switch)),
            _ => return Ok(false),
        };
        let cases = [Some((Lit::TRUE, 0)), switch.and_then(|switch| Some((as_lit(&switch)?, switch.weight)))];
        let cases = cases.map(|case| case.map(|(lit, used)| (lit, saturate((sum.rhs - used).div_euclid(term.weight)))));
        if cases.iter().flatten().any(|(_, most)| most.abs() >= LIMIT) {
            return Ok(false);
        }
        for (lit, most) in cases.into_iter().flatten() {
            let bound = self.literal(term.base.at_most(most));
            self.clause([!condition, !lit, bound])?;
        }
        Ok(true)
    }

    /// `condition -> sum = rhs`.
    fn equation(&mut self, condition: Lit, sum: &Sum, strength: Option<Strength>) -> Posted {
        if self.engine.domains.is_false(condition) {
            return Ok(());
        }
        if self.engine.domains.is_true(condition) && self.model.objective.is_some() {
            self.equations.push(sum.clone());
        }
        if let Some(linearization) = &mut self.linearization {
            linearization.add(condition, &sum.terms, sum.rhs, true);
        }
        self.without_linearizing(|this| this.enforce_equation(condition, sum, strength))
    }

    fn enforce_equation(&mut self, condition: Lit, sum: &Sum, strength: Option<Strength>) -> Posted {
        if strength == Some(Strength::Value) {
            return self.add(LastTerm::equal(condition, &sum.terms, sum.rhs));
        }
        self.inequality(condition, sum)?;
        self.inequality(condition, &sum.negated())?;
        let limit = if strength == Some(Strength::Domain) { MAX_PAIRED_VALUES_ON_REQUEST } else { MAX_PAIRED_VALUES };
        match sum.terms[..] {
            [] => Ok(()),
            _ if strength == Some(Strength::Bounds) => Ok(()),
            [first, second] if first.base.is_lit() && second.base.is_lit() && first.weight == second.weight => Ok(()),
            [term] => {
                let equal = self.term_equals(term, sum.rhs);
                self.clause([!condition, equal])
            }
            [first, second] => {
                for (from, to) in [(first, second), (second, first)] {
                    for (lit, partner) in self.paired_values(from, to, sum.rhs, limit).unwrap_or_default() {
                        self.clause([!condition, !lit, partner])?;
                    }
                }
                Ok(())
            }
            _ if strength == Some(Strength::Domain) && self.engine.domains.is_true(condition) => {
                self.equation_by_values(sum)
            }
            _ => Ok(()),
        }
    }

    /// `condition -> sum != rhs`.
    fn disequation(&mut self, condition: Lit, sum: &Sum) -> Posted {
        let domains = &self.engine.domains;
        let (min, max) = (sum.min(domains), sum.max(domains));
        if domains.is_false(condition) || min.is_some_and(|min| min > sum.rhs) || max.is_some_and(|max| max < sum.rhs) {
            return Ok(());
        }
        if let [term] = sum.terms[..] {
            let equal = self.term_equals(term, sum.rhs);
            return self.clause([!condition, !equal]);
        }
        if min == Some(sum.rhs) {
            return self.inequality(condition, &sum.exceeding());
        }
        if max == Some(sum.rhs) {
            return self.inequality(condition, &Sum { rhs: sum.rhs - 1, ..sum.clone() });
        }
        if let [first, second] = sum.terms[..]
            && let Some(pairs) = self
                .paired_values(first, second, sum.rhs, MAX_PAIRED_VALUES)
                .or_else(|| self.paired_values(second, first, sum.rhs, MAX_PAIRED_VALUES))
        {
            return pairs.into_iter().try_for_each(|(lit, partner)| self.clause([!condition, !lit, !partner]));
        }
        self.add(LastTerm::not_equal(condition, &sum.terms, sum.rhs))
    }

    /// The literal `weight * base = value`.
    pub(super) fn term_equals(&mut self, term: Weighted, value: i128) -> Lit {
        if value % term.weight == 0 { self.equals(term.base.into(), saturate(value / term.weight)) } else { Lit::FALSE }
    }

    /// For each value of `from`: its literal, and the literal of `to` that completes the sum.
    fn paired_values(&mut self, from: Weighted, to: Weighted, rhs: i128, limit: u64) -> Option<Vec<(Lit, Lit)>> {
        let view = View::from(from.base);
        (self.engine.domains.size(view) <= limit).then(|| {
            let values = self.values(view).into_iter();
            values
                .map(|value| (self.equals(view, value), self.term_equals(to, rhs - from.weight * i128::from(value))))
                .collect()
        })
    }
}
