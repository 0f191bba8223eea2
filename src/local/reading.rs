//! What a requirement says once some inputs are fixed. Routes and schedules are read this way, so it does not matter how
//! a model spells them.

use std::cell::Cell;

use smallvec::SmallVec;

use super::graph::{EPSILON, Graph, Linear, Node, NodeId, Op, entry};

/// One reading visits at most this many nodes.
const FUEL: u32 = 200;

/// `plus - minus <= most`, where a missing input is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Difference {
    pub plus: Option<NodeId>,
    pub minus: Option<NodeId>,
    pub most: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Never,
    Holds(Difference),
    Either([Difference; 2]),
}

pub type Conditions = SmallVec<[Condition; 2]>;

/// A node that another rests on, and the one value of it that matters, if there is such.
pub type Source = (NodeId, Option<i64>);

pub struct Reader<'a> {
    pub graph: &'a Graph,
    /// By node; NaN where it is open.
    fixed: Vec<f64>,
    fuel: Cell<u32>,
}

impl<'a> Reader<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, fixed: vec![f64::NAN; graph.nodes.len()], fuel: Cell::new(0) }
    }

    pub fn fix(&mut self, node: NodeId, value: f64) {
        self.fixed[node.index()] = value;
    }

    pub fn release(&mut self, node: NodeId) {
        self.fix(node, f64::NAN);
    }

    fn burn(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) > 0
    }

    /// The inputs and the leaves under a node, if those are few. A look-up leads to its entries only if asked.
    pub fn sources(
        &self,
        node: NodeId,
        reads_entries: bool,
        is_leaf: impl Fn(NodeId) -> bool,
    ) -> Option<SmallVec<[Source; 4]>> {
        let (mut found, mut pending) =
            (SmallVec::<[Source; 4]>::new(), SmallVec::<[Source; 16]>::from_elem((node, None), 1));
        self.fuel.set(FUEL);
        while let Some((node, value)) = pending.pop() {
            let Node { op, sum, .. } = &self.graph[node];
            let operands = if matches!(op, Op::Element(_)) && !reads_entries { &[] } else { op.operands() };
            (self.burn() && sum.terms.len() + operands.len() <= FUEL as usize).then_some(())?;
            if op.is_input() || is_leaf(node) {
                match found.iter_mut().find(|it| it.0 == node) {
                    Some(known) => known.1 = known.1.filter(|&it| Some(it) == value),
                    None => found.push((node, value)),
                }
            } else if let Op::Count(family, value) = *op {
                let [(_, member)] = *self.graph.family(family).members else { return None };
                pending.push((member, Some(value)));
            } else {
                pending.extend(sum.nodes().chain(operands.iter().copied()).map(|node| (node, None)));
            }
        }
        Some(found)
    }

    /// The node as a sum over open inputs, and over nodes that are not linear in those.
    pub fn form(&self, node: NodeId) -> Linear {
        self.fuel.set(FUEL);
        self.reduce(node)
    }

    pub fn constant(&self, node: NodeId) -> Option<f64> {
        self.form(node).as_constant()
    }

    fn reduce_sum(&self, sum: &Linear) -> Linear {
        let mut reduced = Linear::from(sum.constant);
        for &(coefficient, node) in &sum.terms {
            match self.fixed[node.index()] {
                value if value.is_nan() => reduced = reduced + self.reduce(node) * coefficient,
                value => reduced.constant += coefficient * value,
            }
        }
        reduced.merged()
    }

    fn is_over_booleans(&self, sum: &Linear) -> bool {
        sum.nodes().all(|node| self.graph[node].is_integer && self.graph[node].bounds == (0.0, 1.0))
    }

    fn reduce(&self, node: NodeId) -> Linear {
        let Node { op, sum, .. } = &self.graph[node];
        if !self.fixed[node.index()].is_nan() {
            return self.fixed[node.index()].into();
        } else if op.is_input() || !self.burn() {
            return node.into();
        }
        let constant = |node: NodeId| self.reduce(node).as_constant();
        let reduced = match *op {
            Op::Sum => Some(self.reduce_sum(sum)),
            Op::Count(family, value) => match *self.graph.family(family).members {
                [(weight, member)] => constant(member).map(|it| (weight * f64::from(it == value as f64)).into()),
                _ => None,
            },
            Op::Element(ref entries) => self.reduce_sum(sum).as_constant().map(|at| self.reduce(entry(entries, at))),
            Op::Times(right) => match constant(right) {
                Some(0.0) => Some(Linear::default()),
                Some(factor) => Some(self.reduce_sum(sum) * factor),
                None => self.reduce_sum(sum).as_constant().map(|factor| (self.reduce(right) * factor).merged()),
            },
            _ => {
                let sum = self.reduce_sum(sum);
                match sum.as_constant() {
                    Some(sum) => {
                        let operands: Option<SmallVec<[_; 2]>> =
                            op.operands().iter().map(|&it| Some((it, constant(it)?))).collect();
                        operands.map(|all| {
                            op.apply(sum, |node| all.iter().find(|it| it.0 == node).map_or(0.0, |it| it.1)).into()
                        })
                    }
                    None if matches!(op, Op::AtMostZero) && self.is_over_booleans(&sum) => {
                        let (min, max) = self.graph.bounds(&sum);
                        (max <= EPSILON || min > EPSILON).then(|| f64::from(max <= EPSILON).into())
                    }
                    None => None,
                }
            }
        };
        reduced.unwrap_or_else(|| node.into())
    }

    /// What must hold for the node to be at most zero, and whether that is all.
    pub fn conditions(&self, node: NodeId) -> (Conditions, bool) {
        let mut conditions = Conditions::new();
        self.fuel.set(FUEL);
        let is_all = match self.graph[node].op {
            Op::Excess | Op::Abs => self.at_most_zero(node.into(), &mut conditions),
            _ => self.at_most_zero(self.reduce(node), &mut conditions),
        };
        (conditions, is_all)
    }

    fn zero(&self, sum: Linear, found: &mut Conditions) -> bool {
        self.at_most_zero(sum.clone(), found) & self.at_most_zero(-sum, found)
    }

    fn at_most_zero(&self, sum: Linear, found: &mut Conditions) -> bool {
        let is_input = |node: NodeId| self.graph[node].op.is_input();
        let mut hold = |plus: Option<NodeId>, minus: Option<NodeId>, coefficient: f64| {
            let (plus, minus) = if coefficient > 0.0 { (plus, minus) } else { (minus, plus) };
            found.push(Condition::Holds(Difference { plus, minus, most: -sum.constant / coefficient.abs() }));
            true
        };
        match *sum.terms {
            [] => {
                found.extend((sum.constant > EPSILON).then_some(Condition::Never));
                true
            }
            [(a, x)] if is_input(x) => hold(Some(x), None, a),
            [(a, x), (b, y)] if is_input(x) && is_input(y) => a == -b && hold(Some(x), Some(y), a),
            _ if !self.burn() => false,
            [(1.0.., x)] if sum.constant == 0.0 && matches!(self.graph[x].op, Op::Excess | Op::Abs | Op::Times(_)) => {
                let inner = self.reduce_sum(&self.graph[x].sum);
                match self.graph[x].op {
                    Op::Excess => self.at_most_zero(inner, found),
                    Op::Times(control) => {
                        self.graph[control].bounds.0 >= 0.0 && self.either([self.reduce(control), inner], found)
                    }
                    _ => self.zero(inner, found),
                }
            }
            _ if self.is_over_booleans(&sum) => self.over_booleans(&sum, found),
            _ => self.under_extremum(&sum, found),
        }
    }

    /// One of two sums is at most zero.
    fn either(&self, sums: [Linear; 2], found: &mut Conditions) -> bool {
        let sides = sums.map(|sum| {
            let mut side = Conditions::new();
            self.at_most_zero(sum, &mut side).then_some(side)
        });
        let [Some(left), Some(right)] = sides else { return false };
        match (&*left, &*right) {
            (&[Condition::Holds(left)], &[Condition::Holds(right)]) => found.push(Condition::Either([left, right])),
            ([], _) | (_, []) => {}
            _ => return false,
        }
        true
    }

    fn over_booleans(&self, sum: &Linear, found: &mut Conditions) -> bool {
        let (min, max) = self.graph.bounds(sum);
        // What is at most zero where the term is at its least.
        let literal = |&(coefficient, node): &(f64, NodeId)| {
            if coefficient > 0.0 { node.into() } else { -Linear::from(node) + 1.0 }
        };
        match &*sum.terms {
            _ if max <= EPSILON || min > EPSILON => self.at_most_zero(min.into(), found),
            &[(coefficient, node)] => {
                let Node { op, sum, .. } = &self.graph[node];
                match (op, self.reduce_sum(sum)) {
                    (Op::AtMostZero, inner) if coefficient < 0.0 => self.at_most_zero(inner, found),
                    (Op::AtMostZero, inner) if self.graph.is_integer(&inner) => self.at_most_zero(-inner + 1.0, found),
                    (Op::IsZero, inner) if coefficient < 0.0 => self.zero(inner, found),
                    (&Op::Count(family, value), _) if let [(1.0, member)] = *self.graph.family(family).members => {
                        coefficient < 0.0 && self.zero(self.reduce(member) - value as f64, found)
                    }
                    _ => false,
                }
            }
            terms if terms.iter().all(|term| min + term.0.abs() > EPSILON) => {
                terms.iter().filter(|term| !self.at_most_zero(literal(term), found)).count() == 0
            }
            [a, b] if max - a.0.abs().min(b.0.abs()) <= EPSILON => self.either([literal(a), literal(b)], found),
            _ => false,
        }
    }

    /// A sum with a maximum is at most zero if it is so with each operand.
    fn under_extremum(&self, sum: &Linear, found: &mut Conditions) -> bool {
        let is_upper = |&&(coefficient, node): &&(f64, NodeId)| match self.graph[node].op {
            Op::Max(_) => coefficient > 0.0,
            Op::Min(_) => coefficient < 0.0,
            _ => false,
        };
        sum.terms.iter().find(is_upper).is_some_and(|&(coefficient, node)| {
            let with = |&operand: &NodeId| (sum.clone() + (self.reduce(operand) - node) * coefficient).merged();
            self.graph[node].op.operands().iter().filter(|it| !self.at_most_zero(with(it), found)).count() == 0
        })
    }
}
