//! Which learned clauses to keep: three tiers (Oh, "Between SAT and UNSAT: the fundamental difference in CDCL SAT",
//! 2015) by LBD, the number of levels in a clause (Audemard and Simon, "Predicting learnt clauses quality in modern SAT
//! solvers", 2009).

use super::clauses::{ClauseRef, Clauses};
use super::domains::{Domains, Position, Reason};

/// Clauses with at most this LBD stay for good. More keep more strength, and slow propagation down.
const CORE_LBD: u32 = 2;
/// Clauses with at most this LBD stay while they are used. The trade is the same.
const MIDDLE_LBD: u32 = 6;
/// The conflicts before the first reduction, and how many more each later one waits. More prune more, and slow each
/// node.
const FIRST_INTERVAL: u64 = 1500;
const INTERVAL_GROWTH: u64 = 100;
/// An interval has at most this many conflicts, and this many literals in their clauses. What is kept outside the core
/// tier grows with it, so more take more memory on a long run.
const MAX_INTERVAL: u64 = 12_000;
const MAX_NEW_LITERALS: usize = 2_000_000;
/// Less favours the clauses that were used last over those that were used often.
const ACTIVITY_DECAY: f32 = 0.999;

#[derive(Clone)]
pub struct Reduction {
    /// What a use adds to a clause's activity. It grows, so that old uses fade.
    pub bump: f32,
    interval: u64,
    conflicts_left: u64,
    new_literals: usize,
    kept_by_shedding: usize,
}

impl Reduction {
    pub fn new() -> Self {
        Self {
            bump: 1.0,
            interval: FIRST_INTERVAL,
            conflicts_left: FIRST_INTERVAL,
            new_literals: 0,
            kept_by_shedding: 0,
        }
    }

    #[inline]
    pub fn note_use(&self, clauses: &mut Clauses, clause: ClauseRef) {
        if let Some(record) = clauses.record_mut(clause) {
            record.activity += self.bump;
            record.used = true;
            let is_reused = std::mem::replace(&mut record.has_served, true);
            clauses.reuses += u64::from(is_reused);
        }
    }

    /// A clause of this length was learned.
    pub fn after_conflict(&mut self, length: usize, clauses: &mut Clauses, domains: &mut Domains) {
        self.bump /= ACTIVITY_DECAY;
        if self.bump > 1e20 {
            clauses.learned.iter_mut().for_each(|record| record.activity *= 1e-20);
            self.bump *= 1e-20;
        }
        self.conflicts_left -= 1;
        self.new_literals += length;
        if self.conflicts_left == 0 || self.new_literals > MAX_NEW_LITERALS {
            self.interval = (self.interval + INTERVAL_GROWTH).min(MAX_INTERVAL);
            (self.conflicts_left, self.new_literals) = (self.interval, 0);
            reduce(clauses, domains);
        }
    }

    /// Drops all clauses outside the core tier, if they have doubled since the last time.
    pub fn shed(&mut self, clauses: &mut Clauses, domains: &mut Domains) {
        if clauses.learned.len() > 2 * self.kept_by_shedding {
            retain(clauses.learned.iter().map(|record| record.lbd <= CORE_LBD).collect(), clauses, domains);
            self.kept_by_shedding = clauses.learned.len();
        }
    }
}

/// Drops clauses that hold at the root, and the less active half of those outside the protected tiers.
fn reduce(clauses: &mut Clauses, domains: &mut Domains) {
    let holds_at_root = |lit| domains.is_true(lit) && domains.lit_position(lit) == Position::ROOT;
    let mut keep: Vec<bool> = clauses
        .learned
        .iter()
        .map(|record| !record.is_superseded() && !clauses.lits(record.clause).iter().copied().any(holds_at_root))
        .collect();
    let mut candidates = Vec::new();
    for (index, record) in clauses.learned.iter_mut().enumerate() {
        let protected_lbd = if std::mem::take(&mut record.used) { MIDDLE_LBD } else { CORE_LBD };
        if keep[index] && record.lbd > protected_lbd {
            candidates.push((record.activity, index));
        }
    }
    candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for &(_, index) in &candidates[..candidates.len() / 2] {
        keep[index] = false;
    }
    retain(keep, clauses, domains);
}

/// Keeps the marked clauses, and those that are reasons on the trail.
fn retain(mut keep: Vec<bool>, clauses: &mut Clauses, domains: &mut Domains) {
    let mut reasons = Vec::new();
    for entry in &mut domains.trail {
        if let Reason::Clause(clause) = entry.reason
            && let Some(index) = clauses.learned_index(clause)
        {
            keep[index] = true;
            reasons.push((&mut entry.reason, index));
        }
    }
    let moved = clauses.compact(&keep);
    for (reason, index) in reasons {
        *reason = Reason::Clause(moved[index]);
    }
}
