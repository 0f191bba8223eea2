//! Cubes: parts of the search space, each given by a few bounds.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Comparison, Model, Reification, Relation, Term, VarId};

/// `var <= value`, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub var: VarId,
    pub value: i64,
    pub is_upper: bool,
}

impl std::ops::Not for Bound {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_upper: !self.is_upper, ..self }
    }
}

/// The branches from the root of a binary tree to a leaf.
pub type Cube = Vec<Bound>;

impl Model {
    /// Keeps only the solutions in these leaves of one tree. A clause cuts off each branch that leads to none of them.
    pub fn restrict_to(&mut self, cubes: Vec<Cube>) {
        let prefixes = || cubes.iter().flat_map(|cube| (1..=cube.len()).map(|length| &cube[..length]));
        let mut settled: FxHashSet<Cube> = prefixes().map(Vec::from).collect();
        let mut booleans = FxHashMap::default();
        for prefix in prefixes() {
            let mut sibling = prefix.to_vec();
            sibling[prefix.len() - 1] = !sibling[prefix.len() - 1];
            if !settled.insert(sibling.clone()) {
                continue;
            }
            let (mut positive, mut negative) = (Vec::new(), Vec::new());
            for Bound { var, value, is_upper } in sibling {
                let boolean = *booleans.entry((var, value)).or_insert_with(|| self.reify_at_most(var, value));
                if is_upper { negative.push(boolean) } else { positive.push(boolean) }
            }
            self.add(Relation::Clause { positive: positive.into(), negative: negative.into() }, Reification::Always);
        }
        if cubes.is_empty() {
            self.add(Relation::Clause { positive: [].into(), negative: [].into() }, Reification::Always);
        }
        self.plan.cubes = cubes;
    }

    fn reify_at_most(&mut self, var: VarId, value: i64) -> VarId {
        let (boolean, terms) = (self.add_boolean(), [Term { coefficient: 1, var }].into());
        self.add(Relation::Linear { terms, comparison: Comparison::AtMost, rhs: value }, Reification::Iff(boolean));
        boolean
    }
}
