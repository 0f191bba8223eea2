//! What lowering notes down about a model, from which a relaxation can be built later.

use std::sync::Arc;

use crate::engine::{Base, Lit, View};
use crate::propagators::{Arcs, Digraph, Edge, Weighted};

/// Past this load of each kind, it stops growing, unless the model is mostly linear. Any part of it is still a relaxation.
const MAX_LOAD: usize = 400_000;

/// A row's first terms count in full, and the others a tenth, since rows cost the simplex more than their length does.
fn load(term_count: usize) -> usize {
    term_count.min(9 + term_count / 10)
}

/// `condition -> terms <= rhs`, or `=`.
#[derive(Clone)]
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

#[derive(Clone, Default)]
pub struct Linearization {
    pub(super) statements: Vec<Statement>,
    is_whole: bool,
    statement_terms: usize,
    statement_load: usize,
    clause_load: usize,
    /// Each clause is followed by `Lit::FALSE`.
    clauses: Vec<Lit>,
    /// Results that the rows bound from below only.
    pub maxima: Vec<Base>,
    pub circuits: Vec<Arcs>,
    /// Graphs whose chosen nodes can be reached from the root.
    pub connected: Vec<Arc<Digraph>>,
    /// Arcs of which the chosen ones close no cycle.
    pub acyclic: Vec<Vec<Edge>>,
    pub(super) choices: Vec<Choice>,
}

impl Linearization {
    pub fn new(is_mostly_linear: bool) -> Self {
        Self { is_whole: is_mostly_linear, ..Self::default() }
    }

    /// The number of terms.
    pub fn size(&self) -> usize {
        self.statement_terms + self.clauses.len()
    }

    /// Whether it takes no more statements.
    pub fn is_full(&self) -> bool {
        self.statement_load >= MAX_LOAD && !self.is_whole
    }

    pub fn add(&mut self, condition: Lit, terms: &[Weighted], rhs: i128, is_equation: bool) {
        if !self.is_full() {
            self.statement_terms += terms.len();
            self.statement_load += load(terms.len());
            self.statements.push(Statement { condition, terms: terms.into(), rhs, is_equation });
        }
    }

    pub fn add_choice(&mut self, cases: &[(Lit, View)], result: View) {
        if !self.is_full() {
            self.choices.push(Choice { cases: cases.into(), result });
        }
    }

    pub fn add_clause(&mut self, lits: &[Lit]) {
        if self.clause_load < MAX_LOAD || self.is_whole {
            self.clause_load += load(lits.len() + 1);
            self.clauses.extend(lits.iter().filter(|&&lit| lit != Lit::FALSE).chain(&[Lit::FALSE]));
        }
    }

    pub(super) fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.clauses.split(|&lit| lit == Lit::FALSE).filter(|clause| !clause.is_empty())
    }
}
