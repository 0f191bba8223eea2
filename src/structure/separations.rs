//! Pairs of times that are kept apart: `x + a <= y \/ y + b <= x`, always or while some tasks take place.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::aliases::{Aliased, Aliases, Literal};
use crate::model::{Comparison, Relation, VarId};

/// Each root with how long after it the other one is, at least, if that is later.
pub type Ends = [(VarId, i64); 2];

/// It holds unless one of these does.
type Excuses = SmallVec<[Literal; 2]>;

#[derive(Default)]
pub struct Separations {
    all: Vec<(Ends, Excuses)>,
    /// By the two roots, the lesser first: indices into `all`.
    by_pair: FxHashMap<[VarId; 2], SmallVec<[usize; 1]>>,
}

impl Separations {
    pub fn read(aliased: &Aliased) -> Self {
        let (aliases, mut this) = (&aliased.aliases, Self::default());
        let mut precedences: FxHashMap<Literal, (VarId, VarId, i64)> = FxHashMap::default();
        for constraint in aliased.constraints() {
            if let Some(control) = constraint.reification.control()
                && let Some((x, y, rhs @ ..0)) = aliases.as_difference(&constraint.relation, Comparison::AtMost)
            {
                precedences.extend(aliases.literal(control, true).map(|lit| (lit, (x, y, -rhs))));
            }
        }
        let clauses = aliased.constraints().filter_map(|constraint| match &constraint.relation {
            Relation::Clause { positive, negative } if (3..=4).contains(&(positive.len() + negative.len())) => {
                let lits = positive.iter().map(|&var| (var, true)).chain(negative.iter().map(|&var| (var, false)));
                aliases
                    .always_holds(constraint)
                    .then(|| lits.map(|(var, value)| aliases.literal(var, value)).collect())?
            }
            _ => aliases.as_binary_clause(constraint).map(SmallVec::<[Literal; 4]>::from_iter),
        });
        let complements = precedences.keys().filter(|lit| lit.is_greater).map(|&lit| SmallVec::from_iter([lit, !lit]));
        for clause in clauses.chain(complements) {
            let (orders, excuses): (Excuses, Excuses) =
                clause.into_iter().partition(|lit| precedences.contains_key(lit));
            if let [a, b] = *orders
                && let [(x, y, x_gap), (first, second, y_gap)] = [precedences[&a], precedences[&b]]
                && (first, second) == (y, x)
            {
                this.by_pair.entry([x.min(y), x.max(y)]).or_default().push(this.all.len());
                this.all.push(([(x, x_gap), (y, y_gap)], excuses));
            }
        }
        this
    }

    pub fn unconditional(&self) -> impl Iterator<Item = Ends> {
        self.all.iter().filter(|it| it.1.is_empty()).map(|it| it.0)
    }

    /// How long after the first the second starts, if it starts later and both are present.
    pub fn gap(&self, starts: [VarId; 2], present: [Option<VarId>; 2], aliases: &Aliases) -> Option<i64> {
        let [x, y] = starts.map(|start| aliases.find(start));
        let found =
            self.by_pair.get(&[x.root.min(y.root), x.root.max(y.root)]).filter(|_| [x.scale, y.scale] == [1, 1])?;
        let absences = present.map(|var| aliases.literal(var?, false));
        let gap = |&index: &usize| {
            let ([a, b], excuses) = &self.all[index];
            let (own, other) = if a.0 == x.root { (a.1, b.1) } else { (b.1, a.1) };
            let shift = y.offset.checked_sub(x.offset)?;
            let applies = other > shift && excuses.iter().all(|&lit| absences.contains(&Some(lit)));
            own.checked_add(shift).filter(|_| applies)
        };
        found.iter().filter_map(gap).max()
    }
}
