//! `result = array[index]`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Control, Lowerer, Posted};
use crate::engine::{Base, Lit, View};
use crate::model::{Constraint, IntSet, Relation, Strength, VarId, Vars};
use crate::propagators::{Element, LookUp, LookUps};

/// Domain propagation takes a literal for each index and result, up to this many. More honour `domain` on larger look-
/// ups, and take memory.
const MAX_PAIRS: u64 = 2_000_000;
/// From this many look-ups at one index, those of Booleans are clauses. A propagator infers more about the result, but
/// each would run for each value that the index loses.
const MIN_SHARING: usize = 4;

/// The look-ups that wait for their array's one propagator.
#[derive(Default)]
pub struct LazyLookUps {
    arrays: Vec<(Vars, Vec<LookUp>)>,
    /// The index of each array, by its address.
    places: FxHashMap<*const [VarId], usize>,
}

impl Lowerer<'_> {
    /// The variables that are the index of many look-ups, as canonical bases.
    pub(super) fn find_shared_indices(&mut self, constraints: &[&Constraint]) -> FxHashSet<Base> {
        let mut counts = FxHashMap::<Base, usize>::default();
        for constraint in constraints {
            if let Relation::Element { index, .. } = constraint.relation {
                *counts.entry(self.view(index).base().canonical()).or_default() += 1;
            }
        }
        counts.into_iter().filter(|&(_, count)| count >= MIN_SHARING).map(|(base, _)| base).collect()
    }

    pub(super) fn lazy_element(&mut self, index: VarId, array: &Vars, result: VarId) -> Posted {
        let look_up = LookUp { index: self.view(index), result: self.view(result) };
        self.member(Lit::TRUE, look_up.index, &IntSet::range(1, array.len() as i64))?;
        let LazyLookUps { arrays, places } = &mut self.look_ups;
        let place = *places.entry(Arc::as_ptr(array)).or_insert(arrays.len());
        if place == arrays.len() {
            arrays.push((array.clone(), Vec::new()));
        }
        arrays[place].1.push(look_up);
        Ok(())
    }

    pub(super) fn post_lazy_look_ups(&mut self) -> Posted {
        std::mem::take(&mut self.look_ups).arrays.into_iter().try_for_each(|(array, look_ups)| {
            let entries = self.views(&array);
            self.add(LookUps::new(entries, look_ups, &self.engine.domains))
        })
    }

    pub(super) fn element(
        &mut self,
        index: View,
        array: &[View],
        result: View,
        control: Control,
        strength: Option<Strength>,
    ) -> Posted {
        let indices = IntSet::range(1, array.len() as i64);
        self.member(control.holds, index, &indices)?;
        let cases = (1..).zip(array).map(|(position, &entry)| (self.equals(index, position), entry));
        let cases: Vec<(Lit, View)> = cases.filter(|case| case.0 != Lit::FALSE).collect();
        if !self.engine.domains.is_true(control.holds) || strength == Some(Strength::Value) {
            return cases.into_iter().try_for_each(|(selected, entry)| {
                let control = self.only_if(selected, control)?;
                self.equate(entry, result, control, strength)
            });
        }
        self.clause([Lit::constant(!cases.is_empty())])?;
        if let [(_, entry)] = cases[..] {
            return self.equate(entry, result, Control::ALWAYS, strength);
        }
        self.linearize_choice(&cases, result);
        self.without_linearizing(|this| this.enforce_element(index, array, cases, result, strength))
    }

    /// For entries and a result that have at most two values.
    fn element_as_clauses(&mut self, cases: &[(Lit, View)], result: View) -> Posted {
        cases.iter().try_for_each(|&(selected, entry)| self.equate(entry, result, Control::when(selected), None))?;
        for value in self.values(result) {
            let offers = cases.iter().filter(|case| self.engine.domains.contains(case.1, value));
            let offers: Vec<Lit> = offers.map(|case| case.0).collect();
            if offers.len() < cases.len() {
                let is_taken = self.equals(result, value);
                self.clause(offers.into_iter().chain([!is_taken]))?;
            }
        }
        Ok(())
    }

    fn enforce_element(
        &mut self,
        index: View,
        array: &[View],
        cases: Vec<(Lit, View)>,
        result: View,
        strength: Option<Strength>,
    ) -> Posted {
        let domains = &self.engine.domains;
        if strength == Some(Strength::Bounds) {
            return self.add(Element::new(&cases, result));
        }
        if cases.iter().all(|&(_, entry)| domains.is_fixed(entry)) {
            let rows = (1..).zip(array).filter_map(|(position, &entry)| Some([position, domains.fixed_value(entry)?]));
            return self.table(&[index, result], &rows.flatten().collect::<Vec<_>>());
        }
        if domains.is_fixed(result) {
            return cases
                .into_iter()
                .try_for_each(|(selected, entry)| self.equate(entry, result, Control::when(selected), None));
        }
        let is_boolean = |view: View| view.base().is_lit() || domains.is_fixed(view);
        let is_shared = self.shared_indices.contains(&index.base().canonical());
        if strength.is_none() && is_shared && is_boolean(result) && cases.iter().all(|case| is_boolean(case.1)) {
            return self.element_as_clauses(&cases, result);
        }
        if strength == Some(Strength::Domain) && self.element_by_values(&cases, result)? {
            return Ok(());
        }
        self.add(Element::new(&cases, result))
    }

    /// Domain consistency through a literal for each pair of index and result, unless there are too many.
    fn element_by_values(&mut self, cases: &[(Lit, View)], result: View) -> Posted<bool> {
        let offered = self.union_of(&cases.iter().map(|case| case.1).collect::<Vec<_>>());
        self.member(Lit::TRUE, result, &offered)?;
        if self.engine.domains.size(result).saturating_mul(cases.len() as u64) > MAX_PAIRS {
            return Ok(false);
        }
        let values = self.values(result);
        let (mut by_case, mut by_value) = (Vec::new(), Vec::new());
        for &(selected, entry) in cases {
            self.member(selected, entry, &values.iter().copied().collect())?;
            for &value in &values {
                let (entry_has, result_has) = (self.equals(entry, value), self.equals(result, value));
                let pair = self.all_of(&[selected, entry_has])?;
                self.clause([!pair, result_has])?;
                self.clause([!selected, !result_has, entry_has])?;
                by_case.push((selected, pair));
                by_value.push((result_has, pair));
            }
        }
        self.supports(by_case)?;
        self.supports(by_value).map(|()| true)
    }
}
