//! `result = array[index]`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{IntSet, Strength, VarId, Vars};
use crate::propagators::{Element, LookUp, LookUps};

/// Domain propagation takes a literal for each index and result, up to this many. More honour `domain` on larger look-
/// ups, and take memory.
const MAX_PAIRS: u64 = 2_000_000;

/// The look-ups that wait for their array's one propagator.
#[derive(Default)]
pub struct LazyLookUps {
    arrays: Vec<(Vars, Vec<LookUp>)>,
    /// The index of each array, by its address.
    places: FxHashMap<*const [VarId], usize>,
}

impl Lowerer<'_> {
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
