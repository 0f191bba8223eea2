//! Making a FlatZinc model show its objective, which most do not.

use super::stream::OBJECTIVE;
use crate::bench::record::Goal;
use crate::bench::{Result, source};

/// Adds an alias of the objective to the output. No line moves, so that messages fit the user's file.
pub fn show_objective(model: &mut String) -> Result<Goal> {
    let items = source::split(model, b";");
    let &(solve_at, solve) = items.iter().rfind(|(_, item)| is_a(item, "solve")).ok_or("there is no solve item")?;
    let mut words = solve.split(|c: char| c.is_whitespace() || c == ')').filter(|word| !word.is_empty()).rev();
    let (goal, objective) = match (words.next(), words.next()) {
        (Some("satisfy"), _) => return Ok(Goal::Satisfy),
        (Some(objective), Some("minimize")) => (Goal::Minimize, objective),
        (Some(objective), Some("maximize")) => (Goal::Maximize, objective),
        _ => return Err("the solve item ends in neither `satisfy` nor an objective".into()),
    };

    let name = objective.split('[').next().unwrap_or(objective);
    let declared_type = items.iter().filter(|(_, item)| !is_a(item, "constraint")).find_map(|(_, item)| {
        let (declared_type, rest) = item.split_once(':')?;
        is_a(rest.trim_start(), name).then_some(declared_type)
    });
    let is_float = declared_type.is_some_and(|text| text.contains("float"))
        || declared_type.unwrap_or(objective).replace("..", "").contains('.');
    let is_bool = declared_type.is_some_and(|text| text.contains("bool")) || matches!(objective, "true" | "false");
    let alias = if is_bool {
        format!("var 0..1: {OBJECTIVE} :: output_var; constraint bool2int({objective}, {OBJECTIVE}); ")
    } else {
        format!("var {}: {OBJECTIVE} :: output_var = {objective}; ", if is_float { "float" } else { "int" })
    };

    // Declarations must come before constraints.
    let last_declaration = items.iter().rposition(|(_, item)| !is_a(item, "constraint") && !is_a(item, "solve"));
    let place = items.get(last_declaration.map_or(0, |position| position + 1)).map_or(solve_at, |&(at, _)| at);
    // MiniZinc would pass a Boolean objective on inside a call, which is not FlatZinc.
    if is_bool && let Some(at) = solve.rfind(objective).map(|at| solve_at + at) {
        model.replace_range(at..at + objective.len(), OBJECTIVE);
    }
    model.insert_str(place.min(solve_at), &alias);
    Ok(goal)
}

/// Whether the text begins with this whole word.
fn is_a(text: &str, word: &str) -> bool {
    text.strip_prefix(word).is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_alias_has_the_type_of_the_objective_and_follows_the_declarations() {
        for (domain, alias_type) in [("1..5", "int"), ("0.0..1.5", "float"), ("float", "float")] {
            let declarations = format!("var 0.0..1.0: xx;\nvar {domain}: x :: a;\n");
            let rest = "constraint c(x); % minimize y;\nsolve :: s([x])maximize x;";
            let mut model = format!("{declarations}{rest}");
            assert_eq!(show_objective(&mut model).unwrap(), Goal::Maximize);
            assert_eq!(model, format!("{declarations}var {alias_type}: {OBJECTIVE} :: output_var = x; {rest}"));
        }
    }
}
