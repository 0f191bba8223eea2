//! The cuts that a solution breaks: subtours and blossoms by minimum cuts, and rounded capacities greedily.
//!
//! Dantzig, Fulkerson and Johnson, "Solution of a large-scale traveling-salesman problem", 1954; Letchford, Reinelt and
//! Theis, "Odd minimum cut sets and b-matchings revisited", 2008; Laporte, Nobert and Desrochers, "Optimal routing under
//! capacity and distance restrictions", 1985.

use fixedbitset::FixedBitSet;

use super::links::Link;
use super::rows::Cut;
use crate::combinatorial::CutGraph;
use crate::structure::{Dimension, Routing};

/// A cut must be broken by this much. Less raises the bound a little further, in many more rounds.
const MIN_VIOLATION: f64 = 0.02;

/// A link whose value in a solution is above zero.
#[derive(Clone, Copy)]
pub struct Used {
    pub index: usize,
    pub link: Link,
    pub value: f64,
}

impl Used {
    /// The distance of its value from 0 or 1.
    pub fn fractionality(&self) -> f64 {
        self.value.min(1.0 - self.value)
    }
}

/// The demands of the customers in a row on one route add up to at most the limit.
struct Capacity {
    demands: Vec<i64>,
    limit: i64,
}

impl Capacity {
    /// A customer demands the least rise on the way to it from another customer.
    fn of(dimension: &Dimension, routing: &Routing, is_reversed: bool) -> Option<Self> {
        let Dimension { windows, transits, .. } = dimension;
        let (is_depot, customers) = (routing.depot_flags(), routing.customers());
        let sources = |to: usize| {
            let is_arc =
                move |&from: &usize| from != to && routing.is_arc[if is_reversed { (to, from) } else { (from, to) }];
            (0..windows.len()).filter(is_arc).map(move |from| (from, transits[(from, to)]))
        };
        let least = |node: usize| {
            sources(node).map(|(from, transit)| windows[from].0 + transit).min().max(Some(windows[node].0))
        };
        let rise = |node: usize| sources(node).filter(|it| !is_depot[it.0]).map(|it| it.1).min();
        let empty = customers.iter().filter_map(|&node| Some(least(node)? - rise(node)?)).min()?;
        let mut demands = vec![0; windows.len()];
        for &node in &customers {
            let demand = rise(node)
                .or(least(node).map(|it| it - empty))
                .and_then(|it| i32::try_from(it).ok())
                .filter(|&it| it >= 0)?;
            demands[node] = if routing.is_optional(node) { 0 } else { demand.into() };
        }
        let limit = customers.iter().map(|&node| windows[node].1).max()? - empty;
        (limit > 0 && demands.iter().sum::<i64>() > limit).then_some(Self { demands, limit })
    }

    fn routes_needed(&self) -> f64 {
        self.demands.iter().sum::<i64>() as f64 / self.limit as f64
    }
}

pub struct Separator {
    is_depot: Vec<bool>,
    /// With several visits to depots, the solution only moves to another depot when a blossom cuts it off.
    has_blossoms: bool,
    capacity: Option<Capacity>,
    /// By node: the index of its loop.
    loops: Vec<Option<usize>>,
    pub steps: usize,
}

impl Separator {
    pub fn new(routing: &Routing, links: &[Link]) -> Self {
        let mut loops = vec![None; routing.node_count()];
        for (index, link) in links.iter().enumerate().filter(|(_, link)| link.from == link.to) {
            loops[link.from] = Some(index);
        }
        let both_ways =
            |it: &Dimension| [Capacity::of(it, routing, false), Capacity::of(&it.reversed(), routing, true)];
        let capacities = routing.dimensions.iter().filter(|it| !it.is_guess).flat_map(both_ways).flatten();
        Self {
            is_depot: routing.depot_flags(),
            has_blossoms: routing.depots.len() == 1 && routing.hub_visits.is_none(),
            capacity: capacities.max_by(|a, b| a.routes_needed().total_cmp(&b.routes_needed())),
            loops,
            steps: 0,
        }
    }

    /// Whether the link's value would merely move to another depot if it were branched on.
    pub fn is_interchangeable(&self, link: &Link) -> bool {
        !self.has_blossoms && (self.is_depot[link.from] || self.is_depot[link.to])
    }

    pub fn separate(&mut self, used: &[Used]) -> Vec<Cut> {
        let mut graph =
            CutGraph::undirected(self.is_depot.len(), used.iter().map(|it| (it.link.from, it.link.to, it.value)));
        let mut cuts = self.capacity_cuts(&mut graph);
        if cuts.is_empty() {
            cuts = self.subtours(&mut graph, used);
        }
        self.steps += graph.steps;
        if self.has_blossoms {
            cuts.extend(self.blossoms(used));
        }
        cuts
    }

    /// Once a customer has been looked at, it counts as a depot, which keeps later flows short. A broken set is still
    /// found, through its member that is visited most.
    fn subtours(&self, graph: &mut CutGraph, used: &[Used]) -> Vec<Cut> {
        let (mut is_sink, mut visits) = (self.is_depot.clone(), vec![1.0; self.is_depot.len()]);
        used.iter().filter(|it| it.link.from == it.link.to).for_each(|it| visits[it.link.from] -= it.value);
        let mut customers: Vec<usize> = (0..is_sink.len()).filter(|&node| !is_sink[node]).collect();
        customers.sort_by(|&a, &b| f64::total_cmp(&visits[b], &visits[a]));
        let cut = |node: usize| {
            let inside = graph.cut_below(2.0 * visits[node] - MIN_VIOLATION, node, |it| is_sink[it]);
            is_sink[node] = true;
            inside.map(|inside| Cut { inside, teeth: Vec::new(), skip_loop: self.loops[node], least: 2 })
        };
        customers.into_iter().filter_map(cut).collect()
    }

    /// Grows a set from each customer, by the one that is most strongly tied to it.
    fn capacity_cuts(&self, graph: &mut CutGraph) -> Vec<Cut> {
        let Some(Capacity { demands, limit }) = &self.capacity else { return Vec::new() };
        let (count, mut cuts) = (self.is_depot.len(), Vec::<Cut>::new());
        let (mut ties, mut frontier, mut members) = (vec![0.0; count], Vec::new(), Vec::new());
        for seed in (0..count).filter(|&node| demands[node] > 0) {
            let (mut inside, mut crossing, mut demand) = (FixedBitSet::with_capacity(count), 0.0, 0);
            let mut next = Some(seed);
            let (mut best_violation, mut best_size, mut best_least) = (MIN_VIOLATION, 0, 0);
            ties.fill(0.0);
            members.clear();
            while let Some(node) = next {
                inside.insert(node);
                members.push(node);
                demand += demands[node];
                for (other, value) in graph.neighbours(node) {
                    crossing += if inside[other] { -value } else { value };
                    frontier.extend((ties[other] == 0.0 && !inside[other] && !self.is_depot[other]).then_some(other));
                    ties[other] += value;
                }
                let least = 2 * ((demand + limit - 1) / limit);
                if least as f64 - crossing > best_violation {
                    (best_violation, best_size, best_least) = (least as f64 - crossing, members.len(), least);
                }
                graph.steps += 10 + frontier.len();
                let strongest =
                    (0..frontier.len()).max_by(|&a, &b| f64::total_cmp(&ties[frontier[a]], &ties[frontier[b]]));
                next = strongest.map(|index| frontier.swap_remove(index));
            }
            members[best_size..].iter().for_each(|&node| inside.remove(node));
            if best_size > 0 && cuts.iter().all(|cut| cut.inside != inside) {
                cuts.push(Cut { inside, teeth: Vec::new(), skip_loop: None, least: best_least });
            }
        }
        cuts
    }

    /// An even number of links cross any set, so the crossing links are not exactly an odd number of teeth. The best sets
    /// are among the cuts of a Gomory-Hu tree, by Gusfield's method, where a link weighs its distance from 0 or 1.
    fn blossoms(&mut self, used: &[Used]) -> Vec<Cut> {
        let count = self.is_depot.len();
        let edges = used.iter().map(|it| (it.link.from, it.link.to, it.fractionality()));
        let mut graph = CutGraph::undirected(count, edges);
        let (mut cuts, mut is_seen) = (Vec::<Cut>::new(), FixedBitSet::with_capacity(count));
        for first in 0..count {
            if is_seen[first] || graph.neighbours(first).next().is_none() {
                continue;
            }
            let Some(component) = graph.cut_below(1.0, first, |_| false) else { continue };
            is_seen.union_with(&component);
            let incident: Vec<Used> =
                used.iter().copied().filter(|it| component[it.link.from] || component[it.link.to]).collect();
            let (mut parents, mut handles) = (vec![first; count], vec![component.clone()]);
            for node in component.ones().skip(1) {
                let parent = parents[node];
                let Some(side) = graph.cut_below(1.0 - MIN_VIOLATION, node, |it| it == parent) else { continue };
                for later in side.ones().filter(|&it| it > node) {
                    if parents[later] == parent {
                        parents[later] = node;
                    }
                }
                let mut rest = FixedBitSet::with_capacity(count);
                rest.extend(component.difference(&side));
                handles.extend([side, rest]);
            }
            graph.steps += used.len() + 3 * handles.len() * incident.len();
            for cut in handles.into_iter().filter_map(|handle| blossom(handle, &incident)) {
                cuts.extend((!cuts.contains(&cut)).then_some(cut));
            }
        }
        self.steps += graph.steps;
        cuts
    }
}

fn blossom(inside: FixedBitSet, used: &[Used]) -> Option<Cut> {
    let crossing = || used.iter().filter(|it| inside[it.link.from] != inside[it.link.to]);
    let mut teeth: Vec<usize> = crossing().filter(|it| it.value > 0.5).map(|it| it.index).collect();
    let mut distance: f64 = crossing().map(Used::fractionality).sum();
    if teeth.len().is_multiple_of(2) {
        let from_half = |it: &Used| (it.value - 0.5).abs();
        let &Used { index, value, .. } = crossing().min_by(|a, b| from_half(a).total_cmp(&from_half(b)))?;
        distance += (2.0 * value - 1.0).abs();
        if value > 0.5 { teeth.retain(|&tooth| tooth != index) } else { teeth.push(index) }
    }
    teeth.sort_unstable();
    (distance < 1.0 - MIN_VIOLATION && teeth.len() > 1).then(|| Cut {
        least: 1 - teeth.len() as i64,
        inside,
        teeth,
        skip_loop: None,
    })
}
