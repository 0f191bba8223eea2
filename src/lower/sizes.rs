//! Which constraints are too large for their eager form, in which each value, entry or pair has a literal.
//!
//! The eager forms propagate and learn more. The limits keep each to about 200 MB, and to a first solution within
//! about a second.

use crate::model::{Constraint, Global, Reification, Relation, Step, Strength, VarChoice, VarId};
use crate::presolve::Presolved;

/// Pairs of a variable and a value, in one constraint.
pub const MAX_EAGER_PAIRS: u64 = 1 << 20;
/// Alldifferent may have this many times more if the model asks for a strength or compares domains as it searches,
/// since the lazy form leaves their sizes stale.
const FACTOR_ON_REQUEST: u64 = 4;
/// Positions times transitions of an automaton.
pub const MAX_EAGER_EDGES: u64 = 1 << 20;
/// Tasks on one resource. With more, pushing all tasks after each decision costs more than it saves.
pub const MAX_EAGER_TASKS: u64 = 500;
pub const MAX_EAGER_RECTANGLES: u64 = 200;
/// The entries that one look-up can reach, and that all eager ones can together. Look-ups up to the third size
/// stay eager in any number, as they cost a constant each.
const MAX_EAGER_ENTRIES: u64 = 1 << 16;
const MAX_EAGER_ENTRIES_IN_ALL: u64 = 1 << 20;
const MAX_SHORT_LOOK_UP: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Encoding {
    /// Eager for small constraints, lazy for large ones
    Auto,
    /// Literals for all values and pairs: more pruning, quadratic memory
    Eager,
    /// Few literals, and filtering on demand: less pruning, linear memory
    Lazy,
}

pub struct Sizes {
    encoding: Encoding,
    compares_domains: bool,
    max_eager_entries: u64,
}

/// The entries that an element constraint can reach, unless it has a control.
fn entries(constraint: &Constraint, presolved: &Presolved) -> Option<u64> {
    match (&constraint.relation, constraint.reification) {
        (Relation::Element { index, array, .. }, Reification::Always) => {
            Some(declared_size(*index, presolved).min(array.len() as u64))
        }
        _ => None,
    }
}

pub fn declared_size(var: VarId, presolved: &Presolved) -> u64 {
    presolved.aliases.root_domain(presolved.aliases.find(var).root).size()
}

impl Sizes {
    pub fn new(presolved: &Presolved, encoding: Encoding) -> Self {
        let mut look_ups: Vec<u64> = presolved.constraints().filter_map(|it| entries(it.1, presolved)).collect();
        look_ups.retain(|&size| size > MAX_SHORT_LOOK_UP);
        look_ups.sort_unstable();
        let mut total = 0;
        let first_too_many = look_ups.into_iter().find(|size| {
            total += size;
            total > MAX_EAGER_ENTRIES_IN_ALL
        });
        let compares = |step: &Step| {
            use VarChoice::{DomWDeg, FirstFail, MostConstrained};
            matches!(step, Step::Branch { var_choice: FirstFail | MostConstrained | DomWDeg, .. })
        };
        Self {
            encoding,
            compares_domains: presolved.model.plan.steps.iter().any(compares),
            max_eager_entries: first_too_many.map_or(u64::MAX, |size| size - 1).min(MAX_EAGER_ENTRIES),
        }
    }

    pub fn is_lazy(&self, size: u64, max_eager: u64) -> bool {
        self.encoding == Encoding::Lazy || self.encoding == Encoding::Auto && size > max_eager
    }

    pub fn is_lazy_look_up(&self, constraint: &Constraint, presolved: &Presolved) -> bool {
        entries(constraint, presolved).is_some_and(|entries| self.is_lazy(entries, self.max_eager_entries))
    }

    pub fn max_distinct_pairs(&self, strength: Option<Strength>) -> u64 {
        MAX_EAGER_PAIRS * if self.compares_domains || strength.is_some() { FACTOR_ON_REQUEST } else { 1 }
    }

    /// Whether a global can afford to have all literals of its variables made at once, if they are this many.
    pub fn affords_literals(&self, global: &Global, strength: Option<Strength>, count: u64) -> bool {
        let is_distinct = matches!(global, Global::AllDifferent { .. });
        !self.is_lazy(count, if is_distinct { self.max_distinct_pairs(strength) } else { MAX_EAGER_PAIRS })
    }
}
