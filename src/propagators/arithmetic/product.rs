//! `product = left * right`, none of them negative. Bounds consistent over the reals.

use super::envelope;
use crate::engine::{
    Consequence, Context, Domains, INFINITY, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View, because,
};

#[derive(Clone)]
pub struct Product {
    pub factors: [View; 2],
    pub product: View,
}

impl Propagator for Product {
    fn priority(&self) -> Priority {
        Priority::Immediate
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.factors.iter().chain([&self.product]).for_each(|&view| on.on_bounds(view, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let ([left, right], z) = (self.factors, self.product);
        let ((left_min, left_max), (right_min, right_max)) = (ctx.bounds(left), ctx.bounds(right));
        if left_max == 0 || right_max == 0 {
            ctx.retire();
            return ctx.infer(z.at_most(0), because([if left_max == 0 { left } else { right }.at_most(0)]));
        }
        let (least, greatest) = (left_min.saturating_mul(right_min), left_max.saturating_mul(right_max));
        ctx.infer(z.at_least(least), because([left.at_least(left_min), right.at_least(right_min)]))?;
        ctx.infer(z.at_most(greatest), because([left.at_most(left_max), right.at_most(right_max)]))?;

        for (x, y) in [(left, right), (right, left)] {
            let ((x_min, x_max), (y_min, y_max), (z_min, z_max)) = (ctx.bounds(x), ctx.bounds(y), ctx.bounds(z));
            if x_min.saturating_mul(y_max) < z_min {
                let floor = if y_max == 0 { 1 } else { (z_min - 1) / y_max + 1 };
                let y_bound = y.at_most(if floor == 1 { INFINITY } else { y_max });
                ctx.infer(x.at_least(floor), because([z.at_least((floor - 1) * y_max + 1), y_bound]))?;
            }
            if x_max.saturating_mul(y_min) > z_max {
                let ceiling = z_max / y_min;
                let z_bound = (ceiling + 1).checked_mul(y_min).map_or(z_max, |too_much| too_much - 1);
                ctx.infer(x.at_most(ceiling), because([z.at_most(z_bound), y.at_least(y_min)]))?;
            }
        }
        Ok(())
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        envelope::of_product(self.factors, self.product, Lit::TRUE, domains, found);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let (left, right, product) = (case.int(0, 5), case.int(0, 5), case.int(0, 14));
            case.post(Product { factors: [left, right], product });
            move |at| at.value(left) * at.value(right) == at.value(product)
        });
    }
}
