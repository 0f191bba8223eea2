//! The globals that count, and tables. They become sums and look-ups, whose violations have a slope.

use super::builder::Builder;
use super::definitions::Source;
use super::relations::Test;
use super::rows::{dense_layout, is_countable};
use crate::local::graph::{Linear, Op};
use crate::model::{Counts, Global, Indexed, IntSet, Span, VarId};

impl Builder<'_> {
    /// The weight of the variables that have the value. They are the same in each call for one constraint.
    fn tally(&mut self, constraint: usize, vars: &[VarId], weight: impl Fn(usize) -> i64, value: i64) -> Linear {
        if !self.families.contains_key(&constraint) {
            let members = self.nodes(vars).into_iter().enumerate().map(|(index, node)| (weight(index) as f64, node));
            self.families.insert(constraint, self.graph.add_family(members.collect()));
        }
        self.graph.count(self.families[&constraint], value).into()
    }

    fn values_of(&self, vars: &[VarId]) -> IntSet {
        IntSet::from_ranges(vars.iter().flat_map(|&var| self.model.domain(var).ranges()).copied())
    }

    /// The array of an `inverse` that is searched, and the one that is computed.
    fn sides<'g>(&self, forth: &'g Indexed, back: &'g Indexed, index: usize) -> (&'g Indexed, &'g Indexed) {
        let is_computed = |var: &VarId| self.sources[var.index()] == Some(Source::Constraint(index));
        if forth.vars.iter().any(is_computed) { (back, forth) } else { (forth, back) }
    }

    /// The results of the global with this index.
    fn results<'g>(&self, global: &'g Global, index: usize) -> &'g [VarId] {
        match global {
            Global::BinPacking { loads, .. } => &loads.vars,
            Global::Cardinality { counts, .. } => counts.vars(),
            Global::Inverse(forth, back) => &self.sides(forth, back, index).1.vars,
            Global::DistinctCount { count: result, .. } | Global::Span(Span { duration: result, .. }) => {
                std::slice::from_ref(result)
            }
            Global::Table { vars, .. } => &vars[vars.len() - 1..],
            _ => &[],
        }
    }

    pub fn computed_by(&mut self, global: &Global, index: usize, var: VarId) -> Linear {
        let place = self.results(global, index).iter().position(|&it| it == var).expect("it is a result");
        self.result(global, index, place)
    }

    fn result(&mut self, global: &Global, index: usize, place: usize) -> Linear {
        match global {
            Global::BinPacking { loads, bins, weights } => {
                self.tally(index, bins, |it| weights[it], loads.first_index + place as i64)
            }
            Global::Cardinality { vars, cover, .. } => self.tally(index, vars, |_| 1, cover[place]),
            Global::Inverse(forth, back) => {
                let (searched, computed) = self.sides(forth, back, index);
                self.tally(
                    index,
                    &searched.vars,
                    |it| searched.first_index + it as i64,
                    computed.first_index + place as i64,
                )
            }
            Global::DistinctCount { vars, .. } => {
                let values = self.values_of(vars);
                let is_used = |value: i64| {
                    let count = self.tally(index, vars, |_| 1, value);
                    self.truth(Test::at_most_zero(-count + 1.0))
                };
                values.values().map(is_used).sum()
            }
            Global::Span(span) => {
                let part = |(part, &duration)| self.product(self.value(duration), self.presence(span, part));
                span.parts.durations.iter().enumerate().map(part).sum()
            }
            Global::Table { vars, rows } => {
                self.dense_table(&vars[..vars.len() - 1], rows, vars.len(), |row| row.map_or(0, |it| it[it.len() - 1]))
            }
            _ => unreachable!("no other global has a result"),
        }
    }

    fn presence(&self, span: &Span, part: usize) -> Linear {
        span.parts.present.as_ref().map_or(1.0.into(), |present| self.value(present[part]))
    }

    /// A look-up by the first columns of a table, which have a dense layout.
    fn dense_table(
        &mut self,
        keys: &[VarId],
        rows: &[i64],
        width: usize,
        entry: impl Fn(Option<&[i64]>) -> i64,
    ) -> Linear {
        let (layout, size) = dense_layout(keys, rows.len() / width, self.model).expect("the table is dense");
        let mut entries = vec![entry(None) as f64; size];
        for row in rows
            .chunks(width)
            .filter(|row| keys.iter().zip(*row).all(|(&var, &it)| self.model.domain(var).contains(it)))
        {
            entries[layout.iter().zip(row).map(|(&(min, stride), &it)| (it - min) as usize * stride).sum::<usize>()] =
                entry(Some(row)) as f64;
        }
        let position =
            keys.iter().zip(layout).map(|(&var, (min, stride))| (self.value(var) - min as f64) * stride as f64).sum();
        let op = Op::Table(entries.into());
        let table = self.survey(&op);
        self.tabulated(op, table, position)
    }

    /// None of the values comes twice.
    fn require_distinct(&mut self, vars: &[VarId], values: &IntSet, are_all: bool) {
        let nodes = self.nodes(vars);
        let family = self.graph.add_family(nodes.iter().map(|&node| (1.0, node)).collect());
        for value in values.values() {
            let count = self.graph.count(family, value);
            self.require(Test::at_most_zero(Linear::from(count) - 1.0));
        }
        self.distinct.extend(are_all.then_some(nodes));
    }

    /// Returns whether the global is one of these.
    pub fn require_global(&mut self, global: &Global, index: usize) -> bool {
        let model = self.model;
        match global {
            Global::AllDifferent { vars, except } if is_countable(vars, model) => {
                self.require_distinct(vars, &self.values_of(vars).intersection(&except.complement()), except.is_empty())
            }
            Global::BinPacking { loads, bins, .. } => bins.iter().for_each(|&bin| self.confine(bin, &loads.indices())),
            Global::Cardinality { vars, cover, counts, closed } => {
                let values = cover.iter().copied().collect();
                vars.iter().filter(|_| *closed).for_each(|&var| self.confine(var, &values));
                if let Counts::Between(least, most) = counts {
                    for place in 0..cover.len() {
                        let count = self.result(global, index, place);
                        self.require(Test::at_most_zero(count.clone() - most[place] as f64));
                        self.require(Test::at_most_zero(-count + least[place] as f64));
                    }
                }
            }
            Global::Inverse(forth, back) => {
                let (searched, computed) = self.sides(forth, back, index);
                self.require(Test::zero((forth.vars.len() as f64 - back.vars.len() as f64).into()));
                searched.vars.iter().for_each(|&var| self.confine(var, &computed.indices()));
                self.require_distinct(&searched.vars, &computed.indices(), true);
            }
            Global::DistinctCount { vars, .. } if is_countable(vars, model) => {}
            Global::Span(span) if span.is_alternative => self.require_one_option(span),
            Global::Table { vars, rows } => {
                let is_function = self.sources[vars[vars.len() - 1].index()] == Some(Source::Constraint(index));
                let keys = &vars[..vars.len() - usize::from(is_function)];
                if dense_layout(keys, rows.len() / vars.len(), model).is_none() {
                    return false;
                }
                let is_missing = self.dense_table(keys, rows, vars.len(), |row| row.is_none().into());
                self.require(Test::at_most_zero(is_missing));
                return true;
            }
            _ => return false,
        }
        for (place, &var) in self.results(global, index).iter().enumerate() {
            if self.sources[var.index()] != Some(Source::Constraint(index)) {
                let result = self.result(global, index, place);
                self.require(Test::zero(result - self.value(var)));
            }
        }
        true
    }

    fn require_one_option(&mut self, span: &Span) {
        let parts = 0..span.parts.starts.len();
        let chosen: Linear = parts.clone().map(|part| self.presence(span, part)).sum();
        self.require(Test::zero(chosen - self.value(span.present)));
        for part in parts {
            self.require_if(
                self.presence(span, part),
                Test::zero(self.value(span.parts.starts[part]) - self.value(span.start)),
            );
        }
    }
}
