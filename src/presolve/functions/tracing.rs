//! Tries each value of a variable on the constraints around it, and tabulates the variables that always get a value.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::aliases::Image;
use crate::check::{Finding, examine};
use crate::model::{Comparison, Constraint, Relation, VarId};
use crate::presolve::draft::Draft;
use crate::presolve::occurrences::{ConstraintId, Occurrences};

/// A Boolean that only some values decide is followed if it occurs this seldom, as those of an `if` do. Following all
/// would be probing.
const MAX_HELPER_OCCURRENCES: usize = 3;
/// Values up to this magnitude can be aliases, and have differences.
const MAX_MAGNITUDE: u64 = 1 << 37;

pub struct Function {
    pub root: VarId,
    /// For each value of the argument.
    pub values: Vec<i64>,
    /// The constraint that gives all of them, if one does.
    pub source: Option<ConstraintId>,
    /// Of a constraint that gives some.
    pub line: u32,
}

pub struct Trace {
    /// Those of the argument that violate nothing.
    pub values: Vec<i64>,
    /// Each after those that its source reads.
    pub functions: Vec<Function>,
    /// The constraints that hold for all those values, given the functions.
    pub settled: Vec<ConstraintId>,
}

#[derive(Default)]
struct Column {
    cells: Vec<Option<i64>>,
    is_total: bool,
    is_followed: bool,
}

pub struct Tracer<'o> {
    occurrences: &'o Occurrences,
    /// By constraint: its places whose variables are not followed.
    open_places: Vec<u32>,
    /// The constraints in which that has changed.
    reached: Vec<ConstraintId>,
    queue: VecDeque<ConstraintId>,
    columns: FxHashMap<VarId, Column>,
    /// By value of the argument.
    is_possible: Vec<bool>,
    /// By root: whether it is a function of an earlier argument, and so has been looked at.
    is_traced: Vec<bool>,
}

impl<'o> Tracer<'o> {
    pub fn new(occurrences: &'o Occurrences) -> Self {
        Self {
            occurrences,
            open_places: occurrences.arities().to_vec(),
            reached: Vec::new(),
            queue: VecDeque::new(),
            columns: FxHashMap::default(),
            is_possible: Vec::new(),
            is_traced: vec![false; occurrences.roots().next_back().map_or(0, |last| last.index() + 1)],
        }
    }

    /// `None` where nothing follows.
    pub fn trace(&mut self, argument: VarId, draft: &Draft) -> Option<Trace> {
        let is_short = |id: &ConstraintId| self.open_places[id.index()] <= 2;
        (!self.is_traced[argument.index()] && self.occurrences.of(argument).iter().any(is_short)).then_some(())?;
        let values: Vec<i64> = draft.aliases().root_domain(argument).values().collect();
        (draft.aliases().find(argument).root == argument && values[0].unsigned_abs() < MAX_MAGNITUDE).then_some(())?;
        self.is_possible = vec![true; values.len()];
        self.columns.insert(
            argument,
            Column { cells: values.iter().copied().map(Some).collect(), is_total: true, is_followed: false },
        );
        self.follow(argument);
        let mut found = Vec::new();
        while let Some(id) = self.queue.pop_front() {
            if let Some(constraint) = draft.constraint(id).filter(|it| self.is_worth_trying(id, it, draft)) {
                self.evaluate(id, constraint, draft, &mut found);
            }
        }
        let mut reached = std::mem::take(&mut self.reached);
        let possible = |cells: &[Option<i64>]| {
            Vec::from_iter(cells.iter().zip(&self.is_possible).filter_map(|(&it, &is_so)| it.filter(|_| is_so)))
        };
        found.iter_mut().for_each(|function| function.values = possible(&self.columns[&function.root].cells));
        let values = possible(&self.columns[&argument].cells);
        let settled = reached.iter().copied().filter(|&id| self.is_settled(id, draft)).collect();
        reached.drain(..).for_each(|id| self.open_places[id.index()] = self.occurrences.arities()[id.index()]);
        found.iter().for_each(|function| self.is_traced[function.root.index()] = true);
        (self.reached, self.columns) = (reached, FxHashMap::default());
        Some(Trace { values, functions: found, settled })
    }

    fn follow(&mut self, root: VarId) {
        let is_new = self.columns.get_mut(&root).is_some_and(|it| !std::mem::replace(&mut it.is_followed, true));
        for &id in self.occurrences.of(root) {
            let open = &mut self.open_places[id.index()];
            if is_new {
                self.reached.extend((*open == self.occurrences.arities()[id.index()]).then_some(id));
                *open -= 1;
            }
            self.queue.extend((*open <= 1).then_some(id));
        }
    }

    fn is_helper(&self, root: VarId, draft: &Draft) -> bool {
        self.occurrences.of(root).len() <= MAX_HELPER_OCCURRENCES && draft.aliases().is_boolean(root)
    }

    fn is_worth_trying(&self, id: ConstraintId, constraint: &Constraint, draft: &Draft) -> bool {
        let mut is_worth = !constraint.asks_for_little();
        match constraint.relation {
            _ if constraint.reification.control().is_some() => {}
            // It decides its last literal only sometimes, which is of use for a helper alone.
            Relation::Clause { .. } => constraint.for_each_var(|var| {
                let root = draft.aliases().find(var).root;
                is_worth &= self.columns.contains_key(&root) || self.is_helper(root, draft);
            }),
            // It gives its last variable no value.
            Relation::Linear { comparison: Comparison::AtMost | Comparison::NotEqual, .. } => {
                is_worth &= self.open_places[id.index()] == 0;
            }
            _ => {}
        }
        is_worth
    }

    fn value(&self, var: VarId, entry: usize, needs_total: bool, draft: &Draft) -> Option<i64> {
        let Image { root, scale, offset } = draft.aliases().find(var);
        let value = match self.columns.get(&root).filter(|it| it.is_total || !needs_total && it.is_followed) {
            Some(column) => column.cells[entry],
            None => draft.aliases().root_domain(root).single_value(),
        };
        Some(scale * value? + offset)
    }

    fn evaluate(&mut self, id: ConstraintId, constraint: &Constraint, draft: &Draft, found: &mut Vec<Function>) {
        draft.spend(self.is_possible.len());
        let mut gains: Vec<VarId> = Vec::new();
        for entry in 0..self.is_possible.len() {
            match self.is_possible[entry].then(|| examine(constraint, |var| self.value(var, entry, false, draft))) {
                Some(Finding::Violated) => self.is_possible[entry] = false,
                Some(Finding::Forces(var, value)) => gains.extend(self.record(var, value, entry, draft)),
                _ => {}
            }
        }
        for run in gains.chunk_by(|a, b| a == b) {
            let (root, mut reads_functions) = (run[0], true);
            constraint.for_each_operand(|var| {
                let other = draft.aliases().find(var).root;
                reads_functions &= other == root || self.columns.get(&other).is_none_or(|it| it.is_total);
            });
            let is_helper = self.is_helper(root, draft);
            let column = self.columns.get_mut(&root).expect("it has a value");
            let known = column.cells.iter().zip(&self.is_possible).filter(|it| *it.1).map(|it| it.0.is_some());
            if !column.is_total && known.clone().all(|it| it) {
                column.is_total = true;
                let source = (reads_functions && known.count() == run.len()).then_some(id);
                found.push(Function { root, values: Vec::new(), source, line: constraint.line });
            }
            if column.is_total || is_helper {
                self.follow(root);
            }
        }
    }

    /// Returns the root if that is news.
    fn record(&mut self, var: VarId, value: i64, entry: usize, draft: &Draft) -> Option<VarId> {
        let Image { root, scale, offset } = draft.aliases().find(var);
        // An entry of an array is no operand, and so may not be listed.
        (value.unsigned_abs() < MAX_MAGNITUDE && root.index() < self.is_traced.len()).then_some(())?;
        let (value, is_whole) = ((value - offset) / scale, (value - offset) % scale == 0);
        let length = self.is_possible.len();
        let cell = &mut self
            .columns
            .entry(root)
            .or_insert_with(|| Column { cells: vec![None; length], ..Column::default() })
            .cells[entry];
        self.is_possible[entry] =
            is_whole && draft.aliases().root_domain(root).contains(value) && cell.is_none_or(|it| it == value);
        (cell.replace(value).is_none() && self.is_possible[entry]).then_some(root)
    }

    fn is_settled(&self, id: ConstraintId, draft: &Draft) -> bool {
        let Some(constraint) =
            draft.constraint(id).filter(|it| self.open_places[id.index()] == 0 && !it.asks_for_little())
        else {
            return false;
        };
        draft.spend(self.is_possible.len());
        let mut entries = (0..self.is_possible.len()).filter(|&entry| self.is_possible[entry]);
        entries.all(|entry| examine(constraint, |var| self.value(var, entry, true, draft)) == Finding::Holds)
    }
}
