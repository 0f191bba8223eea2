//! An equation gives a float that only rows read, and takes its place in them: where it has two variables, where the
//! float is free or its bounds are implied, or where the float is the equation's slack.

use rustc_hash::FxHashMap;

use super::{Row, exact};
use crate::model::{Constraint, Reification, Relation, VarId};
use crate::presolve::draft::{Change, Draft};
use crate::presolve::occurrences::{ConstraintId, Occurrences};
use crate::presolve::postsolve::Step;

/// Replacing a float may add this many terms to the rows, the objective's aside.
const MAX_FILL: usize = 6;
/// Its coefficient is at least this share of the largest in its equation, or errors would grow.
const MIN_PIVOT: f64 = 1e-3;

/// The rows of floats, while they change. A term stays listed after it has gone.
#[derive(Default)]
struct Matrix {
    rows: FxHashMap<ConstraintId, Row>,
    columns: FxHashMap<VarId, Vec<ConstraintId>>,
    coefficients: FxHashMap<(ConstraintId, VarId), f64>,
    objective: Option<VarId>,
    changed: Vec<ConstraintId>,
}

impl Matrix {
    /// Returns whether the variable is new to the row.
    fn set(&mut self, id: ConstraintId, var: VarId, coefficient: f64) -> bool {
        let is_new = self.coefficients.insert((id, var), coefficient).is_none();
        if is_new {
            self.columns.entry(var).or_default().push(id);
            self.rows.get_mut(&id).expect("it is listed").terms.push((coefficient, var));
        }
        is_new
    }

    fn get(&self, id: ConstraintId, var: VarId) -> f64 {
        self.coefficients.get(&(id, var)).copied().unwrap_or(0.0)
    }

    fn row(&self, id: ConstraintId) -> Option<Row> {
        let row = self.rows.get(&id)?;
        let terms = row.terms.iter().map(|&(_, var)| (self.get(id, var), var)).filter(|term| term.0 != 0.0).collect();
        Some(Row { terms, ..*row })
    }

    fn rows_with(&self, var: VarId) -> impl Iterator<Item = ConstraintId> {
        self.columns[&var].iter().copied().filter(move |&id| self.rows.contains_key(&id) && self.get(id, var) != 0.0)
    }
}

/// How a float goes.
struct Plan {
    var: VarId,
    /// The new coefficients of the other rows.
    updates: Vec<(ConstraintId, VarId, f64)>,
    /// What its bounds say of the equation's other variables.
    bounds: Vec<Row>,
}

pub fn apply(draft: &mut Draft) {
    if !draft.request.computes_floats || !draft.has_floats() {
        return;
    }
    let objective = draft.original.objective.as_ref().map(|it| it.var);
    let may_define = |row: Row| row.is_equation && row.terms.iter().all(|term| Some(term.1) != objective);
    let is_float = |it: &(ConstraintId, &Constraint)| matches!(it.1.relation, Relation::Float(_));
    if !draft.constraints().filter(is_float).filter_map(|it| Row::of(it.1, draft)).any(may_define) {
        return;
    }
    let (occurrences, mut matrix) = (draft.occurrences(), Matrix { objective, ..Matrix::default() });
    let mut equations = Vec::new();
    for (id, constraint) in draft.constraints().filter(is_float) {
        let row = Row::of_relation(&constraint.relation, draft)
            .filter(|_| !matches!(constraint.reification, Reification::Iff(_)));
        let is_listed = row.is_some_and(|row| {
            matrix.rows.insert(id, Row { terms: Default::default(), ..row });
            equations.extend(
                (row.is_equation && constraint.reification == Reification::Always).then_some((id, constraint.defines)),
            );
            row.terms.iter().all(|&(factor, var)| matrix.set(id, var, factor))
        });
        if !is_listed {
            matrix.rows.remove(&id);
            constraint.for_each_operand(|var| occurrences.tie(draft.aliases().find(var).root));
        }
    }
    for (id, defines) in equations {
        let Some(equation) = matrix.row(id).filter(|row| row.terms.iter().all(|term| Some(term.1) != matrix.objective))
        else {
            continue;
        };
        let Some(Plan { var, updates, bounds }) = choose(id, &equation, defines, &matrix, &occurrences, draft) else {
            continue;
        };
        for (other, var, coefficient) in updates {
            matrix.set(other, var, coefficient);
            matrix.changed.push(other);
        }
        let template = draft.constraint(id).expect("it is listed").clone();
        matrix.rows.remove(&id);
        draft.change(id, Change::Remove);
        for bound in bounds {
            bound.terms.iter().for_each(|term| occurrences.tie(draft.aliases().find(term.1).root));
            draft.add(Constraint { relation: bound.relation(), defines: None, ..template });
        }
        draft.eliminate(Step::Satisfying { root: var, rows: vec![equation.relation()] });
    }
    matrix.changed.sort_unstable();
    matrix.changed.dedup();
    for (id, row) in matrix.changed.iter().filter_map(|&id| Some((id, matrix.row(id)?))) {
        let reification = draft.constraint(id).expect("it is listed").reification;
        draft.change(id, Change::Replace(row.relation(), reification));
    }
}

/// The float that the equation defines, or else the one in the fewest rows that can go.
fn choose(
    id: ConstraintId,
    equation: &Row,
    defines: Option<VarId>,
    matrix: &Matrix,
    occurrences: &Occurrences,
    draft: &mut Draft,
) -> Option<Plan> {
    let open: Vec<(f64, VarId)> = equation.terms.iter().copied().filter(|term| !draft.is_fixed(term.1)).collect();
    let largest = open.iter().fold(0.0, |largest, term| term.0.abs().max(largest));
    let is_candidate = |&(own, var): &(f64, VarId)| {
        let others = matrix.columns[&var].len().saturating_sub(2);
        draft.is_float(var)
            && !occurrences.is_tied(var)
            && defines.is_none_or(|defined| defined == var)
            && own.abs() >= MIN_PIVOT * largest
            && others * open.len().saturating_sub(2) <= MAX_FILL
            && draft.aliases().root_domain(var).ranges().len() == 1
    };
    let mut candidates: Vec<(f64, VarId)> = open.iter().copied().filter(is_candidate).collect();
    candidates.sort_by_key(|term| matrix.columns[&term.1].len());
    candidates.into_iter().take(3).find_map(|pivot| plan(id, equation, pivot, open.len(), matrix, draft))
}

fn plan(
    id: ConstraintId,
    equation: &Row,
    (own, var): (f64, VarId),
    length: usize,
    matrix: &Matrix,
    draft: &mut Draft,
) -> Option<Plan> {
    let users: Vec<ConstraintId> = matrix.rows_with(var).filter(|&other| other != id).collect();
    let constraining =
        users.iter().filter(|&&other| matrix.objective.is_none_or(|it| matrix.get(other, it) == 0.0)).count();
    let is_needed = |&direction: &f64| {
        let overshoot = equation.overshoot((own, var), direction, draft);
        overshoot.value > overshoot.error
    };
    let needed: Vec<f64> = [-1.0, 1.0].into_iter().filter(is_needed).collect();
    let becomes_bounds = length == 2 && equation.terms.iter().all(|term| term.0.abs() == 1.0) && equation.rhs == 0.0;
    let most_needed = if becomes_bounds { 2 } else { usize::from(constraining == 0 || length == 2) };
    (needed.len() <= most_needed && constraining * length.saturating_sub(2) <= MAX_FILL).then_some(())?;

    // The side is a term too, as adding it to another's would round.
    let mut definition = vec![(own.signum(), draft.float_constant(exact::quotient(equation.rhs, own.abs())?))];
    definition.retain(|_| equation.rhs != 0.0);
    for &(factor, other) in equation.terms.iter().filter(|term| term.1 != var) {
        definition.push((exact::quotient(-factor, own)?, other));
    }
    (definition.iter().skip(1).all(|term| term.1 != definition[0].1)).then_some(())?;
    let mut updates = Vec::new();
    for user in users {
        updates.push((user, var, 0.0));
        for &(factor, other) in &definition {
            updates.push((
                user,
                other,
                exact::sum(matrix.get(user, other), exact::product(matrix.get(user, var), factor)?)?,
            ));
        }
    }
    let bound = |direction: f64| {
        let (mut row, end) = (equation.side(-direction * own.signum()), draft.end_towards(direction, var));
        row.terms.iter_mut().filter(|term| term.1 == var).for_each(|term| term.1 = draft.float_constant(end));
        row
    };
    Some(Plan { var, updates, bounds: needed.into_iter().map(bound).collect() })
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_the_optimum() {
        super::super::testing::verify(super::apply);
    }
}
