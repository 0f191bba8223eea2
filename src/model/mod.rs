//! The problem as typed, immutable data.

mod constraint;
mod cube;
mod float;
mod fractions;
mod front;
mod global;
mod graph;
mod int_set;
mod linear;
mod matrix_element;
mod plan;
mod renaming;
mod set;

pub use constraint::{Comparison, Constraint, Operator, Reification, Relation, Strength, Term, Vars};
pub use cube::{Bound, Cube};
pub use float::{FloatComparison, FloatFunction, FloatRelation, Rounding, Tolerances, float_of, key_of, keys_within};
pub use fractions::common_denominator;
pub use front::{Front, is_within};
pub use global::{Automaton, Counts, Global, Indexed, Span, Tasks, Transition};
pub use graph::{Shape, Subgraph};
pub use int_set::IntSet;
pub use linear::{LinearSum, Row, Terms, merge_like_terms};
pub use matrix_element::{Entries, MatrixElement};
pub use plan::{Exploration, Method, Optimization, Plan, RestartPolicy, RestartRole, Step, ValueChoice, VarChoice};
pub use renaming::Renaming;
pub use set::{SetComparison, SetOperator, SetRelation, SetVar};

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
    /// Its domain and its values are keys; see [`key_of`].
    pub is_float: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

#[derive(Clone, Debug)]
pub struct Objective {
    pub name: String,
    pub sense: Sense,
    pub var: VarId,
}

/// Something that a solution shows.
#[derive(Clone, Debug)]
pub enum Shown {
    Bool(VarId),
    Int(VarId),
    Float(VarId),
    Set(Box<SetVar>),
}

impl Shown {
    pub fn vars(&self) -> &[VarId] {
        match self {
            Self::Bool(var) | Self::Int(var) | Self::Float(var) => std::slice::from_ref(var),
            Self::Set(set) => &set.members,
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

impl Output {
    /// `x`, or `grid[2,3]`.
    pub fn item_name(&self, mut position: usize) -> String {
        let mut indices = Vec::new();
        for &(first, last) in self.dimensions.iter().rev() {
            let length = last.abs_diff(first) as usize + 1;
            indices.insert(0, (first + (position % length) as i64).to_string());
            position /= length;
        }
        if indices.is_empty() { self.name.clone() } else { format!("{}[{}]", self.name, indices.join(",")) }
    }
}

#[derive(Clone, Debug)]
pub struct Assumption {
    pub name: String,
    pub var: VarId,
    /// The constraint that makes it true.
    pub constraint: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    pub objective: Option<Objective>,
    pub plan: Plan,
    pub on_restart: Vec<(VarId, RestartRole)>,
    pub outputs: Vec<Output>,
    /// Where presolve has dropped the outputs: what is left of the variables of each, in their places.
    pub former_outputs: Vec<Vec<Option<VarId>>>,
    /// Booleans that must be true, and that a core may name as the cause of a failure.
    pub assumptions: Vec<Assumption>,
    pub tolerances: Tolerances,
    /// For the statistics; a set is otherwise just its members.
    pub declared_sets: usize,
}

impl Model {
    pub fn add_variable(&mut self, variable: Variable) -> VarId {
        self.variables.push(variable);
        VarId::new(self.variables.len() - 1)
    }

    pub fn add_boolean(&mut self) -> VarId {
        self.add_variable(Variable { domain: IntSet::range(0, 1), introduced: true, is_float: false })
    }

    /// Adds a constraint that no file has.
    pub fn add(&mut self, relation: Relation, reification: Reification) {
        let defines = if let Reification::Iff(control) = reification { Some(control) } else { None };
        self.constraints.push(Constraint { relation, reification, strength: None, defines, line: 0 });
    }

    pub fn var_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.variables.len()).map(VarId::new)
    }

    pub fn domain(&self, var: VarId) -> &IntSet {
        &self.variables[var.index()].domain
    }

    /// The constraints without a control.
    pub fn unconditional_constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.constraints.iter().filter(|constraint| constraint.reification == Reification::Always)
    }

    /// The integers that the modeller declared.
    pub fn own_integers(&self) -> impl Iterator<Item = VarId> {
        self.var_ids().filter(|&var| !self.is_float(var) && !self.variables[var.index()].introduced)
    }

    pub fn has_floats(&self) -> bool {
        self.variables.iter().any(|variable| variable.is_float)
    }

    pub fn is_float(&self, var: VarId) -> bool {
        self.variables[var.index()].is_float
    }

    /// The number that a value of the variable stands for.
    pub fn as_float(&self, var: VarId, value: i64) -> f64 {
        if self.is_float(var) { float_of(value) } else { value as f64 }
    }

    /// The outputs, which are how the modeller arranged the variables.
    pub fn arrays(&self) -> impl Iterator<Item = Vec<Option<VarId>>> {
        let array = |output: &Output| output.items.iter().flat_map(Shown::vars).copied().map(Some).collect();
        self.outputs.iter().map(array).chain(self.former_outputs.iter().cloned())
    }

    pub fn output_vars(&self) -> impl Iterator<Item = VarId> {
        self.outputs.iter().flat_map(|output| &output.items).flat_map(Shown::vars).copied()
    }
}

/// A value for every variable of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment(pub Vec<i64>);

impl Assignment {
    pub fn members(&self, set: &SetVar) -> impl Iterator<Item = i64> {
        set.entries().filter(|&(_, var)| self[var] == 1).map(|(value, _)| value)
    }
}

impl std::ops::Index<VarId> for Assignment {
    type Output = i64;

    fn index(&self, var: VarId) -> &i64 {
        &self.0[var.index()]
    }
}
