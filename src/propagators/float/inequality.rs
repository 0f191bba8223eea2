//! `condition -> sum <= rhs` over real numbers, on bounds. It only prunes: values are found and checked at the leaves.
//!
//! The sum is taken in plain floating point, and loosened by a bound on its rounding errors.

use super::{FloatSystem, Interval, Linear, Real};
use crate::engine::{
    Atom, Context, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View, lazily,
};

const CONDITION: usize = u32::MAX as usize;
/// Below the root, a longer row does not bound its continuous variables. Such bounds are weak, and each wakes more rows.
const MAX_SHORT_ROW: usize = 20;
/// Below the root, a bound on a continuous variable is worth its wake-ups if it leaves at most this part of the width.
const MAX_KEPT_WIDTH: f64 = 0.7;

#[derive(Clone)]
pub struct FloatInequality {
    condition: Lit,
    /// With positive weights.
    terms: Box<[(f64, Real)]>,
    rhs: f64,
    /// By how much a solution may miss it, relative to its largest term.
    slack: f64,
}

/// The least value of a sum, by lower bounds.
#[derive(Default)]
struct Least {
    /// Of the terms that have a bound.
    sum: f64,
    largest: f64,
    unbounded: usize,
}

impl Least {
    #[inline(always)]
    fn add(&mut self, least: f64) {
        if least.is_finite() {
            self.sum += least;
            self.largest = if least.abs() > self.largest { least.abs() } else { self.largest };
        } else {
            self.unbounded += 1;
        }
    }
}

impl FloatInequality {
    /// The side of the row that is `sign * sum <= side`.
    pub fn new(linear: &Linear, (sign, side): (f64, f64), system: &FloatSystem, slack: f64) -> Self {
        let Linear { condition, ref row, .. } = *linear;
        let term = |&(coefficient, column): &(f64, usize)| {
            let real = system.columns[column];
            (coefficient.abs(), if sign * coefficient > 0.0 { real } else { -real })
        };
        let terms = row.terms.iter().filter(|term| term.0 != 0.0).map(term).collect();
        let rhs = side + row.noise.absolute + linear.inexactness(&system.columns);
        Self { condition, terms, rhs, slack: slack + 2.0 * row.noise.relative * row.terms.len() as f64 }
    }

    /// What the terms may add to their least values, at most. It is infinite if the sum has overflowed.
    fn room(&self, least: &Least) -> f64 {
        let (count, magnitude) = (self.terms.len() as f64 + 4.0, least.largest.max(self.rhs.abs()).max(1.0));
        let room = self.rhs - least.sum + (self.slack + count * count * f64::EPSILON) * magnitude;
        if room.is_finite() { room } else { f64::INFINITY }
    }
}

impl Propagator for FloatInequality {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.terms.iter().for_each(|(_, real)| on.on_min(real.view(), Signal::Wake));
        on.on_true(self.condition, Signal::Wake);
        on.on_true(!self.condition, Signal::Retire);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(self.terms.len());
        let (mut least, mut widest) = (Least::default(), 0.0);
        for &(weight, real) in &self.terms {
            let Interval { min, max } = real.interval(ctx);
            least.add(weight * min);
            widest = if weight * (max - min) > widest { weight * (max - min) } else { widest };
        }
        let room = self.room(&least);
        if least.unbounded == 0 && room < 0.0 {
            return ctx.infer(!self.condition, lazily(CONDITION));
        }
        let skips_continuous = self.terms.len() > MAX_SHORT_ROW && ctx.level() > 0;
        let kept_width = if ctx.level() > 0 { MAX_KEPT_WIDTH } else { 1.0 };
        if least.unbounded > 1 || least.unbounded == 0 && widest <= room || !ctx.is_true(self.condition) {
            return Ok(());
        }
        for (index, &(weight, real)) in self.terms.iter().enumerate() {
            if skips_continuous && matches!(real, Real::Continuous(_)) {
                continue;
            }
            let old = real.interval(ctx);
            let max = match least.unbounded {
                0 => old.min + room / weight,
                _ if (weight * old.min).is_finite() => continue,
                _ => room / weight,
            };
            let new = Interval::new(old.min, max + 4.0 * f64::EPSILON * max.abs());
            let is_worthwhile = || match real {
                Real::Discrete(_) => true,
                Real::Continuous(_) => old.is_much_wider_than(new) && new.width() <= kept_width * old.width(),
            };
            if new.max < old.max && new.max.is_finite() && is_worthwhile() {
                ctx.infer(real.within(new)[1], lazily(index))?;
            }
        }
        Ok(())
    }

    /// Gives the bounds of the other terms, but for those whose rise since the root the inference can do without.
    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let target = self.terms.get(tag as usize);
        let others = || self.terms.iter().enumerate().filter(|it| it.0 != tag as usize).map(|it| *it.1);
        let mut least = Least::default();
        others().for_each(|(weight, real)| least.add(weight * real.number(why.min(real.view()))));
        if let Some(&(weight, real)) = target {
            why.add(self.condition);
            least.add(weight * real.number(real.view().image((!needed).value)));
        }
        let mut spare = if least.unbounded == 0 { -0.5 * self.room(&least) } else { 0.0 };
        for (weight, real) in others() {
            let view: View = real.view();
            let (lower, root) = (why.lower(view.base()), why.root_lower(view.base()));
            let rise = weight * (real.number(view.image(lower)) - real.number(view.image(root)));
            if rise < spare {
                spare -= rise;
            } else if lower > root {
                why.add(view.base().at_least(lower));
            }
        }
    }
}
