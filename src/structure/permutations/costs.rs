//! The part of the objective that a grid's cells decide.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::differences::Differences;
use super::functions::{Function, Functions, Line, Shape};
use super::inequalities::Signed;
use super::is_small;
use super::matrix::Matrix;
use super::objective::ObjectiveSum;
use crate::model::VarId;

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
    pub(super) fn add(&mut self, weight: i128, function: &Function, functions: &Functions) -> Option<()> {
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
