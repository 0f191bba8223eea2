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

/// Four customers, then the starts and the ends of two vehicles, which differ in their pace and their hours. With the
/// least distance, by trying all orders.
fn unequal_vehicles(rng: &mut Rng) -> (String, Option<i64>) {
    let far = [(); 8].map(|()| [(); 8].map(|()| rng.i64(1..9)));
    let (pace, hours, due) = ([1, rng.i64(2..4)], [(); 2].map(|()| rng.i64(12..40)), [(); 4].map(|()| rng.i64(8..30)));
    let mut vars = String::from("var 0..99: total;\n");
    let mut rules = String::from("constraint whittle_circuit([n0,n1,n2,n3,n4,n5,6,5],1);\n");
    vars += "var 0..60: t6; var 0..60: t7;\n";
    for node in 0..6 {
        let (vehicle, close) = if node < 4 { ("1..2".into(), due[node]) } else { (format!("{0}..{0}", node - 3), 0) };
        vars += &format!("var 1..8: n{node}; var {vehicle}: v{node}; var 0..{close}: t{node};\n");
        vars += &["d", "p", "m", "a", "h"].map(|it| format!("var 0..60: {it}{node} :: var_is_introduced;\n")).concat();
        let own = [
            "array_var_int_element(n#,[v0,v1,v2,v3,v4,v5,1,2],v#)".into(),
            format!("array_int_element(n#,{:?},d#) :: defines_var(d#)", far[node]),
            format!("array_int_element(v#,{pace:?},p#) :: defines_var(p#)"),
            format!("array_int_element(v#,{hours:?},h#) :: defines_var(h#)"),
            "int_times(d#,p#,m#) :: defines_var(m#)".into(),
            "array_var_int_element(n#,[t0,t1,t2,t3,t4,t5,t6,t7],a#) :: defines_var(a#)".into(),
            "int_lin_le([1,1,-1],[t#,m#,a#],0)".into(),
            "int_le(t#,h#)".into(),
        ];
        rules.extend(own.map(|it| format!("constraint {};\n", it.replace('#', &node.to_string()))));
    }
    rules += "constraint int_lin_eq([1,1,1,1,1,1,-1],[d0,d1,d2,d3,d4,d5,total],0) :: defines_var(total);\n";
    let drive = |vehicle: usize, stops: &[usize]| {
        let (mut from, mut distance) = (4 + vehicle, 0);
        for &to in stops {
            (from, distance) = (to, distance + far[from][to]);
            (distance * pace[vehicle] <= due[to].min(hours[vehicle])).then_some(())?;
        }
        Some(distance + far[from][6 + vehicle]).filter(|it| it * pace[vehicle] <= 60)
    };
    let orders = (0..256).map(|code| [0, 2, 4, 6].map(|shift| code >> shift & 3));
    let plans =
        orders.filter(|order| (0..4).all(|it| order.contains(&it))).flat_map(|it| (0..5).map(move |cut| (it, cut)));
    let least = plans.filter_map(|(order, cut)| Some(drive(0, &order[..cut])? + drive(1, &order[cut..])?)).min();
    (format!("{vars}{rules}solve minimize total;"), least)
}

#[test]
fn times_pass_along_the_routes_of_unequal_vehicles() {
    let (mut feasible, mut optimal) = (0, 0);
    for seed in seeds(60) {
        let (text, Some(optimum)) = unequal_vehicles(&mut Rng::with_seed(seed)) else { continue };
        let _shown = ShowOnFailure(&text, &seed);
        let (least, lists) = search(&read(&text), 5 * seed, 500);
        assert_eq!(lists, ["4 stops on 2 routes (dimensions: 1)"]);
        assert!(least.is_none_or(|it| it >= optimum));
        (feasible, optimal) = (feasible + 1, optimal + usize::from(least == Some(optimum)));
    }
    assert!(feasible > 30 && 10 * optimal > 8 * feasible, "{optimal} of {feasible}");
}
