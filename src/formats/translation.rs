//! From a program to a model. Its columns are the first variables, and the outputs.

use super::program::{Column, OrderedSet, Program, Row};
use crate::lp::is_whole;
use crate::model::{
    Comparison, Constraint, FloatComparison, FloatRelation, IntSet, Model, Objective, Output, Reification, Relation,
    Sense, Shown, Term, VarId, Variable, keys_within, merge_like_terms,
};

/// As MiniZinc calls it.
const OBJECTIVE: &str = "_objective";

/// `note` hears the name and the text of what each constraint comes from, apart from the last, which is the objective.
pub fn model_of(program: &Program, mut note: impl FnMut(&str, &dyn Fn() -> String)) -> Model {
    let mut model = Model::default();
    for column in &program.columns {
        let (lower, upper) = match column.semi_continuous {
            Some(_) => (column.lower.min(0.0), column.upper.max(0.0)),
            None => (column.lower, column.upper),
        };
        add_output(column.name, (lower, upper), column.is_integer, &mut model);
    }
    let mut noted = 0;
    let mut conclude = |model: &mut Model, line: u32, name: &str, text: &dyn Fn() -> String| {
        for constraint in &mut model.constraints[noted..] {
            constraint.line = line;
            note(name, text);
        }
        noted = model.constraints.len();
    };
    for row in &program.rows {
        add_row(row, &mut model);
        conclude(&mut model, row.line, row.name, &|| row_text(row, program));
    }
    for (index, &Column { name, lower, upper, semi_continuous, .. }) in program.columns.iter().enumerate() {
        let Some(line) = semi_continuous else { continue };
        let cases = [(0.0, 0.0), (lower, upper)].map(|sides| add_case(index, sides, &mut model));
        model.add(Relation::Clause { positive: cases.into(), negative: [].into() }, Reification::Always);
        conclude(&mut model, line, name, &|| format!("{name} = 0 or {lower} <= {name} <= {upper}"));
    }
    for set in &program.sets {
        add_ordered_set(set, &mut model);
        conclude(&mut model, set.line, set.name, &|| format!("an ordered set of type {}", set.width));
    }
    add_objective(program, &mut model);
    model
}

fn add_output(name: &str, (lower, upper): (f64, f64), is_integer: bool, model: &mut Model) -> VarId {
    let domain = match is_integer {
        _ if lower == f64::INFINITY || upper == f64::NEG_INFINITY => IntSet::default(),
        true => IntSet::range(lower.ceil() as i64, upper.floor() as i64),
        false => keys_within([(lower, upper)]),
    };
    let var = model.add_variable(Variable { domain, introduced: false, is_float: !is_integer });
    let items = vec![if is_integer { Shown::Int(var) } else { Shown::Float(var) }];
    model.outputs.push(Output { name: name.into(), items, dimensions: Vec::new() });
    var
}

fn over_vars(terms: &[(f64, usize)]) -> Vec<(f64, VarId)> {
    let mut terms: Vec<(f64, VarId)> =
        terms.iter().map(|&(coefficient, column)| (coefficient, VarId::new(column))).collect();
    let count = merge_like_terms(&mut terms);
    terms.truncate(count);
    terms
}

fn is_integral(terms: &[(f64, VarId)], model: &Model) -> bool {
    terms.iter().all(|&(coefficient, var)| is_whole(coefficient) && !model.is_float(var))
}

/// `sign * terms <= sign * side`, or `=`. It is exact where all is whole.
fn linear(terms: &[(f64, VarId)], sign: f64, side: f64, is_equation: bool, model: &Model) -> Relation {
    if side.is_infinite() {
        Relation::Clause { positive: [].into(), negative: [].into() }
    } else if is_integral(terms, model) && is_whole(side) {
        let terms = terms.iter().map(|&(it, var)| Term { coefficient: (sign * it) as i64, var }).collect();
        let comparison = if is_equation { Comparison::Equal } else { Comparison::AtMost };
        Relation::Linear { terms, comparison, rhs: (sign * side) as i64 }
    } else {
        let comparison = if is_equation { FloatComparison::Equal } else { FloatComparison::AtMost };
        let terms = terms.iter().map(|&(it, var)| (sign * it, var)).collect();
        FloatRelation::Linear { terms, comparison, rhs: sign * side }.into()
    }
}

fn add_between(terms: &[(f64, VarId)], (lower, upper): (f64, f64), reification: Reification, model: &mut Model) {
    let is_equation = lower == upper;
    let sides = [(1.0, upper), (-1.0, lower)].into_iter().filter(|(sign, side)| sign * side < f64::INFINITY);
    for (sign, side) in sides.take(if is_equation { 1 } else { 2 }) {
        model.add(linear(terms, sign, side, is_equation, model), reification);
    }
}

fn add_row(row: &Row, model: &mut Model) {
    let reification = match row.indicator {
        None => Reification::Always,
        Some((column, true)) => Reification::If(VarId::new(column)),
        Some((column, false)) => {
            let is_off = model.add_boolean();
            add_between(&[(1.0, VarId::new(column)), (1.0, is_off)], (1.0, 1.0), Reification::Always, model);
            Reification::If(is_off)
        }
    };
    add_between(&over_vars(&row.terms), (row.lower, row.upper), reification, model);
}

/// A Boolean under which the column is within these sides.
fn add_case(column: usize, sides: (f64, f64), model: &mut Model) -> VarId {
    let case = model.add_boolean();
    add_between(&[(1.0, VarId::new(column))], sides, Reification::If(case), model);
    case
}

/// One window of neighbours is chosen, and each column outside it is zero.
fn add_ordered_set(set: &OrderedSet, model: &mut Model) {
    let Some(last @ 1..) = set.weights.len().checked_sub(set.width) else { return };
    let (mut members, windows) = (set.weights.clone(), Vec::from_iter((0..=last).map(|_| (1.0, model.add_boolean()))));
    members.sort_by(|a, b| a.0.total_cmp(&b.0));
    add_between(&windows, (1.0, 1.0), Reification::Always, model);
    for (place, &(_, column)) in members.iter().enumerate() {
        let mut cases = windows[(place + 1).saturating_sub(set.width)..=place.min(last)].to_vec();
        cases.push((1.0, add_case(column, (0.0, 0.0), model)));
        add_between(&cases, (1.0, 1.0), Reification::Always, model);
    }
}

fn add_objective(program: &Program, model: &mut Model) {
    let mut terms = over_vars(&program.costs);
    let is_integer = is_integral(&terms, model) && is_whole(program.constant);
    let mut name = OBJECTIVE.to_owned();
    while program.find_column(&name).is_some() {
        name.push('_');
    }
    let var = add_output(&name, (f64::NEG_INFINITY, f64::INFINITY), is_integer, model);
    terms.push((-1.0, var));
    let relation = linear(&terms, 1.0, -program.constant, true, model);
    model.constraints.push(Constraint {
        relation,
        reification: Reification::Always,
        strength: None,
        defines: Some(var),
        line: 1,
    });
    model.objective = Some(Objective { name, sense: program.sense.unwrap_or(Sense::Minimize), var });
}

/// As an LP file would have it.
fn row_text(row: &Row, program: &Program) -> String {
    let term = |&(coefficient, column): &(f64, usize)| {
        let factor = if coefficient.abs() == 1.0 { String::new() } else { format!("{} ", coefficient.abs()) };
        format!(" {} {factor}{}", if coefficient < 0.0 { '-' } else { '+' }, program.columns[column].name)
    };
    let sum: String = row.terms.iter().map(term).collect();
    let sum = if sum.is_empty() { "0" } else { sum.trim_start_matches(" +").trim_start() };
    let condition =
        row.indicator.map(|(column, value)| format!("{} = {} -> ", program.columns[column].name, u8::from(value)));
    condition.unwrap_or_default()
        + &match (row.lower, row.upper) {
            (lower, upper) if lower == upper => format!("{sum} = {upper}"),
            (f64::NEG_INFINITY, upper) => format!("{sum} <= {upper}"),
            (lower, f64::INFINITY) => format!("{sum} >= {lower}"),
            (lower, upper) => format!("{lower} <= {sum} <= {upper}"),
        }
}
