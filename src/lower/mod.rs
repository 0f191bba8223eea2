//! From a model to an engine: the encoding of each variable, and the clauses or propagators for each constraint.

mod aliases;
mod all_different;
mod arithmetic;
mod boolean;
mod element;
mod layered;
mod linear;
mod scheduling;
mod sum;
mod table;
mod variables;

use crate::engine::{Atom, Conflict, Engine, Lit, Propagator, View};
use crate::model::{Constraint, Model, Reification, Relation, VarId};
use variables::Variables;

/// An engine that holds a model's constraints, not yet propagated.
pub struct Lowered {
    pub engine: Engine,
    /// By variable of the model.
    pub views: Vec<View>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Infeasible,
    /// Infeasible within the limit on integers, which may be the cause.
    BeyondLimit,
    /// The constraint on this line has a sum that could pass 128 bits.
    Overflow {
        line: u32,
    },
}

impl From<Conflict> for Failure {
    fn from(_: Conflict) -> Self {
        Self::Infeasible
    }
}

type Posted<T = ()> = Result<T, Failure>;

pub fn lower(model: &Model) -> Result<Lowered, Failure> {
    let mut is_absorbed = vec![false; model.constraints.len()];
    let variables = Variables::plan(model, &mut is_absorbed)?;
    let mut lowerer = Lowerer { model, engine: Engine::new(), variables, line: 0 };
    match lowerer.post_all(&mut is_absorbed) {
        Ok(views) => Ok(Lowered { engine: lowerer.engine, views }),
        Err(Failure::Infeasible) if lowerer.engine.domains.limit_reached() => Err(Failure::BeyondLimit),
        Err(failure) => Err(failure),
    }
}

struct Lowerer<'a> {
    model: &'a Model,
    engine: Engine,
    variables: Variables,
    /// Of the constraint in hand.
    line: u32,
}

/// When a relation must hold, and when it must not.
#[derive(Clone, Copy)]
struct Control {
    holds: Lit,
    fails: Lit,
}

impl Control {
    const ALWAYS: Self = Self::when(Lit::TRUE);

    const fn when(condition: Lit) -> Self {
        Self { holds: condition, fails: Lit::FALSE }
    }

    fn iff(lit: Lit) -> Self {
        Self { holds: lit, fails: !lit }
    }

    fn negated(self) -> Self {
        Self { holds: self.fails, fails: self.holds }
    }
}

/// Whether the size of a relation's encoding depends on the domains, so that it pays to propagate the others first.
fn depends_on_domains(relation: &Relation) -> bool {
    !matches!(
        relation,
        Relation::Linear { .. }
            | Relation::Clause { .. }
            | Relation::Conjunction(_)
            | Relation::Xor(_)
            | Relation::Member { .. }
    )
}

impl Lowerer<'_> {
    fn post_all(&mut self, is_absorbed: &mut [bool]) -> Posted<Vec<View>> {
        let constraints = &self.model.constraints;
        for (constraint, is_absorbed) in constraints.iter().zip(is_absorbed.iter_mut()) {
            *is_absorbed = *is_absorbed || self.define_literal(constraint);
        }
        let views = self.model.var_ids().map(|var| self.view(var)).collect();
        let is_late = |it: &Constraint| depends_on_domains(&it.relation) || it.strength.is_some();
        for late in [false, true] {
            for (constraint, _) in
                constraints.iter().zip(&*is_absorbed).filter(|(it, absorbed)| !**absorbed && is_late(it) == late)
            {
                self.line = constraint.line;
                self.post(constraint)?;
            }
            self.engine.propagate()?;
        }
        Ok(views)
    }

    fn post(&mut self, constraint: &Constraint) -> Posted {
        let strength = constraint.strength;
        let control = match constraint.reification {
            Reification::Always => Control::ALWAYS,
            Reification::If(var) => Control::when(self.lit(var)),
            Reification::Iff(var) => Control::iff(self.lit(var)),
        };
        match &constraint.relation {
            Relation::Linear { terms, comparison, rhs } => {
                let terms: Vec<(i64, View)> =
                    terms.iter().map(|term| (term.coefficient, self.view(term.var))).collect();
                self.linear(&terms, *comparison, *rhs, control, strength)
            }
            Relation::Clause { positive, negative } => {
                let mut lits = self.lits(positive);
                lits.extend(negative.iter().map(|&var| !self.lit(var)));
                self.disjunction(&lits, control)
            }
            Relation::Conjunction(vars) => {
                let negated: Vec<Lit> = vars.iter().map(|&var| !self.lit(var)).collect();
                self.disjunction(&negated, control.negated())
            }
            Relation::Xor(vars) => {
                let lits = self.lits(vars);
                self.xor(&lits, control)
            }
            Relation::Member { var, set } => {
                let view = self.view(*var);
                self.member(control.holds, view, set)?;
                self.member(control.fails, view, &set.complement())
            }
            Relation::Arithmetic { operator, left, right, result } => {
                let [left, right, result] = [left, right, result].map(|&var| self.view(var));
                self.function(arithmetic::function_of(*operator), [left, right], result, control, strength)
            }
            Relation::Abs { operand, result } => {
                let (operands, result) = ([self.view(*operand), View::constant(0)], self.view(*result));
                self.function(crate::propagators::Function::Abs, operands, result, control, strength)
            }
            Relation::Maximum { operands, result } => {
                let (operands, result) = (self.views(operands), self.view(*result));
                self.maximum(&operands, result, control, strength)
            }
            Relation::Minimum { operands, result } => {
                let (operands, result): (Vec<View>, View) =
                    (operands.iter().map(|&it| -self.view(it)).collect(), self.view(*result));
                self.maximum(&operands, -result, control, strength)
            }
            Relation::Element { index, array, result } => {
                let (index, array, result) = (self.view(*index), self.views(array), self.view(*result));
                self.element(index, &array, result, control, strength)
            }
            Relation::AllDifferent(vars) => {
                let views = self.views(vars);
                self.all_different(&views, strength)
            }
            Relation::Table { vars, rows } => {
                let views = self.views(vars);
                self.table(&views, rows)
            }
            Relation::Regular { vars, automaton } => {
                let views = self.views(vars);
                self.regular(&views, automaton)
            }
            Relation::Cumulative { starts, durations, demands, capacity } => {
                let (tasks, capacity) = (self.tasks(starts, durations, Some(demands))?, self.view(*capacity));
                self.cumulative(&tasks, capacity)
            }
            Relation::Disjunctive { starts, durations, strict } => {
                let tasks = self.tasks(starts, durations, None)?;
                self.disjunctive(&tasks, *strict)
            }
        }
    }

    fn views(&mut self, vars: &[VarId]) -> Vec<View> {
        vars.iter().map(|&var| self.view(var)).collect()
    }

    fn lit(&mut self, var: VarId) -> Lit {
        let view = self.view(var);
        self.literal(view.at_least(1))
    }

    fn lits(&mut self, vars: &[VarId]) -> Vec<Lit> {
        vars.iter().map(|&var| self.lit(var)).collect()
    }

    /// A constant where the atom is decided, so that no literal is made for it.
    fn literal(&mut self, atom: Atom) -> Lit {
        match &mut self.engine.domains {
            domains if domains.holds(atom) => Lit::TRUE,
            domains if domains.refutes(atom) => Lit::FALSE,
            domains => domains.literal(atom),
        }
    }

    fn equals(&mut self, view: View, value: i64) -> Lit {
        if self.engine.domains.contains(view, value) { self.engine.domains.equals(view, value) } else { Lit::FALSE }
    }

    fn values(&self, view: View) -> Vec<i64> {
        self.engine.domains.values(view).collect()
    }

    fn new_lit(&mut self) -> Lit {
        self.engine.domains.new_bool()
    }

    fn clause(&mut self, lits: impl IntoIterator<Item = Lit>) -> Posted {
        Ok(self.engine.add_clause(lits)?)
    }

    fn require(&mut self, atom: Atom) -> Posted {
        Ok(self.engine.domains.require(atom)?)
    }

    fn add(&mut self, propagator: impl Propagator + 'static) -> Posted {
        Ok(self.engine.add_propagator(propagator)?)
    }
}
