//! Routings and assignments in many spellings, with side constraints.
//!
//! Each variable beside the permutation has one value, or is best at its least, so one solution for each permutation
//! is enough to find the optimum.

use fastrand::Rng;

use super::builder::{Builder, Var, list, permutations};
use crate::model::{Assignment, Model};
use crate::presolve::Matrix;
use crate::random_models::read;

/// The permutations of more rows are not listed.
pub const MAX_LISTED: usize = 7;

pub struct Instance {
    pub text: String,
    pub model: Model,
    /// Empty beyond [`MAX_LISTED`].
    pub solutions: Vec<Assignment>,
}

impl Instance {
    pub fn new(seed: u64, size: usize) -> Self {
        let mut family = Family { builder: Builder::new(Rng::with_seed(seed)), size, first: 1, costs: Vec::new() };
        family.first = [1, 1, 0, -2][family.builder.rng.usize(..4)];
        let rows = match seed % 8 {
            0..=2 => family.successors(),
            3 => family.vehicles(),
            4 => family.order(),
            5 | 6 => family.arc_variables(),
            _ => family.assignment(),
        };
        family.add_side_constraints(&rows);
        let goal = family.goal();
        let text = family.builder.text(&goal);
        let model = read(&text);
        Self { solutions: family.builder.solutions(&model), text, model }
    }
}

struct Family {
    builder: Builder,
    size: usize,
    /// The value that stands for the first column.
    first: i64,
    /// The terms of what is minimised.
    costs: Vec<(i64, Var)>,
}

fn is_one_cycle(next: &[usize]) -> bool {
    std::iter::successors(Some(next[0]), |&node| Some(next[node])).take(next.len() - 1).all(|node| node != 0)
}

fn terms(owned: &[(i64, Var)]) -> Vec<(i64, &Var)> {
    owned.iter().map(|(weight, var)| (*weight, var)).collect()
}

/// Parts.
impl Family {
    fn matrix(&mut self, least: i64) -> Matrix<i64> {
        let (rng, size) = (&mut self.builder.rng, self.size);
        let (is_symmetric, most) = (rng.u8(..3) > 0, [4, 20, 20][rng.usize(..3)]);
        let drawn = Matrix::from_fn(size, size, |_| rng.i64(least..=most));
        drawn.map(|(from, to), &own| if is_symmetric && from > to { drawn[(to, from)] } else { own })
    }

    /// For each row, most columns or all.
    fn allowed(&mut self, height: usize) -> Vec<Vec<usize>> {
        let (has_holes, size, rng) = (self.builder.one_in(3), self.size, &mut self.builder.rng);
        let row = |row| (0..size).filter(|&it| !has_holes || it == (row + 1) % size || rng.u8(..5) > 0).collect();
        (0..height).map(row).collect()
    }

    fn rows(&mut self, allowed: &[Vec<usize>], is_circuit: bool) -> Vec<Var> {
        if self.size <= MAX_LISTED {
            self.builder.permutations = permutations(allowed);
            self.builder.permutations.retain(|next| !is_circuit || is_one_cycle(next));
        }
        (0..allowed.len()).map(|row| self.builder.choice(&allowed[row], self.first, |it| it[row])).collect()
    }

    fn inverse(&mut self, rows: &[Var]) -> Vec<Var> {
        let (all, first) = (Vec::from_iter(0..self.size), self.first);
        let row_of = |column: usize| move |it: &[usize]| it.iter().position(|&it| it == column).unwrap();
        let columns: Vec<Var> = all.iter().map(|&column| self.builder.choice(&all, first, row_of(column))).collect();
        self.builder.post("whittle_inverse", format!("{},{first},{},{first}", list(rows), list(&columns)));
        columns
    }

    /// Terms that add up to each row's entry. With `may_exceed`, they can also be greater.
    fn entries(&mut self, rows: &[Var], matrix: &Matrix<i64>, may_exceed: bool) -> Vec<(i64, Var)> {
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
    fn add_costs(&mut self, rows: &[Var], columns: Option<&[Var]>) {
        let least = if self.builder.one_in(4) { -5 } else { 0 };
        let costs = self.matrix(least);
        let entries = match columns.filter(|_| self.builder.rng.bool()) {
            Some(columns) => self.entries(columns, &costs.transposed(), true),
            None => self.entries(rows, &costs, true),
        };
        self.costs.extend(entries);
    }

    /// The windows and transits of a load or a time. The first nodes are depots.
    fn dimension(&mut self, depots: usize) -> (Vec<(i64, i64)>, Matrix<i64>) {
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
    fn add_dimension(&mut self, next: &[Var], depots: usize, spares_loops: bool) -> Vec<Var> {
        let ((windows, transits), size, first) = (self.dimension(depots), self.size, self.first);
        let (builder, is_stated) = (&mut self.builder, |from, to| to >= depots && !(spares_loops && from == to));
        let values = builder.potentials(&windows, |next| {
            let arcs = (0..size).map(|from| (from, next[from])).filter(|&(from, to)| is_stated(from, to));
            arcs.map(|(from, to)| (to, from, transits[(from, to)])).collect()
        });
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

    fn add_side_constraints(&mut self, vars: &[Var]) {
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

    fn goal(&mut self) -> String {
        let builder = &mut self.builder;
        if builder.one_in(3) && self.costs.len() > 3 {
            let inner = builder.sum(&terms(&self.costs.split_off(1)), 1);
            self.costs.push((1, inner));
        }
        let (factor, constant) = ([1, 1, -1, 3, -2][builder.rng.usize(..5)], builder.rng.i64(-3..3));
        self.costs.iter_mut().for_each(|term| term.0 *= factor);
        let mut total = builder.sum(&terms(&self.costs), constant);
        if builder.one_in(6) {
            let sum = total;
            total = builder.int((sum.min - 1, sum.max + 1), sum.values.clone());
            builder.compare(&[(factor.signum(), &sum), (-factor.signum(), &total)], "le", 0);
        }
        format!("{} {}", if factor > 0 { "minimize" } else { "maximize" }, total.name)
    }
}

/// Families. Each returns the variables that say the permutation.
impl Family {
    /// A circuit, a subcircuit, or a permutation with subtours unless a dimension rules them out.
    fn successors(&mut self) -> Vec<Var> {
        let shape = ["circuit", "circuit", "subcircuit", ""][self.builder.rng.usize(..4)];
        let allowed = self.allowed(self.size);
        let next = self.rows(&allowed, shape == "circuit");
        let previous = self.builder.one_in(4).then(|| self.inverse(&next));
        match shape {
            "" => self.builder.post("fzn_all_different_int", list(&next)),
            _ => self.builder.post(&format!("whittle_{shape}"), format!("{},{}", list(&next), self.first)),
        }
        self.add_costs(&next, previous.as_deref());
        if shape == "subcircuit" {
            for (node, var) in (self.first..).zip(&next) {
                let is_visited = self.builder.differs(var, node);
                self.costs.push((-self.builder.rng.i64(0..15), self.builder.as_int(&is_visited)));
            }
            if !self.builder.one_in(3) {
                self.builder.compare(&[(1, &next[0])], "ne", self.first);
            }
        }
        let (depots, spares_loops) = (self.builder.rng.usize(1..=self.size / 2), self.builder.rng.bool());
        for _ in 0..self.builder.rng.usize(usize::from(shape.is_empty())..3) {
            let values = self.add_dimension(&next, depots, spares_loops);
            self.costs.extend(self.builder.one_in(6).then(|| (1, values[self.size - 1].clone())));
        }
        if self.builder.one_in(3) {
            let usage = self.matrix(0);
            let usual = usage.cells().iter().sum::<i64>() / self.size as i64;
            let entries = self.entries(&next, &usage, false);
            self.builder.compare(&terms(&entries), "le", usual * 9 / 10);
        }
        next
    }

    /// Each vehicle has a start and an end in one circuit. Its number passes along its route, and limits its load.
    fn vehicles(&mut self) -> Vec<Var> {
        let (size, first) = (self.size, self.first);
        let count = if size < 7 { 1 } else { 2 };
        let (ends, customers) = (count..2 * count, 2 * count..size);
        let successors = |node| match ends.contains(&node) {
            true => vec![(node + 1) % count],
            false => (count..size).collect(),
        };
        let next = self.rows(&(0..size).map(successors).collect::<Vec<_>>(), true);
        self.builder.post("whittle_circuit", format!("{},{first}", list(&next)));
        let passing: Vec<usize> = (0..count).chain(customers.clone()).collect();
        let (times, builder) = (self.matrix(0), &mut self.builder);

        let own = |node: usize| if node < ends.end { [(node % count) as i64 + 1; 2].into() } else { (1, count as i64) };
        let numbers = builder.potentials(&(0..size).map(own).collect::<Vec<_>>(), |next| {
            passing.iter().map(|&from| (next[from], from, 0)).collect()
        });
        let windows: Vec<_> = (0..size).map(|node| (0, if node < count { 0 } else { 20 * size as i64 })).collect();
        let arrivals = builder.potentials(&windows, |next| {
            passing.iter().map(|&from| (next[from], from, times[(from, next[from])])).collect()
        });
        for &from in &passing {
            let [number, arrival] = [&numbers, &arrivals].map(|values| builder.element(&next[from], first, values));
            let time = builder.look_up(&next[from], first, &Vec::from_iter((0..size).map(|to| times[(from, to)])));
            builder.compare(&[(1, &number), (-1, &numbers[from])], "eq", 0);
            builder.compare(&[(1, &arrivals[from]), (1, &time), (-1, &arrival)], "le", 0);
        }

        let demands: Vec<i64> = customers.clone().map(|_| builder.rng.i64(0..9)).collect();
        let (total, is_packing, mut loads) = (demands.iter().sum::<i64>(), builder.rng.bool(), Vec::new());
        for number in 1..=count as i64 {
            let is_on = numbers[customers.clone()].iter().map(|var| builder.indicator(var, number));
            let carried: Vec<(i64, Var)> = demands.iter().copied().zip(is_on).collect();
            let capacity = builder.rng.i64(total / count as i64..=total);
            if is_packing {
                let load = |index| carried.iter().map(|(demand, var)| demand * var.values[index]).sum();
                loads.push(builder.int((0, capacity), (0..builder.permutations.len()).map(load).collect()));
            } else {
                builder.compare(&terms(&carried), "le", capacity);
            }
        }
        if is_packing {
            let arguments = format!("{},1,{},{demands:?}", list(&loads), list(&numbers[customers]));
            builder.post("whittle_bin_packing_load", arguments);
        }
        match builder.rng.u8(..4) {
            0 => self.add_costs(&next, None),
            1 => self.costs.extend(arrivals[ends].iter().map(|var| (builder.rng.i64(1..3), var.clone()))),
            _ => self.costs.extend(arrivals[ends].iter().map(|var| (1, var.clone()))),
        }
        next
    }

    /// The node at each position of a cycle or a path.
    fn order(&mut self) -> Vec<Var> {
        let (size, first, mut allowed) = (self.size, self.first, self.allowed(self.size));
        let has_start = self.builder.rng.bool();
        allowed[0].retain(|&node| !has_start || node == 1);
        let nodes = self.rows(&allowed, false);
        self.builder.post("fzn_all_different_int", list(&nodes));
        let (costs, builder) = (self.matrix(-2), &mut self.builder);
        let (steps, is_uniform) = (size - usize::from(builder.rng.bool()), !builder.one_in(4));
        for position in 0..steps {
            let index = builder.sum(&[(size as i64, &nodes[position]), (1, &nodes[(position + 1) % size])], 0);
            let cost = builder.look_up(&index, first * (size as i64 + 1), costs.cells());
            self.costs.push((if is_uniform { 1 } else { builder.rng.i64(1..3) }, cost));
        }
        if builder.rng.bool() {
            self.costs.push((1, builder.look_up(&nodes[size - 1], first, &costs.cells()[..size])));
        }
        nodes
    }

    /// A 0/1 variable for each arc, with the rows of Miller, Tucker and Zemlin. The depots become one node.
    fn arc_variables(&mut self) -> Vec<Var> {
        let (size, depots) = (self.size, self.builder.rng.usize(1..=self.size.saturating_sub(4).clamp(1, 3)));
        if size <= MAX_LISTED {
            self.builder.permutations = permutations(&vec![Vec::from_iter(0..size); size]);
        }
        let (hub, costs, (windows, transits)) = (depots - 1, self.matrix(-2), self.dimension(depots));
        let builder = &mut self.builder;
        let arcs: Vec<(usize, usize)> =
            costs.places().filter(|&(from, to)| from.min(to) >= hub && from != to).collect();
        let bit = |&(from, to): &(usize, usize)| {
            let is_chosen = |next: &[usize]| (0..size).any(|it| it.max(hub) == from && next[it].max(hub) == to);
            builder.choice(&[0, 1], 0, |next| is_chosen(next).into())
        };
        let bits: Vec<Var> = arcs.iter().map(bit).collect();
        let uses_all = builder.rng.bool();
        for (is_out, node) in [true, false].into_iter().flat_map(|is_out| (hub..size).map(move |it| (is_out, it))) {
            let line = arcs.iter().zip(&bits).filter(|(arc, _)| node == if is_out { arc.0 } else { arc.1 });
            let (comparison, count) =
                if node > hub { ("eq", 1) } else { (["le", "eq"][usize::from(uses_all)], depots) };
            builder.compare(&line.map(|it| (1, it.1)).collect::<Vec<_>>(), comparison, count as i64);
        }
        let values = builder.potentials(&windows, |next| {
            let arcs = (0..size).map(|from| (from.max(hub), next[from])).filter(|arc| arc.1 > hub);
            arcs.map(|(from, to)| (to, from, transits[(from, to)])).collect()
        });
        for (&(from, to), bit) in arcs.iter().zip(&bits) {
            self.costs.push((costs[(from, to)], bit.clone()));
            if to > hub {
                builder.big_m(bit, &[(1, &values[from]), (-1, &values[to])], -transits[(from, to)]);
            }
        }
        bits
    }

    fn assignment(&mut self) -> Vec<Var> {
        let height = self.builder.rng.usize(self.size.min(5)..=self.size);
        let allowed = self.allowed(height);
        let rows = self.rows(&allowed, false);
        let columns = (height == self.size && self.builder.rng.bool()).then(|| self.inverse(&rows));
        if columns.is_none() && self.builder.rng.bool() {
            self.builder.post("fzn_all_different_int", list(&rows));
        } else if columns.is_none() {
            let pairs = (0..height).flat_map(|row| (0..row).map(move |other| (row, other)));
            pairs.for_each(|(row, other)| self.builder.compare(&[(1, &rows[row]), (-1, &rows[other])], "ne", 0));
        }
        self.add_costs(&rows, columns.as_deref());
        rows
    }
}
