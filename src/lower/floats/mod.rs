//! Float constraints: in the integer engine where discrete variables determine the floats, and as rows and curves
//! over continuous variables otherwise.

mod definitions;
mod discrete;
mod epigraphs;
mod fixed_point;
mod linear;
mod quadratic;
mod squares;
mod var_map;

use rustc_hash::FxHashSet;

use super::{Control, Lowerer, Posted};
use crate::engine::{Layout, Lit, View};
use crate::lp::Noise;
use crate::model::FloatComparison::{AtMost, Equal, Less};
use crate::model::{
    Constraint, FloatFunction, FloatRelation, IntSet, Reification, Relation, Rounding, VarId, float_of, key_of,
    keys_within,
};
use crate::propagators::{Curve, CurveBounds, FloatConstraint, FloatInequality, FloatSystem, Real, Scaled, Throttled};
use linear::Collected;
use var_map::VarMap;

/// The share of the feasibility tolerance by which propagation loosens each constraint, so that decimals with no
/// exact binary form lose no solution.
pub const SLACK_SHARE: f64 = 1e-3;
/// A row with more terms than this runs less often while it finds nothing, since each run reads them all.
const LONG_ROW: usize = 100;

#[derive(Clone, Default)]
pub struct Floats {
    /// Every float variable that is not a constant.
    pub reals: VarMap<Real>,
    /// The constraints that have a continuous variable.
    pub system: FloatSystem,
    /// Whether the model leaves nothing to search on, so that one linear program answers it.
    pub is_linear_program: bool,
    /// By variable of the model: its place in `system`.
    columns: VarMap<usize>,
    /// As keys, for the variables whose bounds constraints tighten.
    stated_bounds: VarMap<(i64, i64)>,
    /// The variables that get their values after the search, each with its definition, before those that this reads.
    computed: Vec<(VarId, FloatRelation)>,
}

impl Floats {
    /// A variable's view, with the value of that which comes nearest to this value of the variable.
    pub fn locate(&self, var: VarId, view: View, value: i64) -> (View, i64) {
        match self.reals.get(var) {
            Some(Real::Discrete(scaled)) => (view, (float_of(value) * scaled.denominator).round() as i64),
            _ => (view, value),
        }
    }
}

impl Lowerer<'_> {
    /// Makes every float that is not discrete a continuous variable. Marks the constraints that need no posting.
    pub(super) fn add_continuous_floats(&mut self, constraints: &[&Constraint], is_absorbed: &mut [bool]) -> Posted {
        let model = self.model;
        self.take_stated_bounds(constraints, is_absorbed);
        let epigraphs = self.relax_extrema(constraints, is_absorbed);
        let restated = self.restate_quadratics(constraints, is_absorbed);
        self.floats.is_linear_program = restated.is_empty() && self.is_linear_program(constraints, is_absorbed);
        let computed: FxHashSet<VarId> = self.floats.computed.iter().map(|it| it.0).collect();
        for var in model.var_ids().filter(|&var| model.is_float(var) && model.domain(var).single_value().is_none()) {
            if self.floats.reals.get(var).is_none() {
                let (min, max) = self.floats.bounds(var, model);
                let view = self.engine.domains.new_int(&IntSet::range(min, max), Layout::Continuous);
                self.floats.reals.insert(var, Real::Continuous(view));
                if !computed.contains(&var) {
                    self.column(var);
                }
            }
            if model.domain(var).ranges().len() > 1 {
                self.float_member(var, model.domain(var), Control::ALWAYS)?;
            }
        }
        epigraphs.iter().try_for_each(|terms| self.float_linear(terms, AtMost, 0.0, Control::ALWAYS))?;
        restated.into_iter().try_for_each(|it| self.post_restated(it))
    }

    fn is_linear_program(&self, constraints: &[&Constraint], is_absorbed: &[bool]) -> bool {
        let model = self.model;
        let leaves_no_choice = |var: VarId| match model.domain(var) {
            domain if model.is_float(var) => domain.ranges().len() == 1,
            domain => domain.single_value().is_some(),
        };
        let is_row = |it: &FloatRelation| matches!(it, FloatRelation::Linear { comparison: AtMost | Less | Equal, .. });
        let is_float = |it: &Constraint| matches!(it.relation, Relation::Float(_));
        let mut left = constraints.iter().zip(is_absorbed).filter(|it| !it.1).map(|it| it.0);
        model.plan.steps.is_empty()
            && model.var_ids().all(leaves_no_choice)
            && model.var_ids().any(|var| self.is_undefined(var))
            && left.all(|it| !is_float(it) || unconditional_relation(it).is_some_and(is_row))
    }

    /// FlatZinc can declare both bounds of a float or none, so a single one comes as a constraint. As a declared
    /// bound it is kept exactly, and needs no propagator.
    fn take_stated_bounds(&mut self, constraints: &[&Constraint], is_absorbed: &mut [bool]) {
        for (constraint, is_absorbed) in constraints.iter().zip(is_absorbed) {
            let bounded = unconditional_relation(constraint).and_then(|relation| self.bounds_in(relation));
            let Some((var, keys)) = bounded.filter(|it| self.is_undefined(it.0)) else { continue };
            let (old, new) = (self.floats.bounds(var, self.model), keys.bounds().unwrap_or((1, 0)));
            let (min, max) = (old.0.max(new.0), old.1.min(new.1));
            // Bounds that cross may do so within the tolerance.
            if min <= max {
                self.floats.stated_bounds.insert(var, (min, max));
                *is_absorbed = keys.ranges().len() == 1;
            }
        }
    }

    /// If the relation only confines one variable: that, and the keys of its values.
    fn bounds_in(&self, relation: &FloatRelation) -> Option<(VarId, IntSet)> {
        match *relation {
            FloatRelation::Member { var, ref set } => Some((var, set.clone())),
            FloatRelation::Linear { ref terms, comparison: AtMost, rhs } if terms.len() <= 2 => {
                let Collected { terms, rhs: most, noise } = self.collect_terms(terms, rhs);
                let [(factor, var)] = *terms.as_array().filter(|_| noise == Noise::default())?;
                let range = if factor > 0.0 { (f64::NEG_INFINITY, most) } else { (-most, f64::INFINITY) };
                (factor.abs() == 1.0 && most.is_finite()).then(|| (var, keys_within([range])))
            }
            _ => None,
        }
    }

    fn float_constant(&self, var: VarId) -> Option<f64> {
        self.model.domain(var).single_value().map(|value| self.model.as_float(var, value))
    }

    fn real(&mut self, var: VarId) -> Real {
        match self.floats.reals.get(var) {
            Some(real) => real,
            None if self.model.is_float(var) => Real::Continuous(self.view(var)),
            None => Real::Discrete(Scaled::exactly(self.view(var))),
        }
    }

    fn column(&mut self, var: VarId) -> usize {
        self.floats.columns.get(var).unwrap_or_else(|| {
            let (real, column) = (self.real(var), self.floats.system.columns.len());
            self.floats.system.columns.push(real);
            self.floats.columns.insert(var, column);
            column
        })
    }

    fn add_float_constraint(&mut self, constraint: FloatConstraint) -> Posted {
        let slack = SLACK_SHARE * self.model.tolerances.feasibility;
        let posted = match &constraint {
            // Whoever asks for no presolve may want to see what propagation does.
            _ if self.floats.is_linear_program && self.settings.is_thorough => Ok(()),
            FloatConstraint::Curve(curve) => self.add(CurveBounds::new(curve, &self.floats.system, slack)),
            FloatConstraint::Linear(it) => it.row.sides().try_for_each(|side| {
                let inequality = FloatInequality::new(it, side, &self.floats.system, slack);
                if it.row.terms.len() > LONG_ROW { self.add(Throttled::new(inequality)) } else { self.add(inequality) }
            }),
        };
        self.floats.system.constraints.push(constraint);
        posted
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
                let mut is_negative = Lit::constant(rounding == Rounding::Ceil);
                if rounding == Rounding::Nearest {
                    is_negative = self.new_lit();
                    self.float_linear(&[(1.0, operand)], Less, 0.0, Control::iff(is_negative))?;
                }
                let shift = if rounding == Rounding::Nearest { 0.5 } else { 0.0 };
                for (sign, control) in [(1.0, Control::when(!is_negative)), (-1.0, Control::when(is_negative))] {
                    self.float_linear(&[(sign, result), (-sign, operand)], AtMost, shift, control)?;
                    self.float_linear(&[(sign, operand), (-sign, result)], Less, 1.0 - shift, control)?;
                }
                Ok(())
            }
        }
    }

    fn float_member(&mut self, var: VarId, keys: &IntSet, control: Control) -> Posted {
        let mut inside = Vec::new();
        for &(min, max) in keys.ranges() {
            let ends = [self.new_lit(), self.new_lit()];
            for (lit, (sign, key)) in ends.into_iter().zip([(-1.0, min), (1.0, max)]) {
                // Only a negation needs strict rows.
                let control = if control.fails == Lit::FALSE { Control::when(lit) } else { Control::iff(lit) };
                self.float_linear(&[(sign, var)], AtMost, sign * float_of(key), control)?;
            }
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
        let is_product = function == FloatFunction::Times;
        for (switch, other) in [(x, y), (y, x)].into_iter().filter(|_| is_product && x != y) {
            if let Some(Scaled { view, denominator, error: 0.0, .. }) = self.scaled(switch)
                && self.engine.domains.size(view) <= 2
            {
                // A factor with two values leaves two linear cases.
                return <[i64; 2]>::from(self.engine.domains.bounds(view)).into_iter().try_for_each(|value| {
                    let (terms, case) =
                        ([(value as f64 / denominator, other), (-1.0, result)], self.equals(view, value));
                    self.float_linear(&terms, Equal, 0.0, Control::when(case))
                });
            }
        }
        match [x, y, result].map(|var| self.column(var)) {
            [root, _, square] if is_product && x == y => self.add_square(root, square),
            columns => self.add_float_constraint(FloatConstraint::Curve(Curve { function, columns })),
        }
    }

    /// Of these columns, the second is the square of the first.
    fn add_square(&mut self, root: usize, square: usize) -> Posted {
        let exponent = self.floats.system.columns.len();
        self.floats.system.columns.push(Real::Continuous(View::constant(key_of(2.0))));
        let curve = Curve { function: FloatFunction::Pow, columns: [root, exponent, square] };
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

/// Its float relation, if that always holds.
fn unconditional_relation(constraint: &Constraint) -> Option<&FloatRelation> {
    match (&constraint.relation, constraint.reification) {
        (Relation::Float(relation), Reification::Always) => Some(relation),
        _ => None,
    }
}
