//! Look-ups among constants at an index that is linear in two variables: the steps between two rows, and the entries that
//! depend on one line and on something else, such as a travel time on the time of day.

use super::functions::{Function, Functions, Line, Shape};
use super::is_small;
use super::occurrences::look_up;
use crate::check::entry_at;
use crate::model::{Comparison, Relation, VarId};

/// The allowance of steps does not count the arrays, which the model has to list. More reads longer ranges of them.
const ENTRIES_PER_STEP: usize = 16;

#[derive(Clone, Copy)]
enum Array<'a> {
    /// Floats, or where the position has other uses.
    Variables(&'a [VarId]),
    Constants(&'a [i64]),
}

impl Array<'_> {
    fn len(self) -> usize {
        match self {
            Self::Variables(vars) => vars.len(),
            Self::Constants(values) => values.len(),
        }
    }

    fn is_like(self, other: Self) -> bool {
        match (self, other) {
            (Self::Variables(own), Self::Variables(other)) => std::ptr::eq(own, other) || own == other,
            (Self::Constants(own), Self::Constants(other)) => std::ptr::eq(own, other) || own == other,
            _ => false,
        }
    }
}

/// `root = entry at (strides · values + shift)`, up to the result's sign and offset.
#[derive(Clone, Copy)]
pub struct LookUp<'a> {
    pub root: VarId,
    operands: [VarId; 2],
    strides: [i128; 2],
    shift: i128,
    array: Array<'a>,
    result: VarId,
}

impl LookUp<'_> {
    /// `Some(None)` where the index is outside the array, and `None` where the entry is no small constant.
    fn at(&self, values: [i64; 2], functions: &Functions) -> Option<Option<i64>> {
        let index = self.strides[0] * i128::from(values[0]) + self.strides[1] * i128::from(values[1]) + self.shift;
        let (index, result) = (index.try_into().ok()?, functions.image(self.result));
        let entry = match self.array {
            Array::Variables(vars) => entry_at(vars, index).map(|&it| functions.index.constant_entry(it, self.result)),
            Array::Constants(values) => entry_at(values, index).map(|&it| Some(it)),
        };
        let Some(value) = entry else { return Some(None) };
        Some(value?.checked_sub(result.offset)?.checked_mul(result.scale)).filter(|it| it.is_some_and(is_small))
    }
}

/// Those with this many functions among their two operands.
fn look_ups<'a>(functions: &Functions<'a>, function_count: u32) -> Vec<LookUp<'a>> {
    let (occurrences, mut found) = (functions.index, Vec::new());
    let touched = functions
        .touched
        .iter()
        .filter(|it| it.function_count == function_count && occurrences.root_counts[it.number] == 3);
    let touched = touched.map(|it| occurrences.constraints[it.number]);
    for constraint in touched.clone() {
        let Relation::MatrixElement(matrix) = &constraint.relation else { continue };
        let (images, result) = (matrix.indices.map(|it| functions.image(it)), functions.image(matrix.result));
        let stride = |side: usize| i128::from(matrix.entries.strides[side]);
        let shift = (0..2).map(|side| stride(side) * i128::from(images[side].offset)).sum::<i128>();
        found.extend((functions.of_root(result.root).is_none() && result.scale.abs() == 1).then(|| LookUp {
            root: result.root,
            operands: images.map(|image| image.root),
            strides: [0, 1].map(|side| stride(side) * i128::from(images[side].scale)),
            shift: shift + i128::from(matrix.entries.offset) + 1,
            array: Array::Constants(&matrix.entries.values),
            result: matrix.result,
        }));
    }
    let equations = touched.filter(|it| {
        matches!(it.relation, Relation::Linear { comparison: Comparison::Equal, .. })
            && occurrences.aliases.always_holds(it)
    });
    for sum in equations.filter_map(|it| occurrences.aliases.sum_of(&it.relation)) {
        let mut numbers = sum.terms.iter().map(|term| term.0).chain([sum.rhs]);
        if sum.terms.len() != 3 || !numbers.all(|number| i64::try_from(number).is_ok_and(is_small)) {
            continue;
        }
        for &(own, root) in sum.terms.iter().filter(|term| term.0.abs() == 1 && functions.of_root(term.1).is_none()) {
            let others: Vec<(i128, VarId)> = sum.terms.iter().copied().filter(|term| term.1 != root).collect();
            let relations = occurrences.unconditional(root).take_while(|_| occurrences.spend(1).is_some());
            for (index, array, result) in relations.filter_map(|it| look_up(it.1)) {
                let (index, image) = (functions.image(index), functions.image(result));
                let factor = own * i128::from(index.scale);
                found.extend((index.root == root && image.scale.abs() == 1).then(|| LookUp {
                    root: image.root,
                    operands: [others[0].1, others[1].1],
                    strides: [-factor * others[0].0, -factor * others[1].0],
                    shift: factor * sum.rhs + i128::from(index.offset),
                    array: Array::Variables(array),
                    result,
                }));
            }
        }
    }
    found
}

/// A look-up by the columns that two rows choose. The first has the longer stride.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub rows: [usize; 2],
    /// Its values are the columns.
    pub look_up: LookUp<'a>,
}

impl Step<'_> {
    /// As [`LookUp::at`].
    pub fn at(&self, columns: [usize; 2], functions: &Functions) -> Option<Option<i64>> {
        self.look_up.at(columns.map(|column| column as i64), functions)
    }

    /// Whether both have the same value at all columns.
    pub fn is_like(&self, other: &Self, functions: &Functions) -> bool {
        let [own, other] = [self, other].map(|step| step.look_up);
        let key = |it: LookUp| {
            let result = functions.image(it.result);
            (it.strides, it.shift, result.scale, result.offset, functions.index.roundings.get(&it.root))
        };
        key(own) == key(other) && own.array.is_like(other.array)
    }
}

pub fn steps<'a>(functions: &Functions<'a>) -> Vec<Step<'a>> {
    let step = |mut look_up: LookUp<'a>| {
        let mut rows = [0; 2];
        for (side, row) in rows.iter_mut().enumerate() {
            let &Function { line: Line::Row(own), shape: Shape::Affine { scale, offset } } =
                functions.of_root(look_up.operands[side])?
            else {
                return None;
            };
            look_up.shift += look_up.strides[side] * i128::from(offset);
            (*row, look_up.strides[side]) = (own, look_up.strides[side] * i128::from(scale));
        }
        if look_up.strides[0].abs() < look_up.strides[1].abs() {
            rows.reverse();
            look_up.strides.reverse();
        }
        Some(Step { rows, look_up })
    };
    look_ups(functions, 2).into_iter().filter_map(step).collect()
}

/// The roots of the look-ups with one function, each with its least and its greatest value for each entry of that line.
pub fn ranges(functions: &Functions) -> Vec<(VarId, [Function; 2])> {
    let range = |look_up: LookUp| {
        let side = usize::from(functions.of_root(look_up.operands[0]).is_none());
        let function = functions.of_root(look_up.operands[side])?;
        let others = functions.index.aliases.root_domain(look_up.operands[1 - side]);
        let length = functions.grid.length_of(function.line);
        (others.size() <= look_up.array.len() as u64 && functions.of_root(look_up.root).is_none()).then_some(())?;
        (!functions.index.roundings.contains_key(&look_up.root)).then_some(())?;
        functions.index.spend(length * others.size() as usize / ENTRIES_PER_STEP)?;
        let (mut least, mut most) = (vec![0; length], vec![0; length]);
        for entry in functions.grid.entries(function.line) {
            let values = |other| if side == 0 { [function.at(entry), other] } else { [other, function.at(entry)] };
            let found: Vec<_> = others.values().map(|it| look_up.at(values(it), functions)).collect::<Option<_>>()?;
            least[entry] = found.iter().flatten().copied().min().unwrap_or(0);
            most[entry] = found.iter().flatten().copied().max().unwrap_or(0);
        }
        Some((look_up.root, [least, most].map(|it| Function { line: function.line, shape: Shape::Table(it) })))
    };
    look_ups(functions, 1).into_iter().filter_map(range).collect()
}
