//! What a strategy may do at the root. It lasts for the rest of the search and all strategies and threads share it,
//! so it must hold in every solution that is still wanted, or rest on a new literal.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::lp_schedule::LpSchedule;
use super::problem::Problem;
use crate::bounds::Groups;
use crate::engine::{Atom, Domains, Engine, Layout, Lit, Outcome, SharedAtom, View};
use crate::lower::Sum;
use crate::model::IntSet;
use crate::propagators::Arcs;
use crate::relaxation::RoutingRelaxation;
use crate::structure::Routing;

pub struct Root<'a> {
    pub problem: &'a Problem<'a>,
    pub(super) engine: &'a mut Engine,
    pub(super) lp: &'a mut LpSchedule,
}

/// Looking ahead, which changes nothing.
impl Root<'_> {
    pub fn domains(&self) -> &Domains {
        &self.engine.domains
    }

    /// The atoms that an open one implies; none if it fails.
    pub fn consequences(&mut self, atom: Atom) -> Vec<Atom> {
        let mut implied = Vec::new();
        self.engine.try_out(atom, |atom| implied.push(atom)).ok();
        implied
    }

    /// What the domains would show after an atom, unless it fails.
    pub fn look_after<T>(&mut self, atom: Atom, look: impl FnOnce(&Domains) -> T) -> Option<T> {
        self.engine.look_after(atom, look)
    }
}

/// Variables and literals.
impl Root<'_> {
    pub fn new_literal(&mut self) -> Lit {
        self.engine.domains.new_bool()
    }

    pub fn new_int(&mut self, min: i64, max: i64) -> View {
        self.engine.domains.new_int(&IntSet::range(min, max), Layout::Lazy)
    }

    pub fn literal(&mut self, atom: Atom) -> Lit {
        let domains = &mut self.engine.domains;
        let is_decided = domains.holds(atom) || domains.refutes(atom);
        if is_decided { Lit::constant(domains.holds(atom)) } else { domains.literal(atom) }
    }

    pub fn import(&mut self, atom: SharedAtom) -> Atom {
        self.engine.import_atom(atom)
    }

    pub fn equals(&mut self, view: View, value: i64) -> Lit {
        let domains = &mut self.engine.domains;
        if domains.contains(view, value) { domains.equals(view, value) } else { Lit::FALSE }
    }
}

/// Constraints.
impl Root<'_> {
    pub fn require(&mut self, atom: Atom) -> Outcome {
        self.engine.domains.require(atom)
    }

    pub fn add_clause(&mut self, lits: &[Lit]) -> Outcome {
        self.engine.add_lemma(lits, 0)
    }

    /// The inequality holds if the condition does.
    pub fn post(&mut self, sum: Sum, condition: Lit) -> Outcome {
        sum.post(condition, self.engine)
    }

    /// These atoms cannot all hold.
    pub fn exclude(&mut self, atoms: &[Atom]) -> Outcome {
        let clause = self.clause_against(atoms);
        self.add_clause(&clause)
    }

    fn clause_against(&mut self, atoms: &[Atom]) -> Vec<Lit> {
        atoms.iter().map(|&atom| !self.engine.domains.literal(atom)).collect()
    }

    /// The same, for the relaxation as well.
    pub fn add_cut(&mut self, atoms: &[Atom]) -> Outcome {
        let clause = self.clause_against(atoms);
        self.lp.relaxation.iter_mut().for_each(|relaxation| relaxation.add_clause(&clause, &self.engine.domains));
        self.add_clause(&clause)
    }

    /// Every solution uses this many of the groups, at least.
    pub fn require_groups(&mut self, groups: &mut Groups, count: usize) -> Outcome {
        groups.require(count, &self.problem.views, self.engine)
    }

    /// Simplifies the clauses, and eliminates some of these Boolean variables.
    pub fn simplify(&mut self, may_go: &FixedBitSet) -> Outcome {
        self.engine.simplify(may_go)
    }

    /// Shortens learned clauses for about this many ticks.
    pub fn vivify(&mut self, ticks: u64) -> Outcome {
        self.engine.vivify(ticks)
    }
}

/// Relaxations.
impl Root<'_> {
    pub fn fix_by_reduced_costs(&mut self) -> Outcome {
        self.lp.relaxation.as_mut().map_or(Ok(()), |relaxation| relaxation.fix_by_reduced_costs(self.engine))
    }

    /// Presolves it again. Its work at the root then starts over, between turns.
    pub fn restart_relaxation(&mut self) -> Outcome {
        self.lp.is_prepared = false;
        self.lp.relaxation.as_mut().map_or(Ok(()), |relaxation| relaxation.restart(self.engine))
    }

    pub fn relax_routing(&mut self, routing: Arc<Routing>, arcs: &Arcs, total: View) -> RoutingRelaxation {
        RoutingRelaxation::new(routing, arcs, total, &mut self.engine.domains)
    }

    /// Makes the literals that a routing's relaxation wants to branch on.
    pub fn define_links(&mut self, relaxation: &mut RoutingRelaxation) -> Outcome {
        relaxation.define_literals(self.engine)
    }
}
