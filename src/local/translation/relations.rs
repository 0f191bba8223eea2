//! Each relation as a sum that is compared with zero, and each function as its value.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Table};
use crate::local::graph::{Linear, NodeId, Op, Opaque};
use crate::model::{
    Comparison, FloatComparison, FloatFunction, FloatRelation, IntSet, Operator, Relation, Renaming, Rounding, VarId,
    float_of,
};

/// What a strict inequality over floats keeps between its sides.
const MARGIN: f64 = 2e-6;

pub struct Test {
    sum: Linear,
    comparison: Comparison,
}

impl Test {
    pub fn at_most_zero(sum: Linear) -> Self {
        Self { sum, comparison: Comparison::AtMost }
    }

    pub fn zero(sum: Linear) -> Self {
        Self { sum, comparison: Comparison::Equal }
    }
}

impl Builder<'_> {
    pub fn test(&mut self, relation: &Relation) -> Test {
        if let Some((value, undefined, result)) = self.function(relation) {
            let miss = value - self.value(result);
            return match undefined.as_constant() {
                Some(0.0) => Test::zero(miss),
                _ => Test::at_most_zero(self.graph.apply(Op::Abs, miss) + undefined),
            };
        }
        let count = |this: &Self, vars: &[VarId]| this.sum(vars.iter().map(|&var| (1.0, var)));
        match relation {
            Relation::Linear { terms, comparison, rhs } => {
                let sum = self.sum(terms.iter().map(|term| (term.coefficient as f64, term.var)));
                Test { sum: sum - *rhs as f64, comparison: *comparison }
            }
            Relation::Clause { positive, negative } => {
                Test::at_most_zero(count(self, negative) - count(self, positive) + (1.0 - negative.len() as f64))
            }
            Relation::Conjunction(vars) => Test::at_most_zero(-count(self, vars) + vars.len() as f64),
            Relation::Xor(vars) => {
                let evenness = (0..=vars.len()).map(|count| f64::from(count % 2 == 0)).collect();
                Test::at_most_zero(self.graph.apply(Op::Table(evenness), count(self, vars)))
            }
            Relation::Member { var, set } => Test::at_most_zero(self.distance(*var, set)),
            Relation::Float(it) if let FloatRelation::Member { var, set } = &**it => {
                Test::at_most_zero(self.distance(*var, set))
            }
            Relation::Float(it) if let FloatRelation::Linear { terms, comparison, rhs } = &**it => {
                let sum = self.sum(terms.iter().copied()) - *rhs;
                match comparison {
                    FloatComparison::AtMost => Test::at_most_zero(sum),
                    FloatComparison::Less => Test::at_most_zero(sum + MARGIN),
                    FloatComparison::Equal => Test::zero(sum),
                    FloatComparison::NotEqual => Test { sum, comparison: Comparison::NotEqual },
                }
            }
            _ => {
                let opaque = self.opaque(relation);
                Test::at_most_zero(self.graph.apply(opaque, Linear::default()))
            }
        }
    }

    pub fn opaque(&mut self, relation: &Relation) -> Op {
        let (mut relation, mut vars, mut places) = (relation.clone(), Vec::new(), FxHashMap::default());
        let place = |var: VarId| {
            *places.entry(var).or_insert_with(|| {
                vars.push(var);
                VarId::new(vars.len() - 1)
            })
        };
        Renaming::new(place).relation(&mut relation);
        Op::Opaque(Opaque { relation, operands: self.nodes(&vars).into() }.into())
    }

    /// How far a variable is from a set.
    pub fn distance(&mut self, var: VarId, set: &IntSet) -> Linear {
        if set.is_empty() {
            return 1.0.into();
        } else if !self.model.is_float(var) {
            return self.graph.apply(Op::Distance(set.clone().into()), self.value(var));
        }
        let from_range = |&(min, max): &(i64, i64)| {
            let [min, max] = [min, max].map(|key| float_of(key).clamp(-1e50, 1e50));
            let distance = self.graph.apply(Op::Excess, self.value(var) - max)
                + self.graph.apply(Op::Excess, -self.value(var) + min);
            self.graph.node(distance)
        };
        let distances = set.ranges().iter().map(from_range).collect();
        self.graph.apply(Op::Min(distances), Linear::default())
    }

    /// 1 where it holds, and else 0.
    pub fn truth(&mut self, Test { sum, comparison }: Test) -> Linear {
        let sum = sum.merged();
        let op = if comparison == Comparison::AtMost { Op::AtMostZero } else { Op::IsZero };
        let truth = match *sum.terms {
            [(coefficient, node)] if self.graph[node].is_integer && self.graph[node].bounds == (0.0, 1.0) => {
                let [off, on] = [0.0, coefficient].map(|term| op.apply(term + sum.constant, |_| 0.0));
                (Linear::from(node) * (on - off) + off).merged()
            }
            [(coefficient @ (1.0 | -1.0), node)] if comparison != Comparison::AtMost && self.graph.is_integer(&sum) => {
                let family =
                    *self.lone_families.entry(node).or_insert_with(|| self.graph.add_family(vec![(1.0, node)]));
                self.graph.count(family, (-sum.constant * coefficient) as i64).into()
            }
            _ => self.graph.apply(op, sum),
        };
        if comparison == Comparison::NotEqual { -truth + 1.0 } else { truth }
    }

    fn violation(Test { sum, comparison }: Test) -> (Op, Linear) {
        match comparison {
            Comparison::AtMost => (Op::Excess, sum),
            Comparison::Equal => (Op::Abs, sum),
            Comparison::NotEqual => (Op::IsZero, sum),
        }
    }

    pub fn require(&mut self, test: Test) {
        let (op, sum) = Self::violation(test);
        self.graph.require(op, sum);
    }

    pub fn require_if(&mut self, control: Linear, test: Test) {
        let (op, sum) = Self::violation(test);
        let (distance, control) = (self.graph.apply(op, sum), self.graph.node(control));
        self.graph.require(Op::Times(control), distance);
    }

    pub fn product(&mut self, left: Linear, right: Linear) -> Linear {
        let (left, right) = (left.merged(), right.merged());
        match (left.as_constant(), right.as_constant()) {
            (Some(factor), _) => right * factor,
            (_, Some(factor)) => left * factor,
            _ => {
                let right = self.graph.node(right);
                self.graph.apply(Op::Times(right), left)
            }
        }
    }

    /// For a function: its value, a sum that is positive where it has none, and its result.
    pub fn function(&mut self, relation: &Relation) -> Option<(Linear, Linear, VarId)> {
        let total = |value: Linear| (value, Linear::default());
        let ((value, undefined), result) = match *relation {
            Relation::Arithmetic { operator, left, right, result } => (self.arithmetic(operator, left, right), result),
            Relation::Abs { operand, result } => (total(self.graph.apply(Op::Abs, self.value(operand))), result),
            Relation::Maximum { ref operands, result } => (self.extremum(true, operands), result),
            Relation::Minimum { ref operands, result } => (self.extremum(false, operands), result),
            Relation::Element { index, ref array, result } => (self.element(index, array), result),
            Relation::MatrixElement(ref it) => {
                let position =
                    self.sum(it.indices.iter().zip(it.entries.strides).map(|(&var, stride)| (stride as f64, var)));
                let (values, position) = (&it.entries.values, position + it.entries.offset as f64);
                let entries = |_: &mut Self| Op::Table(values.iter().map(|&it| it as f64).collect());
                (self.look_up(position, values.as_ptr().addr(), values.len(), entries), it.result)
            }
            Relation::Float(ref relation) => match **relation {
                FloatRelation::Function { function: FloatFunction::Times, operands: [x, y], result } => {
                    (total(self.product(self.value(x), self.value(y))), result)
                }
                FloatRelation::Function { function, operands: [x, y], result } => {
                    let op = Op::Function(function, self.node(y));
                    (total(self.graph.apply(op, self.value(x))), result)
                }
                FloatRelation::Abs { operand, result } => {
                    (total(self.graph.apply(Op::Abs, self.value(operand))), result)
                }
                FloatRelation::Extremum { is_maximum, ref operands, result } => {
                    (self.extremum(is_maximum, operands), result)
                }
                FloatRelation::Element { index, ref array, result } => (self.element(index, array), result),
                FloatRelation::Round { rounding, operand, result } => {
                    let sign = if rounding == Rounding::Ceil { -1.0 } else { 1.0 };
                    let op = if rounding == Rounding::Nearest { Op::Round } else { Op::Floor };
                    (total(self.graph.apply(op, self.value(operand) * sign) * sign), result)
                }
                FloatRelation::Linear { .. } | FloatRelation::Member { .. } => return None,
            },
            _ => return None,
        };
        Some((value, undefined, result))
    }

    fn arithmetic(&mut self, operator: Operator, left: VarId, right: VarId) -> (Linear, Linear) {
        let undefined = match operator {
            Operator::Times => return (self.product(self.value(left), self.value(right)), Linear::default()),
            Operator::Div | Operator::Mod => self.graph.apply(Op::IsZero, self.value(right)),
            Operator::Pow => {
                let is_zero = self.graph.apply(Op::IsZero, self.value(left));
                let is_negative = self.graph.apply(Op::AtMostZero, self.value(right) + 1.0);
                self.product(is_zero, is_negative)
            }
        };
        let op = Op::Arithmetic(operator, self.node(right));
        (self.graph.apply(op, self.value(left)), undefined)
    }

    fn extremum(&mut self, is_maximum: bool, operands: &[VarId]) -> (Linear, Linear) {
        if operands.is_empty() {
            return (Linear::default(), 1.0.into());
        }
        let nodes = self.nodes(operands).into();
        (
            self.graph.apply(if is_maximum { Op::Max(nodes) } else { Op::Min(nodes) }, Linear::default()),
            Linear::default(),
        )
    }

    fn element(&mut self, index: VarId, array: &[VarId]) -> (Linear, Linear) {
        self.look_up(self.value(index) - 1.0, array.as_ptr().addr(), array.len(), |this| {
            match array.iter().map(|&var| this.value(var).as_constant()).collect() {
                Some(constants) => Op::Table(constants),
                None => Op::Element(this.nodes(array).into()),
            }
        })
    }

    /// Look-ups in the array at one address share their entries.
    pub fn look_up(
        &mut self,
        position: Linear,
        address: usize,
        length: usize,
        entries: impl FnOnce(&mut Self) -> Op,
    ) -> (Linear, Linear) {
        if length == 0 {
            return (Linear::default(), 1.0.into());
        }
        if !self.tables.contains_key(&address) {
            let op = entries(self);
            self.tables.insert(address, (op.clone(), self.survey(&op)));
        }
        let (op, table) = self.tables[&address].clone();
        let outside = self.graph.apply(Op::Distance(IntSet::range(0, length as i64 - 1).into()), position.clone());
        (self.tabulated(op, table, position), outside)
    }

    pub fn tabulated(&mut self, op: Op, Table { bounds, is_integer }: Table, position: Linear) -> Linear {
        let value = self.graph.apply(op, position);
        if let Some(node) = value.as_node().map(|node| &mut self.graph.nodes[node.index()]) {
            (node.bounds, node.is_integer) = (bounds, is_integer);
        }
        value
    }

    pub fn survey(&self, op: &Op) -> Table {
        let of_node = |node: &NodeId| (self.graph[*node].bounds, self.graph[*node].is_integer);
        let constants = if let Op::Table(entries) = op { &**entries } else { &[] };
        let entries =
            op.operands().iter().map(of_node).chain(constants.iter().map(|&it| ((it, it), it.fract() == 0.0)));
        entries.fold(Table { bounds: (f64::MAX, f64::MIN), is_integer: true }, |all, ((min, max), is_integer)| Table {
            bounds: (all.bounds.0.min(min), all.bounds.1.max(max)),
            is_integer: all.is_integer && is_integer,
        })
    }
}
