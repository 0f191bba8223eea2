//! Constraints on subgraphs of small random graphs: plain and reified, with weights and with side constraints.

use std::fmt::Write;

use fastrand::Rng;

use super::{brute_force, compare, read, seeds};
use crate::search::{LpUse, Options};

/// Each with the number of its terminals.
const SHAPES: [(&str, usize); 6] =
    [("connected", 0), ("reachable", 1), ("unrooted_tree", 0), ("tree", 1), ("path", 2), ("dag", 0)];

/// Mostly new variables, with some constants and repeats.
fn booleans(prefix: char, count: usize, rng: &mut Rng, text: &mut String) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for index in 0..count {
        let name = match rng.u8(..16) {
            0..5 if prefix == 'n' => "true".into(),
            5 => rng.bool().to_string(),
            6 if index > 0 => names[rng.usize(..index)].clone(),
            _ => {
                writeln!(text, "var bool: {prefix}{index} :: output_var;").unwrap();
                format!("{prefix}{index}")
            }
        };
        names.push(name);
    }
    names
}

fn random_graph_model(rng: &mut Rng) -> String {
    let (mut text, (name, terminal_count)) = (String::new(), SHAPES[rng.usize(..SHAPES.len())]);
    let (node_count, edge_count, first) = (rng.i64(1..6), rng.usize(..8), rng.i64(-1..2));
    let (nodes, edges) =
        (booleans('n', node_count as usize, rng, &mut text), booleans('e', edge_count, rng, &mut text));
    let [from, to] = [(); 2].map(|()| edges.iter().map(|_| first + rng.i64(0..node_count)).collect::<Vec<_>>());
    let mut arguments = format!("{from:?},{to:?},[{}],{first},[{}]", nodes.join(","), edges.join(","));
    if name != "dag" {
        write!(arguments, ",{}", rng.bool()).unwrap();
    }
    for terminal in 0..terminal_count {
        let least = first + rng.i64(0..node_count);
        let (least, most) = if rng.bool() { (least, least) } else { (least - 1, least + 1) };
        writeln!(text, "var {least}..{most}: t{terminal} :: output_var;").unwrap();
        write!(arguments, ",t{terminal}").unwrap();
    }
    let suffix = ["", "", "", "_reif", "_imp"][rng.usize(..5)];
    if !suffix.is_empty() {
        text += "var bool: control :: output_var;\n";
        arguments += ",control";
    }
    writeln!(text, "constraint whittle_{name}{suffix}({arguments});").unwrap();

    let open: Vec<String> = [nodes, edges].concat().into_iter().filter(|it| !it.ends_with('e')).collect();
    let weighed = |rng: &mut Rng| {
        let [for_nodes, for_edges] = [(); 2].map(|()| [0..1, 0..6, 1..9, -3..6][rng.usize(..4)].clone());
        let weight = |it: &String| rng.i64(if it.starts_with('n') { for_nodes.clone() } else { for_edges.clone() });
        format!("{:?},[{}]", open.iter().map(weight).collect::<Vec<_>>(), open.join(","))
    };
    if rng.u8(..3) == 0 {
        writeln!(text, "constraint bool_lin_le({},{});", weighed(rng), rng.i64(0..16)).unwrap();
    }
    if rng.bool() {
        return text + "solve satisfy;\n";
    }
    writeln!(text, "var -9000..9000: total;\nconstraint bool_lin_eq({},total);", weighed(rng)).unwrap();
    let mut objective = "total";
    if let Some(prized) = rng.choice(&open).filter(|_| rng.u8(..3) == 0) {
        let (factor, prize) = (rng.i64(1..3), rng.i64(-9..3));
        text += &format!("var 0..1: taken;\nconstraint bool2int({prized},taken);\nvar -20000..20000: net;\n");
        writeln!(text, "constraint int_lin_eq([{factor},{prize},-1],[total,taken,net],0);").unwrap();
        objective = "net";
    }
    text + &format!("solve {} {objective};\n", if rng.u8(..4) == 0 { "maximize" } else { "minimize" })
}

#[test]
fn subgraphs_give_what_brute_force_finds() {
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let text = random_graph_model(rng);
        let lp = if rng.bool() { LpUse::On } else { LpUse::Auto };
        let options = Options { free: rng.bool(), presolve: rng.u8(..4) > 0, lp, seed, ..Options::default() };
        compare(&text, &brute_force(&read(&text)), &options);
    }
}
