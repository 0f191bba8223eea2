//! Shortening learned clauses by propagation (Luo, Li, Xiao, Manyà and Lü, "An effective learnt clause minimization
//! approach for CDCL SAT solvers", 2017): their literals are made false one by one, and only those stay that a
//! conflict, or another of them, turns out to rest on.

use super::reasons::Reasons;
use super::{Engine, Lit, Outcome, learning};

/// Clauses with a higher LBD are seldom kept for long enough to repay the work.
const MAX_LBD: u32 = 6;

impl Engine {
    /// The learned clauses that are worth a try, the best last.
    fn clauses_to_vivify(&self) -> Vec<usize> {
        let learned = &self.clauses.learned;
        let is_due = |index: &usize| learned[*index].lbd <= MAX_LBD && !learned[*index].is_vivified;
        let mut due: Vec<usize> = (0..learned.len()).filter(is_due).collect();
        due.sort_unstable_by(|&a, &b| learned[a].activity.total_cmp(&learned[b].activity));
        due
    }

    /// Works at the root, for about this many ticks.
    pub fn vivify(&mut self, ticks: u64) -> Outcome {
        let (mut due, deadline) = (self.clauses_to_vivify(), self.ticks() + ticks);
        self.charge(self.clauses.learned.len() / 4);
        while let Some(index) = due.pop().filter(|_| self.ticks() < deadline) {
            let record = &mut self.clauses.learned[index];
            record.is_vivified = true;
            let (clause, lbd) = (record.clause, record.lbd);
            let mut lits = self.clauses.lits(clause).to_vec();
            if lits.iter().any(|&lit| self.domains.is_true(lit)) {
                continue;
            }
            lits.retain(|&lit| !self.domains.is_false(lit));
            lits.sort_unstable_by(|a, b| self.activity(b.atom()).total_cmp(&self.activity(a.atom())));
            let needed = self.needed_literals(&lits);
            self.undo_to(0, false);
            if needed.len() < lits.len() {
                self.clauses.learned[index].supersede();
                let count = self.clauses.learned.len();
                self.add_lemma(&needed, lbd.min(needed.len().saturating_sub(1) as u32))?;
                self.clauses.learned[count..].iter_mut().for_each(|record| record.is_vivified = true);
                self.propagate()?;
            }
        }
        Ok(())
    }

    /// A part of the clause that holds too. It leaves the engine above the root.
    fn needed_literals(&mut self, lits: &[Lit]) -> Vec<Lit> {
        // By level, from the first above the root.
        let mut negated = Vec::new();
        for &lit in lits {
            if self.domains.is_false(lit) {
                continue;
            }
            let is_implied = self.domains.is_true(lit);
            if !is_implied {
                negated.push(lit);
                self.decide((!lit).atom());
                if self.propagate().is_ok() {
                    continue;
                }
            }
            let mut reasons =
                Reasons { domains: &self.domains, clauses: &mut self.clauses, propagators: &mut self.propagators };
            let mut atoms = Vec::new();
            if is_implied {
                atoms.push(lit.atom())
            } else {
                reasons.explain_conflict(&mut atoms)
            }
            let levels = learning::levels_behind(atoms, &mut reasons);
            return levels.into_iter().map(|level| negated[level - 1]).chain(is_implied.then_some(lit)).collect();
        }
        negated
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VARIABLES: usize = 14;

    #[test]
    fn shortened_clauses_hold_in_every_solution() {
        let mut shortened = 0;
        for seed in 0..100 {
            let (mut rng, mut engine) = (fastrand::Rng::with_seed(seed), Engine::new());
            let vars: Vec<Lit> = (0..VARIABLES).map(|_| engine.domains.new_bool()).collect();
            let mut draw = |count: usize| -> Vec<Lit> {
                let chosen = rng.choose_multiple(vars.iter().copied(), count);
                chosen.into_iter().map(|lit| if rng.bool() { lit } else { !lit }).collect()
            };
            let holds = |clause: &[Lit], point: u32| {
                (0..VARIABLES).any(|at| clause.contains(&if point >> at & 1 == 1 { vars[at] } else { !vars[at] }))
            };
            let clauses: Vec<_> = (0..3 * VARIABLES).map(|_| draw(3)).collect();
            let solutions: Vec<u32> =
                (0..1 << VARIABLES).filter(|&point| clauses.iter().all(|clause| holds(clause, point))).collect();
            let is_implied = |clause: &[Lit]| solutions.iter().all(|&point| holds(clause, point));
            clauses.iter().try_for_each(|clause| engine.add_clause(clause.iter().copied())).unwrap();
            for lemma in (0..100).map(|_| draw(6)).filter(|lemma| is_implied(lemma)) {
                engine.add_lemma(&lemma, MAX_LBD).unwrap();
            }

            if engine.vivify(u64::MAX / 2).is_err() {
                assert!(solutions.is_empty(), "seed {seed}");
                continue;
            }
            let units = vars.iter().flat_map(|&lit| [lit, !lit]).filter(|&lit| engine.domains.is_true(lit));
            assert!(units.into_iter().all(|lit| is_implied(&[lit])), "seed {seed}");
            for record in &engine.clauses.learned {
                assert!(is_implied(engine.clauses.lits(record.clause)), "seed {seed}");
                shortened += usize::from(record.is_superseded());
            }
        }
        assert!(shortened > 100, "{shortened}");
    }
}
