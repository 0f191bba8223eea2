//! A variable stays at its least value if a cheaper one does its work as well, be it parallel or not (Gamrath, Koch,
//! Martin, Miltenberger and Weninger, "Progress in presolving for mixed integer programming", 2015).
//!
//! Only strict gains count, so every optimal solution stays, and all that is found can be fixed at once.

use super::Row;
use super::costs::{Costs, for_each_lock};
use crate::model::VarId;
use crate::presolve::draft::Draft;
use crate::presolve::occurrences::Opaque;

/// The pairs of columns that are compared, for each term of the rows. More finds more, in long rows.
const PAIRS_PER_TERM: usize = 40;
const MAX_PAIRS: usize = 2_000_000;
/// A smaller relative difference in cost may be a rounding error.
const MIN_SAVING: f64 = 1e-9;

/// One side of a row, as `terms <= rhs`.
struct Side {
    /// How far the terms can rise from their least values, at most.
    room: f64,
    /// How far they must fall from their greatest values, at most.
    excess: f64,
    row: usize,
}

#[derive(Clone, Default)]
struct Column {
    cost: f64,
    /// Its coefficient in each side that has it, in the order of the sides.
    entries: Vec<(usize, f64)>,
    /// Hashes of the sides that resist its rise, and its fall.
    locks: [u64; 2],
    /// Something else reads it, or its entries are not all there is to its rows.
    is_opaque: bool,
}

impl Column {
    /// Its coefficients and another's, in each side that has either.
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (usize, f64, f64)> + 'a {
        let entry = |of: &Self, side: usize| {
            of.entries.binary_search_by_key(&side, |it| it.0).map_or(0.0, |index| of.entries[index].1)
        };
        let sides = self.entries.iter().chain(&other.entries).map(|it| it.0);
        sides.map(move |side| (side, entry(self, side), entry(other, side)))
    }
}

struct Program<'d> {
    draft: &'d Draft<'d>,
    columns: Vec<Column>,
    sides: Vec<Side>,
    /// By row: its columns that are not opaque.
    rows: Vec<Vec<VarId>>,
}

pub fn apply(draft: &mut Draft) {
    let objective = draft.original.objective.as_ref().map(|it| draft.aliases().find(it.var).root);
    if !draft.open_roots().any(|root| Some(root) != objective && may_dominate(root, draft)) {
        return;
    }
    let costs = Costs::of(draft);
    let Some(program) = costs.equation.and_then(|_| Program::new(&costs, draft)) else { return };
    let dominated = program.dominated();
    if !dominated.is_empty() {
        costs.make_room(draft);
    }
    for root in dominated {
        draft.fix(root, draft.aliases().bounds(root).map_or(0, |bounds| bounds.0));
    }
}

/// A float must have room for all the work of the other column.
fn may_dominate(root: VarId, draft: &Draft) -> bool {
    !draft.is_float(root) || draft.end_towards(1.0, root).is_infinite()
}

impl<'d> Program<'d> {
    /// `None` where no column with a cost is in rows alone.
    fn new(costs: &Costs, draft: &'d Draft) -> Option<Self> {
        let (aliases, mut opaque) = (draft.aliases(), Opaque::default());
        let (mut columns, mut rows) = (vec![Column::default(); aliases.var_count()], Vec::new());
        for (_, constraint) in draft.constraints().filter(|it| Some(it.0) != costs.equation) {
            match Row::of(constraint, draft) {
                Some(row) => rows.push(row),
                None => for_each_lock(constraint, &mut opaque, |var, _| {
                    columns[aliases.find(var).root.index()].is_opaque = true
                }),
            }
        }
        columns[aliases.find(draft.original.objective.as_ref()?.var).root.index()].is_opaque = true;
        for &(cost, root) in &costs.terms {
            columns[root.index()].is_opaque |= std::mem::replace(&mut columns[root.index()].cost, cost) != 0.0;
        }
        costs.terms.iter().find(|term| !columns[term.1.index()].is_opaque)?;
        let mut this = Self { draft, columns, sides: Vec::new(), rows: Vec::new() };
        rows.iter()
            .enumerate()
            .for_each(|(index, row)| row.signs().iter().for_each(|&sign| this.add_side(index, row, sign)));
        let is_plain = |var: &VarId| {
            !this.columns[var.index()].is_opaque
                && !draft.is_fixed(*var)
                && aliases.root_domain(*var).ranges().len() == 1
        };
        this.rows = rows
            .iter()
            .map(|row| row.terms.iter().map(|term| aliases.find(term.1).root).filter(is_plain).collect())
            .collect();
        Some(this)
    }

    fn add_side(&mut self, index: usize, row: &Row, sign: f64) {
        let side = self.sides.len();
        for &(factor, var) in &row.terms {
            let root = self.draft.aliases().find(var).root;
            let column = &mut self.columns[root.index()];
            column.is_opaque |= root != var || column.entries.last().is_some_and(|last| last.0 == side);
            column.entries.push((side, sign * factor));
            column.locks[usize::from(sign * factor < 0.0)] |= 1 << (side % 61);
        }
        let [excess, room] = [sign, -sign].map(|it| row.excess(it, self.draft)).map(|it| it.value + 2.0 * it.error);
        self.sides.push(Side { room, excess, row: index });
    }

    fn dominated(&self) -> Vec<VarId> {
        let (mut is_dominated, mut is_plain) = (vec![false; self.columns.len()], vec![false; self.columns.len()]);
        self.rows.iter().flatten().for_each(|root| is_plain[root.index()] = true);
        let mut pairs_left = PAIRS_PER_TERM * self.rows.iter().map(Vec::len).sum::<usize>();
        pairs_left = pairs_left.min(MAX_PAIRS);
        for root in self.draft.open_roots().filter(|root| is_plain[root.index()]) {
            let column = &self.columns[root.index()];
            let rows = column.entries.iter().map(|entry| &self.rows[self.sides[entry.0].row]);
            let Some(neighbours) = rows.min_by_key(|row| row.len()).filter(|_| pairs_left > 0) else { continue };
            pairs_left = pairs_left.saturating_sub(neighbours.len());
            self.draft.spend(neighbours.len() / 16);
            for &other in neighbours {
                let [cheap, dear] =
                    if column.cost < self.columns[other.index()].cost { [root, other] } else { [other, root] };
                is_dominated[dear.index()] = is_dominated[dear.index()] || self.replaces(cheap, dear);
            }
        }
        self.draft.open_roots().filter(|root| is_dominated[root.index()]).collect()
    }

    /// Whether a solution with the dear column above its lower bound can always be made cheaper.
    fn replaces(&self, cheap: VarId, dear: VarId) -> bool {
        let (draft, by, of) = (self.draft, &self.columns[cheap.index()], &self.columns[dear.index()]);
        let can_shift = by.locks[0] & !of.locks[0] == 0
            && of.locks[1] & !by.locks[1] == 0
            && of.cost - by.cost > MIN_SAVING * of.cost.abs().max(by.cost.abs())
            && (draft.is_float(cheap) || !draft.is_float(dear))
            && draft.end_towards(-1.0, dear).is_finite()
            && by.beside(of).all(|(_, taken, given)| taken <= given);
        if !can_shift || draft.is_float(cheap) {
            return can_shift && may_dominate(cheap, draft);
        }
        // With the cheap one at its upper bound, the dear one must be impossible or else idle.
        let range = draft.end_towards(1.0, cheap) - draft.end_towards(-1.0, cheap);
        let excludes =
            |(side, taken, given): (usize, f64, f64)| taken > 0.0 && taken * range + given > self.sides[side].room;
        let covers =
            |(side, taken, given): (usize, f64, f64)| given >= 0.0 || -taken * range >= self.sides[side].excess;
        range.is_finite() && (by.beside(of).any(excludes) || of.cost > 0.0 && by.beside(of).all(covers))
    }
}

#[cfg(test)]
mod tests {
    use crate::presolve::testing::{list, verify};

    #[test]
    fn keeps_every_optimal_solution_over_integers() {
        verify(super::apply, |case| {
            let columns = [case.new_int(0, 1), case.new_int(0, 1), case.new_int(-1, 1), case.bit()].join(",");
            for _ in 0..2 {
                let (name, sign) = (case.word("le le eq"), if case.rng.bool() { 1 } else { -1 });
                let weights = list((0..4).map(|_| sign * case.rng.i64(0..4).min(1)));
                case.post(format!("int_lin_{name}([{weights}],[{columns}],{sign})"));
            }
            case.optimise_sum(&columns);
        });
    }

    #[test]
    fn keeps_the_optimum_over_floats() {
        super::super::testing::verify(super::apply);
    }
}
