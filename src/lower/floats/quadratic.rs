//! Sums of products that are convex or concave, such as a variance or the misses of a fit, restated as short sums of
//! squares. The products leave the search, and get their values from the solution. Over discrete variables
//! alone they stay, as they are exact, and the squares only serve the relaxation.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::definitions::Directions;
use super::linear::Collected;
use super::squares::{Restated, constant_of};
use super::unconditional_relation;
use super::var_map::VarMap;
use crate::lower::Lowerer;
use crate::model::FloatComparison::{AtMost, Equal};
use crate::model::FloatFunction::{Pow, Times};
use crate::model::{Constraint, FloatRelation, Sense, VarId, merge_like_terms};
use crate::nonlinear::{Affine, Squares, as_squares};

/// An operand is traced back through linear equations until it has this many terms.
const MAX_TERMS: usize = 1000;
/// A sum of fewer squares is not worth shortening.
const MIN_SQUARES: usize = 4;
/// Relative differences up to this are taken for rounding errors.
const ROUNDING: f64 = 1e-13;
/// A redundant restatement is loosened by this share of what its products can reach, which covers all rounding.
const LOOSENING: f64 = 1e-8;

struct Restater<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    constraints: &'a [&'a Constraint],
    is_absorbed: &'a mut [bool],
    definitions: VarMap<usize>,
    /// By constraint: whether it is gone, or about to go, so that nothing may be derived from it.
    is_replaced: Vec<bool>,
    has_integers: bool,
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
        if !constraints.iter().any(|it| unconditional_relation(it).is_some_and(is_product)) {
            return Vec::new();
        }
        let (mut uses, definitions) = (vec![0; self.model.variables.len()], self.definitions(constraints));
        let named = self.model.output_vars().chain(self.model.objective.as_ref().map(|it| it.var));
        let named = named.chain(self.model.plan.branched_vars()).chain(self.model.plan.hints().map(|it| it.0));
        named.for_each(|var| uses[var.index()] += 1);
        constraints.iter().for_each(|constraint| constraint.for_each_var(|var| uses[var.index()] += 1));
        let is_integer = |var: VarId| !self.model.is_float(var) && self.model.domain(var).single_value().is_none();
        let (is_replaced, has_integers) = (vec![false; constraints.len()], self.model.var_ids().any(is_integer));
        let mut restater = Restater {
            lowerer: self,
            constraints,
            is_absorbed,
            definitions,
            is_replaced,
            has_integers,
            uses,
            computed: Vec::new(),
        };
        let mut restated: Vec<Restated> =
            (0..constraints.len()).filter_map(|index| restater.restate_sum(index)).collect();
        restated.extend((0..constraints.len()).filter_map(|index| restater.restate_product(index)));
        let computed = restater.computed;
        self.floats.computed.extend(computed);
        restated
    }
}

impl Restater<'_, '_> {
    fn definition(&self, var: VarId) -> Option<&FloatRelation> {
        unconditional_relation(self.constraints[self.definitions.get(var).filter(|&index| !self.is_replaced[index])?])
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
        let squares = as_squares(products.iter().copied())?;
        // An integer may switch a continuous variable off, and then its own square gets perspective cuts.
        let may_be_switched = self.has_integers && squares.vars().all(|var| self.lowerer.is_undefined(var));
        may_be_switched.then(|| squares.with_diagonal(products)).flatten().or(Some(squares))
    }

    /// Nothing is traced through the constraint itself meanwhile, as that would change what it says.
    fn restate_sum(&mut self, index: usize) -> Option<Restated> {
        let was_absorbed = self.is_absorbed[index];
        let was_replaced = std::mem::replace(&mut self.is_replaced[index], true);
        let restated = self.restate_groups(index);
        self.is_replaced[index] = was_replaced || self.is_absorbed[index] && !was_absorbed;
        restated
    }

    /// Restates each group of products in a linear constraint that share variables and bend one way.
    fn restate_groups(&mut self, index: usize) -> Option<Restated> {
        let &FloatRelation::Linear { ref terms, comparison: comparison @ (Equal | AtMost), rhs } =
            unconditional_relation(self.constraints[index])?
        else {
            return None;
        };
        let is_mixed = |term: &(f64, VarId)| self.operands(term.1).is_some_and(|[x, y]| x != y);
        let is_long = terms.iter().filter(|term| self.operands(term.1).is_some()).count() >= MIN_SQUARES;
        (rhs.is_finite() && (is_long || terms.iter().any(is_mixed))).then_some(())?;
        let Collected { terms, rhs, .. } = self.lowerer.collect_terms(terms, rhs);
        let is_discrete = !terms.iter().any(|term| self.lowerer.is_undefined(term.1));
        (is_discrete || !self.is_absorbed[index]).then_some(())?;
        let (products, mut terms): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| self.operands(term.1).is_some());
        let factors = products.iter().filter_map(|&(weight, var)| Some(self.factors(weight, self.operands(var)?)));
        let factors: Vec<[Affine<VarId>; 2]> = factors.collect();
        let (mut sums, mut replaced) = (Vec::new(), Vec::new());
        for group in groups(&factors) {
            let members: Vec<_> = group.iter().map(|&member| &factors[member]).collect();
            let squares = self.squares_for(&members, group.iter().any(|&member| is_mixed(&products[member])));
            let destination = if squares.is_some() { &mut replaced } else { &mut terms };
            destination.extend(group.iter().map(|&member| products[member]));
            sums.extend(squares);
        }
        let restated = (!sums.is_empty()).then_some(Restated { sums, terms, is_equation: comparison == Equal, rhs })?;
        if is_discrete {
            return self.convex_side(restated, &factors);
        }
        Some(self.replace(index, restated, replaced.into_iter().map(|term| term.1).collect()))
    }

    /// The inequality that tangents can stand for, safely loosened. `None` where that would not bound an objective.
    fn convex_side(
        &self,
        Restated { mut sums, mut terms, is_equation, rhs }: Restated,
        factors: &[[Affine<VarId>; 2]],
    ) -> Option<Restated> {
        let (model, sign) = (self.lowerer.model, sums[0].sign);
        let objective = model.objective.as_ref()?;
        let is_pushed_away = |term: &(f64, VarId)| {
            term.1 == objective.var && (sign * term.0 > 0.0) == (objective.sense == Sense::Minimize)
        };
        let is_convex = sums.iter().all(|sum| sum.sign == sign) && (sign > 0.0 || is_equation);
        let is_discrete = !sums.iter().flat_map(Squares::vars).any(|var| self.lowerer.is_undefined(var));
        (is_convex && is_discrete && !terms.iter().any(is_pushed_away)).then_some(())?;
        let size = |var: VarId| self.lowerer.declared(var).abs().max;
        let reach =
            |affine: &Affine<VarId>| affine.iter().map(|term| term.0.abs() * term.1.map_or(1.0, size)).sum::<f64>();
        let reach: f64 = factors.iter().map(|[left, right]| reach(left) * reach(right)).sum();
        let slack = LOOSENING * (reach + rhs.abs())
            + model.tolerances.feasibility * terms.iter().map(|term| term.0.abs()).sum::<f64>();
        terms.iter_mut().for_each(|term| term.0 *= sign);
        sums.iter_mut().for_each(|sum| (sum.sign, sum.rest) = (1.0, times(sign, &sum.rest)));
        slack.is_finite().then_some(Restated { sums, terms, is_equation: false, rhs: sign * rhs + slack })
    }

    /// Restates a product that is a multiple of a square, as `(2 * x) * x` is.
    fn restate_product(&mut self, index: usize) -> Option<Restated> {
        let &FloatRelation::Function { result, .. } = unconditional_relation(self.constraints[index])? else {
            return None;
        };
        (!self.is_absorbed[index] && self.lowerer.is_undefined(result) && self.definitions.get(result) == Some(index))
            .then_some(())?;
        let [x, y] = self.operands(result).filter(|[x, y]| x != y)?;
        let sum = plain_squares(&[&self.factors(1.0, [x, y])])?;
        let restated = Restated { sums: vec![sum], terms: vec![(-1.0, result)], is_equation: true, rhs: 0.0 };
        Some(self.replace(index, restated, vec![x, y]))
    }

    /// Puts a restatement in the place of a constraint, which had these further variables. Those that nothing else
    /// needs are dropped with their definitions.
    fn replace(&mut self, index: usize, restated: Restated, mut released: Vec<VarId>) -> Restated {
        (self.is_absorbed[index], self.is_replaced[index]) = (true, true);
        restated.sums.iter().flat_map(Squares::vars).for_each(|var| self.uses[var.index()] += 1);
        while let Some(var) = released.pop() {
            self.uses[var.index()] -= 1;
            if let Some(relation) = self.definition(var).filter(|_| self.uses[var.index()] == 1).cloned()
                && self.lowerer.is_undefined(var)
                && (self.operands(var).is_some() || matches!(relation, FloatRelation::Linear { .. }))
                && self.lowerer.domain_locks(&relation, var) == Directions::NONE
                && let Some(index) = self.definitions.get(var)
            {
                self.constraints[index].for_each_var(|input| released.extend((input != var).then_some(input)));
                (self.is_absorbed[index], self.is_replaced[index]) = (true, true);
                self.computed.push((var, relation));
            }
        }
        restated
    }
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
