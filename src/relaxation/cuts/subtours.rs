//! If a circuit visits a node inside a set and one outside it, an arc leaves the set.

use petgraph::unionfind::UnionFind;

use super::{Round, Separator};
use crate::engine::{BaseSum, Lit};
use crate::propagators::Arcs;

pub struct Subtours(pub Vec<Arcs>);

impl Separator for Subtours {
    fn separate(&mut self, round: &mut Round) {
        for arcs in &self.0 {
            violated(arcs, round).iter().for_each(|cut| _ = round.offer_expression(cut));
        }
    }
}

/// Tries each set that forms as the nodes are joined along the solution's heaviest arcs.
fn violated(arcs: &Arcs, round: &Round) -> Vec<BaseSum> {
    let value = |lit: Lit| round.value(lit.into());
    let count = arcs.node_count;
    let used = (0..count * count).map(|index| (value(arcs.lits[index]), index / count, index % count));
    let mut used: Vec<(f64, usize, usize)> = used.filter(|&(value, from, to)| value > 1e-6 && from != to).collect();
    used.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut sets, mut cuts) = (UnionFind::new(count), Vec::new());
    for &(_, from, to) in &used {
        if !sets.union(from, to) {
            continue;
        }
        let (inside, outside): (Vec<usize>, Vec<usize>) = (0..count).partition(|&node| sets.equiv(node, from));
        let leaving: f64 =
            used.iter().filter(|arc| sets.equiv(arc.1, from) && !sets.equiv(arc.2, from)).map(|arc| arc.0).sum();
        let least_skipped = |nodes: &[usize]| {
            nodes.iter().map(|&node| arcs.is_skipped(node)).min_by(|&a, &b| value(a).total_cmp(&value(b)))
        };
        if let (Some(a), Some(b)) = (least_skipped(&inside), least_skipped(&outside))
            && leaving + value(a) + value(b) < 0.99
        {
            let crossing = inside.iter().flat_map(|&from| outside.iter().map(move |&to| arcs.get(from, to)));
            cuts.push(BaseSum::new(crossing.chain([a, b]).map(|lit| (-1, lit.into())), -1));
        }
    }
    cuts
}
