//! Connected subgraphs whose nodes or edges are weighed by a linear constraint.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::aliases::{Aliased, RootSum};
use crate::model::{Comparison, Global, Relation, Sense, Shape, Subgraph, Term, VarId};

/// Each weighing costs a propagator, so only the longest sums get one.
const MAX_WEIGHINGS: usize = 3;
/// Each subgraph takes a pass over the constraints.
const MAX_SUBGRAPHS: usize = 50;
/// Numbers up to this can be added up over any graph.
const MAX_WEIGHT: i64 = 1 << 32;

/// What is chosen weighs at most `rhs - rest`.
#[derive(Clone, Debug)]
pub struct Network {
    pub subgraph: Subgraph,
    pub node_weights: Vec<i64>,
    pub edge_weights: Vec<i64>,
    pub rest: Vec<(i64, VarId)>,
    pub rhs: i64,
}

impl fmt::Display for Network {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shape = match self.subgraph.shape {
            Shape::Path { .. } => "path",
            Shape::Tree { .. } => "tree",
            _ => "connected subgraph",
        };
        write!(f, "a weighted {shape} over {} nodes and {} edges", self.node_weights.len(), self.edge_weights.len())
    }
}

pub fn detect(aliased: &Aliased) -> Vec<Network> {
    let subgraphs = aliased.constraints().filter_map(|constraint| match constraint.relation.as_global() {
        Some(Global::Subgraph(subgraph)) if !matches!(subgraph.shape, Shape::Acyclic) => Some(subgraph),
        _ => None,
    });
    subgraphs.take(MAX_SUBGRAPHS).flat_map(|subgraph| weighings(subgraph, aliased)).collect()
}

fn weighings(subgraph: &Subgraph, aliased: &Aliased) -> Vec<Network> {
    let aliases = &aliased.aliases;
    let parts: Vec<VarId> = [&subgraph.nodes.vars[..], &subgraph.edges].concat();
    let is_open = |var: VarId| aliases.bounds(var) == Some((0, 1));
    let open = parts.iter().enumerate().filter(|it| is_open(*it.1));
    let places: FxHashMap<VarId, usize> = open.map(|(place, &var)| (aliases.find(var).root, place)).collect();
    let open_nodes = places.values().filter(|&&place| place < subgraph.nodes.vars.len()).count();
    let least_length = [open_nodes, places.len() - open_nodes].into_iter().filter(|&it| it > 0).min().unwrap_or(1) / 2;
    let mut networks = Vec::new();
    for (sum, comparison) in rows_over(&places, least_length, aliased) {
        let covered = sum.terms.iter().filter_map(|term| places.get(&term.1));
        let (length, nodes) = (covered.clone().count(), covered.filter(|&&it| it < subgraph.nodes.vars.len()).count());
        if 2 * nodes <= open_nodes && 2 * (length - nodes) <= places.len() - open_nodes {
            continue;
        }
        let signs: &[i128] = match comparison {
            Comparison::AtMost => &[1],
            Comparison::Equal => &[1, -1],
            Comparison::NotEqual => &[],
        };
        let weighed = signs.iter().filter_map(|&sign| weigh(subgraph, &sum, sign, (&parts, &places), aliased));
        networks.extend(weighed.map(|network| (length, network)));
    }
    networks.sort_by_key(|it| std::cmp::Reverse(it.0));
    networks.into_iter().take(MAX_WEIGHINGS).map(|it| it.1).collect()
}

/// The long linear constraints, and those that add up several sums over the graph, with these written out.
fn rows_over(places: &FxHashMap<VarId, usize>, least_length: usize, aliased: &Aliased) -> Vec<(RootSum, Comparison)> {
    let (aliases, mut totals) = (&aliased.aliases, FxHashMap::default());
    let linear = || {
        aliased.unconditional_constraints().enumerate().filter_map(|(index, constraint)| match &constraint.relation {
            Relation::Linear { terms, comparison, rhs } => Some((index, terms, *comparison, *rhs)),
            _ => None,
        })
    };
    let mut rows = Vec::new();
    for (index, terms, comparison, rhs) in linear().filter(|it| it.1.len() > least_length) {
        let Some(sum) = aliases.over_roots(terms, rhs) else { continue };
        let others: Vec<_> = sum.terms.iter().filter(|term| !places.contains_key(&term.1)).take(2).collect();
        if let (&[&(1 | -1, total)], Comparison::Equal) = (&others[..], comparison) {
            totals.entry(total).or_insert((index, terms, rhs));
        }
        rows.push((sum, comparison));
    }
    let total_of = |term: &Term, own: usize| totals.get(&aliases.find(term.var).root).filter(|it| it.0 != own);
    let is_part = |term: &Term| places.contains_key(&aliases.find(term.var).root);
    let adds_sums = |terms: &[Term], index: usize| {
        let count = terms.iter().filter(|term| total_of(term, index).is_some()).count();
        count > 1 || count == 1 && terms.iter().any(is_part)
    };
    let written_out = |terms: &[Term], index: usize, mut rhs: i64| {
        let mut all = terms.to_vec();
        for (term, &(_, definition, constant)) in terms.iter().filter_map(|it| Some((it, total_of(it, index)?))) {
            let (image, own) = (aliases.find(term.var), aliases.over_roots(definition, constant)?);
            let sign = own.terms.iter().find(|it| it.1 == image.root)?.0 as i64;
            let factor = term.coefficient.checked_mul(-sign * image.scale)?;
            for &Term { coefficient, var } in definition {
                all.push(Term { coefficient: coefficient.checked_mul(factor)?, var });
            }
            rhs = rhs.checked_add(constant.checked_mul(factor)?)?;
        }
        aliases.over_roots(&all, rhs)
    };
    let nested = linear().filter(|it| !totals.is_empty() && adds_sums(it.1, it.0)).take(MAX_WEIGHINGS);
    rows.extend(
        nested.filter_map(|(index, terms, comparison, rhs)| Some((written_out(terms, index, rhs)?, comparison))),
    );
    rows
}

/// For `sign * sum <= sign * rhs`. `None` where connecting the nodes would not add to the weight.
fn weigh(
    subgraph: &Subgraph,
    sum: &RootSum,
    sign: i128,
    (parts, places): (&[VarId], &FxHashMap<VarId, usize>),
    Aliased { aliases, model, .. }: &Aliased,
) -> Option<Network> {
    let small = |value: i128| i64::try_from(value).ok().filter(|it| (-MAX_WEIGHT..MAX_WEIGHT).contains(it));
    let (mut node_weights, mut rest, mut rhs) = (vec![0; parts.len()], Vec::new(), sign * sum.rhs);
    for &(coefficient, root) in &sum.terms {
        let coefficient = small(sign * coefficient)?;
        match places.get(&root).map(|&place| (place, aliases.find(parts[place]))) {
            // A Boolean's scale is 1 or -1, so its root is `scale * (Boolean - offset)`.
            Some((place, image)) => {
                node_weights[place] = coefficient * image.scale;
                rhs += i128::from(node_weights[place]) * i128::from(image.offset);
            }
            None => rest.push((coefficient, root)),
        }
    }
    let mut edge_weights = node_weights.split_off(subgraph.nodes.vars.len());
    // A spanning tree has a known number of edges, so all of them can be made dearer.
    if subgraph.shape.is_tree() && subgraph.nodes.vars.iter().all(|&node| aliases.bounds(node) == Some((1, 1))) {
        let shift = -edge_weights.iter().fold(0, |least, &weight| weight.min(least));
        edge_weights.iter_mut().for_each(|weight| *weight += shift);
        rhs += i128::from(shift) * (node_weights.len() as i128 - 1);
    }
    let limits_wrong_side = model.objective.as_ref().is_some_and(|objective| {
        let image = aliases.find(objective.var);
        let is_minimised = (image.scale > 0) == (objective.sense == Sense::Minimize);
        matches!(rest[..], [(coefficient, root)] if root == image.root && (coefficient > 0) == is_minimised)
    });
    let is_useful = !limits_wrong_side && node_weights.iter().chain(&edge_weights).any(|&weight| weight > 0);
    let rhs = i64::try_from(rhs).ok().filter(|rhs| is_useful && rhs.unsigned_abs() < 1 << 56)?;
    Some(Network { subgraph: subgraph.clone(), node_weights, edge_weights, rest, rhs })
}
