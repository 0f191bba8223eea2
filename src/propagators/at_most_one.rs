//! At most one of the literals is true. Domain consistent.

use crate::engine::{Context, Lit, Outcome, Priority, Propagator, Signal, Subscriptions};

#[derive(Clone)]
pub struct AtMostOne {
    pub lits: Box<[Lit]>,
}

impl Propagator for AtMostOne {
    fn priority(&self) -> Priority {
        Priority::Immediate
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.lits.iter().for_each(|&lit| on.on_true(lit, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let Some(chosen) = self.lits.iter().position(|&lit| ctx.is_true(lit)) else { return Ok(()) };
        let mut others = self.lits[..chosen].iter().chain(&self.lits[chosen + 1..]);
        others.try_for_each(|&other| ctx.infer(!other, self.lits[chosen]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Domain, |case| {
            let lits: Vec<Lit> = (0..case.rng.usize(..6)).map(|_| case.lit()).collect();
            case.post(AtMostOne { lits: lits.clone().into() });
            move |at| lits.iter().filter(|&&lit| at.is_true(lit)).count() <= 1
        });
    }
}
