//! Which learned clauses to keep: three tiers (Oh, "Between SAT and UNSAT: the fundamental difference in CDCL SAT",
//! 2015) by LBD, the number of levels in a clause (Audemard and Simon, "Predicting learnt clauses quality in modern SAT
//! solvers", 2009).

use super::clauses::Clauses;
use super::domains::{Domains, Position, Reason};
use super::ids::ClauseRef;
use crate::parameters::Parameters;

/// An interval has at most this many conflicts, and this many literals in their clauses. What is kept outside the core
/// tier grows with it, so more take more memory on a long run.
const MAX_INTERVAL: u64 = 12_000;
const MAX_NEW_LITERALS: usize = 2_000_000;

#[derive(Clone)]
pub struct Reduction {
    /// What a use adds to a clause's activity. It grows, so that old uses fade.
    pub bump: f32,
    pub parameters: Parameters,
    interval: u64,
    conflicts_left: u64,
    new_literals: usize,
    kept_by_shedding: usize,
}

impl Reduction {
    pub fn new(parameters: Parameters) -> Self {
        let interval = parameters.reduction_interval;
        Self { bump: 1.0, parameters, interval, conflicts_left: interval, new_literals: 0, kept_by_shedding: 0 }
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
        self.bump /= self.parameters.clause_decay;
        if self.bump > 1e20 {
            clauses.learned.iter_mut().for_each(|record| record.activity *= 1e-20);
            self.bump *= 1e-20;
        }
        self.conflicts_left -= 1;
        self.new_literals += length;
        if self.conflicts_left == 0 || self.new_literals > MAX_NEW_LITERALS {
            self.interval = (self.interval + self.parameters.reduction_growth).min(MAX_INTERVAL);
            (self.conflicts_left, self.new_literals) = (self.interval, 0);
            reduce(clauses, domains, &self.parameters);
        }
    }

    /// Drops all clauses outside the core tier, if they have doubled since the last time.
    pub fn shed(&mut self, clauses: &mut Clauses, domains: &mut Domains) {
        if clauses.learned.len() > 2 * self.kept_by_shedding {
            retain(
                clauses.learned.iter().map(|record| record.lbd <= self.parameters.core_lbd).collect(),
                clauses,
                domains,
            );
            self.kept_by_shedding = clauses.learned.len();
        }
    }
}

/// Drops clauses that hold at the root, and the less active half of those outside the protected tiers.
fn reduce(clauses: &mut Clauses, domains: &mut Domains, parameters: &Parameters) {
    let holds_at_root = |lit| domains.is_true(lit) && domains.lit_position(lit) == Position::ROOT;
    let mut keep: Vec<bool> = clauses
        .learned
        .iter()
        .map(|record| !record.is_superseded() && !clauses.lits(record.clause).iter().copied().any(holds_at_root))
        .collect();
    let mut candidates = Vec::new();
    for (index, record) in clauses.learned.iter_mut().enumerate() {
        let protected_lbd = if std::mem::take(&mut record.used) { parameters.middle_lbd } else { parameters.core_lbd };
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
