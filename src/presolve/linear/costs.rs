//! The objective as a cost for each variable, and the directions in which constraints keep a variable from moving.

use super::Row;
use crate::model::{
    Comparison, Constraint, FloatComparison, FloatRelation, Reification, Relation, Sense, VarId, keys_within,
};
use crate::presolve::Keep;
use crate::presolve::draft::Draft;
use crate::presolve::occurrences::{ConstraintId, Opaque};

#[derive(Clone, Copy, Default)]
pub struct Locks {
    pub down: bool,
    pub up: bool,
}

impl Locks {
    /// For moves of this sign, or with 0 for both. Returns whether that is news.
    pub fn add(&mut self, sign: f64) -> bool {
        let before = *self;
        (self.down, self.up) = (self.down || sign <= 0.0, self.up || sign >= 0.0);
        (before.down, before.up) != (self.down, self.up)
    }

    pub fn resist(self, direction: f64) -> bool {
        if direction > 0.0 { self.up } else { self.down }
    }
}

/// Visits each variable with the sign of the moves that can break the constraint, or 0 if any can.
pub fn for_each_lock(constraint: &Constraint, opaque: &mut Opaque, mut visit: impl FnMut(VarId, f64)) {
    if opaque.visit(constraint, |var| visit(var, 0.0)) {
        return;
    }
    match (&constraint.relation, constraint.reification) {
        (_, Reification::Iff(_)) => return constraint.for_each_operand(|var| visit(var, 0.0)),
        (Relation::Linear { terms, comparison: Comparison::AtMost, .. }, _) => {
            terms.iter().for_each(|term| visit(term.var, term.coefficient as f64));
        }
        (Relation::Clause { positive, negative }, _) => {
            positive.iter().for_each(|&var| visit(var, -1.0));
            negative.iter().for_each(|&var| visit(var, 1.0));
        }
        (Relation::Conjunction(vars), _) => vars.iter().for_each(|&var| visit(var, -1.0)),
        (Relation::Float(it), _)
            if let FloatRelation::Linear { terms, comparison: FloatComparison::AtMost, .. } = &**it =>
        {
            terms.iter().for_each(|&(factor, var)| visit(var, factor));
        }
        _ => {
            // The control may be an operand too, so only one of its places is passed over.
            let mut control = constraint.reification.control();
            constraint.for_each_operand(|var| {
                if control.take_if(|control| *control == var).is_none() {
                    visit(var, 0.0);
                }
            });
        }
    }
    constraint.reification.control().into_iter().for_each(|control| visit(control, 1.0));
}

/// Any change of the variables that lowers the sum of these terms, and meets all other constraints, gives a better
/// solution.
#[derive(Default)]
pub struct Costs {
    /// Over roots, which may repeat.
    pub terms: Vec<(f64, VarId)>,
    /// The constraint that then gives the objective its value.
    pub equation: Option<ConstraintId>,
    /// The objective's root, and the bound that it needs for that, if its own was rounded inward.
    widened: Option<(VarId, f64, f64)>,
}

impl Costs {
    /// None where every value of the objective must be kept.
    pub fn of(draft: &Draft) -> Self {
        let Some(objective) =
            draft.original.objective.as_ref().filter(|it| draft.request.keep != Keep::All && !draft.is_fixed(it.var))
        else {
            return Self::default();
        };
        let image = draft.aliases().find(objective.var);
        let improving = (image.scale as f64).signum() * if objective.sense == Sense::Minimize { -1.0 } else { 1.0 };
        Self::of_equation(image.root, improving, draft)
            .unwrap_or(Self { terms: vec![(-improving, image.root)], ..Self::default() })
    }

    /// If one equation, and nothing else, keeps the root from improving.
    fn of_equation(root: VarId, improving: f64, draft: &Draft) -> Option<Self> {
        let (aliases, mut opaque, mut obstacles) = (draft.aliases(), Opaque::default(), Vec::new());
        for (id, constraint) in draft.constraints() {
            for_each_lock(constraint, &mut opaque, |var, sign| {
                let image = aliases.find(var);
                obstacles.extend((image.root == root && sign * image.scale as f64 * improving >= 0.0).then_some(id));
            });
        }
        let [id] = obstacles[..] else { return None };
        let row =
            Row::of(draft.constraint(id)?, draft).filter(|it| it.is_equation && it.is_float == draft.is_float(root))?;
        let own = row.terms.iter().find(|term| term.1 == root)?.0;
        (aliases.root_domain(root).ranges().len() == 1 && (row.is_float || own.abs() == 1.0)).then_some(())?;
        // An integer without a bound has the limit on integers for one.
        let overshoot = Some(row.overshoot((own, root), improving, draft))
            .filter(|_| row.is_float || draft.end_towards(improving, root).is_finite())?;
        (overshoot.value <= if row.is_float { overshoot.error } else { -overshoot.error }).then_some(())?;
        let needed = draft.end_towards(improving, root) + improving * 4.0 * overshoot.error / own.abs();
        let others = row.terms.iter().filter(|term| term.1 != root && !draft.is_fixed(term.1));
        let terms = others.map(|&(factor, var)| {
            (improving * own.signum() * factor * aliases.find(var).scale as f64, aliases.find(var).root)
        });
        let widened = (overshoot.value > -overshoot.error).then_some((root, improving, needed));
        Some(Self { terms: terms.collect(), equation: Some(id), widened })
    }

    /// As [`for_each_lock`], for the moves that raise the cost. An objective that its equation gives cannot move by itself.
    pub fn for_each_lock(&self, draft: &Draft, mut visit: impl FnMut(VarId, f64)) {
        self.terms.iter().for_each(|&(cost, root)| visit(root, cost));
        draft.original.objective.iter().filter(|_| self.equation.is_some()).for_each(|it| visit(it.var, 0.0));
    }

    /// A rule calls this before it fixes a variable for its cost.
    pub fn make_room(&self, draft: &mut Draft) {
        if let Some((root, improving, needed)) = self.widened {
            let other = draft.end_towards(-improving, root);
            draft.widen(root, keys_within([(needed.min(other), needed.max(other))]));
        }
    }
}
