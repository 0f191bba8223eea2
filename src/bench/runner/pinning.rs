//! A solution as constraints. As data it would change what `lb` and `ub` give in the model's declarations.

use std::collections::HashMap;

use super::stream::{ABSENT, Type};
use crate::bench::source;

/// The variable that MiniZinc declares for the objective.
const OBJECTIVE: &str = "_objective";
/// Printed floats are rounded, and solvers meet float constraints only within a tolerance.
const FLOAT_TOLERANCE: f64 = 1e-6;

/// Constraints that hold only if each variable, and the objective, has its value in `solution`.
pub fn constraints(solution: &str, types: &HashMap<String, Type>) -> String {
    let mut conditions = Vec::new();
    for (name, value) in source::assignments(solution) {
        match types.get(name.trim_matches('\'')) {
            None if name == OBJECTIVE => conditions.push(equality(name, value, value.parse::<i64>().is_err())),
            // MiniZinc could not name it in a constraint either.
            None => {}
            Some(Type { dim: 0, base, .. }) => conditions.push(equality(name, value, base == "float")),
            // MiniZinc 2.6 aborts on comparing arrays that are empty or hold `<>`.
            Some(Type { base, optional, .. }) if *optional || base == "float" || elements(value).is_empty() => {
                let element = |(value, index)| equality(&format!("array1d({name})[{index}]"), value, base == "float");
                conditions.extend(elements(value).into_iter().zip(1usize..).map(element));
            }
            Some(_) => conditions.push(format!("array1d({name}) = array1d({value})")),
        }
    }
    conditions.iter().map(|condition| format!("constraint {condition};\n")).collect()
}

fn equality(variable: &str, value: &str, is_float: bool) -> String {
    match value.parse::<f64>() {
        _ if value == ABSENT => format!("absent({variable})"),
        Ok(number) if is_float => {
            let slack = FLOAT_TOLERANCE * number.abs().max(1.0);
            let (least, most) = (number - slack, number + slack);
            format!("occurs({variable}) /\\ deopt({variable}) >= {least:e} /\\ deopt({variable}) <= {most:e}")
        }
        _ => format!("{variable} = ({value})"),
    }
}

/// The values in an array of any dimension, without the indices that may stand before them or head the columns.
fn elements(array: &str) -> Vec<&str> {
    let inside = array.split_once('[').and_then(|(_, rest)| rest.rsplit_once(']')).map_or("", |(inside, _)| inside);
    let entries = source::split(inside, b",|").into_iter().filter(|(_, entry)| !entry.ends_with(':'));
    entries.filter_map(|(_, entry)| Some(source::split(entry, b":").last()?.1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elements_come_without_their_indices() {
        assert_eq!(elements("[| A: B:\n | 0: 1, <>\n | 1: to_enum(E,2), 4\n |]"), ["1", "<>", "to_enum(E,2)", "4"]);
        assert_eq!(elements("array3d(1..1, 1..1, 0..1, [0.5, -1.0])"), ["0.5", "-1.0"]);
        assert!(elements("[| |]").is_empty());
    }
}
