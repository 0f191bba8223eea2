//! Moving on from a solution so that no assignment of the output variables comes twice.
//!
//! The tree's path is extended to the solution along atoms that the outputs decide, and then advanced. That takes
//! no memory for each solution. Only where the annotations branch on hidden variables, whose order must be kept,
//! or where the search makes several passes, can an assignment return; then a set of those seen filters it.

use rustc_hash::FxHashSet;

use super::tree::Tree;
use crate::engine::{Atom, Base, Domains, View};

pub struct Enumeration {
    outputs: Vec<View>,
    /// The variables whose decisions stay on the path, as canonical bases.
    followed: FxHashSet<Base>,
    /// The output values seen so far, if `followed` has hidden variables.
    seen: Option<FxHashSet<Box<[i64]>>>,
}

impl Enumeration {
    /// `annotated` has the variables on which the order of decisions must be kept.
    pub fn new(mut outputs: Vec<View>, annotated: &[View], domains: &Domains) -> Self {
        outputs.retain(|&view| !domains.is_fixed(view) && !domains.is_continuous(view.base()));
        let mut followed: FxHashSet<Base> = outputs.iter().map(|view| view.base().canonical()).collect();
        let is_hidden = |view: &&View| !domains.is_fixed(**view) && !is_about(&followed, view.base(), domains);
        let hidden: Vec<Base> = annotated.iter().filter(is_hidden).map(|view| view.base().canonical()).collect();
        followed.extend(&hidden);
        Self { outputs, followed, seen: (!hidden.is_empty()).then(FxHashSet::default) }
    }

    /// The values of the discrete outputs in the solution at hand.
    pub fn outputs(&self, domains: &Domains) -> Box<[i64]> {
        self.outputs.iter().map(|&view| domains.min(view)).collect()
    }

    /// Whether the solution in the tree's engine is new. Either way, the tree moves past it.
    pub fn step(&mut self, tree: &mut Tree) -> bool {
        let domains = &tree.engine.domains;
        let values = self.outputs(domains);
        if tree.is_in_passes {
            self.seen.get_or_insert_default();
        }
        let fixings: Vec<Atom> =
            self.outputs.iter().zip(&values).flat_map(|(&view, &value)| domains.equality_atoms(view, value)).collect();
        let is_new = self.seen.as_mut().is_none_or(|seen| seen.insert(values));
        if !is_new && tree.learning && !tree.is_in_passes {
            // A learned clause cuts off this assignment's other completions, and is forgotten in time.
            tree.reject(&fixings);
            return false;
        }

        let decisions = tree.engine.decisions();
        let fixed_at = fixings.iter().map(|&atom| domains.level_of(atom)).max().unwrap_or(0);
        if tree.is_in_passes {
            tree.leave_subtree(fixed_at);
            return is_new;
        }
        let settled = tree.path.kept();
        let followed =
            decisions.iter().skip(settled).take_while(|atom| is_about(&self.followed, atom.base, domains)).count();
        let depth = fixed_at.min(settled + followed);
        tree.path.truncate(depth);
        decisions[tree.path.len()..depth].iter().for_each(|&atom| tree.path.push(atom, false));
        fixings.into_iter().filter(|&atom| domains.level_of(atom) > depth).for_each(|atom| tree.path.push(atom, false));
        tree.path.keep();
        tree.engine.backtrack(depth);
        tree.leave_subtree(tree.path.len());
        is_new
    }
}

fn is_about(bases: &FxHashSet<Base>, base: Base, domains: &Domains) -> bool {
    bases.contains(&base.canonical()) || bases.contains(&domains.subject(base))
}
