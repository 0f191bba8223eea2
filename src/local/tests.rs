use fastrand::Rng;

use super::{Neighbours, State, rewrite};
use crate::check::is_satisfied;
use crate::model::{IntSet, VarId};
use crate::random_models::random_integer_model;

#[test]
fn incremental_violations_equal_recomputed_ones() {
    for seed in 0..1500 {
        let (Some(model), rng) = (random_integer_model(seed), &mut Rng::with_seed(seed)) else { continue };
        let domains: Vec<IntSet> = model.variables.iter().map(|variable| variable.domain.clone()).collect();
        let model = if seed % 3 == 0 { model } else { rewrite(&model, domains) };
        let mut state = State::new(model.clone());
        let mut neighbours = Neighbours::new(&state);
        neighbours.construct(&mut state, rng);
        for _ in 0..20 {
            let Some(var) = state.culprit(rng).or_else(|| rng.choice(&neighbours.vars).copied()) else { break };
            neighbours.generate(var, 8, &state, rng);
            let Some(change) = neighbours.random(rng) else { continue };
            let before = (state.values.clone(), state.violations());
            state.apply(change);
            if rng.bool() {
                state.undo();
                assert_eq!((state.values.clone(), state.violations()), before, "seed {seed}");
            }

            let mut fresh = State::new(model.clone());
            fresh.apply(&neighbours.vars.iter().map(|&var| (var, state.values[var])).collect::<Vec<(VarId, i64)>>());
            assert_eq!((&fresh.values, fresh.violations()), (&state.values, state.violations()), "seed {seed}");
            for (constraint, violation) in model.constraints.iter().zip(state.violations()) {
                assert_eq!(
                    violation == 0,
                    is_satisfied(constraint, &model, &state.values),
                    "seed {seed}: {constraint:?}"
                );
            }
        }
    }
}
