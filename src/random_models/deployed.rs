//! Small models of the kinds that planners deploy: tasks with a choice of machine, parts that may be turned, and layouts.
//! Each variable comes after those that decide it, which keeps backtracking short.

use std::fmt::Write;

use fastrand::Rng;

use crate::combinatorial::pairs;

pub fn model(seed: u64) -> String {
    [machines, machines, strip, layout][seed as usize % 4](&mut Rng::with_seed(seed))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(","))
}

/// Four tasks on two machines, with setups or without, for the makespan or the machines in use.
fn machines(rng: &mut Rng) -> String {
    let (mut vars, mut rules) = (String::new(), String::new());
    let (first, counts_machines, setup) = (rng.i64(-1..2), rng.bool(), rng.u8(..3));
    let (last, lengths) =
        (first + rng.i64(4..8), [(); 4].map(|()| [(); 2].map(|()| rng.i64(0..8) / 3 + rng.i64(0..5).min(1))));
    for (task, own) in lengths.iter().enumerate() {
        _ = writeln!(
            vars,
            "var {first}..{last}: s{task}; var bool: p{task}_0; var bool: p{task}_1; var 0..3: d{task};"
        );
        _ = writeln!(
            rules,
            "constraint whittle_alternative(s{task},d{task},true,[s{task},s{task}],{own:?},[p{task}_0,p{task}_1]);"
        );
        for (other, machine) in (0..task).flat_map(|other| [(other, 0), (other, 1)]).filter(|_| setup > 0) {
            let name = format!("{task}_{other}_{machine}");
            for (side, a, b) in [("a", task, other), ("b", other, task)] {
                let gap = lengths[a][machine] + rng.i64(i64::from(setup) - 1..=1);
                _ = writeln!(vars, "var bool: {side}{name};");
                _ = writeln!(rules, "constraint int_lin_le_reif([1,-1],[s{a},s{b}],{},{side}{name});", -gap);
            }
            _ = writeln!(rules, "constraint bool_clause([a{name},b{name}],[p{task}_{machine},p{other}_{machine}]);");
        }
    }
    for machine in 0..2 {
        let (own, present) = (lengths.map(|it| it[machine]), list((0..4).map(|task| format!("p{task}_{machine}"))));
        _ = writeln!(rules, "constraint whittle_disjunctive_opt([s0,s1,s2,s3],{own:?},{present});");
        if counts_machines {
            _ = writeln!(vars, "var bool: u{machine}; var 0..1: n{machine};");
            _ = writeln!(
                rules,
                "constraint array_bool_or({present},u{machine}); constraint bool2int(u{machine},n{machine});"
            );
        }
    }
    rules += ["", "constraint int_lin_le([1,1,-1],[s0,d0,s2],0);\n", "constraint int_ne(s1,s3);\n"][rng.usize(..3)];
    if counts_machines {
        _ = writeln!(rules, "constraint int_lin_eq([{},2,-1],[n0,n1,total],0);", rng.i64(1..4));
    } else {
        (0..4).for_each(|task| _ = writeln!(rules, "constraint int_lin_le([1,1,-1],[s{task},d{task},total],0);"));
    }
    format!("{vars}var {first}..{}: total;\n{rules}solve minimize total;", last + 1)
}

/// Three parts on a narrow roll.
fn strip(rng: &mut Rng) -> String {
    let (mut vars, mut rules, width) = (String::new(), String::new(), rng.i64(3..5));
    for part in 0..3 {
        let (a, b) = (rng.i64(0..4).max(rng.i64(0..3)), rng.i64(1..4));
        _ = writeln!(
            vars,
            "var 0..1: t{part}; var 0..3: w{part}; var 0..3: h{part}; var 0..{width}: x{part}; var -1..3: y{part};"
        );
        _ = writeln!(rules, "constraint int_lin_eq([1,{}],[w{part},t{part}],{a});", a - b);
        _ = writeln!(rules, "constraint int_lin_eq([1,{}],[h{part},t{part}],{b});", b - a);
        _ = writeln!(rules, "constraint int_lin_le([1,1],[x{part},w{part}],{width});");
        _ = writeln!(rules, "constraint int_lin_le([1,1,-1],[y{part},h{part},total],0);");
    }
    let name = if rng.bool() { "fzn_diffn" } else { "fzn_diffn_nonstrict" };
    format!(
        "{vars}var -1..5: total;\n{rules}constraint {name}([x0,x1,x2],[y0,y1,y2],[w0,w1,w2],[h0,h1,h2]);\nsolve minimize total;"
    )
}

/// Four departments on five sites, with flows and distances of either sign.
fn layout(rng: &mut Rng) -> String {
    let (least, mut rules) = (rng.i64(-2..2), String::from("constraint fzn_all_different_int([x0,x1,x2,x3]);\n"));
    let mut vars = format!("array [1..25] of int: far = {:?};\n", [(); 25].map(|()| rng.i64(least..7)));
    (0..4).for_each(|it| {
        _ = writeln!(vars, "var {}: x{it} :: output_var;", ["1..5", "1..5", "1..4", "{1,3,5}"][rng.usize(..4)])
    });
    let (mut weights, mut terms) = (Vec::new(), Vec::new());
    for (a, b) in pairs(&[0, 1, 2, 3]).flat_map(|(a, b)| [(a, b), (b, a)]) {
        if rng.u8(..4) > 0 {
            _ = writeln!(vars, "var 1..25: i{a}{b} :: var_is_introduced; var -2..6: c{a}{b} :: var_is_introduced;");
            _ = writeln!(rules, "constraint int_lin_eq([5,1,-1],[x{a},x{b},i{a}{b}],5) :: defines_var(i{a}{b});");
            _ = writeln!(rules, "constraint array_int_element(i{a}{b},far,c{a}{b}) :: defines_var(c{a}{b});");
            weights.push(rng.i64(least..5));
            terms.push(format!("c{a}{b}"));
        }
    }
    weights.push(-1);
    terms.push("total".into());
    _ = writeln!(rules, "constraint int_lin_eq({weights:?},{},0) :: defines_var(total);", list(terms));
    format!("{vars}var -200..300: total :: output_var;\n{rules}solve minimize total;")
}
