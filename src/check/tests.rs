use super::*;
use crate::flatzinc;

/// Checks a constraint over constants.
fn accepts(constraint: &str) -> bool {
    let model = flatzinc::read(format!("constraint {constraint};\nsolve satisfy;").as_bytes()).unwrap().model;
    let values = model.variables.iter().map(|variable| variable.domain.single_value().unwrap());
    check(&model, &Assignment(values.collect())).is_ok()
}

#[test]
fn constraints_mean_what_the_specification_says() {
    const MAX: i64 = i64::MAX;
    let cases = [
        ("int_div(-7, 2, -3)", "int_div(-7, 2, -4)"),
        ("int_div(7, -2, -3)", "int_div(0, 0, 0)"),
        ("int_mod(-7, 2, -1)", "int_mod(-7, 2, 1)"),
        ("int_mod(7, -2, 1)", "int_mod(7, 0, 7)"),
        ("int_pow(0, 0, 1)", "int_pow(0, -1, 0)"),
        ("int_pow(-1, -3, -1)", "int_pow(2, -1, 1)"),
        ("int_pow(-2, 3, -8)", "int_pow(2, 64, 0)"),
        ("int_div_reif(1, 0, 0, false)", "int_div_reif(1, 0, 0, true)"),
        ("int_le_imp(1, 2, false)", "int_le_reif(1, 2, false)"),
        ("array_int_element(2, [4, 5], 5)", "array_int_element(0, [4, 5], 4)"),
        ("array_bool_xor([true, true, true])", "array_bool_xor([])"),
        ("array_bool_and([], true)", "array_bool_or([], true)"),
        ("bool_clause([false], [false])", "bool_clause([false], [true])"),
        (
            &format!("int_lin_le([{MAX}, {MAX}, {MAX}], [-{MAX}, -{MAX}, -{MAX}], 0)"),
            &format!("int_lin_le([{MAX}, {MAX}, {MAX}], [{MAX}, {MAX}, {MAX}], 0)"),
        ),
        ("fzn_all_different_int([1, 3, 2])", "fzn_all_different_int([1, 3, 1])"),
        ("whittle_table_int([1, 2], [2, 1, 1, 2])", "whittle_table_int([1, 1], [2, 1, 1, 2])"),
        ("whittle_regular([1, 2], 2, 2, [2, 0, 0, 1], 1, {1})", "whittle_regular([1], 2, 2, [2, 0, 0, 1], 1, {1})"),
        ("fzn_cumulative([0, 2, 1], [2, 2, 0], [2, 2, 9], 2)", "fzn_cumulative([0, 1], [2, 2], [2, 1], 2)"),
        ("fzn_cumulative([], [], [], -1)", "fzn_cumulative([0], [0], [0], -1)"),
        ("whittle_circuit([2, 0, 1], 0)", "whittle_circuit([2, 1, 4, 3], 1)"),
        ("whittle_subcircuit([1, 3, 2], 1)", "whittle_subcircuit([2, 2, 3], 1)"),
        ("whittle_arg_min_int([3, 1, 1], 5, 6)", "whittle_arg_max_int([3, 3], 1, 2)"),
        ("fzn_lex_less_int([1], [1, 0])", "fzn_lex_lesseq_int([1, 0], [1])"),
        ("fzn_value_precede_chain_int([3, 1], [0, 3, 1])", "fzn_value_precede_chain_int([3, 1], [1, 3])"),
        ("set_lt({1, 2, 3}, {1, 3})", "set_le({1, 2}, {1})"),
        ("set_symdiff(1..2, 2..3, {1, 3})", "set_diff(1..2, 2..3, {1, 3})"),
        ("float_lin_eq([0.1], [3.0], 0.3)", "float_lin_eq([0.1], [3.0], 0.30001)"),
        ("float_lin_le([-10.0], [1e308], 0.0)", "float_lin_le([10.0], [1e308], 0.0)"),
        ("float_lin_ne([10.0], [1e308], 0.0)", "float_lin_eq([10.0], [1e308], 0.0)"),
        ("float_le(1.0, 1.0)", "float_lt(1.0, 1.0)"),
        ("float_round(-2.5, -3)", "float_floor(-2.5, -2)"),
        ("float_sqrt(4.0, 2.0)", "float_sqrt(-4.0, 2.0)"),
        ("fzn_disjunctive([0, 1], [2, 0])", "fzn_disjunctive_strict([0, 1], [2, 0])"),
        ("fzn_disjunctive_strict([0, 0, 2], [2, 0, 0])", "fzn_disjunctive([0], [-1])"),
    ];
    for (true_one, false_one) in cases {
        assert!(accepts(true_one), "{true_one}");
        assert!(!accepts(false_one), "{false_one}");
    }
}

#[test]
fn a_violation_names_its_place() {
    let model = flatzinc::read(b"var 1..3: x;\n\nconstraint int_ne(x, 2);\nsolve satisfy;").unwrap().model;
    let results = [1, 2, 4].map(|value| check(&model, &Assignment(vec![value])));
    assert_eq!(results, [Ok(()), Err(Violation::Constraint(3)), Err(Violation::Domain(4))]);
}
