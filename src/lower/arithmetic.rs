//! Products, quotients, powers and extrema.

use super::{Control, Lowerer, Posted, sizes};
use crate::engine::{LIMIT, Lit, View};
use crate::model::{Comparison, Operator, Strength};
use crate::propagators::{Function, FunctionBounds, Maximum, Product, Square};

/// Domain propagation lists all pairs of operands, up to this many. More honour `domain` on larger operands, and take
/// memory.
const MAX_PAIRS: u64 = 250_000;

/// A division gets its quotient and remainder as variables if the dividend spans this much. They cost propagation,
/// and save the search from trying each value.
const MIN_WIDE_DIVIDEND: u64 = 1 << 16;

pub(super) fn function_of(operator: Operator) -> Function {
    match operator {
        Operator::Times => Function::Times,
        Operator::Div => Function::Div,
        Operator::Mod => Function::Mod,
        Operator::Pow => Function::Pow,
    }
}

impl Lowerer<'_> {
    pub(super) fn function(
        &mut self,
        function: Function,
        operands: [View; 2],
        result: View,
        control: Control,
        strength: Option<Strength>,
    ) -> Posted {
        if matches!(function, Function::Div | Function::Mod) {
            let is_zero = self.equals(operands[1], 0);
            self.clause([!control.holds, !is_zero])?;
        }
        let (Control { holds, fails }, waits_for_operands) = (control, strength == Some(Strength::Value));
        let general = FunctionBounds { function, operands, result, holds, fails, waits_for_operands };
        if waits_for_operands || !self.engine.domains.is_true(holds) {
            return self.add(general);
        }
        match function {
            Function::Times => self.linearize_product(operands, result),
            Function::Max => self.linearize_maximum(&operands, result),
            Function::Abs => self.linearize_maximum(&[operands[0], -operands[0]], result),
            Function::Div | Function::Mod | Function::Pow => {}
        }
        if strength == Some(Strength::Domain) && self.function_as_table(function, operands, result)? {
            return Ok(());
        }
        let [left, right] = operands;
        let domains = &self.engine.domains;
        match (function, domains.fixed_value(left), domains.fixed_value(right)) {
            (Function::Times, Some(factor), _) => {
                self.linear(&[(factor, right), (-1, result)], Comparison::Equal, 0, control, strength)
            }
            (Function::Times, _, Some(_)) => self.function(function, [right, left], result, control, strength),
            (Function::Times, ..) if left == right => self.square(left, result),
            (Function::Pow, _, Some(2)) => self.square(left, result),
            (Function::Times, ..) => match (self.magnitude_of(left), self.magnitude_of(right)) {
                (Some(x), Some(y)) => self.product([x, y], if (x == left) == (y == right) { result } else { -result }),
                _ => self.add(general),
            },
            (Function::Div | Function::Mod, _, Some(divisor @ 1..)) if domains.min(left) >= 0 => {
                let (quotient, remainder) = match function {
                    Function::Div => (result, self.new_int(0, divisor - 1)),
                    _ => {
                        let most = if domains.max(left) > LIMIT { i64::MAX } else { domains.max(left) / divisor };
                        (self.new_int(0, most), result)
                    }
                };
                self.require(remainder.at_least(0))?;
                self.require(remainder.at_most(divisor - 1))?;
                let terms = [(divisor, quotient), (1, remainder), (-1, left)];
                self.linear(&terms, Comparison::Equal, 0, control, Some(Strength::Bounds))
            }
            (Function::Abs, ..) => {
                self.require(result.at_least(0))?;
                self.add(Maximum { operands: [left, -left].into(), result })
            }
            (Function::Max, ..) => self.add(Maximum { operands: operands.into(), result }),
            (Function::Div | Function::Mod, ..) => {
                self.add(general)?;
                self.link_wide_division(function, operands, result)
            }
            _ => self.add(general),
        }
    }

    /// Adds `dividend = quotient * divisor + remainder`, through which a search can leap over wide ranges.
    fn link_wide_division(&mut self, function: Function, operands: [View; 2], result: View) -> Posted {
        let [dividend, divisor] = operands.map(|operand| self.engine.domains.bounds(operand));
        let is_huge_constant = divisor.0 == divisor.1 && divisor.0.abs() > View::SAFE_MAGNITUDE;
        let twin = if function == Function::Div { Function::Mod } else { Function::Div };
        let is_wide = dividend.1.abs_diff(dividend.0) >= MIN_WIDE_DIVIDEND && !is_huge_constant;
        let Some((min, max)) = twin.image(dividend, divisor).filter(|_| is_wide) else { return Ok(()) };
        let (other, multiple) = (self.new_int(min, max), self.new_int(dividend.0.min(0), dividend.1.max(0)));
        let (holds, fails) = (Lit::TRUE, Lit::FALSE);
        self.add(FunctionBounds { function: twin, operands, result: other, holds, fails, waits_for_operands: false })?;
        let (quotient, remainder) = if function == Function::Div { (result, other) } else { (other, result) };
        self.function(Function::Times, [quotient, operands[1]], multiple, Control::ALWAYS, None)?;
        let terms = [(1, multiple), (1, remainder), (-1, operands[0])];
        self.linear(&terms, Comparison::Equal, 0, Control::ALWAYS, Some(Strength::Bounds))
    }

    /// The view or its negative, whichever is never negative.
    fn magnitude_of(&self, view: View) -> Option<View> {
        [view, -view].into_iter().find(|&view| self.engine.domains.min(view) >= 0)
    }

    fn square(&mut self, operand: View, square: View) -> Posted {
        let root = match self.magnitude_of(operand) {
            Some(magnitude) => magnitude,
            None => {
                let magnitude = self.new_int(0, self.engine.domains.magnitude(operand));
                self.function(Function::Abs, [operand, View::constant(0)], magnitude, Control::ALWAYS, None)?;
                magnitude
            }
        };
        self.linearize_square(root, square);
        self.add(Square { root, square })
    }

    fn product(&mut self, factors: [View; 2], product: View) -> Posted {
        self.require(product.at_least(0))?;
        if factors.iter().all(|&factor| self.engine.domains.max(factor) == 1) {
            self.require(product.at_most(1))?;
            let [left, right, both] = [factors[0], factors[1], product].map(|view| self.literal(view.at_least(1)));
            return self.disjunction(&[!left, !right], Control::iff(!both));
        }
        self.add(Product { factors, product })
    }

    /// Posts the function by listing its results, unless there are too many. Returns whether it did.
    fn function_as_table(&mut self, function: Function, [left, right]: [View; 2], result: View) -> Posted<bool> {
        let domains = &self.engine.domains;
        if domains.size(left).saturating_mul(if left == right { 1 } else { domains.size(right) }) > MAX_PAIRS {
            return Ok(false);
        }
        let mut cells = Vec::new();
        for x in domains.values(left) {
            for y in if left == right { vec![x] } else { self.values(right) } {
                match function.image((x, x), (y, y)) {
                    Some((value, _)) if value.abs() <= LIMIT => cells.extend([x, y, value]),
                    Some(_) if domains.magnitude(result) > LIMIT => return Ok(false),
                    _ => {}
                }
            }
        }
        self.table(&[left, right, result], &cells).map(|()| true)
    }

    pub(super) fn maximum(
        &mut self,
        operands: &[View],
        result: View,
        control: Control,
        strength: Option<Strength>,
    ) -> Posted {
        let greatest = |this: &mut Self, operands: &[View]| {
            let bounds = operands.iter().map(|&operand| this.engine.domains.bounds(operand));
            let (min, max) = bounds.fold((i64::MIN, i64::MIN), |(min, max), it| (min.max(it.0), max.max(it.1)));
            this.new_int(min, max)
        };
        match *operands {
            [] => self.clause([!control.holds]),
            [only] => self.equate(only, result, control, strength),
            [left, right] => self.function(Function::Max, [left, right], result, control, strength),
            _ if !self.engine.domains.is_true(control.holds) => {
                let value = greatest(self, operands);
                self.maximum(operands, value, Control::ALWAYS, strength)?;
                self.equate(value, result, control, strength)
            }
            _ if strength == Some(Strength::Domain) => {
                let (front, back) = operands.split_at(operands.len() / 2);
                let halves = [greatest(self, front), greatest(self, back)];
                self.maximum(front, halves[0], control, strength)?;
                self.maximum(back, halves[1], control, strength)?;
                self.maximum(&halves, result, control, strength)
            }
            _ if self.sizes.is_lazy(operands.len() as u64, sizes::OPERANDS) => {
                // In two tiers, a change costs the square root of the operands.
                let mut tier = Vec::new();
                for block in operands.chunks(operands.len().isqrt().max(2)) {
                    let value = greatest(self, block);
                    self.maximum(block, value, control, strength)?;
                    tier.push(value);
                }
                self.maximum(&tier, result, control, strength)
            }
            _ => {
                self.linearize_maximum(operands, result);
                self.add(Maximum { operands: operands.into(), result })
            }
        }
    }
}
