//! Routings and assignments in many spellings, with side constraints.
//!
//! Each variable beside the permutation has one value, or is best at its least, so one solution for each permutation
//! is enough to find the optimum.

use fastrand::Rng;

use super::builder::{Builder, Var, list, permutations};
use super::parts::{Family, MAX_LISTED, terms};
use crate::model::{Assignment, Model};
use crate::random_models::read;

pub struct Instance {
    pub text: String,
    pub model: Model,
    /// Empty beyond [`MAX_LISTED`].
    pub solutions: Vec<Assignment>,
}

impl Instance {
    pub fn new(seed: u64, size: usize) -> Self {
        let mut builder = Builder::new(Rng::with_seed(seed));
        let (first, has_floats) = ([1, 1, 0, -2][builder.rng.usize(..4)], builder.one_in(5));
        let mut family = Family { builder, size, first, costs: Vec::new(), float_costs: has_floats.then(Vec::new) };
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

/// Each returns the variables that say the permutation.
impl Family {
    /// A circuit, a subcircuit, or a permutation with subtours unless a dimension rules them out.
    fn successors(&mut self) -> Vec<Var> {
        let shape = ["circuit", "circuit", "subcircuit", "walk", ""][self.builder.rng.usize(..5)];
        let allowed = self.allowed(self.size);
        let next = self.rows(&allowed, shape == "circuit");
        let previous = self.builder.one_in(4).then(|| self.inverse(&next));
        match shape {
            "walk" => self.add_walk(&next),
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
            self.add_budget(&next);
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
        let (mut indices, first_index) = (Vec::new(), first * (size as i64 + 1));
        for position in 0..steps {
            let index = builder.sum(&[(size as i64, &nodes[position]), (1, &nodes[(position + 1) % size])], 0);
            let weight = if is_uniform { 1 } else { builder.rng.i64(1..3) };
            match &mut self.float_costs {
                Some(floats) => floats.push(builder.float_look_up(&index, first_index, costs.cells())),
                None => self.costs.push((weight, builder.look_up(&index, first_index, costs.cells()))),
            }
            indices.push(index);
        }
        if builder.rng.bool() {
            self.costs.push((1, builder.look_up(&nodes[size - 1], first, &costs.cells()[..size])));
        }
        if builder.rng.bool() {
            let (windows, transits) = self.dimension(1);
            let (builder, mut time) = (&mut self.builder, None::<Var>);
            let (opens, closes): (Vec<i64>, Vec<i64>) = windows.iter().map(|it| (it.0, it.1.max(windows[1].1))).unzip();
            for (position, node) in nodes.iter().enumerate() {
                let [open, close] = [&opens, &closes].map(|bounds| builder.look_up(node, first, bounds));
                let arrival = time.map_or(open.clone(), |before| {
                    let transit = builder.look_up(&indices[position - 1], first_index, transits.cells());
                    builder.sum(&[(1, &before), (1, &transit)], 0)
                });
                let start = builder.maximum(&arrival, &open);
                builder.compare(&[(1, &start), (-1, &close)], "le", 0);
                time = Some(start);
            }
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
        if self.builder.one_in(4) {
            return self.optional_assignment();
        }
        let allowed = self.allowed(height);
        let rows = self.rows(&allowed, false);
        let columns = (height == self.size && self.builder.rng.bool()).then(|| self.inverse(&rows));
        if columns.is_none() && self.builder.rng.bool() {
            self.builder.post("fzn_all_different_int", list(&rows));
        } else if columns.is_none() {
            let pairs = (0..height).flat_map(|row| (0..row).map(move |other| (row, other)));
            pairs.for_each(|(row, other)| self.builder.compare(&[(1, &rows[row]), (-1, &rows[other])], "ne", 0));
        }
        if self.builder.one_in(3) {
            self.add_column_costs(&rows)
        } else {
            self.add_costs(&rows, columns.as_deref())
        }
        (0..self.builder.rng.usize(..3)).for_each(|_| self.add_budget(&rows));
        rows
    }

    /// Any number of rows may take the first column. For brute force, each has a further column in its place.
    fn optional_assignment(&mut self) -> Vec<Var> {
        let (size, builder) = (self.size, &mut self.builder);
        if size <= MAX_LISTED {
            builder.permutations =
                permutations(&Vec::from_iter((0..4).map(|row| (1..size).chain([size + row]).collect())));
        }
        let row = |row: usize| {
            builder.choice(&Vec::from_iter(0..size), self.first, |it| if it[row] < size { it[row] } else { 0 })
        };
        let rows: Vec<Var> = (0..4).map(row).collect();
        builder.post("fzn_alldifferent_except", format!("{},{{{}}}", list(&rows), self.first));
        self.add_costs(&rows, None);
        (0..self.builder.rng.usize(..2)).for_each(|_| self.add_budget(&rows));
        rows
    }
}
