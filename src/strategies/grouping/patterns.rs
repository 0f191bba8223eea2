//! Bin packing by the linear program over all ways to fill a bin (Gilmore and Gomory, "A linear programming approach
//! to the cutting-stock problem", 1961), and by dives that fix its most used patterns.
//!
//! The program is solved in its dual form, where a size has a value and a pattern is a row. The bound is exact
//! whatever the simplex does: the values are rounded to integers, and a knapsack finds the most that one bin holds.

use std::cmp::Reverse;

use fastrand::Rng;

use crate::combinatorial::{KnapsackItem, best_knapsack};
use crate::lp::{Column, Limits, Row, Simplex, Status};

/// What a value of 1 is rounded to.
const UNIT: f64 = (1 << 26) as f64;
/// A pattern worth no more than this share above 1 is not worth a row.
const TOLERANCE: f64 = 1e-6;
/// The ticks that one knapsack may take.
const PRICING_TICKS: usize = 3_000_000;
/// The work of the simplex that takes as long as a tick.
const WORK_PER_TICK: u64 = 8;

/// Kinds of items, each with a number of copies.
type Pattern = Vec<(usize, i64)>;

/// The items of one size.
struct Kind {
    size: i64,
    items: Vec<usize>,
}

/// What one search for a missing pattern has shown.
struct Pricing {
    /// The items that are left need at least this many bins.
    needed: usize,
    /// Whether no pattern is missing.
    is_solved: bool,
    ticks: usize,
}

pub struct Patterns {
    /// No packing has fewer bins.
    pub bound: usize,
    /// From the largest.
    kinds: Vec<Kind>,
    capacity: i64,
    /// By row.
    patterns: Vec<Pattern>,
    simplex: Simplex,
    /// The bins of the dive in hand, and by kind the copies that they leave.
    fixed: Vec<Pattern>,
    left: Vec<i64>,
    dives: usize,
    /// Whether the greedy completion of these bins is still to be tried.
    is_fresh: bool,
}

impl Patterns {
    /// Each item fits the capacity, which is positive.
    pub fn new(sizes: &[i64], capacity: i64) -> Self {
        let mut items: Vec<usize> = (0..sizes.len()).collect();
        items.sort_by_key(|&item| Reverse(sizes[item]));
        let runs = items.chunk_by(|&a, &b| sizes[a] == sizes[b]);
        let kinds: Vec<Kind> = runs.map(|run| Kind { size: sizes[run[0]], items: run.to_vec() }).collect();
        let column = |kind: &Kind| Column { cost: 0.0, lower: 0.0, upper: f64::from(kind.size > 0) };
        let simplex = Simplex::new(kinds.iter().map(column), &[]);
        let mut this = Self {
            bound: 0,
            kinds,
            capacity,
            patterns: vec![],
            simplex,
            fixed: vec![],
            left: vec![],
            dives: 0,
            is_fresh: true,
        };
        this.start_dive();
        let mut greedy = this.first_fit();
        greedy.dedup();
        greedy.into_iter().for_each(|pattern| this.add(pattern));
        this
    }

    /// Works until it has the bin of each item with at most this many bins, or the ticks are spent.
    pub fn pack(&mut self, wanted: usize, ticks_left: &mut usize, rng: &mut Rng) -> Option<Vec<usize>> {
        while *ticks_left > 0 && self.bound <= wanted {
            if std::mem::take(&mut self.is_fresh) {
                let rest = self.first_fit();
                *ticks_left = ticks_left.saturating_sub(10 + rest.len() * self.kinds.len() / 2);
                if self.fixed.len() + rest.len() <= wanted {
                    return Some(self.bins_of_items(&rest));
                }
            }
            let Pricing { needed, is_solved, ticks } = self.add_best_pattern();
            *ticks_left = ticks_left.saturating_sub(ticks);
            if self.fixed.is_empty() {
                self.bound = self.bound.max(needed);
            }
            if self.fixed.len() + needed > wanted || is_solved && !self.fix_patterns(rng) {
                self.dives += 1;
                self.start_dive();
            }
        }
        None
    }

    fn start_dive(&mut self) {
        self.fixed.clear();
        self.left = self.kinds.iter().map(|kind| kind.items.len() as i64).collect();
        self.update_demands();
    }

    fn update_demands(&mut self) {
        self.left.iter().enumerate().for_each(|(kind, &left)| self.simplex.set_cost(kind, -left as f64));
        self.is_fresh = true;
    }

    fn add(&mut self, pattern: Pattern) {
        let terms = pattern.iter().map(|&(kind, copies)| (copies as f64, kind)).collect();
        self.simplex.add_row(&Row::at_most(terms, 1.0));
        self.patterns.push(pattern);
    }

    fn add_best_pattern(&mut self) -> Pricing {
        let (before, mut ticks_left) = (self.simplex.work(), PRICING_TICKS);
        let status = self.simplex.solve(Limits { iterations: 1000, ..Limits::NONE });
        let item = |kind: usize| {
            let profit = (self.simplex.value(kind).clamp(0.0, 1.0) * UNIT) as i64;
            let item = KnapsackItem { weight: self.kinds[kind].size, profit, copies: self.left[kind] };
            (item.profit > 0 && item.weight > 0).then_some((kind, item))
        };
        let (kinds, items): (Vec<usize>, Vec<KnapsackItem>) = (0..self.kinds.len()).filter_map(item).unzip();
        let best = best_knapsack(&items, self.capacity, &mut ticks_left);
        let ticks = 50 + PRICING_TICKS - ticks_left + ((self.simplex.work() - before) / WORK_PER_TICK) as usize;
        let Some((most, copies)) = best.filter(|best| best.0 > 0) else {
            return Pricing { needed: 0, is_solved: true, ticks };
        };
        let total: i64 = items.iter().map(|item| item.profit * item.copies).sum();
        let is_missing = status == Status::Optimal && most as f64 > UNIT * (1.0 + TOLERANCE);
        if is_missing {
            self.add(kinds.into_iter().zip(copies).filter(|it| it.1 > 0).collect());
        }
        let needed = num_integer::div_ceil(total, most) as usize;
        Pricing { needed, is_solved: !is_missing && status != Status::Interrupted, ticks }
    }

    /// Fixes the patterns that are used in whole, or else the most used. Returns whether that placed an item.
    fn fix_patterns(&mut self, rng: &mut Rng) -> bool {
        let (count, noise) = (self.fixed.len(), if self.dives == 0 { 0.0 } else { 0.5 });
        let mut used: Vec<(f64, usize)> = self.simplex.duals().map(|(dual, row)| (-dual, row)).collect();
        used.retain(|it| it.0 > TOLERANCE);
        used.iter_mut()
            .filter(|it| it.0 < 1.0 - TOLERANCE || self.dives > 0)
            .for_each(|it| it.0 *= 1.0 - noise * rng.f64());
        used.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (uses, row) in used {
            for _ in 0..((uses + TOLERANCE) as usize).max(usize::from(self.fixed.len() == count)) {
                let taken = self.patterns[row].iter().map(|&(kind, copies)| (kind, copies.min(self.left[kind])));
                let pattern: Pattern = taken.filter(|it| it.1 > 0).collect();
                pattern.iter().for_each(|&(kind, copies)| self.left[kind] -= copies);
                self.fixed.extend((!pattern.is_empty()).then_some(pattern));
            }
        }
        self.update_demands();
        self.fixed.len() > count
    }

    /// Packs what is left by first fit, from the largest item.
    fn first_fit(&self) -> Vec<Pattern> {
        let (mut left, mut bins) = (self.left.clone(), Vec::new());
        while let Some(first) = left.iter().position(|&copies| copies > 0) {
            let (mut room, mut pattern) = (self.capacity, Pattern::new());
            for (kind, &Kind { size, .. }) in self.kinds.iter().enumerate().skip(first) {
                if left[kind] > 0 && size <= room {
                    let copies = left[kind].min(room.checked_div(size).unwrap_or(i64::MAX));
                    (room, left[kind]) = (room - copies * size, left[kind] - copies);
                    pattern.push((kind, copies));
                }
            }
            bins.push(pattern);
        }
        bins
    }

    fn bins_of_items(&self, rest: &[Pattern]) -> Vec<usize> {
        let mut bins = vec![0; self.kinds.iter().map(|kind| kind.items.len()).sum()];
        let mut items: Vec<_> = self.kinds.iter().map(|kind| kind.items.iter()).collect();
        for (bin, pattern) in self.fixed.iter().chain(rest).enumerate() {
            for &(kind, copies) in pattern {
                items[kind].by_ref().take(copies as usize).for_each(|&item| bins[item] = bin);
            }
        }
        bins
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By subset: the fewest bins, and then the least load of the last one.
    fn fewest_bins(sizes: &[i64], capacity: i64) -> usize {
        let mut best = vec![(1, 0)];
        for set in 1..1_usize << sizes.len() {
            let with_last = |item: usize| match best[set ^ 1 << item] {
                (bins, load) if load + sizes[item] <= capacity => (bins, load + sizes[item]),
                (bins, _) => (bins + 1, sizes[item]),
            };
            best.extend((0..sizes.len()).filter(|item| set >> item & 1 == 1).map(with_last).min());
        }
        best[best.len() - 1].0
    }

    #[test]
    fn packs_and_bounds_as_brute_force_does() {
        let mut proven = 0;
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let (capacity, least) = (rng.i64(20..60), rng.i64(0..12));
            let sizes: Vec<i64> = (0..11).map(|_| rng.i64(least..capacity * 2 / 3)).collect();
            let (mut patterns, fewest) = (Patterns::new(&sizes, capacity), fewest_bins(&sizes, capacity));
            let (bins, mut loads) = (patterns.pack(fewest, &mut 1_000_000, rng).unwrap(), vec![0; fewest]);
            bins.iter().zip(&sizes).for_each(|(&bin, size)| loads[bin] += size);
            assert!(loads.iter().all(|&load| load <= capacity));
            assert_eq!(patterns.pack(fewest - 1, &mut 100_000, rng), None);
            assert!(patterns.bound <= fewest);
            proven += usize::from(patterns.bound == fewest);
        }
        assert!(proven > 290, "{proven}");
    }
}
