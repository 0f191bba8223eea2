//! Until there is a solution: the values of the longest trail without a conflict since the last restart, which the
//! search then tries to extend.
//!
//! Biere and Fleury, "Chasing target phases", 2020.

use crate::engine::{Domains, Lit};

#[derive(Default)]
pub struct TargetPhases {
    /// By Boolean variable.
    values: Vec<Option<bool>>,
    longest: usize,
    /// So many literals at the start of the trail are in `values`.
    copied: usize,
    /// The search's failures at the last look. A further one has changed the trail.
    failures: u64,
}

impl TargetPhases {
    /// Looks at a fixpoint of propagation.
    pub fn observe(&mut self, domains: &Domains, failures: u64) {
        if domains.level() == 0 {
            (self.longest, self.copied) = (0, 0);
        }
        if std::mem::replace(&mut self.failures, failures) != failures {
            self.copied = 0;
        }
        let assigned = domains.assigned();
        if assigned.len() > self.longest {
            self.values.resize(domains.bool_count(), None);
            for lit in &assigned[self.copied..] {
                self.values[lit.var().index()] = Some(lit.is_positive());
            }
            (self.longest, self.copied) = (assigned.len(), assigned.len());
        }
    }

    /// The literal or its negation, whichever the target has; the literal if it has neither.
    pub fn orient(&self, lit: Lit) -> Lit {
        self.values.get(lit.var().index()).copied().flatten().map_or(lit, |value| lit.var().lit(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;

    #[test]
    fn only_a_longer_trail_or_a_restart_moves_the_target() {
        let (mut engine, mut target) = (Engine::new(), TargetPhases::default());
        let [a, b, c] = [(); 3].map(|()| engine.domains.new_bool());
        let mut descend = |level: usize, lits: &[Lit], failures: u64| {
            engine.backtrack(level);
            target.observe(&engine.domains, failures);
            for lit in lits {
                engine.decide(lit.atom());
                target.observe(&engine.domains, failures);
            }
            [a, b, c].map(|lit| target.orient(!lit))
        };
        assert_eq!(descend(0, &[a, b], 0), [a, b, !c]);
        assert_eq!(descend(1, &[!b], 1), [a, b, !c]);
        assert_eq!(descend(1, &[!b, c], 2), [a, !b, c]);
        assert_eq!(descend(0, &[!a], 2), [!a, !b, c]);
    }
}
