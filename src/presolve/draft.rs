//! The model while rules change it. Its constraints keep their variables' names, and are read through the aliases.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::occurrences::{ConstraintId, Occurrences};
use super::postsolve::Step;
use super::{Keep, Request};
use crate::aliases::{Aliases, Image, RootSum};
use crate::model::{Comparison, Constraint, IntSet, Model, Reification, Relation, Renaming, Term, VarId, key_of};

/// A pass over the constraints asks whether to stop once in this many. Fewer hear it sooner, and ask more often.
const STOP_INTERVAL: usize = 1024;
/// Bounds beyond this may stand for infinity.
const MAX_BOUND: u64 = 1 << 62;

/// What becomes of a constraint. A new form keeps the line of the old.
pub enum Change {
    Remove,
    Replace(Relation, Reification),
}

pub struct Draft<'a> {
    pub original: &'a Model,
    pub request: Request<'a>,
    aliases: Aliases,
    /// `None` once it has gone.
    constraints: Vec<Option<Cow<'a, Constraint>>>,
    /// The variables that the reduced model must have.
    pinned: Vec<VarId>,
    floats: FixedBitSet,
    /// The roots that were eliminated.
    is_gone: FixedBitSet,
    /// By value, and whether that is a float's.
    constants: FxHashMap<(i64, bool), VarId>,
    /// With the number of changes that it knows of.
    occurrences: Option<(usize, Rc<Occurrences>)>,
    steps: Vec<Step>,
    is_infeasible: bool,
    changes: usize,
    work: Cell<usize>,
}

pub struct Finished<'a> {
    pub aliases: Aliases,
    pub constraints: Vec<Option<Cow<'a, Constraint>>>,
    pub floats: FixedBitSet,
    pub is_gone: FixedBitSet,
    pub steps: Vec<Step>,
}

/// Reading.
impl<'a> Draft<'a> {
    pub fn new(original: &'a Model, request: Request<'a>) -> Self {
        let mut pinned = request.watched.to_vec();
        pinned.extend(original.objective.as_ref().map(|objective| objective.var));
        pinned.extend(original.output_vars().filter(|_| request.keep != Keep::One));
        let note = |var| {
            pinned.push(var);
            var
        };
        Renaming::new(note).plan(&mut original.plan.clone());
        Self {
            original,
            request,
            aliases: Aliases::new(original),
            constraints: original.constraints.iter().map(|it| Some(Cow::Borrowed(it))).collect(),
            pinned,
            floats: original.var_ids().filter(|&var| original.is_float(var)).map(VarId::index).collect(),
            is_gone: FixedBitSet::with_capacity(original.variables.len()),
            constants: FxHashMap::default(),
            occurrences: None,
            steps: Vec::new(),
            is_infeasible: original.variables.iter().any(|variable| variable.domain.is_empty()),
            changes: 0,
            work: Cell::new(0),
        }
    }

    pub fn aliases(&self) -> &Aliases {
        &self.aliases
    }

    pub fn constraints(&self) -> impl Iterator<Item = (ConstraintId, &Constraint)> {
        self.spend(self.constraints.len());
        self.constraints.iter().zip(0..).filter_map(|(it, index)| Some((ConstraintId(index), it.as_deref()?)))
    }

    pub fn constraint(&self, id: ConstraintId) -> Option<&Constraint> {
        self.constraints[id.index()].as_deref()
    }

    pub fn occurrences(&mut self) -> Rc<Occurrences> {
        let known = self.occurrences.take().filter(|it| it.0 == self.changes);
        let known = known.unwrap_or_else(|| {
            (self.changes, Occurrences::new(self.constraints(), &self.pinned, &self.aliases).into())
        });
        self.occurrences.insert(known).1.clone()
    }

    /// All places of a root that nothing else needs, if it has at most two.
    pub fn few_places(
        &self,
        root: VarId,
        occurrences: &Occurrences,
    ) -> Option<[Option<(ConstraintId, &Constraint)>; 2]> {
        (!occurrences.is_tied(root) && self.aliases.fixed_value(root).is_none()).then_some(())?;
        let mut live = occurrences.of(root).iter().filter_map(|&id| Some((id, self.constraint(id)?)));
        Some([live.next(), live.next()]).filter(|_| live.next().is_none())
    }

    pub fn pinned(&self) -> &[VarId] {
        &self.pinned
    }

    pub fn is_float(&self, var: VarId) -> bool {
        self.floats.contains(var.index())
    }

    pub fn has_floats(&self) -> bool {
        !self.floats.is_empty()
    }

    /// The roots that are neither fixed nor eliminated.
    pub fn open_roots(&self) -> impl Iterator<Item = VarId> {
        let is_open = |&var: &VarId| self.aliases.find(var).root == var && self.aliases.fixed_value(var).is_none();
        self.original.var_ids().filter(|var| !self.is_gone[var.index()]).filter(is_open)
    }

    pub fn is_introduced(&self, var: VarId) -> bool {
        self.original.variables.get(var.index()).is_none_or(|variable| variable.introduced)
    }

    /// The bound of an integer at which a term with this coefficient is greatest, unless that may be infinite.
    pub fn bound_towards(&self, coefficient: i128, var: VarId) -> Option<i64> {
        let (min, max) = self.aliases.bounds(var)?;
        Some(if coefficient > 0 { max } else { min }).filter(|bound| bound.unsigned_abs() <= MAX_BOUND)
    }

    /// The greatest value of `sign * (terms - rhs)`.
    pub fn excess(&self, sign: i128, sum: &RootSum) -> Option<i128> {
        sum.terms.iter().try_fold(-sign * sum.rhs, |total, &(coefficient, root)| {
            total.checked_add((sign * coefficient).checked_mul(self.bound_towards(sign * coefficient, root)?.into())?)
        })
    }

    pub fn changes(&self) -> usize {
        self.changes
    }

    /// In constraints that were read.
    pub fn work(&self) -> usize {
        self.work.get()
    }

    pub fn spend(&self, work: usize) {
        self.work.update(|it| it + work);
    }

    pub fn is_infeasible(&self) -> bool {
        self.is_infeasible
    }

    pub fn is_over(&self) -> bool {
        self.is_infeasible || (self.request.should_stop)()
    }

    /// `None` if there is no solution.
    pub fn finish(self) -> Option<Finished<'a>> {
        let Self { aliases, constraints, floats, is_gone, steps, .. } = self;
        (!self.is_infeasible).then_some(Finished { aliases, constraints, floats, is_gone, steps })
    }
}

/// Changing.
impl Draft<'_> {
    /// Shows the rule each constraint, which meanwhile is not among the draft's.
    pub fn rewrite(&mut self, mut rule: impl FnMut(&mut Self, ConstraintId, &Constraint) -> Option<Change>) {
        self.spend(self.constraints.len());
        for index in 0..self.constraints.len() {
            if self.is_infeasible || index % STOP_INTERVAL == STOP_INTERVAL - 1 && self.is_over() {
                return;
            }
            if let Some(constraint) = self.constraints[index].take() {
                let id = ConstraintId(index as u32);
                let change = rule(self, id, &constraint);
                self.constraints[index] = Some(constraint);
                change.into_iter().for_each(|change| self.change(id, change));
            }
        }
    }

    pub fn change(&mut self, id: ConstraintId, change: Change) {
        let old = self.constraints[id.index()].take().expect("a constraint goes once");
        self.changes += 1;
        if let Change::Replace(relation, reification) = change {
            let defines = old.defines.filter(|_| reification == old.reification);
            self.constraints[id.index()] = Some(Cow::Owned(Constraint { relation, reification, defines, ..*old }));
        }
    }

    pub fn add(&mut self, constraint: Constraint) {
        self.changes += 1;
        self.constraints.push(Some(Cow::Owned(constraint)));
    }

    /// There is no solution.
    pub fn refute(&mut self) -> Change {
        self.is_infeasible = true;
        Change::Remove
    }

    pub fn narrow(&mut self, var: VarId, set: &IntSet) {
        let root = self.aliases.find(var).root;
        let before = self.aliases.root_domain(root).clone();
        self.aliases.narrow(var, set);
        self.changes += usize::from(before != *self.aliases.root_domain(root));
        self.is_infeasible |= self.aliases.root_domain(root).is_empty();
    }

    pub fn fix(&mut self, var: VarId, value: i64) {
        self.narrow(var, &IntSet::range(value, value));
    }

    /// Returns whether domains and aliases now say all that the constraint does.
    pub fn absorb(&mut self, constraint: &Constraint) -> bool {
        let is_absorbed = self.aliases.absorb(constraint);
        match &constraint.relation {
            Relation::Element { index, .. } => self.is_infeasible |= self.aliases.bounds(*index).is_none(),
            _ if is_absorbed => constraint.for_each_var(|var| self.is_infeasible |= self.aliases.bounds(var).is_none()),
            _ => {}
        }
        is_absorbed
    }

    /// Records `left = right`, or `left = 1 - right` if `negated`. Returns whether that says it all.
    pub fn equate(&mut self, left: VarId, right: VarId, negated: bool) -> bool {
        let is_news = self.aliases.find(left).root != self.aliases.find(right).root;
        let is_equated = self.aliases.equate(left, right, negated);
        self.changes += usize::from(is_news && is_equated);
        self.is_infeasible |= self.aliases.bounds(left).is_none();
        is_equated
    }

    /// Makes a root an image of another, unless the numbers are too large.
    pub fn merge(&mut self, root: VarId, image: Image) -> bool {
        let is_merged = self.aliases.merge(root, image);
        self.changes += usize::from(is_merged);
        self.is_infeasible |= self.aliases.bounds(root).is_none();
        is_merged
    }

    /// Gives a float another domain, for postsolve to make up for.
    pub fn widen(&mut self, root: VarId, domain: IntSet) {
        self.changes += 1;
        self.aliases.set_domain(root, domain);
    }

    pub fn constant(&mut self, value: i64) -> VarId {
        *self.constants.entry((value, false)).or_insert_with(|| self.aliases.add_root(IntSet::range(value, value)))
    }

    pub fn float_constant(&mut self, value: f64) -> VarId {
        let key = key_of(value);
        let var = *self.constants.entry((key, true)).or_insert_with(|| self.aliases.add_root(IntSet::range(key, key)));
        self.floats.grow_and_insert(var.index());
        var
    }

    /// A variable that is this image of a root.
    pub fn var_for(&mut self, image: Image) -> VarId {
        if image == Image::identity(image.root) { image.root } else { self.aliases.add(image) }
    }

    /// A Boolean that is true exactly if this one has that value.
    pub fn literal(&mut self, var: VarId, value: bool) -> VarId {
        if value { var } else { self.var_for(self.aliases.find(var).complement()) }
    }

    /// Notes how postsolve undoes a change.
    pub fn eliminate(&mut self, step: Step) {
        self.changes += 1;
        self.is_gone.extend(step.eliminated().map(VarId::index));
        self.steps.push(step);
    }
}

/// `None` where a number passes 64 bits.
pub fn linear(sum: &RootSum, comparison: Comparison) -> Option<Relation> {
    let terms =
        sum.terms.iter().map(|&(coefficient, var)| Some(Term { coefficient: coefficient.try_into().ok()?, var }));
    Some(Relation::Linear { terms: terms.collect::<Option<_>>()?, comparison, rhs: sum.rhs.try_into().ok()? })
}
