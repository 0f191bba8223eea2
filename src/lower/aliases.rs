//! Classes of variables that are affine images of one root variable.

use crate::model::{IntSet, Model, VarId};

/// A scaled or shifted image needs a root and an offset up to this magnitude, so that views cannot overflow.
const MAX_MAGNITUDE: u64 = 1 << 38;
const MAX_STRETCH: u64 = 1 << 20;

/// `scale * root + offset`.
#[derive(Clone, Copy)]
pub struct Image {
    pub root: VarId,
    pub scale: i64,
    pub offset: i64,
}

pub struct Aliases {
    parents: Vec<Image>,
    /// For a root: the values that all of its class allows.
    pub domains: Vec<IntSet>,
    /// For a root: the greatest scale in its class.
    pub stretches: Vec<u32>,
}

impl Aliases {
    pub fn new(model: &Model) -> Self {
        Self {
            parents: model.var_ids().map(|root| Image { root, scale: 1, offset: 0 }).collect(),
            domains: model.variables.iter().map(|variable| variable.domain.clone()).collect(),
            stretches: vec![1; model.variables.len()],
        }
    }

    pub fn find(&mut self, var: VarId) -> Image {
        let then = |outer: Image, inner: Image| Image {
            root: inner.root,
            scale: outer.scale * inner.scale,
            offset: outer.scale * inner.offset + outer.offset,
        };
        let mut image = Image { root: var, scale: 1, offset: 0 };
        while self.parents[image.root.index()].root != image.root {
            // Skipping a generation on the way keeps the paths short.
            let parent = self.parents[image.root.index()];
            let shortcut = then(parent, self.parents[parent.root.index()]);
            self.parents[image.root.index()] = shortcut;
            image = then(image, shortcut);
        }
        image
    }

    pub fn narrow(&mut self, var: VarId, set: &IntSet) {
        let Image { root, scale, offset } = self.find(var);
        self.domains[root.index()] = self.domains[root.index()].intersection(&set.preimage(scale, offset));
    }

    /// Makes the root `var` an image of another root, unless the numbers are too large.
    pub fn merge(&mut self, var: VarId, image: Image) -> bool {
        let stretch = u64::from(self.stretches[var.index()]).saturating_mul(image.scale.unsigned_abs());
        let is_small = |value: i64| value.unsigned_abs() <= MAX_MAGNITUDE;
        let is_plain = image.scale.unsigned_abs() == 1 && image.offset == 0;
        let is_safe =
            self.domains[image.root.index()].bounds().is_some_and(|(min, max)| is_small(min) && is_small(max));
        let would_be_empty = || {
            let allowed = self.domains[var.index()].preimage(image.scale, image.offset);
            allowed.intersection(&self.domains[image.root.index()]).is_empty()
        };
        if !is_plain && !(is_safe && is_small(image.offset) && stretch <= MAX_STRETCH && !would_be_empty()) {
            return false;
        }
        self.parents[var.index()] = image;
        self.stretches[image.root.index()] = self.stretches[image.root.index()].max(stretch as u32);
        let domain = std::mem::take(&mut self.domains[var.index()]);
        self.narrow(var, &domain);
        true
    }
}
