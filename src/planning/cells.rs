//! The output values of an earlier solution, and how many of them another one changes.

use rustc_hash::FxHashSet;

use super::computed::computed_vars;
use crate::model::{
    Assignment, Comparison, FloatComparison, FloatRelation, IntSet, Model, Reification, Relation, Shown, Term, VarId,
    float_of,
};

/// One output variable, or one element of an output array.
struct Cell {
    /// What keeps it as it was; a set has one for each member. `None` if its domain no longer allows that.
    values: Option<Vec<(VarId, i64)>>,
    is_computed: bool,
}

pub struct Cells(Vec<Cell>);

impl Cells {
    /// Each comes with its value: a set's members, a float's key, or an integer.
    pub fn new<'a>(model: &Model, items: impl IntoIterator<Item = (&'a Shown, IntSet)>) -> Self {
        let (computed, mut seen) = (computed_vars(model), FxHashSet::default());
        let cell = |(shown, value): (&Shown, IntSet)| {
            let values: Option<Vec<(VarId, i64)>> = match shown {
                Shown::Set(set) => (value.size() <= set.universe.len() as u64
                    && value.values().all(|it| set.member(it).is_some()))
                .then(|| set.entries().map(|(member, var)| (var, value.contains(member).into())).collect()),
                _ => value.bounds().map(|(value, _)| vec![(shown.vars()[0], value)]),
            };
            // An open variable that is shown again only repeats its first place.
            let is_computed = |&var: &VarId| computed[var.index()] || model.domain(var).size() > 1 && !seen.insert(var);
            Cell {
                is_computed: shown.vars().iter().map(is_computed).fold(false, |any, it| any | it),
                values: values.filter(|all| all.iter().all(|&(var, value)| model.domain(var).contains(value))),
            }
        };
        Self(items.into_iter().map(cell).collect())
    }

    pub fn of(model: &Model, solution: &Assignment) -> Self {
        let value = |shown: &Shown| match shown {
            Shown::Set(set) => solution.members(set).collect(),
            _ => IntSet::from_iter([solution[shown.vars()[0]]]),
        };
        Self::new(model, model.outputs.iter().flat_map(|it| &it.items).map(|shown| (shown, value(shown))))
    }

    fn counted(&self) -> impl Iterator<Item = Option<&[(VarId, i64)]>> {
        self.0.iter().filter(|cell| !cell.is_computed).map(|cell| cell.values.as_deref())
    }

    /// Those that count, which are not computed from others.
    pub fn count(&self) -> usize {
        self.counted().count()
    }

    /// Those of them that their domains still allow.
    pub fn usable_count(&self) -> usize {
        self.counted().flatten().count()
    }

    /// The values of the integers among them.
    pub fn hints(&self, model: &Model) -> Vec<(VarId, i64)> {
        self.counted().flatten().flatten().copied().filter(|it| !model.is_float(it.0)).collect()
    }

    pub fn changes_in(&self, solution: &Assignment, model: &Model) -> usize {
        let is_kept = |&(var, value): &(VarId, i64)| match model.is_float(var) {
            true => {
                (float_of(solution[var]) - float_of(value)).abs()
                    <= model.tolerances.feasibility * float_of(value).abs().max(1.0)
            }
            false => solution[var] == value,
        };
        self.counted().filter(|values| !values.is_some_and(|values| values.iter().all(is_kept))).count()
    }

    /// Adds a variable for the number of changes.
    pub(super) fn add_distance(&self, model: &mut Model) -> VarId {
        let mut kept = Vec::new();
        for values in self.counted().flatten() {
            let equals: Vec<VarId> = values.iter().map(|&(var, value)| add_equality(var, value, model)).collect();
            let all = if let [only] = *equals { only } else { model.add_boolean() };
            if equals.len() != 1 {
                model.add(Relation::Conjunction(equals.into()), Reification::Iff(all));
            }
            kept.push((-1, all));
        }
        model.add_sum(kept, self.count() as i64)
    }
}

fn add_equality(var: VarId, value: i64, model: &mut Model) -> VarId {
    let (control, relation) = (
        model.add_boolean(),
        match model.is_float(var) {
            true => FloatRelation::Linear {
                terms: [(1.0, var)].into(),
                comparison: FloatComparison::Equal,
                rhs: float_of(value),
            }
            .into(),
            false => Relation::Linear {
                terms: [Term { coefficient: 1, var }].into(),
                comparison: Comparison::Equal,
                rhs: value,
            },
        },
    );
    model.add(relation, Reification::Iff(control));
    control
}
