//! Putting other variables in the place of a model's.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Counts, FloatRelation, Global, Output, Plan, Relation, SetRelation, SetVar, Shape, Shown, Step, Subgraph, Tasks,
    VarId, Vars,
};

/// Arrays that were one stay one.
pub struct Renaming<F> {
    pub rename: F,
    /// By the address of an array: itself, which keeps that address from being used again, and its new form.
    shared: FxHashMap<*const [VarId], [Vars; 2]>,
}

/// Shorter arrays are copied faster than they are looked up.
const MIN_SHARED_LENGTH: usize = 8;

impl<F: FnMut(VarId) -> VarId> Renaming<F> {
    pub fn new(rename: F) -> Self {
        Self { rename, shared: FxHashMap::default() }
    }

    fn rename<'a>(
        &mut self,
        arrays: impl IntoIterator<Item = &'a mut Vars>,
        vars: impl IntoIterator<Item = &'a mut VarId>,
    ) {
        for array in arrays {
            let mut renamed = || array.iter().map(|&var| (self.rename)(var)).collect();
            *array = match array.len() {
                ..MIN_SHARED_LENGTH => renamed(),
                _ => self.shared.entry(Arc::as_ptr(array)).or_insert_with(|| [array.clone(), renamed()])[1].clone(),
            };
        }
        vars.into_iter().for_each(|var| *var = (self.rename)(*var));
    }

    fn sets<'a>(&mut self, sets: impl IntoIterator<Item = &'a mut SetVar>, var: Option<&'a mut VarId>) {
        self.rename(sets.into_iter().map(|set| &mut set.members), var);
    }

    fn tasks(&mut self, Tasks { starts, durations, present }: &mut Tasks) {
        self.rename([starts, durations].into_iter().chain(present), []);
    }

    pub fn relation(&mut self, relation: &mut Relation) {
        match relation {
            Relation::Linear { terms, .. } => self.rename([], terms.iter_mut().map(|term| &mut term.var)),
            Relation::Clause { positive, negative } => self.rename([positive, negative], []),
            Relation::Conjunction(vars) | Relation::Xor(vars) => self.rename([vars], []),
            Relation::Member { var, .. } => self.rename([], [var]),
            Relation::Arithmetic { left, right, result, .. } => self.rename([], [left, right, result]),
            Relation::Abs { operand, result } => self.rename([], [operand, result]),
            Relation::Maximum { operands, result } | Relation::Minimum { operands, result } => {
                self.rename([operands], [result]);
            }
            Relation::Element { index, array, result } => self.rename([array], [index, result]),
            Relation::MatrixElement(it) => self.rename([], it.indices.iter_mut().chain([&mut it.result])),
            Relation::Global(global) | Relation::ReifiedGlobal(global) => self.global(global),
            Relation::Set(relation) => match &mut **relation {
                SetRelation::Contains { set, value } => self.sets([set], Some(value)),
                SetRelation::Compare { left, right, .. } => self.sets([left, right], None),
                SetRelation::Combine { left, right, result, .. } => self.sets([left, right, result], None),
                SetRelation::Element { index, array, result } => {
                    self.sets(array.iter_mut().chain([result]), Some(index))
                }
            },
            Relation::Float(relation) => match &mut **relation {
                FloatRelation::Linear { terms, .. } => self.rename([], terms.iter_mut().map(|term| &mut term.1)),
                FloatRelation::Member { var, .. } => self.rename([], [var]),
                FloatRelation::Function { operands: [x, y], result, .. } => self.rename([], [x, y, result]),
                FloatRelation::Abs { operand, result } | FloatRelation::Round { operand, result, .. } => {
                    self.rename([], [operand, result]);
                }
                FloatRelation::Extremum { operands, result, .. } => self.rename([operands], [result]),
                FloatRelation::Element { index, array, result } => self.rename([array], [index, result]),
            },
        }
    }

    fn global(&mut self, global: &mut Global) {
        match global {
            Global::AllDifferent { vars, .. }
            | Global::Table { vars, .. }
            | Global::Precede { vars, .. }
            | Global::Cardinality { vars, counts: Counts::Between(..), .. } => self.rename([vars], []),
            Global::Cardinality { vars, counts: Counts::Exactly(counts), .. } => self.rename([vars, counts], []),
            Global::Regular { vars, total, .. } => self.rename([vars], total),
            Global::Cumulative { tasks, demands, capacity } => {
                self.tasks(tasks);
                self.rename([demands], [capacity]);
            }
            Global::Disjunctive { tasks, .. } => self.tasks(tasks),
            Global::Span(span) => {
                self.tasks(&mut span.parts);
                self.rename([], [&mut span.start, &mut span.duration, &mut span.present]);
            }
            Global::Diffn { corners, sizes, .. } => self.rename(corners.iter_mut().chain(sizes), []),
            Global::Circuit { successors, .. } => self.rename([&mut successors.vars], []),
            Global::Inverse(forth, back) => self.rename([&mut forth.vars, &mut back.vars], []),
            Global::Subgraph(Subgraph { nodes, edges, shape, .. }) => match shape {
                Shape::Connected { root } | Shape::Tree { root } => self.rename([&mut nodes.vars, edges], root),
                Shape::Path { source, sink } => self.rename([&mut nodes.vars, edges], [source, sink]),
                Shape::Acyclic => self.rename([&mut nodes.vars, edges], []),
            },
            Global::Lex { left, right, .. } => self.rename([left, right], []),
            Global::BinPacking { loads, bins, .. } => self.rename([&mut loads.vars, bins], []),
            Global::DistinctCount { count, vars } => self.rename([vars], [count]),
            Global::ArgExtremum { operands, index, .. } => self.rename([&mut operands.vars], [index]),
        }
    }

    pub fn plan(&mut self, plan: &mut Plan) {
        for step in &mut plan.steps {
            match step {
                Step::Branch { vars, .. } | Step::SplitFloats { vars, .. } => self.rename([vars], []),
                Step::BranchOnSets { sets, .. } => self.sets(sets, None),
                Step::Schedule { starts, durations } => self.rename([starts, durations], []),
                Step::WarmStart(hints) => self.rename([], hints.iter_mut().map(|hint| &mut hint.0)),
            }
        }
        let goals = plan.later_goals.iter_mut().chain(&mut plan.front).map(|goal| &mut goal.var);
        let bounded = plan.cubes.iter_mut().flatten().map(|bound| &mut bound.var);
        self.rename(plan.relaxation.as_mut().map(|relaxed| &mut relaxed.0), goals.chain(bounded));
    }

    pub fn output(&mut self, output: &mut Output) {
        for item in &mut output.items {
            match item {
                Shown::Bool(var) | Shown::Int(var) | Shown::Float(var) => self.rename([], [var]),
                Shown::Set(set) => self.sets([&mut **set], None),
            }
        }
    }
}
