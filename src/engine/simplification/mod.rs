//! Simplifying the clauses at the root, between restarts (Järvisalo, Heule and Biere, "Inprocessing rules", 2012).

mod dormant;
mod elimination;
mod formula;
mod subsumption;

pub(super) use dormant::Dormant;

use fixedbitset::FixedBitSet;

use super::clauses::Learned;
use super::{BoolVar, Engine, Lit, Meaning, Outcome};
use formula::Formula;

/// Each elimination can open the way for others.
const MAX_ROUNDS: usize = 4;
/// The work of subsumption and elimination, relative to that of reading the clauses.
const EFFORT: u64 = 20;

impl Engine {
    /// About what [`Self::simplify`] takes at least.
    pub fn simplification_ticks(&self) -> u64 {
        8 * self.clauses.size() as u64
    }

    /// At the root: drops what holds there and what other clauses say, and eliminates some of these variables.
    pub fn simplify(&mut self, may_go: &FixedBitSet) -> Outcome {
        self.propagate()?;
        let mut formula = self.take_formula();
        let deadline = EFFORT * formula.ticks;
        subsumption::subsume(&mut formula, deadline / 2);
        let vars = may_go.ones().map(|index| BoolVar(index as u32));
        let mut candidates: Vec<BoolVar> = vars.filter(|&var| self.is_only_in_clauses(var)).collect();
        for _ in 0..MAX_ROUNDS {
            candidates.sort_by_key(|var| formula.count(var.lit(true)) * formula.count(var.lit(false)));
            let count = candidates.len();
            candidates.retain(|&var| {
                let clauses =
                    (formula.ticks < deadline).then(|| elimination::eliminate(var, &mut formula, &self.domains));
                clauses.flatten().map(|clauses| self.put_to_sleep(var, clauses)).is_none()
            });
            subsumption::subsume(&mut formula, deadline);
            if candidates.len() == count {
                break;
            }
        }
        self.charge(2 * formula.ticks as usize);
        self.install(&formula)?;
        self.propagate()
    }

    fn is_only_in_clauses(&self, var: BoolVar) -> bool {
        let is_open = !self.domains.is_fixed(var.lit(true).into()) && !self.dormant.has(var);
        is_open && self.domains.meaning(var) == Meaning::Itself && !self.agenda.has_subscribers(var)
    }

    /// Leaves the engine without clauses.
    fn take_formula(&mut self) -> Formula {
        let (mut formula, mut open, domains) = (Formula::new(self.domains.bool_count()), Vec::new(), &self.domains);
        self.clauses.drain(|lits, record| {
            if !lits.iter().any(|&lit| domains.is_true(lit)) {
                open.clear();
                open.extend(lits.iter().filter(|&&lit| !domains.is_false(lit)));
                formula.add(&open, record);
            }
        });
        formula
    }

    fn install(&mut self, formula: &Formula) -> Outcome {
        let is_permanent = |(lits, record): &(&[Lit], Option<Learned>)| record.is_none() || lits.len() <= 2;
        formula.clauses().filter(is_permanent).try_for_each(|(lits, _)| self.add_clause(lits.iter().copied()))?;
        for (lits, record) in formula.clauses().filter(|it| !is_permanent(it)) {
            if let Some(record) = record.filter(|_| self.dormant.has_none_of(lits))
                && self.simplify_clause(lits.iter().copied())?
            {
                self.clauses.add_recorded(&self.lits, record);
            }
        }
        self.clauses.compact_watches();
        Ok(())
    }
}
