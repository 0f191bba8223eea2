//! Constraints that count or weigh occurrences, as linear constraints over the literals `x = v` or, where those
//! are too many, on demand.

use std::collections::BTreeMap;

use super::sizes;
use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Counts, Indexed, IntSet};
use crate::propagators::{DistinctCount, Loads};

/// With more values than this for each variable, distinct values are counted pair by pair. That prunes less, and needs
/// no literal for a value.
const MAX_VALUES_PER_VAR: u64 = 1000;

impl Lowerer<'_> {
    /// For each of the values: the terms that add up the weight of the items that take it.
    fn weights_by_value(&mut self, items: &[(View, i64)], values: &IntSet) -> BTreeMap<i64, Vec<(i64, View)>> {
        let mut terms: BTreeMap<i64, Vec<(i64, View)>> = BTreeMap::new();
        for &(item, weight) in items {
            for value in self.engine.domains.domain(item).intersection(values).values() {
                terms.entry(value).or_default().push((weight, self.equals(item, value).into()));
            }
        }
        terms
    }

    /// Each load is the weight of the items that take its value.
    fn loads(&mut self, items: &[(View, i64)], loads: &[(i64, View)]) -> Posted {
        let values: IntSet = loads.iter().map(|load| load.0).collect();
        let (vars, domains): (Vec<View>, _) = (items.iter().map(|item| item.0).collect(), &self.engine.domains);
        let total = items.iter().try_fold(0_i64, |total, item| total.checked_add(item.1).filter(|_| item.1 >= 0));
        let is_safe = |&total: &i64| {
            let magnitudes = vars.iter().map(|&var| domains.magnitude(var));
            let mut numbers = magnitudes.chain(loads.iter().map(|load| load.0.saturating_abs()));
            total.saturating_mul(loads.len() as i64 + 1) <= View::SAFE_MAGNITUDE
                && numbers.all(|number| number <= View::SAFE_MAGNITUDE)
        };
        let is_lazy = self.sizes.is_lazy(self.pairs(&vars, values.size()), sizes::PAIRS);
        let covers_all = self.union_of(&vars).intersection(&values.complement()).is_empty();
        if let Some(total) = total.filter(|total| is_lazy && is_safe(total)) {
            let rest = self.new_int(0, if covers_all { 0 } else { total });
            return self.loads_on_demand(items, loads, rest, total);
        }
        let terms = self.weights_by_value(items, &values);
        for (value, load) in loads {
            self.sum_equals(terms.get(value).cloned().unwrap_or_default(), *load)?;
        }
        if values.size() < loads.len() as u64 {
            return Ok(());
        }
        let weights = items.iter().map(|item| (item.1, View::constant(-1)));
        let terms: Vec<(i64, View)> = loads.iter().map(|load| (1, load.1)).chain(weights).collect();
        self.require_linear(&terms, if covers_all { Comparison::Equal } else { Comparison::AtMost }, 0)
    }

    fn loads_on_demand(&mut self, items: &[(View, i64)], loads: &[(i64, View)], rest: View, total: i64) -> Posted {
        let mut by_value = BTreeMap::new();
        for &(value, load) in loads {
            self.member(Lit::TRUE, load, &IntSet::range(0, total))?;
            if let Some(twin) = by_value.insert(value, load) {
                self.equate(twin, load, Control::ALWAYS, None)?;
            }
        }
        let at_least_total: Vec<(i64, View)> = by_value.values().chain([&rest]).map(|&load| (-1, load)).collect();
        // A relaxation that saw this row alone would have the search branch on the loads.
        self.without_linearizing(|this| this.require_linear(&at_least_total, Comparison::AtMost, -total))?;
        let items: Vec<(View, i64)> = items.iter().copied().filter(|item| item.1 > 0).collect();
        self.add_on_demand(Loads::new(&items, &Vec::from_iter(by_value), rest))
    }

    /// For each value that a variable can take: the literals that one does.
    pub(super) fn takers_by_value(&mut self, vars: &[View]) -> BTreeMap<i64, Vec<Lit>> {
        let mut takers: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
        for &var in vars {
            self.values(var)
                .into_iter()
                .for_each(|value| takers.entry(value).or_default().push(self.equals(var, value)));
        }
        takers
    }

    pub(super) fn union_of(&self, vars: &[View]) -> IntSet {
        IntSet::from_ranges(vars.iter().flat_map(|&var| self.engine.domains.domain(var).ranges().to_vec()))
    }

    fn sum_equals(&mut self, mut terms: Vec<(i64, View)>, total: View) -> Posted {
        terms.push((-1, total));
        self.require_linear(&terms, Comparison::Equal, 0)
    }

    pub(super) fn cardinality(&mut self, vars: &[View], cover: &[i64], counts: &Counts, closed: bool) -> Posted {
        let covered: IntSet = cover.iter().copied().collect();
        if closed {
            vars.iter().try_for_each(|&var| self.member(Lit::TRUE, var, &covered))?;
        }
        let length = vars.len() as i64;
        let counts: Vec<View> = match counts {
            Counts::Exactly(counts) => self.views(counts),
            Counts::Between(least, most) => {
                let range =
                    |index: usize| Some((least[index].max(0), most[index].min(length))).filter(|(min, max)| min <= max);
                let Some(ranges) = (0..cover.len()).map(range).collect::<Option<Vec<_>>>() else {
                    return self.clause([]);
                };
                ranges.into_iter().map(|(min, max)| self.new_int(min, max)).collect()
            }
        };
        let items: Vec<(View, i64)> = vars.iter().map(|&var| (var, 1)).collect();
        self.loads(&items, &cover.iter().copied().zip(counts).collect::<Vec<_>>())
    }

    pub(super) fn bin_packing(&mut self, loads: &Indexed, bins: &[View], weights: &[i64]) -> Posted {
        bins.iter().try_for_each(|&bin| self.member(Lit::TRUE, bin, &loads.indices()))?;
        let loads: Vec<(i64, View)> = loads.entries().map(|(index, load)| (index, self.view(load))).collect();
        self.loads(&bins.iter().copied().zip(weights.iter().copied()).collect::<Vec<_>>(), &loads)
    }

    pub(super) fn distinct_count(&mut self, count: View, vars: &[View]) -> Posted {
        self.require(count.at_least((vars.len() as i64).min(1)))?;
        self.require(count.at_most(vars.len() as i64))?;
        let pairs = self.pairs(vars, MAX_VALUES_PER_VAR.max(vars.len() as u64));
        let are_bounded = vars.iter().all(|&var| self.engine.domains.magnitude(var) <= View::SAFE_MAGNITUDE);
        if are_bounded && self.sizes.is_lazy(pairs, sizes::PAIRS) {
            return self.add_on_demand(DistinctCount::new(vars, count));
        }
        let counted: Vec<Lit> = if vars.iter().all(|&var| self.engine.domains.size(var) <= MAX_VALUES_PER_VAR) {
            self.takers_by_value(vars).values().map(|takers| self.any_of(takers)).collect::<Posted<_>>()?
        } else {
            (0..vars.len()).map(|index| self.differs_from_all(vars[index], &vars[..index])).collect::<Posted<_>>()?
        };
        self.sum_equals(counted.into_iter().map(|lit| (1, lit.into())).collect(), count)
    }

    fn differs_from_all(&mut self, var: View, others: &[View]) -> Posted<Lit> {
        let differs = others.iter().map(|&other| {
            let lit = self.new_lit();
            self.equate(var, other, Control::iff(!lit), None).map(|()| lit)
        });
        let differs: Vec<Lit> = differs.collect::<Posted<_>>()?;
        self.all_of(&differs)
    }
}
