//! The problem as typed, immutable data.

mod constraint;
mod int_set;
mod plan;

pub use constraint::{Automaton, Comparison, Constraint, Operator, Reification, Relation, Strength, Term, Vars};
pub use int_set::IntSet;
pub use plan::{Plan, RestartPolicy, Step, ValueChoice, VarChoice};

/// A variable of the model. Constants are variables with one value, and Booleans are variables within `0..1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(u32);

impl VarId {
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("fewer than 2^32 variables"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Reaches the ends of the 64-bit range where no bound was declared.
    pub domain: IntSet,
    /// Made by the compiler rather than by the modeller.
    pub introduced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

#[derive(Clone, Copy, Debug)]
pub struct Objective {
    pub sense: Sense,
    pub var: VarId,
}

/// Something that a solution shows.
#[derive(Clone, Debug)]
pub enum Shown {
    Bool(VarId),
    Int(VarId),
}

impl Shown {
    pub fn vars(&self) -> &[VarId] {
        match self {
            Self::Bool(var) | Self::Int(var) => std::slice::from_ref(var),
        }
    }
}

/// A variable or array that solutions show.
#[derive(Clone, Debug)]
pub struct Output {
    pub name: String,
    pub items: Vec<Shown>,
    /// The first and last index of each dimension; none for a single variable.
    pub dimensions: Vec<(i64, i64)>,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    pub objective: Option<Objective>,
    pub plan: Plan,
    pub outputs: Vec<Output>,
}

impl Model {
    pub fn add_variable(&mut self, variable: Variable) -> VarId {
        self.variables.push(variable);
        VarId::new(self.variables.len() - 1)
    }

    pub fn var_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.variables.len()).map(VarId::new)
    }

    pub fn domain(&self, var: VarId) -> &IntSet {
        &self.variables[var.index()].domain
    }

    pub fn output_vars(&self) -> impl Iterator<Item = VarId> {
        self.outputs.iter().flat_map(|output| &output.items).flat_map(Shown::vars).copied()
    }
}

/// A value for every variable of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment(pub Vec<i64>);

impl std::ops::Index<VarId> for Assignment {
    type Output = i64;

    fn index(&self, var: VarId) -> &i64 {
        &self.0[var.index()]
    }
}
