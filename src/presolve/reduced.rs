//! Writing a finished draft as a model of its own.
//!
//! It has the roots that something still names, in the order of their first aliases. Sums and clauses are over roots.
//! Any other place gets one variable for each constant, and one for each image of a root, with its equation.

use std::borrow::Cow;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::draft::{Draft, Finished, linear};
use super::{Keep, Postsolve, Presolved};
use crate::aliases::{Aliases, Image};
use crate::model::{
    Comparison, Constraint, IntSet, Model, Objective, Reification, Relation, Renaming, Term, VarId, Variable,
};

struct Names<'a> {
    original: &'a Model,
    aliases: &'a Aliases,
    floats: &'a FixedBitSet,
    variables: Vec<Variable>,
    /// By root.
    roots: Vec<Option<VarId>>,
    constants: FxHashMap<(i64, bool), VarId>,
    images: FxHashMap<Image, VarId>,
}

impl Names<'_> {
    fn add(&mut self, domain: IntSet, is_float: bool) -> VarId {
        self.variables.push(Variable { domain, introduced: true, is_float });
        VarId::new(self.variables.len() - 1)
    }

    fn add_roots(&mut self, is_gone: &FixedBitSet) {
        for (var, variable) in self.original.var_ids().zip(&self.original.variables) {
            let root = self.aliases.find(var).root;
            let domain = self.aliases.root_domain(root);
            if !is_gone[root.index()] && domain.single_value().is_none() {
                let name = self.roots[root.index()].unwrap_or_else(|| self.add(domain.clone(), variable.is_float));
                self.variables[name.index()].introduced &= variable.introduced;
                self.roots[root.index()] = Some(name);
            }
        }
    }

    fn of(&mut self, var: VarId) -> VarId {
        let (image, next) = (self.aliases.find(var), VarId::new(self.variables.len()));
        let name = match self.roots[image.root.index()] {
            Some(name) if image == Image::identity(image.root) => return name,
            Some(_) => *self.images.entry(image).or_insert(next),
            None => {
                let value = self.aliases.fixed_value(var).expect("nothing names a variable that was eliminated");
                *self.constants.entry((value, self.floats.contains(var.index()))).or_insert(next)
            }
        };
        if name == next { self.add(self.aliases.domain(var), self.floats.contains(var.index())) } else { name }
    }

    /// An image is defined by its root, unless a constraint defines it first.
    fn equations(&self, is_defined: &FixedBitSet) -> Vec<Constraint> {
        let mut images = Vec::from_iter(&self.images);
        images.sort_unstable_by_key(|it| it.1);
        let equation = |(image, &var): (&Image, &VarId)| {
            let root = self.roots[image.root.index()].expect("the root of an image stays");
            let terms = [Term { coefficient: 1, var }, Term { coefficient: -image.scale, var: root }].into();
            let relation = Relation::Linear { terms, comparison: Comparison::Equal, rhs: image.offset };
            let defines = Some(if is_defined[var.index()] { root } else { var });
            Constraint { relation, reification: Reification::Always, strength: None, defines, line: 0 }
        };
        images.into_iter().map(equation).collect()
    }
}

/// The relation of a sum or a clause, if it names an alias or a constant.
fn over_roots(relation: &Relation, aliases: &Aliases) -> Option<Relation> {
    let is_plain = |var: VarId| aliases.find(var).root == var && aliases.fixed_value(var).is_none();
    match relation {
        Relation::Linear { terms, comparison, rhs } if !terms.iter().all(|term| is_plain(term.var)) => {
            linear(&aliases.over_roots(terms, *rhs)?, *comparison)
        }
        Relation::Clause { positive, negative } if !positive.iter().chain(&**negative).all(|&var| is_plain(var)) => {
            let mut sides = [Vec::new(), Vec::new()];
            for (side, &var) in positive.iter().map(|var| (0, var)).chain(negative.iter().map(|var| (1, var))) {
                match aliases.find(var) {
                    Image { root, scale: -1, offset: 1 } if aliases.is_boolean(root) => sides[1 - side].push(root),
                    _ => sides[side].push(var),
                }
            }
            let [positive, negative] = sides.map(Into::into);
            Some(Relation::Clause { positive, negative })
        }
        _ => None,
    }
}

pub fn finish(draft: Draft) -> Option<Presolved> {
    let (original, request) = (draft.original, draft.request);
    let Finished { aliases, constraints, floats, is_gone, steps } = draft.finish()?;
    let mut names = Names {
        original,
        aliases: &aliases,
        floats: &floats,
        variables: Vec::new(),
        roots: vec![None; aliases.var_count()],
        constants: FxHashMap::default(),
        images: FxHashMap::default(),
    };
    names.add_roots(&is_gone);

    let mut renaming = Renaming::new(|var| names.of(var));
    let rename = |constraint: Cow<Constraint>| {
        let mut new = match over_roots(&constraint.relation, &aliases) {
            Some(relation) => Constraint { relation, ..*constraint },
            None => constraint.into_owned(),
        };
        new.defines = new.defines.and_then(|var| {
            let (root, mut found) = (aliases.find(var).root, None);
            new.for_each_operand(|var| found = found.or((aliases.find(var).root == root).then_some(var)));
            found.filter(|&var| aliases.fixed_value(var).is_none()).map(&mut renaming.rename)
        });
        renaming.relation(&mut new.relation);
        if let Reification::If(control) | Reification::Iff(control) = &mut new.reification {
            *control = (renaming.rename)(*control);
        }
        new
    };
    let mut model = Model { constraints: constraints.into_iter().flatten().map(rename).collect(), ..Model::default() };
    (model.plan, model.tolerances) = (original.plan.clone(), original.tolerances);
    model.objective = original.objective.clone().map(|it| Objective { var: (renaming.rename)(it.var), ..it });
    model.outputs = if request.keep == Keep::One { Vec::new() } else { original.outputs.clone() };
    model.outputs.iter_mut().for_each(|output| renaming.output(output));
    renaming.plan(&mut model.plan);
    let watched = request.watched.iter().copied().map(renaming.rename).collect();

    let renamed = |array: Vec<Option<VarId>>| array.into_iter().map(|var| names.roots[aliases.find(var?).root.index()]);
    model.former_outputs = original.arrays().skip(model.outputs.len()).map(|array| renamed(array).collect()).collect();

    let mut is_defined = FixedBitSet::with_capacity(names.variables.len());
    is_defined.extend(model.constraints.iter().filter_map(|it| it.defines).map(VarId::index));
    model.constraints.splice(..0, names.equations(&is_defined));
    model.variables = names.variables;

    let vars = || (0..aliases.var_count()).map(VarId::new);
    let near_zero = |domain: &IntSet| domain.first_from(0).or(domain.last_until(0)).unwrap_or(0);
    let postsolve = Postsolve {
        images: vars().map(|var| aliases.find(var)).collect(),
        defaults: vars().map(|var| near_zero(aliases.root_domain(var))).collect(),
        kept: vars().zip(names.roots).filter_map(|(root, name)| Some((root, name?))).collect(),
        steps,
        original_count: original.variables.len(),
        bounds: original
            .var_ids()
            .filter(|&var| original.is_float(var))
            .filter_map(|var| Some((var, original.domain(var).bounds()?)))
            .collect(),
        floats,
    };
    Some(Presolved { model, postsolve, watched })
}
