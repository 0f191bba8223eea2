//! What further threads leave as it is.

use std::sync::Mutex;

use super::*;
use crate::lower::lower_plainly;
use crate::model::Assignment;

/// Well past the work after which threads turn to cubes.
const TICKS: u64 = 50_000_000;

/// The strategy and the work of each turn.
#[derive(Default)]
struct Turns(Mutex<(u64, Vec<(String, u64)>)>);

impl Listener for Turns {
    fn on_solution(&self, _: Assignment, _: &str, _: &Statistics) {}

    fn on_work(&self, strategy: &str, ticks: u64, _: bool) {
        let (total, turns) = &mut *self.0.lock().unwrap();
        *total += ticks;
        turns.push((strategy.to_owned(), ticks));
    }

    fn should_stop(&self) -> bool {
        self.0.lock().unwrap().0 > TICKS
    }
}

/// Random 3-SAT where it is hardest.
fn hard_formula() -> Model {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text: String = (0..400).map(|var| format!("var bool: b{var} :: output_var;")).collect();
    for _ in 0..1750 {
        let vars = [(); 3].map(|()| format!("b{}", rng.u32(0..400)));
        let (positive, negative): (Vec<_>, Vec<_>) = vars.into_iter().partition(|_| rng.bool());
        text += &format!("constraint bool_clause([{}], [{}]);", positive.join(","), negative.join(","));
    }
    crate::flatzinc::read((text + "solve satisfy;").as_bytes()).unwrap().model
}

#[test]
fn without_an_objective_the_first_thread_searches_as_it_would_alone() {
    let (model, options) = (&hard_formula(), &Options { free: true, ..Options::default() });
    let [(ticks, alone), (_, among_others)] = [1, 8].map(|threads| {
        let (turns, lowered) = (Turns::default(), lower_plainly(model).ok().unwrap());
        let exchange = Exchange::new(threads, &turns);
        let mut searcher = Searcher::new(model, lowered, options, &exchange, 0);
        let (embedded, bounds, sub_models) = (Default::default(), Default::default(), super::SUB_MODELS);
        let mut setup = Setup {
            model,
            options,
            embedded,
            bounds,
            has_lists: false,
            is_first: true,
            sub_models,
            searcher: &mut searcher,
        };
        turns::take_turns(requested::strategies(0, &mut setup, &turns), &mut searcher);
        std::mem::take(&mut *turns.0.lock().unwrap())
    });
    assert!(ticks > TICKS, "the search ended after {ticks} ticks");
    assert_eq!(alone, among_others);
}
