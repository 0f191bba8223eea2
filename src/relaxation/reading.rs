//! What a certificate shows at a node: a conflict, a bound on the goal, and bounds by reduced costs.

use super::inference::{Conclusion, Inferences, Premise};
use super::pool::{Pool, lower_as_number};
use crate::engine::{Base, Domains, Lit};
use crate::lp::{self, Certificate, MAX_EXACT};
use crate::model::key_of;

/// A term of a certificate as `weight * base` with a positive weight, and its bounds at the node.
struct Term {
    weight: f64,
    base: Base,
    lower: f64,
    upper: f64,
}

/// A certificate at a node.
pub struct Reading {
    /// The terms over integers that are not fixed.
    open: Vec<Term>,
    premises: Vec<Premise>,
    /// By how much the least value of all terms but the goal's exceeds the certificate's bound, at least.
    excess: f64,
    /// The term that is the cost's negative, if there is one.
    goal: Option<Term>,
    /// By how much that term may be off, relatively.
    goal_error: f64,
}

impl Reading {
    pub fn new(certificate: &Certificate, pool: &Pool, domains: &Domains) -> Self {
        let mut this =
            Self { open: Vec::new(), premises: Vec::new(), excess: -certificate.bound, goal: None, goal_error: 0.0 };
        let mut size = certificate.bound.abs();
        for &lp::Term { coefficient, error, column: index } in &certificate.terms {
            let (column, weight) = (&pool.columns[index], coefficient.abs());
            let base = if coefficient > 0.0 { column.base } else { column.base.mirror() };
            // Values of the column, times the coefficient's sign.
            let signed = |(lower, upper): (f64, f64)| if coefficient > 0.0 { (lower, upper) } else { (-upper, -lower) };
            let ((lower, upper), (root, _)) = (signed(column.bounds(domains)), signed((column.lower, column.upper)));
            let shift = if coefficient > 0.0 { 0.0 } else { base.mirror_sum() as f64 };
            let term = Term { weight, base, lower: lower + shift, upper: upper + shift };
            if pool.goal.as_ref().is_some_and(|goal| goal.column == index && goal.sign * coefficient < 0.0) {
                this.excess -= weight * shift;
                size += weight * shift;
                (this.goal, this.goal_error) = (Some(term), 2.0 * error / weight + 8.0 * f64::EPSILON);
                continue;
            }
            this.excess += (weight - error.copysign(lower)) * lower;
            size += weight * lower.abs() + if lower == 0.0 { 0.0 } else { this.excess.abs() };
            if lower > root {
                let rise = (weight + error) * (lower - root);
                this.premises.push(Premise { atom: base.at_least(domains.lower(base)), rise });
            }
            if lower < upper && !column.is_continuous {
                this.open.push(Term { weight: weight - error, ..term });
            }
        }
        this.excess -= 4.0 * f64::EPSILON * size;
        this
    }

    /// Whether every term has the bound that it needs.
    pub fn is_bounded(&self) -> bool {
        self.excess.is_finite()
    }

    /// Whether it fails, with no help from the goal.
    pub fn is_refutation(&self) -> bool {
        self.goal.is_none() && self.excess > 0.0
    }

    /// A value that the cost's base cannot be below, at this node.
    pub fn floor(&self) -> Option<f64> {
        let goal = self.goal.as_ref().filter(|_| self.is_bounded())?;
        let quotient = self.excess / goal.weight;
        Some(quotient - self.goal_error * (quotient.abs() + 1.0) + goal.base.mirror_sum() as f64)
    }

    pub fn into_inferences(mut self, domains: &Domains) -> Inferences {
        let (mut conclusions, mut slack) = (Vec::new(), -self.excess);
        if let Some((floor, Term { weight, base, .. })) = self.floor().zip(self.goal.as_ref()) {
            let (cost, is_continuous) = (base.mirror(), domains.is_continuous(*base));
            let (lower, root) = (domains.lower(*base), domains.root_lower(*base));
            // A continuous goal's bound at a node follows from the rows, and would only lengthen explanations.
            let least = lower_as_number(if is_continuous { root } else { lower }, is_continuous);
            slack -= weight * (least - self.goal_error * (least.abs() + 1.0));
            if !is_continuous && floor.abs() < MAX_EXACT && slack >= 0.0 {
                let spare = weight * (floor - (floor.ceil() - 1.0));
                conclusions.push(Conclusion { atom: cost.at_least(floor.ceil() as i64), spare });
            } else if is_continuous && domains.level() == 0 && slack >= 0.0 {
                conclusions.push(Conclusion { atom: cost.at_least(key_of(floor)), spare: 0.0 });
            }
            if !is_continuous && lower > root {
                let rise = weight * (least - lower_as_number(root, false));
                self.premises
                    .push(Premise { atom: base.at_least(lower), rise: if rise >= 0.0 { rise } else { f64::INFINITY } });
            }
        }
        if slack < 0.0 {
            conclusions.push(Conclusion { atom: Lit::FALSE.atom(), spare: -slack });
        }
        for term in self.open.iter().filter(|term| slack >= 0.0 && term.weight * (term.upper - term.lower) > slack) {
            let steps = (slack / term.weight * (1.0 + 1e-9) + 1e-9).floor();
            if term.lower + steps < term.upper.min(MAX_EXACT) {
                let spare = term.weight * (steps + 1.0) - slack;
                conclusions.push(Conclusion { atom: term.base.at_most((term.lower + steps) as i64), spare });
            }
        }
        conclusions.retain(|it| !domains.holds(it.atom));
        conclusions.iter_mut().for_each(|it| it.spare *= 0.999);
        if !conclusions.is_empty() {
            self.premises.sort_unstable_by(|a, b| a.rise.total_cmp(&b.rise));
        }
        Inferences { premises: self.premises, conclusions }
    }
}
