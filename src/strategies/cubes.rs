//! Cube and conquer (Heule, Kullmann, Wieringa and Biere, 2011): the threads refute different cubes, so that they do
//! not repeat each other's proof. The cubes come in random order, so those refuted so far tell what the rest will cost.

use fixedbitset::FixedBitSet;

use super::Strategy;
use crate::search::{Attempt, Mode, Searcher};

/// On two threads, only a long proof makes up for finding and trying cubes.
const WAITING_TICKS_OF_TWO: u64 = 1_000_000_000;
/// The failures between restarts, and so in a turn.
const RUN_FAILURES: u64 = 300;
/// Its proof is in reach if it is expected within this many times the work so far for each thread, up to the most. A
/// longer reach starts long proofs sooner, and holds up those that one tree would end.
const REACH_PER_THREAD: f64 = 1.25;
const MAX_REACH: f64 = 10.0;

#[derive(Default)]
pub struct Cubes {
    /// By cube; empty before the first turn.
    is_closed: FixedBitSet,
    /// How many closings it has heard of.
    heard: usize,
    current: Option<usize>,
    work: u64,
    refuted: u64,
}

impl Cubes {
    /// A cube that nobody has begun, or else one that others are still at.
    fn next(&mut self, searcher: &mut Searcher) -> Option<usize> {
        let claim = searcher.team.claim_cube();
        if claim < self.is_closed.len() {
            return Some(claim);
        }
        self.is_closed.zeroes().nth(claim.checked_rem(self.is_closed.count_zeroes(..))?)
    }
}

impl Strategy for Cubes {
    fn name(&self) -> &'static str {
        "cubes"
    }

    /// Others would take its refutations for facts.
    fn is_ready(&self, searcher: &Searcher) -> bool {
        let wait = if searcher.team.size() == 2 { WAITING_TICKS_OF_TWO } else { searcher.parameters.cube_wait_ticks };
        let is_due = searcher.ticks() > wait || !searcher.model().plan.cubes.is_empty();
        is_due && searcher.known_gap().is_none() && !searcher.is_enumerating()
    }

    /// Whether its proof is in reach.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let left = self.is_closed.count_zeroes(..) as f64 * self.work as f64 / self.refuted as f64;
        let is_requested = !searcher.model().plan.cubes.is_empty();
        let reach =
            if is_requested { MAX_REACH } else { MAX_REACH.min(REACH_PER_THREAD * searcher.team.size() as f64) };
        f64::from(left <= reach * searcher.ticks() as f64)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let start = searcher.ticks();
        let cubes = searcher.team.cubes(searcher.model());
        self.is_closed.grow(cubes.len());
        searcher.spend(self.is_closed.len() as u64);
        for index in searcher.team.closed_cubes(self.heard) {
            self.heard += 1;
            if !self.is_closed.put(index) {
                searcher.at_root(|root| root.exclude(&root.problem.atoms_of(&cubes[index])));
            }
        }
        self.current = self.current.filter(|&index| !self.is_closed[index]).or_else(|| self.next(searcher));
        let Some(index) = self.current else { return searcher.finish(None) };
        let cube = searcher.problem.atoms_of(&cubes[index]);
        searcher.restart_under(&cube);
        if let Attempt::Refuted(core) = searcher.attempt(&mut Mode::Activity, &cube, RUN_FAILURES)
            && searcher.known_gap().is_none()
        {
            searcher.team.close_cube(index, None);
            searcher.at_root(|root| root.exclude(&core));
            self.is_closed.insert(index);
            self.refuted += 1;
        }
        self.work += searcher.ticks() - start;
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::exchange::{Ending, Exchange, Listener, Statistics};
    use crate::lower::lower_plainly;
    use crate::model::{Assignment, Sense};
    use crate::random_models::{brute_force, random_integer_model};
    use crate::search::Options;

    #[derive(Default)]
    struct Last(Mutex<Option<Assignment>>);

    impl Listener for Last {
        fn on_solution(&self, solution: Assignment, _: &str, _: &Statistics) {
            *self.0.lock().unwrap() = Some(solution);
        }

        fn should_stop(&self) -> bool {
            false
        }
    }

    #[test]
    fn two_searchers_that_take_turns_prove_the_optimum() {
        let mut shared_proofs = 0;
        for (seed, model) in (0..1500).filter_map(|seed| Some((seed, random_integer_model(seed)?))) {
            let (Some(objective), last) = (&model.objective, Last::default()) else { continue };
            let exchange = Exchange::new(2, &last);
            let searcher = |thread| {
                let lowered = lower_plainly(&model).ok()?;
                Some((Cubes::default(), Searcher::new(&model, lowered, &Options::default(), &exchange, thread)))
            };
            let [Some(mut first), Some(mut second)] = [0, 1].map(searcher) else { continue };
            while !exchange.should_stop() {
                [&mut first, &mut second].into_iter().for_each(|(cubes, searcher)| cubes.take_turn(searcher));
            }
            let cost = |it: &Assignment| it[objective.var] * if objective.sense == Sense::Minimize { 1 } else { -1 };
            let (found, expected) =
                (last.0.lock().unwrap().as_ref().map(cost), brute_force(&model).iter().map(cost).min());
            assert_eq!((found, exchange.outcome().0), (expected, Ending::Exhausted), "seed {seed}");
            shared_proofs += usize::from(first.0.refuted > 0 && second.0.refuted > 0);
        }
        assert!(shared_proofs > 10, "{shared_proofs}");
    }
}
