//! The inequalities `high >= low + gap` that hold when a cell is chosen.
//!
//! They come from elements, implications and big-M rows. A variable that serves only one row, such as `load[next[i]]`,
//! is then eliminated, which leaves those that pass from node to node and those of the objective.

use std::collections::BTreeMap;
use std::ops::Neg;

use num_integer::div_floor;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::MAX_MAGNITUDE;
use super::functions::{Function, Functions, Line, Shape, Touched};
use super::look_ups::ranges;
use super::matrix::{Matrix, Place};
use super::occurrences::Occurrences;
use crate::check::entry_at;
use crate::model::{Comparison, Constraint, Relation, Term, VarId};
use crate::presolve::Aliases;
use crate::presolve::aliases::RootSum;

/// How deeply implications are followed, and how many variables in a row are eliminated.
const MAX_DEPTH: usize = 3;
/// A longer sum over a look-up is a total, and leaves no difference.
const MAX_RANGED_ROOTS: u32 = 6;

/// A root or its negative, or zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signed(i32);

impl Signed {
    pub const ZERO: Self = Self(0);

    pub fn new(root: VarId, is_positive: bool) -> Self {
        Self((root.index() as i32 + 1) * if is_positive { 1 } else { -1 })
    }

    pub fn root(self) -> Option<VarId> {
        (self.0.unsigned_abs() as usize).checked_sub(1).map(VarId::new)
    }

    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    /// `None` where that is not small.
    pub fn most(self, aliases: &Aliases) -> Option<i64> {
        let (min, max) = self.root().map_or(Some((0, 0)), |root| aliases.root_domain(root).bounds())?;
        Some(if self.is_positive() { max } else { min.saturating_neg() }).filter(|&it| super::is_small(it))
    }

    pub fn least(self, aliases: &Aliases) -> Option<i64> {
        (-self).most(aliases).map(Neg::neg)
    }
}

impl Neg for Signed {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

/// `high >= low + gap`.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    pub high: Signed,
    pub low: Signed,
    pub gap: i64,
}

impl Difference {
    /// `terms <= rhs`, if it has that form.
    pub fn of(terms: &[(i128, VarId)], rhs: i128) -> Option<Self> {
        let side = |index: usize| terms.get(index).map_or(Signed::ZERO, |term| Signed::new(term.1, term.0 > 0));
        let weight = terms.first().map_or(1, |term| term.0.abs());
        (terms.len() <= 2 && terms.iter().all(|term| term.0.abs() == weight)).then_some(())?;
        let gap = -div_floor(rhs, weight);
        (gap.abs() <= MAX_MAGNITUDE.into()).then(|| Self { high: -side(1), low: side(0), gap: gap as i64 })
    }

    /// It, and the same with both sides negated.
    pub fn readings(self) -> [Self; 2] {
        [self, Self { high: -self.low, low: -self.high, gap: self.gap }]
    }
}

/// Visits the inequalities `sum <= rhs` that a relation implies.
pub fn for_each_inequality(relation: &Relation, aliases: &Aliases, mut visit: impl FnMut(RootSum)) {
    match relation {
        Relation::Linear { terms, comparison, rhs } if *comparison != Comparison::NotEqual => {
            let Some(sum) = aliases.over_roots(terms, *rhs) else { return };
            if *comparison == Comparison::Equal {
                visit(RootSum { terms: sum.terms.iter().map(|term| (-term.0, term.1)).collect(), rhs: -sum.rhs });
            }
            visit(sum);
        }
        Relation::Maximum { operands, result } => {
            operands.iter().flat_map(|&it| at_most(it, *result, aliases)).for_each(visit)
        }
        Relation::Minimum { operands, result } => {
            operands.iter().flat_map(|&it| at_most(*result, it, aliases)).for_each(visit)
        }
        _ => {}
    }
}

fn at_most(left: VarId, right: VarId, aliases: &Aliases) -> Option<RootSum> {
    aliases.over_roots(&[Term { coefficient: 1, var: left }, Term { coefficient: -1, var: right }], 0)
}

/// The pairs of nodes where the second's variable is never less than the first's.
pub fn precedences(nodes: &BTreeMap<Signed, usize>, index: &Occurrences) -> Vec<Place> {
    let mut found = Vec::new();
    for (&var, &node) in nodes {
        let relations = var.root().into_iter().flat_map(|root| index.unconditional(root));
        for (_, relation) in relations.filter(|it| index.root_counts[it.0] == 2) {
            for_each_inequality(relation, index.aliases, |sum| {
                let readings = Difference::of(&sum.terms, sum.rhs).into_iter().flat_map(Difference::readings);
                let later = readings.filter(|it| it.low == var && it.gap >= 0).filter_map(|it| nodes.get(&it.high));
                found.extend(later.map(|&other| (node, other)));
            });
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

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

/// What is at least a variable plus a gap.
type Uppers = SmallVec<[(Signed, i64); 4]>;

struct Eliminator<'a, K> {
    functions: &'a Functions<'a>,
    is_kept: K,
    /// Those that hold whatever is chosen.
    unconditional: FxHashMap<Signed, Uppers>,
}

impl<K: Fn(VarId) -> bool> Eliminator<'_, K> {
    /// Adds the kept variables that are at least `start + gap`, through the cell's differences and the others.
    fn climb(&mut self, (start, gap): (Signed, i64), path: &mut Vec<Signed>, cell: &[Difference], found: &mut Uppers) {
        let Some(root) = start.root().filter(|&root| !(self.is_kept)(root)) else { return found.push((start, gap)) };
        if path.contains(&start) {
            return;
        }
        let index = self.functions.index;
        found.extend(start.most(index.aliases).map(|max| (Signed::ZERO, gap - max)));
        let from_start =
            |it: Difference| it.readings().into_iter().find(|it| it.low == start).map(|it| (it.high, it.gap));
        let always = self.unconditional.entry(start).or_insert_with(|| {
            let mut uppers = Uppers::new();
            for (_, relation) in index.unconditional(root).filter(|it| index.root_counts[it.0] <= 3) {
                let visit = |sum: RootSum| uppers.extend(Difference::of(&sum.terms, sum.rhs).and_then(from_start));
                for_each_inequality(relation, index.aliases, visit);
            }
            uppers
        });
        let steps: Uppers = cell.iter().copied().filter_map(from_start).chain(always.iter().copied()).collect();
        if path.len() <= MAX_DEPTH && index.spend(steps.len() / 2).is_some() {
            path.push(start);
            steps.into_iter().for_each(|(high, step)| self.climb((high, gap + step), path, cell, found));
            path.pop();
        }
    }

    fn eliminate(&mut self, cell: &[Difference]) -> Vec<Difference> {
        let mut kept: Vec<Difference> = Vec::new();
        for &Difference { high, low, gap } in cell {
            let (mut highs, mut negated_lows) = (Uppers::new(), Uppers::new());
            self.climb((high, gap), &mut vec![low], cell, &mut highs);
            self.climb((-low, 0), &mut vec![-high], cell, &mut negated_lows);
            for (&(high, above), &(low, below)) in
                highs.iter().flat_map(|it| negated_lows.iter().map(move |low| (it, low)))
            {
                let [one, other] = Difference { high, low: -low, gap: above + below }.readings();
                let new = if one.high >= other.high { one } else { other };
                match kept.iter_mut().find(|it| (it.high, it.low) == (new.high, new.low)) {
                    Some(known) => known.gap = known.gap.max(new.gap),
                    None => kept.push(new),
                }
            }
        }
        kept.retain(|it| it.high != it.low || it.gap > 0);
        kept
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
        let mut eliminator = Eliminator { functions, is_kept, unconditional: FxHashMap::default() };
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
