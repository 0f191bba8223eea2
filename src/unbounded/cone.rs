//! The directions in which every solution can move without end, as a linear program.
//!
//! A linear inequality must not tighten, and a linear equation must not move. Nor must a sum under an equivalence, or
//! any variable of another constraint. A disequation or a hole in a domain rules out only finitely many steps.

use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::exact::{Coefficient, Sum, solve_equations, value_of};
use crate::lp::{Column, Limits, Row, Simplex, Status};
use crate::model::{
    Comparison, Constraint, FloatComparison, FloatRelation, Model, Reification, Relation, Sense, VarId, key_of,
    merge_like_terms,
};

/// The variables that move, and whether each rises.
pub type Ray = FxHashMap<VarId, bool>;

/// The step of the objective is fixed, so any point of the program is a ray.
pub struct Cone {
    /// By column: the variable, and whether it may fall and rise.
    columns: Vec<(VarId, [bool; 2])>,
    /// The objective's column, and its step.
    goal: (usize, i64),
    rows: Vec<Slope>,
    simplex: Simplex,
    status: Status,
}

/// The change of a sum, which is at most 0.
struct Slope {
    terms: Vec<(Coefficient, usize)>,
    must_be_zero: bool,
}

/// The terms of a linear constraint, and how it compares them. Strictness makes no difference to a direction.
fn as_linear(constraint: &Constraint) -> Option<(Vec<(Coefficient, VarId)>, Comparison)> {
    match &constraint.relation {
        Relation::Linear { terms, comparison, .. } => {
            Some((terms.iter().map(|term| (Coefficient::Whole(term.coefficient), term.var)).collect(), *comparison))
        }
        Relation::Float(relation) if let FloatRelation::Linear { terms, comparison, .. } = &**relation => {
            let comparison = match comparison {
                FloatComparison::AtMost | FloatComparison::Less => Comparison::AtMost,
                FloatComparison::Equal => Comparison::Equal,
                FloatComparison::NotEqual => Comparison::NotEqual,
            };
            Some((terms.iter().map(|&(factor, var)| (Coefficient::Decimal(factor), var)).collect(), comparison))
        }
        _ => None,
    }
}

/// Whether a variable lacks its lower bound, and its upper one.
fn open_ends(model: &Model, var: VarId) -> [bool; 2] {
    let (ranges, infinity) =
        (model.domain(var).ranges(), if model.is_float(var) { key_of(f64::INFINITY) } else { i64::MAX });
    [
        ranges.first().is_some_and(|&(min, max)| min <= -infinity && min < max),
        ranges.last().is_some_and(|&(min, max)| max >= infinity && min < max),
    ]
}

impl Cone {
    /// `None` if the objective cannot move.
    pub fn new(model: &Model) -> Option<Self> {
        let objective = model.objective.as_ref()?;
        let mut freedom: Vec<[bool; 2]> = model.var_ids().map(|var| open_ends(model, var)).collect();
        let mut sums = Vec::new();
        for constraint in &model.constraints {
            match (as_linear(constraint), constraint.reification) {
                (None, _) => constraint.for_each_var(|var| freedom[var.index()] = [false; 2]),
                (Some((terms, _)), Reification::Iff(_)) => sums.push((terms, true)),
                (Some((_, Comparison::NotEqual)), _) => {}
                (Some((terms, comparison)), _) => sums.push((terms, comparison == Comparison::Equal)),
            }
        }
        let rises = objective.sense == Sense::Maximize;
        freedom[objective.var.index()][usize::from(rises)].then_some(())?;
        let columns: Vec<_> = model.var_ids().zip(freedom).filter(|(_, ways)| ways.contains(&true)).collect();
        let column_of = |var: VarId| columns.binary_search_by_key(&var, |column| column.0).ok();
        let goal = (column_of(objective.var)?, if rises { 1 } else { -1 });
        let slopes = sums.into_iter().map(|(terms, must_be_zero)| {
            let terms = terms.into_iter().filter_map(|(coefficient, var)| Some((coefficient, column_of(var)?)));
            Slope { terms: terms.collect(), must_be_zero }
        });
        let rows: Vec<Slope> = slopes.filter(|slope| !slope.terms.is_empty()).collect();

        let reach = |is_open: bool| if is_open { f64::INFINITY } else { 0.0 };
        let steps = columns.iter().enumerate().map(|(column, &(_, [may_fall, may_rise]))| match column == goal.0 {
            true => Column { cost: 0.0, lower: goal.1 as f64, upper: goal.1 as f64 },
            false => Column { cost: 0.0, lower: -reach(may_fall), upper: reach(may_rise) },
        });
        let simplex = Simplex::new(steps, &rows.iter().map(Slope::rounded).collect::<Vec<_>>());
        Some(Self { columns, goal, rows, simplex, status: Status::Interrupted })
    }

    /// Goes on for this much work, and returns whether it has ended.
    pub fn solve(&mut self, work: u64, should_stop: &dyn Fn() -> bool) -> bool {
        self.status = self.simplex.solve_precisely(Limits { work, should_stop, ..Limits::NONE });
        self.status != Status::Interrupted
    }

    /// A ray to within the tolerance of the simplex method, which proves nothing.
    pub fn rough_ray(mut self, should_stop: &dyn Fn() -> bool) -> Option<Ray> {
        self.solve(u64::MAX, should_stop);
        let steps = self.columns.iter().enumerate().map(|(column, &(var, _))| (var, self.simplex.value(column)));
        let moved = steps.filter(|(_, step)| step.abs() > 1e-9).map(|(var, step)| (var, step > 0.0));
        (self.status == Status::Optimal).then(|| moved.collect())
    }

    /// Computes the point of the last basis in rational numbers. It counts only if it meets every row and bound exactly.
    pub fn exact_ray(self, should_stop: &dyn Fn() -> bool) -> Option<Ray> {
        (self.status == Status::Optimal).then_some(())?;
        let moves = |column: usize| column == self.goal.0 || self.simplex.value(column) != 0.0;
        let sums: Vec<Sum> = self.rows.iter().map(|row| row.exactly(moves)).collect::<Option<_>>()?;
        let tight = (0..sums.len()).filter(|&row| self.rows[row].must_be_zero || !self.simplex.is_slack(row));
        let steps = solve_equations(tight.map(|row| sums[row].clone()).collect(), self.goal, should_stop)?;

        let admits = |(row, sum): (&Slope, &Sum)| {
            let change = value_of(sum, &steps);
            change.is_zero() || change.is_negative() && !row.must_be_zero
        };
        let moved = steps.iter().filter(|(_, step)| !step.is_zero());
        let ray = moved.map(|(&column, step)| {
            let (var, ways) = self.columns[column];
            ways[usize::from(step.is_positive())].then_some((var, step.is_positive()))
        });
        self.rows.iter().zip(&sums).all(admits).then(|| ray.collect())?
    }
}

impl Slope {
    fn rounded(&self) -> Row {
        let mut terms: Vec<(f64, usize)> = self.terms.iter().map(|&(it, column)| (it.rounded(), column)).collect();
        let count = merge_like_terms(&mut terms);
        terms.truncate(count);
        Row::comparing(terms, 0.0, self.must_be_zero)
    }

    /// Over the columns that move.
    fn exactly(&self, moves: impl Fn(usize) -> bool) -> Option<Sum> {
        let mut sum = Sum::new();
        for &(coefficient, column) in self.terms.iter().filter(|term| moves(term.1)) {
            *sum.entry(column).or_default() += coefficient.exactly()?;
        }
        Some(sum)
    }
}
