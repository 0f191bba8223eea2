//! Runs a costly, redundant propagator less often while it finds nothing.

use crate::engine::{Atom, Context, Explainer, Outcome, Priority, Propagator, Subscriptions};

/// This many fruitless runs make it skip one more wake-up between runs.
const RUNS_PER_SKIP: u32 = 16;
const MAX_SKIPS: u32 = 200;

/// Other propagators must enforce the constraint, and the inner one must not rely on notes. It always runs at
/// the root.
pub struct Sparing<P> {
    inner: P,
    fruitless: u32,
    skips_left: u32,
}

impl<P> Sparing<P> {
    pub fn new(inner: P) -> Self {
        Self { inner, fruitless: 0, skips_left: 0 }
    }
}

impl<P: Propagator> Propagator for Sparing<P> {
    fn priority(&self) -> Priority {
        self.inner.priority()
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.inner.subscribe(on);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if self.skips_left > 0 && ctx.level() > 0 {
            self.skips_left -= 1;
            return Ok(());
        }
        let before = ctx.now();
        let outcome = self.inner.propagate(ctx);
        if outcome.is_err() || ctx.now() != before {
            self.fruitless /= 2;
        } else {
            self.fruitless = (self.fruitless + 1).min(MAX_SKIPS * RUNS_PER_SKIP);
            self.skips_left = self.fruitless / RUNS_PER_SKIP;
        }
        outcome
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        self.inner.explain(tag, needed, why);
    }
}
