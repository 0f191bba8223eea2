//! The variables whose value follows from the choice in one row or column of a grid, with that value for each choice.
//!
//! Tabulating them makes the spelling irrelevant: `d[i, x]`, `sum(j)(d[i, j] * (x = j))` and a table give one function.

use std::cell::Cell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::grid::Grid;
use super::matrix::Place;
use super::occurrences::{Occurrences, for_each_operand, look_up};
use crate::aliases::Image;
use crate::check::{Finding, entry_at, examine};
use crate::model::{Comparison, Constraint, Global, Reification, Relation, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Row(usize),
    Column(usize),
}

impl Line {
    pub fn place(self, entry: usize) -> Place {
        match self {
            Self::Row(row) => (row, entry),
            Self::Column(column) => (entry, column),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// `scale * entry + offset`.
    Affine {
        scale: i64,
        offset: i64,
    },
    Spike {
        at: usize,
        value: i64,
        elsewhere: i64,
    },
    Table(Vec<i64>),
}

/// A value for each entry of a line. Those of entries that cannot be chosen mean nothing.
#[derive(Clone, Debug)]
pub struct Function {
    pub line: Line,
    pub shape: Shape,
}

impl Function {
    pub fn at(&self, entry: usize) -> i64 {
        match self.shape {
            Shape::Affine { scale, offset } => scale * entry as i64 + offset,
            Shape::Spike { at, value, elsewhere } => {
                if entry == at {
                    value
                } else {
                    elsewhere
                }
            }
            Shape::Table(ref values) => values[entry],
        }
    }

    pub fn spike(&self) -> Option<usize> {
        if let Shape::Spike { at, .. } = self.shape { Some(at) } else { None }
    }
}

/// A constraint with a function among its roots.
#[derive(Clone, Copy)]
pub struct Touched {
    /// Among the constraints of the occurrences.
    pub number: usize,
    pub function_count: u32,
}

pub struct Functions<'a> {
    pub index: &'a Occurrences<'a>,
    pub grid: &'a Grid,
    by_root: FxHashMap<VarId, Function>,
    /// In the order of their numbers.
    pub touched: Vec<Touched>,
}

impl<'a> Functions<'a> {
    pub fn trace(grid: &'a Grid, index: &'a Occurrences<'a>) -> Self {
        let mut this = Self { index, grid, by_root: FxHashMap::default(), touched: Vec::new() };
        let (mut queue, mut counts) = (VecDeque::new(), FxHashMap::<usize, u32>::default());
        for (root, function) in &grid.seeds {
            queue.extend(this.by_root.insert(*root, function.clone()).is_none().then_some(*root));
        }
        while let Some(root) = queue.pop_front().filter(|&root| index.spend(index.of(root).count()).is_some()) {
            for (number, constraint) in index.of(root) {
                let count = *counts.entry(number).and_modify(|count| *count += 1).or_insert(1);
                if count + 1 == index.root_counts[number]
                    && let Some((root, function)) = this.derive(constraint)
                {
                    this.by_root.insert(root, function);
                    queue.push_back(root);
                }
            }
        }
        this.touched = counts.into_iter().map(|(number, function_count)| Touched { number, function_count }).collect();
        this.touched.sort_unstable_by_key(|it| it.number);
        this
    }

    pub fn of_root(&self, root: VarId) -> Option<&Function> {
        self.by_root.get(&root)
    }

    pub fn image(&self, var: VarId) -> Image {
        self.index.aliases.find(var)
    }

    pub fn of_var(&self, var: VarId) -> Option<&Function> {
        self.of_root(self.index.aliases.find(var).root)
    }

    /// Of a constant, or of a function of the line.
    pub fn value(&self, var: VarId, line: Line, entry: usize) -> Option<i128> {
        let Image { root, scale, offset } = self.index.aliases.find(var);
        let fixed = self.index.aliases.root_domain(root).single_value();
        let value = fixed.or_else(|| self.of_root(root).filter(|it| it.line == line).map(|it| it.at(entry)))?;
        Some(i128::from(scale) * i128::from(value) + i128::from(offset))
    }

    /// The line of the constraint's functions, if they have just one.
    pub fn line_of(&self, constraint: &Constraint) -> Option<Line> {
        let (mut line, mut is_mixed) = (None, false);
        for_each_operand(constraint, |var| {
            is_mixed |= self.of_var(var).is_some_and(|it| *line.get_or_insert(it.line) != it.line);
        });
        line.filter(|_| !is_mixed)
    }

    /// A weighted sum of functions of one line.
    pub fn sum(&self, terms: &[(i128, &Function)], line: Line) -> Option<Function> {
        let first_spike = terms.first().map_or(Some(0), |term| term.1.spike());
        if let Some(at) = first_spike.filter(|_| terms.iter().all(|term| term.1.spike() == first_spike)) {
            let total = |entry| terms.iter().try_fold(0, |sum, term| add_product(sum, term.0, term.1.at(entry)));
            return Some(Function { line, shape: Shape::Spike { at, value: total(at)?, elsewhere: total(at + 1)? } });
        }
        let (mut values, mut base) = (vec![0; self.grid.length_of(line)], 0);
        self.index.spend(values.len() * (1 + terms.iter().filter(|term| term.1.spike().is_none()).count()))?;
        for &(weight, function) in terms {
            if let Shape::Spike { at, value, elsewhere } = function.shape {
                base = add_product(base, weight, elsewhere)?;
                values[at] = add_product(values[at], weight, value.checked_sub(elsewhere)?)?;
                continue;
            }
            for entry in self.grid.entries(line) {
                values[entry] = add_product(values[entry], weight, function.at(entry))?;
            }
        }
        let values = values.into_iter().map(|value| value.checked_add(base)).collect::<Option<_>>()?;
        Some(Function { line, shape: Shape::Table(values) })
    }

    /// The function that a constraint makes of its only root that is none yet.
    fn derive(&self, constraint: &Constraint) -> Option<(VarId, Function)> {
        let (aliases, line, relation) = (self.index.aliases, self.line_of(constraint)?, &constraint.relation);
        let is_unknown = |var: &VarId| aliases.fixed_value(*var).is_none() && self.of_var(*var).is_none();
        if let Some(control) = constraint.reification.control().filter(is_unknown) {
            (constraint.reification == Reification::Iff(control)).then_some(())?;
            let truth = self.unary_truth(relation, line);
            return self
                .define(control, truth.or_else(|| self.tabulate(line, |it| self.forced(constraint, line, it)))?);
        }
        aliases.always_holds(constraint).then_some(())?;
        match relation {
            Relation::Linear { comparison: Comparison::Equal, .. } => self.solve(relation, line),
            Relation::Float(_) => {
                let (index, array, result) = look_up(relation).filter(|it| is_unknown(&it.2))?;
                self.index.roundings.get(&self.image(result).root)?;
                let entry = |entry| {
                    let found = entry_at(array, self.value(index, line, entry)?.try_into().ok()?);
                    found.map_or(Some(0), |&it| self.index.constant_entry(it, result)).map(i128::from)
                };
                self.define(result, self.tabulate(line, entry)?)
            }
            Relation::Global(global) => {
                let Global::Table { vars, rows } = &**global else { return None };
                let column = vars.iter().position(is_unknown)?;
                self.define(vars[column], self.table_column(vars, rows, column, line)?)
            }
            _ => {
                let result = relation.result().filter(is_unknown)?;
                self.define(result, self.tabulate(line, |entry| self.forced(constraint, line, entry))?)
            }
        }
    }

    /// Turns the function of a variable into that of its root.
    fn define(&self, var: VarId, function: Function) -> Option<(VarId, Function)> {
        let Image { root, scale, offset } = self.index.aliases.find(var);
        Some((root, unscaled(function, scale.into(), offset.into())?))
    }

    fn tabulate(&self, line: Line, value: impl Fn(usize) -> Option<i128>) -> Option<Function> {
        let mut values = vec![0; self.grid.length_of(line)];
        value(self.grid.entries(line).next()?)?;
        self.index.spend(values.len())?;
        for entry in self.grid.entries(line) {
            values[entry] = value(entry)?.try_into().ok()?;
        }
        Some(Function { line, shape: Shape::Table(values) })
    }

    /// `x = j` and `x != j` in constant time, since a model may have one for each cell.
    fn unary_truth(&self, relation: &Relation, line: Line) -> Option<Function> {
        let (var, set) = self.index.aliases.as_unary(relation)?;
        let image = self.index.aliases.find(var);
        let Shape::Affine { scale, offset } = self.of_root(image.root)?.shape else { return None };
        let (inside, outside) = (set.single_value(), set.complement().single_value());
        let shifted = inside.or(outside)?.checked_sub(image.offset).filter(|_| image.scale.abs() == 1)?;
        let at = usize::try_from(shifted.checked_mul(image.scale)?.checked_sub(offset)?.checked_mul(scale)?).ok()?;
        let shape = Shape::Spike { at, value: inside.is_some().into(), elsewhere: inside.is_none().into() };
        (at < self.grid.length_of(line)).then_some(Function { line, shape })
    }

    /// The value that the constraint forces. Where it has none, the entry cannot be chosen, and any value will do.
    fn forced(&self, constraint: &Constraint, line: Line, entry: usize) -> Option<i128> {
        let reads = Cell::new(0);
        let finding = examine(constraint, |var| {
            reads.update(|count| count + 1);
            self.value(var, line, entry)?.try_into().ok()
        });
        // Tabulating pays for the first few.
        self.index.spend(reads.get().max(3) - 3)?;
        match finding {
            Finding::Forces(_, value) => Some(value.into()),
            Finding::Violated => Some(0),
            Finding::Holds | Finding::Open => None,
        }
    }

    fn solve(&self, equation: &Relation, line: Line) -> Option<(VarId, Function)> {
        let sum = self.index.aliases.sum_of(equation)?;
        let &(weight, root) = sum.terms.iter().find(|term| self.of_root(term.1).is_none())?;
        let others = sum.terms.iter().filter(|term| term.1 != root);
        let others: Vec<_> = others.map(|term| Some((term.0, self.of_root(term.1)?))).collect::<Option<_>>()?;
        Some((root, unscaled(self.sum(&others, line)?, -weight, sum.rhs)?))
    }

    /// The column of a table, where the other columns leave it one value.
    fn table_column(&self, vars: &[VarId], rows: &[i64], column: usize, line: Line) -> Option<Function> {
        self.index.spend(rows.len())?;
        let others = || (0..vars.len()).filter(|&other| other != column);
        let mut values: FxHashMap<Vec<i128>, Option<i64>> = FxHashMap::default();
        for row in rows.chunks(vars.len()) {
            let known = values.entry(others().map(|other| row[other].into()).collect()).or_insert(Some(row[column]));
            known.take_if(|known| *known != row[column]);
        }
        self.tabulate(line, |entry| {
            let key: Vec<i128> = others().map(|other| self.value(vars[other], line, entry)).collect::<Option<_>>()?;
            values.get(&key).map_or(Some(0), |value| value.map(i128::from))
        })
    }
}

fn add_product(sum: i64, weight: i128, value: i64) -> Option<i64> {
    weight.checked_mul(value.into())?.checked_add(sum.into())?.try_into().ok()
}

/// The function `x` with `scale * x + offset = function`. Where no integer solves that, the entry cannot be chosen.
fn unscaled(mut function: Function, scale: i128, offset: i128) -> Option<Function> {
    let solve = |value: &mut i64| ((i128::from(*value) - offset) / scale).try_into().ok().map(|it| *value = it);
    match &mut function.shape {
        _ if (scale, offset) == (1, 0) => {}
        Shape::Spike { value, elsewhere, .. } => [value, elsewhere].into_iter().try_for_each(solve)?,
        Shape::Table(values) => values.iter_mut().try_for_each(solve)?,
        Shape::Affine { .. } => return None,
    }
    Some(function)
}
