//! The fewest guards to give up, as an optimisation problem.

use std::sync::{Mutex, PoisonError};

use super::ShouldStop;
use super::conflict::Diagnosis;
use super::decision::free_search;
use super::guarded::Guarded;
use crate::check::check;
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, Comparison, IntSet, Objective, Reification, Relation, Sense, Term, Variable};
use crate::portfolio::{self, Overflow};

/// `report` hears of each gain, with a solution that does without those guards. Where nothing helps, it hears of
/// no guards and no solution.
pub fn find_repair(
    guarded: &Guarded,
    should_stop: ShouldStop,
    report: impl Fn(Diagnosis, Option<&Assignment>) + Sync,
) -> Result<(), Overflow> {
    let mut counting = Guarded { model: guarded.model.clone(), guards: guarded.guards.clone() };
    let domain = IntSet::range(0, guarded.guards.len() as i64);
    let kept = counting.model.add_variable(Variable { domain, introduced: true, is_float: false });
    let terms = guarded.guards.iter().map(|&var| Term { coefficient: 1, var });
    let terms = terms.chain([Term { coefficient: -1, var: kept }]).collect();
    counting.model.add(Relation::Linear { terms, comparison: Comparison::Equal, rhs: 0 }, Reification::Always);
    counting.model.objective = Some(Objective { name: "kept".into(), sense: Sense::Maximize, var: kept });

    let listener = Best { guarded: &counting, solution: Mutex::default(), should_stop, report };
    let (ending, _) = portfolio::solve(&counting.model, &free_search(), &listener)?;
    match (&*listener.solution.lock().unwrap_or_else(PoisonError::into_inner), ending) {
        (Some(solution), Ending::Exhausted) => listener.announce(solution, true),
        (None, Ending::Exhausted) => (listener.report)(Diagnosis::Found { guards: Vec::new(), is_minimal: true }, None),
        _ => {}
    }
    Ok(())
}

struct Best<'a, F> {
    guarded: &'a Guarded,
    solution: Mutex<Option<Assignment>>,
    should_stop: ShouldStop<'a>,
    report: F,
}

impl<F: Fn(Diagnosis, Option<&Assignment>)> Best<'_, F> {
    fn announce(&self, solution: &Assignment, is_minimal: bool) {
        let is_dropped = |&index: &usize| solution[self.guarded.guards[index]] == 0;
        let guards: Vec<usize> = (0..self.guarded.guards.len()).filter(is_dropped).collect();
        let diagnosis =
            if guards.is_empty() { Diagnosis::Satisfiable } else { Diagnosis::Found { guards, is_minimal } };
        (self.report)(diagnosis, Some(solution));
    }
}

impl<F: Fn(Diagnosis, Option<&Assignment>) + Sync> Listener for Best<'_, F> {
    fn on_solution(&self, solution: Assignment, _: &str, _: &Statistics) {
        assert!(check(&self.guarded.model, &solution).is_ok(), "internal error: a wrong solution; please report this");
        self.announce(&solution, false);
        *self.solution.lock().unwrap_or_else(PoisonError::into_inner) = Some(solution);
    }

    fn should_stop(&self) -> bool {
        (self.should_stop)()
    }
}
