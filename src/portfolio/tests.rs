//! What further threads leave as it is, and what a stop does to a solution at hand.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::*;
use crate::lower::lower_plainly;
use crate::model::{Assignment, Method};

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
fn without_an_objective_the_first_thread_searches_as_it_would_alone_until_it_turns_to_cubes() {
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
            prover: None,
            sub_models,
            searcher: &mut searcher,
        };
        turns::take_turns(requested::strategies(0, &mut setup, &turns), &mut searcher);
        std::mem::take(&mut *turns.0.lock().unwrap())
    });
    assert!(ticks > TICKS, "the search ended after {ticks} ticks");
    let before_cubes = among_others.iter().position(|turn| turn.0 == "cubes").expect("a turn on cubes");
    assert!(before_cubes > 10, "it turned to cubes after {before_cubes} turns");
    assert_eq!(alone[..before_cubes], among_others[..before_cubes]);
}

/// Stops some polls after the first solution, and notes of each solution whether it came after that.
struct Impatient {
    is_interrupted: bool,
    polls: AtomicU64,
    are_late: Mutex<Vec<bool>>,
}

impl Impatient {
    const POLLS: u64 = 40;
}

impl Listener for Impatient {
    fn on_solution(&self, _: Assignment, _: &str, _: &Statistics) {
        self.are_late.lock().unwrap().push(self.polls.load(Relaxed) > Self::POLLS);
    }

    fn should_stop(&self) -> bool {
        !self.are_late.lock().unwrap().is_empty() && self.polls.fetch_add(1, Relaxed) >= Self::POLLS
    }

    fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }
}

#[test]
fn an_interruption_keeps_what_local_search_has_found_in_its_turn() {
    let mut rng = fastrand::Rng::with_seed(1);
    let [weights, values] = [(); 2].map(|()| (0..200).map(|_| format!("{},", rng.u8(1..99))).collect::<String>());
    let mut text: String = (0..200).map(|var| format!("var 0..9: x{var};")).collect();
    let vars: String = (0..200).map(|var| format!("x{var},")).collect();
    text += &format!("var 0..999999: z; constraint int_lin_le([{weights}],[{vars}],40000);");
    text += &format!("constraint int_lin_eq([{values}-1],[{vars}z],0) :: defines_var(z); solve maximize z;");
    let model = crate::flatzinc::read(text.as_bytes()).unwrap().model;
    let options = Options { method: Some(Method::Anneal), ..Options::default() };
    for is_interrupted in [true, false] {
        let listener = Impatient { is_interrupted, polls: 0.into(), are_late: Mutex::default() };
        assert_eq!(solve(&model, &options, &listener).ok().unwrap().0, Ending::Stopped);
        assert_eq!(listener.are_late.into_inner().unwrap().contains(&true), is_interrupted);
    }
}
