//! Sums of products that are convex or concave, such as a variance or the misses of a fit, restated as short sums of
//! squares. The products leave the search, and get their values from the solution.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::firm_relation;
use super::var_map::VarMap;
use crate::engine::{Layout, Lit};
use crate::lower::{Lowerer, Posted};
use crate::model::FloatComparison::{AtMost, Equal};
use crate::model::FloatFunction::{Pow, Times};
use crate::model::{Constraint, FloatRelation, VarId, keys_within, merge_like_terms};
use crate::nonlinear::{Affine, Squares, as_squares};
use crate::propagators::{FloatConstraint, Real, Row, RowKind};

/// An operand is traced back through linear equations until it has this many terms.
const MAX_TERMS: usize = 1000;
/// A sum of fewer squares is not worth shortening.
const MIN_SQUARES: usize = 4;
/// A square's root is scaled up until it can reach this, as cuts around small values would be too shallow to count.
const ROOT_SIZE: f64 = 1000.0;
/// Relative differences up to this are taken for rounding errors.
const ROUNDING: f64 = 1e-13;

/// `sums of squares + terms`, compared with `rhs`.
pub struct Restated {
    sums: Vec<Squares<VarId>>,
    terms: Vec<(f64, VarId)>,
    kind: RowKind,
    rhs: f64,
}

struct Restater<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    constraints: &'a [&'a Constraint],
    is_absorbed: &'a mut [bool],
    definitions: VarMap<usize>,
    /// By variable: how often the constraints that are left, the output and the search name it.
    uses: Vec<u32>,
    computed: Vec<(VarId, FloatRelation)>,
}

impl Lowerer<'_> {
    /// Marks the constraints that the result replaces, and those of the variables that it leaves unused.
    pub(super) fn restate_quadratics(
        &mut self,
        constraints: &[&Constraint],
        is_absorbed: &mut [bool],
    ) -> Vec<Restated> {
        let is_product = |it: &FloatRelation| matches!(*it, FloatRelation::Function { function: Times | Pow, .. });
        if !constraints
            .iter()
            .zip(&*is_absorbed)
            .any(|(it, is_done)| !is_done && firm_relation(it).is_some_and(is_product))
        {
            return Vec::new();
        }
        let (mut uses, definitions) = (vec![0; self.model.variables.len()], self.definitions(constraints));
        let named = self.model.output_vars().chain(self.model.objective.as_ref().map(|it| it.var));
        let named = named.chain(self.model.plan.branched_vars()).chain(self.model.plan.hints().map(|it| it.0));
        named.for_each(|var| uses[var.index()] += 1);
        constraints.iter().for_each(|constraint| constraint.for_each_var(|var| uses[var.index()] += 1));
        let mut restater =
            Restater { lowerer: self, constraints, is_absorbed, definitions, uses, computed: Vec::new() };
        let mut restated: Vec<Restated> =
            (0..constraints.len()).filter_map(|index| restater.restate_sum(index)).collect();
        restated.extend((0..constraints.len()).filter_map(|index| restater.restate_product(index)));
        let computed = restater.computed;
        self.floats.computed.extend(computed);
        restated
    }

    pub(super) fn post_restated(&mut self, Restated { sums, terms, kind, mut rhs }: Restated) -> Posted {
        let mut terms: Vec<(f64, usize)> = terms.into_iter().map(|(factor, var)| (factor, self.column(var))).collect();
        for Squares { sign, roots, rest } in sums {
            for root in roots {
                let (weight, square) = self.square_column(root)?;
                terms.push((sign * weight, square));
            }
            let (rest, constant) = self.over_columns(rest);
            terms.extend(rest);
            rhs -= constant;
        }
        let count = merge_like_terms(&mut terms);
        terms.truncate(count);
        self.add_plain_row(terms, kind, rhs)
    }

    /// A weight and a column whose product is the square of the root. The weight is small, so that a miss in the
    /// column counts for little.
    fn square_column(&mut self, root: Affine<VarId>) -> Posted<(f64, usize)> {
        let (mut terms, constant) = self.over_columns(root);
        let (weight, operand) = match terms[..] {
            [(factor, column)] if constant == 0.0 && factor.abs() <= 10.0 => (factor * factor, column),
            _ => {
                let magnitude =
                    |column: usize| self.floats.system.columns[column].interval(&self.engine.domains).abs().max;
                let reach: f64 = terms.iter().map(|&(factor, column)| factor.abs() * magnitude(column)).sum();
                let (unit, column) = (((reach + constant.abs()) / ROOT_SIZE).clamp(1e-4, 1.0), self.new_column());
                terms.push((-unit, column));
                self.add_plain_row(terms, RowKind::Equal, -constant)?;
                (unit * unit, column)
            }
        };
        let square = self.new_column();
        self.add_square(operand, square).map(|()| (weight, square))
    }

    fn add_plain_row(&mut self, terms: Vec<(f64, usize)>, kind: RowKind, rhs: f64) -> Posted {
        self.add_float_constraint(FloatConstraint::Row(Row { condition: Lit::TRUE, terms, kind, rhs }))
    }

    /// The terms, and the constant.
    fn over_columns(&mut self, affine: Affine<VarId>) -> (Vec<(f64, usize)>, f64) {
        let terms = affine.iter().filter_map(|&(factor, var)| Some((factor, self.column(var?))));
        (terms.collect(), constant_of(&affine))
    }

    /// A continuous variable without bounds that the model does not have.
    fn new_column(&mut self) -> usize {
        let view = self.engine.domains.new_int(&keys_within([(f64::NEG_INFINITY, f64::INFINITY)]), Layout::Continuous);
        self.floats.system.columns.push(Real::Continuous(view));
        self.floats.system.columns.len() - 1
    }
}

impl Restater<'_, '_> {
    fn definition(&self, var: VarId) -> Option<&FloatRelation> {
        firm_relation(self.constraints[self.definitions.get(var).filter(|&index| !self.is_absorbed[index])?])
    }

    /// If it is a product or a square of variables.
    fn operands(&self, var: VarId) -> Option<[VarId; 2]> {
        let &FloatRelation::Function { function, operands: [x, y], .. } = self.definition(var)? else { return None };
        match (function, [x, y].map(|it| self.lowerer.float_constant(it))) {
            (Times, [None, None]) => Some([x, y]),
            (Pow, [None, Some(2.0)]) => Some([x, x]),
            _ => None,
        }
    }

    /// In terms of variables that no equation defines.
    fn traced(&self, var: VarId) -> Affine<VarId> {
        let (mut terms, mut next) = (vec![(1.0, Some(var))], 0);
        while next < terms.len() && terms.len() < MAX_TERMS {
            if let Some(parts) = terms[next].1.and_then(|var| self.lowerer.solved(self.definition(var)?, var)) {
                let factor = std::mem::take(&mut terms[next].0);
                terms.extend(parts.into_iter().map(|(it, var)| (factor * it, var)));
            }
            next += 1;
        }
        let count = merge_like_terms(&mut terms);
        terms.truncate(count);
        terms
    }

    fn factors(&self, weight: f64, [x, y]: [VarId; 2]) -> [Affine<VarId>; 2] {
        [times(weight, &self.traced(x)), self.traced(y)]
    }

    /// The sum of these products as squares, if it bends one way and that is a gain. It `has_mixed` if one has two
    /// different variables as its operands.
    fn squares_for(&self, products: &[&[Affine<VarId>; 2]], has_mixed: bool) -> Option<Squares<VarId>> {
        if let Some(squares) = plain_squares(products) {
            return squares.shortened().or(has_mixed.then_some(squares));
        }
        // Constants cancel as the squares are completed, and large ones leave an error.
        let size: f64 = products.iter().map(|[left, right]| (constant_of(left) * constant_of(right)).abs()).sum();
        (has_mixed && ROUNDING * size <= self.lowerer.model.tolerances.feasibility).then_some(())?;
        as_squares(products.iter().copied())
    }

    /// Restates each group of products in a linear constraint that share variables and bend one way.
    fn restate_sum(&mut self, index: usize) -> Option<Restated> {
        let &FloatRelation::Linear { ref terms, comparison: comparison @ (Equal | AtMost), rhs } =
            firm_relation(self.constraints[index])?
        else {
            return None;
        };
        let is_mixed = |term: &(f64, VarId)| self.operands(term.1).is_some_and(|[x, y]| x != y);
        let is_long = terms.iter().filter(|term| self.operands(term.1).is_some()).count() >= MIN_SQUARES;
        (!self.is_absorbed[index] && rhs.is_finite() && (is_long || terms.iter().any(is_mixed))).then_some(())?;
        let (terms, constant) = self.lowerer.collect_terms(terms);
        let (products, mut terms): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| self.operands(term.1).is_some());
        let factors = products.iter().map(|&(weight, var)| Some(self.factors(weight, self.operands(var)?)));
        let factors: Vec<[Affine<VarId>; 2]> = factors.collect::<Option<_>>()?;
        let (mut sums, mut replaced) = (Vec::new(), Vec::new());
        for group in groups(&factors) {
            let members: Vec<_> = group.iter().map(|&member| &factors[member]).collect();
            let squares = self.squares_for(&members, group.iter().any(|&member| is_mixed(&products[member])));
            if squares.is_some() { &mut replaced } else { &mut terms }
                .extend(group.iter().map(|&member| products[member]));
            sums.extend(squares);
        }
        let kind = if comparison == Equal { RowKind::Equal } else { RowKind::AtMost };
        let restated = (!sums.is_empty()).then_some(Restated { sums, terms, kind, rhs: rhs - constant })?;
        Some(self.replace(index, restated, replaced.into_iter().map(|term| term.1).collect()))
    }

    /// Restates a product that is a multiple of a square, as `(2 * x) * x` is.
    fn restate_product(&mut self, index: usize) -> Option<Restated> {
        let &FloatRelation::Function { result, .. } = firm_relation(self.constraints[index])? else { return None };
        (!self.is_absorbed[index] && self.definitions.get(result) == Some(index)).then_some(())?;
        let [x, y] = self.operands(result).filter(|[x, y]| x != y)?;
        let sum = plain_squares(&[&self.factors(1.0, [x, y])])?;
        let restated = Restated { sums: vec![sum], terms: vec![(-1.0, result)], kind: RowKind::Equal, rhs: 0.0 };
        Some(self.replace(index, restated, vec![x, y]))
    }

    /// Puts a restatement in the place of a constraint, which had these further variables. Those that nothing else
    /// needs are dropped with their definitions.
    fn replace(&mut self, index: usize, restated: Restated, mut released: Vec<VarId>) -> Restated {
        self.is_absorbed[index] = true;
        let affines = restated.sums.iter().flat_map(|sum| sum.roots.iter().chain([&sum.rest]));
        affines.flatten().filter_map(|term| term.1).for_each(|var| self.uses[var.index()] += 1);
        while let Some(var) = released.pop() {
            self.uses[var.index()] -= 1;
            if let Some(relation) = self.definition(var).filter(|_| self.uses[var.index()] == 1).cloned()
                && (self.operands(var).is_some() || matches!(relation, FloatRelation::Linear { .. }))
                && self.lowerer.own_bounds(&relation, var) == [false; 2]
                && let Some(index) = self.definitions.get(var)
            {
                self.constraints[index].for_each_var(|input| released.extend((input != var).then_some(input)));
                self.is_absorbed[index] = true;
                self.computed.push((var, relation));
            }
        }
        restated
    }
}

fn constant_of(affine: &Affine<VarId>) -> f64 {
    affine.iter().filter(|term| term.1.is_none()).map(|term| term.0).sum()
}

fn times(factor: f64, affine: &Affine<VarId>) -> Affine<VarId> {
    affine.iter().map(|&(coefficient, var)| (factor * coefficient, var)).collect()
}

/// If all these products are squares, of one sign.
fn plain_squares(products: &[&[Affine<VarId>; 2]]) -> Option<Squares<VarId>> {
    let weights: Vec<f64> = products.iter().map(|[left, right]| ratio(left, right)).collect::<Option<_>>()?;
    let sign = weights[0].signum();
    let roots = weights.iter().zip(products).map(|(weight, [_, root])| times((sign * weight).sqrt(), root));
    weights.iter().all(|weight| sign * weight > 0.0).then(|| Squares { sign, roots: roots.collect(), rest: Vec::new() })
}

/// The number that `right` is multiplied by to give `left`, if there is one.
fn ratio(left: &Affine<VarId>, right: &Affine<VarId>) -> Option<f64> {
    let ratio = left.first()?.0 / right.first()?.0;
    let agree = |(a, b): (&(f64, _), &(f64, _))| a.1 == b.1 && (a.0 - ratio * b.0).abs() <= ROUNDING * a.0.abs();
    (left.len() == right.len() && left.iter().zip(right).all(agree)).then_some(ratio)
}

/// The indices of the products, grouped so that no two groups share a variable.
fn groups(products: &[[Affine<VarId>; 2]]) -> impl Iterator<Item = Vec<usize>> + use<> {
    let (mut classes, mut first_with) = (UnionFind::new(products.len()), FxHashMap::default());
    for (index, factors) in products.iter().enumerate() {
        for var in factors.iter().flatten().filter_map(|term| term.1) {
            classes.union(index, *first_with.entry(var).or_insert(index));
        }
    }
    let mut groups = BTreeMap::<usize, Vec<usize>>::new();
    classes
        .into_labeling()
        .into_iter()
        .enumerate()
        .for_each(|(index, class)| groups.entry(class).or_default().push(index));
    groups.into_values()
}
