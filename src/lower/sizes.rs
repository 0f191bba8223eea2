//! Which constraints are too large for their eager form, in which each value, entry or pair has a literal.
//!
//! The eager forms propagate and learn more. Higher limits keep that for larger constraints, and cost memory and time
//! before the first solution. These keep one constraint to about 200 MB and a second, and all together to twice that.

use fixedbitset::FixedBitSet;

use crate::aliases::Aliased;
use crate::engine::Engine;
use crate::model::{Constraint, Global, Reification, Relation, Step, Strength, VarChoice, VarId};

/// The greatest size of an eager constraint.
#[derive(Clone, Copy)]
pub struct Limit {
    alone: u64,
    /// Once the eager forms of the model are too large together.
    in_crowd: u64,
}

/// Pairs of a variable and a value.
pub const PAIRS: Limit = Limit { alone: 1 << 20, in_crowd: 256 };
/// Positions times the values of a precedence chain.
pub const CHAIN_PAIRS: Limit = Limit { alone: 1 << 18, in_crowd: 256 };
/// Positions times transitions of an automaton.
pub const EDGES: Limit = Limit { alone: 1 << 20, in_crowd: 256 };
/// Rows of a table of three columns or more. Clauses learn better than compact table, and cost a literal a row.
pub const ROWS: Limit = Limit { alone: 2000, in_crowd: 64 };
/// Tasks with a literal for the order of each pair, which is good to branch on and costs two propagators.
pub const ORDERED_TASKS: Limit = Limit { alone: 200, in_crowd: 12 };
/// Tasks on one resource. With more, pushing all tasks after each decision costs more than it saves.
pub const TASKS: Limit = Limit { alone: 500, in_crowd: 500 };
pub const RECTANGLES: Limit = Limit { alone: 200, in_crowd: 12 };
/// The eager propagators of a circuit keep and read a matrix of all arcs, however few are possible.
pub const NODES: Limit = Limit { alone: 4000, in_crowd: 4000 };
/// Operands that one propagator of `max` reads at each change of any.
pub const OPERANDS: Limit = Limit { alone: 1000, in_crowd: 1000 };

/// Alldifferent may have this many times more pairs if the model asks for a strength or compares domains as it
/// searches, since the lazy form leaves their sizes stale.
const FACTOR_ON_REQUEST: u64 = 4;
/// The model is crowded if the variables of its eager constraints on values have more values than this, or once its
/// globals have a greater [`footprint`].
const MAX_VALUES_IN_ALL: u64 = 1 << 22;
const MAX_FOOTPRINT: u64 = 1 << 21;
/// Up to this span, a variable whose values are needed one by one can get all its literals at once.
pub const DENSE_SPAN_BY_VALUE: u64 = 10_000;
/// The entries that one look-up can reach, and that all eager ones can together. Look-ups up to the third size
/// stay eager in any number, as they cost a constant each.
const MAX_EAGER_ENTRIES: u64 = 1 << 16;
const MAX_EAGER_ENTRIES_IN_ALL: u64 = 1 << 20;
const MAX_SHORT_LOOK_UP: u64 = 256;
/// In that total, the cell of a matrix counts for this many entries, as its clause has three watches.
const ENTRIES_PER_CELL: u64 = 4;
/// Rounds of propagation stop short once the trail has this many entries, and this many more for each integer.
const MAX_TRAIL: usize = 1 << 20;
const TRAIL_PER_INTEGER: usize = 8;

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
    has_many_values: bool,
    /// Of the globals so far.
    pub footprint: u64,
}

/// The size of an engine, in units of about 150 bytes.
pub fn footprint(engine: &Engine) -> u64 {
    (engine.domains.bool_count() + 2 * engine.propagator_count()) as u64
}

/// The entries that an element constraint can reach, unless it has a control.
fn entries(constraint: &Constraint, aliased: &Aliased) -> Option<u64> {
    match (&constraint.relation, constraint.reification) {
        (Relation::Element { index, array, .. }, Reification::Always) => {
            Some(declared_size(*index, aliased).min(array.len() as u64))
        }
        (Relation::MatrixElement(look_up), _) => Some(look_up.entries.values.len() as u64),
        _ => None,
    }
}

fn declared_size(var: VarId, aliased: &Aliased) -> u64 {
    aliased.aliases.root_domain(aliased.aliases.find(var).root).size()
}

/// The literals `x = v` that the variable would get at once.
fn dense_size(var: VarId, aliased: &Aliased) -> u64 {
    Some(declared_size(var, aliased)).filter(|&size| size <= DENSE_SPAN_BY_VALUE).unwrap_or(0)
}

/// Whether its lazy form needs no literal `x = v`.
fn has_form_on_demand(global: &Global) -> bool {
    use Global::{AllDifferent, BinPacking, Cardinality, Circuit, DistinctCount, Inverse};
    matches!(
        global,
        AllDifferent { .. }
            | Inverse(..)
            | Circuit { .. }
            | Cardinality { .. }
            | BinPacking { .. }
            | DistinctCount { .. }
    )
}

impl Sizes {
    pub fn new(aliased: &Aliased, encoding: Encoding) -> Self {
        let weight = |it: &Constraint| if it.array().is_some() { 1 } else { ENTRIES_PER_CELL };
        let look_ups = aliased.constraints().filter_map(|it| Some((entries(it, aliased)?, weight(it))));
        let (mut look_ups, mut total) = (Vec::from_iter(look_ups.filter(|it| it.0 > MAX_SHORT_LOOK_UP)), 0);
        look_ups.sort_unstable();
        let first_too_many = look_ups.into_iter().find_map(|(size, weight)| {
            total += size * weight;
            (total > MAX_EAGER_ENTRIES_IN_ALL).then_some(size)
        });
        let compares = |step: &Step| {
            use VarChoice::{DomWDeg, FirstFail, MostConstrained};
            matches!(step, Step::Branch { var_choice: FirstFail | MostConstrained | DomWDeg, .. })
        };
        let mut sizes = Self {
            encoding,
            compares_domains: aliased.model.plan.steps.iter().any(compares),
            max_eager_entries: first_too_many.map_or(u64::MAX, |size| size - 1).min(MAX_EAGER_ENTRIES),
            has_many_values: false,
            footprint: 0,
        };
        sizes.has_many_values = sizes.eager_values(aliased) > MAX_VALUES_IN_ALL;
        sizes
    }

    /// The values of all variables in the constraints on values that would be eager on their own.
    fn eager_values(&self, aliased: &Aliased) -> u64 {
        let mut seen = FixedBitSet::with_capacity(aliased.model.variables.len());
        let mut values = 0;
        for constraint in aliased.constraints() {
            if constraint.relation.as_global().is_some_and(has_form_on_demand)
                && self.affords_literals(constraint, aliased)
            {
                constraint.for_each_var(|var| {
                    if !seen.put(aliased.aliases.find(var).root.index()) {
                        values += dense_size(var, aliased);
                    }
                });
            }
        }
        values
    }

    fn exceeds(&self, size: u64, max_eager: u64) -> bool {
        self.encoding == Encoding::Lazy || self.encoding == Encoding::Auto && size > max_eager
    }

    pub fn is_lazy(&self, size: u64, limit: Limit) -> bool {
        let is_crowded = self.has_many_values || self.footprint > MAX_FOOTPRINT;
        self.exceeds(size, if is_crowded { limit.in_crowd } else { limit.alone })
    }

    pub fn is_lazy_look_up(&self, constraint: &Constraint, aliased: &Aliased) -> bool {
        entries(constraint, aliased).is_some_and(|entries| self.exceeds(entries, self.max_eager_entries))
    }

    /// For alldifferent.
    pub fn distinct_pairs(&self, strength: Option<Strength>) -> Limit {
        let factor = if self.compares_domains || strength.is_some() { FACTOR_ON_REQUEST } else { 1 };
        Limit { alone: factor * PAIRS.alone, ..PAIRS }
    }

    /// Whether a constraint can afford to have all literals of its variables made at once.
    pub fn affords_literals(&self, constraint: &Constraint, aliased: &Aliased) -> bool {
        let Relation::Global(global) = &constraint.relation else {
            return !self.is_lazy_look_up(constraint, aliased);
        };
        let mut count = 0;
        constraint.for_each_var(|var| count += dense_size(var, aliased));
        !match &**global {
            Global::AllDifferent { .. } => self.is_lazy(count, self.distinct_pairs(constraint.strength)),
            global if has_form_on_demand(global) => self.is_lazy(count, PAIRS),
            _ => self.exceeds(count, PAIRS.alone),
        }
    }

    /// The length of trail from which rounds of propagation stop short.
    pub fn max_trail(&self, engine: &Engine) -> usize {
        match self.encoding {
            Encoding::Auto => MAX_TRAIL + TRAIL_PER_INTEGER * engine.domains.int_count() + engine.domains.bool_count(),
            Encoding::Eager => usize::MAX,
            Encoding::Lazy => 0,
        }
    }
}
