//! `result = max(operands)`, for one operand or more. Bounds consistent.

use crate::engine::{
    Atom, Base, BaseSum, Consequence, Context, Domains, Explainer, INFINITY, Link, Lit, Outcome, Priority, Propagator,
    Push, Signal, Subscriptions, View, lazily,
};

/// Up to this many operands, a run is cheap enough to repeat for each change; longer ones wait for more changes.
const MAX_SHORT: usize = 3;

#[derive(Clone)]
pub struct Maximum {
    pub operands: Box<[View]>,
    pub result: View,
}

#[derive(Clone, Copy)]
enum Rule {
    ResultAboveOperand,
    OperandBelowResult,
    ResultBelowAll,
    /// No other operand can reach the result.
    OnlyCandidate,
}

const RULES: [Rule; 4] =
    [Rule::ResultAboveOperand, Rule::OperandBelowResult, Rule::ResultBelowAll, Rule::OnlyCandidate];

fn tag(rule: Rule, operand: usize) -> usize {
    operand * RULES.len() + rule as usize
}

fn untag(tag: u32) -> (Rule, usize) {
    (RULES[tag as usize % RULES.len()], tag as usize / RULES.len())
}

impl Maximum {
    /// Under the premise, the result is no less than any operand, and no greater than some.
    pub fn as_rows(operands: &[View], result: View, premise: Atom) -> [Consequence; 2] {
        [
            Consequence::all([premise], operands.iter().map(|&operand| BaseSum::precedes(operand, 0, result))),
            Consequence::any([premise], operands.iter().map(|&operand| BaseSum::precedes(result, 0, operand))),
        ]
    }

    /// Says that the result is at least `floor`, and above all operands but one.
    fn explain_only_candidate(&self, candidate: usize, floor: i64, why: &mut Explainer) {
        let others = || (0..self.operands.len()).filter(|&index| index != candidate).map(|index| self.operands[index]);
        let floor = others().map(|other| why.max(other) + 1).fold(floor, i64::max);
        why.add(self.result.at_least(floor));
        why.add_all(others().map(|other| other.at_most(floor - 1)));
    }
}

impl Propagator for Maximum {
    fn priority(&self) -> Priority {
        if self.operands.len() <= MAX_SHORT { Priority::Immediate } else { Priority::Linear }
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.operands.iter().chain([&self.result]).for_each(|&view| on.on_bounds(view, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(self.operands.len() / 4);
        let ceiling = ctx.max(self.result);
        let (mut highest_min, mut highest_max, mut second_max) = ((i64::MIN, 0), (i64::MIN, 0), i64::MIN);
        for (index, &operand) in self.operands.iter().enumerate() {
            if ctx.max(operand) > ceiling {
                ctx.infer(operand.at_most(ceiling), lazily(tag(Rule::OperandBelowResult, index)))?;
            }
            let (min, max) = ctx.bounds(operand);
            highest_min = highest_min.max((min, index));
            second_max = second_max.max(max.min(highest_max.0));
            highest_max = highest_max.max((max, index));
        }
        ctx.infer(self.result.at_least(highest_min.0), lazily(tag(Rule::ResultAboveOperand, highest_min.1)))?;
        ctx.infer(self.result.at_most(highest_max.0), lazily(tag(Rule::ResultBelowAll, 0)))?;
        let floor = ctx.min(self.result);
        if second_max < floor {
            ctx.infer(self.operands[highest_max.1].at_least(floor), lazily(tag(Rule::OnlyCandidate, highest_max.1)))?;
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let ((rule, index), result) = (untag(tag), self.result);
        let operand = self.operands[index];
        match rule {
            Rule::ResultAboveOperand => why.add(operand.at_least(result.weakest_min(needed))),
            Rule::OperandBelowResult => why.add(result.at_most(operand.weakest_max(needed))),
            Rule::ResultBelowAll => why.add_all(self.operands.iter().map(|it| it.at_most(result.weakest_max(needed)))),
            Rule::OnlyCandidate => self.explain_only_candidate(index, operand.weakest_min(needed), why),
        }
    }

    fn link(&self, tag: u32, _target: Base, why: &mut Explainer) -> Option<Link> {
        let (rule, index) = untag(tag);
        let operand = self.operands[index];
        match rule {
            Rule::ResultAboveOperand => Some(Link::between(self.result, operand)),
            Rule::OperandBelowResult => Some(Link::between(-operand, -self.result)),
            Rule::ResultBelowAll => None,
            Rule::OnlyCandidate => {
                self.explain_only_candidate(index, -INFINITY, why);
                Some(Link::between(operand, self.result))
            }
        }
    }

    fn consequences(&self, _domains: &Domains, found: &mut Vec<Consequence>) {
        found.extend(Self::as_rows(&self.operands, self.result, Lit::TRUE.atom()));
    }

    fn pushes(&self, source: Base, domains: &Domains, found: &mut Vec<Push>) {
        if self.operands.len() > MAX_SHORT {
            return;
        }
        for (from, to) in
            self.operands.iter().flat_map(|&it| [(it, self.result), (-it, -self.result), (-self.result, -it)])
        {
            if from.base() == source && !to.base().is_lit() {
                found.push(Push { target: to.base(), is_tight: domains.min(from) >= domains.min(to) });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Bounds, |case| {
            let (operands, result) = (case.ints(1..4, -3, 3), case.int(-3, 3));
            case.post(Maximum { operands: operands.clone().into(), result });
            move |at| at.values(&operands).into_iter().max() == Some(at.value(result))
        });
    }
}
