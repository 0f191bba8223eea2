//! Array accesses and tables in the shapes that have an encoding of their own.

use std::fmt::Write;

use fastrand::Rng;

use super::{brute_force, compare, read, seeds, solve};
use crate::lower::{Lowered, lower_plainly};
use crate::model::{Assignment, Model, VarId};
use crate::presolve::{Keep, Request, presolve};
use crate::search::Options;

/// Copy `id` of the first indices, as MiniZinc writes it for an access that may be undefined. Now and then a part
/// differs, so that the copies need not be equal.
fn total_index(id: usize, dimensions: usize, rng: &mut Rng) -> String {
    let mut mostly = |usual: String, other: &str| if rng.u8(..12) == 0 { other.into() } else { usual };
    let list = |prefix: &str| (0..dimensions).map(|dimension| format!("{prefix}{dimension},")).collect::<String>();
    let mut text = format!("var bool: same{id};\nvar bool: least{id};\n");
    for dimension in 0..dimensions {
        let name = format!("{id}_{dimension}");
        let (index, default) = (mostly(format!("i{dimension}"), "i1"), mostly("1".into(), "2"));
        writeln!(text, "var 1..3: y{name} :: output_var :: var_is_introduced;").unwrap();
        writeln!(text, "var bool: s{name};\nconstraint int_eq_reif(y{name},{index},s{name});").unwrap();
        writeln!(text, "var bool: l{name};\nconstraint int_eq_reif(y{name},{default},l{name});").unwrap();
    }
    let (same, least) = match dimensions {
        1 => (format!("s{id}_0"), format!("l{id}_0")),
        _ => (format!("same{id}"), format!("least{id}")),
    };
    writeln!(text, "constraint array_bool_and([{}],same{id});", list(&format!("s{id}_"))).unwrap();
    writeln!(text, "constraint array_bool_and([{}],least{id});", list(&format!("l{id}_"))).unwrap();
    writeln!(text, "constraint bool_clause([{same}],[{}]);", mostly(list("in"), "in0,other")).unwrap();
    let is_defined = mostly(if dimensions == 1 { "in0" } else { "both" }.into(), "in1");
    text + &format!("constraint bool_clause([{is_defined},{}],[]);\n", mostly(least, "other"))
}

#[test]
fn copies_of_an_index_become_one_and_no_solution_is_lost() {
    let mut merged = [0; 2];
    for seed in seeds(300) {
        let (rng, dimensions) = (&mut Rng::with_seed(seed), 1 + seed as usize % 2);
        let index =
            |i| format!("var 0..4: i{i} :: output_var;\nvar bool: in{i};\nconstraint set_in_reif(i{i},1..3,in{i});\n");
        let mut text = index(0) + &index(1) + "var bool: other :: output_var;\n";
        text += "var bool: both;\nconstraint array_bool_and([in0,in1],both);\n";
        text.extend((0..2).map(|id| total_index(id, dimensions, rng)));
        text += "solve satisfy;\n";
        let model = read(&text);
        let copies: Vec<_> = model.var_ids().filter(|var| model.variables[var.index()].introduced).collect();
        let copies = presolve(&model, Request { watched: &copies, ..Request::keeping(Keep::All) }).map(|it| it.watched);
        merged[dimensions - 1] += usize::from(copies.is_some_and(|it| it[0] == it[dimensions]));

        let (mut expected, ..) = solve(&model, &Options { presolve: false, ..Options::default() });
        expected.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        compare(&text, &expected, &Options::default());
    }
    assert!(merged.iter().all(|count| (30..120).contains(count)), "{merged:?}");
}

fn propagator_count(model: &Model) -> Option<usize> {
    Some(lower_plainly(model).ok()?.engine.propagator_count())
}

#[test]
fn many_look_ups_of_booleans_at_one_index_are_clauses() {
    let mut without_propagators = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut text = format!("var {}: i :: output_var;\n", rng.choice(["0..4", "1..3", "{1,3}"]).unwrap());
        let domains = ["0..1", "0..1", "0..1", "{-1,1}", "1..2"];
        text.extend((0..6).map(|x| format!("var {}: x{x} :: output_var;\n", rng.choice(domains).unwrap())));
        for _ in 0..4 {
            let [a, b, c, result] =
                [(); 4].map(|()| if rng.u8(..4) == 0 { rng.u8(..2).to_string() } else { format!("x{}", rng.u8(..6)) });
            writeln!(text, "constraint array_var_int_element(i,[{a},{b},{c}],{result});").unwrap();
        }
        text += "solve satisfy;\n";
        let model = read(&text);
        without_propagators += usize::from(propagator_count(&model) == Some(0));
        compare(&text, &brute_force(&model), &Options { free: rng.bool(), seed, ..Options::default() });
    }
    assert!(without_propagators > 100, "{without_propagators}");
}

/// Removes random values of the first three variables, and checks after each that the others are in a solution.
fn assert_supported_while_values_go(
    Lowered { mut engine, views, .. }: Lowered,
    mut solutions: Vec<Assignment>,
    rng: &mut Rng,
) {
    for var in (0..6).map(|_| VarId::new(rng.usize(..3))).collect::<Vec<_>>() {
        let value = solutions[rng.usize(..solutions.len())][var];
        if engine.domains.is_fixed(views[var.index()]) {
            continue;
        }
        solutions.retain(|solution| solution[var] != value);
        let removal = !engine.domains.equals(views[var.index()], value);
        engine.decide(removal.atom());
        engine.propagate().unwrap();
        for var in (0..3).map(VarId::new) {
            assert_eq!(engine.domains.domain(views[var.index()]), solutions.iter().map(|it| it[var]).collect());
        }
    }
}

#[test]
fn tables_that_lack_few_rows_keep_domain_consistency() {
    let mut without_row_literals = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let rows =
            (0..27).filter(|_| rng.u8(..10) > 0).map(|row| format!("{},{},{},", row / 9 - 1, row / 3 % 3, row % 3));
        let rows: String = rows.collect();
        let columns = rng.choice(["x,y,z", "x,y,z", "x,y,z", "x,y,y", "x,1,z", "x,y,w"]).unwrap();
        let text = format!(
            "var -1..1: x :: output_var;\nvar 0..2: y :: output_var;\nvar {}: z :: output_var;\nvar 0..2: w :: output_var;\n\
             constraint int_lin_eq([1,1],[y,w],2);\nconstraint whittle_table_int([{columns}],[{rows}]);\nsolve satisfy;\n",
            rng.choice(["0..3", "{0,2}"]).unwrap()
        );
        let model = read(&text);
        let solutions = brute_force(&model);
        compare(&text, &solutions, &Options { free: rng.bool(), seed, ..Options::default() });
        if columns == "x,y,z" {
            let lowered = lower_plainly(&model).unwrap();
            without_row_literals += usize::from(lowered.engine.domains.bool_count() < 15);
            assert_supported_while_values_go(lowered, solutions, rng);
        }
    }
    assert!((30..120).contains(&without_row_literals), "{without_row_literals}");
}
