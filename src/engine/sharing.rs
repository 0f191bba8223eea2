//! Passing short learned clauses between engines that were built from the same model in the same way (Hamadi, Jabbour
//! and Sais, "ManySAT: a parallel SAT solver", 2009).

use super::{Engine, Lit, Meaning, Outcome};

/// A clause is short if it has at most this many literals for each level that its LBD may have. More share more, and
/// burden the other threads.
const LITERALS_PER_LEVEL: usize = 5;

/// Literals on integers go by their meaning, since each engine numbers those that it makes on its own.
#[derive(Clone)]
pub struct SharedClause {
    lits: Box<[(Lit, Meaning)]>,
    lbd: u32,
}

#[derive(Clone)]
pub struct Outbox {
    /// The variables that all engines have.
    bool_count: usize,
    int_count: usize,
    max_lbd: u32,
    clauses: Vec<SharedClause>,
}

impl Engine {
    /// The more engines there are, the fewer clauses each can take from any one.
    pub fn start_sharing(&mut self, engines: usize) {
        self.outbox = Some(Outbox {
            max_lbd: (16 / engines).clamp(3, 8) as u32,
            bool_count: self.domains.bool_count(),
            int_count: self.domains.int_count(),
            clauses: Vec::new(),
        });
    }

    pub fn stop_sharing(&mut self) {
        self.outbox = None;
    }

    /// Keeps the clause that was just learned for the others, if it is short and about common variables.
    pub(super) fn offer_clause(&mut self, lbd: u32) {
        let is_short =
            |it: &&mut Outbox| lbd <= it.max_lbd && self.lits.len() <= LITERALS_PER_LEVEL * it.max_lbd as usize;
        let Some(outbox) = self.outbox.as_mut().filter(is_short) else { return };
        let lits: Box<[(Lit, Meaning)]> = self.lits.iter().map(|&lit| (lit, self.domains.meaning(lit.var()))).collect();
        let is_common = |&(lit, meaning): &(Lit, Meaning)| match meaning {
            Meaning::Itself => lit.var().index() < outbox.bool_count,
            Meaning::AtLeast(var, _) | Meaning::Equals(var, _) => var.index() < outbox.int_count,
        };
        if lits.iter().all(is_common) {
            outbox.clauses.push(SharedClause { lits, lbd });
        }
    }

    pub fn take_offered(&mut self) -> Vec<SharedClause> {
        self.outbox.as_mut().map(|outbox| std::mem::take(&mut outbox.clauses)).unwrap_or_default()
    }

    /// Adds another engine's clause, at the root.
    pub fn import(&mut self, clause: &SharedClause) -> Outcome {
        let domains = &mut self.domains;
        let lits = clause.lits.iter().map(|&(lit, meaning)| {
            let positive = match meaning {
                Meaning::Itself => return lit,
                Meaning::AtLeast(var, value) => domains.literal(var.side().at_least(value)),
                Meaning::Equals(var, value) => domains.equals(var.side().into(), value),
            };
            if lit.is_positive() { positive } else { !positive }
        });
        let lits: Vec<Lit> = lits.collect();
        self.add_lemma(&lits, clause.lbd)
    }
}
