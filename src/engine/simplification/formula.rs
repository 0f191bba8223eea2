//! Clauses with a list of occurrences for each literal, as simplification needs them.

use crate::engine::clauses::Learned;
use crate::engine::lists::Lists;
use crate::engine::{Domains, Lit, Meaning};

/// A longer learned clause is only carried along. Such clauses have most of the literals, and soon go anyway.
const MAX_LEARNED_LENGTH: u32 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClauseId(u32);

#[derive(Clone, Copy)]
pub struct Clause {
    start: u32,
    pub len: u32,
    /// A bit for each of its variables, by their numbers modulo 64.
    pub signature: u64,
    /// The index of its record, if it follows from the others.
    pub learned: Option<u32>,
    pub is_removed: bool,
}

#[derive(Default)]
pub struct Formula {
    lits: Vec<Lit>,
    clauses: Vec<Clause>,
    records: Vec<Learned>,
    /// By literal. A removed clause stays listed.
    occurrences: Lists<ClauseId>,
    /// By literal: the clauses that have it, and are neither learned nor removed.
    counts: Vec<u32>,
    /// The clauses that have not been compared with the others yet.
    pub fresh: Vec<ClauseId>,
    pub ticks: u64,
}

impl std::ops::Index<ClauseId> for Formula {
    type Output = Clause;

    fn index(&self, id: ClauseId) -> &Clause {
        &self.clauses[id.0 as usize]
    }
}

impl Formula {
    pub fn new(bool_count: usize) -> Self {
        let mut this = Self { counts: vec![0; 2 * bool_count], ..Self::default() };
        this.occurrences.grow_to(2 * bool_count);
        this
    }

    pub fn lit_count(&self) -> usize {
        self.counts.len()
    }

    pub fn lits(&self, id: ClauseId) -> &[Lit] {
        &self.lits[self[id].start as usize..][..self[id].len as usize]
    }

    pub fn count(&self, lit: Lit) -> usize {
        self.counts[lit.index()] as usize
    }

    /// Removed clauses too.
    pub fn listed_with(&self, lit: Lit) -> &[ClauseId] {
        self.occurrences.get(lit.index())
    }

    pub fn with(&self, lit: Lit) -> impl Iterator<Item = ClauseId> {
        self.listed_with(lit).iter().copied().filter(|&id| !self[id].is_removed)
    }

    pub fn clauses(&self) -> impl Iterator<Item = (&[Lit], Option<Learned>)> {
        let ids = (0..self.clauses.len() as u32).map(ClauseId).filter(|&id| !self[id].is_removed);
        ids.map(|id| (self.lits(id), self[id].learned.map(|index| self.records[index as usize])))
    }

    pub fn add(&mut self, lits: &[Lit], record: Option<Learned>) {
        let learned = record.map(|_| self.records.len() as u32);
        self.records.extend(record);
        self.push(lits, learned);
    }

    fn push(&mut self, lits: &[Lit], learned: Option<u32>) {
        let id = ClauseId(self.clauses.len() as u32);
        let signature = lits.iter().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 64));
        let (start, len) = (self.lits.len() as u32, lits.len() as u32);
        self.clauses.push(Clause { start, len, signature, learned, is_removed: false });
        self.lits.extend_from_slice(lits);
        self.ticks += 2 * lits.len() as u64;
        if learned.is_none() || len <= MAX_LEARNED_LENGTH {
            for lit in lits {
                self.occurrences.push(lit.index(), id);
                self.counts[lit.index()] += u32::from(learned.is_none());
            }
            self.fresh.push(id);
        }
    }

    pub fn remove(&mut self, id: ClauseId) {
        let Clause { start, len, learned, .. } = self[id];
        self.clauses[id.0 as usize].is_removed = true;
        for lit in self.lits[start as usize..][..len as usize].iter().filter(|_| learned.is_none()) {
            self.counts[lit.index()] -= 1;
        }
    }

    /// Replaces a clause by one without this literal.
    pub fn strengthen(&mut self, id: ClauseId, without: Lit) {
        let lits: Vec<Lit> = self.lits(id).iter().copied().filter(|&lit| lit != without).collect();
        self.remove(id);
        self.push(&lits, self[id].learned);
    }

    /// A learned clause takes the place of one that is not, and so has to stay.
    pub fn promote(&mut self, id: ClauseId) {
        let Clause { start, len, learned, .. } = self[id];
        self.clauses[id.0 as usize].learned = None;
        for lit in self.lits[start as usize..][..len as usize].iter().filter(|_| learned.is_some()) {
            self.counts[lit.index()] += 1;
        }
    }
}

/// Whether the one literal implies the other, by what they say about an integer.
pub fn implies(premise: Lit, conclusion: Lit, domains: &Domains) -> bool {
    let (is_positive, is_affirmed) = (premise.is_positive(), conclusion.is_positive());
    match (domains.meaning(premise.var()), domains.meaning(conclusion.var())) {
        _ if premise == conclusion => true,
        (Meaning::AtLeast(x, from), Meaning::AtLeast(y, to)) if x == y => {
            is_positive == is_affirmed && if is_positive { from >= to } else { from <= to }
        }
        (Meaning::AtLeast(x, from), Meaning::Equals(y, value)) if x == y => {
            !is_affirmed && is_positive == (value < from)
        }
        (Meaning::Equals(x, value), Meaning::AtLeast(y, from)) if x == y => {
            is_positive && is_affirmed == (value >= from)
        }
        (Meaning::Equals(x, value), Meaning::Equals(y, other)) if x == y => {
            is_positive && !is_affirmed && value != other
        }
        _ => false,
    }
}
