//! What the families are made of: variables, costs, dimensions, budgets and side constraints, each in several spellings.

use super::builder::{Builder, Var, list, permutations};
use crate::structure::Matrix;

/// The permutations of more rows are not listed.
pub const MAX_LISTED: usize = 7;

pub struct Family {
    pub builder: Builder,
    pub size: usize,
    /// The value that stands for the first column.
    pub first: i64,
    /// The terms of what is minimised.
    pub costs: Vec<(i64, Var)>,
    /// More of them, if the objective is a float.
    pub float_costs: Option<Vec<Var>>,
}

fn is_one_cycle(next: &[usize]) -> bool {
    std::iter::successors(Some(next[0]), |&node| Some(next[node])).take(next.len() - 1).all(|node| node != 0)
}

pub fn terms(owned: &[(i64, Var)]) -> Vec<(i64, &Var)> {
    owned.iter().map(|(weight, var)| (*weight, var)).collect()
}

impl Family {
    pub fn matrix(&mut self, least: i64) -> Matrix<i64> {
        let (rng, size) = (&mut self.builder.rng, self.size);
        let (is_symmetric, most) = (rng.u8(..3) > 0, [4, 20, 20][rng.usize(..3)]);
        let drawn = Matrix::from_fn(size, size, |_| rng.i64(least..=most));
        drawn.map(|(from, to), &own| if is_symmetric && from > to { drawn[(to, from)] } else { own })
    }

    /// For each row, most columns or all.
    pub fn allowed(&mut self, height: usize) -> Vec<Vec<usize>> {
        let (has_holes, size, rng) = (self.builder.one_in(3), self.size, &mut self.builder.rng);
        let row = |row| (0..size).filter(|&it| !has_holes || it == (row + 1) % size || rng.u8(..5) > 0).collect();
        (0..height).map(row).collect()
    }

    pub fn rows(&mut self, allowed: &[Vec<usize>], is_circuit: bool) -> Vec<Var> {
        if self.size <= MAX_LISTED {
            self.builder.permutations = permutations(allowed);
            self.builder.permutations.retain(|next| !is_circuit || is_one_cycle(next));
        }
        (0..allowed.len()).map(|row| self.builder.choice(&allowed[row], self.first, |it| it[row])).collect()
    }

    pub fn inverse(&mut self, rows: &[Var]) -> Vec<Var> {
        let (all, first) = (Vec::from_iter(0..self.size), self.first);
        let row_of = |column: usize| move |it: &[usize]| it.iter().position(|&it| it == column).unwrap();
        let columns: Vec<Var> = all.iter().map(|&column| self.builder.choice(&all, first, row_of(column))).collect();
        self.builder.post("whittle_inverse", format!("{},{first},{},{first}", list(rows), list(&columns)));
        columns
    }

    /// Terms that add up to each row's entry. With `may_exceed`, they can also be greater.
    pub fn entries(&mut self, rows: &[Var], matrix: &Matrix<i64>, may_exceed: bool) -> Vec<(i64, Var)> {
        let (builder, first, mut found) = (&mut self.builder, self.first, Vec::new());
        let (spelling, implication) = (builder.rng.u8(..4 + u8::from(may_exceed)), builder.rng.u8(..3));
        for (row, var) in rows.iter().enumerate() {
            let entries: Vec<i64> = (0..self.size).map(|column| matrix[(row, column)]).collect();
            let values = var.values.iter().map(|value| entries[(value - first) as usize]).collect();
            match spelling {
                0 | 1 => found.push((1, builder.look_up(var, first, &entries))),
                2 => found.extend(entries.iter().zip(first..).map(|(&it, value)| (it, builder.indicator(var, value)))),
                3 => {
                    let entry = builder.int((-5, 20), values);
                    let table: Vec<i64> = (first..).zip(entries).flat_map(|(value, it)| [value, it]).collect();
                    builder.post("whittle_table_int", format!("{},{table:?}", list([var, &entry])));
                    found.push((1, entry));
                }
                _ => {
                    let entry = builder.int((-5, 20), values);
                    for (value, least) in (first..).zip(entries) {
                        let is_chosen = builder.equals(var, value);
                        builder.imply(implication, &is_chosen, &[(-1, &entry)], -least);
                    }
                    found.push((1, entry));
                }
            }
        }
        found
    }

    /// By row, or by column if those have variables.
    pub fn add_costs(&mut self, rows: &[Var], columns: Option<&[Var]>) {
        let least = if self.builder.one_in(4) { -5 } else { 0 };
        let costs = self.matrix(least);
        let row = |row: usize| Vec::from_iter((0..self.size).map(|column| costs[(row, column)]));
        if let Some(floats) = &mut self.float_costs {
            return floats
                .extend((0..rows.len()).map(|it| self.builder.float_look_up(&rows[it], self.first, &row(it))));
        }
        if self.builder.one_in(6) {
            // Each cost is a little greater or less, by something beside its row.
            let is_less = self.builder.is_at_most(&[(1, &rows[0]), (-1, &rows[1])], 0);
            let is_less = self.builder.as_int(&is_less);
            for (index, var) in rows.iter().enumerate() {
                let pairs =
                    Vec::from_iter(row(index).into_iter().flat_map(|it| [it, it + self.builder.rng.i64(-2..3)]));
                let index = self.builder.sum(&[(2, var), (1, &is_less)], 0);
                self.costs.push((1, self.builder.look_up(&index, 2 * self.first, &pairs)));
            }
            return;
        }
        let entries = match columns.filter(|_| self.builder.rng.bool()) {
            Some(columns) => self.entries(columns, &costs.transposed(), true),
            None => self.entries(rows, &costs, true),
        };
        self.costs.extend(entries);
    }

    /// A variable for each column, which is at least its cost if the column is chosen.
    pub fn add_column_costs(&mut self, rows: &[Var]) {
        let (costs, builder) = (self.matrix(-5), &mut self.builder);
        for (column, value) in (0..self.size).zip(self.first..) {
            let chosen = |index: usize| rows.iter().position(|var| var.values[index] == value);
            let values = (0..builder.permutations.len()).map(|it| chosen(it).map_or(-6, |row| costs[(row, column)]));
            let cost = builder.int((-6, 20), values.collect());
            for (row, var) in rows.iter().enumerate() {
                let is_chosen = builder.equals(var, value);
                builder.imply(0, &is_chosen, &[(-1, &cost)], -costs[(row, column)]);
            }
            self.costs.push((1, cost));
        }
    }

    pub fn add_budget(&mut self, rows: &[Var]) {
        let usage = self.matrix(0);
        let usual = usage.cells().iter().sum::<i64>() * rows.len() as i64 / self.size.pow(2) as i64;
        let entries = self.entries(rows, &usage, false);
        self.builder.compare(&terms(&entries), "le", usual * 9 / 10);
    }

    /// The nodes in the order of their visits, which makes a circuit.
    pub fn add_walk(&mut self, next: &[Var]) {
        let (all, first) = (Vec::from_iter(0..self.size), self.first);
        let mut visits = vec![self.builder.choice(&[0], first, |_| 0), next[0].clone()];
        for steps in 2..all.len() {
            visits.push(self.builder.choice(&all, first, |next| (0..steps).fold(0, |node, _| next[node])));
        }
        let is_closed = self.builder.rng.bool();
        for position in 1..all.len() - usize::from(!is_closed) {
            let after = self.builder.element(&visits[position], first, next);
            self.builder.post("int_eq", format!("{},{}", after.name, visits[(position + 1) % all.len()].name));
        }
        self.builder.post("fzn_all_different_int", list(&visits));
        if !is_closed {
            self.builder.post("fzn_all_different_int", list(next));
        }
    }

    /// The windows and transits of a load or a time. The first nodes are depots.
    pub fn dimension(&mut self, depots: usize) -> (Vec<(i64, i64)>, Matrix<i64>) {
        let (size, least) = (self.size, i64::from(!self.builder.one_in(5)));
        let (times, rng) = (self.matrix(least), &mut self.builder.rng);
        let demands: Vec<i64> = (0..size).map(|_| rng.i64(least..9)).collect();
        let (is_time, is_on_arrival) = (rng.u8(..3) == 0, rng.bool());
        let transits = times.map(|arc, &time| match is_time {
            true => time,
            false => demands[if is_on_arrival { arc.1 } else { arc.0 }],
        });
        let usual = transits.cells().iter().sum::<i64>() / (size * depots) as i64;
        let (limit, start) = (usual + rng.i64(0..=usual / 2 + 2), rng.i64(0..2));
        let window = |node| match node {
            _ if node < depots => (start, start),
            _ if is_time && rng.bool() => (rng.i64(0..=limit / 2), rng.i64(limit / 2..=limit)),
            _ => (0, limit),
        };
        ((0..size).map(window).collect(), transits)
    }

    /// Each arc into a customer raises the value.
    pub fn add_dimension(&mut self, next: &[Var], depots: usize, spares_loops: bool) -> Vec<Var> {
        let ((windows, transits), size, first) = (self.dimension(depots), self.size, self.first);
        let (builder, is_stated) = (&mut self.builder, |from, to| to >= depots && !(spares_loops && from == to));
        let precedence = builder.one_in(3).then_some((size - 2, size - 1, 1));
        let values = builder.potentials(&windows, |next| {
            let arcs = (0..size).map(|from| (from, next[from])).filter(|&(from, to)| is_stated(from, to));
            arcs.map(|(from, to)| (to, from, transits[(from, to)])).chain(precedence).collect()
        });
        precedence.inspect(|&(high, low, gap)| builder.compare(&[(1, &values[low]), (-1, &values[high])], "le", -gap));
        let (is_by_element, implication) = (!spares_loops && builder.rng.bool(), builder.rng.u8(..3));
        for (from, var) in next.iter().enumerate() {
            if is_by_element {
                let there = builder.element(var, first, &values);
                let transit = builder.look_up(var, first, &Vec::from_iter((0..size).map(|to| transits[(from, to)])));
                let is_customer = builder.is_at_most(&[(-1, var)], -first - depots as i64);
                builder.imply(implication, &is_customer, &[(1, &values[from]), (1, &transit), (-1, &there)], 0);
                continue;
            }
            for to in (0..size).filter(|&to| is_stated(from, to)) {
                let is_chosen = builder.equals(var, first + to as i64);
                builder.imply(implication, &is_chosen, &[(1, &values[from]), (-1, &values[to])], -transits[(from, to)]);
            }
        }
        values
    }

    pub fn add_side_constraints(&mut self, vars: &[Var]) {
        let builder = &mut self.builder;
        for _ in 0..builder.rng.usize(..3) {
            let [one, other] = [(); 2].map(|()| &vars[builder.rng.usize(..vars.len())]);
            match builder.rng.u8(..4) {
                0 => builder.compare(&[(1, one), (-1, other)], "ne", 1),
                1 => builder.compare(&[(1, one), (-1, other)], "le", 0),
                2 => {
                    let [one, other] = [one, other].map(|var| builder.differs(var, var.max));
                    builder.post("bool_clause", format!("[{}],[{}]", one.name, other.name));
                }
                _ => self.costs.push((builder.rng.i64(-2..3), builder.product(one, other))),
            }
        }
    }

    pub fn goal(&mut self) -> String {
        let builder = &mut self.builder;
        if builder.one_in(3) && self.costs.len() > 3 {
            let inner = builder.sum(&terms(&self.costs.split_off(1)), 1);
            self.costs.push((1, inner));
        }
        let (factor, constant) = ([1, 1, -1, 3, -2][builder.rng.usize(..5)], builder.rng.i64(-3..3));
        self.costs.iter_mut().for_each(|term| term.0 *= factor);
        let mut total = builder.sum(&terms(&self.costs), constant);
        if let Some(floats) = &self.float_costs {
            total = builder.float_sum(&Vec::from_iter(floats.iter().map(|var| (factor, var))), &total);
        } else if builder.one_in(6) {
            let sum = total;
            total = builder.int((sum.min - 1, sum.max + 1), sum.values.clone());
            builder.compare(&[(factor.signum(), &sum), (-factor.signum(), &total)], "le", 0);
        }
        format!("{} {}", if factor > 0 { "minimize" } else { "maximize" }, total.name)
    }
}
