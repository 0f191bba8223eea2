//! The model as a graph of invariants: inputs, the values that follow from them, and requirements on those.
//!
//! Each node applies one operation to a sum of earlier nodes, so a change is passed on by adding to sums. All values are
//! floats, which hold integers exactly up to 2^53. Past that a solution may be wrong, and the engine refuses it.
//!
//! Van Hentenryck and Michel, "Constraint-based local search", 2005.

mod linear;
mod op;
mod opaque;

use rustc_hash::FxHashMap;

use crate::model::IntSet;
pub use linear::{Linear, NodeId};
pub use op::{EPSILON, FamilyId, Op, entry, greater, nearest};
pub use opaque::Opaque;

/// The least and the greatest value.
pub type Range = (f64, f64);

/// Stands for a missing bound. Products of it stay finite, or at worst infinite.
const HUGE: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub sum: Linear,
    /// While all inputs are within their domains.
    pub bounds: Range,
    pub is_integer: bool,
}

/// Nodes whose values are counted. A change of one touches two counts, however many there are.
#[derive(Clone, Debug)]
pub struct Family {
    pub members: Vec<(f64, NodeId)>,
    pub counts: FxHashMap<i64, NodeId>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// Each after those that it reads.
    pub nodes: Vec<Node>,
    pub families: Vec<Family>,
    /// Nodes that must be zero, and that no other reads.
    pub requirements: Vec<NodeId>,
    /// The objective, or its negative where that is maximised.
    pub cost: Linear,
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    #[inline(always)]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }
}

fn hull(values: impl IntoIterator<Item = f64>) -> Range {
    values.into_iter().fold((HUGE, -HUGE), |(min, max), value| (min.min(value), max.max(value)))
}

impl Graph {
    fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId::new(self.nodes.len() - 1)
    }

    /// The domain is not empty.
    pub fn add_integer(&mut self, domain: IntSet) -> NodeId {
        let bounds = domain.bounds().map_or((0.0, 0.0), |(min, max)| (min as f64, max as f64));
        self.push(Node { op: Op::Integer(domain.into()), sum: Linear::default(), bounds, is_integer: true })
    }

    pub fn add_real(&mut self, bounds: Range) -> NodeId {
        self.push(Node { op: Op::Real, sum: Linear::default(), bounds, is_integer: false })
    }

    /// An input by which a decision says how far it is from keeping the requirements that it has taken over.
    pub fn add_gauge(&mut self) -> NodeId {
        let gauge = self.add_real((0.0, HUGE));
        self.requirements.push(gauge);
        gauge
    }

    pub fn add_family(&mut self, members: Vec<(f64, NodeId)>) -> FamilyId {
        self.families.push(Family { members, counts: FxHashMap::default() });
        FamilyId(self.families.len() as u32 - 1)
    }

    pub fn family(&self, family: FamilyId) -> &Family {
        &self.families[family.0 as usize]
    }

    pub fn count(&mut self, family: FamilyId, value: i64) -> NodeId {
        let Family { members, counts } = self.family(family);
        if let Some(&count) = counts.get(&value) {
            return count;
        }
        let bounds = members.iter().fold((0.0, 0.0), |(min, max), it| (min + it.0.min(0.0), max + it.0.max(0.0)));
        let count = self.push(Node { op: Op::Count(family, value), sum: Linear::default(), bounds, is_integer: true });
        self.families[family.0 as usize].counts.insert(value, count);
        count
    }

    pub fn bounds(&self, sum: &Linear) -> Range {
        sum.terms.iter().fold((sum.constant, sum.constant), |(min, max), &(coefficient, node)| {
            let (low, high) = hull([self[node].bounds.0, self[node].bounds.1].map(|it| it * coefficient));
            ((min + low).max(-HUGE), (max + high).min(HUGE))
        })
    }

    pub fn is_integer(&self, sum: &Linear) -> bool {
        sum.constant.fract() == 0.0 && sum.terms.iter().all(|term| term.0.fract() == 0.0 && self[term.1].is_integer)
    }

    fn describe(&self, op: Op, sum: Linear) -> Node {
        let (sum, unknown) = (sum.merged(), (-HUGE, HUGE));
        let ((min, max), is_integer) = (self.bounds(&sum), self.is_integer(&sum));
        let operands = || op.operands().iter().map(|&node| self[node].bounds);
        let are_integers = || op.operands().iter().all(|&node| self[node].is_integer);
        let at_ends = || hull([min, max].map(|end| op.apply(end, |_| 0.0)));
        let (bounds, is_integer) = match &op {
            Op::Sum | Op::Excess => (at_ends(), is_integer),
            Op::AtMostZero | Op::Floor | Op::Round => (at_ends(), true),
            Op::IsZero => ((at_ends().0, f64::from(min <= EPSILON && max >= -EPSILON)), true),
            Op::Abs => ((min.max(-max).max(0.0), max.max(-min)), is_integer),
            Op::Distance(set) => {
                ((0.0, if IntSet::range(min as i64, max as i64).is_subset(set) { 0.0 } else { HUGE }), true)
            }
            // Many look-ups may share one large table.
            Op::Table(entries) if entries.len() <= 64 => {
                (hull(entries.iter().copied()), entries.iter().all(|it| it.fract() == 0.0))
            }
            Op::Element(nodes) if nodes.len() <= 64 => (hull(operands().flat_map(<[f64; 2]>::from)), are_integers()),
            Op::Max(_) => ((hull(operands().map(|it| it.0)).1, hull(operands().map(|it| it.1)).1), are_integers()),
            Op::Min(_) => ((hull(operands().map(|it| it.0)).0, hull(operands().map(|it| it.1)).0), are_integers()),
            Op::Times(right) => {
                let (low, high) = self[*right].bounds;
                (hull([min * low, min * high, max * low, max * high]), is_integer && are_integers())
            }
            Op::Opaque(_) => ((0.0, HUGE), true),
            _ => (unknown, matches!(op, Op::Arithmetic(..))),
        };
        Node { op, sum, bounds: (bounds.0.max(-HUGE), bounds.1.min(HUGE)), is_integer }
    }

    /// A new node, or the constant that it would be.
    pub fn apply(&mut self, op: Op, sum: Linear) -> Linear {
        let node = self.describe(op, sum);
        match node.bounds {
            (min, max) if min == max => min.into(),
            _ if node.sum.terms.is_empty() && node.op.operands().is_empty() => {
                node.op.apply(node.sum.constant, |_| 0.0).into()
            }
            _ => self.push(node).into(),
        }
    }

    /// The sum as one node.
    pub fn node(&mut self, sum: Linear) -> NodeId {
        let node = self.describe(Op::Sum, sum);
        node.sum.as_node().unwrap_or_else(|| self.push(node))
    }

    /// The operation, which gives no negative value, must give zero.
    pub fn require(&mut self, op: Op, sum: Linear) {
        let node = self.describe(op, sum);
        if node.bounds.1 > EPSILON {
            let requirement = self.push(node);
            self.requirements.push(requirement);
        }
    }

    /// For an input that a decision keeps within its bounds, but not out of its holes.
    pub fn require_domain(&mut self, input: NodeId) {
        if let Some(domain) = self.domain(input).cloned() {
            self.require(Op::Distance(domain.into()), input.into());
        }
    }

    /// With the terms of each node that is only a sum in the place of that node.
    pub fn expanded(&self, sum: &Linear) -> Linear {
        let (mut pending, mut expanded) = (std::collections::BTreeMap::new(), Linear::from(sum.constant));
        sum.terms.iter().for_each(|&(coefficient, node)| *pending.entry(node).or_insert(0.0) += coefficient);
        while let Some((node, factor)) = pending.pop_last() {
            let Node { op: Op::Sum, sum, .. } = &self[node] else {
                expanded.terms.push((factor, node));
                continue;
            };
            expanded.constant += factor * sum.constant;
            sum.terms
                .iter()
                .for_each(|&(coefficient, node)| *pending.entry(node).or_insert(0.0) += factor * coefficient);
        }
        expanded.merged()
    }

    /// The values of all nodes, from scratch.
    pub fn evaluate(&self, input: impl Fn(NodeId) -> f64) -> Vec<f64> {
        let (mut values, mut is_counted) = (vec![0.0; self.nodes.len()], vec![false; self.families.len()]);
        for (index, Node { op, sum, .. }) in self.nodes.iter().enumerate() {
            match *op {
                Op::Count(family, _) if std::mem::replace(&mut is_counted[family.0 as usize], true) => {}
                Op::Count(family, _) => {
                    let Family { members, counts } = self.family(family);
                    for &(weight, member) in members {
                        let count = counts.get(&(values[member.index()] as i64));
                        count.into_iter().for_each(|count| values[count.index()] += weight);
                    }
                }
                _ if op.is_input() => values[index] = input(NodeId::new(index)),
                _ => values[index] = op.apply(sum.value(|it| values[it.index()]), |it| values[it.index()]),
            }
        }
        values
    }

    /// The domain of an integer input.
    pub fn domain(&self, node: NodeId) -> Option<&IntSet> {
        if let Op::Integer(domain) = &self[node].op { Some(domain) } else { None }
    }

    /// The value of an input that is nearest to this one.
    pub fn nearest(&self, input: NodeId, value: f64) -> f64 {
        let Node { bounds: (min, max), .. } = self[input];
        self.domain(input).map_or(value.clamp(min, max), |domain| nearest(domain, value as i64) as f64)
    }

    pub fn allows(&self, input: NodeId, value: f64) -> bool {
        self.nearest(input, value) == value
    }

    /// The relations that must hold and have no form of their own here, each with its requirement.
    pub fn opaque_requirements(&self) -> impl Iterator<Item = (NodeId, &Opaque)> {
        self.requirements
            .iter()
            .filter_map(|&it| if let Op::Opaque(opaque) = &self[it].op { Some((it, &**opaque)) } else { None })
    }
}
