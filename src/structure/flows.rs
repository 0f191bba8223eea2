//! Flow networks: equations with coefficients of 1 and -1, in which no variable stands more than twice. That is what
//! `network_flow` flattens to, and how balances are written by hand.

use std::fmt;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::aliases::{Aliased, RootSum};
use crate::model::{Comparison, Relation, VarId};

/// Clause learning finds the cuts of a smaller network by itself.
const MIN_NODES: usize = 6;
/// With these limits, no sum over a network overflows.
const MAX_NODES: usize = 1 << 16;
const MAX_FLOW: i64 = 1 << 32;

/// Node 0 is the outside, where the arcs end that stand in one equation only.
#[derive(Clone, Debug)]
pub struct FlowNetwork {
    /// By node: what leaves it, less what enters.
    pub supplies: Vec<i64>,
    /// Each with its tail and its head.
    pub arcs: Vec<([usize; 2], VarId)>,
}

impl fmt::Display for FlowNetwork {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a flow over {} nodes and {} arcs", self.supplies.len() - 1, self.arcs.len())
    }
}

/// By root: its equations, each with its coefficient there.
type Uses = FxHashMap<VarId, SmallVec<[(usize, i128); 2]>>;

pub fn detect(aliased: &Aliased) -> Vec<FlowNetwork> {
    let is_small = |value: i128| value.abs() <= MAX_FLOW.into();
    let is_arc = |&(coefficient, root): &(i128, VarId)| {
        let bounds = aliased.aliases.bounds(root);
        coefficient.abs() == 1 && bounds.is_some_and(|(min, max)| is_small(min.into()) && is_small(max.into()))
    };
    let balances = aliased.unconditional_constraints().filter_map(|constraint| match &constraint.relation {
        Relation::Linear { terms, comparison: Comparison::Equal, rhs } => {
            aliased.aliases.over_roots(terms, *rhs).filter(|sum| is_small(sum.rhs) && sum.terms.iter().all(is_arc))
        }
        _ => None,
    });
    // A sum over all arcs comes last, and so stays out.
    let (mut rows, mut uses): (Vec<RootSum>, _) = (balances.collect(), Uses::default());
    rows.sort_by_key(|row| row.terms.len());
    let mut count = 0;
    rows.retain(|row| {
        let fits = row.terms.iter().all(|term| uses.get(&term.1).is_none_or(|own| own.len() < 2));
        if fits {
            row.terms.iter().for_each(|&(sign, root)| uses.entry(root).or_default().push((count, sign)));
            count += 1;
        }
        fits
    });
    let mut places = vec![None; rows.len()];
    (0..rows.len()).filter_map(|first| component(first, &rows, &uses, &mut places)).collect()
}

/// The network of an equation that has no place yet. A place is a node, and the sign that makes its equation count
/// what leaves it.
fn component(first: usize, rows: &[RootSum], uses: &Uses, places: &mut [Option<(usize, i128)>]) -> Option<FlowNetwork> {
    if places[first].is_some() {
        return None;
    }
    places[first] = Some((1, 1));
    let (mut members, mut network) = (vec![first], FlowNetwork { supplies: vec![0], arcs: Vec::new() });
    let (mut inner_arcs, mut transit_nodes) = (0, 0);
    while let Some(&row) = members.get(network.supplies.len() - 1) {
        let ((node, sign), mut has_inner) = (places[row]?, [false; 2]);
        network.supplies.push((sign * rows[row].rhs) as i64);
        network.supplies[0] -= network.supplies[node];
        for &(coefficient, root) in &rows[row].terms {
            let leaves = sign * coefficient > 0;
            let other_end = uses[&root].iter().find(|it| it.0 != row).and_then(|&(other, its)| {
                let wanted = -sign * coefficient * its;
                let place = places[other].get_or_insert_with(|| {
                    members.push(other);
                    (members.len(), wanted)
                });
                (place.1 == wanted).then_some(place.0)
            });
            match (other_end, leaves) {
                (Some(_), false) => {}
                (end, true) => network.arcs.push(([node, end.unwrap_or(0)], root)),
                (None, false) => network.arcs.push(([0, node], root)),
            }
            inner_arcs += usize::from(other_end.is_some() && leaves);
            has_inner[usize::from(leaves)] |= other_end.is_some();
        }
        transit_nodes += usize::from(has_inner == [true; 2]);
    }
    // Without cycles the equations propagate all, and without transit it is an assignment.
    let count = members.len();
    ((MIN_NODES..MAX_NODES).contains(&count) && inner_arcs > count && 3 * transit_nodes > count).then_some(network)
}
