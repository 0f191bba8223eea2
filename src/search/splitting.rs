//! Splitting the search space into cubes, by lookahead (Heule, Kullmann, Wieringa and Biere, "Cube and conquer", 2011).
//!
//! The cubes are all the leaves of one tree, those that fail included. So they cover each assignment exactly once,
//! whatever propagation did, and the same model always gives the same cubes.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::heuristics::decision_vars;
use crate::engine::{Atom, Engine, INFINITY, View};
use crate::lower::{Lowered, lower_plainly};
use crate::model::{Bound, Cube, Model, VarId};

/// The variables that are looked at for each node, and of those, the smallest domains that are tried out. More give
/// better cubes, later.
const MAX_VARS: usize = 2000;
const MAX_TRIALS: usize = 8;
/// After this much work, nodes are split without trials; and after that much, no more.
const TRIAL_TICKS: u64 = 10_000_000;
const MAX_TICKS: u64 = 100_000_000;

/// About `count` cubes that propagation does not refute, and those that it does, in a fixed random order. Without an
/// objective they bound only output variables, so that no solution is shown by two of them.
pub fn split(model: &Model, count: usize, should_stop: &dyn Fn() -> bool) -> Vec<Cube> {
    let Ok(Lowered { engine, views, .. }) = lower_plainly(model) else { return vec![Cube::new()] };
    let mut vars = decision_vars(model, &views, &engine);
    if model.objective.is_none() {
        let mut outputs: FxHashSet<VarId> = model.output_vars().collect();
        vars = vars.into_iter().chain(model.output_vars()).filter(|var| outputs.remove(var)).collect();
    }
    vars.retain(|&var| !model.is_float(var) && !engine.domains.is_fixed(views[var.index()]));
    vars.truncate(MAX_VARS);

    let mut splitter = Splitter { began_at: engine.ticks(), engine, views, vars, entered: Cube::new() };
    let (mut open, mut cubes) = (VecDeque::from([Cube::new()]), Vec::new());
    while open.len() < count && splitter.ticks() < MAX_TICKS && !should_stop() {
        let Some(cube) = open.pop_front() else { break };
        match splitter.enter(&cube).then(|| splitter.choose()).flatten() {
            Some(bound) => open.extend([bound, !bound].map(|it| [&cube[..], &[it]].concat())),
            None => cubes.push(cube),
        }
    }
    // The small cubes come last, where dealing out spreads them too.
    fastrand::Rng::with_seed(0).shuffle(open.make_contiguous());
    open.into_iter().chain(cubes).collect()
}

pub fn atom_of(bound: Bound, views: &[View]) -> Atom {
    let view = views[bound.var.index()];
    if bound.is_upper { view.at_most(bound.value) } else { view.at_least(bound.value + 1) }
}

struct Splitter {
    engine: Engine,
    views: Vec<View>,
    vars: Vec<VarId>,
    /// The engine's decisions.
    entered: Cube,
    began_at: u64,
}

impl Splitter {
    fn ticks(&self) -> u64 {
        self.engine.ticks() - self.began_at
    }

    /// Returns whether propagation leaves the cube open.
    fn enter(&mut self, cube: &[Bound]) -> bool {
        let common = self.entered.iter().zip(cube).take_while(|(a, b)| a == b).count();
        self.entered.truncate(common);
        self.engine.backtrack(common);
        cube[common..].iter().all(|&bound| {
            let atom = atom_of(bound, &self.views);
            let is_open = !self.engine.domains.refutes(atom) && {
                self.engine.decide(atom);
                self.engine.propagate().is_ok()
            };
            self.entered.extend(is_open.then_some(bound));
            is_open
        })
    }

    /// The halving whose two sides imply the most.
    fn choose(&mut self) -> Option<Bound> {
        let domains = &self.engine.domains;
        let halving = |&var: &VarId| {
            let view = self.views[var.index()];
            let (min, max) = domains.bounds(view);
            let bound = || Bound { var, value: min.midpoint(max).min(max - 1), is_upper: true };
            (-INFINITY < min && min < max && max < INFINITY).then(|| (domains.size(view), bound()))
        };
        let mut halvings: Vec<(u64, Bound)> = self.vars.iter().filter_map(halving).collect();
        self.engine.charge(self.vars.len());
        halvings.sort_by_key(|&(size, _)| size);
        if self.ticks() > TRIAL_TICKS {
            return halvings.first().map(|&(_, bound)| bound);
        }
        let tried = halvings.iter().take(MAX_TRIALS).rev().map(|&(_, bound)| bound);
        tried.max_by_key(|&bound| self.engine.split_score(atom_of(bound, &self.views)))
    }
}
