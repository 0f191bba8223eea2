//! The objective as a sum, the part of it that a grid's cells decide, and other sums over the cells that have a limit.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::differences::{Differences, Signed};
use super::functions::{Function, Functions, Line, Shape};
use super::is_small;
use super::matrix::{Matrix, Place};
use super::occurrences::Occurrences;
use crate::model::{Comparison, Relation, VarId};
use crate::presolve::aliases::RootSum;

/// How many levels of nested sums are opened.
pub const MAX_NESTING: usize = 4;
/// A shorter sum is opened only for a longer one inside it. It may be a step along a route, which is read as such.
const LONG_SUM: usize = 3;
/// Each costs the local search some time in every move.
const MAX_BUDGETS: usize = 4;

/// What is minimised is at least `terms + constant`.
#[derive(Clone, Debug, Default)]
pub struct ObjectiveSum {
    /// Weights, by root.
    pub terms: BTreeMap<VarId, i64>,
    pub constant: i64,
    /// For an objective over floats: what it is multiplied by, before it is compared with the sum.
    pub scale: Option<f64>,
    /// The constraints that were opened.
    opened: FxHashSet<usize>,
}

impl ObjectiveSum {
    /// For minimising `sign * var`, an integer.
    pub fn new((sign, var): (i64, VarId), index: &Occurrences) -> Option<Self> {
        let (image, mut opened) = (index.aliases.find(var), Vec::new());
        let (weight, constant) = (i128::from(sign * image.scale), i128::from(sign * image.offset));
        let whole = RootSum { terms: [(weight, image.root)].into_iter().collect(), rhs: 0 };
        let sum = open((weight, image.root), index, &mut opened, 0).unwrap_or(whole);
        let small = |number: i128| i64::try_from(number).ok().filter(|&it| is_small(it));
        let mut this =
            Self { constant: small(constant - sum.rhs)?, opened: opened.into_iter().collect(), ..Self::default() };
        for (weight, root) in sum.terms {
            let total = this.terms.entry(root).or_default();
            *total = small(weight + i128::from(*total))?;
        }
        this.terms.retain(|_, weight| *weight != 0);
        Some(this)
    }
}

/// A linear constraint whose other terms, times `factor`, can stand for a term of the objective.
struct Substitution {
    number: usize,
    sum: RootSum,
    factor: i128,
    /// Whether the model says that it defines the term's root.
    defines: bool,
    is_equation: bool,
}

/// A sum with `weight * root >= terms - rhs`.
fn open((weight, root): (i128, VarId), index: &Occurrences, opened: &mut Vec<usize>, depth: usize) -> Option<RootSum> {
    (depth < MAX_NESTING && index.aliases.root_domain(root).size() > 2).then_some(())?;
    let candidates = index.unconditional(root).filter(|it| !opened.contains(&it.0)).filter_map(|(number, relation)| {
        let Relation::Linear { comparison, terms, .. } = relation else { return None };
        let is_equation = *comparison == Comparison::Equal;
        (is_equation || depth == 0 && *comparison == Comparison::AtMost).then_some(())?;
        let sum = index.spend(terms.len()).and_then(|()| index.aliases.sum_of(relation))?;
        let own = sum.terms.iter().find(|term| term.1 == root)?.0;
        let defines = index.constraints[number].defines.is_some_and(|var| index.aliases.find(var).root == root);
        let bounds_term = weight % own == 0 && (is_equation || weight / own < 0);
        bounds_term.then_some(Substitution { number, sum, factor: -weight / own, defines, is_equation })
    });
    let candidates: Vec<Substitution> = candidates.collect();
    let Substitution { number, sum, factor, defines, .. } =
        candidates.iter().max_by_key(|it| (it.defines, it.is_equation, it.sum.terms.len()))?;
    (depth == 0 || *defines || candidates.len() == 1).then_some(())?;
    let mark = opened.len();
    opened.push(*number);
    let scaled = |number: i128| number.checked_mul(*factor).filter(|it| it.unsigned_abs() < 1 << 80);
    let mut whole = RootSum { terms: Default::default(), rhs: scaled(sum.rhs)? };
    for &(weight, other) in sum.terms.iter().filter(|term| term.1 != root) {
        let term = (scaled(weight)?, other);
        match open(term, index, opened, depth + 1) {
            Some(inner) => {
                whole.rhs += inner.rhs;
                whole.terms.extend(inner.terms);
            }
            None => whole.terms.push(term),
        }
    }
    if whole.terms.len() < LONG_SUM {
        opened.truncate(mark);
        return None;
    }
    Some(whole)
}

/// An amount for each chosen cell, and a constant.
#[derive(Clone, Debug)]
pub struct CellSum {
    pub by_cell: Matrix<i64>,
    pub constant: i64,
}

impl CellSum {
    pub fn zero<T>(shape: &Matrix<T>) -> Self {
        Self { by_cell: shape.map(|_, _| 0), constant: 0 }
    }

    /// Does nothing if a number would not stay small.
    fn add(&mut self, weight: i128, function: &Function, functions: &Functions) -> Option<()> {
        let plus = |sum: i64, value: i128| {
            i64::try_from(weight.checked_mul(value)?).ok()?.checked_add(sum).filter(|&it| is_small(it))
        };
        if let Shape::Spike { at, value, elsewhere } = function.shape {
            let cell = &mut self.by_cell[function.line.place(at)];
            (*cell, self.constant) =
                (plus(*cell, i128::from(value) - i128::from(elsewhere))?, plus(self.constant, elsewhere.into())?);
            return Some(());
        }
        let places =
            functions.grid.entries(function.line).map(|entry| (function.line.place(entry), function.at(entry)));
        let sums = places.map(|(place, value)| Some((place, plus(self.by_cell[place], value.into())?)));
        sums.collect::<Option<Vec<_>>>()?.into_iter().for_each(|(place, sum)| self.by_cell[place] = sum);
        Some(())
    }
}

/// A part of the objective: `cells <= terms`.
#[derive(Clone, Debug)]
pub struct Costs {
    pub cells: CellSum,
    pub terms: Vec<(i64, VarId)>,
}

impl Costs {
    /// Of the objective's terms, takes the functions.
    pub fn of_functions<'a>(terms: impl Iterator<Item = (&'a VarId, &'a i64)>, functions: &Functions) -> Self {
        let mut this = Self { cells: CellSum::zero(&functions.grid.choices), terms: Vec::new() };
        for (&root, &weight) in terms {
            if functions.of_root(root).and_then(|it| this.cells.add(weight.into(), it, functions)).is_some() {
                this.terms.push((weight, root));
            }
        }
        this
    }

    /// Takes the terms that the cells of one line bound from below, as an if-then-else or an implication does.
    pub fn add_bounded_terms(&mut self, objective: &ObjectiveSum, differences: &Differences, functions: &Functions) {
        let taken: FxHashSet<VarId> = self.terms.iter().map(|term| term.1).collect();
        let mut lines: BTreeMap<Signed, [Option<Line>; 2]> = BTreeMap::new();
        for place in differences.by_cell.places() {
            let readings = differences.by_cell[place].iter().flat_map(|it| it.readings());
            for bounded in readings.filter(|it| it.low == Signed::ZERO).map(|it| it.high) {
                let own = [Some(Line::Row(place.0)), Some(Line::Column(place.1))];
                let known = lines.entry(bounded).or_insert(own);
                known.iter_mut().zip(own).for_each(|(known, own)| _ = known.take_if(|it| Some(*it) != own));
            }
        }
        let chooses_once = |line: &&Line| functions.grid.chooses_once(**line);
        for (&root, &weight) in objective.terms.iter().filter(|term| !taken.contains(term.0)) {
            let signed = Signed::new(root, weight > 0);
            let Some(&line) = lines.get(&signed).into_iter().flatten().flatten().find(chooses_once) else {
                continue;
            };
            let least = signed.least(functions.index.aliases);
            let bound = |entry| match functions.grid.is_possible(line.place(entry)) {
                true => differences.gap(line.place(entry), signed, Signed::ZERO).max(least),
                false => Some(0),
            };
            let bounds = (0..functions.grid.length_of(line)).map(bound).collect::<Option<_>>();
            let function = bounds.map(|bounds| Function { line, shape: Shape::Table(bounds) });
            if function.and_then(|it| self.cells.add(weight.abs().into(), &it, functions)).is_some() {
                self.terms.push((weight, root));
            }
        }
    }
}

/// The sums over many lines that may not be above zero, such as a tour's fuel or a bin's load, less their limit.
pub fn limited_sums<'a>(functions: &'a Functions, objective: &'a ObjectiveSum) -> impl Iterator<Item = LimitedSum<'a>> {
    let index = functions.index;
    let long = functions.touched.iter().filter(|it| it.function_count as usize >= LONG_SUM);
    let unopened = long.map(|it| it.number).filter(|number| !objective.opened.contains(number));
    let constraints = unopened.map(|number| index.constraints[number]).filter(|it| index.aliases.always_holds(it));
    let sums = constraints.filter_map(|constraint| match constraint.relation {
        Relation::Linear { comparison: Comparison::AtMost, .. } => Some((&[1][..], &constraint.relation)),
        Relation::Linear { comparison: Comparison::Equal, .. } => Some((&[1, -1][..], &constraint.relation)),
        _ => None,
    });
    sums.flat_map(|(signs, relation)| signs.iter().map(move |sign| (sign, relation))).filter_map(|(sign, relation)| {
        let sum = index.aliases.sum_of(relation)?;
        let (mut terms, mut limit) = (Vec::new(), sign * sum.rhs);
        for (weight, root) in sum.terms.iter().map(|term| (sign * term.0, term.1)) {
            match functions.of_root(root) {
                Some(function) => terms.push((weight, function)),
                None => {
                    let least = Signed::new(root, weight > 0).least(index.aliases)?;
                    limit = limit.checked_sub(weight.abs().checked_mul(least.into())?)?;
                }
            }
        }
        let is_over_many = terms.iter().any(|term| term.1.line != terms[0].1.line);
        is_over_many.then_some(LimitedSum { terms, limit: i64::try_from(limit).ok().filter(|&it| is_small(it))? })
    })
}

/// `terms <= limit`.
pub struct LimitedSum<'a> {
    terms: Vec<(i128, &'a Function)>,
    limit: i64,
}

impl LimitedSum<'_> {
    /// The row and the column that all its terms are about, each if there is one.
    pub fn common_lines(&self) -> (Option<usize>, Option<usize>) {
        let places = self.terms.iter().map(|term| term.1.spike().map(|at| term.1.line.place(at)));
        let common = |part: fn(Place) -> usize| {
            let first = part(places.clone().next()??);
            places.clone().all(|place| place.map(part) == Some(first)).then_some(first)
        };
        (common(|place| place.0), common(|place| place.1))
    }

    /// The sum less its limit.
    pub fn excess(&self, functions: &Functions) -> Option<CellSum> {
        functions.index.spend(functions.grid.choices.cells().len())?;
        let mut sum = CellSum { constant: -self.limit, ..CellSum::zero(&functions.grid.choices) };
        self.terms.iter().try_for_each(|&(weight, function)| sum.add(weight, function, functions))?;
        Some(sum)
    }
}

/// The limited sums that a choice can break, other than the degrees.
pub fn budgets(functions: &Functions, objective: &ObjectiveSum) -> Vec<CellSum> {
    let grid = functions.grid;
    let can_break = |sum: &CellSum| {
        let most = |row| grid.entries(Line::Row(row)).map(|column| sum.by_cell[(row, column)]).max();
        sum.constant + (0..grid.choices.height()).filter_map(most).sum::<i64>() > 0
    };
    let sums = limited_sums(functions, objective).filter(|sum| sum.common_lines() == (None, None));
    sums.filter_map(|sum| sum.excess(functions)).filter(can_break).take(MAX_BUDGETS).collect()
}
