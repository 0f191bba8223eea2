//! Flows, trees of parents, coverings and balanced loads, each with side constraints and near misses.

use std::fmt::Write;

use fastrand::Rng;

use super::structures::all_solutions;
use super::{compare, prepare, read, seeds};
use crate::search::{LpUse, Options};

fn linear(comparison: &str, terms: impl IntoIterator<Item = (i64, String)>, rhs: i64) -> String {
    let (factors, names): (Vec<i64>, Vec<String>) = terms.into_iter().unzip();
    format!("constraint int_lin_{comparison}({factors:?},[{}],{rhs});\n", names.join(","))
}

/// A weighted sum of the variables with this prefix, if any.
fn goal(prefix: char, weights: Vec<i64>, rng: &mut Rng) -> String {
    let terms = (0..).zip(weights).map(|(index, weight)| (weight, format!("{prefix}{index}")));
    let total = linear("eq", terms.chain([(-1, "total".into())]), rng.i64(-2..3));
    let goal = ["satisfy", "maximize total", "minimize total", "minimize total"][rng.usize(..4)];
    format!("var -50..70: total;\n{total}solve {goal};\n")
}

fn flow(rng: &mut Rng) -> String {
    let (mut text, mut rows) = (String::new(), vec![(Vec::new(), 0); 8]);
    for arc in 0..13 {
        let (least, tail) = (rng.i64(-1..1), arc % 7);
        let (head, flow) = (if arc < 7 { (tail + 1) % 7 } else { (tail + rng.usize(2..6)) % 8 }, least + rng.i64(0..2));
        writeln!(text, "var {least}..{}: x{arc} :: output_var;", least + rng.i64(1..3)).unwrap();
        for (node, sign) in [(tail, 1), (head, if rng.u8(..25) == 0 { 1 } else { -1 })] {
            rows[node].0.push((sign, format!("x{arc}")));
            rows[node].1 += sign * flow;
        }
    }
    for (terms, supply) in rows.into_iter().take(7) {
        let sign = rng.i64(0..2) * 2 - 1;
        text += &linear("eq", terms.into_iter().map(|term| (sign * term.0, term.1)), sign * supply);
    }
    writeln!(text, "constraint int_ne(x{},x{});", rng.u8(..7), rng.u8(7..13)).unwrap();
    text + &goal('x', (0..13).map(|_| rng.i64(-2..5)).collect(), rng)
}

fn forest(rng: &mut Rng) -> String {
    let mut text: String = (0..4).map(|node| format!("var 1..3: d{node};\n")).collect();
    for node in 0..4 {
        let prices: Vec<i64> = (0..5).map(|_| rng.i64(-2..7)).collect();
        writeln!(text, "var 0..5: p{node} :: output_var;\nvar 0..3: r{node};\nvar -2..6: c{node};").unwrap();
        writeln!(text, "constraint array_var_int_element(p{node},[0,d0,d1,d2,d3],r{node});").unwrap();
        writeln!(text, "constraint array_int_element(p{node},{prices:?},c{node});").unwrap();
        let (comparison, gap) = (if rng.bool() { "eq" } else { "le" }, i64::from(rng.u8(..8) > 0));
        text += &linear(comparison, [(1, format!("r{node}")), (-1, format!("d{node}"))], -gap);
    }
    writeln!(text, "constraint int_ne(p{},p{});", rng.u8(..2), rng.u8(2..4)).unwrap();
    text + &goal('c', (0..4).map(|_| rng.i64(-1..3)).collect(), rng)
}

fn covering(rng: &mut Rng) -> String {
    let (sign, longest) = (rng.i64(0..2) * 2 - 1, rng.usize(2..5));
    let mut text: String = (0..13).map(|column| format!("var 0..1: x{column} :: output_var;\n")).collect();
    for row in 0..24 {
        let (length, spoiler) = (rng.usize(2..=longest), if row < 2 && rng.bool() { -1 } else { 1 });
        let terms = rng.choose_multiple(0..13, length).into_iter().map(|it| (-sign * spoiler, format!("x{it}")));
        text += &linear("le", terms, if sign * spoiler > 0 { -1 } else { length as i64 - 1 });
    }
    text + &goal('x', (0..13).map(|_| sign * rng.i64(1..5)).collect(), rng)
}

/// Requests that are refused at a cost, or get one of some options. A table or a clause forbids some combinations.
fn requests(rng: &mut Rng) -> String {
    let sizes: Vec<i64> = (0..13).map(|request| if request < 3 { rng.i64(2..4) } else { 1 }).collect();
    let (mut text, refusal) = (String::new(), rng.i64(-1..1));
    for (request, size) in sizes.iter().enumerate() {
        writeln!(text, "var {refusal}..{}: p{request} :: output_var;", refusal + size).unwrap();
        writeln!(text, "var bool: b{request};\nvar 0..1: x{request};").unwrap();
        writeln!(text, "constraint int_eq_reif(p{request},{refusal},b{request});").unwrap();
        writeln!(text, "constraint bool2int(b{request},x{request});").unwrap();
    }
    for table in 0..45 {
        let [a, b] = [rng.usize(..13), if table < 12 { rng.usize(..3) } else { rng.usize(..13) }];
        let pairs = (0..=sizes[a]).flat_map(|first| (0..=sizes[b]).map(move |second| [first, second]));
        let is_allowed =
            |pair: &[i64; 2]| if pair.contains(&0) { table > 0 || rng.u8(..4) > 0 } else { rng.u8(..3) == 0 };
        let rows: Vec<i64> = pairs.filter(is_allowed).flatten().map(|it| it + refusal).collect();
        writeln!(text, "constraint whittle_table_int([p{a},p{b}],{rows:?});").unwrap();
    }
    for (request, &size) in sizes.iter().enumerate().take(3) {
        let option = refusal + rng.i64(0..=size);
        writeln!(text, "var bool: c{request};\nconstraint int_ne_reif(p{request},{option},c{request});").unwrap();
        writeln!(text, "constraint bool_clause([c{request},b{}],[]);", rng.usize(3..13)).unwrap();
    }
    text + &goal('x', (0..13).map(|_| rng.i64(1..5)).collect(), rng)
}

fn balancing(rng: &mut Rng) -> String {
    let mut text: String = (0..6).map(|item| format!("var 1..3: x{item} :: output_var;\n")).collect();
    text.extend((0..3).map(|bin| format!("var 0..60: l{bin};\n")));
    let sizes: Vec<i64> = (0..6).map(|_| rng.i64(3..11)).collect();
    writeln!(
        text,
        "var 0..30: most;\nconstraint whittle_bin_packing_load([l0,l1,l2],1,[x0,x1,x2,x3,x4,x5],{sizes:?});"
    )
    .unwrap();
    (0..3).for_each(|bin| text += &linear("le", [(1, format!("l{bin}")), (-1, "most".into())], rng.i64(0..9) / 8));
    text + ["", "constraint int_ne(x0,x1);\n"][rng.usize(..2)] + "solve minimize most;\n"
}

fn assert_agreement(generate: fn(&mut Rng) -> String, name: &str) {
    let mut found = 0;
    for seed in seeds(150) {
        let text = generate(&mut Rng::with_seed(seed));
        let (model, lp) = (read(&text), [LpUse::Auto, LpUse::On, LpUse::Off][seed as usize % 3]);
        compare(&text, &all_solutions(&model), &Options { lp, seed, ..Options::default() });
        found += prepare(&model).1.iter().filter(|it| it.starts_with(name)).count();
    }
    assert!(found > 30, "{found}");
}

#[test]
fn flows_give_what_backtracking_finds() {
    assert_agreement(flow, "a flow");
}

#[test]
fn trees_of_parents_give_what_backtracking_finds() {
    assert_agreement(forest, "a tree of parents");
}

#[test]
fn coverings_give_what_backtracking_finds() {
    assert_agreement(covering, "a covering");
    assert_agreement(requests, "a covering");
}

#[test]
fn balanced_loads_give_what_backtracking_finds() {
    assert_agreement(balancing, "a packing");
}
