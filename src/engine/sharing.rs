//! Passing short learned clauses between engines that were built from the same model in the same way (Hamadi, Jabbour
//! and Sais, "ManySAT: a parallel SAT solver", 2009).

use super::{Atom, Base, BaseKind, Engine, Lit, Meaning, Outcome};

/// A clause is short if it has at most this many literals for each level that its LBD may have. More share more, and
/// burden the other threads.
const LITERALS_PER_LEVEL: usize = 5;

/// The literals that are tried out for a split. More give cubes of more equal work, later.
const MAX_TRIALS: usize = 16;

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

impl Outbox {
    fn has(&self, lit: Lit, meaning: Meaning) -> bool {
        match meaning {
            Meaning::Itself => lit.var().index() < self.bool_count,
            Meaning::AtLeast(var, _) | Meaning::Equals(var, _) => var.index() < self.int_count,
        }
    }
}

#[derive(Clone, Copy)]
pub struct SharedAtom {
    atom: Atom,
    /// Of a literal that its engine has made on its own.
    meaning: Option<Meaning>,
}

impl SharedAtom {
    /// The atom, if it is the same in all engines.
    pub fn as_common(self) -> Option<Atom> {
        self.meaning.is_none().then_some(self.atom)
    }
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
        if lits.iter().all(|&(lit, meaning)| outbox.has(lit, meaning)) {
            outbox.clauses.push(SharedClause { lits, lbd });
        }
    }

    /// `None` unless all engines have its variable.
    pub fn export(&self, atom: Atom) -> Option<SharedAtom> {
        let outbox = self.outbox.as_ref()?;
        match atom.base.kind() {
            BaseKind::Side(side) => {
                (side.var().index() < outbox.int_count).then_some(SharedAtom { atom, meaning: None })
            }
            BaseKind::Lit(lit) => {
                let meaning = Some(self.domains.meaning(lit.var())).filter(|&it| outbox.has(lit, it))?;
                Some(SharedAtom { atom, meaning: (lit.var().index() >= outbox.bool_count).then_some(meaning) })
            }
        }
    }

    /// Among the most active literals, the one whose two sides imply the most (Heule et al., "Cube and conquer", 2011).
    pub fn halving(&mut self) -> Option<SharedAtom> {
        let is_fit = |atom: &Atom| {
            let is_discrete = !self.domains.is_continuous(self.domains.subject(atom.base));
            !self.domains.is_fixed(atom.base.into())
                && is_discrete
                && !self.is_eliminated(atom.base)
                && self.export(*atom).is_some()
        };
        let mut atoms: Vec<Atom> = self.activity.leaders().map(|var| var.lit(true).atom()).filter(is_fit).collect();
        atoms.sort_by(|&a, &b| self.activity(b).total_cmp(&self.activity(a)));
        let tried = atoms.into_iter().take(MAX_TRIALS).rev();
        let best = tried.max_by_key(|&atom| self.split_score(atom))?;
        self.export(best)
    }

    /// At the root.
    pub fn import_atom(&mut self, SharedAtom { atom, meaning }: SharedAtom) -> Atom {
        match (atom.base.kind(), meaning) {
            (BaseKind::Lit(lit), Some(meaning)) => Base::from(self.own_literal(lit, meaning)).at_least(atom.value),
            _ => atom,
        }
    }

    fn own_literal(&mut self, lit: Lit, meaning: Meaning) -> Lit {
        let positive = match meaning {
            Meaning::Itself => return lit,
            Meaning::AtLeast(var, value) => self.domains.literal(var.side().at_least(value)),
            Meaning::Equals(var, value) => self.domains.equals(var.side().into(), value),
        };
        if lit.is_positive() { positive } else { !positive }
    }

    pub fn take_offered(&mut self) -> Vec<SharedClause> {
        self.outbox.as_mut().map(|outbox| std::mem::take(&mut outbox.clauses)).unwrap_or_default()
    }

    /// Adds another engine's clause, at the root.
    pub fn import(&mut self, clause: &SharedClause) -> Outcome {
        let lits: Vec<Lit> = clause.lits.iter().map(|&(lit, meaning)| self.own_literal(lit, meaning)).collect();
        if self.dormant.has_none_of(&lits) { self.add_lemma(&lits, clause.lbd) } else { Ok(()) }
    }
}
