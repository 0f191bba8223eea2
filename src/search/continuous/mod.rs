//! Values for the continuous variables, once all discrete ones are fixed.
//!
//! Each connected part of the float constraints is solved alone: a linear one by microlp, any other by splitting
//! intervals under a linear relaxation.

mod relaxation;
mod splitting;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::engine::{Atom, Base, Domains, Engine, View};
use crate::model::Tolerances;
use crate::propagators::{FloatConstraint, FloatSystem, Interval, Real};

/// Shrinking a nogood solves this many linear programs at most.
const MAX_SHRINKING_SOLVES: usize = 40;

/// Propagated bounds are slightly loose. Moved further out, they cannot become the vertex that a solution sits on.
const CLEARANCE: f64 = 1e-4;

pub enum Leaf {
    /// The value of each continuous variable, by its view's base.
    Feasible(FxHashMap<Base, f64>),
    /// These atoms leave no solution.
    Infeasible(Vec<Atom>),
    /// No solution was found under these atoms, but there may be one.
    Undecided(Vec<Atom>),
    Unbounded,
}

enum Answer {
    Point(Vec<f64>),
    Infeasible,
    Undecided,
    Unbounded,
}

/// The constraints of one part that are in force.
#[derive(Clone, Copy)]
struct Problem<'a> {
    constraints: &'a [&'a FloatConstraint],
    /// The column to minimise, with a sign.
    cost: Option<(f64, usize)>,
    tolerances: Tolerances,
}

pub struct Continuous {
    parts: Vec<FloatSystem>,
    /// Continuous variables in no constraint.
    loose: FloatSystem,
    cost: Option<View>,
    tolerances: Tolerances,
}

fn is_continuous(real: &Real) -> bool {
    matches!(real, Real::Continuous(view) if !view.base().is_lit())
}

impl Continuous {
    pub fn new(system: &FloatSystem, cost: Option<View>, tolerances: Tolerances) -> Self {
        let (mut classes, mut is_used) = (UnionFind::new(system.columns.len()), vec![false; system.columns.len()]);
        let open_columns = |constraint: &FloatConstraint| {
            constraint.columns().into_iter().filter(|&it| is_continuous(&system.columns[it]))
        };
        for constraint in &system.constraints {
            let first = open_columns(constraint).next();
            for (first, column) in open_columns(constraint).filter_map(|column| Some((first?, column))) {
                classes.union(first, column);
                is_used[column] = true;
            }
        }
        let class = |constraint: &FloatConstraint| open_columns(constraint).next().map(|column| classes.find(column));
        let mut sorted: Vec<(Option<usize>, &FloatConstraint)> =
            system.constraints.iter().map(|it| (class(it), it)).collect();
        sorted.sort_by_key(|it| it.0);
        let parts = sorted
            .chunk_by(|a, b| a.0.is_some() && a.0 == b.0)
            .map(|part| system.part(part.iter().map(|it| it.1)))
            .collect();
        let columns = system
            .columns
            .iter()
            .zip(is_used)
            .filter(|(real, is_used)| !is_used && is_continuous(real))
            .map(|it| *it.0)
            .collect();
        Self { parts, loose: FloatSystem { columns, constraints: Vec::new() }, cost, tolerances }
    }

    pub fn solve(&self, engine: &Engine, should_stop: &dyn Fn() -> bool) -> Leaf {
        let (domains, mut values, mut is_unbounded) = (&engine.domains, FxHashMap::default(), false);
        for part in self.parts.iter().chain([&self.loose]) {
            let active: Vec<&FloatConstraint> =
                part.constraints.iter().filter(|it| domains.is_true(it.condition())).collect();
            let (intervals, decisions) = starting_box(part, self.cost, engine);
            let problem = Problem { constraints: &active, cost: self.cost_in(part), tolerances: self.tolerances };
            let nogood = |constraints: &[&FloatConstraint]| {
                constraints.iter().flat_map(|it| premises(it, part, domains)).chain(decisions.iter().copied()).collect()
            };
            match splitting::solve(problem, &intervals, should_stop) {
                Answer::Point(point) => {
                    values.extend(
                        part.columns
                            .iter()
                            .zip(point)
                            .filter(|it| is_continuous(it.0))
                            .map(|(real, it)| (real.view().base(), it)),
                    );
                }
                Answer::Unbounded => is_unbounded = true,
                Answer::Undecided => return Leaf::Undecided(nogood(&active)),
                Answer::Infeasible => {
                    return Leaf::Infeasible(nogood(&shrink(problem, &intervals, |it| {
                        !premises(it, part, domains).is_empty()
                    })));
                }
            }
        }
        if is_unbounded { Leaf::Unbounded } else { Leaf::Feasible(values) }
    }

    fn cost_in(&self, part: &FloatSystem) -> Option<(f64, usize)> {
        let cost = self.cost?.base();
        let column =
            part.columns.iter().position(|it| is_continuous(it) && it.view().base().canonical() == cost.canonical())?;
        Some((if cost == cost.canonical() { 1.0 } else { -1.0 }, column))
    }
}

/// The bounds of the root and of the decisions on continuous variables, and those decisions. Other bounds follow
/// from the constraints, and would only lengthen a nogood.
fn starting_box(part: &FloatSystem, cost: Option<View>, engine: &Engine) -> (Vec<Interval>, Vec<Atom>) {
    let domains = &engine.domains;
    let decided: FxHashMap<Base, i64> =
        engine.decisions().iter().filter(|it| !it.base.is_lit()).map(|it| (it.base, domains.lower(it.base))).collect();
    let mut decisions = Vec::new();
    let intervals = part.columns.iter().map(|real| {
        if !is_continuous(real) {
            return real.interval(domains);
        }
        let [min, negated_max] = [real.view().base(), real.view().base().mirror()].map(|base| {
            decisions.extend(decided.get(&base).map(|&bound| base.at_least(bound)));
            let root = real.number(domains.root_lower(base));
            match decided.get(&base) {
                Some(&bound) => real.number(bound),
                None if cost.is_some_and(|cost| cost.base().mirror() == base) => root,
                None => Interval::point(root).widened(CLEARANCE).min.max(real.number(domains.declared_lower(base))),
            }
        });
        Interval::new(min, -negated_max)
    });
    (intervals.collect(), decisions)
}

/// The discrete facts, beyond those of the root, that a constraint in force rests on.
fn premises(constraint: &FloatConstraint, part: &FloatSystem, domains: &Domains) -> Vec<Atom> {
    let discrete =
        constraint.inputs(&part.columns).into_iter().filter(|&(column, _)| !is_continuous(&part.columns[column]));
    let atoms = discrete.map(|(_, base)| base.at_least(domains.lower(base))).chain([constraint.condition().atom()]);
    atoms.filter(|atom| domains.root_lower(atom.base) < atom.value).collect()
}

/// Fewer constraints of an infeasible problem that are still infeasible, found by dropping ever smaller runs.
fn shrink<'a>(
    problem: Problem<'a>,
    intervals: &[Interval],
    is_costly: impl Fn(&FloatConstraint) -> bool,
) -> Vec<&'a FloatConstraint> {
    let (mut kept, free): (Vec<&FloatConstraint>, Vec<&FloatConstraint>) =
        problem.constraints.iter().partition(|it| is_costly(it));
    let (mut run, mut start) = (kept.len() / 2, 0);
    for _ in 0..MAX_SHRINKING_SOLVES {
        if start >= kept.len() {
            (run, start) = (run / 2, 0);
        }
        if run == 0 || kept.is_empty() {
            break;
        }
        let end = kept.len().min(start + run);
        let fewer = [&kept[..start], &kept[end..], &free].concat();
        match relaxation::solve(Problem { constraints: &fewer, cost: None, ..problem }, intervals) {
            Answer::Infeasible => _ = kept.drain(start..end),
            _ => start = end,
        }
    }
    kept
}
