//! Fixing variables, presolving the rest, and solving that model with a portfolio of its own.

use super::hints::complete;
use crate::exchange::{Budget, Ending, LastSolution, Listener};
use crate::model::{IntSet, Model, Plan, Reification, Relation, Sense, VarId, float_of, key_of};
use crate::parameters::Parameters;
use crate::search::{Attempt, Options, Searcher};

/// What copying and presolving take for each variable and constraint, and for each of their operands, roughly.
const PRESOLVE_TICKS: u64 = 60;
const TICKS_PER_OPERAND: u64 = 6;

/// What makes a sub-model of a model.
#[derive(Default)]
pub struct Restriction {
    /// Values of integers.
    pub fixings: Vec<(VarId, i64)>,
    pub relation: Option<Relation>,
}

/// The portfolio hands itself in, as it stands above the strategies.
#[derive(Clone, Copy)]
pub struct SubModels(pub fn(&Model, &Options, &dyn Listener) -> Ending);

impl SubModels {
    /// The ticks that a call takes beyond its limit.
    pub fn overhead(model: &Model) -> u64 {
        let mut operands = 0;
        model.constraints.iter().for_each(|it| it.for_each_operand(|_| operands += 1));
        TICKS_PER_OPERAND * operands + PRESOLVE_TICKS * (model.variables.len() + model.constraints.len()) as u64
    }

    /// Looks for a better solution under the restriction, for about so many ticks.
    pub fn solve(self, Restriction { fixings, relation }: Restriction, ticks: u64, searcher: &mut Searcher) -> Attempt {
        let whole = searcher.model();
        let mut part = Model { plan: Plan::default(), ..whole.clone() };
        relation.into_iter().for_each(|relation| part.add(relation, Reification::Always));
        let mut narrow = |var: VarId, min: i64, max: i64| {
            let domain = &mut part.variables[var.index()].domain;
            *domain = domain.intersection(&IntSet::range(min, max));
        };
        fixings.iter().for_each(|&(var, value)| narrow(var, value, value));
        if let Some((objective, best)) = whole.objective.as_ref().zip(searcher.best()) {
            let (var, sign) = (objective.var, if objective.sense == Sense::Minimize { 1 } else { -1 });
            let cost = sign * searcher.problem.model_value(var, best.values[var.index()]);
            let most = if whole.is_float(var) { key_of(whole.tolerances.cutoff(float_of(cost))) } else { cost - 1 };
            if sign > 0 { narrow(var, i64::MIN, most) } else { narrow(var, -most, i64::MAX) }
        }
        // Sub-models do not nest.
        let parameters = Parameters { sub_model_ticks: 0, ..searcher.parameters };
        let options = Options {
            free: true,
            may_break_symmetry: true,
            seed: searcher.rng().u64(..),
            parameters,
            ..Options::default()
        };
        let should_stop = searcher.team.stop_signal();
        let last = LastSolution::new(&should_stop);
        let budget = Budget::new(ticks, &last);
        let ending = self.0(&part, &options, &budget);
        searcher.spend(budget.spent() + Self::overhead(whole));

        let Some(best) = last.take() else {
            return if ending == Ending::Exhausted { Attempt::Refuted(Vec::new()) } else { Attempt::OutOfFailures };
        };
        let integers = whole.var_ids().filter(|&var| !whole.is_float(var));
        match complete(integers.map(|var| (searcher.view(var), best[var])).collect(), searcher) {
            Attempt::OutOfFailures if ending == Ending::Exhausted => Attempt::Refuted(Vec::new()),
            attempt => attempt,
        }
    }
}
