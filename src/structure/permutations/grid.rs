//! Rows that each choose a column of their own: `circuit`, `inverse` and `all_different`.

use rustc_hash::FxHashMap;

use super::functions::{Function, Line, Shape};
use super::matrix::{Matrix, Place};
use super::walks::Walks;
use crate::aliases::{Aliased, Aliases};
use crate::model::{Global, Indexed, IntSet, Relation, VarId};

/// Smaller ones are left to the general search.
pub const MIN_ROWS: usize = 4;
/// For all grids together. Each structure keeps a few numbers for each cell.
pub const MAX_CELLS: usize = 1 << 21;
/// With more columns for each row than this, the rows seldom compete, and a matching says little.
const MAX_COLUMNS_PER_ROW: usize = 16;

/// A cell is chosen exactly if the variable has the value.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub var: VarId,
    pub value: i64,
}

pub struct Grid {
    /// `None` where a cell cannot be chosen.
    pub choices: Matrix<Option<Choice>>,
    /// The roots that say which cell of a line is chosen.
    pub seeds: Vec<(VarId, Function)>,
    /// Whether the chosen cells are known to form one cycle, apart from loops.
    pub is_circuit: bool,
    /// The least and greatest number of cells that the last row and column choose, if that is not one.
    pub hub_visits: Option<(usize, usize)>,
    /// A column that any number of rows may choose.
    pub shared_column: Option<usize>,
}

/// Variables with different values, which are among `first..first + width`.
pub struct Distinct<'a> {
    pub vars: &'a [VarId],
    first: i64,
    width: usize,
    cycles: Cycles,
    /// A value that any number of them may have.
    exception: Option<i64>,
}

/// The cycles that the variables may form, read as successors.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cycles {
    Any,
    /// One, through all nodes.
    Circuit,
    /// One, apart from loops.
    Subcircuit,
}

impl Distinct<'_> {
    pub fn is_circuit(&self) -> bool {
        self.cycles != Cycles::Any
    }

    /// With the spare rows that make a matching square.
    pub fn cell_count(&self) -> usize {
        (self.width + self.exception.map_or(0, |_| self.vars.len())).pow(2)
    }
}

/// The model's constraints that make grids, and those that name the row of a column.
#[derive(Default)]
pub struct Sources<'a> {
    /// Circuits come first.
    pub distinct: Vec<Distinct<'a>>,
    /// By the root of an array's first variable.
    inverses: FxHashMap<VarId, Vec<Inversion<'a>>>,
}

/// `array[position - first_position] = value`.
struct Inversion<'a> {
    array: &'a [VarId],
    value: i64,
    position: VarId,
    first_position: i64,
}

/// The least value of the variables, and the span of their values.
pub fn span_of(vars: &[VarId], aliases: &Aliases) -> Option<(i64, usize)> {
    let bounds: Vec<(i64, i64)> = vars.iter().map(|&var| aliases.bounds(var)).collect::<Option<_>>()?;
    let (min, max) = (bounds.iter().map(|it| it.0).min()?, bounds.iter().map(|it| it.1).max()?);
    let [min, max] = [i32::try_from(min).ok()?, i32::try_from(max).ok()?];
    Some((min.into(), max.abs_diff(min) as usize + 1))
}

impl<'a> Sources<'a> {
    pub fn new(aliased: &'a Aliased) -> Self {
        let (mut this, aliases) = (Self::default(), &aliased.aliases);
        let all_different = |vars: &'a [VarId], except: &IntSet| {
            let (first, width) = span_of(vars, aliases)?;
            let except = except.intersection(&IntSet::range(first, first + width as i64 - 1));
            let exception = if except.is_empty() { None } else { Some(except.single_value()?) };
            Some(Distinct { vars, first, width, cycles: Cycles::Any, exception })
        };
        let onto = |from: &'a Indexed, to: &Indexed, cycles| {
            let first = i32::try_from(to.first_index).ok()?.into();
            Some(Distinct { vars: &from.vars, first, width: to.vars.len(), cycles, exception: None })
        };
        for constraint in aliased.unconditional_constraints() {
            if let Relation::Element { index, array, result } = &constraint.relation
                && let Some(value) = aliases.fixed_value(*result)
            {
                this.add_inversion(Inversion { array, value, position: *index, first_position: 1 }, aliases);
            }
            match constraint.relation.as_global() {
                Some(Global::Circuit { successors, allows_loops }) => {
                    let cycles = if *allows_loops { Cycles::Subcircuit } else { Cycles::Circuit };
                    this.distinct.extend(onto(successors, successors, cycles));
                }
                Some(Global::AllDifferent { vars, except }) => {
                    this.distinct.extend(all_different(vars, except));
                }
                Some(Global::Inverse(forth, back)) => {
                    this.distinct.extend(onto(forth, back, Cycles::Any));
                    for (one, other) in [(forth, back), (back, forth)] {
                        let (array, first_position) = (&*one.vars, one.first_index);
                        for (value, position) in other.entries() {
                            this.add_inversion(Inversion { array, value, position, first_position }, aliases);
                        }
                    }
                }
                _ => {}
            }
        }
        this.add_walks(aliased);
        let has_objective = aliased.model.objective.is_some();
        this.distinct.retain(|it| {
            let least_width = if it.exception.is_some() { MIN_ROWS } else { it.vars.len() };
            let fits = (least_width..=MAX_COLUMNS_PER_ROW * it.vars.len()).contains(&it.width);
            it.vars.len() >= MIN_ROWS && fits && it.cell_count() <= MAX_CELLS && (has_objective || it.is_circuit())
        });
        this.distinct.sort_by_key(|it| !it.is_circuit());
        this
    }

    /// Successors that lead through a permutation are a circuit, if they lead back or are a permutation themselves.
    fn add_walks(&mut self, aliased: &'a Aliased) {
        let is_permutation = |it: &&Distinct| (it.first, it.width, it.exception) == (1, it.vars.len(), None);
        let permutations: Vec<&[VarId]> = self.distinct.iter().filter(is_permutation).map(|it| it.vars).collect();
        let Some(walks) = (!permutations.is_empty()).then(|| Walks::new(aliased)) else { return };
        let mut found = permutations.iter().filter_map(|visits| walks.successors(visits));
        if let Some((vars, _)) = found.find(|(next, is_closed)| *is_closed || permutations.contains(next)) {
            self.distinct.push(Distinct {
                vars,
                first: 1,
                width: vars.len(),
                cycles: Cycles::Circuit,
                exception: None,
            });
        }
    }

    fn add_inversion(&mut self, inversion: Inversion<'a>, aliases: &Aliases) {
        if let Some(&first) = inversion.array.first().filter(|_| i32::try_from(inversion.first_position).is_ok()) {
            self.inverses.entry(aliases.find(first).root).or_default().push(inversion);
        }
    }

    /// Those that may be of these variables. No more are needed than a few for each column.
    fn inversions(&self, distinct: &Distinct, aliases: &Aliases) -> impl Iterator<Item = &Inversion<'a>> {
        self.inverses.get(&aliases.find(distinct.vars[0]).root).into_iter().flatten().take(4 * distinct.width)
    }

    /// The variables that may name the row of a column.
    pub fn positions(&self, distinct: &Distinct, aliases: &Aliases) -> impl Iterator<Item = VarId> {
        self.inversions(distinct, aliases).map(|inversion| inversion.position)
    }

    pub fn grid(&self, distinct: &Distinct, aliases: &Aliases) -> Option<Grid> {
        let &Distinct { vars, first, width, cycles, exception } = distinct;
        let mut grid = Grid::of_rows(vars, first, width, aliases)?;
        grid.is_circuit = distinct.is_circuit();
        if let Some(value) = exception {
            return Some(Grid { shared_column: Some((value - first) as usize), ..grid });
        }
        if cycles == Cycles::Circuit {
            (0..width).for_each(|node| grid.choices[(node, node)] = None);
        }
        let find = |var: &VarId| aliases.find(*var);
        let is_own = |it: &&Inversion| width == vars.len() && it.array.iter().map(find).eq(vars.iter().map(find));
        for inversion in self.inversions(distinct, aliases).filter(is_own) {
            if let Some(column) = inversion.value.checked_sub(first).filter(|it| (0..width as i64).contains(it)) {
                _ = grid.add_line(Line::Column(column as usize), inversion.position, inversion.first_position, aliases);
            }
        }
        for row in 0..vars.len() {
            if let Some(column) = grid.forced_column(row) {
                (0..vars.len()).filter(|&other| other != row).for_each(|other| grid.choices[(other, column)] = None);
            }
        }
        Some(grid)
    }
}

impl Grid {
    /// Several rows may choose one column here.
    pub fn of_rows(vars: &[VarId], first: i64, width: usize, aliases: &Aliases) -> Option<Self> {
        let choice = |(row, column): Place| Some(Choice { var: vars[row], value: first + column as i64 });
        let choices = Matrix::from_fn(vars.len(), width, choice);
        let mut this = Self { choices, seeds: Vec::new(), is_circuit: false, hub_visits: None, shared_column: None };
        (0..vars.len()).try_for_each(|row| this.add_line(Line::Row(row), vars[row], first, aliases))?;
        Some(this)
    }

    /// The variable is `first` more than the line's chosen entry.
    fn add_line(&mut self, line: Line, var: VarId, first: i64, aliases: &Aliases) -> Option<()> {
        let (length, image) = (self.length_of(line), aliases.find(var));
        let entries = match aliases.fixed_value(var) {
            Some(value) => IntSet::from_iter(value.checked_sub(first)),
            None if image.scale.abs() == 1 => {
                let (scale, offset) = (image.scale, image.scale * (first - image.offset));
                self.seeds.push((image.root, Function { line, shape: Shape::Affine { scale, offset } }));
                aliases.root_domain(image.root).preimage(scale, offset)
            }
            None => return None,
        };
        (0..length).filter(|&it| !entries.contains(it as i64)).for_each(|it| self.choices[line.place(it)] = None);
        Some(())
    }

    pub fn length_of(&self, line: Line) -> usize {
        match line {
            Line::Row(_) => self.choices.width(),
            Line::Column(_) => self.choices.height(),
        }
    }

    /// Whether the chosen cells are a permutation, apart from a hub.
    pub fn is_square(&self) -> bool {
        self.choices.height() == self.choices.width() && self.shared_column.is_none()
    }

    /// Whether exactly one cell of the line is chosen.
    pub fn chooses_once(&self, line: Line) -> bool {
        let hub = self.hub_visits.map(|_| self.choices.height() - 1);
        match line {
            Line::Row(row) => hub != Some(row),
            Line::Column(column) => hub != Some(column) && self.is_square(),
        }
    }

    /// With a column of its own for each row, in place of the shared one.
    pub fn unshared<T: Copy>(&self, matrix: &Matrix<T>, nothing: T) -> Matrix<T> {
        let (Some(shared), width) = (self.shared_column, matrix.width()) else { return matrix.clone() };
        Matrix::from_fn(matrix.height(), width + matrix.height(), |(row, column)| match column {
            _ if column == width + row => matrix[(row, shared)],
            _ if column < width && column != shared => matrix[(row, column)],
            _ => nothing,
        })
    }

    pub fn is_possible(&self, place: Place) -> bool {
        self.choices[place].is_some()
    }

    /// The entries of a line that can be chosen.
    pub fn entries(&self, line: Line) -> impl Iterator<Item = usize> {
        (0..self.length_of(line)).filter(move |&entry| self.is_possible(line.place(entry)))
    }

    pub fn forced_column(&self, row: usize) -> Option<usize> {
        let mut columns = self.entries(Line::Row(row));
        columns.next().filter(|_| columns.next().is_none())
    }
}
