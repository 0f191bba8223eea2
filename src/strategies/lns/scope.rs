//! The variables of which a neighbourhood keeps some. All others are free, so with one array as the scope, a route can
//! change while its times follow.

use rustc_hash::FxHashSet;

use super::graph::ConstraintGraph;
use super::selection::{Selection, Selector};
use super::{Kind, LEAST_ODDS, Neighbourhood, RECENCY};
use crate::engine::{Atom, Base};
use crate::exchange::Incumbent;
use crate::model::VarId;
use crate::search::{Attempt, Mode, Searcher};

/// A smaller array is no scope, and no more than this many are tried.
const MIN_VARS: usize = 8;
const MAX_ARRAYS: usize = 8;
/// An array decides the cost if, with all its values kept, a search for a better solution ends within these failures.
const TRIAL_FAILURES: u64 = 20;

pub struct Scope {
    pub selector: Selector,
    pub neighbourhoods: Vec<Neighbourhood>,
    uses: u32,
    /// Recent means over its uses.
    success: f64,
    ticks: f64,
}

/// Assumptions for the atoms, and for the variables to have their values in the solution.
pub fn keep(vars: &[VarId], mut atoms: Vec<Atom>, solution: &Incumbent, searcher: &mut Searcher) -> Vec<Atom> {
    let domains = searcher.domains();
    let values = vars.iter().map(|&var| (searcher.view(var), solution.values[var.index()]));
    let possible = values.filter(|&(view, value)| domains.contains(view, value));
    atoms.extend(possible.flat_map(|(view, value)| domains.equality_atoms(view, value)));
    atoms.retain(|&atom| !domains.holds(atom) && !domains.refutes(atom));
    searcher.open_temporary_root(atoms)
}

fn decides_cost(vars: &[VarId], searcher: &mut Searcher) -> bool {
    let (Some(best), true) = (searcher.best().cloned(), searcher.go_to_root()) else { return false };
    let mut assumptions = keep(vars, Vec::new(), &best, searcher);
    assumptions.extend(searcher.cost().map(|cost| cost.view.at_most(best.cost - 1)));
    let attempt = searcher.refute(Mode::Activity, &assumptions, TRIAL_FAILURES);
    searcher.go_to_root();
    matches!(attempt, Attempt::Refuted(_))
}

/// The open variables of an array.
struct Array {
    vars: Vec<VarId>,
    /// By variable.
    indices: Vec<usize>,
    bases: FxHashSet<Base>,
    length: usize,
}

impl Array {
    fn new(entries: &[Option<VarId>], searcher: &Searcher) -> Self {
        let mut bases = FxHashSet::default();
        let is_new = |&(_, var): &(usize, VarId)| {
            let view = searcher.view(var);
            !searcher.model().is_float(var)
                && !searcher.domains().is_fixed(view)
                && bases.insert(view.base().canonical())
        };
        let (indices, vars) =
            entries.iter().enumerate().filter_map(|(index, &var)| Some((index, var?))).filter(is_new).unzip();
        Self { vars, indices, bases, length: entries.len() }
    }
}

impl Scope {
    pub fn new(selector: Selector, kinds: impl IntoIterator<Item = Kind>) -> Self {
        let neighbourhoods = kinds.into_iter().map(Neighbourhood::new).collect();
        Self { selector, neighbourhoods, uses: 0, success: 1.0, ticks: 0.0 }
    }

    /// At the root: one for each array that decides the cost, without being computed or being the cost's terms.
    pub fn of_arrays(decisions: &[VarId], graph: &mut ConstraintGraph, searcher: &mut Searcher) -> Vec<Self> {
        let (model, base) = (searcher.model(), |&var: &VarId| searcher.view(var).base().canonical());
        let decided: FxHashSet<Base> = decisions.iter().map(base).collect();
        let defined = model.constraints.iter().filter_map(|it| it.defines.as_ref()).map(base);
        let terms = searcher.problem.cost_terms().iter().map(|term| term.base.canonical());
        let derived: FxHashSet<Base> = defined.filter(|it| !decided.contains(it)).chain(terms).collect();
        let is_candidate = |Array { bases, .. }: &Array| {
            bases.len() >= MIN_VARS && (*bases == decided || 2 * bases.intersection(&derived).count() <= bases.len())
        };
        let arrays = model.arrays().map(|entries| Array::new(&entries, searcher));
        let arrays: Vec<Array> = arrays.filter(is_candidate).take(MAX_ARRAYS).collect();
        let scope = |Array { vars, indices, bases, length }: Array| {
            (bases == decided || decides_cost(&vars, searcher)).then_some(())?;
            let selector = Selector::new(vars, searcher).with_grid(indices, length, graph, searcher);
            let is_new = |it: &Selection| bases != decided || matches!(it, Selection::Lines(_));
            let kinds = selector.selections(searcher.lp.exists()).filter(is_new).map(Kind::Variables);
            Some(Self::new(selector, kinds)).filter(|it| !it.neighbourhoods.is_empty())
        };
        arrays.into_iter().filter_map(scope).collect()
    }

    /// They give it work in proportion to its success. One that has not been tried goes first.
    pub fn odds(&self) -> f64 {
        (LEAST_ODDS + self.success) / (self.ticks + 1.0)
    }

    pub fn credit(&mut self, neighbourhood: usize, has_succeeded: bool, ticks: u64) {
        self.neighbourhoods[neighbourhood].credit(has_succeeded);
        self.success += RECENCY * (f64::from(has_succeeded) - self.success);
        self.ticks += if self.ticks > 0.0 { RECENCY } else { 1.0 } * (ticks as f64 - self.ticks);
    }

    /// A large model has few turns in which to find the sizes, so at first each turn speaks for all neighbourhoods.
    pub fn adapt(&mut self, neighbourhood: usize, is_refuted: bool) {
        self.uses += 1;
        let factor = 1.02 + 0.8 / f64::from(self.uses).powf(0.7);
        self.neighbourhoods.iter_mut().for_each(|it| it.resize(factor, is_refuted));
        self.neighbourhoods[neighbourhood].adapt(0.2, is_refuted);
    }
}
