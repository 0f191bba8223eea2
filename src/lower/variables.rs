//! The view of each variable: a constant, a literal, or an image of an integer variable.

use super::sizes::{DENSE_SPAN_BY_VALUE, Sizes};
use super::{Failure, Lowerer, Posted};
use crate::aliases::{Aliased, Image};
use crate::engine::{Domains, LIMIT, Layout, View};
use crate::model::{Comparison, Constraint, Global, IntSet, Reification, Relation, Strength, VarId};

/// Up to this span, a variable gets all its literals at once. Those are faster to find, and cost memory and
/// time for each value that a bound passes.
const DENSE_SPAN: u64 = 64;
/// Once the engine has this many Boolean variables, only those that are needed are made. More speed up the search of
/// large models, and take memory.
const MAX_EAGER_LITERALS: usize = 250_000;

pub struct Variables {
    /// By root.
    is_used_by_value: Vec<bool>,
    /// By root, once it is in the engine.
    views: Vec<Option<View>>,
}

/// Visits the variables of which a constraint needs many literals `x = v`.
fn for_each_used_by_value(constraint: &Constraint, aliased: &Aliased, sizes: &Sizes, mut visit: impl FnMut(VarId)) {
    match &constraint.relation {
        _ if !sizes.affords_literals(constraint, aliased) => {}
        _ if constraint.strength == Some(Strength::Domain) => constraint.for_each_var(visit),
        Relation::Element { index, .. } => visit(*index),
        Relation::MatrixElement(look_up) => look_up.indices.into_iter().for_each(visit),
        Relation::Global(global) | Relation::ReifiedGlobal(global) => match &**global {
            Global::Cumulative { .. }
            | Global::Disjunctive { .. }
            | Global::Diffn { .. }
            | Global::Lex { .. }
            | Global::Span(_) => {}
            Global::ArgExtremum { index, .. } => visit(*index),
            Global::BinPacking { bins: vars, .. } | Global::Cardinality { vars, .. } | Global::Regular { vars, .. } => {
                vars.iter().copied().for_each(visit);
            }
            _ => constraint.for_each_var(visit),
        },
        _ => {}
    }
}

impl Variables {
    pub fn plan(aliased: &Aliased, sizes: &Sizes) -> Posted<Self> {
        let (aliases, count) = (&aliased.aliases, aliased.model.variables.len());
        let domains = || aliased.model.var_ids().map(|var| aliases.root_domain(aliases.find(var).root));
        if domains().any(IntSet::is_empty) {
            return Err(Failure::Infeasible);
        }
        if domains().any(|domain| domain.first_from(-LIMIT).is_none_or(|value| value > LIMIT)) {
            return Err(Failure::BeyondLimit);
        }
        let mut is_used_by_value = vec![false; count];
        let mut note = |var| is_used_by_value[aliases.find(var).root.index()] = true;
        aliased.constraints().for_each(|constraint| for_each_used_by_value(constraint, aliased, sizes, &mut note));
        let mut equalities = vec![0_u8; count];
        for constraint in aliased.constraints() {
            if let Relation::Linear { terms, comparison: Comparison::Equal | Comparison::NotEqual, .. } =
                &constraint.relation
                && let [term] = **terms
            {
                let root = aliases.find(term.var).root;
                let seen = &mut equalities[root.index()];
                *seen = seen.saturating_add(1);
                if 8 * u64::from(*seen) >= aliases.root_domain(root).size() {
                    note(term.var);
                }
            }
        }
        Ok(Self { is_used_by_value, views: vec![None; count] })
    }
}

impl Lowerer<'_> {
    /// Makes a Boolean that only says `x = 3` or `x <= 3` into that literal of `x`. Returns whether it did.
    pub(super) fn define_literal(&mut self, constraint: &Constraint) -> bool {
        let Reification::Iff(control) = constraint.reification else { return false };
        let Some((var, set)) = self.aliases.as_unary(&constraint.relation) else { return false };
        let view = self.view(var);
        let Image { root, scale, offset } = self.aliases.find(control);
        let is_open = self.variables.views[root.index()].is_none() && self.aliases.root_domain(root).size() == 2;
        let Some(lit) = is_open.then(|| self.membership_literal(view, &set)).flatten() else { return false };
        // The control is `scale * root + offset` with values 0 and 1, so the scale is 1 or -1.
        self.variables.views[root.index()] = View::from(lit).transformed(scale, -offset * scale);
        true
    }

    pub fn view(&mut self, var: VarId) -> View {
        if let Some(real) = self.floats.reals.get(var) {
            return real.view();
        }
        let Image { root, scale, offset } = self.aliases.find(var);
        let Variables { is_used_by_value, views } = &mut self.variables;
        let view = *views[root.index()].get_or_insert_with(|| {
            let (domain, stretch) = (self.aliases.root_domain(root), self.aliases.stretch(root));
            new_view(&mut self.engine.domains, domain, stretch, is_used_by_value[root.index()])
        });
        if root == var { view } else { view.transformed(scale, offset).expect("aliases keep their numbers small") }
    }

    /// A variable that the model does not have.
    pub(super) fn new_int(&mut self, min: i64, max: i64) -> View {
        new_view(&mut self.engine.domains, &IntSet::range(min.min(LIMIT), max.max(-LIMIT)), 1, false)
    }
}

fn new_view(domains: &mut Domains, domain: &IntSet, stretch: u32, is_used_by_value: bool) -> View {
    let (min, max) = domain.bounds().expect("no domain is empty");
    let (size, span) = (domain.size(), max.abs_diff(min));
    let is_safe = min >= -View::SAFE_MAGNITUDE && max <= View::SAFE_MAGNITUDE;
    if size == 1 {
        return View::constant(min);
    }
    if size == 2 && is_safe && span.saturating_mul(stretch.into()) <= u32::MAX.into() {
        let lit = domains.new_bool();
        return View::from(lit).transformed(span as i64, min).expect("a small scale");
    }
    let max_span = if is_used_by_value { DENSE_SPAN_BY_VALUE } else { DENSE_SPAN };
    let is_affordable = is_used_by_value || domains.bool_count() < MAX_EAGER_LITERALS;
    let is_dense = is_safe && is_affordable && span <= max_span && span / 4 <= size;
    domains.new_int(domain, if is_dense { Layout::Dense } else { Layout::Lazy })
}
