//! Constraints that count or weigh occurrences, as linear constraints over the literals `x = v`.

use std::collections::BTreeMap;

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Counts, Indexed, IntSet};

/// With more values than this for each variable, distinct values are counted pair by pair.
const MAX_VALUES_PER_VAR: u64 = 1000;

fn unit_terms(lits: impl IntoIterator<Item = Lit>, factor: i64) -> Vec<(i64, View)> {
    lits.into_iter().map(|lit| (factor, lit.into())).collect()
}

impl Lowerer<'_> {
    fn occurrences(&mut self, vars: &[View], value: i64) -> Vec<Lit> {
        vars.iter().map(|&var| self.equals(var, value)).filter(|&lit| lit != Lit::FALSE).collect()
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
        self.linear(&terms, Comparison::Equal, 0, Control::ALWAYS, None)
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
        for (&value, &count) in cover.iter().zip(&counts) {
            let occurrences = self.occurrences(vars, value);
            self.sum_equals(unit_terms(occurrences, 1), count)?;
        }
        if covered.size() < cover.len() as u64 {
            return Ok(());
        }
        let covers_all = self.union_of(vars).intersection(&covered.complement()).is_empty();
        let terms: Vec<(i64, View)> = counts.into_iter().map(|count| (1, count)).collect();
        self.linear(
            &terms,
            if covers_all { Comparison::Equal } else { Comparison::AtMost },
            length,
            Control::ALWAYS,
            None,
        )
    }

    pub(super) fn bin_packing(&mut self, loads: &Indexed, bins: &[View], weights: &[i64]) -> Posted {
        bins.iter().try_for_each(|&bin| self.member(Lit::TRUE, bin, &loads.indices()))?;
        for (index, load) in loads.entries() {
            let (terms, load) = (
                bins.iter().zip(weights).map(|(&bin, &it)| (it, self.equals(bin, index).into())).collect(),
                self.view(load),
            );
            self.sum_equals(terms, load)?;
        }
        let all_loads = loads.vars.iter().map(|&load| (-1, self.view(load)));
        let terms = all_loads.chain(weights.iter().map(|&weight| (weight, View::constant(1)))).collect();
        self.sum_equals(terms, View::constant(0))
    }

    pub(super) fn distinct_count(&mut self, count: View, vars: &[View]) -> Posted {
        self.require(count.at_least((vars.len() as i64).min(1)))?;
        self.require(count.at_most(vars.len() as i64))?;
        let counted: Vec<Lit> = if vars.iter().all(|&var| self.engine.domains.size(var) <= MAX_VALUES_PER_VAR) {
            self.takers_by_value(vars).values().map(|takers| self.any_of(takers)).collect::<Posted<_>>()?
        } else {
            (0..vars.len()).map(|index| self.differs_from_all(vars[index], &vars[..index])).collect::<Posted<_>>()?
        };
        self.sum_equals(unit_terms(counted, 1), count)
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
