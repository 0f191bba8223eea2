//! The way from each global constraint to its encoding, and those that are permutations.

use super::{Control, Lowerer, Posted};
use crate::engine::Lit;
use crate::model::{Global, Indexed, IntSet, Strength};
use crate::propagators::{Arcs, Connectivity, Subtours, Throttled};

impl Lowerer<'_> {
    pub(super) fn global(&mut self, global: &Global, strength: Option<Strength>) -> Posted {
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

    /// Confines each variable to the indices, and returns its literal for each of them, row by row.
    fn choice_matrix(&mut self, array: &Indexed, indices: &IntSet) -> Posted<Vec<Lit>> {
        let views = self.views(&array.vars);
        views.iter().try_for_each(|&view| self.member(Lit::TRUE, view, indices))?;
        Ok(views
            .iter()
            .flat_map(|&view| indices.values().map(move |index| (view, index)))
            .map(|(view, it)| self.equals(view, it))
            .collect())
    }

    fn circuit(&mut self, successors: &Indexed, allows_loops: bool, strength: Option<Strength>) -> Posted {
        let arcs = Arcs {
            node_count: successors.vars.len(),
            lits: self.choice_matrix(successors, &successors.indices())?.into(),
        };
        (0..arcs.node_count).try_for_each(|node| self.clause([Lit::constant(allows_loops), !arcs.is_skipped(node)]))?;
        let views = self.views(&successors.vars);
        self.all_different(&views, &IntSet::default(), strength)?;
        self.linearization.iter_mut().for_each(|linearization| linearization.circuits.push(arcs.clone()));
        self.add(Subtours::new(arcs.clone()))?;
        self.add(Throttled::new(Connectivity::new(arcs)))
    }

    fn inverse(&mut self, forth: &Indexed, back: &Indexed, strength: Option<Strength>) -> Posted {
        let count = forth.vars.len();
        self.clause([Lit::constant(count == back.vars.len())])?;
        let (there, and_back) =
            (self.choice_matrix(forth, &back.indices())?, self.choice_matrix(back, &forth.indices())?);
        for (index, &lit) in there.iter().enumerate() {
            self.disjunction(&[and_back[index % count * count + index / count]], Control::iff(lit))?;
        }
        let views = self.views(&forth.vars);
        if strength.is_some() { self.all_different(&views, &IntSet::default(), strength) } else { Ok(()) }
    }
}
