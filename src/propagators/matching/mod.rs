//! The cost of an assignment is at least that of the cheapest matching, and a cell whose reduced cost passes the gap
//! is ruled out. Other constraints make each row choose one column, and no two the same.
//!
//! Focacci, Lodi and Milano, "Cost-based domain filtering", 1999.

mod hungarian;
mod lagrangian;

pub use hungarian::{Hungarian, Matching};
pub use lagrangian::{PRICE_SCALE, price_budgets};

use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, INFINITY, Outcome, Priority, Propagator, Signal, Subscriptions, View,
    because, recalling,
};

/// Stands for the row of an inference that is about the total.
const NO_ROW: i64 = -1;

#[derive(Clone)]
pub struct MatchingBound {
    hungarian: Hungarian,
    /// `total >= chosen costs + constant`.
    total: View,
    constant: i64,
    /// The solutions on the way from the root, each with the upper bound that it has pruned for.
    solutions: Vec<(Matching, i64)>,
    /// How many of them backtracking has left.
    depth: Cell,
}

impl MatchingBound {
    pub fn new(hungarian: Hungarian, constant: i64, total: View, domains: &mut Domains) -> Self {
        Self {
            solutions: vec![(hungarian.start(), INFINITY)],
            hungarian,
            total,
            constant,
            depth: domains.new_cells([1]),
        }
    }

    fn prune(&mut self, ctx: &mut Context) -> Outcome {
        let number = self.solutions.len() - 1;
        let (solution, most) = &self.solutions[number];
        let bound = solution.bound() + self.constant;
        ctx.infer(self.total.at_least(bound), recalling([number as i64, NO_ROW, 0]))?;
        let gap = most.saturating_sub(bound);
        for (row, cells) in self.hungarian.candidates[..self.hungarian.row_count].iter().enumerate() {
            self.hungarian.steps += cells.len();
            for cell in cells.iter().filter(|cell| solution.reduced_cost(row, cell) > gap) {
                ctx.infer(!cell.lit, recalling([number, row, cell.column].map(|it| it as i64)))?;
            }
        }
        Ok(())
    }
}

impl Propagator for MatchingBound {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.hungarian.candidates.iter().flatten().for_each(|cell| on.on_true(!cell.lit, Signal::Wake));
        on.on_max(self.total, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.solutions.truncate(ctx.cell(self.depth) as usize);
        let ((latest, pruned_for), most) = (&self.solutions[self.solutions.len() - 1], ctx.max(self.total));
        ctx.charge(latest.chosen.len() / 4);
        if most == *pruned_for && latest.is_intact(ctx) {
            return Ok(());
        }
        let mut solution = latest.clone();
        if ctx.level() == 0 {
            self.hungarian.forget_impossible(ctx);
        }
        let outcome = match self.hungarian.mend(&mut solution, ctx) {
            Err(lits) => ctx.fail(because(lits.into_iter().map(|lit| (!lit).atom()).collect::<Vec<_>>())),
            Ok(()) => {
                self.solutions.push((solution, most));
                ctx.set_cell(self.depth, self.solutions.len() as i64);
                self.prune(ctx)
            }
        };
        ctx.charge(std::mem::take(&mut self.hungarian.steps) / 4);
        outcome
    }

    /// The cells with a negative reduced cost were ruled out. Rows are left out of the reason while the bound can spare
    /// their worst cell.
    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let [number, own_row, own_column] = why.recall(tag);
        let ((solution, most), rows) = (&self.solutions[number as usize], &self.hungarian.candidates);
        let own = usize::try_from(own_row).ok().map(|row| (row, own_column as usize));
        let mut slack = solution.bound() + self.constant;
        match own.and_then(|(row, column)| Some((row, rows[row].iter().find(|cell| cell.column == column)?))) {
            Some((row, cell)) => {
                why.add(self.total.at_most(*most));
                slack += solution.reduced_cost(row, cell) - (most + 1);
            }
            None => slack -= self.total.weakest_min(needed),
        }
        let is_fixed = |row: usize| row < self.hungarian.row_count && why.is_false(!solution.chosen[row]);
        let is_fixed: Vec<bool> = (0..rows.len()).map(is_fixed).collect();
        let mut is_named = vec![false; rows.len()];
        for (row, cells) in rows[..self.hungarian.row_count].iter().enumerate() {
            let is_excluded = |column| own.is_some_and(|own| own.0 == row || own.1 == column);
            let negative =
                cells.iter().filter(|cell| solution.reduced_cost(row, cell) < 0 && !is_excluded(cell.column));
            let loss = negative.clone().map(|cell| -solution.reduced_cost(row, cell)).max().unwrap_or(0);
            if loss <= slack {
                slack -= loss;
                continue;
            }
            for cell in negative {
                match [row, solution.rows[cell.column]].into_iter().find(|&row| is_fixed[row]) {
                    Some(fixed) if std::mem::replace(&mut is_named[fixed], true) => {}
                    Some(fixed) => why.add(solution.chosen[fixed]),
                    None => why.add(!cell.lit),
                }
            }
        }
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::AllDifferentValue;
    use crate::propagators::testing::{Consistency, verify};
    use crate::structure::Matrix;

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let (total, width) = (case.int(-4, 6), case.rng.usize(2..5));
            let vars = case.ints(1..width + 1, 0, width as i64 - 1);
            let costs = Matrix::from_fn(vars.len(), width, |_| case.rng.i64(-3..6));
            let lits = costs.map(|(row, column), _| case.engine.domains.equals(vars[row], column as i64));
            let constant = case.rng.i64(-2..2);
            case.post(AllDifferentValue::new(&vars));
            let bound = MatchingBound::new(Hungarian::new(&lits, &costs), constant, total, &mut case.engine.domains);
            case.post(bound);
            move |at| {
                let columns = at.values(&vars);
                let sum: i64 = columns.iter().zip(0..).map(|(&column, row)| costs[(row, column as usize)]).sum();
                (0..columns.len()).all(|row| !columns[..row].contains(&columns[row]))
                    && sum + constant <= at.value(total)
            }
        });
    }

    #[test]
    fn the_bound_is_the_cheapest_matching() {
        fn cheapest(costs: &Matrix<i64>, row: usize, taken: u32) -> i64 {
            let free = (0..costs.width()).filter(|column| row < costs.height() && taken >> column & 1 == 0);
            free.map(|column| costs[(row, column)] + cheapest(costs, row + 1, taken | 1 << column)).min().unwrap_or(0)
        }
        let (mut rng, mut engine) = (fastrand::Rng::with_seed(0), crate::engine::Engine::new());
        for _ in 0..300 {
            let width = rng.usize(1..7);
            let costs = Matrix::from_fn(rng.usize(1..=width), width, |_| rng.i64(-20..20));
            let mut hungarian = Hungarian::new(&costs.map(|_, _| engine.domains.new_bool()), &costs);
            let mut solution = hungarian.start();
            assert_eq!(hungarian.mend(&mut solution, &engine.domains), Ok(()));
            assert_eq!(solution.bound(), cheapest(&costs, 0, 0));
        }
    }
}
