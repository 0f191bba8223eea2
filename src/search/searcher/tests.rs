//! How two searchers take each other's solutions.

use super::*;
use crate::exchange::{Listener, Statistics};
use crate::lower::lower_plainly;
use crate::model::Assignment;
use crate::search::Decision;

struct Deaf;

impl Listener for Deaf {
    fn on_solution(&self, _: Assignment, _: &str, _: &Statistics) {}

    fn should_stop(&self) -> bool {
        false
    }
}

/// Decides nothing.
struct Halt;

impl Guide for Halt {
    fn choose(&mut self, _: &mut Node) -> Decision {
        Decision::Stop
    }
}

/// Calls `check` with the second of two searchers, after the first has found solutions of cost 9, 8 and 7.
fn after_three_solutions_elsewhere(check: impl FnOnce(&mut Searcher)) {
    let source = b"var 0..9: x; solve :: int_search([x], input_order, indomain_max, complete) minimize x;";
    let model = crate::flatzinc::read(source).unwrap().model;
    let exchange = Exchange::new(2, &Deaf);
    let [mut first, mut second] = [0, 1].map(|thread| {
        let lowered = lower_plainly(&model).ok().unwrap();
        Searcher::new(&model, lowered, &Options::default(), &exchange, thread)
    });
    for cost in [9, 8, 7] {
        assert_eq!((first.attempt(&mut Mode::Annotations, &[], 1), first.best_cost()), (Attempt::Found, cost));
    }
    check(&mut second);
}

#[test]
fn only_its_own_solutions_count_as_gains() {
    after_three_solutions_elsewhere(|searcher| {
        searcher.synchronise();
        assert_eq!((searcher.best_cost(), searcher.record.own_gain), (7, 0));
        searcher.attempt(&mut Mode::Annotations, &[], 1);
        assert_eq!((searcher.best_cost(), searcher.record.own_gain), (6, 1));
    });
}

#[test]
fn a_dive_is_finished_before_another_threads_solution_is_taken() {
    after_three_solutions_elsewhere(|searcher| {
        assert_eq!((searcher.attempt(&mut Halt, &[], 1), searcher.best_cost()), (Attempt::Stopped, INFINITY));
        assert_eq!((searcher.attempt(&mut Mode::Annotations, &[], 1), searcher.best_cost()), (Attempt::Found, 7));
    });
}
