use super::*;
use crate::random_models::{assert_is_route, fits, random_routings};

#[test]
fn proposals_are_routes_and_mostly_reach_the_optimum() {
    let (rng, mut reached, mut missed) = (&mut Rng::with_seed(0), 0, 0);
    for (routing, solutions) in random_routings(400) {
        let network = Rc::new(Network::new(routing.clone(), &routing.is_arc));
        let (mut search, mut least) = (route_search(&network), i64::MAX);
        for step in 0..300 {
            if step == 100 {
                search.adopt(&solutions[rng.usize(..solutions.len())]);
            }
            search.step(rng);
            if let Some(arcs) = search.take_best() {
                assert_is_route(&routing, &arcs);
                // It takes each dimension to start anew at a depot.
                let within: Vec<Place> = arcs.iter().copied().filter(|it| !network.depots.contains(&it.1)).collect();
                assert!(network.dimensions.iter().all(|it| fits(it, &within)), "{arcs:?} breaks a dimension");
                least = least.min(network.value(&arcs));
            }
        }
        // Side constraints can only make the model's optimum worse.
        if solutions.iter().all(|arcs| least <= network.value(arcs)) {
            reached += 1;
        } else {
            missed += 1;
        }
    }
    assert!(reached > 100 && missed < reached / 10, "{reached} reached and {missed} missed");
}
