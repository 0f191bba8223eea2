use fastrand::Rng;

use super::*;
use crate::engine::{Atom, Base, Conclusion, Layout, Lit};
use crate::model::IntSet;
use crate::random_models::{random_routings, sum_over};
use crate::structure::Place;

/// Literals that nothing constrains.
fn new_arcs(routing: &Routing, engine: &mut Engine) -> Arcs {
    let lits = routing.is_arc.cells().iter().map(|&is_arc| if is_arc { engine.domains.new_bool() } else { Lit::FALSE });
    Arcs { node_count: routing.node_count(), lits: lits.collect() }
}

fn is_chosen(link: &Link, arcs: &[Place]) -> bool {
    arcs.contains(&(link.from, link.to)) || link.is_edge() && arcs.contains(&(link.to, link.from))
}

#[test]
fn rows_and_cuts_keep_every_solution() {
    let (rng, mut kinds) = (&mut Rng::with_seed(0), [0; 3]);
    for (routing, solutions) in random_routings(300).filter(|it| !it.0.depots.is_empty()) {
        let links = links::links(&routing, &new_arcs(&routing, &mut Engine::new()));
        let (mut rows, mut separator) = (rows::first_rows(&routing, &links), Separator::new(&routing, &links));
        let activity = |row: &Rule, point: &[Used]| -> f64 {
            point.iter().map(|it| row.coefficient(it.index, &it.link, &routing) as f64 * it.value).sum()
        };
        for _ in 0..10 {
            let indices = rng.choose_multiple(0..links.len(), 3 * routing.node_count() / 2);
            let used = |&index: &usize| Used { index, link: links[index], value: f64::from(rng.u8(1..5)) / 4.0 };
            let point: Vec<Used> = indices.iter().map(used).collect();
            for cut in separator.separate(&point) {
                kinds[0] += usize::from(cut.least > 2);
                kinds[1] += usize::from(!cut.teeth.is_empty());
                kinds[2] += usize::from(cut.skip_loop.is_some());
                let (least, row) = (cut.least as f64, Rule::Cut(cut));
                assert!(activity(&row, &point) < least, "the point keeps a cut");
                rows.push(row);
            }
        }
        for arcs in solutions.iter().step_by(1 + solutions.len() / 100) {
            let chosen = links.iter().zip(0..).filter(|it| is_chosen(it.0, arcs));
            let point: Vec<Used> = chosen.map(|(&link, index)| Used { index, link, value: 1.0 }).collect();
            let cost = routing.costs.cells.constant + point.iter().map(|it| it.link.cost).sum::<i64>();
            assert_eq!(cost, sum_over(&routing.costs.cells, arcs));
            for row in &rows {
                let [lower, upper] = row.sides(&routing);
                let allowed = lower.unwrap_or(i64::MIN)..=upper.unwrap_or(i64::MAX);
                assert!(allowed.contains(&(activity(row, &point) as i64)), "{arcs:?} is cut off");
            }
        }

        let multipliers: Vec<i64> =
            rows.iter().map(|row| rng.i64(0..4) * row.sides(&routing)[0].map_or(-1, |_| 1)).collect();
        let (mut pricing, all) = (Pricing::default(), Vec::from_iter(0..links.len()));
        pricing.compute(multipliers.iter().map(|&it| it as f64).zip(&rows), true, (&links, &all), &routing);
        for (index, link) in links.iter().enumerate() {
            let priced = multipliers.iter().zip(&rows).map(|(it, row)| it * row.coefficient(index, link, &routing));
            assert_eq!(pricing.reduced_costs[index], SCALE * i128::from(link.cost - priced.sum::<i64>()));
        }
    }
    assert!(kinds.iter().all(|&count| count > 20), "capacities, blossoms and optional nodes: {kinds:?}");
}

#[test]
fn every_inference_holds_in_every_solution() {
    let (rng, mut claim_count) = (&mut Rng::with_seed(0), 0);
    for (routing, solutions) in random_routings(300).filter(|it| !it.0.depots.is_empty()) {
        let (engine, cost) = (&mut Engine::new(), |arcs: &Vec<Place>| sum_over(&routing.costs.cells, arcs));
        let (arcs, optimum) = (new_arcs(&routing, engine), solutions.iter().map(cost).min().unwrap());
        let total = engine.domains.new_int(&IntSet::range(optimum - 50, optimum + rng.i64(0..20)), Layout::Lazy);
        let wanted: Vec<&Vec<Place>> = solutions.iter().filter(|it| cost(it) <= engine.domains.max(total)).collect();
        let mut relaxation = RoutingRelaxation::new(routing.clone(), &arcs, total, &mut engine.domains);
        if rng.bool() {
            assert!(relaxation.define_literals(engine).is_ok());
        }
        let links = relaxation.links.clone();
        let holds = |engine: &Engine, atom: Atom, solution: &Vec<Place>| {
            let value_of = |base: Base| {
                let is_base = |lit: Lit| Base::from(lit) == base;
                let by_link = links.iter().any(|link| link.lit.is_some_and(is_base) && is_chosen(link, solution));
                let is_true = by_link || solution.iter().any(|&(from, to)| is_base(arcs.get(from, to)));
                if base == total.base() { cost(solution) } else { is_true.into() }
            };
            engine.evaluate(atom.base, &value_of) >= atom.value
        };
        for _ in 0..4 {
            loop {
                let has_failed = settle(&mut relaxation, engine).is_err();
                if engine.domains.level() == 0 {
                    assert!(!has_failed && engine.domains.min(total) <= optimum, "the root has lost the optimum");
                    let is_left = |&(from, to): &Place| !engine.domains.is_false(arcs.get(from, to));
                    assert!(wanted.iter().copied().flatten().all(is_left), "the root has lost an arc");
                }
                for claim in if engine.domains.level() > 0 { engine.claims(has_failed) } else { Vec::new() } {
                    claim_count += 1;
                    for solution in
                        wanted.iter().filter(|arcs| claim.premises.iter().all(|&it| holds(engine, it, arcs)))
                    {
                        assert!(
                            matches!(claim.conclusion, Conclusion::Atom(it) if holds(engine, it, solution)),
                            "{claim:?}"
                        );
                    }
                }
                let open = arcs.lits.iter().filter(|&&lit| !engine.domains.is_fixed(lit.into()));
                let Some(&lit) = rng.choice(open.collect::<Vec<_>>()).filter(|_| !has_failed) else { break };
                engine.decide(if rng.bool() { lit } else { !lit }.atom());
            }
            engine.backtrack(0);
        }
    }
    assert!(claim_count > 3000, "{claim_count}");
}

fn settle(relaxation: &mut RoutingRelaxation, engine: &mut Engine) -> Outcome {
    loop {
        engine.propagate()?;
        let before = engine.domains.now();
        relaxation.propagate(engine, u64::MAX / 16)?;
        if engine.domains.now() == before {
            return Ok(());
        }
    }
}
