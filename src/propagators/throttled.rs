//! Runs a costly, redundant propagator less often while it finds nothing.

use crate::engine::{Atom, Context, Explainer, Outcome, Priority, Propagator, Subscriptions};

/// This many fruitless runs make it skip one more wake-up between runs. Fewer save more time, and miss more pruning.
const RUNS_PER_SKIP: u32 = 16;
/// A run counts once more for each time that it takes this many ticks. Fewer throttle large constraints harder.
const TICKS_PER_RUN: u64 = 500;
/// More save time on a rule that has stopped paying, and notice later when it pays again.
const MAX_SKIPS: u32 = 200;
/// Whatever a run finds, skips follow it until each wake-up has taken this many ticks on average. So the cost of a
/// wake-up does not grow with the size of the constraint.
const TICKS_PER_WAKE_UP: u64 = 2000;
/// After a run of more ticks than this, a wake-up takes only a share of them, as after many fruitless runs.
const HUGE_RUN_TICKS: u64 = 40_000;

/// Other propagators must enforce the constraint, and the inner one must not rely on notes. Unless it is very
/// dear, it always runs at the root.
#[derive(Clone)]
pub struct Throttled<P> {
    inner: P,
    fruitless: u32,
    skips_left: u32,
    is_dear: bool,
}

impl<P> Throttled<P> {
    pub fn new(inner: P) -> Self {
        Self { inner, fruitless: 0, skips_left: 0, is_dear: false }
    }
}

impl<P: Propagator + Clone> Propagator for Throttled<P> {
    fn priority(&self) -> Priority {
        self.inner.priority()
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.inner.subscribe(on);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if self.skips_left > 0 && (ctx.level() > 0 || self.is_dear) {
            self.skips_left -= 1;
            return Ok(());
        }
        let (before, ticks) = (ctx.now(), ctx.ticks());
        let outcome = self.inner.propagate(ctx);
        let work = ctx.ticks() - ticks;
        let weight = (1 + work / TICKS_PER_RUN).min((MAX_SKIPS * RUNS_PER_SKIP).into()) as u32;
        self.is_dear = weight > RUNS_PER_SKIP;
        if outcome.is_err() || ctx.now() != before {
            self.fruitless /= 2;
        } else {
            self.fruitless = (self.fruitless + weight).min(MAX_SKIPS * RUNS_PER_SKIP);
            self.skips_left = self.fruitless / RUNS_PER_SKIP;
        }
        let ticks_per_skip =
            if work > HUGE_RUN_TICKS { HUGE_RUN_TICKS / u64::from(MAX_SKIPS) } else { TICKS_PER_WAKE_UP };
        self.skips_left = self.skips_left.max((work / ticks_per_skip) as u32);
        outcome
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        self.inner.explain(tag, needed, why);
    }

    fn is_slow_to_explain(&self) -> bool {
        self.inner.is_slow_to_explain()
    }
}
