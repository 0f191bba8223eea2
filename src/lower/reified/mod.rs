//! Global constraints under a control.
//!
//! Each is a conjunction of simple parts. If it must hold, all parts do; if it must fail, some part does.

mod automata;
mod graphs;
mod scheduling;
mod spans;

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Counts, Global, Indexed, IntSet, Strength};

struct Conjunction {
    control: Control,
    /// For each part: a literal that makes it fail.
    culprits: Vec<Lit>,
}

impl Lowerer<'_> {
    pub(super) fn reified_global(&mut self, global: &Global, control: Control, strength: Option<Strength>) -> Posted {
        if self.engine.domains.is_true(control.holds) {
            self.clause([!control.fails])?;
            return self.global(global, strength);
        }
        let all = &mut Conjunction { control, culprits: Vec::new() };
        match global {
            Global::Table { vars, rows } => {
                let views = self.views(vars);
                return self.reified_table(&views, rows, control);
            }
            Global::Lex { left, right, strict } => {
                let (left, right) = (self.views(left), self.views(right));
                self.lex(&left, &right, *strict, control.holds)?;
                return self.lex(&right, &left, !strict, control.fails);
            }
            Global::AllDifferent { vars, except } => {
                let views = self.views(vars);
                self.pairs_differ(&views, except, all)
            }
            Global::Regular { vars, automaton, total } => self.accepts(vars, automaton, *total, all),
            Global::Cumulative { tasks, demands, capacity } => self.loads_fit(tasks, demands, *capacity, all),
            Global::Disjunctive { tasks, strict } => self.tasks_are_apart(tasks, *strict, all),
            Global::Span(span) => self.spans_parts(span, all),
            Global::Diffn { corners, sizes, strict } => self.rectangles_are_apart(corners, sizes, *strict, all),
            Global::Circuit { successors, allows_loops } => self.is_circuit(successors, *allows_loops, all),
            Global::Subgraph(subgraph) => self.has_shape(subgraph, all),
            Global::Inverse(forth, back) => self.are_inverse(forth, back, all),
            Global::Cardinality { vars, cover, counts, closed } => {
                let views = self.views(vars);
                self.counts_match(&views, cover, counts, *closed, all)
            }
            Global::BinPacking { loads, bins, weights } => {
                let bins = self.views(bins);
                self.loads_match(loads, &bins, weights, all)
            }
            Global::Precede { chain, vars } => {
                let views = self.views(vars);
                self.values_come_in_order(chain, &views, all)
            }
            Global::DistinctCount { count, vars } => {
                let (claimed, views, actual) =
                    (self.view(*count), self.views(vars), self.new_int(0, vars.len() as i64));
                self.distinct_count(actual, &views)?;
                return self.equate(claimed, actual, control, None);
            }
            Global::ArgExtremum { is_maximum, operands, index } => {
                let Some((first, last)) = operands.indices().bounds() else { return self.clause([!control.holds]) };
                let (claimed, actual) = (self.view(*index), self.new_int(first, last));
                self.arg_extremum(*is_maximum, operands, actual)?;
                return self.equate(claimed, actual, control, None);
            }
        }?;
        self.clause(all.culprits.iter().copied().chain([!control.fails]))
    }

    /// The control of one more part.
    fn part(&mut self, all: &mut Conjunction) -> Posted<Control> {
        if self.engine.domains.is_false(all.control.fails) {
            return Ok(Control::when(all.control.holds));
        }
        let fails = self.new_lit();
        all.culprits.push(fails);
        self.clause([!fails, all.control.fails])?;
        Ok(Control { holds: all.control.holds, fails })
    }

    fn clause_part(&mut self, lits: &[Lit], all: &mut Conjunction) -> Posted {
        if lits.iter().any(|&lit| self.engine.domains.is_true(lit)) {
            return Ok(());
        }
        let control = self.part(all)?;
        self.disjunction(lits, control)
    }

    fn linear_part(&mut self, terms: &[(i64, View)], comparison: Comparison, all: &mut Conjunction) -> Posted {
        let control = self.part(all)?;
        self.linear(terms, comparison, 0, control, None)
    }

    fn member_parts(&mut self, views: &[View], set: &IntSet, all: &mut Conjunction) -> Posted {
        views.iter().try_for_each(|&view| {
            let is_member = self.is_member(view, set)?;
            self.clause_part(&[is_member], all)
        })
    }

    /// A literal that is true exactly if the view is in the set.
    fn is_member(&mut self, view: View, set: &IntSet) -> Posted<Lit> {
        if let Some(lit) = self.membership_literal(view, set) {
            return Ok(lit);
        }
        let lit = self.new_lit();
        self.member(lit, view, set)?;
        self.member(!lit, view, &set.complement()).map(|()| lit)
    }

    /// A literal that is true exactly if `left + gap <= right`.
    fn precedes(&mut self, left: View, gap: View, right: View) -> Posted<Lit> {
        let lit = self.new_lit();
        self.precede(left, gap, right, Control::iff(lit)).map(|()| lit)
    }

    fn pairs_differ(&mut self, vars: &[View], except: &IntSet, all: &mut Conjunction) -> Posted {
        for (index, &var) in vars.iter().enumerate() {
            let is_excepted = self.is_member(var, except)?;
            for &other in &vars[..index] {
                let are_equal = self.new_lit();
                self.equate(var, other, Control::iff(are_equal), None)?;
                self.clause_part(&[is_excepted, !are_equal], all)?;
            }
        }
        Ok(())
    }

    fn are_inverse(&mut self, forth: &Indexed, back: &Indexed, all: &mut Conjunction) -> Posted {
        for (from, to) in [(forth, back), (back, forth)] {
            let (views, others) = (self.views(&from.vars), self.views(&to.vars));
            self.member_parts(&views, &to.indices(), all)?;
            for (index, &view) in (from.first_index..).zip(&views) {
                for (value, &other) in (to.first_index..).zip(&others) {
                    let lits = [!self.equals(view, value), self.equals(other, index)];
                    self.clause_part(&lits, all)?;
                }
            }
        }
        Ok(())
    }

    /// The weights of the variables that take a value, as terms.
    fn weight_at(&mut self, vars: &[View], weights: impl Iterator<Item = i64>, value: i64) -> Vec<(i64, View)> {
        weights.zip(vars).map(|(weight, &var)| (weight, self.equals(var, value).into())).collect()
    }

    fn counts_match(
        &mut self,
        vars: &[View],
        cover: &[i64],
        counts: &Counts,
        closed: bool,
        all: &mut Conjunction,
    ) -> Posted {
        self.member_parts(if closed { vars } else { &[] }, &cover.iter().copied().collect(), all)?;
        for (index, &value) in cover.iter().enumerate() {
            let mut compare = |this: &mut Self, sign: i64, bound: View, comparison| {
                let terms = this.weight_at(vars, std::iter::repeat(sign), value);
                this.linear_part(&[terms, vec![(-sign, bound)]].concat(), comparison, all)
            };
            match counts {
                Counts::Exactly(counts) => {
                    let count = self.view(counts[index]);
                    compare(self, 1, count, Comparison::Equal)?;
                }
                Counts::Between(least, most) => {
                    let bound = |bound: i64| View::constant(bound.clamp(-1, vars.len() as i64 + 1));
                    compare(self, -1, bound(least[index]), Comparison::AtMost)?;
                    compare(self, 1, bound(most[index]), Comparison::AtMost)?;
                }
            }
        }
        Ok(())
    }

    fn loads_match(&mut self, loads: &Indexed, bins: &[View], weights: &[i64], all: &mut Conjunction) -> Posted {
        self.member_parts(bins, &loads.indices(), all)?;
        loads.entries().try_for_each(|(bin, load)| {
            let mut terms = self.weight_at(bins, weights.iter().copied(), bin);
            terms.push((-1, self.view(load)));
            self.linear_part(&terms, Comparison::Equal, all)
        })
    }

    fn values_come_in_order(&mut self, chain: &[i64], vars: &[View], all: &mut Conjunction) -> Posted {
        for pair in chain.windows(2) {
            let mut has_occurred = Lit::FALSE;
            for &var in vars {
                let (is_earlier, is_later) = (self.equals(var, pair[0]), self.equals(var, pair[1]));
                self.clause_part(&[!is_later, has_occurred], all)?;
                has_occurred = self.any_of(&[has_occurred, is_earlier])?;
            }
        }
        Ok(())
    }
}
