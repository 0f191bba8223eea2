//! Constraints. `check` defines what each one means.

use std::sync::Arc;

use super::{IntSet, VarId};

/// An array of variables, shared by all constraints that name it.
pub type Vars = Arc<[VarId]>;

#[derive(Clone, Debug)]
pub struct Constraint {
    pub relation: Relation,
    pub reification: Reification,
    /// What the modeller asked for; `None` leaves the choice to the solver.
    pub strength: Option<Strength>,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Times,
    /// Rounds towards zero.
    Div,
    /// Has the sign of the dividend.
    Mod,
    /// A negative exponent gives `1 div pow(base, -exponent)`.
    Pow,
}

/// A deterministic automaton whose states and symbols count from 1. State 0 rejects.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub symbols: usize,
    /// A row for each state, with the next state for each symbol.
    pub transitions: Arc<[i64]>,
    pub start: usize,
    pub accepting: IntSet,
}

impl Automaton {
    pub fn next(&self, state: usize, symbol: i64) -> Option<usize> {
        let column = usize::try_from(symbol).ok()?.checked_sub(1).filter(|&column| column < self.symbols)?;
        let next = self.transitions[(state - 1) * self.symbols + column];
        (next > 0).then_some(next as usize)
    }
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
    AllDifferent(Vars),
    /// The rows stand one after another. There is at least one variable.
    Table {
        vars: Vars,
        rows: Arc<[i64]>,
    },
    Regular {
        vars: Vars,
        automaton: Box<Automaton>,
    },
    Cumulative {
        starts: Vars,
        durations: Vars,
        demands: Vars,
        capacity: VarId,
    },
    /// Unless `strict`, a task of zero duration may sit inside another.
    Disjunctive {
        starts: Vars,
        durations: Vars,
        strict: bool,
    },
}

impl Constraint {
    /// Visits every occurrence of a variable.
    pub fn for_each_var(&self, mut visit: impl FnMut(VarId)) {
        if let Reification::If(control) | Reification::Iff(control) = self.reification {
            visit(control);
        }
        let mut visit_all = |groups: &[&[VarId]]| groups.iter().copied().flatten().for_each(|&var| visit(var));
        match &self.relation {
            Relation::Linear { terms, .. } => terms.iter().for_each(|term| visit_all(&[&[term.var]])),
            Relation::Clause { positive, negative } => visit_all(&[positive, negative]),
            Relation::Conjunction(vars)
            | Relation::Xor(vars)
            | Relation::AllDifferent(vars)
            | Relation::Table { vars, .. }
            | Relation::Regular { vars, .. } => visit_all(&[vars]),
            Relation::Member { var, .. } => visit_all(&[&[*var]]),
            Relation::Arithmetic { left, right, result, .. } => visit_all(&[&[*left, *right, *result]]),
            Relation::Abs { operand, result } => visit_all(&[&[*operand, *result]]),
            Relation::Maximum { operands, result } | Relation::Minimum { operands, result } => {
                visit_all(&[operands, &[*result]]);
            }
            Relation::Element { index, array, result } => visit_all(&[array, &[*index, *result]]),
            Relation::Cumulative { starts, durations, demands, capacity } => {
                visit_all(&[starts, durations, demands, &[*capacity]]);
            }
            Relation::Disjunctive { starts, durations, .. } => visit_all(&[starts, durations]),
        }
    }
}
