//! What lowering notes down about a model, from which a relaxation can be built later.

use std::sync::Arc;

use crate::engine::{Lit, View};
use crate::propagators::{Arcs, Digraph, Edge, Weighted};

/// Past this many terms of each kind, the linearization stops growing. Any part of it is still a relaxation.
const MAX_TERMS: usize = 400_000;

/// `condition -> terms <= rhs`, or `=`.
pub struct Statement {
    pub condition: Lit,
    pub terms: Box<[Weighted]>,
    pub rhs: i128,
    pub is_equation: bool,
}

/// Exactly one case is chosen, and the result is its entry. All entries have bounds.
#[derive(Clone)]
pub struct Choice {
    pub cases: Box<[(Lit, View)]>,
    pub result: View,
}

#[derive(Default)]
pub struct Linearization {
    pub(super) statements: Vec<Statement>,
    statement_terms: usize,
    /// Each clause is followed by `Lit::FALSE`.
    clauses: Vec<Lit>,
    pub circuits: Vec<Arcs>,
    /// Graphs whose chosen nodes can be reached from the root.
    pub connected: Vec<Arc<Digraph>>,
    /// Arcs of which the chosen ones close no cycle.
    pub acyclic: Vec<Vec<Edge>>,
    pub(super) choices: Vec<Choice>,
}

impl Linearization {
    /// The number of terms.
    pub fn size(&self) -> usize {
        self.statement_terms + self.clauses.len()
    }

    /// Whether it takes no more statements.
    pub fn is_full(&self) -> bool {
        self.statement_terms >= MAX_TERMS
    }

    pub fn add(&mut self, condition: Lit, terms: &[Weighted], rhs: i128, is_equation: bool) {
        if !self.is_full() {
            self.statement_terms += terms.len();
            self.statements.push(Statement { condition, terms: terms.into(), rhs, is_equation });
        }
    }

    pub fn add_choice(&mut self, cases: &[(Lit, View)], result: View) {
        if !self.is_full() {
            self.choices.push(Choice { cases: cases.into(), result });
        }
    }

    pub fn add_clause(&mut self, lits: &[Lit]) {
        if self.clauses.len() < MAX_TERMS {
            self.clauses.extend(lits.iter().filter(|&&lit| lit != Lit::FALSE).chain(&[Lit::FALSE]));
        }
    }

    pub(super) fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.clauses.split(|&lit| lit == Lit::FALSE).filter(|clause| !clause.is_empty())
    }
}
