use fastrand::Rng;

use super::graph::{EPSILON, NodeId};
use super::state::State;
use super::translation::translate;
use super::{Rule, Search};
use crate::check::check;
use crate::model::{Method, Model, Sense};
use crate::presolve::{Keep, Request, presolve};
use crate::random_models::{
    ShowOnFailure, all_solutions, brute_force, cost, deployed, random_integer_model, read, routing_model, seeds,
};

/// Compares all that the state keeps up to date with an evaluation from scratch.
fn assert_is_current(state: &State) {
    let (graph, values) = (&state.graph, state.graph.evaluate(|input| state.value(input)));
    for node in (0..values.len()).map(NodeId::new).filter(|&node| state.is_live(node)) {
        let (kept, fresh) = (state.value(node), values[node.index()]);
        assert!((kept - fresh).abs() <= 1e-9 * (1.0 + fresh.abs()), "{:?} is {fresh}, not {kept}", graph[node]);
    }
    let mut violated: Vec<NodeId> =
        graph.requirements.iter().copied().filter(|it| values[it.index()] > EPSILON).collect();
    let mut listed = state.violated().to_vec();
    violated.sort_unstable();
    listed.sort_unstable();
    assert_eq!((listed, state.is_feasible()), (violated.clone(), violated.is_empty()));
    let price: f64 = violated.iter().map(|&it| state.price(it, values[it.index()])).sum();
    assert!((state.strictness * state.penalty() - price).abs() <= 1e-6 * (1.0 + price), "the penalty has drifted");
}

#[test]
fn incremental_values_equal_recomputed_ones() {
    for (seed, model) in seeds(3000).filter_map(|seed| Some((seed, random_integer_model(seed)?))) {
        let Some(model) = Some(model).filter(|it| it.var_ids().all(|var| !it.domain(var).is_empty())) else { continue };
        let (_shown, rng) = (ShowOnFailure("", &seed), &mut Rng::with_seed(seed));
        let (graph, translation) = translate(&model);
        let mut state = State::new(graph);
        for _ in 0..20 {
            for &(input, _) in translation.inputs.iter().filter(|_| rng.u8(..3) == 0).collect::<Vec<_>>() {
                state.set(input, state.graph.nearest(input, rng.i32(-6..=6).into()));
            }
            state.propagate();
            if rng.u8(..3) == 0 {
                state.undo()
            } else {
                state.commit()
            }
            state.raise_weights(0.5);
            assert_is_current(&state);
            let inputs: Vec<f64> = translation.inputs.iter().map(|it| state.value(it.0)).collect();
            let verdict = check(&model, &translation.assignment(&inputs, &state.graph, &model));
            assert!(!state.is_feasible() || verdict.is_ok(), "{verdict:?}");
        }
    }
}

#[test]
fn every_solution_is_feasible_in_the_graph_and_no_dearer() {
    for model in seeds(1000).filter_map(random_integer_model) {
        let (_shown, solutions) = (ShowOnFailure("", &model), brute_force(&model));
        if solutions.is_empty() {
            continue;
        }
        let (graph, translation) = translate(&model);
        let mut state = State::new(graph);
        for solution in solutions.iter().step_by(1 + solutions.len() / 20) {
            let inputs = translation.inputs_from(|var| solution[var] as f64);
            state.reset(|input| inputs[input.index()]);
            assert!(state.is_feasible() && state.cost() <= cost(&model, solution) as f64, "{solution:?}");
        }
    }
}

/// Checks the state after each step, and each solution. Returns the least cost.
fn search(model: &Model, seed: u64, steps: usize) -> (Option<i64>, Vec<String>) {
    let (mut search, rng, mut least) = (Search::new(model), &mut Rng::with_seed(seed), None);
    search.construct(rng);
    let method = [Method::Anneal, Method::Anneal, Method::Tabu, Method::Guided, Method::Descent][seed as usize % 5];
    let mut rule = Rule::new(method, &mut search, rng);
    for step in 0..if method == Method::Anneal { steps } else { steps / 10 } {
        if let Some(solution) = search.take_news(model) {
            assert_eq!(check(model, &solution), Ok(()), "{solution:?}");
            assert!(model.has_floats() || search.best_cost() == Some(cost(model, &solution) as f64));
            least = Some(cost(model, &solution));
        }
        rule.step(&mut search, rng);
        if step % 50 == 49 {
            search.return_to_best(rng);
        }
        assert_is_current(&search.state);
    }
    (least, search.describe())
}

#[test]
fn moves_on_routes_give_solutions() {
    let (mut with_lists, mut solved) = (0, 0);
    for seed in seeds(300) {
        let text = routing_model(seed, 5 + seed as usize % 6);
        let _shown = ShowOnFailure(&text, &seed);
        let Some(presolved) = presolve(&read(&text), Request::keeping(Keep::All)) else { continue };
        let (least, lists) = search(&presolved.model, seed, 300);
        with_lists += usize::from(!lists.is_empty());
        solved += usize::from(!lists.is_empty() && least.is_some());
    }
    assert!(with_lists > 50 && 2 * solved > with_lists, "{solved} of {with_lists}");
}

#[test]
fn moves_on_schedules_and_packings_reach_the_optimum() {
    let (mut with_lists, mut optimal) = (0, 0);
    for seed in seeds(300) {
        let text = deployed::model(seed);
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        assert!(model.objective.as_ref().is_some_and(|it| it.sense == Sense::Minimize));
        let Some(optimum) = all_solutions(&model).iter().map(|it| cost(&model, it)).min() else { continue };
        let presolved = presolve(&model, Request::keeping(Keep::All)).unwrap();
        let (least, lists) = search(&presolved.model, seed, 500);
        with_lists += usize::from(!lists.is_empty());
        optimal += usize::from(!lists.is_empty() && least == Some(optimum));
    }
    assert!(with_lists > 100 && 10 * optimal > 8 * with_lists, "{optimal} of {with_lists}");
}
