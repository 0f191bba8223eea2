use super::*;
use crate::flatzinc;

fn read(constraints: &str) -> Model {
    let ints = ["w", "x", "y", "z"].map(|name| format!("var 0..9: {name};\n")).concat();
    let bools: String = (0..12).map(|index| format!("var bool: b{index};\n")).collect();
    let constraints: String = constraints.split(';').map(|it| format!("constraint {it};\n")).collect();
    flatzinc::read(format!("{ints}{bools}{constraints}solve satisfy;").as_bytes()).unwrap().model
}

/// The number of constraints that stay, and what was derived.
fn outcome(constraints: &str) -> (usize, String) {
    let model = read(constraints);
    let presolved = presolve(&model, true);
    (presolved.constraints().count(), format!("{:?}", presolved.derived).replace("VarId", ""))
}

fn over_pairs(constraint: impl Fn(usize, &str, &str) -> String) -> String {
    cliques::pairs(&["w", "x", "y", "z"])
        .enumerate()
        .map(|(index, (a, b))| constraint(index, a, b))
        .collect::<Vec<_>>()
        .join(";")
}

#[test]
fn duplicates_and_entailed_constraints_go() {
    assert_eq!(outcome("int_le(x, y); int_lin_le([-1, 1], [y, x], 0); int_lin_le([1, 1], [x, y], 18)").0, 1);
    assert_eq!(outcome("int_times(x, y, z); int_times(y, x, w); int_le_reif(x, z, b0); int_lt_reif(w, x, b1)").0, 2);
}

#[test]
fn literals_on_a_cycle_of_implications_become_one() {
    let model = read("bool_clause([b0], [b1]); bool_le(b0, b2); bool_clause([], [b2, b3]); bool_clause([b3, b1], [])");
    let images = [4, 5, 6, 7].map(|index| presolve(&model, true).aliases.find(VarId::new(index)));
    assert_eq!([images[1], images[2]], [images[0]; 2]);
    assert_eq!(images[3], Image { scale: -images[0].scale, offset: 1 - images[0].offset, ..images[0] });
    assert_ne!(
        presolve(&model, false).aliases.find(VarId::new(4)),
        presolve(&model, false).aliases.find(VarId::new(5))
    );
}

#[test]
fn a_large_coefficient_is_tightened() {
    let derived = "[Inequality { terms: [(1, (1)), (-9, (2))], rhs: 0 }]";
    assert_eq!(outcome("int_lin_le([1, -1000], [x, y], 0)"), (0, derived.into()));
}

#[test]
fn cliques_become_globals() {
    assert_eq!(
        outcome(&over_pairs(|_, a, b| format!("int_ne({a}, {b})"))),
        (0, "[AllDifferent([(0), (1), (2), (3)])]".into())
    );
    let apart = over_pairs(|index, a, b| {
        let (p, q) = (2 * index, 2 * index + 1);
        format!(
            "int_lin_le_imp([1,-1],[{a},{b}],-2,b{p}); int_lin_le_reif([1,-1],[{b},{a}],-3,b{q}); bool_clause([b{p},b{q}],[])"
        )
    });
    assert_eq!(outcome(&apart), (18, "[Disjunctive([((0), 2), ((1), 2), ((2), 2), ((3), 3)])]".into()));
    let clashing = "fzn_cumulative([w, x, y, z], [1, 2, 3, 4], [3, 3, 4, 3], 5)";
    assert_eq!(outcome(clashing), (1, "[Disjunctive([((0), 1), ((1), 2), ((2), 3), ((3), 4)])]".into()));
}
