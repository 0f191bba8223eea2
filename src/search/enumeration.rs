//! Moving on from a solution so that no assignment of the output variables comes twice.
//!
//! The tree's path is extended to the solution along atoms that the outputs decide, and then advanced. That takes
//! no memory for each solution. Only where the annotations branch on hidden variables, whose order must be kept,
//! where the search makes several passes, or where outputs are continuous, can an assignment return; then a set of
//! those seen filters it.

use rustc_hash::FxHashSet;

use super::tree::Tree;
use crate::continuous::{ContinuousValues, Isolation};
use crate::engine::{Atom, Base, Domains, View};
use crate::model::{Tolerances, key_of};

pub struct Enumeration {
    /// The discrete ones.
    outputs: Vec<View>,
    pub continuous_outputs: FxHashSet<Base>,
    /// The variables whose decisions stay on the path, as canonical bases.
    followed: FxHashSet<Base>,
    /// The output values seen so far, if one can return.
    seen: Option<FxHashSet<Box<[i64]>>>,
}

impl Enumeration {
    /// `annotated` has the variables on which the order of decisions must be kept.
    pub fn new(mut outputs: Vec<View>, annotated: &[View], domains: &Domains) -> Self {
        let continuous_outputs: FxHashSet<Base> =
            outputs.iter().map(|view| view.base()).filter(|&base| domains.is_continuous(base)).collect();
        outputs.retain(|&view| !domains.is_fixed(view) && !domains.is_continuous(view.base()));
        let mut followed: FxHashSet<Base> = outputs.iter().map(|view| view.base().canonical()).collect();
        let is_hidden = |view: &&View| !domains.is_fixed(**view) && !is_about(&followed, view.base(), domains);
        let hidden: Vec<Base> = annotated.iter().filter(is_hidden).map(|view| view.base().canonical()).collect();
        followed.extend(&hidden);
        let can_return = !hidden.is_empty() || !continuous_outputs.is_empty();
        Self { outputs, continuous_outputs, followed, seen: can_return.then(FxHashSet::default) }
    }

    /// The values of the outputs in the solution at hand, where continuous ones are rounded to the tolerance.
    pub fn outputs(&self, domains: &Domains, floats: &ContinuousValues, tolerances: Tolerances) -> Box<[i64]> {
        let continuous = self.continuous_outputs.iter().map(|base| cell_of(floats[base], tolerances));
        self.outputs.iter().map(|&view| domains.min(view)).chain(continuous).collect()
    }

    /// Whether a solution with these outputs is new.
    pub fn admit(&mut self, outputs: impl FnOnce(&Self) -> Box<[i64]>, tree: &Tree) -> bool {
        if self.seen.is_none() && !tree.is_in_passes {
            return true;
        }
        let outputs = outputs(self);
        self.seen.get_or_insert_default().insert(outputs)
    }

    /// The atoms that give the discrete outputs their values in the solution at hand.
    pub fn fixings(&self, domains: &Domains) -> impl Iterator<Item = Atom> {
        self.outputs.iter().flat_map(|&view| domains.equality_atoms(view, domains.min(view)))
    }

    /// Moves the tree past the solution in its engine, and past all others with the same discrete outputs to which
    /// the isolation applies.
    pub fn step(&self, tree: &mut Tree, is_new: bool, Isolation { premises, neighbourhood }: Isolation) {
        let domains = &tree.engine.domains;
        let fixings: Vec<Atom> = self.fixings(domains).chain(premises).collect();
        if !is_new && tree.learning && !tree.is_in_passes && neighbourhood.is_empty() {
            // A learned clause cuts off this assignment's other completions, and is forgotten in time.
            return tree.reject(&fixings);
        }

        let (decisions, settled) = (tree.engine.decisions(), tree.path.kept());
        let fixed_at = match neighbourhood.is_empty() {
            true => fixings.iter().map(|&atom| domains.level_of(atom)).max().unwrap_or(0),
            false => decisions.len(),
        };
        if tree.is_in_passes {
            neighbourhood.iter().for_each(|&atom| tree.path.push(atom, false));
            return tree.leave_subtree(fixed_at + neighbourhood.len());
        }
        let followed =
            decisions.iter().skip(settled).take_while(|atom| is_about(&self.followed, atom.base, domains)).count();
        let depth = fixed_at.min(settled + followed);
        tree.path.truncate(depth);
        decisions[tree.path.len()..depth].iter().for_each(|&atom| tree.path.push(atom, false));
        let later = fixings.into_iter().filter(|&atom| domains.level_of(atom) > depth);
        later.chain(neighbourhood).for_each(|atom| tree.path.push(atom, false));
        tree.path.keep();
        tree.engine.backtrack(depth);
        tree.leave_subtree(tree.path.len());
    }
}

fn is_about(bases: &FxHashSet<Base>, base: Base, domains: &Domains) -> bool {
    bases.contains(&base.canonical()) || bases.contains(&domains.subject(base))
}

/// The same for values that differ by rounding errors only, unless they straddle a border. No simple fraction does.
fn cell_of(value: f64, tolerances: Tolerances) -> i64 {
    let width = tolerances.margin(value).log2().floor().exp2();
    key_of((value / width + std::f64::consts::FRAC_1_PI).floor() * width)
}
