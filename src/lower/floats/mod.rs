//! Float constraints: in the integer engine where discrete variables determine the floats, and as rows and curves
//! over continuous variables otherwise.

mod discrete;
mod fixed_point;
mod linear;

use rustc_hash::FxHashMap;

use super::{Control, Lowerer, Posted};
use crate::engine::{Layout, Lit, View};
use crate::model::FloatComparison::{self, AtMost, Equal, Less};
use crate::model::{
    Constraint, FloatFunction, FloatRelation, IntSet, Reification, Relation, Rounding, VarId, float_of, key_of,
};
use crate::propagators::{Curve, CurveBounds, FloatConstraint, FloatInequality, FloatSystem, Real, Scaled, Throttled};

/// The share of the feasibility tolerance by which propagation loosens each constraint, so that decimals with no
/// exact binary form lose no solution.
pub const SLACK_SHARE: f64 = 1e-3;
/// A row with more terms than this runs less often while it finds nothing, since each run reads them all.
const LONG_ROW: usize = 100;

#[derive(Clone, Default)]
pub struct Floats {
    /// Every float variable that is not a constant.
    pub reals: FxHashMap<VarId, Real>,
    /// The constraints that have a continuous variable.
    pub system: FloatSystem,
    /// By variable of the model: its place in `system`.
    columns: FxHashMap<VarId, usize>,
}

impl Lowerer<'_> {
    /// Makes every float that is not discrete a continuous variable. Marks the constraints that became its bounds.
    pub(super) fn add_continuous_floats(&mut self, constraints: &[&Constraint], is_absorbed: &mut [bool]) -> Posted {
        let (model, stated) = (self.model, self.stated_bounds(constraints, is_absorbed));
        for var in model.var_ids().filter(|&var| model.is_float(var) && model.domain(var).single_value().is_none()) {
            if !self.floats.reals.contains_key(&var) {
                let (min, max) = stated.get(&var).copied().or(model.domain(var).bounds()).expect("no domain is empty");
                let view = self.engine.domains.new_int(&IntSet::range(min, max), Layout::Continuous);
                self.floats.reals.insert(var, Real::Continuous(view));
                self.column(var);
            }
            if model.domain(var).ranges().len() > 1 {
                self.float_member(var, model.domain(var), Control::ALWAYS)?;
            }
        }
        Ok(())
    }

    /// FlatZinc can declare both bounds of a float or none, so a single one comes as a constraint. As a declared
    /// bound it is kept exactly, and needs no propagator.
    fn stated_bounds(&self, constraints: &[&Constraint], is_absorbed: &mut [bool]) -> FxHashMap<VarId, (i64, i64)> {
        let mut stated = FxHashMap::default();
        for (constraint, is_absorbed) in constraints.iter().zip(is_absorbed) {
            if let (Relation::Float(relation), Reification::Always) = (&constraint.relation, constraint.reification)
                && let FloatRelation::Linear { ref terms, comparison: AtMost, rhs } = **relation
                && terms.len() <= 2
                && let (terms, constant) = self.collect_terms(terms)
                && let [(factor, var)] = terms[..]
                && factor.abs() == 1.0
                && self.is_undefined(var)
            {
                let declared = self.model.domain(var).bounds().expect("no domain is empty");
                let ((min, max), key) = (*stated.get(&var).unwrap_or(&declared), key_of(factor * (rhs - constant)));
                let (min, max) = if factor > 0.0 { (min, max.min(key)) } else { (min.max(key), max) };
                // Bounds that cross may do so within the tolerance.
                if min <= max && (rhs - constant).is_finite() {
                    stated.insert(var, (min, max));
                    *is_absorbed = true;
                }
            }
        }
        stated
    }

    fn float_constant(&self, var: VarId) -> Option<f64> {
        self.model.domain(var).single_value().map(|value| self.model.as_float(var, value))
    }

    fn real(&mut self, var: VarId) -> Real {
        match self.floats.reals.get(&var) {
            Some(&real) => real,
            None if self.model.is_float(var) => Real::Continuous(self.view(var)),
            None => Real::Discrete(Scaled::exactly(self.view(var))),
        }
    }

    fn column(&mut self, var: VarId) -> usize {
        let (real, Floats { system, columns, .. }) = (self.real(var), &mut self.floats);
        *columns.entry(var).or_insert_with(|| {
            system.columns.push(real);
            system.columns.len() - 1
        })
    }

    fn add_float_constraint(&mut self, constraint: FloatConstraint) -> Posted {
        let slack = SLACK_SHARE * self.model.tolerances.feasibility;
        self.floats.system.constraints.push(constraint.clone());
        match &constraint {
            FloatConstraint::Curve(curve) => self.add(CurveBounds::new(curve, &self.floats.system, slack)),
            FloatConstraint::Row(row) => row.signs().iter().try_for_each(|&sign| {
                let inequality = FloatInequality::new(row, sign, &self.floats.system, slack);
                if row.terms.len() > LONG_ROW { self.add(Throttled::new(inequality)) } else { self.add(inequality) }
            }),
        }
    }

    pub(super) fn float_relation(&mut self, relation: &FloatRelation, control: Control) -> Posted {
        match *relation {
            FloatRelation::Linear { ref terms, comparison, rhs } => self.float_linear(terms, comparison, rhs, control),
            FloatRelation::Member { var, ref set } => self.float_member(var, set, control),
            FloatRelation::Function { function, operands, result } => self.float_function(function, operands, result),
            FloatRelation::Abs { operand, result } => {
                self.float_maximum(&[(1.0, operand), (-1.0, operand)], (1.0, result))
            }
            FloatRelation::Extremum { is_maximum, ref operands, result } => {
                let sign = if is_maximum { 1.0 } else { -1.0 };
                self.float_maximum(&operands.iter().map(|&var| (sign, var)).collect::<Vec<_>>(), (sign, result))
            }
            FloatRelation::Element { index, ref array, result } => {
                let index = self.view(index);
                self.member(Lit::TRUE, index, &IntSet::range(1, array.len() as i64))?;
                (1..).zip(&**array).try_for_each(|(position, &entry)| {
                    let selected = self.equals(index, position);
                    self.float_linear(&[(1.0, entry), (-1.0, result)], Equal, 0.0, Control::when(selected))
                })
            }
            FloatRelation::Round { rounding, operand, result } => {
                let is_negative = match rounding {
                    Rounding::Nearest => self.float_literal(&[(1.0, operand)], Less, 0.0)?,
                    _ => Lit::constant(rounding == Rounding::Ceil),
                };
                let shift = if rounding == Rounding::Nearest { 0.5 } else { 0.0 };
                for (sign, control) in [(1.0, Control::when(!is_negative)), (-1.0, Control::when(is_negative))] {
                    self.float_linear(&[(sign, result), (-sign, operand)], AtMost, shift, control)?;
                    self.float_linear(&[(sign, operand), (-sign, result)], Less, 1.0 - shift, control)?;
                }
                Ok(())
            }
        }
    }

    /// A new literal that is true exactly if the comparison holds.
    fn float_literal(&mut self, terms: &[(f64, VarId)], comparison: FloatComparison, rhs: f64) -> Posted<Lit> {
        let lit = self.new_lit();
        self.float_linear(terms, comparison, rhs, Control::iff(lit)).map(|()| lit)
    }

    fn float_member(&mut self, var: VarId, keys: &IntSet, control: Control) -> Posted {
        let mut inside = Vec::new();
        for &(min, max) in keys.ranges() {
            let ends = [
                self.float_literal(&[(-1.0, var)], AtMost, -float_of(min))?,
                self.float_literal(&[(1.0, var)], AtMost, float_of(max))?,
            ];
            inside.push(self.all_of(&ends)?);
        }
        self.disjunction(&inside, control)
    }

    fn float_maximum(&mut self, operands: &[(f64, VarId)], (sign, result): (f64, VarId)) -> Posted {
        let mut attained = Vec::new();
        for &(factor, operand) in operands {
            let lit = self.new_lit();
            self.float_linear(&[(factor, operand), (-sign, result)], AtMost, 0.0, Control::ALWAYS)?;
            self.float_linear(&[(-factor, operand), (sign, result)], AtMost, 0.0, Control::when(lit))?;
            attained.push(lit);
        }
        self.clause(attained)
    }

    fn float_function(&mut self, function: FloatFunction, [x, y]: [VarId; 2], result: VarId) -> Posted {
        if let Some(terms) = self.as_linear(function, [x, y], result) {
            return self.float_linear(&terms, Equal, 0.0, Control::ALWAYS);
        }
        let mut curve = Curve { function, columns: [x, y, result].map(|var| self.column(var)) };
        if function == FloatFunction::Times && x == y {
            self.floats.system.columns.push(Real::Continuous(View::constant(key_of(2.0))));
            (curve.function, curve.columns[1]) = (FloatFunction::Pow, self.floats.system.columns.len() - 1);
        }
        self.add_float_constraint(FloatConstraint::Curve(curve))
    }

    /// The terms that add up to zero, if a constant makes the function linear.
    fn as_linear(&self, function: FloatFunction, [x, y]: [VarId; 2], result: VarId) -> Option<[(f64, VarId); 2]> {
        match (function, self.float_constant(x), self.float_constant(y)) {
            (FloatFunction::Times, _, Some(factor)) => Some([(factor, x), (-1.0, result)]),
            (FloatFunction::Times, Some(factor), _) => Some([(factor, y), (-1.0, result)]),
            (FloatFunction::Div, _, Some(divisor)) if divisor.is_normal() => Some([(1.0 / divisor, x), (-1.0, result)]),
            _ => None,
        }
    }
}
