//! Constraints. `check` defines what each one means.

use std::sync::Arc;

use super::{FloatRelation, Global, IntSet, MatrixElement, SetRelation, VarId};

/// An array of variables, shared by all constraints that name it.
pub type Vars = Arc<[VarId]>;

#[derive(Clone, Debug)]
pub struct Constraint {
    pub relation: Relation,
    pub reification: Reification,
    /// What the modeller asked for; `None` leaves the choice to the solver.
    pub strength: Option<Strength>,
    /// The variable that `defines_var` says it computes.
    pub defines: Option<VarId>,
    /// Where the constraint stands in its file.
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reification {
    /// The relation holds.
    Always,
    /// The relation holds if the Boolean is true.
    If(VarId),
    /// The relation holds exactly if the Boolean is true.
    Iff(VarId),
}

impl Reification {
    /// The Boolean that the relation depends on.
    pub fn control(self) -> Option<VarId> {
        match self {
            Self::Always => None,
            Self::If(control) | Self::Iff(control) => Some(control),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    Value,
    Bounds,
    Domain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    pub coefficient: i64,
    pub var: VarId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    AtMost,
    Equal,
    NotEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Times,
    /// Rounds towards zero.
    Div,
    /// Has the sign of the dividend.
    Mod,
    /// A negative exponent gives `1 div pow(base, -exponent)`.
    Pow,
}

#[derive(Clone, Debug)]
pub enum Relation {
    Linear {
        terms: Box<[Term]>,
        comparison: Comparison,
        rhs: i64,
    },
    /// One of `positive` is true or one of `negative` is false.
    Clause {
        positive: Vars,
        negative: Vars,
    },
    Conjunction(Vars),
    /// An odd number are true.
    Xor(Vars),
    Member {
        var: VarId,
        set: IntSet,
    },
    Arithmetic {
        operator: Operator,
        left: VarId,
        right: VarId,
        result: VarId,
    },
    Abs {
        operand: VarId,
        result: VarId,
    },
    Maximum {
        operands: Vars,
        result: VarId,
    },
    Minimum {
        operands: Vars,
        result: VarId,
    },
    /// The index counts from 1.
    Element {
        index: VarId,
        array: Vars,
        result: VarId,
    },
    MatrixElement(Box<MatrixElement>),
    /// A global that always holds.
    Global(Box<Global>),
    /// A global under a control, kept apart so that no reasoning takes it for a fact.
    ReifiedGlobal(Box<Global>),
    Set(Box<SetRelation>),
    Float(Box<FloatRelation>),
}

impl Relation {
    /// The variable that an integer function gives its value to.
    pub fn result(&self) -> Option<VarId> {
        match *self {
            Self::Arithmetic { result, .. }
            | Self::Abs { result, .. }
            | Self::Maximum { result, .. }
            | Self::Minimum { result, .. }
            | Self::Element { result, .. } => Some(result),
            Self::MatrixElement(ref look_up) => Some(look_up.result),
            _ => None,
        }
    }

    pub fn as_global(&self) -> Option<&Global> {
        if let Self::Global(global) = self { Some(global) } else { None }
    }
}

impl From<Global> for Relation {
    fn from(global: Global) -> Self {
        Self::Global(Box::new(global))
    }
}

impl From<SetRelation> for Relation {
    fn from(relation: SetRelation) -> Self {
        Self::Set(Box::new(relation))
    }
}

impl From<FloatRelation> for Relation {
    fn from(relation: FloatRelation) -> Self {
        Self::Float(Box::new(relation))
    }
}

impl Constraint {
    /// Whether the modeller wants less than domain propagation.
    pub fn asks_for_little(&self) -> bool {
        matches!(self.strength, Some(Strength::Value | Strength::Bounds))
    }

    /// The array of a look-up, which many may share.
    pub fn array(&self) -> Option<&Vars> {
        match &self.relation {
            Relation::Element { array, .. } => Some(array),
            Relation::Float(relation) if let FloatRelation::Element { array, .. } = &**relation => Some(array),
            _ => None,
        }
    }

    /// Visits every occurrence of a variable outside that array.
    pub fn for_each_operand(&self, visit: impl FnMut(VarId)) {
        let ends = match &self.relation {
            Relation::Element { index, result, .. } => [*index, *result],
            Relation::Float(it) if let FloatRelation::Element { index, result, .. } = **it => [index, result],
            _ => return self.for_each_var(visit),
        };
        ends.into_iter().chain(self.reification.control()).for_each(visit);
    }

    /// Visits every occurrence of a variable.
    pub fn for_each_var(&self, mut visit: impl FnMut(VarId)) {
        if let Some(control) = self.reification.control() {
            visit(control);
        }
        let mut visit_all = |groups: &[&[VarId]]| groups.iter().copied().flatten().for_each(|&var| visit(var));
        match &self.relation {
            Relation::Linear { terms, .. } => terms.iter().for_each(|term| visit_all(&[&[term.var]])),
            Relation::Clause { positive, negative } => visit_all(&[positive, negative]),
            Relation::Conjunction(vars) | Relation::Xor(vars) => visit_all(&[vars]),
            Relation::Member { var, .. } => visit_all(&[&[*var]]),
            Relation::Arithmetic { left, right, result, .. } => visit_all(&[&[*left, *right, *result]]),
            Relation::Abs { operand, result } => visit_all(&[&[*operand, *result]]),
            Relation::Maximum { operands, result } | Relation::Minimum { operands, result } => {
                visit_all(&[operands, &[*result]]);
            }
            Relation::Element { index, array, result } => visit_all(&[array, &[*index, *result]]),
            Relation::MatrixElement(look_up) => visit_all(&[&look_up.indices, &[look_up.result]]),
            Relation::Global(global) | Relation::ReifiedGlobal(global) => global.for_each_group(visit_all),
            Relation::Set(relation) => relation.for_each_group(visit_all),
            Relation::Float(relation) => relation.for_each_group(visit_all),
        }
    }
}
