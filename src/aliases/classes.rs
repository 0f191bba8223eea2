//! Classes of variables that are affine images of one root variable.

use std::cell::Cell;

use smallvec::SmallVec;

use crate::model::{Constraint, IntSet, LinearSum, Model, Relation, Term, VarId, merge_like_terms};

/// A scaled or shifted image needs a root and an offset up to this magnitude, so that views cannot overflow.
const MAX_MAGNITUDE: u64 = 1 << 38;
const MAX_STRETCH: u64 = 1 << 20;

/// `scale * root + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Image {
    pub root: VarId,
    pub scale: i64,
    pub offset: i64,
}

impl Image {
    pub fn identity(root: VarId) -> Self {
        Self { root, scale: 1, offset: 0 }
    }

    /// The negation of a Boolean.
    pub fn complement(self) -> Self {
        Self { root: self.root, scale: -self.scale, offset: 1 - self.offset }
    }

    /// This image of the variable that `inner` describes.
    fn of(self, inner: Self) -> Self {
        Self { root: inner.root, scale: self.scale * inner.scale, offset: self.scale * inner.offset + self.offset }
    }
}

/// Terms over roots that are not fixed, in the order of the roots.
pub type RootSum = LinearSum<i128, VarId>;

pub struct Aliases {
    parents: Vec<Cell<Image>>,
    /// For a root: the values that all of its class allows.
    domains: Vec<IntSet>,
    /// For a root: the greatest scale in its class.
    stretches: Vec<u32>,
}

impl Aliases {
    pub fn new(model: &Model) -> Self {
        Self {
            parents: model.var_ids().map(|root| Cell::new(Image::identity(root))).collect(),
            domains: model.variables.iter().map(|variable| variable.domain.clone()).collect(),
            stretches: vec![1; model.variables.len()],
        }
    }

    /// A new variable that is this image of a root. Its scale is one that the class has, up to the sign.
    pub fn add(&mut self, image: Image) -> VarId {
        let var = self.add_root(IntSet::default());
        self.parents[var.index()].set(image);
        var
    }

    pub fn add_root(&mut self, domain: IntSet) -> VarId {
        let root = VarId::new(self.parents.len());
        self.parents.push(Cell::new(Image::identity(root)));
        self.domains.push(domain);
        self.stretches.push(1);
        root
    }

    pub fn var_count(&self) -> usize {
        self.parents.len()
    }

    pub fn find(&self, var: VarId) -> Image {
        let mut image = Image::identity(var);
        loop {
            let parent = self.parents[image.root.index()].get();
            if parent.root == image.root {
                return image;
            }
            // Skipping a generation on the way keeps the paths short.
            let shortcut = parent.of(self.parents[parent.root.index()].get());
            self.parents[image.root.index()].set(shortcut);
            image = image.of(shortcut);
        }
    }

    pub fn root_domain(&self, root: VarId) -> &IntSet {
        &self.domains[root.index()]
    }

    pub fn stretch(&self, root: VarId) -> u32 {
        self.stretches[root.index()]
    }

    /// `None` where the domain is empty.
    pub fn bounds(&self, var: VarId) -> Option<(i64, i64)> {
        let Image { root, scale, offset } = self.find(var);
        let (min, max) = self.root_domain(root).bounds()?;
        let image = |bound: i64| bound.saturating_mul(scale).saturating_add(offset);
        let (a, b) = (image(min), image(max));
        Some((a.min(b), a.max(b)))
    }

    pub fn fixed_value(&self, var: VarId) -> Option<i64> {
        self.bounds(var).and_then(|(min, max)| (min == max).then_some(min))
    }

    pub fn is_boolean(&self, var: VarId) -> bool {
        self.bounds(var) == Some((0, 1))
    }

    /// The values that a variable has left.
    pub fn domain(&self, var: VarId) -> IntSet {
        let Image { root, scale, offset } = self.find(var);
        self.root_domain(root).image(scale, offset)
    }

    /// Whether it has no control, or one that is true.
    pub fn always_holds(&self, constraint: &Constraint) -> bool {
        constraint.reification.control().is_none_or(|control| self.fixed_value(control) == Some(1))
    }

    /// The sum of a linear relation.
    pub fn sum_of(&self, relation: &Relation) -> Option<RootSum> {
        let Relation::Linear { terms, rhs, .. } = relation else { return None };
        self.over_roots(terms, *rhs)
    }

    /// `None` where the numbers pass 120 bits.
    pub fn over_roots(&self, terms: &[Term], rhs: i64) -> Option<RootSum> {
        let mut sum = RootSum { terms: SmallVec::with_capacity(terms.len()), rhs: rhs.into() };
        for term in terms {
            let (Image { root, scale, offset }, coefficient) = (self.find(term.var), i128::from(term.coefficient));
            let mut constant = i128::from(offset);
            match self.root_domain(root).single_value() {
                Some(value) => constant += i128::from(scale) * i128::from(value),
                None => sum.terms.push((coefficient * i128::from(scale), root)),
            }
            sum.rhs = sum.rhs.checked_sub(coefficient.checked_mul(constant)?)?;
        }
        let count = merge_like_terms(&mut sum.terms);
        sum.terms.truncate(count);
        (sum.rhs.unsigned_abs() < 1 << 120).then_some(sum)
    }

    pub fn narrow(&mut self, var: VarId, set: &IntSet) {
        let Image { root, scale, offset } = self.find(var);
        self.domains[root.index()] = self.root_domain(root).intersection(&set.preimage(scale, offset));
    }

    pub fn set_domain(&mut self, root: VarId, domain: IntSet) {
        self.domains[root.index()] = domain;
    }

    /// Makes the root `var` an image of another root, unless the numbers are too large.
    pub fn merge(&mut self, var: VarId, image: Image) -> bool {
        let stretch = u64::from(self.stretch(var)).saturating_mul(image.scale.unsigned_abs());
        let narrowed =
            self.root_domain(var).preimage(image.scale, image.offset).intersection(self.root_domain(image.root));
        let is_small = |value: i64| value.unsigned_abs() <= MAX_MAGNITUDE;
        let is_plain = image.scale.unsigned_abs() == 1 && image.offset == 0;
        let is_safe = narrowed.bounds().is_some_and(|(min, max)| is_small(min) && is_small(max));
        if !(is_plain || is_safe && is_small(image.offset) && stretch <= MAX_STRETCH) {
            return false;
        }
        self.parents[var.index()].set(image);
        self.stretches[image.root.index()] = self.stretch(image.root).max(stretch as u32);
        self.domains[image.root.index()] = narrowed;
        true
    }

    /// Records `left = right`, or `left = 1 - right` if `negated`. Returns whether that says it all.
    pub fn equate(&mut self, left: VarId, right: VarId, negated: bool) -> bool {
        let terms =
            [Term { coefficient: 1, var: left }, Term { coefficient: if negated { 1 } else { -1 }, var: right }];
        self.over_roots(&terms, negated.into())
            .is_some_and(|sum| sum.terms.is_empty() && sum.rhs == 0 || self.solve_pair(&sum).is_some())
    }
}
