//! Set constraints, as clauses over the members' literals.

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{IntSet, SetComparison, SetOperator, SetRelation, SetVar};

impl Lowerer<'_> {
    pub(super) fn set_relation(&mut self, relation: &SetRelation, control: Control) -> Posted {
        match relation {
            SetRelation::Contains { set, value } => {
                let view = self.view(*value);
                self.member(control.holds, view, &set.universe.iter().copied().collect())?;
                set.entries().try_for_each(|(candidate, member)| {
                    let (chosen, member) = (self.equals(view, candidate), self.lit(member));
                    self.clause([!control.holds, !chosen, member])?;
                    self.clause([!control.fails, !chosen, !member])
                })
            }
            SetRelation::Compare { comparison, left, right } => {
                let pairs = self.aligned([left, right]);
                match comparison {
                    SetComparison::Equal => self.same_members(&pairs, control),
                    SetComparison::NotEqual => self.same_members(&pairs, control.negated()),
                    SetComparison::Subset => self.subset(&pairs, control),
                    SetComparison::AtMost => self.set_order(&pairs, Lit::TRUE, control),
                    SetComparison::Less => self.set_order(&pairs, Lit::FALSE, control),
                }
            }
            SetRelation::Combine { operator, left, right, result } => {
                let mut pairs = Vec::new();
                for [a, b, member] in self.aligned([left, right, result]) {
                    let combined = if self.engine.domains.is_true(control.holds) { member } else { self.new_lit() };
                    match operator {
                        SetOperator::Union => self.disjunction(&[a, b], Control::iff(combined)),
                        SetOperator::Intersection => self.disjunction(&[!a, !b], Control::iff(!combined)),
                        SetOperator::Difference => self.disjunction(&[!a, b], Control::iff(!combined)),
                        SetOperator::SymmetricDifference => self.differ(a, b, Control::iff(combined)),
                    }?;
                    pairs.push([combined, member]);
                }
                self.same_members(&pairs, control)
            }
            SetRelation::Element { index, array, result } => {
                let index = self.view(*index);
                self.set_element(index, array, result, control)
            }
        }
    }

    fn member_lit(&mut self, set: &SetVar, value: i64) -> Lit {
        set.member(value).map_or(Lit::FALSE, |member| self.lit(member))
    }

    /// For each value that any of the sets can hold, in increasing order: whether each of them does.
    fn aligned<const N: usize>(&mut self, sets: [&SetVar; N]) -> Vec<[Lit; N]> {
        let universe: IntSet = sets.iter().flat_map(|set| set.universe.iter().copied()).collect();
        universe.values().map(|value| sets.map(|set| self.member_lit(set, value))).collect()
    }

    fn subset(&mut self, pairs: &[[Lit; 2]], control: Control) -> Posted {
        pairs.iter().try_for_each(|&[a, b]| self.clause([!control.holds, !a, b]))?;
        if self.engine.domains.is_false(control.fails) {
            return Ok(());
        }
        let witnesses: Vec<Lit> = pairs.iter().map(|&[a, b]| self.all_of(&[a, !b])).collect::<Posted<_>>()?;
        self.disjunction(&witnesses, Control::when(control.fails))
    }

    fn same_members(&mut self, pairs: &[[Lit; 2]], control: Control) -> Posted {
        self.subset(&pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect::<Vec<_>>(), control)
    }

    /// At the first value that only one set has, that set comes first, unless the other has no later member.
    fn set_order(&mut self, pairs: &[[Lit; 2]], if_equal: Lit, control: Control) -> Posted {
        let (mut in_order, mut left_goes_on, mut right_goes_on) = (if_equal, Lit::FALSE, Lit::FALSE);
        for &[a, b] in pairs.iter().rev() {
            let from_here = self.new_lit();
            for (a, b, outcome) in
                [(a, b, in_order), (!a, !b, in_order), (a, !b, right_goes_on), (!a, b, !left_goes_on)]
            {
                self.clause([!a, !b, !outcome, from_here])?;
                self.clause([!a, !b, outcome, !from_here])?;
            }
            (in_order, left_goes_on, right_goes_on) =
                (from_here, self.any_of(&[a, left_goes_on])?, self.any_of(&[b, right_goes_on])?);
        }
        self.disjunction(&[in_order], control)
    }

    fn set_element(&mut self, index: View, array: &[SetVar], result: &SetVar, control: Control) -> Posted {
        self.member(control.holds, index, &IntSet::range(1, array.len() as i64))?;
        if self.engine.domains.is_true(control.holds) {
            let universe: IntSet = array.iter().chain([result]).flat_map(|set| set.universe.iter().copied()).collect();
            return universe.values().try_for_each(|value| {
                let entries: Vec<View> = array.iter().map(|set| self.member_lit(set, value).into()).collect();
                let member = self.member_lit(result, value);
                self.element(index, &entries, member.into(), control, None)
            });
        }
        (1..).zip(array).try_for_each(|(position, entry)| {
            let (selected, pairs) = (self.equals(index, position), self.aligned([entry, result]));
            let control = self.only_if(selected, control)?;
            self.same_members(&pairs, control)
        })
    }
}
