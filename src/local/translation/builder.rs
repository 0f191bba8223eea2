//! Gives each variable its node or its sum, and makes a requirement of each constraint that defines none.

use rustc_hash::FxHashMap;

use super::definitions::{Case, Definitions, Source};
use super::relations::Test;
use super::rows::{is_row, open_row};
use super::{Origin, Translation};
use crate::local::graph::{FamilyId, Graph, Linear, Node, NodeId, Op};
use crate::model::{IntSet, Model, Reification, Relation, Row, Sense, VarId};

/// Values past this are not tried for a variable that has a smaller one.
const REACH: i64 = 1 << 30;
/// A variable that is a sum of at most this many nodes gets no node of its own.
const MAX_INLINED_TERMS: usize = 2;

pub struct Builder<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    pub sources: Vec<Option<Source>>,
    pub distinct: Vec<Vec<NodeId>>,
    values: Vec<Linear>,
    nodes: FxHashMap<VarId, NodeId>,
    /// By constraint: whether the definitions make it hold.
    is_kept: Vec<bool>,
    /// By node: the family of it alone. And by constraint, that of its variables.
    pub lone_families: FxHashMap<NodeId, FamilyId>,
    pub families: FxHashMap<usize, FamilyId>,
    /// By the address of the model's array.
    pub tables: FxHashMap<usize, (Op, Table)>,
}

/// What is known of the entries of an array.
#[derive(Clone, Copy)]
pub struct Table {
    pub bounds: (f64, f64),
    pub is_integer: bool,
}

impl<'a> Builder<'a> {
    pub fn translate(model: &'a Model) -> (Graph, Translation) {
        let (Definitions { sources, selectors, .. }, order) = Definitions::new(model);
        let mut this = Self {
            model,
            graph: Graph::default(),
            sources,
            distinct: Vec::new(),
            values: vec![Linear::default(); model.variables.len()],
            nodes: FxHashMap::default(),
            is_kept: vec![false; model.constraints.len()],
            lone_families: FxHashMap::default(),
            families: FxHashMap::default(),
            tables: FxHashMap::default(),
        };
        let rows = selectors.iter().map(|it| it.0).filter(|&index| is_row(&model.constraints[index]));
        rows.for_each(|index| this.is_kept[index] = true);
        let (inputs, selector_nodes) = this.add_inputs(&selectors);
        for &var in &order {
            let Some(source) = this.sources[var.index()].clone() else { continue };
            let value = this.compute(var, source, &selector_nodes).merged();
            this.values[var.index()] =
                if value.terms.len() > MAX_INLINED_TERMS { this.graph.node(value).into() } else { value };
            this.confine(var, model.domain(var));
        }
        (0..model.constraints.len()).for_each(|index| this.require_constraint(index));
        if let Some(objective) = &model.objective {
            this.graph.cost = this.value(objective.var) * if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
        }
        (this.graph, Translation { values: this.values, inputs, distinct: this.distinct })
    }

    fn add_inputs(&mut self, selectors: &[(usize, Vec<VarId>)]) -> (Vec<(NodeId, Origin)>, Vec<NodeId>) {
        let (model, mut inputs) = (self.model, Vec::new());
        for var in model.var_ids().filter(|var| self.sources[var.index()].is_none()) {
            let (domain, (min, max)) = (model.domain(var), self.bounds(var));
            if domain.size() <= 1 {
                self.values[var.index()] = min.into();
                continue;
            }
            let near = Some(domain.intersection(&IntSet::range(-REACH, REACH))).filter(|it| it.size() > 1);
            let input = match model.is_float(var) {
                true => {
                    self.graph.add_real((min.max(max.min(0.0) - REACH as f64), max.min(min.max(0.0) + REACH as f64)))
                }
                false => self.graph.add_integer(near.unwrap_or_else(|| domain.clone())),
            };
            self.values[var.index()] = input.into();
            inputs.push((input, Origin::Variable(var)));
        }
        let nodes: Vec<NodeId> =
            selectors.iter().map(|it| self.graph.add_integer(IntSet::range(0, it.1.len() as i64 - 1))).collect();
        inputs.extend(nodes.iter().zip(selectors).map(|(&node, it)| (node, Origin::Selector(it.1.clone()))));
        for var in model.var_ids().filter(|&var| model.is_float(var) && model.domain(var).ranges().len() > 1) {
            if self.sources[var.index()].is_none() {
                self.confine(var, model.domain(var));
            }
        }
        (inputs, nodes)
    }

    fn bounds(&self, var: VarId) -> (f64, f64) {
        let (min, max) = self.model.domain(var).bounds().unwrap_or_default();
        (self.model.as_float(var, min), self.model.as_float(var, max))
    }

    pub fn value(&self, var: VarId) -> Linear {
        self.values[var.index()].clone()
    }

    pub fn node(&mut self, var: VarId) -> NodeId {
        *self.nodes.entry(var).or_insert_with(|| self.graph.node(self.values[var.index()].clone()))
    }

    pub fn nodes(&mut self, vars: &[VarId]) -> Vec<NodeId> {
        vars.iter().map(|&var| self.node(var)).collect()
    }

    pub fn sum(&self, terms: impl IntoIterator<Item = (f64, VarId)>) -> Linear {
        terms.into_iter().map(|(coefficient, var)| self.value(var) * coefficient).sum()
    }

    /// The value that a row's equation gives the variable.
    pub fn solved(&self, row: &Row, var: VarId) -> Linear {
        (self.sum(row.terms.iter().copied().filter(|term| term.1 != var)) - row.rhs) * (-1.0 / row.coefficient(var))
    }

    fn row(&self, index: usize) -> Row {
        open_row(&self.model.constraints[index], self.model).expect("definitions rest on rows")
    }

    fn compute(&mut self, var: VarId, source: Source, selectors: &[NodeId]) -> Linear {
        let constraints = &self.model.constraints;
        match source {
            Source::Constraint(index) => match (&constraints[index].relation, constraints[index].reification) {
                (relation, Reification::Iff(_)) => {
                    self.is_kept[index] = true;
                    let test = self.test(relation);
                    self.truth(test)
                }
                (Relation::Global(global), _) => self.computed_by(global, index, var),
                (relation, _) => {
                    self.is_kept[index] = true;
                    let Some((value, undefined, _)) = self.function(relation) else {
                        return self.solved(&self.row(index), var);
                    };
                    self.require(Test::at_most_zero(undefined));
                    value
                }
            },
            Source::Implied(implied) => {
                let mut failures = Linear::default();
                for &index in &implied {
                    self.is_kept[index] = true;
                    let test = self.test(&constraints[index].relation);
                    failures = failures + 1.0 - self.truth(test);
                }
                if implied.len() == 1 { -failures + 1.0 } else { self.graph.apply(Op::AtMostZero, failures) }
            }
            Source::Option { selector, value } => {
                self.truth(Test::zero(Linear::from(selectors[selector]) - value as f64))
            }
            Source::Floor { sign, rows } => self.floor(var, sign, &rows),
            Source::Cases(cases) => self.cases(var, &cases),
        }
    }

    fn floor(&mut self, var: VarId, sign: f64, rows: &[usize]) -> Linear {
        let (min, max) = self.bounds(var);
        let least = if sign > 0.0 { min } else { -max }.max(-1e15);
        let mut operands = vec![self.graph.node(least.into())];
        for &index in rows {
            self.is_kept[index] = true;
            let mut floor = self.solved(&self.row(index), var) * sign;
            if !self.model.is_float(var) && !self.graph.is_integer(&floor) {
                floor = -self.graph.apply(Op::Floor, -floor);
            }
            if let Some(control) = self.model.constraints[index].reification.control() {
                floor = self.product(floor - least, self.value(control)) + least;
            }
            operands.push(self.graph.node(floor));
        }
        self.graph.apply(Op::Max(operands.into()), Linear::default()) * sign
    }

    fn cases(&mut self, var: VarId, cases: &[Case]) -> Linear {
        let guard = |this: &mut Self, &Case { equation, clause }: &Case| {
            let control = this.model.constraints[equation].reification.control().expect("a case has a control");
            let Some(row) = clause.map(|clause| this.row(clause)) else { return this.value(control) };
            let others = this.sum(row.terms.into_iter().filter(|term| term.1 != control)) - row.rhs;
            -this.truth(Test::at_most_zero(others)) + 1.0
        };
        let guards: Vec<Linear> = cases.iter().map(|case| guard(self, case)).collect();
        if guards.iter().cloned().sum::<Linear>().merged() == Linear::from(1.0) {
            cases.iter().for_each(|case| self.is_kept[case.clause.unwrap_or(case.equation)] = true);
        }
        let mut value = self.solved(&self.row(cases[cases.len() - 1].equation), var);
        for (case, guard) in cases.iter().zip(guards).rev().skip(1) {
            let other = Linear::from(self.graph.node(value));
            value = self.product(self.solved(&self.row(case.equation), var) - other.clone(), guard) + other;
        }
        value
    }

    /// The set has keys where the variable is a float.
    pub fn confine(&mut self, var: VarId, set: &IntSet) {
        let (value, Some((min, max))) = (self.value(var), set.bounds()) else {
            return self.require(Test::at_most_zero(1.0.into()));
        };
        if set.ranges().len() == 1 {
            let [min, max] = [min, max].map(|it| self.model.as_float(var, it));
            (min > -9e18).then(|| self.require(Test::at_most_zero(-value.clone() + min)));
            (max < 9e18).then(|| self.require(Test::at_most_zero(value - max)));
        } else if !self.is_tabulated_within(&value, set) {
            let distance = self.distance(var, set);
            self.require(Test::at_most_zero(distance));
        }
    }

    /// Presolve gives the result of a look-up among constants the domain of its entries, with many holes.
    fn is_tabulated_within(&self, value: &Linear, set: &IntSet) -> bool {
        let Some(Node { op: Op::Table(entries), sum, .. }) = value.as_node().map(|node| &self.graph[node]) else {
            return false;
        };
        let (first, last) = self.graph.bounds(sum);
        let reached = entries.get(first as usize..=last as usize).filter(|it| first >= 0.0 && it.len() <= 1 << 14);
        reached.is_some_and(|it| it.iter().all(|&entry| entry.fract() == 0.0 && set.contains(entry as i64)))
    }

    fn require_constraint(&mut self, index: usize) {
        let constraint = &self.model.constraints[index];
        match (&constraint.relation, constraint.reification) {
            _ if self.is_kept[index] => {}
            (Relation::Global(global), Reification::Always) if self.require_global(global, index) => {}
            (Relation::Global(_), Reification::Always) => {
                let opaque = self.opaque(&constraint.relation);
                self.graph.require(opaque, Linear::default());
            }
            (relation, Reification::Always) => {
                let test = self.test(relation);
                self.require(test);
            }
            (relation, Reification::If(control)) => {
                let test = self.test(relation);
                self.require_if(self.value(control), test);
            }
            (relation, Reification::Iff(control)) => {
                let test = self.test(relation);
                let truth = self.truth(test);
                self.require(Test::zero(truth - self.value(control)));
            }
        }
    }
}
