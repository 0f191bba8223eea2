//! The strategies that wait for a search to have lasted, given turns from the start.

use fastrand::Rng;

use super::{Collector, ShowOnFailure, brute_force, read, seeds};
use crate::exchange::{Ending, Exchange};
use crate::lower::lower_plainly;
use crate::search::{Mode, Options, Searcher};
use crate::strategies::{Strategy, Vivifying, Walk};

/// A weighted sum of five different values, with a forbidden difference between each and the next.
fn weighted_order(rng: &mut Rng) -> String {
    let mut text: String = (0..5).map(|at| format!("var 1..6: x{at} :: output_var;")).collect();
    text += "var -20000..20000: z :: output_var; constraint fzn_all_different_int([x0, x1, x2, x3, x4]);";
    let weights: Vec<i64> = (0..5).map(|_| rng.i64(-20..20)).collect();
    for (from, to) in (0..5).zip(1..5) {
        text += &format!("constraint int_lin_ne([1, -1], [x{from}, x{to}], {});", rng.i64(-2..=2));
    }
    let terms: String = weights.iter().map(|weight| format!("{weight}, ")).collect();
    text + &format!("constraint int_lin_eq([{terms}-1], [x0, x1, x2, x3, x4, z], 0); solve minimize z;")
}

#[test]
fn walks_and_vivification_keep_the_optimum() {
    let mut improved_by_walks = 0;
    for seed in seeds(30) {
        let text = weighted_order(&mut Rng::with_seed(seed));
        let (_shown, model, found) = (ShowOnFailure(&text, &seed), read(&text), Collector::default());
        let (build, exchange) = (|| lower_plainly(&model).ok(), Exchange::new(1, &found));
        let options = Options { free: true, seed, ..Options::default() };
        let mut searcher = Searcher::new(&model, build().unwrap(), &options, &exchange, 0);
        searcher.allow_wandering(&build);
        let (mut walk, mut vivifying) = (Walk::new(&searcher).unwrap(), Vivifying::default());
        while !searcher.is_over() {
            searcher.attempt(&mut Mode::Activity, &[], 100);
            let before = searcher.best_cost();
            walk.take_turn(&mut searcher);
            improved_by_walks += usize::from(searcher.best_cost() < before);
            vivifying.take_turn(&mut searcher);
        }
        let (cost, expected) = (model.objective.as_ref().unwrap().var, brute_force(&model));
        let solutions = found.solutions.lock().unwrap();
        assert!(solutions.iter().all(|it| expected.contains(it)) && solutions.is_sorted_by(|a, b| a[cost] > b[cost]));
        assert_eq!(solutions.last().map(|it| it[cost]), expected.iter().map(|it| it[cost]).min());
        assert_eq!(exchange.outcome().0, Ending::Exhausted);
    }
    assert!(improved_by_walks > 10, "{improved_by_walks}");
}
