//! Parts of a model that share no constraint, apart from the sum that is the objective.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::model::{
    Comparison, Constraint, FloatComparison, FloatRelation, IntSet, Model, Objective, Reification, Relation, Renaming,
    Sense, Term, VarId, Variable, keys_within,
};

/// Integers up to this, and their sums, are exact as floats.
const MAX_EXACT: f64 = 1e15;

type Costs = Vec<(f64, VarId)>;

#[derive(Default)]
pub struct Component {
    constraints: Vec<usize>,
    /// Its part of the cost, which is minimised.
    costs: Costs,
    pub integers: usize,
}

pub struct Components {
    /// Those with constraints and integers, the smallest first. There are at least two.
    pub parts: Vec<Component>,
    /// By how much the least sum of the costs is above what the objective's domain allows, within rounding.
    pub slack: f64,
}

fn least(model: &Model, (cost, var): (f64, VarId)) -> f64 {
    let end = model.domain(var).bounds().map_or(0, |(min, max)| if cost > 0.0 { min } else { max });
    let is_missing = !model.is_float(var) && end.unsigned_abs() >= i64::MAX as u64;
    if is_missing { f64::NEG_INFINITY } else { cost * model.as_float(var, end) }
}

/// The number of the only constraint on the objective, and the costs and the constant that it gives.
fn objective_sum(model: &Model, objective: &Objective) -> Option<(usize, Costs, f64)> {
    let mut places = Vec::new();
    for (number, constraint) in model.constraints.iter().enumerate() {
        constraint.for_each_operand(|var| places.extend((var == objective.var).then_some(number)));
    }
    let [number] = places[..] else { return None };
    let Constraint { relation, reification: Reification::Always, .. } = &model.constraints[number] else { return None };
    let (mut terms, rhs): (Vec<(f64, VarId)>, f64) = match relation {
        Relation::Linear { terms, comparison: Comparison::Equal, rhs } => {
            let reach = |it: &Term| [1.0, -1.0].map(|sign| least(model, (sign * it.coefficient as f64, it.var)).abs());
            (terms.iter().flat_map(reach).sum::<f64>() + (*rhs as f64).abs() < MAX_EXACT).then_some(())?;
            (terms.iter().map(|it| (it.coefficient as f64, it.var)).collect(), *rhs as f64)
        }
        Relation::Float(it) if model.is_float(objective.var) => match &**it {
            FloatRelation::Linear { terms, comparison: FloatComparison::Equal, rhs } => (terms.to_vec(), *rhs),
            _ => return None,
        },
        _ => return None,
    };
    let (own, _) = terms.remove(terms.iter().position(|it| it.1 == objective.var)?);
    (own.abs() == 1.0 && model.domain(objective.var).ranges().len() == 1).then_some(())?;
    let factor = if objective.sense == Sense::Minimize { -own } else { own };
    Some((
        number,
        terms.into_iter().filter(|it| it.0 != 0.0).map(|(it, var)| (factor * it, var)).collect(),
        -factor * rhs,
    ))
}

pub fn find(model: &Model) -> Option<Components> {
    let objective = model.objective.as_ref()?;
    let (sum, costs, constant) = objective_sum(model, objective)?;
    let (mut links, is_open) = (UnionFind::new(model.variables.len()), |var: VarId| model.domain(var).size() > 1);
    let (mut anchors, mut by_array) = (Vec::new(), FxHashMap::default());
    for (number, constraint) in model.constraints.iter().enumerate().filter(|it| it.0 != sum) {
        let mut anchor = None;
        let mut join = |var: VarId| _ = is_open(var) && links.union(*anchor.get_or_insert(var.index()), var.index());
        constraint.for_each_operand(&mut join);
        // Many look-ups may share a long array.
        if let Some(array) = constraint.array() {
            let first = by_array.entry(array.as_ptr()).or_insert_with(|| {
                array.iter().copied().for_each(&mut join);
                array.iter().copied().find(|&it| is_open(it))
            });
            first.iter().copied().for_each(join);
        }
        anchors.extend(anchor.map(|anchor| (number, anchor)));
    }
    let (labels, mut parts) = (links.into_labeling(), BTreeMap::<usize, Component>::new());
    anchors.into_iter().for_each(|(number, anchor)| parts.entry(labels[anchor]).or_default().constraints.push(number));
    (parts.len() > 1 && !parts.contains_key(&labels[objective.var.index()])).then_some(())?;
    costs.iter().for_each(|term| _ = parts.entry(labels[term.1.index()]).and_modify(|it| it.costs.push(*term)));
    for var in model.var_ids().filter(|&var| !model.is_float(var)) {
        parts.entry(labels[var.index()]).and_modify(|it| it.integers += 1);
    }
    let mut parts: Vec<Component> = parts.into_values().filter(|it| it.integers > 0).collect();
    parts.sort_by_key(|it| it.integers);
    let floor = least(model, (if objective.sense == Sense::Minimize { 1.0 } else { -1.0 }, objective.var));
    let slack = if floor.is_finite() {
        costs.iter().map(|&it| least(model, it)).sum::<f64>() + constant - floor
    } else {
        f64::MAX
    };
    (parts.len() > 1).then_some(Components { parts, slack })
}

impl Component {
    /// As a model of its own, which minimises its last variable. With the whole model's variable for each of the others.
    pub fn extract(&self, whole: &Model) -> (Model, Vec<VarId>) {
        let (mut originals, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut renaming = Renaming::new(|var: VarId| {
            *numbers.entry(var).or_insert_with(|| {
                originals.push(var);
                VarId::new(originals.len() - 1)
            })
        });
        let mut constraints: Vec<Constraint> =
            self.constraints.iter().map(|&it| whole.constraints[it].clone()).collect();
        for Constraint { relation, reification, defines, .. } in &mut constraints {
            renaming.relation(relation);
            if let Reification::If(control) | Reification::Iff(control) = reification {
                *control = (renaming.rename)(*control);
            }
            *defines = None;
        }
        let mut terms: Vec<(f64, VarId)> =
            self.costs.iter().map(|&(cost, var)| (cost, (renaming.rename)(var))).collect();
        let variables = originals.iter().map(|var| whole.variables[var.index()].clone()).collect();
        let mut part = Model { variables, constraints, tolerances: whole.tolerances, ..Model::default() };
        let is_float = whole.objective.as_ref().is_some_and(|it| whole.is_float(it.var));
        let domain = if is_float { keys_within([(f64::NEG_INFINITY, f64::INFINITY)]) } else { IntSet::all() };
        let var = part.add_variable(Variable { domain, introduced: true, is_float });
        terms.push((-1.0, var));
        let relation = match is_float {
            true => FloatRelation::Linear { terms: terms.into(), comparison: FloatComparison::Equal, rhs: 0.0 }.into(),
            false => {
                let terms = terms.into_iter().map(|(it, var)| Term { coefficient: it as i64, var }).collect();
                Relation::Linear { terms, comparison: Comparison::Equal, rhs: 0 }
            }
        };
        part.constraints.push(Constraint {
            relation,
            reification: Reification::Always,
            strength: None,
            defines: Some(var),
            line: 0,
        });
        part.objective = Some(Objective { name: String::new(), sense: Sense::Minimize, var });
        (part, originals)
    }

    /// The least that the domains let it cost.
    pub fn least_cost(&self, whole: &Model) -> f64 {
        self.costs.iter().map(|&term| least(whole, term)).sum()
    }
}
