//! A sub-model gives the best solution with its fixed values, or says that there is none.

use fastrand::Rng;

use super::{Collector, brute_force, cost, random_integer_model, seeds};
use crate::exchange::Exchange;
use crate::lower::lower_plainly;
use crate::model::VarId;
use crate::portfolio::SUB_MODELS;
use crate::search::{Attempt, Options, Searcher};
use crate::strategies::Restriction;

#[test]
fn each_has_the_optimum_that_brute_force_finds() {
    let mut outcomes = [0; 2];
    for (seed, model) in seeds(600).filter_map(|seed| Some((seed, random_integer_model(seed)?))) {
        let Some(lowered) = lower_plainly(&model).ok().filter(|_| model.objective.is_some()) else { continue };
        let (mut rng, found) = (Rng::with_seed(seed), Collector::default());
        let fixings =
            [0, 1].map(VarId::new).map(|var| (var, rng.choice(Vec::from_iter(model.domain(var).values())).unwrap()));
        let exchange = Exchange::new(1, &found);
        let attempt = SUB_MODELS.solve(
            Restriction { fixings: fixings.into(), relation: None },
            u64::MAX,
            &mut Searcher::new(&model, lowered, &Options::default(), &exchange, 0),
        );
        let within = brute_force(&model).into_iter().filter(|it| fixings.iter().all(|&(var, value)| it[var] == value));
        let expected = within.map(|solution| cost(&model, &solution)).min();
        assert_eq!(found.solutions.lock().unwrap().last().map(|it| cost(&model, it)), expected, "seed {seed}");
        assert_eq!(attempt, if expected.is_some() { Attempt::Found } else { Attempt::Refuted(Vec::new()) });
        outcomes[usize::from(expected.is_some())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
}
