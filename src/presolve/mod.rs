//! `Model -> (Model, Postsolve)`: rules that make a model smaller, and bring its spellings to one normal form.
//!
//! A rule is a file, and a row of the table below. It changes a [`Draft`], in time near-linear in the model. The rules
//! run in rounds, until one changes nothing or the work is spent.

mod all_different;
mod alternatives;
mod big_m;
mod coefficients;
mod comparisons;
mod conditionals;
mod disjunctions;
mod dominated_options;
mod draft;
mod duplicates;
mod equivalences;
mod functions;
mod implications;
mod linear;
mod look_up_results;
mod matrix_look_ups;
mod occurrences;
mod postsolve;
mod propagation;
mod reduced;
#[cfg(test)]
mod testing;
mod unused_definitions;

use crate::model::{Model, VarId};
use crate::parameters::Parameters;
use draft::Draft;
pub use postsolve::Postsolve;

/// Once the work is spent, a round must have changed one constraint in so many to earn another, up to a number of rounds.
/// That has only the rules that changed something.
const CONSTRAINTS_PER_CHANGE: usize = 50;
const MAX_LARGE_ROUNDS: usize = 5;
/// Where constraints are longer than this on average, each counts for several.
const OPERANDS_PER_CONSTRAINT: usize = 8;

/// The solutions that must survive, from the fewest to the most. Two solutions count as one unless they differ in a
/// variable that is shown, searched on or optimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keep {
    /// An optimal one, or without an objective any one.
    One,
    Optimal,
    All,
}

struct Rule {
    apply: fn(&mut Draft),
    keeps: Keep,
    /// Whether other rules can give it more to do.
    repeats: bool,
}

impl Rule {
    const fn keeping(keeps: Keep, apply: fn(&mut Draft)) -> Self {
        Self { apply, keeps, repeats: true }
    }

    const fn once(self) -> Self {
        Self { repeats: false, ..self }
    }
}

const RULES: &[Rule] = &[
    Rule::keeping(Keep::All, propagation::apply),
    Rule::keeping(Keep::All, linear::missing_bounds::apply),
    Rule::keeping(Keep::All, look_up_results::apply).once(),
    Rule::keeping(Keep::All, matrix_look_ups::apply),
    Rule::keeping(Keep::All, alternatives::apply).once(),
    Rule::keeping(Keep::All, equivalences::apply),
    Rule::keeping(Keep::All, conditionals::apply),
    Rule::keeping(Keep::All, duplicates::apply),
    Rule::keeping(Keep::All, coefficients::apply),
    Rule::keeping(Keep::All, functions::apply),
    Rule::keeping(Keep::All, implications::apply),
    Rule::keeping(Keep::All, disjunctions::apply),
    Rule::keeping(Keep::All, big_m::apply),
    Rule::keeping(Keep::All, linear::singleton_rows::apply),
    Rule::keeping(Keep::All, linear::forcing_rows::apply),
    Rule::keeping(Keep::All, linear::parallel_rows::apply),
    // It asks for itself how much it has to keep.
    Rule::keeping(Keep::All, linear::dual_fixing::apply),
    Rule::keeping(Keep::Optimal, linear::substitution::apply),
    Rule::keeping(Keep::Optimal, linear::parallel_columns::apply),
    Rule::keeping(Keep::Optimal, linear::dominated_columns::apply),
    Rule::keeping(Keep::One, dominated_options::apply).once(),
    Rule::keeping(Keep::All, unused_definitions::apply),
    Rule::keeping(Keep::All, all_different::apply).once(),
    // After the last, so that it also sees the alldifferents that were written in pairs.
    Rule::keeping(Keep::All, comparisons::apply).once(),
];

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub keep: Keep,
    /// Further variables that count as shown.
    pub watched: &'a [VarId],
    /// Postsolve may compute floats. A solution can then miss the tolerance, where their terms are far larger than they.
    pub computes_floats: bool,
    /// In constraints that rules read.
    pub work: usize,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Request<'_> {
    pub fn keeping(keep: Keep) -> Self {
        Self {
            keep,
            watched: &[],
            computes_floats: true,
            work: Parameters::default().presolve_work,
            should_stop: &|| false,
        }
    }
}

pub struct Presolved {
    /// Its objective has the values that it had. It has no outputs where one solution is kept.
    pub model: Model,
    pub postsolve: Postsolve,
    /// What has become of the watched variables.
    pub watched: Vec<VarId>,
}

/// `None` if the model has no solution. It must have no variable that a restart sets, as those look free.
pub fn presolve(model: &Model, request: Request) -> Option<Presolved> {
    presolve_by(RULES, model, request)
}

fn presolve_by(rules: &[Rule], model: &Model, request: Request) -> Option<Presolved> {
    let mut draft = Draft::new(model, request);
    let (count, mut operands) = (model.constraints.len().max(1), 0);
    model.constraints.iter().for_each(|it| it.for_each_operand(|_| operands += 1));
    let size = count.max(operands / OPERANDS_PER_CONSTRAINT);
    let mut due: Vec<&Rule> = rules.iter().filter(|rule| rule.keeps >= request.keep).collect();
    for round in 0.. {
        let (before, mut fruitful) = (draft.changes(), Vec::new());
        for &rule in &due {
            let earlier = draft.changes();
            if !draft.is_over() {
                (rule.apply)(&mut draft);
            }
            fruitful.extend((draft.changes() > earlier).then_some(rule));
        }
        let (changes, is_spent) = (draft.changes() - before, draft.work() * (size / count) > request.work);
        let is_earned = changes * CONSTRAINTS_PER_CHANGE >= size && round < MAX_LARGE_ROUNDS;
        if changes == 0 || draft.is_over() || is_spent && !is_earned {
            break;
        }
        due = if is_spent { fruitful } else { due };
        due.retain(|rule| rule.repeats);
    }
    reduced::finish(draft)
}
