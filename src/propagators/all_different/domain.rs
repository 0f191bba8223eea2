//! Matching and strongly connected components, on bit sets (Régin, "A filtering algorithm for constraints of difference
//! in CSPs", 1994). Domain consistent.
//!
//! The matching survives from run to run, and only broken pairs are repaired. The graph has a node for each value,
//! and an edge from a matched value to every value in its variable's domain.

use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View, because,
    lazily,
};

const FREE: usize = usize::MAX;

#[derive(Clone)]
pub struct AllDifferentDomain {
    /// A row for each variable, with the literal that it takes each value.
    lits: Box<[Lit]>,
    value_count: usize,
    /// The words in a set of values.
    width: usize,
    /// The first of the cells that hold each variable's set of values.
    domains: Cell,
    has_run: bool,
    /// By variable.
    value_of: Vec<usize>,
    /// By value.
    owner: Vec<usize>,
    previous_matching: Vec<usize>,
    /// By value: the variable from which the search for a free value reached it.
    reached_from: Vec<usize>,
    stack: Vec<usize>,
    /// Sets of values for the searches.
    seen: Vec<u64>,
    remaining: Vec<u64>,
    component: Vec<u64>,
}

fn has(set: &[u64], value: usize) -> bool {
    set[value / 64] >> (value % 64) & 1 == 1
}

fn toggle(set: &mut [u64], value: usize) {
    set[value / 64] ^= 1 << (value % 64);
}

fn members(word_index: usize, word: u64) -> impl Iterator<Item = usize> {
    let words = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
    words.take_while(|&word| word != 0).map(move |word| 64 * word_index + word.trailing_zeros() as usize)
}

impl AllDifferentDomain {
    /// A variable with more than `max_size` values is tracked on the values of the others only, and gets a private
    /// value for all the rest. Such variables need value propagation beside this.
    pub fn new(vars: &[View], max_size: u64, domains: &mut Domains) -> Self {
        let (narrow, wide): (Vec<usize>, Vec<usize>) =
            (0..vars.len()).partition(|&i| domains.size(vars[i]) <= max_size);
        let mut values: Vec<i64> = narrow.iter().flat_map(|&index| domains.values(vars[index])).collect();
        values.sort_unstable();
        values.dedup();
        let value_count = values.len() + wide.len();
        let mut lits = Vec::with_capacity(vars.len() * value_count);
        for (index, &var) in vars.iter().enumerate() {
            lits.extend(
                values.iter().map(|&v| if domains.contains(var, v) { domains.equals(var, v) } else { Lit::FALSE }),
            );
            lits.extend(wide.iter().map(|&owner| Lit::constant(owner == index)));
        }
        let width = value_count.div_ceil(64);
        Self {
            lits: lits.into(),
            value_count,
            width,
            domains: domains.new_cells(vec![0; vars.len() * width]),
            has_run: false,
            value_of: vec![FREE; vars.len()],
            owner: vec![FREE; value_count],
            previous_matching: Vec::new(),
            reached_from: vec![FREE; value_count],
            stack: Vec::new(),
            seen: vec![0; width],
            remaining: vec![0; width],
            component: vec![0; width],
        }
    }

    #[inline(always)]
    fn word(&self, var: usize, word: usize, domains: &Domains) -> u64 {
        domains.cell(self.domains.plus(var * self.width + word)) as u64
    }

    /// Records whether a variable may take a value, and returns whether that is news.
    #[inline(always)]
    fn record(&self, var: usize, value: usize, possible: bool, ctx: &mut Context) -> bool {
        let (cell, bit) = (self.domains.plus(var * self.width + value / 64), 1 << (value % 64));
        let word = ctx.cell(cell);
        ctx.set_cell(cell, if possible { word | bit } else { word & !bit });
        word != ctx.cell(cell)
    }

    /// Brings the sets of values up to date, and returns whether they changed.
    fn read_changes(&mut self, ctx: &mut Context) -> bool {
        let mut changed = !std::mem::replace(&mut self.has_run, true);
        if changed {
            for (index, &lit) in self.lits.iter().enumerate() {
                self.record(index / self.value_count, index % self.value_count, !ctx.is_false(lit), ctx);
            }
        }
        let value_count = self.value_count as u32;
        for &index in ctx.notes() {
            changed |= self.record((index / value_count) as usize, (index % value_count) as usize, false, ctx);
        }
        changed
    }

    /// Rematches the variables that lost their value. After a failure the old matching returns, since
    /// explanations need one that is complete.
    fn repair_matching(&mut self, ctx: &mut Context) -> Outcome {
        self.previous_matching.clear();
        for var in 0..self.value_of.len() {
            let value = self.value_of[var];
            if value != FREE && self.word(var, value / 64, ctx) >> (value % 64) & 1 == 1 {
                continue;
            }
            if self.previous_matching.is_empty() {
                self.previous_matching.extend_from_slice(&self.value_of);
            }
            if value != FREE {
                (self.owner[value], self.value_of[var]) = (FREE, FREE);
            }
            if !self.augment(var, ctx) {
                let outside = (0..self.value_count).filter(|&value| !has(&self.seen, value));
                let lost = outside.flat_map(|value| self.stack.iter().map(move |var| (var, value)));
                let reason: Vec<Atom> =
                    lost.map(|(var, value)| (!self.lits[var * self.value_count + value]).atom()).collect();
                self.value_of.copy_from_slice(&self.previous_matching);
                self.owner.fill(FREE);
                self.value_of
                    .iter()
                    .zip(0..)
                    .filter(|(value, _)| **value != FREE)
                    .for_each(|(&v, var)| self.owner[v] = var);
                return ctx.fail(because(reason));
            }
        }
        Ok(())
    }

    /// Breadth-first search for a free value. On failure, `stack` has more variables than `seen` has values.
    fn augment(&mut self, start: usize, domains: &Domains) -> bool {
        self.seen.fill(0);
        self.stack.clear();
        self.stack.push(start);
        let mut next = 0;
        while let Some(&var) = self.stack.get(next) {
            next += 1;
            for word in 0..self.width {
                for value in members(word, self.word(var, word, domains) & !self.seen[word]) {
                    toggle(&mut self.seen, value);
                    self.reached_from[value] = var;
                    if self.owner[value] == FREE {
                        let mut value = value;
                        while value != FREE {
                            self.owner[value] = self.reached_from[value];
                            value = std::mem::replace(&mut self.value_of[self.reached_from[value]], value);
                        }
                        return true;
                    }
                    self.stack.push(self.owner[value]);
                }
            }
        }
        false
    }

    /// Moves to `component` every value of `seen` that can reach `component`.
    fn absorb_predecessors(&mut self, domains: &Domains) {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for word in 0..self.width {
                for value in members(word, self.seen[word]) {
                    let var = self.owner[value];
                    if (0..self.width).any(|word| self.word(var, word, domains) & self.component[word] != 0) {
                        toggle(&mut self.seen, value);
                        toggle(&mut self.component, value);
                        grew = true;
                    }
                }
            }
        }
    }

    /// Sets `seen` to the remaining values that `root` can reach.
    fn reach_from(&mut self, root: usize, domains: &Domains) {
        self.seen.fill(0);
        toggle(&mut self.seen, root);
        self.stack.clear();
        self.stack.push(root);
        while let Some(value) = self.stack.pop() {
            for word in 0..self.width {
                let new = self.word(self.owner[value], word, domains) & self.remaining[word] & !self.seen[word];
                self.seen[word] |= new;
                self.stack.extend(members(word, new));
            }
        }
    }

    /// Confines the variables matched in `component` to it, and takes it out of `remaining`.
    fn close_component(&mut self, ctx: &mut Context) -> Outcome {
        for word in 0..self.width {
            self.remaining[word] &= !self.component[word];
            for var in members(word, self.component[word]).map(|value| self.owner[value]).filter(|&var| var != FREE) {
                for word in 0..self.width {
                    for value in members(word, self.word(var, word, ctx) & !self.component[word]) {
                        self.record(var, value, false, ctx);
                        ctx.infer(!self.lits[var * self.value_count + value], lazily(value))?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Propagator for AllDifferentDomain {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.lits.iter().zip(0..).for_each(|(&lit, index)| on.on_true(!lit, Signal::Note(index)));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if !self.read_changes(ctx) {
            return Ok(());
        }
        self.repair_matching(ctx)?;

        // The free values and all that reach them act as one component.
        self.seen.fill(0);
        self.component.fill(0);
        for (value, &owner) in self.owner.iter().enumerate() {
            toggle(if owner == FREE { &mut self.component } else { &mut self.seen }, value);
        }
        if self.value_count > self.value_of.len() {
            self.absorb_predecessors(ctx);
        }
        self.remaining.copy_from_slice(&self.seen);
        self.close_component(ctx)?;

        for word in 0..self.width {
            while let Some(root) = members(word, self.remaining[word]).next() {
                self.reach_from(root, ctx);
                self.component.fill(0);
                toggle(&mut self.component, root);
                toggle(&mut self.seen, root);
                self.absorb_predecessors(ctx);
                self.close_component(ctx)?;
            }
        }
        Ok(())
    }

    /// The value belongs to a Hall set: all that it reaches. Any later matching finds the same set.
    fn explain(&mut self, tag: u32, _needed: Atom, why: &mut Explainer) {
        let row = |value: usize| &self.lits[self.owner[value] * self.value_count..][..self.value_count];
        self.seen.fill(0);
        toggle(&mut self.seen, tag as usize);
        self.stack.clear();
        self.stack.push(tag as usize);
        let mut next = 0;
        while let Some(&reached) = self.stack.get(next) {
            next += 1;
            for (value, &lit) in row(reached).iter().enumerate() {
                if !has(&self.seen, value) && !why.is_false(lit) {
                    toggle(&mut self.seen, value);
                    self.stack.push(value);
                }
            }
        }
        if let [only] = self.stack[..]
            && why.is_false(!row(only)[only])
        {
            return why.add(row(only)[only]);
        }
        for &reached in &self.stack {
            let outside =
                row(reached).iter().enumerate().filter(|&(value, &lit)| !has(&self.seen, value) && lit != Lit::FALSE);
            why.add_all(outside.map(|(_, &lit)| (!lit).atom()));
        }
    }
}
