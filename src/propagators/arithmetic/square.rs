//! `square = root * root`, where the root is not negative. Bounds consistent over the reals.

use super::envelope;
use crate::engine::{
    Consequence, Context, Domains, INFINITY, Outcome, Priority, Propagator, Signal, Subscriptions, View, because,
};

#[derive(Clone)]
pub struct Square {
    pub root: View,
    pub square: View,
}

impl Propagator for Square {
    fn priority(&self) -> Priority {
        Priority::Immediate
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        [self.root, self.square].into_iter().for_each(|view| on.on_bounds(view, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let (x, z, squared) = (self.root, self.square, |value: i64| value.saturating_mul(value));
        let (min, max) = ctx.bounds(x);
        ctx.infer(z.at_least(squared(min)), because([x.at_least(min)]))?;
        ctx.infer(z.at_most(squared(max)), because([x.at_most(max)]))?;
        let (least, greatest) = ctx.bounds(z);
        if least > squared(min) {
            let too_small = (least - 1).isqrt();
            ctx.infer(x.at_least(too_small + 1), because([z.at_least(squared(too_small) + 1)]))?;
        }
        if greatest < squared(max) {
            let too_large = greatest.isqrt() + 1;
            let limit = Some(squared(too_large)).filter(|&it| it < INFINITY).map_or(greatest, |it| it - 1);
            ctx.infer(x.at_most(too_large - 1), because([z.at_most(limit)]))?;
        }
        Ok(())
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        envelope::of_square(self.root, self.square, domains, found);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Bounds, |case| {
            let (root, square) = (case.int(0, 5), case.int(-2, 20));
            case.post(Square { root, square });
            move |at| at.value(root).pow(2) == at.value(square)
        });
    }
}
