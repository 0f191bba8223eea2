//! Checks a propagator against brute force on seeded random cases.
//!
//! Each case has holes, negative values, constants, views and repeated variables. On random paths down the search
//! tree, no solution may be lost, the claimed consistency must hold, and every explanation must be true of all
//! solutions. Then a search with learning must find exactly the solutions.

use std::ops::Range;

use fastrand::Rng;

use crate::engine::{Atom, Base, BaseSum, Claim, Conclusion, Engine, Layout, Lit, Outcome, Propagator, View};
use crate::model::IntSet;

const CASES: u64 = 2000;
const MAX_POINTS: u64 = 2500;

/// What holds at a fixpoint. The last two are claimed only where no variable is repeated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Consistency {
    /// It may accept assignments that are no solution.
    Redundant,
    /// A full assignment is a solution.
    Checking,
    /// Each bound is part of a solution within the bounds of the others.
    Bounds,
    /// Each value is part of a solution.
    Domain,
}

pub type Hook = Box<dyn FnMut(&mut Engine) -> Outcome>;

pub struct Case {
    pub rng: Rng,
    pub engine: Engine,
    /// Propagation that the search calls, rather than the engine.
    pub at_each_node: Option<Hook>,
    /// The variables, with their first bounds.
    variables: Vec<(Base, i64, i64)>,
    /// The values that they were declared with.
    declared: Vec<IntSet>,
    views: Vec<View>,
    has_repeats: bool,
    failed: bool,
}

/// A value for each variable of a case.
pub struct Point<'a> {
    case: &'a Case,
    values: &'a [i64],
}

impl Point<'_> {
    fn of_base(&self, base: Base) -> i64 {
        let value_of = |base| self.values[self.case.variables.iter().position(|it| it.0 == base).expect("a variable")];
        self.case.engine.evaluate(base, &value_of)
    }

    fn holds(&self, atom: Atom) -> bool {
        self.of_base(atom.base) >= atom.value
    }

    pub fn value(&self, view: View) -> i64 {
        view.image(self.of_base(view.base()))
    }

    pub fn values(&self, views: &[View]) -> Vec<i64> {
        views.iter().map(|&view| self.value(view)).collect()
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.holds(lit.atom())
    }
}

impl Case {
    fn is_full(&self) -> bool {
        self.variables.iter().map(|&(_, min, max)| (max - min + 1) as u64).product::<u64>() > MAX_POINTS / 4
    }

    pub fn new_lit(&mut self) -> Lit {
        let lit = self.engine.domains.new_bool();
        self.variables.push((lit.into(), 0, 1));
        self.declared.push(IntSet::range(0, 1));
        self.views.push(lit.into());
        lit
    }

    pub fn lit(&mut self) -> Lit {
        let earlier = self.rng.choice(self.views.clone());
        let lit = match (self.rng.u8(..10), earlier) {
            (0 | 2, Some(view)) => {
                self.has_repeats = true;
                let value = self.rng.i64(self.engine.domains.min(view)..=self.engine.domains.max(view));
                self.engine.domains.equals(view, value)
            }
            (0..=1, _) => Lit::TRUE,
            _ if self.is_full() => Lit::TRUE,
            _ => self.new_lit(),
        };
        if self.rng.u8(..3) == 0 { !lit } else { lit }
    }

    /// A view whose values are within `min..=max`.
    pub fn int(&mut self, min: i64, max: i64) -> View {
        let fits = |view: &View| self.engine.domains.min(*view) >= min && self.engine.domains.max(*view) <= max;
        let earlier: Vec<View> = self.views.iter().flat_map(|&view| [view, -view, view.plus(1)]).filter(fits).collect();
        let (kind, scale) = (self.rng.u8(..12), [1, 1, 1, 1, -1, -1, 2, -2][self.rng.usize(..8)]);
        let (offset, span) = (self.rng.i64(min..=min + (max - min) / 3), (max - min) / i64::abs(scale));
        let span = span.min((max - offset) / scale.abs());
        if kind == 0 && !earlier.is_empty() {
            self.has_repeats = true;
            return earlier[self.rng.usize(..earlier.len())];
        }
        if kind == 1 || span == 0 || self.is_full() {
            return View::constant(self.rng.i64(min..=max));
        }
        let (view, last) = if kind <= 3 { (self.lit().into(), 1) } else { self.new_variable(span) };
        let view = view.transformed(scale, offset + if scale < 0 { -scale * last } else { 0 }).expect("small numbers");
        self.views.push(view);
        view
    }

    /// A view over `0..=last`, and `last`.
    fn new_variable(&mut self, span: i64) -> (View, i64) {
        let (last, shift) = (self.rng.i64(1..=span).max(self.rng.i64(1..=span)), self.rng.i64(-3..3));
        let has_holes = self.rng.bool();
        let values = (0..=last).filter(|&value| value == 0 || value == last || !has_holes || self.rng.u8(..3) > 0);
        let domain: IntSet = values.map(|value| value + shift).collect();
        let view = self.engine.domains.new_int(&domain, if self.rng.bool() { Layout::Dense } else { Layout::Lazy });
        self.variables.push((view.base(), shift, shift + last));
        self.declared.push(domain);
        (view.plus(-shift), last)
    }

    pub fn ints(&mut self, count: Range<usize>, min: i64, max: i64) -> Vec<View> {
        (0..self.rng.usize(count)).map(|_| self.int(min, max)).collect()
    }

    pub fn expect(&mut self, outcome: Outcome) {
        self.failed |= outcome.is_err();
    }

    pub fn post(&mut self, propagator: impl Propagator + 'static) {
        let outcome = self.engine.add_propagator(propagator);
        self.expect(outcome);
    }

    fn at<'a>(&'a self, values: &'a [i64]) -> Point<'a> {
        Point { case: self, values }
    }

    fn is_declared(&self, values: &[i64]) -> bool {
        self.declared.iter().zip(values).all(|(domain, &value)| domain.contains(value))
    }

    fn is_within_domains(&self, values: &[i64]) -> bool {
        self.variables.iter().zip(values).all(|(it, &value)| self.engine.domains.contains(it.0.into(), value))
    }

    fn propagate(&mut self) -> Outcome {
        self.engine.propagate()?;
        self.at_each_node.as_mut().map_or(Ok(()), |hook| hook(&mut self.engine))?;
        self.engine.propagate()?;
        self.random_decision().map_or(Ok(true), |decision| self.engine.filter_for(decision))?;
        self.engine.propagate()
    }

    fn random_decision(&mut self) -> Option<Atom> {
        let domains = &mut self.engine.domains;
        let open: Vec<View> = self.variables.iter().map(|it| it.0.into()).filter(|&it| !domains.is_fixed(it)).collect();
        let view = self.rng.choice(open)?;
        let value = domains.value_at_rank(view, self.rng.u64(1..domains.size(view)));
        let atom = if self.rng.bool() { view.at_least(value) } else { domains.equals(view, value).atom() };
        Some(if self.rng.bool() { atom } else { !atom })
    }

    fn check_claim(&self, claim: &Claim, solutions: &[Vec<i64>]) {
        for at in solutions.iter().map(|values| self.at(values)) {
            let follows = || match claim.conclusion {
                Conclusion::Atom(atom) => at.holds(atom),
                Conclusion::Link(target, link) => {
                    let [target, source] = [target.base, link.source].map(|base| i128::from(at.of_base(base)));
                    link.weight * target >= link.gain * source + link.constant
                }
                Conclusion::Contradiction => false,
            };
            assert!(
                !claim.premises.iter().all(|&atom| at.holds(atom)) || follows(),
                "{claim:?} fails at {:?}",
                at.values
            );
        }
    }

    fn check_consequences(&self, solutions: &[Vec<i64>]) {
        for consequence in self.engine.consequences() {
            for at in solutions.iter().map(|values| self.at(values)) {
                let holds = |row: &BaseSum| {
                    row.terms.iter().map(|&(it, base)| it * i128::from(at.of_base(base))).sum::<i128>() <= row.rhs
                };
                let applies = consequence.premises.iter().all(|&atom| at.holds(atom));
                let follows = consequence.cases.iter().any(|rows| rows.iter().all(holds));
                assert!(!applies || follows, "{consequence:?} fails at {:?}", at.values);
            }
        }
    }

    /// `relaxed` has the solutions that ignore holes.
    fn check_consistency(&self, consistency: Consistency, relaxed: &[Vec<i64>]) {
        let domains = &self.engine.domains;
        let within_bounds = |values: &[i64]| {
            self.variables.iter().zip(values).all(|(it, &v)| domains.lower(it.0) <= v && v <= domains.upper(it.0))
        };
        let supports: Vec<&Vec<i64>> = match consistency {
            Consistency::Bounds if !self.has_repeats => relaxed.iter().filter(|it| within_bounds(it)).collect(),
            Consistency::Domain if !self.has_repeats => {
                relaxed.iter().filter(|it| self.is_within_domains(it)).collect()
            }
            _ => return,
        };
        if consistency == Consistency::Bounds && self.views.iter().any(|view| view.scale() > 1) {
            return;
        }
        for (index, &(base, ..)) in self.variables.iter().enumerate() {
            let is_bound = |value: &i64| [domains.lower(base), domains.upper(base)].contains(value);
            for value in domains.values(base.into()).filter(|it| consistency == Consistency::Domain || is_bound(it)) {
                assert!(supports.iter().any(|values| values[index] == value), "{value} of {base:?} has no support");
            }
        }
    }

    fn dive(&mut self, consistency: Consistency, relaxed: &[Vec<i64>], solutions: &[Vec<i64>]) {
        let mut alive = solutions.to_vec();
        loop {
            assert!(alive.iter().all(|values| self.is_within_domains(values)), "a solution was lost");
            self.check_consistency(consistency, relaxed);
            self.check_consequences(solutions);
            let Some(decision) = self.random_decision() else { break };
            alive.retain(|values| self.at(values).holds(decision));
            self.engine.decide(decision);
            let failed = self.propagate().is_err();
            self.engine.claims(failed).iter().for_each(|claim| self.check_claim(claim, solutions));
            if failed {
                assert!(alive.is_empty(), "a solution was lost");
                break;
            }
        }
        self.engine.backtrack(0);
    }

    /// Finds up to `limit` solutions with learning, and says whether there are no more.
    fn enumerate(&mut self, limit: usize) -> (Vec<Vec<i64>>, bool) {
        let mut found = Vec::new();
        while found.len() < limit {
            if self.propagate().is_ok() {
                if let Some(decision) = self.random_decision() {
                    self.engine.decide(decision);
                    continue;
                }
                found.push(self.variables.iter().map(|it| self.engine.domains.lower(it.0)).collect());
                let decisions = self.engine.decisions().to_vec();
                self.engine.reject(&decisions);
            }
            if self.engine.learn().is_err() {
                return (found, true);
            }
        }
        (found, false)
    }
}

/// `build` makes variables, posts the propagator, and returns the constraint's plain definition.
pub fn verify<D: Fn(&Point) -> bool>(consistency: Consistency, build: impl Fn(&mut Case) -> D) {
    for seed in 0..CASES {
        println!("seed {seed}");
        let mut case = Case {
            rng: Rng::with_seed(seed),
            engine: Engine::new(),
            at_each_node: None,
            variables: Vec::new(),
            declared: Vec::new(),
            views: Vec::new(),
            has_repeats: false,
            failed: false,
        };
        let definition = build(&mut case);
        let mut points = vec![Vec::new()];
        for &(_, min, max) in &case.variables {
            points =
                points.iter().flat_map(|point| (min..=max).map(move |value| [point, &[value][..]].concat())).collect();
        }
        points.retain(|values| definition(&case.at(values)));
        let solutions: Vec<Vec<i64>> = points.iter().filter(|values| case.is_declared(values)).cloned().collect();
        if case.failed || case.engine.propagate().is_err() {
            assert!(solutions.is_empty(), "failed at the root");
            continue;
        }
        (0..4).for_each(|_| case.dive(consistency, &points, &solutions));

        let (mut found, is_complete) = case.enumerate(100);
        if consistency == Consistency::Redundant {
            found.retain(|values| solutions.contains(values));
        }
        found.sort();
        assert!(found.is_sorted_by(|a, b| a < b) && found.iter().all(|values| solutions.contains(values)));
        assert!(!is_complete || found == solutions, "found {found:?}, not {solutions:?}");
    }
}
