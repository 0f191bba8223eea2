//! What the 0/1 columns imply: conflicts among them, and variable bounds on the others (Savelsbergh, "Preprocessing
//! and probing techniques for mixed integer programming problems", 1994).

mod probing;

use crate::lp::{Row, is_whole};
use crate::relaxation::pool::{Column, Pool};
use crate::relaxation::presolve::Least;

/// Distances that differ by less than this are the same.
pub const NEAR: f64 = 1e-7;
/// A column keeps this many variable bounds on each side, since all are read for each cut that has it.
const MAX_BOUNDS: usize = 12;
/// An integer with a smaller range is too coarse to be treated as a flow.
const MIN_FLOW_RANGE: f64 = 8.0;

/// A 0/1 column at one of its values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(usize);

impl Literal {
    pub fn new(column: usize, value: bool) -> Self {
        Self(2 * column + usize::from(value))
    }

    pub fn column(self) -> usize {
        self.0 / 2
    }

    /// It is `constant + factor * column`.
    pub fn as_term(self) -> (f64, f64) {
        if self.0 % 2 == 1 { (0.0, 1.0) } else { (1.0, -1.0) }
    }

    pub fn value(self, values: &[f64]) -> f64 {
        self.as_term().0 + self.as_term().1 * values[self.column()]
    }
}

/// `constant + factor * partner`, where the partner is a 0/1 column.
#[derive(Clone, Copy, PartialEq)]
pub struct VariableBound {
    pub constant: f64,
    pub factor: f64,
    pub partner: usize,
}

impl VariableBound {
    pub fn constant(constant: f64) -> Self {
        Self { constant, factor: 0.0, partner: 0 }
    }
}

#[derive(Default)]
pub struct Implications {
    /// Sets of literals of which at most one is true.
    pub cliques: Vec<Vec<Literal>>,
    /// By literal.
    cliques_of: Vec<Vec<usize>>,
    /// By column: from below, and from above.
    bounds: Vec<[Vec<VariableBound>; 2]>,
    /// By column: whether it is continuous, or an integer that balances equations as a flow or a stock does.
    flows: Vec<bool>,
}

fn flows(pool: &Pool) -> Vec<bool> {
    let mut has_unit_entries = vec![None; pool.columns.len()];
    for (_, row) in pool.constraints().filter(|(_, row)| row.is_equation()) {
        for &(coefficient, column) in &row.terms {
            *has_unit_entries[column].get_or_insert(true) &= coefficient.abs() == 1.0;
        }
    }
    let is_flow = |(it, has_unit_entries): (&Column, Option<bool>)| {
        !it.is_integral || it.upper - it.lower >= MIN_FLOW_RANGE && has_unit_entries == Some(true)
    };
    pool.columns.iter().zip(has_unit_entries).map(is_flow).collect()
}

impl Implications {
    pub fn new(pool: &Pool) -> Self {
        let mut this = Self {
            cliques: Vec::new(),
            cliques_of: vec![Vec::new(); 2 * pool.columns.len()],
            bounds: vec![Default::default(); pool.columns.len()],
            flows: flows(pool),
        };
        for (_, row) in pool.constraints() {
            row.sides().for_each(|(sign, side)| this.study_side(row, sign, side, pool));
        }
        this
    }

    pub fn is_flow(&self, column: usize) -> bool {
        self.flows.get(column) == Some(&true)
    }

    pub fn cliques_of(&self, literal: Literal) -> &[usize] {
        self.cliques_of.get(literal.0).map_or(&[], Vec::as_slice)
    }

    fn add_clique(&mut self, literals: Vec<Literal>) {
        literals.iter().for_each(|literal| self.cliques_of[literal.0].push(self.cliques.len()));
        self.cliques.push(literals);
    }

    /// The column is at least, or by a negative sign at most, these values when the partner is 0 and when it is 1.
    fn add_bound(&mut self, column: usize, sign: f64, partner: usize, values: [f64; 2], pool: &Pool) {
        let own = pool.columns[column].least(sign);
        let [at_zero, at_one] = values.map(|value| sign * (sign * value).max(own));
        let bounds = &mut self.bounds[column][usize::from(sign < 0.0)];
        if !(1e-6..1e9).contains(&(at_one - at_zero).abs()) {
            return;
        }
        let has_room = bounds.len() < MAX_BOUNDS;
        match bounds.iter_mut().find(|it| it.partner == partner) {
            Some(known) => {
                let tighter = |new: f64, old: f64| sign * (sign * new).max(sign * old);
                let at_one = tighter(at_one, known.constant + known.factor);
                known.constant = tighter(at_zero, known.constant);
                known.factor = at_one - known.constant;
            }
            None if has_room => bounds.push(VariableBound { constant: at_zero, factor: at_one - at_zero, partner }),
            None => {}
        }
    }

    /// `sign * terms <= side`.
    fn study_side(&mut self, row: &Row, sign: f64, side: f64, pool: &Pool) {
        let least = |&(coefficient, column): &(f64, usize)| pool.columns[column].least(sign * coefficient);
        let binary = row.terms.iter().filter(|term| pool.columns[term.1].is_binary());
        let mut weights: Vec<(f64, Literal)> =
            binary.map(|&(it, column)| (it.abs(), Literal::new(column, sign * it > 0.0))).collect();
        weights.sort_by(|a, b| b.0.total_cmp(&a.0));
        let total = Least::of(row, sign, side, &pool.columns);
        let (room, noise) = (total.room(side) + 1e-6, 1.0 - 1e-12 - row.noise.relative);
        let count = 1 + weights.windows(2).take_while(|pair| (pair[0].0 + pair[1].0) * noise > room).count();
        if count > 1 {
            self.add_clique(weights[..count].iter().map(|it| it.1).collect());
        }
        // The heaviest 0/1 term leaves less room for each other column.
        let Some(&(weight, literal)) = weights.first() else { return };
        let others = row.terms.iter().filter(|term| !pool.columns[term.1].is_binary());
        for term @ &(coefficient, column) in others {
            let room = match (total.unbounded, least(term)) {
                (0, own) => side - total.sum + total.error + own,
                (1, f64::NEG_INFINITY) => side - total.sum + total.error,
                _ => continue,
            };
            let ((constant, factor), own) = (literal.as_term(), sign * coefficient);
            let limits = [0.0, 1.0].map(|value| {
                let taken = weight * (constant + factor * value);
                let is_exact = row.noise.relative == 0.0 && own.abs() == 1.0 && is_whole(room);
                let rate = if is_exact { 0.0 } else { 2.0 * row.noise.relative + 4.0 * f64::EPSILON };
                (room - taken + rate * (room.abs() + taken)) / own
            });
            self.add_bound(column, -own.signum(), literal.column(), limits, pool);
        }
    }

    /// The column's tightest variable bound at a point, from below or by a negative sign from above, and the distance.
    pub fn nearest_bound(&self, column: usize, sign: f64, values: &[f64]) -> Option<(f64, VariableBound)> {
        let distance = |it: &VariableBound| sign * (values[column] - it.constant - it.factor * values[it.partner]);
        let bounds = self.bounds.get(column)?[usize::from(sign < 0.0)].iter().map(|it| (distance(it), *it));
        bounds.reduce(|best, it| if it.0 < best.0 - NEAR { it } else { best })
    }

    /// Whether an integer is between its own bounds and on a variable one, so that it is best treated as continuous.
    pub fn rests_on_variable_bound(&self, column: usize, pool: &Pool, values: &[f64]) -> bool {
        let (it, value) = (&pool.columns[column], values[column]);
        let is_on = |sign: f64| self.nearest_bound(column, sign, values).is_some_and(|it| it.0 < NEAR);
        it.upper - it.lower > 1.5 && it.lower + NEAR < value && value < it.upper - NEAR && (is_on(1.0) || is_on(-1.0))
    }
}
