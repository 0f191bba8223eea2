//! The clauses of eliminated variables. They no longer propagate, but they give those variables their values at a leaf,
//! and are checked there. So whoever still uses such a variable loses pruning, and never a constraint.

use fixedbitset::FixedBitSet;

use super::elimination::Lits;
use crate::engine::{Atom, Base, BaseKind, BoolVar, Cell, Conflict, Engine, Lit, Outcome};

#[derive(Clone, Default)]
pub struct Dormant {
    /// In the order of elimination: no clause has a variable that stands before its own.
    variables: Vec<(BoolVar, Vec<Lits>)>,
    is_eliminated: FixedBitSet,
    /// How many of the last variables have a value that meets their clauses. It is 0 at the root.
    settled: Option<Cell>,
}

impl Dormant {
    #[inline(always)]
    pub fn has(&self, var: BoolVar) -> bool {
        self.is_eliminated.contains(var.index())
    }

    pub fn has_none_of(&self, lits: &[Lit]) -> bool {
        !lits.iter().any(|lit| self.has(lit.var()))
    }
}

impl Engine {
    pub(super) fn put_to_sleep(&mut self, var: BoolVar, clauses: Vec<Lits>) {
        self.dormant.settled.get_or_insert_with(|| self.domains.new_cells([0]));
        self.dormant.is_eliminated.grow_and_insert(var.index());
        self.dormant.variables.push((var, clauses));
    }

    /// At the root: takes back the elimination of these literals' variables, and of those that their clauses have.
    pub(in crate::engine) fn wake(&mut self, lits: &[Lit]) -> Outcome {
        if self.dormant.has_none_of(lits) {
            return Ok(());
        }
        let Dormant { variables, is_eliminated, .. } = &mut self.dormant;
        is_eliminated.grow(self.domains.bool_count());
        lits.iter().for_each(|lit| is_eliminated.remove(lit.var().index()));
        let mut woken = Vec::new();
        // They stay in the list, as the search has passed them over and would leave them open.
        for (var, clauses) in variables {
            if !is_eliminated[var.index()] {
                clauses.iter().flatten().for_each(|lit| is_eliminated.remove(lit.var().index()));
                woken.append(clauses);
            }
        }
        woken.iter().try_for_each(|clause| self.add_lemma(clause, 0))
    }

    /// Whether [`Self::extend_solution`] gives it its value.
    #[inline]
    pub fn is_eliminated(&self, base: Base) -> bool {
        matches!(base.kind(), BaseKind::Lit(lit) if self.dormant.has(lit.var()))
    }

    /// Once all other variables are fixed: the decision for the next eliminated one, or `None` if all have their values.
    /// Fails if one got a value from elsewhere that its clauses forbid.
    pub fn extend_solution(&mut self) -> Result<Option<Atom>, Conflict> {
        let (Some(cell), variables) = (self.dormant.settled, &self.dormant.variables) else { return Ok(None) };
        let domains = &mut self.domains;
        for (done, (var, clauses)) in variables.iter().rev().enumerate().skip(domains.cell(cell) as usize) {
            let mut unmet = clauses.iter().filter(|clause| !clause.iter().any(|&lit| domains.is_true(lit)));
            if !domains.is_fixed(var.lit(true).into()) {
                let value = unmet.any(|clause| clause.contains(&var.lit(true)));
                if domains.level() > 0 {
                    domains.set_cell(cell, done as i64);
                }
                return Ok(Some(var.lit(value).atom()));
            }
            if let Some(clause) = unmet.next() {
                let atoms: Vec<Atom> = clause.iter().map(|&lit| (!lit).atom()).collect();
                // A woken variable may be open, if its turn comes later.
                return atoms
                    .iter()
                    .find(|&&atom| !domains.holds(atom))
                    .map_or_else(|| Err(self.reject(&atoms)), |&it| Ok(Some(!it)));
            }
        }
        Ok(None)
    }
}
