//! A non-linear function of real numbers, on bounds. It only prunes: values are found and checked at the leaves.

use super::{Curve, FloatConstraint, FloatSystem, Interval, Real};
use crate::engine::{Atom, Context, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, lazily};

/// A run shaves the operands by bisection, which is worth this many reads of a variable.
const RUN_TICKS: usize = 50;

#[derive(Clone)]
pub struct CurveBounds {
    curve: FloatConstraint,
    columns: Vec<Real>,
    slack: f64,
}

impl CurveBounds {
    pub fn new(curve: &Curve, system: &FloatSystem, slack: f64) -> Self {
        let FloatSystem { columns, mut constraints } = system.part([&FloatConstraint::Curve(curve.clone())]);
        Self { curve: constraints.remove(0), columns, slack }
    }
}

impl Propagator for CurveBounds {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.columns.iter().flat_map(|real| [real.view(), -real.view()]).for_each(|view| on.on_min(view, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(RUN_TICKS);
        let read: [Interval; 3] =
            std::array::from_fn(|it| self.columns.get(it).map_or(Interval::ALL, |real| real.interval(ctx)));
        let mut narrowed = read;
        if self.curve.narrow(&mut narrowed, self.slack).is_none() {
            return ctx.infer(Lit::FALSE, lazily(0));
        }
        for ((&real, old), new) in self.columns.iter().zip(read).zip(narrowed) {
            if matches!(real, Real::Discrete(_)) || old.is_much_wider_than(new) {
                let [at_least, at_most] = real.within(new);
                if new.min > old.min {
                    ctx.infer(at_least, lazily(0))?;
                }
                if new.max < old.max {
                    ctx.infer(at_most, lazily(0))?;
                }
            }
        }
        Ok(())
    }

    fn explain(&mut self, _: u32, _needed: Atom, why: &mut Explainer) {
        for base in self.columns.iter().flat_map(|real| [real.view().base(), real.view().base().mirror()]) {
            why.add(base.at_least(why.lower(base)));
        }
    }
}
