//! Whether schedule-or-postpone can miss no optimum: moving a task earlier, where resources and predecessors allow
//! it, must never break a constraint or raise the cost.

use crate::model::{Comparison, Constraint, Global, Model, Reification, Relation, Sense, Step, Tasks, Term, VarId};

/// Beyond this, resources get an encoding that may leave a task's earliest start infeasible.
const MAX_TIME: u64 = 1 << 40;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Fixed,
    Start,
    /// A start plus a constant.
    End,
    /// The greatest of some starts and ends.
    Latest,
    /// Only ever bounded from below.
    Free,
}

/// `(x, y)` for a relation that compares `x - y` with a constant.
fn difference(terms: &[Term]) -> Option<(VarId, VarId)> {
    match *terms {
        [Term { coefficient: 1, var: x }, Term { coefficient: -1, var: y }]
        | [Term { coefficient: -1, var: y }, Term { coefficient: 1, var: x }] => Some((x, y)),
        _ => None,
    }
}

pub fn are_allowed(model: &Model) -> bool {
    let [Step::Schedule { starts, .. }] = &model.plan.steps[..] else { return false };
    let is_plain = |&(min, max): &(i64, i64)| min.unsigned_abs().max(max.unsigned_abs()) <= MAX_TIME;
    let mut roles: Vec<Role> =
        model.var_ids().map(|var| if model.domain(var).size() == 1 { Role::Fixed } else { Role::Free }).collect();
    starts.iter().filter(|&&start| model.domain(start).size() > 1).for_each(|start| roles[start.index()] = Role::Start);
    let undefining: Vec<&Constraint> = model.constraints.iter().filter(|it| !defines_end(it, &mut roles)).collect();
    let undefining: Vec<&Constraint> =
        undefining.into_iter().filter(|it| !defines_latest(it, model, &mut roles)).collect();
    model.objective.as_ref().is_none_or(|objective| objective.sense == Sense::Minimize)
        && model.variables.iter().all(|it| !it.is_float && matches!(it.domain.ranges(), [range] if is_plain(range)))
        && model.constraints.iter().all(|constraint| constraint.reification == Reification::Always)
        && undefining.into_iter().all(|constraint| allows_left_shifts(constraint, model, &roles))
}

fn defines_end(constraint: &Constraint, roles: &mut [Role]) -> bool {
    let Relation::Linear { terms, comparison: Comparison::Equal, .. } = &constraint.relation else { return false };
    let mut orders = difference(terms).into_iter().flat_map(|(x, y)| [(x, y), (y, x)]);
    let end = orders.find(|(start, end)| [roles[start.index()], roles[end.index()]] == [Role::Start, Role::Free]);
    end.map(|(_, end)| roles[end.index()] = Role::End).is_some()
}

fn defines_latest(constraint: &Constraint, model: &Model, roles: &mut [Role]) -> bool {
    let Relation::Maximum { operands, result } = &constraint.relation else { return false };
    let min = |var: &VarId| model.domain(*var).bounds();
    let is_definition = roles[result.index()] == Role::Free
        && operands.iter().all(|var| matches!(roles[var.index()], Role::Fixed | Role::Start | Role::End))
        && operands.iter().filter_map(min).any(|operand| min(result).is_some_and(|result| result.0 <= operand.0));
    if is_definition {
        roles[result.index()] = Role::Latest;
    }
    is_definition
}

fn allows_left_shifts(constraint: &Constraint, model: &Model, roles: &[Role]) -> bool {
    let role = |var: &VarId| roles[var.index()];
    let are_fixed = |vars: &[VarId]| vars.iter().all(|var| role(var) == Role::Fixed);
    let are_plain = |tasks: &Tasks| {
        let mut starts: Vec<&VarId> = tasks.starts.iter().filter(|&start| role(start) != Role::Fixed).collect();
        starts.sort_unstable();
        let have_length = tasks.durations.iter().all(|&duration| model.domain(duration).single_value() > Some(0));
        tasks.present.is_none()
            && have_length
            && starts.is_sorted_by(|a, b| a < b)
            && starts.into_iter().all(|it| role(it) == Role::Start)
    };
    match &constraint.relation {
        Relation::Linear { terms, comparison: Comparison::AtMost, rhs } => {
            difference(terms).is_some_and(|(x, y)| match (role(&x), role(&y)) {
                (Role::Start, Role::Start) => *rhs < 0,
                (Role::Fixed, later) => later != Role::Latest,
                (earlier, later) => earlier != Role::Free && matches!(later, Role::Free | Role::Fixed),
            })
        }
        Relation::Global(global) => match &**global {
            Global::Cumulative { tasks, demands, capacity } => {
                are_plain(tasks) && are_fixed(demands) && are_fixed(&[*capacity])
            }
            Global::Disjunctive { tasks, .. } => are_plain(tasks),
            _ => false,
        },
        _ => false,
    }
}
