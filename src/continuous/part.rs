//! One part of the float constraints at a leaf: the limits that it is solved within, and the atoms that an answer
//! rests on.

use rustc_hash::FxHashMap;

use super::narrowing::narrow;
use super::program::{Certificate, Need, Outcome, Program, Query};
use super::splitting::Splitting;
use crate::engine::{Atom, Base, Domains, Lit, View};
use crate::lp::ColdStart;
use crate::model::Tolerances;
use crate::nonlinear::Objective;
use crate::propagators::{FloatConstraint, FloatSystem, Interval, Real};

/// A solution keeps within this share of the tolerance, which leaves the rest for rounding.
const PRECISION_SHARE: f64 = 0.5;
/// Rows that cannot all hold may each be missed by this share of the precision. More would accept more data that
/// were rounded, and more models that truly have no solution.
const LEEWAY_SHARE: f64 = 0.2;

pub enum Answer {
    /// With a proof that no point is better by more than the gap, if there is one.
    Point(Vec<f64>, Option<Proof>),
    /// There is no point, or no better one.
    Refuted(Proof),
    Undecided,
    Unbounded,
}

impl Answer {
    /// Once there is a proof that no point beats the best so far.
    fn with_proof(self, proof: Proof) -> Self {
        if let Self::Point(point, _) = self { Self::Point(point, Some(proof)) } else { Self::Refuted(proof) }
    }
}

pub enum Proof {
    /// With the cutoff that it refutes.
    Certificate(Certificate, f64),
    /// A search, which may have used any constraint in force.
    Exhaustion,
}

/// The leaf at hand.
pub struct Visit<'a> {
    pub domains: &'a Domains,
    /// The lower bounds that were decided on continuous variables.
    decided: FxHashMap<Base, i64>,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl<'a> Visit<'a> {
    pub fn new(domains: &'a Domains, decisions: &[Atom], should_stop: &'a dyn Fn() -> bool) -> Self {
        let mut decided = FxHashMap::default();
        for atom in decisions.iter().filter(|atom| domains.is_continuous(atom.base)) {
            decided.entry(atom.base).and_modify(|value| *value = atom.value.max(*value)).or_insert(atom.value);
        }
        Self { domains, decided, should_stop }
    }

    /// For a continuous variable, what was declared and decided. Its propagated bounds follow from the constraints:
    /// they would lengthen a nogood, and being slightly loose, they are no place for a vertex.
    fn limits(&self, real: Real) -> Interval {
        if !real.is_continuous() {
            return real.interval(self.domains);
        }
        let [min, negated_max] = [real.view().base(), real.view().base().mirror()].map(|base| {
            let declared = self.domains.declared_lower(base);
            real.number(self.decided.get(&base).map_or(declared, |&decided| decided.max(declared)))
        });
        Interval::new(min, -negated_max)
    }

    /// The atom behind a base's lower limit, unless that holds at the root.
    fn premise(&self, base: Base) -> Option<Atom> {
        let value = if self.domains.is_continuous(base) { *self.decided.get(&base)? } else { self.domains.lower(base) };
        (self.domains.root_lower(base) < value).then_some(base.at_least(value))
    }
}

pub struct Part {
    pub system: FloatSystem,
    pub tolerances: Tolerances,
    objective: Option<Objective>,
    program: Program,
    /// `None` for the linear part.
    splitting: Option<Splitting>,
    /// Outside those two, in the simplex's units.
    work: u64,
}

impl Part {
    pub fn new(mut system: FloatSystem, cost: Option<View>, tolerances: Tolerances) -> Self {
        let objective = cost.map(View::base).and_then(|cost| {
            let is_cost = |real: &Real| real.is_continuous() && real.view().base() == cost.canonical();
            let sign = if cost == cost.canonical() { 1.0 } else { -1.0 };
            Some(Objective { sign, column: system.columns.iter().position(is_cost)? })
        });
        for constraint in &mut system.constraints {
            if let FloatConstraint::Linear(linear) = constraint {
                linear.row.noise.absolute += linear.inexactness(&system.columns);
            }
        }
        let program = Program::new(&system.columns, system.rows(), objective, tolerances);
        let splitting = system.curves().next().is_some().then(|| Splitting::new(objective, tolerances));
        Self { system, tolerances, objective, program, splitting, work: 0 }
    }

    pub fn starting_by(mut self, method: ColdStart) -> Self {
        self.program.start_by(method);
        self
    }

    pub fn is_linear(&self) -> bool {
        self.splitting.is_none()
    }

    pub fn work(&self) -> u64 {
        self.work + self.program.work() + self.splitting.as_ref().map_or(0, Splitting::work)
    }

    pub fn iterations(&self) -> u64 {
        self.program.iterations()
    }

    pub fn continuous_columns(&self) -> impl Iterator<Item = (usize, Base)> {
        let columns = self.system.columns.iter().enumerate().filter(|(_, real)| real.is_continuous());
        columns.map(|(column, real)| (column, real.view().base()))
    }

    /// By column.
    pub fn limits(&self, visit: &Visit) -> Vec<Interval> {
        self.system.columns.iter().map(|&real| visit.limits(real)).collect()
    }

    /// Looks for a point that costs less than `best`, if the part has the cost.
    pub fn solve(&mut self, visit: &Visit, best: f64) -> Answer {
        self.solve_within(&self.limits(visit), visit, best, PRECISION_SHARE * self.tolerances.feasibility)
    }

    pub fn solve_within(&mut self, limits: &[Interval], visit: &Visit, best: f64, precision: f64) -> Answer {
        let best = if self.objective.is_some() { best } else { f64::INFINITY };
        let is_true = |lit: Lit| visit.domains.is_true(lit);
        let (leeway, should_stop) = (LEEWAY_SHARE * precision, visit.should_stop);
        let given: Vec<Interval> = self.system.columns.iter().map(|real| real.root_interval(visit.domains)).collect();
        let is_true = &is_true;
        let query =
            Query { limits, given: &given, is_true, best, precision, leeway, is_relaxation: false, should_stop };
        if let Some(splitting) = &mut self.splitting {
            return splitting.solve(&self.system, &mut self.program, query);
        }
        let first = self.solve_linear(query, Proof::Certificate);
        let is_open =
            matches!(first, Answer::Undecided) || matches!(first, Answer::Point(_, None)) && self.objective.is_some();
        if !is_open || should_stop() {
            return first;
        }
        // Implied bounds stand in for missing ones, and carry the simplex through a chain of growth.
        let in_force: Vec<_> = self.system.constraints.iter().filter(|it| is_true(it.condition())).collect();
        let mut implied = limits.to_vec();
        if narrow(&in_force, &mut implied, 0.0, &mut self.work).is_none() {
            return first.with_proof(Proof::Exhaustion);
        }
        match self.solve_linear(Query { limits: &implied, given: &implied, ..query }, |_, _| Proof::Exhaustion) {
            Answer::Undecided => first,
            Answer::Refuted(proof) => first.with_proof(proof),
            second => second,
        }
    }

    /// A proof is made of a certificate and the cutoff that it refutes.
    fn solve_linear(&mut self, query: Query, proof: fn(Certificate, f64) -> Proof) -> Answer {
        match self.program.solve(query) {
            Outcome::Point(point, certificate) => {
                let cutoff = self.tolerances.cutoff(self.objective.map_or(f64::INFINITY, |it| it.cost(&point)));
                Answer::Point(point, certificate.map(|it| proof(it, cutoff)))
            }
            Outcome::Refuted(certificate) => Answer::Refuted(proof(certificate, self.tolerances.cutoff(query.best))),
            Outcome::Unbounded(_) => Answer::Unbounded,
            Outcome::Undecided => Answer::Undecided,
        }
    }

    /// The facts, beyond those of the root, that a proof rests on.
    pub fn premises(&self, proof: &Proof, visit: &Visit) -> Vec<Atom> {
        let Proof::Certificate(certificate, cutoff) = proof else { return self.all_premises(visit) };
        let domains = visit.domains;
        // Each atom comes with what the certificate would lose if the root's bound took its place.
        let with_loss = |&Need { column, is_upper, weight }: &Need| {
            let real = self.system.columns[column];
            let view = if is_upper { -real.view() } else { real.view() };
            let atom = visit.premise(view.base())?;
            let [own, root] = [atom.value, domains.root_lower(atom.base)].map(|it| real.number(view.image(it)));
            Some((atom, if weight > 0.0 { weight * (own - root) } else { 0.0 }))
        };
        let mut bounds: Vec<(Atom, f64)> = certificate.needs.iter().filter_map(with_loss).collect();
        bounds.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut surplus = 0.999 * certificate.surplus(*cutoff);
        let needed = bounds.into_iter().skip_while(|&(_, loss)| {
            surplus -= loss;
            surplus >= 0.0
        });
        let conditions = certificate.conditions.iter().filter_map(|&lit| visit.premise(lit.into()));
        needed.map(|(atom, _)| atom).chain(conditions).collect()
    }

    /// All that the constraints in force read.
    pub fn all_premises(&self, visit: &Visit) -> Vec<Atom> {
        let in_force = self.system.constraints.iter().filter(|it| visit.domains.is_true(it.condition()));
        let read = in_force.flat_map(|constraint| {
            let inputs = constraint.inputs(&self.system.columns).into_iter();
            inputs.map(|(_, base)| base).chain([constraint.condition().into()])
        });
        let decided = self.continuous_columns().flat_map(|(_, base)| [base, base.mirror()]);
        read.chain(decided).filter_map(|base| visit.premise(base)).collect()
    }
}
