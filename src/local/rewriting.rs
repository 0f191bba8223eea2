//! The model as local search wants it: counting constraints become sums, whose results can be computed and whose
//! violations have a slope, and sums see through `bool2int`.

use rustc_hash::FxHashMap;

use crate::model::{
    Comparison, Constraint, Counts, Global, Indexed, IntSet, Model, Reification, Relation, Term, VarId, Variable,
};

/// The same variables with these domains, and after them new ones. A variable that nothing needs becomes fixed.
pub fn rewrite(model: &Model, domains: Vec<IntSet>) -> Model {
    let variables = model.variables.iter().zip(domains).map(|(variable, domain)| Variable { domain, ..*variable });
    let mut rewriter = Rewriter {
        model: Model {
            variables: variables.collect(),
            objective: model.objective.clone(),
            plan: model.plan.clone(),
            ..Model::default()
        },
        indicators: FxHashMap::default(),
    };
    for constraint in &model.constraints {
        if constraint.relation.as_global().is_none_or(|global| !rewriter.add_as_sums(global)) {
            rewriter.model.constraints.push(constraint.clone());
        }
    }
    skip_copies(&mut rewriter.model);
    rewriter.model
}

struct Rewriter {
    model: Model,
    /// The Boolean that says a variable has a value.
    indicators: FxHashMap<(VarId, i64), VarId>,
}

impl Rewriter {
    fn add(&mut self, relation: Relation, reification: Reification, defines: Option<VarId>) {
        self.model.constraints.push(Constraint { relation, reification, strength: None, defines, line: 0 });
    }

    fn confine(&mut self, vars: &[VarId], set: &IntSet) {
        for &var in vars {
            if self.model.domain(var).intersection(set) != *self.model.domain(var) {
                self.add(Relation::Member { var, set: set.clone() }, Reification::Always, None);
            }
        }
    }

    /// The weights of the variables that have the value.
    fn tally(&mut self, weighted: impl IntoIterator<Item = (i64, VarId)>, value: i64) -> Vec<Term> {
        let term = |(coefficient, var): (i64, VarId)| {
            self.model.domain(var).contains(value).then(|| Term { coefficient, var: self.indicator(var, value) })
        };
        weighted.into_iter().filter_map(term).collect()
    }

    fn indicator(&mut self, var: VarId, value: i64) -> VarId {
        if let Some(&indicator) = self.indicators.get(&(var, value)) {
            return indicator;
        }
        let indicator =
            self.model.add_variable(Variable { domain: IntSet::range(0, 1), introduced: true, is_float: false });
        let terms = [Term { coefficient: 1, var }].into();
        let equal = Relation::Linear { terms, comparison: Comparison::Equal, rhs: value };
        self.add(equal, Reification::Iff(indicator), Some(indicator));
        self.indicators.insert((var, value), indicator);
        indicator
    }

    fn compare(&mut self, terms: Vec<Term>, comparison: Comparison, rhs: i64, defines: Option<VarId>) {
        self.add(Relation::Linear { terms: terms.into(), comparison, rhs }, Reification::Always, defines);
    }

    fn define(&mut self, total: VarId, mut terms: Vec<Term>) {
        terms.push(Term { coefficient: -1, var: total });
        self.compare(terms, Comparison::Equal, 0, Some(total));
    }

    /// Returns whether the global is one of those that count.
    fn add_as_sums(&mut self, global: &Global) -> bool {
        match global {
            Global::BinPacking { loads, bins, weights } => {
                self.confine(bins, &loads.indices());
                for (bin, load) in loads.entries() {
                    let terms = self.tally(weights.iter().copied().zip(bins.iter().copied()), bin);
                    self.define(load, terms);
                }
            }
            Global::Cardinality { vars, cover, counts, closed } => {
                self.confine(if *closed { vars } else { &[] }, &cover.iter().copied().collect());
                cover.iter().enumerate().for_each(|(index, &value)| self.count(vars, value, counts, index));
            }
            Global::Inverse(forth, back) if forth.vars.len() == back.vars.len() => {
                let is_searched =
                    |array: &Indexed| self.model.plan.branched_vars().take(1).any(|it| array.vars.contains(&it));
                let (searched, computed) = if is_searched(back) { (back, forth) } else { (forth, back) };
                self.confine(&searched.vars, &computed.indices());
                let distinct = Global::AllDifferent { vars: searched.vars.clone(), except: IntSet::default() };
                self.add(distinct.into(), Reification::Always, None);
                for (value, place) in computed.entries() {
                    let terms = self.tally(searched.entries(), value);
                    self.define(place, terms);
                }
            }
            _ => return false,
        }
        true
    }

    fn count(&mut self, vars: &[VarId], value: i64, counts: &Counts, index: usize) {
        let mut tally = |weight: i64| self.tally(vars.iter().map(|&var| (weight, var)), value);
        let (count, negated) = (tally(1), tally(-1));
        match counts {
            Counts::Exactly(counts) => self.define(counts[index], count),
            Counts::Between(least, most) => {
                self.compare(count, Comparison::AtMost, most[index], None);
                self.compare(negated, Comparison::AtMost, least[index].saturating_neg(), None);
            }
        }
    }
}

/// The copy and the original, if the constraint defines one variable as another of the same domain.
fn as_copy(constraint: &Constraint, model: &Model) -> Option<(VarId, VarId)> {
    let Relation::Linear { terms, comparison: Comparison::Equal, rhs: 0 } = &constraint.relation else { return None };
    let ([a, b], Reification::Always) = (&**terms, constraint.reification) else { return None };
    let copy = constraint.defines.filter(|&var| (var == a.var) != (var == b.var))?;
    let is_plain = a.coefficient.unsigned_abs() == 1 && b.coefficient == -a.coefficient;
    (is_plain && model.domain(a.var) == model.domain(b.var))
        .then_some((copy, if copy == a.var { b.var } else { a.var }))
}

fn skip_copies(model: &mut Model) {
    let copies: Vec<Option<(VarId, VarId)>> = model.constraints.iter().map(|it| as_copy(it, model)).collect();
    let mut originals: Vec<VarId> = model.var_ids().collect();
    copies.iter().flatten().for_each(|&(copy, original)| originals[copy.index()] = original);
    let mut uses = vec![0_u32; originals.len()];
    for (constraint, copy) in model.constraints.iter_mut().zip(&copies) {
        if let (Relation::Linear { terms, .. }, None) = (&mut constraint.relation, copy) {
            terms.iter_mut().for_each(|term| term.var = originals[term.var.index()]);
        }
        constraint.for_each_var(|var| uses[var.index()] += 1);
    }
    model.objective.iter().for_each(|objective| uses[objective.var.index()] += 1);
    let mut unused = copies.into_iter().map(|it| it.map(|(copy, _)| copy).filter(|copy| uses[copy.index()] == 1));
    model.constraints.retain(|_| {
        let copy = unused.next().flatten();
        copy.into_iter().for_each(|copy| model.variables[copy.index()].domain = IntSet::range(0, 0));
        copy.is_none()
    });
}
