//! Runs a redundant propagator at the root only, where its inferences take no room on the trail.

use crate::engine::{Atom, Context, Explainer, Outcome, Priority, Propagator, Subscriptions};

/// Other propagators must enforce the constraint.
#[derive(Clone)]
pub struct AtRoot<P>(pub P);

impl<P: Propagator + Clone> Propagator for AtRoot<P> {
    fn priority(&self) -> Priority {
        self.0.priority()
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.0.subscribe(on);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if ctx.level() == 0 {
            return self.0.propagate(ctx);
        }
        ctx.retire();
        Ok(())
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        self.0.explain(tag, needed, why);
    }
}
