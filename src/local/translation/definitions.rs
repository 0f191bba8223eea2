//! Which variables are computed rather than searched, from what, and in which order.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::rows::{defined_candidates, givable, is_row, open_row};
use crate::model::{Comparison, Constraint, Global, Model, Reification, Relation, Row, Sense, VarId};

const MIN_LEVEL_VALUES: u64 = 100;
const LONG_ROW: usize = 100;

/// Constraints are named by their indices.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Constraint(usize),
    /// A Boolean that is true where all that it implies holds.
    Implied(Vec<usize>),
    /// A Boolean that is true where a selector has this value.
    Option {
        selector: usize,
        value: i64,
    },
    /// The cost presses it against these rows: it is the least value that they allow, or with a sign of -1 the greatest.
    Floor {
        sign: f64,
        rows: Vec<usize>,
    },
    /// `if` and `else`: the value of the first equation whose guard holds.
    Cases(Vec<Case>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub equation: usize,
    /// A clause that asks for the equation. Without one, its control is the guard.
    pub clause: Option<usize>,
}

pub struct Definitions<'a> {
    model: &'a Model,
    /// By variable.
    pub sources: Vec<Option<Source>>,
    /// Constraints, each with the Booleans of which it wants exactly one.
    pub selectors: Vec<(usize, Vec<VarId>)>,
    /// By variable: the constraints that name it, outside the array of a look-up.
    occurrences: Vec<Vec<usize>>,
    /// By variable: whether moves need it as an input, or it has roles that are not listed there.
    is_decision: Vec<bool>,
}

impl<'a> Definitions<'a> {
    /// Also returns the variables, each after those that it is computed from.
    pub fn new(model: &'a Model) -> (Self, Vec<VarId>) {
        let count = model.variables.len();
        let mut this = Self {
            model,
            sources: vec![None; count],
            selectors: Vec::new(),
            occurrences: vec![Vec::new(); count],
            is_decision: vec![false; count],
        };
        for (index, constraint) in model.constraints.iter().enumerate() {
            constraint.for_each_operand(|var| this.occurrences[var.index()].push(index));
            let decisions: &[&[VarId]] = match constraint.relation.as_global() {
                Some(Global::Circuit { successors, .. }) => &[&successors.vars],
                Some(Global::Cumulative { tasks, .. } | Global::Disjunctive { tasks, .. }) => &[&tasks.starts],
                Some(Global::Diffn { corners: [x, y], .. }) => &[x, y],
                _ => &[],
            };
            decisions.iter().copied().flatten().for_each(|var| this.is_decision[var.index()] = true);
        }
        this.take_declared();
        this.guess_functions();
        this.find_selectors();
        this.find_cases();
        let arrays: FxHashMap<_, _> =
            model.constraints.iter().filter_map(|it| Some((it.array()?.as_ptr(), it.array()?))).collect();
        arrays.values().flat_map(|it| it.iter()).for_each(|var| this.is_decision[var.index()] = true);
        this.find_implied();
        this.find_floors();
        let order = this.break_cycles();
        (this, order)
    }

    fn is_free(&self, var: VarId) -> bool {
        self.sources[var.index()].is_none() && self.model.domain(var).size() > 1
    }

    fn occurs_once(&self, var: VarId, index: usize) -> bool {
        let occurrences = &self.occurrences[var.index()];
        occurrences[occurrences.partition_point(|&it| it < index)..].iter().take_while(|&&it| it == index).count() == 1
    }

    fn constraints_on(&self, var: VarId) -> impl Iterator<Item = (usize, &'a Constraint)> {
        self.occurrences[var.index()].iter().map(|&index| (index, &self.model.constraints[index]))
    }

    fn take_declared(&mut self) {
        for (index, constraint) in self.model.constraints.iter().enumerate() {
            if let Some(var) = constraint.defines.filter(|&var| self.is_free(var) && self.occurs_once(var, index))
                && defined_candidates(constraint, self.model).contains(&var)
            {
                self.sources[var.index()] = Some(Source::Constraint(index));
            }
        }
    }

    /// The variables that a model searches on are left alone. Functions go before equations, which have a choice.
    fn guess_functions(&mut self) {
        let (model, mut is_searched) = (self.model, self.is_decision.clone());
        model.plan.branched_vars().for_each(|var| is_searched[var.index()] = true);
        let objective = model.objective.as_ref().map(|it| it.var);
        objective.iter().for_each(|var| is_searched[var.index()] = false);
        let mut order: Vec<(usize, &Constraint)> = model.constraints.iter().enumerate().collect();
        order.sort_by_cached_key(|it| it.1.reification == Reification::Always && is_row(it.1));
        for (index, constraint) in order {
            let mut candidates = defined_candidates(constraint, model);
            let is_taken = |var: &VarId| self.sources[var.index()] == Some(Source::Constraint(index));
            if let Some(Global::Inverse(forth, back)) = constraint.relation.as_global() {
                let has_decisions = back.vars.iter().any(|var| self.is_decision[var.index()]);
                let is_open = |var: &VarId| self.is_free(*var) && !is_searched[var.index()];
                let keeps_back = has_decisions || !back.vars.iter().any(is_open);
                candidates = if keeps_back { &forth.vars } else { &back.vars }.to_vec();
            } else if candidates.iter().any(is_taken) {
                continue;
            } else if constraint.reification == Reification::Always && is_row(constraint) {
                let width = |&var: &VarId| match model.is_float(var) {
                    true => {
                        (Some(var) == objective, self.is_free(var), u64::from(model.variables[var.index()].introduced))
                    }
                    false => (Some(var) == objective, true, model.domain(var).size()),
                };
                let widest = candidates.into_iter().max_by_key(width);
                candidates = Vec::from_iter(widest.filter(|&var| model.domain(var).size() > 2));
            }
            for var in candidates {
                if self.is_free(var) && !is_searched[var.index()] && self.occurs_once(var, index) {
                    self.sources[var.index()] = Some(Source::Constraint(index));
                }
            }
        }
    }

    fn find_selectors(&mut self) {
        for (index, constraint) in self.model.constraints.iter().enumerate() {
            let options: Vec<VarId> = match (&constraint.relation, constraint.relation.as_global()) {
                _ if constraint.reification != Reification::Always => continue,
                (Relation::Linear { terms, comparison: Comparison::Equal, rhs }, _)
                    if *rhs != 0 && terms.iter().all(|term| term.coefficient == *rhs) =>
                {
                    terms.iter().map(|term| term.var).collect()
                }
                (_, Some(Global::Span(span)))
                    if span.is_alternative && self.model.domain(span.present).single_value() == Some(1) =>
                {
                    let present = span.parts.present.iter().flat_map(|it| it.iter().copied());
                    present.filter(|&var| self.model.domain(var).single_value() != Some(0)).collect()
                }
                _ => continue,
            };
            let is_option = |&var: &VarId| {
                self.is_free(var) && self.model.domain(var).bounds() == Some((0, 1)) && self.occurs_once(var, index)
            };
            if options.len() > 1 && options.iter().all(is_option) {
                for (var, value) in options.iter().zip(0..) {
                    self.sources[var.index()] = Some(Source::Option { selector: self.selectors.len(), value });
                }
                self.selectors.push((index, options));
            }
        }
    }

    /// The one clause that a Boolean is named in, beside its definition.
    fn sole_clause(&self, control: VarId) -> Option<usize> {
        let asks = |(index, constraint): (usize, &Constraint)| match (&constraint.relation, constraint.reification) {
            (Relation::Clause { positive, .. }, Reification::Always) => positive.contains(&control).then_some(index),
            _ => None,
        };
        self.constraints_on(control).find_map(asks).filter(|_| self.occurrences[control.index()].len() == 2)
    }

    fn find_cases(&mut self) {
        // The later variable of an equation is the more likely to be its result.
        for var in (0..self.sources.len()).rev().map(VarId::new) {
            if !self.is_free(var) || self.model.domain(var).size() == 2 {
                continue;
            }
            let case = |(equation, constraint): (usize, &Constraint)| {
                let control = constraint.reification.control()?;
                let row = open_row(constraint, self.model)
                    .filter(|row| row.is_equation && givable(row, self.model).any(|it| it == var))?;
                let is_taken = |it: &(f64, VarId)| match &self.sources[it.1.index()] {
                    Some(Source::Cases(cases)) => cases.iter().any(|it| it.equation == equation),
                    _ => false,
                };
                let clause = self.sole_clause(control);
                let is_guarded = clause.is_some() || constraint.reification == Reification::If(control);
                (is_guarded && self.occurs_once(var, equation) && !row.terms.iter().any(is_taken))
                    .then_some(Case { equation, clause })
            };
            let cases: Vec<Case> = self.constraints_on(var).filter_map(case).collect();
            // A variable that is compared with each of its values is a choice, with rules about it.
            let has_other_variable = |case: &Case| {
                open_row(&self.model.constraints[case.equation], self.model).is_some_and(|row| row.terms.len() > 1)
            };
            let is_result = self.model.variables[var.index()].introduced && !self.is_decision[var.index()];
            if cases.len() > 1 && is_result || cases.len() == 2 && cases.iter().any(has_other_variable) {
                self.sources[var.index()] = Some(Source::Cases(cases));
            }
        }
    }

    fn find_implied(&mut self) {
        for var in self.model.var_ids() {
            let implies = |it: &(usize, &Constraint)| it.1.reification == Reification::If(var);
            let implied: Vec<usize> = self.constraints_on(var).filter(implies).map(|it| it.0).collect();
            let is_introduced = self.model.variables[var.index()].introduced;
            let wants_true = |(index, constraint): (usize, &Constraint)| match &constraint.relation {
                _ if implied.contains(&index) => self.occurs_once(var, index),
                Relation::Clause { negative, .. } => !negative.contains(&var),
                Relation::Conjunction(_) => true,
                _ if implied.is_empty() => false,
                Relation::Linear { terms, comparison: Comparison::Equal, .. } => terms.len() == 2,
                _ => is_introduced,
            };
            // Presolve drops what is implied where that always holds.
            let is_spare = is_introduced && !self.is_decision[var.index()];
            let is_control = !implied.is_empty() || is_spare && self.model.domain(var).bounds() == Some((0, 1));
            if self.is_free(var) && is_control && self.constraints_on(var).all(wants_true) {
                self.sources[var.index()] = Some(Source::Implied(implied));
            }
        }
    }

    /// Follows the pressure of the cost down through sums and maxima, and through the floors that it finds.
    fn find_floors(&mut self) {
        let Some(objective) = &self.model.objective else { return };
        let first = (objective.var, if objective.sense == Sense::Minimize { 1.0 } else { -1.0 });
        let (mut pressure, mut queue) = (FxHashMap::from_iter([first]), std::collections::VecDeque::from([first]));
        let mut rows: FxHashMap<usize, Option<Row>> = FxHashMap::default();
        while let Some((var, sign)) = queue.pop_front() {
            let mut pressed: Vec<(VarId, f64)> = Vec::new();
            let mut passing = Vec::new();
            match self.sources[var.index()] {
                Some(Source::Constraint(index)) => match &self.model.constraints[index].relation {
                    Relation::Maximum { operands, .. } | Relation::Minimum { operands, .. } => {
                        pressed.extend(operands.iter().map(|&operand| (operand, sign)));
                    }
                    _ if self.model.constraints[index].reification == Reification::Always => passing.push(index),
                    _ => {}
                },
                None if self.is_free(var) && !self.is_decision[var.index()] => {
                    passing = self.floor_rows(var, sign, &pressure, &mut rows).unwrap_or_default();
                    self.sources[var.index()] =
                        (!passing.is_empty()).then(|| Source::Floor { sign, rows: passing.clone() });
                }
                _ => {}
            }
            for row in passing.into_iter().filter_map(|index| open_row(&self.model.constraints[index], self.model)) {
                let own = row.coefficient(var);
                pressed.extend(row.terms.iter().map(|&(it, other)| (other, -sign * (it * own).signum())));
            }
            // Under a floor, a wide variable is a time or a level that is pressed too. A narrow one is a choice.
            let is_floor = matches!(self.sources[var.index()], Some(Source::Floor { .. })) && var != objective.var;
            let passes = |it: &(VarId, f64)| !is_floor || self.model.domain(it.0).size() >= MIN_LEVEL_VALUES;
            for (other, sign) in pressed.into_iter().filter(passes) {
                pressure.entry(other).or_insert_with(|| {
                    queue.push_back((other, sign));
                    sign
                });
            }
        }
    }

    /// The rows that hold a variable against the pressure. `None` if it shares that with another, or has other roles.
    fn floor_rows(
        &self,
        var: VarId,
        sign: f64,
        pressure: &FxHashMap<VarId, f64>,
        rows: &mut FxHashMap<usize, Option<Row>>,
    ) -> Option<Vec<usize>> {
        let mut holding = Vec::new();
        for (index, constraint) in self.constraints_on(var) {
            let is_result = |it: VarId| self.sources[it.index()] == Some(Source::Constraint(index));
            if constraint
                .defines
                .or(constraint.relation.result())
                .is_some_and(|it| is_result(it) && pressure.contains_key(&it))
            {
                continue;
            }
            let row = rows.entry(index).or_insert_with(|| open_row(constraint, self.model)).as_ref()?;
            if row.is_equation {
                if row.terms.iter().rev().any(|term| is_result(term.1) && pressure.contains_key(&term.1)) {
                    continue;
                }
                // Each of a long row's variables would read it again.
                if row.terms.len() > LONG_ROW {
                    rows.insert(index, None);
                }
                return None;
            }
            let is_rival = |&&(coefficient, other): &&(f64, VarId)| {
                let is_wide = self.model.domain(other).size() >= self.model.domain(var).size();
                is_wide && pressure.get(&other).is_some_and(|it| it * coefficient < 0.0)
            };
            let is_plain = !matches!(constraint.reification, Reification::Iff(_)) && self.occurs_once(var, index);
            (is_plain && constraint.reification.control() != Some(var)).then_some(())?;
            if row.coefficient(var) * sign < 0.0 {
                row.terms.iter().filter(is_rival).nth(1).is_none().then_some(())?;
                holding.push(index);
            }
        }
        Some(holding)
    }

    /// Cycles first lose the modeller's variables, and their Booleans last, which are poor variables to search on.
    fn break_cycles(&mut self) -> Vec<VarId> {
        let model = self.model;
        let is_guess = |var: VarId, source: &Source| !matches!(source, &Source::Constraint(it) if model.constraints[it].defines == Some(var));
        type Stage<'a> = &'a dyn Fn(VarId, &Source) -> bool;
        let stages: [Stage; 5] = [
            &|_, source| matches!(source, Source::Floor { .. } | Source::Cases(_)),
            &|var, _| !model.variables[var.index()].introduced && model.domain(var).size() > 2,
            &is_guess,
            &|var, _| model.domain(var).size() > 2,
            &|_, _| true,
        ];
        let mut components = self.components();
        for may_drop in stages {
            let mut has_dropped = false;
            for &var in components.iter().filter(|it| it.1).flat_map(|it| &it.0) {
                has_dropped |= self.sources[var.index()].take_if(|source| may_drop(var, source)).is_some();
            }
            if has_dropped {
                components = self.components();
            }
        }
        components.into_iter().flat_map(|it| it.0).collect()
    }

    /// The variables of each strongly connected component and whether it has a cycle, after those that it rests on.
    fn components(&self) -> Vec<(Vec<VarId>, bool)> {
        let (model, count) = (self.model, self.sources.len());
        let mut graph = DiGraph::<(), ()>::new();
        (0..count).for_each(|_| _ = graph.add_node(()));
        let (mut hubs, place) = (FxHashMap::default(), |var: VarId| NodeIndex::new(var.index()));
        for (var, source) in model.var_ids().zip(&self.sources) {
            let mut read_all_but = |index: usize, skipped: Option<VarId>| {
                model.constraints[index].for_each_var(|other| {
                    graph.extend_with_edges(
                        (other != var && Some(other) != skipped).then_some((place(var), place(other))),
                    );
                });
            };
            match source {
                Some(Source::Implied(rows) | Source::Floor { rows, .. }) => {
                    rows.iter().for_each(|&it| read_all_but(it, None))
                }
                Some(Source::Cases(cases)) => {
                    for &Case { equation, clause } in cases {
                        let control = clause.and(model.constraints[equation].reification.control());
                        clause.into_iter().chain([equation]).for_each(|it| read_all_but(it, control));
                    }
                }
                // A global may define many variables, and many look-ups may share an array.
                &Some(Source::Constraint(index)) => {
                    let constraint = &model.constraints[index];
                    let hub = *hubs.entry(std::ptr::from_ref(constraint).addr()).or_insert_with(|| {
                        let hub = graph.add_node(());
                        constraint.for_each_operand(|other| {
                            let is_read = self.sources[other.index()] != *source;
                            graph.extend_with_edges(is_read.then_some((hub, place(other))));
                        });
                        hub
                    });
                    graph.add_edge(place(var), hub, ());
                    if let Some(array) = constraint.array() {
                        let entries = *hubs.entry(array.as_ptr().addr()).or_insert_with(|| {
                            let entries = graph.add_node(());
                            graph.extend_with_edges(array.iter().map(|&entry| (entries, place(entry))));
                            entries
                        });
                        graph.add_edge(hub, entries, ());
                    }
                }
                Some(Source::Option { .. }) | None => {}
            }
        }
        let vars =
            |nodes: &[NodeIndex]| nodes.iter().map(|it| it.index()).filter(|&it| it < count).map(VarId::new).collect();
        let mut components: Vec<(Vec<VarId>, bool)> =
            kosaraju_scc(&graph).iter().map(|it| (vars(it), it.len() > 1)).collect();
        // The inputs come first and in the model's order, in which neighbours in an array are neighbours.
        components.retain(|it| !it.0.is_empty());
        let input = |vars: &[VarId]| {
            matches!(self.sources[vars[0].index()], None | Some(Source::Option { .. })).then_some(vars[0].index())
        };
        components.sort_by_key(|it| input(&it.0).unwrap_or(usize::MAX));
        components
    }
}
