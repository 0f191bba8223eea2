//! Variables whose values are mere labels: they are compared for equality, counted or looked up, but never added up.
//!
//! A class of them may have ceilings: a maximum that is only wanted small, or a variable that none of them passes.
//! That is no symmetry, but to exchange a label that is in use for a smaller one does no harm.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::aliases::{Aliased, Aliases, Image};
use crate::model::{Comparison, Constraint, Global, IntSet, Reification, Relation, Sense, SetRelation, VarId};

/// Two labels halve the search at best, and each label is a vertex.
const LABEL_COUNTS: std::ops::RangeInclusive<u64> = 3..=2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(usize);

/// Roots that are compared with each other, and so share their labels.
pub struct Class {
    pub vars: Vec<VarId>,
    pub values: IntSet,
    pub has_ceiling: bool,
}

pub struct Labels {
    classes: Vec<Class>,
    /// By root.
    class_ids: Vec<Option<ClassId>>,
    /// The roots that may be the maximum of a class.
    pub maxima: FxHashSet<VarId>,
}

/// The two sides of `x = y` or `x != y`.
pub fn as_equality(relation: &Relation) -> Option<[VarId; 2]> {
    let Relation::Linear { terms, comparison: Comparison::Equal | Comparison::NotEqual, rhs: 0 } = relation else {
        return None;
    };
    let [x, y] = **terms else { return None };
    (x.coefficient != 0 && x.coefficient.checked_neg() == Some(y.coefficient)).then_some([x.var, y.var])
}

/// How a variable is a ceiling.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum CeilingKind {
    /// By inequalities `x - ceiling <= rhs`.
    Inequalities { rhs: i64 },
    /// As the result of the constraint with this index.
    Maximum { index: usize },
}

struct Analysis<'a> {
    aliases: &'a Aliases,
    sets: UnionFind<usize>,
    /// By root.
    is_number: Vec<bool>,
    is_used: Vec<bool>,
    /// The roots under each ceiling.
    ceilings: BTreeMap<(Image, CeilingKind), Vec<VarId>>,
}

impl Analysis<'_> {
    fn is_fixed(&self, var: VarId) -> bool {
        self.aliases.root_domain(self.aliases.find(var).root).size() <= 1
    }

    fn is_plain(&self, var: VarId) -> bool {
        matches!(self.aliases.find(var), Image { scale: 1, offset: 0, .. })
    }

    fn open_roots(&self, vars: &[VarId]) -> Vec<VarId> {
        vars.iter().filter(|&&var| !self.is_fixed(var)).map(|&var| self.aliases.find(var).root).collect()
    }

    fn count_as_numbers(&mut self, vars: &[VarId]) {
        vars.iter().for_each(|&var| self.is_number[self.aliases.find(var).root.index()] = true);
    }

    fn compare(&mut self, vars: &[VarId]) {
        if !vars.iter().all(|&var| self.is_plain(var) || self.is_fixed(var)) {
            self.count_as_numbers(vars);
        }
        self.open_roots(vars).windows(2).for_each(|pair| _ = self.sets.union(pair[0].index(), pair[1].index()));
    }

    fn cap(&mut self, vars: &[VarId], ceiling: VarId, kind: CeilingKind) {
        self.compare(vars);
        self.count_as_numbers(&[ceiling]);
        let roots = self.open_roots(vars);
        let under = self.ceilings.entry((self.aliases.find(ceiling), kind)).or_default();
        under.extend(&roots);
        if let [first, .., last] = under[..] {
            self.sets.union(first.index(), last.index());
        }
    }

    /// Whether the result has all values that a maximum of the operands can fall to.
    fn can_fall(&self, operands: &[VarId], result: VarId) -> bool {
        let least = operands.iter().filter_map(|&var| self.aliases.bounds(var)).map(|bounds| bounds.0).max();
        let domain = self.aliases.root_domain(self.aliases.find(result).root);
        self.is_plain(result) && !self.is_fixed(result) && matches!(domain.ranges(), &[(min, _)] if Some(min) <= least)
    }

    /// Takes in the uses of labels, and returns the other variables. `None` if all are numbers.
    fn read(&mut self, index: usize, constraint: &Constraint, needs: &[u32]) -> Option<Vec<VarId>> {
        let (relation, is_fact) = (&constraint.relation, constraint.reification == Reification::Always);
        if self.aliases.as_unary(relation).is_some() {
            return Some(Vec::new());
        }
        if let Some(sides) = as_equality(relation) {
            self.compare(&sides);
            return Some(Vec::new());
        }
        match relation {
            Relation::Element { array, result, .. } if is_fact => return Some([array, &[*result][..]].concat()),
            Relation::Set(relation) => match &**relation {
                SetRelation::Contains { set, .. } => return Some(set.members.to_vec()),
                _ => return None,
            },
            Relation::Maximum { operands, result }
                if is_fact
                    && needs[self.aliases.find(*result).root.index()] == 1
                    && self.can_fall(operands, *result) =>
            {
                self.cap(operands, *result, CeilingKind::Maximum { index });
            }
            Relation::Linear { terms, comparison: Comparison::AtMost, rhs } if is_fact => match **terms {
                [x, z] | [z, x] if (x.coefficient, z.coefficient) == (1, -1) => {
                    self.cap(&[x.var], z.var, CeilingKind::Inequalities { rhs: *rhs });
                }
                _ => return None,
            },
            Relation::Global(global) | Relation::ReifiedGlobal(global) => {
                let (labels, numbers) = match &**global {
                    Global::AllDifferent { vars, .. } => (vars, Vec::new()),
                    Global::Cardinality { vars, counts, .. } => (vars, counts.vars().to_vec()),
                    Global::BinPacking { loads, bins, .. } => (bins, loads.vars.to_vec()),
                    Global::DistinctCount { count, vars } => (vars, vec![*count]),
                    _ => return None,
                };
                self.compare(labels);
                return Some(numbers);
            }
            _ => return None,
        }
        Some(Vec::new())
    }
}

/// By root: how many of its uses a smaller value could harm.
fn needs(aliased: &Aliased) -> Vec<u32> {
    let (aliases, mut needs) = (&aliased.aliases, vec![0; aliased.model.variables.len()]);
    let mut note = |var: VarId, sign: i64| {
        let image = aliases.find(var);
        needs[image.root.index()] += u32::from(sign * image.scale.signum() <= 0);
    };
    aliased.model.objective.iter().for_each(|it| note(it.var, if it.sense == Sense::Minimize { 1 } else { -1 }));
    for constraint in aliased.constraints() {
        match (&constraint.relation, constraint.reification) {
            (Relation::Linear { terms, comparison: Comparison::AtMost, .. }, Reification::Always) => {
                terms.iter().for_each(|term| note(term.var, term.coefficient.signum()));
            }
            _ => constraint.for_each_var(|var| note(var, 0)),
        }
    }
    needs
}

impl Labels {
    pub fn find(aliased: &Aliased) -> Self {
        let (aliases, count, needs) = (&aliased.aliases, aliased.model.variables.len(), needs(aliased));
        let (is_number, is_used) = (vec![false; count], vec![false; count]);
        let mut analysis =
            Analysis { aliases, sets: UnionFind::new(count), is_number, is_used, ceilings: BTreeMap::new() };
        aliased.model.objective.iter().for_each(|objective| analysis.count_as_numbers(&[objective.var]));
        for (index, constraint) in aliased.constraints().enumerate() {
            constraint.for_each_var(|var| analysis.is_used[aliases.find(var).root.index()] = true);
            match analysis.read(index, constraint, &needs) {
                Some(numbers) => analysis.count_as_numbers(&numbers),
                None => constraint.for_each_var(|var| analysis.count_as_numbers(&[var])),
            }
            if let Some(control) = constraint.reification.control() {
                analysis.count_as_numbers(&[control]);
            }
        }
        let mut members: BTreeMap<usize, Vec<VarId>> = BTreeMap::new();
        for root in aliased.model.var_ids().filter(|&var| analysis.is_used[var.index()] && !analysis.is_fixed(var)) {
            members.entry(analysis.sets.find(root.index())).or_default().push(root);
        }
        let (mut capped, mut maxima) = (FxHashSet::default(), FxHashSet::default());
        for ((ceiling, kind), under) in analysis.ceilings.iter().filter(|it| !it.1.is_empty()) {
            let set = analysis.sets.find(under[0].index());
            analysis.is_number[under[0].index()] |= under.iter().collect::<FxHashSet<_>>().len() < members[&set].len();
            capped.insert(set);
            if let CeilingKind::Maximum { .. } = kind {
                maxima.insert(ceiling.root);
            }
        }
        let mut this = Self { classes: Vec::new(), class_ids: vec![None; count], maxima };
        for (set, vars) in members.into_iter().filter(|it| !it.1.iter().any(|var| analysis.is_number[var.index()])) {
            let values = IntSet::from_ranges(vars.iter().flat_map(|&var| aliases.root_domain(var).ranges()).copied());
            if LABEL_COUNTS.contains(&values.size()) {
                vars.iter().for_each(|var| this.class_ids[var.index()] = Some(ClassId(this.classes.len())));
                this.classes.push(Class { vars, values, has_ceiling: capped.contains(&set) });
            }
        }
        this
    }

    pub fn class_of(&self, root: VarId) -> Option<ClassId> {
        self.class_ids[root.index()]
    }

    pub fn class(&self, id: ClassId) -> &Class {
        &self.classes[id.0]
    }
}
