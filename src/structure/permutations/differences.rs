//! The inequalities `high >= low + gap` that hold when a cell is chosen.
//!
//! They come from elements, implications and big-M rows. A variable that serves only one row, such as `load[next[i]]`,
//! is then eliminated, which leaves those that pass from node to node and those of the objective.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::elimination::Eliminator;
use super::functions::{Function, Functions, Line, Shape, Touched};
use super::inequalities::{Difference, Signed, at_most, for_each_inequality};
use super::look_ups::ranges;
use super::matrix::{Matrix, Place};
use crate::aliases::{Aliases, RootSum};
use crate::check::entry_at;
use crate::model::{Constraint, Relation, VarId};

/// How deeply implications are followed.
const MAX_DEPTH: usize = 3;
/// A longer sum over a look-up is a total, and leaves no difference.
const MAX_RANGED_ROOTS: u32 = 6;

struct Reader<'a> {
    functions: &'a Functions<'a>,
    aliases: &'a Aliases,
    found: Matrix<Vec<Difference>>,
    /// By root: the one line whose differences have it, or `None` if several do.
    lines: FxHashMap<VarId, Option<Line>>,
}

impl Reader<'_> {
    fn add(&mut self, line: Line, entry: usize, difference: Option<Difference>) {
        let Some(difference) = difference else { return };
        for root in [difference.high, difference.low].into_iter().filter_map(Signed::root) {
            self.lines.entry(root).or_insert(Some(line)).take_if(|known| *known != line);
        }
        self.found[line.place(entry)].push(difference);
    }

    /// The entries, or else all, at which a Boolean function has this value.
    fn narrowed(&self, entries: Option<Vec<usize>>, line: Line, var: VarId, value: bool) -> Option<Vec<usize>> {
        let has_value = |&entry: &usize| self.functions.value(var, line, entry) == Some(value.into());
        let mut entries = match (entries, self.functions.of_var(var).and_then(|it| it.spike())) {
            (Some(entries), _) => entries,
            (None, Some(at)) if !has_value(&(at + 1)) => vec![at],
            (None, _) => self.functions.grid.entries(line).collect(),
        };
        self.functions.index.spend(entries.len())?;
        entries.retain(has_value);
        Some(entries)
    }

    /// The relation holds at these entries, or else at all.
    fn read(&mut self, relation: &Relation, line: Line, entries: Option<Vec<usize>>, depth: usize) -> Option<()> {
        let (functions, aliases) = (self.functions, self.aliases);
        match relation {
            Relation::Clause { positive, negative } => {
                let lits = positive.iter().map(|&var| (var, true)).chain(negative.iter().map(|&var| (var, false)));
                let (known, open): (Vec<_>, Vec<_>) = lits.partition(|lit| functions.value(lit.0, line, 0).is_some());
                let [(var, value)] = open[..] else { return None };
                let narrow =
                    |entries, &(var, value): &(VarId, bool)| self.narrowed(entries, line, var, !value).map(Some);
                self.imply(var, value, line, &known.iter().try_fold(entries, narrow)??, depth);
            }
            Relation::Conjunction(vars) => {
                let entries = entries?;
                vars.iter().for_each(|&var| self.imply(var, true, line, &entries, depth));
            }
            Relation::Element { index, array, result } => {
                functions.index.spend(2 * functions.grid.length_of(line))?;
                for entry in entries.unwrap_or_else(|| functions.grid.entries(line).collect()) {
                    let position = functions.value(*index, line, entry)?.try_into().ok()?;
                    let sides = entry_at(array, position).into_iter().flat_map(|&it| [(it, *result), (*result, it)]);
                    for sum in sides.filter_map(|(left, right)| at_most(left, right, aliases)) {
                        self.add(line, entry, Difference::of(&sum.terms, sum.rhs));
                    }
                }
            }
            _ => for_each_inequality(relation, aliases, |sum| {
                _ = self.read_inequality(&sum, None, line, entries.as_deref())
            }),
        }
        Some(())
    }

    fn imply(&mut self, var: VarId, value: bool, line: Line, entries: &[usize], depth: usize) {
        let (index, aliases) = (self.functions.index, self.aliases);
        let Some(literal) = aliases.literal(var, value).filter(|_| depth < MAX_DEPTH && !entries.is_empty()) else {
            return;
        };
        for (_, constraint) in index.of(literal.root).take_while(|_| index.spend(1).is_some()) {
            if constraint.reification.control().and_then(|control| aliases.literal(control, true)) == Some(literal) {
                self.read(&constraint.relation, line, Some(entries.to_vec()), depth + 1);
            }
        }
    }

    /// The inequalities over a root whose least and greatest value follow from one line.
    fn read_range(&mut self, root: VarId, [least, most]: &[Function; 2]) {
        let (index, line) = (self.functions.index, least.line);
        for (sign, bound) in [(1, least), (-1, most)] {
            let own = RootSum { terms: [(-sign, root)].into_iter().collect(), rhs: 0 };
            self.read_inequality(&own, Some((sign, bound)), line, None);
        }
        for (_, relation) in index.unconditional(root).filter(|it| index.root_counts[it.0] <= MAX_RANGED_ROOTS) {
            for_each_inequality(relation, index.aliases, |mut sum| {
                let Some(position) = sum.terms.iter().position(|term| term.1 == root) else { return };
                let weight = sum.terms.remove(position).0;
                self.read_inequality(&sum, Some((weight, if weight > 0 { least } else { most })), line, None);
            });
        }
    }

    /// `further` is one more term of the sum.
    fn read_inequality(
        &mut self,
        sum: &RootSum,
        further: Option<(i128, &Function)>,
        line: Line,
        entries: Option<&[usize]>,
    ) -> Option<()> {
        let functions = self.functions;
        let (mut known, mut open) = (Vec::from_iter(further), SmallVec::<[(i128, VarId); 2]>::new());
        for &(weight, root) in &sum.terms {
            match functions.of_root(root).filter(|function| function.line == line) {
                Some(function) => known.push((weight, function)),
                None => open.push((weight, root)),
            }
        }
        Difference::of(&open, 0)?;
        let known = functions.sum(&known, line)?;
        let entries = match (entries, &known.shape) {
            (Some(entries), _) => entries.to_vec(),
            // A big-M row says nothing at the other entries.
            (None, &Shape::Spike { at, .. }) => vec![at],
            (None, _) => functions.grid.entries(line).collect(),
        };
        functions.index.spend(entries.len())?;
        entries
            .into_iter()
            .for_each(|it| self.add(line, it, Difference::of(&open, sum.rhs - i128::from(known.at(it)))));
        Some(())
    }

    fn read_constraint(&mut self, constraint: &Constraint) -> Option<()> {
        match constraint.reification.control().filter(|_| !self.aliases.always_holds(constraint)) {
            Some(control) => {
                let line = self.functions.of_var(control)?.line;
                self.read(&constraint.relation, line, Some(self.narrowed(None, line, control, true)?), 0)
            }
            None => self.read(&constraint.relation, self.functions.line_of(constraint)?, None, 0),
        }
    }
}

pub struct Differences {
    pub by_cell: Matrix<Vec<Difference>>,
}

impl Differences {
    /// The wanted roots are not eliminated.
    pub fn read(functions: &Functions, is_wanted: impl Fn(VarId) -> bool) -> Self {
        let (index, found) = (functions.index, functions.grid.choices.map(|_, _| Vec::new()));
        let mut reader = Reader { functions, aliases: index.aliases, found, lines: FxHashMap::default() };
        // One that has only functions defines one of them, unless it is an element over other variables.
        let says_more = |it: &&Touched| match &index.constraints[it.number].relation {
            Relation::Element { result, .. } => functions.of_var(*result).is_none(),
            _ => it.function_count < index.root_counts[it.number],
        };
        for &Touched { number, .. } in functions.touched.iter().filter(says_more) {
            reader.read_constraint(index.constraints[number]);
        }
        ranges(functions).iter().for_each(|(root, range)| reader.read_range(*root, range));
        let Reader { found, lines, .. } = reader;
        let is_kept = |root: VarId| lines.get(&root) == Some(&None) || is_wanted(root);
        let mut eliminator = Eliminator::new(functions, is_kept);
        let possible = |place, cell| if functions.grid.is_possible(place) { cell } else { &[][..] };
        Self { by_cell: found.map(|place, _| eliminator.eliminate(possible(place, &found[place]))) }
    }

    /// The greatest gap with which `high >= low + gap` is known at a cell.
    pub fn gap(&self, place: Place, high: Signed, low: Signed) -> Option<i64> {
        let readings = self.by_cell[place].iter().flat_map(|it| it.readings());
        readings.filter(|it| (it.high, it.low) == (high, low)).map(|it| it.gap).max()
    }

    /// Whether a difference cannot hold within the bounds.
    pub fn rule_out(&self, place: Place, aliases: &Aliases) -> bool {
        self.by_cell[place].iter().any(|&Difference { high, low, gap }| match high == low {
            true => gap > 0,
            false => high.most(aliases).zip(low.least(aliases)).is_some_and(|(max, min)| max < min + gap),
        })
    }
}
