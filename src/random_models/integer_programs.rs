//! Integer programs of the shapes that branch and cut treats specially, against dynamic programming or brute force.

use std::fmt::Write;

use fastrand::Rng;

use super::{ShowOnFailure, brute_force, compare, read, seeds, solve};
use crate::exchange::Ending;
use crate::search::Options;

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string() + ",").collect()
}

/// Stocks and lots are integers that act as flows. A stock below zero costs through `max`.
#[test]
fn lot_sizing_reaches_the_optimum_of_dynamic_programming() {
    const MOST: i64 = 25;
    let mut cuts = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let (periods, least_stock, batch) = (rng.usize(3..9), -5 * rng.i64(0..2), rng.i64(1..3));
        let (mut text, mut terms) = ("var 0..0: s0;\n".to_string(), Vec::new());
        let mut costs: Vec<(i64, i64)> = vec![(0, 0)];
        for t in 1..=periods {
            let [demand, capacity, setup, unit, holding] = [0..12, 8..20, 5..40, 0..3, 1..3].map(|it| rng.i64(it));
            let earlier = t - 1;
            writeln!(
                text,
                "var 0..{MOST}: x{t}; var 0..1: y{t}; var {least_stock}..{MOST}: s{t}; var 0..{MOST}: held{t};
                 constraint int_lin_eq([1,{batch},-1],[s{earlier},x{t},s{t}],{demand});
                 constraint int_lin_le([1,-{capacity}],[x{t},y{t}],0); constraint int_max(s{t},0,held{t});"
            )
            .unwrap();
            terms.extend(
                [(unit, "x"), (setup, "y"), (holding + 4, "held"), (-4, "s")].map(|it| (it.0, format!("{}{t}", it.1))),
            );
            let cost_of = |stock: i64| {
                let ways = costs.iter().flat_map(|&(before, cost)| {
                    let lots = (0..=capacity).filter(move |lot| before + batch * lot - demand == stock);
                    lots.map(move |lot| cost + unit * lot + setup * lot.min(1))
                });
                Some((stock, ways.min()? + (holding + 4) * stock.max(0) - 4 * stock))
            };
            costs = (least_stock..=MOST).filter_map(cost_of).collect();
        }
        let (weights, names) = (list(terms.iter().map(|it| it.0)), list(terms.iter().map(|it| &it.1)));
        writeln!(text, "var int: z; constraint int_lin_eq([{weights}-1],[{names}z],0); solve minimize z;").unwrap();
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let (found, ending, statistics) = solve(&model, &Options { seed, ..Options::default() });
        let objective = model.objective.as_ref().unwrap().var;
        let optimum = costs.iter().map(|it| it.1).min();
        assert_eq!((found.last().map(|best| best[objective]), ending), (optimum, Ending::Exhausted));
        cuts += statistics.lp.cuts;
    }
    assert!(cuts > 150, "{cuts}");
}

/// Many columns are dominated or parallel, and some domains have a hole that no row shows.
#[test]
fn coverings_and_packings_give_what_brute_force_finds() {
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let domain = |rng: &mut Rng| ["0..1", "0..1", "0..1", "0..1", "0..2", "-1..1", "{0,1,3}"][rng.usize(..7)];
        let mut text: String = (0..6).map(|i| format!("var {}: x{i};\n", domain(rng))).collect();
        let names = list((0..6).map(|i| format!("x{i}")));
        for _ in 0..rng.usize(1..5) {
            let (sign, name) = (if rng.bool() { 1 } else { -1 }, if rng.u8(..4) == 0 { "eq" } else { "le" });
            let (row, rhs) = (list((0..6).map(|_| sign * rng.i8(0..2))), sign * rng.i8(1..3));
            writeln!(text, "constraint int_lin_{name}([{row}],[{names}],{rhs});").unwrap();
        }
        let (costs, least) = (list((0..6).map(|_| rng.i8(-4..9))), [-100, -100, 0][rng.usize(..3)]);
        let sense = if rng.bool() { "minimize" } else { "maximize" };
        writeln!(text, "var {least}..20000: z; constraint int_lin_eq([{costs}-1],[{names}z],0); solve {sense} z;")
            .unwrap();
        compare(
            &text,
            &brute_force(&read(&text)),
            &Options { threads: 1 + seed as usize % 2, seed, ..Options::default() },
        );
    }
}

/// Knapsacks with two rows, whose profits follow their weights. Each takes a tree of some size. With the best profit.
fn knapsacks(count: usize, items: usize, rng: &mut Rng) -> (String, i64) {
    let (mut text, mut terms, mut optimum) = (String::new(), Vec::new(), 0);
    for sack in 0..count {
        let names: Vec<String> = (0..items).map(|item| format!("x{sack}_{item}")).collect();
        text.extend(names.iter().map(|name| format!("var 0..1: {name};\n")));
        let weights: Vec<[usize; 2]> = (0..items).map(|_| [rng.usize(5..25), rng.usize(5..25)]).collect();
        let room = 5 * items;
        for side in 0..2 {
            let row = list(weights.iter().map(|it| it[side]));
            writeln!(text, "constraint int_lin_le([{row}],[{}],{room});", list(&names)).unwrap();
        }
        let mut best = vec![vec![0; room + 1]; room + 1];
        for ([a, b], name) in weights.into_iter().zip(names) {
            let profit = 10 * (a + b) as i64 + rng.i64(40..50);
            for (i, j) in (a..=room).rev().flat_map(|i| (b..=room).map(move |j| (i, j))) {
                best[i][j] = best[i][j].max(best[i - a][j - b] + profit);
            }
            terms.push((profit, name));
        }
        optimum += best[room][room];
    }
    let (profits, names) = (list(terms.iter().map(|it| it.0)), list(terms.iter().map(|it| &it.1)));
    (text + &format!("var int: z; constraint int_lin_eq([{profits}-1],[{names}z],0); solve maximize z;"), optimum)
}

/// The objective's values in the order in which they were found.
fn closed_with(optimum: i64, text: &str, options: &Options) -> Vec<i64> {
    let (_shown, model) = (ShowOnFailure(text, options), read(text));
    let (found, ending, statistics) = solve(&model, options);
    let values: Vec<i64> = found.iter().map(|it| it[model.objective.as_ref().unwrap().var]).collect();
    assert!(values.is_sorted_by(|a, b| a < b), "{values:?}");
    assert_eq!((values.last(), statistics.objective_bound, ending), (Some(&optimum), Some(optimum), Ending::Exhausted));
    values
}

#[test]
fn threads_that_share_a_tree_reach_the_optimum_and_can_repeat_it() {
    for seed in seeds(8) {
        let (text, optimum) = knapsacks(1, 45, &mut Rng::with_seed(seed));
        let options = Options { free: true, threads: 2 + seed as usize % 3, seed, ..Options::default() };
        closed_with(optimum, &text, &options);
        let options = Options { deterministic: true, ..options };
        assert_eq!(closed_with(optimum, &text, &options), closed_with(optimum, &text, &options));
    }
}

/// One search would take the product of their trees.
#[test]
fn independent_knapsacks_are_closed() {
    for seed in seeds(3) {
        let (text, optimum) = knapsacks(12, 18, &mut Rng::with_seed(seed));
        closed_with(optimum, &text, &Options { free: true, seed, ..Options::default() });
    }
}
