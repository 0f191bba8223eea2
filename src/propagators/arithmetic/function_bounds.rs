//! `result = function(left, right)` by interval arithmetic, reified or not.
//!
//! The result is held to the image of the operands. An operand loses the longest run of values, from either end,
//! whose image misses the result; bisection finds that run.

use super::{Function, Interval, envelope};
use crate::engine::{
    Atom, Consequence, Context, Domains, LIMIT, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View,
    because,
};
use crate::propagators::bisection::last_where;

#[derive(Clone)]
pub struct FunctionBounds {
    pub function: Function,
    pub operands: [View; 2],
    pub result: View,
    /// When the equation must hold.
    pub holds: Lit,
    /// When it must not; that prunes only once the operands are fixed.
    pub fails: Lit,
    /// Value propagation: do nothing until both operands are fixed.
    pub waits_for_operands: bool,
}

fn within(view: View, (min, max): Interval) -> [Atom; 2] {
    [view.at_least(min), view.at_most(max)]
}

impl FunctionBounds {
    /// Raises the lower bound of an operand, or of its negative.
    fn shave(&self, which: usize, negated: bool, ctx: &mut Context) -> Outcome {
        let view = if negated { -self.operands[which] } else { self.operands[which] };
        let (other, result) = (self.operands[1 - which], self.result);
        let ((min, max), other_bounds, result_bounds) = (ctx.bounds(view), ctx.bounds(other), ctx.bounds(result));
        let misses_up_to = |last: i64| {
            let run = if negated { (-last, -min) } else { (min, last) };
            let (left, right) = if which == 0 { (run, other_bounds) } else { (other_bounds, run) };
            self.function.image(left, right).is_none_or(|(low, high)| high < result_bounds.0 || low > result_bounds.1)
        };
        let (first, last) = (min.max(-LIMIT), max.min(LIMIT));
        if !misses_up_to(first) {
            return Ok(());
        }
        let last_miss = last_where(first, last, misses_up_to);
        let ([a, b], [c, d]) = (within(other, other_bounds), within(result, result_bounds));
        ctx.infer(view.at_least(last_miss + 1), because([self.holds.atom(), view.at_least(min), a, b, c, d]))
    }
}

impl Propagator for FunctionBounds {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.operands.iter().chain([&self.result]).for_each(|&view| on.on_bounds(view, Signal::Wake));
        [self.holds, self.fails].into_iter().for_each(|lit| on.on_true(lit, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let are_fixed = self.operands.iter().all(|&operand| ctx.is_fixed(operand));
        if self.waits_for_operands && !are_fixed {
            return Ok(());
        }
        let [left, right] = self.operands.map(|operand| ctx.bounds(operand));
        let ([a, b], [c, d]) = (within(self.operands[0], left), within(self.operands[1], right));
        let Some((least, greatest)) = self.function.image(left, right) else {
            return ctx.infer(!self.holds, because([a, b, c, d]));
        };
        if are_fixed && ctx.is_true(self.fails) {
            ctx.remove(self.result, least, because([self.fails.atom(), a, b, c, d]))?;
        }
        for atom in within(self.result, (least, greatest)) {
            if ctx.refutes(atom) {
                return ctx.infer(!self.holds, because([!atom, a, b, c, d]));
            }
            if ctx.is_true(self.holds) {
                ctx.infer(atom, because([self.holds.atom(), a, b, c, d]))?;
            }
        }
        if !are_fixed && ctx.is_true(self.holds) {
            for (which, negated) in [(0, false), (0, true), (1, false), (1, true)] {
                self.shave(which, negated, ctx)?;
            }
        }
        Ok(())
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        envelope::of_function(self.function, self.operands, self.result, self.holds, domains, found);
    }
}

#[cfg(test)]
mod tests {
    use super::super::function::tests::{FUNCTIONS, exact};
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        for function in FUNCTIONS {
            verify(Consistency::Checking, |case| {
                let (left, right, result) = (case.int(-6, 6), case.int(-3, 3), case.int(-8, 8));
                let waits_for_operands = case.rng.u8(..4) == 0;
                let (holds, fails) = [(Lit::TRUE, Lit::FALSE), (case.lit(), case.lit())][case.rng.usize(..2)];
                case.post(FunctionBounds {
                    function,
                    operands: [left, right],
                    result,
                    holds,
                    fails,
                    waits_for_operands,
                });
                move |at| {
                    let is_equal = exact(function, at.value(left), at.value(right)) == Some(at.value(result).into());
                    !at.is_true(if is_equal { fails } else { holds })
                }
            });
        }
    }
}
