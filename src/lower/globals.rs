//! The way from each global constraint to its encoding.

use super::{Lowerer, Posted, sizes};
use crate::engine::Lit;
use crate::model::{Global, Strength};

impl Lowerer<'_> {
    pub(super) fn global(&mut self, global: &Global, strength: Option<Strength>) -> Posted {
        let before = sizes::footprint(&self.engine);
        self.encode_global(global, strength)?;
        self.sizes.footprint += sizes::footprint(&self.engine) - before;
        Ok(())
    }

    fn encode_global(&mut self, global: &Global, strength: Option<Strength>) -> Posted {
        match global {
            Global::AllDifferent { vars, except } => {
                let views = self.views(vars);
                self.all_different(&views, except, strength)
            }
            Global::Table { vars, rows } => {
                let views = self.views(vars);
                self.table(&views, rows)
            }
            Global::Regular { vars, automaton, total } => {
                let views = self.views(vars);
                match total.map(|total| self.view(total)) {
                    Some(total) => self.cost_regular(&views, automaton, total),
                    None => self.regular(&views, automaton),
                }
            }
            Global::Cumulative { tasks, demands, capacity } => self.cumulative_resource(tasks, demands, *capacity),
            Global::Disjunctive { tasks, strict } => self.disjunctive(tasks, *strict),
            Global::Span(span) => self.span(span),
            Global::Diffn { corners, sizes, strict } => self.diffn(corners, sizes, *strict),
            Global::Circuit { successors, allows_loops } => self.circuit(successors, *allows_loops, strength),
            Global::Subgraph(subgraph) => self.subgraph(subgraph),
            Global::Inverse(forth, back) => self.inverse(forth, back, strength),
            Global::Cardinality { vars, cover, counts, closed } => {
                let views = self.views(vars);
                self.cardinality(&views, cover, counts, *closed)
            }
            Global::Lex { left, right, strict } => {
                let (left, right) = (self.views(left), self.views(right));
                self.lex(&left, &right, *strict, Lit::TRUE)
            }
            Global::BinPacking { loads, bins, weights } => {
                let bins = self.views(bins);
                self.bin_packing(loads, &bins, weights)
            }
            Global::Precede { chain, vars } => {
                let views = self.views(vars);
                self.value_precede(chain, &views)
            }
            Global::DistinctCount { count, vars } => {
                let (count, views) = (self.view(*count), self.views(vars));
                self.distinct_count(count, &views)
            }
            Global::ArgExtremum { is_maximum, operands, index } => {
                let index = self.view(*index);
                self.arg_extremum(*is_maximum, operands, index)
            }
        }
    }
}
