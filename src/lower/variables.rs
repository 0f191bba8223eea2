//! The view of each variable. Most glue in a model ends here, as a narrower domain, an alias or a literal.

use num_integer::{div_ceil, div_floor};
use smallvec::SmallVec;

use super::aliases::{Aliases, Image};
use super::{Failure, Lowerer, Posted};
use crate::engine::{Domains, LIMIT, Layout, View};
use crate::model::{Comparison, Constraint, IntSet, Model, Reification, Relation, Strength, Term, VarId};

/// Up to this span, a variable gets all its literals at once.
const DENSE_SPAN: u64 = 64;
/// The same, for a variable whose values are needed one by one.
const DENSE_SPAN_BY_VALUE: u64 = 10_000;
/// Longer sums are not examined for aliases, though constants might shorten them.
const MAX_SHORT_TERMS: usize = 4;

pub struct Variables {
    aliases: Aliases,
    /// By root.
    is_used_by_value: Vec<bool>,
    /// By root, once it is in the engine.
    views: Vec<Option<View>>,
}

/// A short linear constraint over roots that are not fixed.
struct Short {
    terms: SmallVec<[(i128, VarId); 2]>,
    rhs: i128,
}

/// The values `x` with `coefficient * x` in the given relation to `rhs`.
fn solutions(coefficient: i128, comparison: Comparison, rhs: i128) -> Option<IntSet> {
    let within_limit = |value: i128| i64::try_from(value).ok().filter(|value| value.unsigned_abs() < LIMIT as u64);
    Some(match comparison {
        Comparison::AtMost if coefficient > 0 => IntSet::range(i64::MIN, within_limit(div_floor(rhs, coefficient))?),
        Comparison::AtMost => IntSet::range(within_limit(div_ceil(rhs, coefficient))?, i64::MAX),
        Comparison::Equal if rhs % coefficient != 0 => IntSet::default(),
        Comparison::Equal => IntSet::from_iter([within_limit(rhs / coefficient)?]),
        Comparison::NotEqual => solutions(coefficient, Comparison::Equal, rhs)?.complement(),
    })
}

impl Variables {
    /// Finds the aliases and narrows the domains, and marks the constraints that need nothing more.
    pub fn plan(model: &Model, is_absorbed: &mut [bool]) -> Posted<Self> {
        let count = model.variables.len();
        let mut this =
            Self { aliases: Aliases::new(model), is_used_by_value: vec![false; count], views: vec![None; count] };
        for (constraint, is_absorbed) in model.constraints.iter().zip(is_absorbed) {
            *is_absorbed = constraint.reification == Reification::Always && this.absorb(constraint, model).is_some();
        }
        model.constraints.iter().for_each(|constraint| this.note_use_by_value(constraint));
        let mut is_beyond_limit = false;
        for var in model.var_ids() {
            let root = this.aliases.find(var).root;
            let domain = &this.aliases.domains[root.index()];
            match domain.first_from(-LIMIT) {
                _ if domain.is_empty() => return Err(Failure::Infeasible),
                Some(..=LIMIT) => {}
                _ => is_beyond_limit = true,
            }
        }
        if is_beyond_limit { Err(Failure::BeyondLimit) } else { Ok(this) }
    }

    fn shorten(&mut self, terms: &[Term], rhs: i64) -> Option<Short> {
        let mut short = Short { terms: SmallVec::new(), rhs: rhs.into() };
        for term in Some(terms).filter(|terms| terms.len() <= MAX_SHORT_TERMS)? {
            let Image { root, scale, offset } = self.aliases.find(term.var);
            let coefficient = i128::from(term.coefficient) * i128::from(scale);
            short.rhs = short.rhs.checked_sub(i128::from(term.coefficient) * i128::from(offset))?;
            match (self.aliases.domains[root.index()].single_value(), short.terms.iter_mut().find(|it| it.1 == root)) {
                (Some(value), _) => short.rhs = short.rhs.checked_sub(coefficient.checked_mul(value.into())?)?,
                (None, Some(earlier)) => earlier.0 += coefficient,
                (None, None) => short.terms.push((coefficient, root)),
            }
        }
        short.terms.retain(|term| term.0 != 0);
        Some(short)
    }

    /// The variable and the set of values that a relation over one variable allows it.
    fn as_unary(&mut self, relation: &Relation) -> Option<(VarId, IntSet)> {
        match relation {
            Relation::Member { var, set } => Some((*var, set.clone())),
            Relation::Linear { terms, comparison, rhs } => {
                let Short { terms, rhs } = self.shorten(terms, *rhs)?;
                let [(coefficient, var)] = terms[..] else { return None };
                Some((var, solutions(coefficient, *comparison, rhs)?))
            }
            _ => None,
        }
    }

    /// `Some` if domains and aliases now say all that the constraint does.
    fn absorb(&mut self, constraint: &Constraint, model: &Model) -> Option<()> {
        if let Some((var, set)) = self.as_unary(&constraint.relation) {
            self.aliases.narrow(var, &set);
            return Some(());
        }
        let wants_weak = matches!(constraint.strength, Some(Strength::Value | Strength::Bounds));
        match &constraint.relation {
            Relation::Linear { terms, comparison, rhs } if *comparison != Comparison::AtMost && !wants_weak => {
                let Short { terms, mut rhs } = self.shorten(terms, *rhs)?;
                let [mut first, second] = terms[..] else { return None };
                if *comparison == Comparison::NotEqual {
                    // Two Booleans that differ add up to one.
                    let is_boolean = |var: VarId| self.aliases.domains[var.index()].bounds() == Some((0, 1));
                    (is_boolean(first.1) && is_boolean(second.1) && first.0 == -second.0 && rhs == 0).then_some(())?;
                    (first.0, rhs) = (second.0, second.0);
                }
                [(second, first), (first, second)].into_iter().find_map(|((own, var), (other, root))| {
                    (other % own == 0 && rhs % own == 0).then_some(())?;
                    let image =
                        Image { root, scale: (-other / own).try_into().ok()?, offset: (rhs / own).try_into().ok()? };
                    self.aliases.merge(var, image).then_some(())
                })
            }
            Relation::Element { index, array, result } => {
                self.aliases.narrow(*index, &IntSet::range(1, array.len() as i64));
                if !wants_weak && let Some(values) = array.iter().map(|&it| model.domain(it).single_value()).collect() {
                    self.aliases.narrow(*result, &values);
                }
                None
            }
            _ => None,
        }
    }

    fn note_use_by_value(&mut self, constraint: &Constraint) {
        let mut note = |var| self.is_used_by_value[self.aliases.find(var).root.index()] = true;
        match &constraint.relation {
            _ if constraint.strength == Some(Strength::Domain) => constraint.for_each_var(note),
            Relation::Element { index, .. } => note(*index),
            Relation::AllDifferent(_) | Relation::Table { .. } | Relation::Regular { .. } => {
                constraint.for_each_var(note)
            }
            _ => {}
        }
    }
}

impl Lowerer<'_> {
    /// Makes a Boolean that only says `x = 3` or `x <= 3` into that literal of `x`. Returns whether it did.
    pub(super) fn define_literal(&mut self, constraint: &Constraint) -> bool {
        let Reification::Iff(control) = constraint.reification else { return false };
        let Some((var, set)) = self.variables.as_unary(&constraint.relation) else { return false };
        let view = self.view(var);
        let Image { root, scale, offset } = self.variables.aliases.find(control);
        let is_open =
            self.variables.views[root.index()].is_none() && self.variables.aliases.domains[root.index()].size() == 2;
        let Some(lit) = is_open.then(|| self.membership_literal(view, &set)).flatten() else { return false };
        // The control is `scale * root + offset` with values 0 and 1, so the scale is 1 or -1.
        self.variables.views[root.index()] = View::from(lit).transformed(scale, -offset * scale);
        true
    }

    pub(super) fn view(&mut self, var: VarId) -> View {
        let Image { root, scale, offset } = self.variables.aliases.find(var);
        let Variables { aliases, is_used_by_value, views } = &mut self.variables;
        let view = *views[root.index()].get_or_insert_with(|| {
            let (domain, stretch) = (&aliases.domains[root.index()], aliases.stretches[root.index()]);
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
    let is_dense = is_safe && span <= max_span && span / 4 <= size;
    domains.new_int(domain, if is_dense { Layout::Dense } else { Layout::Lazy })
}
