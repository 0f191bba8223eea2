//! Logic-based Benders decomposition, for models that assign and then schedule.
//!
//! The master decides the variables that the objective depends on, under the relaxation. The rest is searched with
//! those as assumptions, and each core returns as a cut, to the engine and to the relaxation.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Strategy;
use crate::engine::{Atom, Lit, View};
use crate::model::{Comparison, Constraint, Model, Reification, Relation, VarId};
use crate::search::restarts::{FREE_RESTARTS, Restarts};
use crate::search::searcher::Attempt;
use crate::search::{Mode, Searcher};

pub struct Benders {
    /// The master's latest assignment, until the subproblem refutes it.
    assignment: Option<Vec<Atom>>,
    restarts: Restarts,
}

/// The variables that a constraint can compute from its others.
fn results(constraint: &Constraint) -> Vec<VarId> {
    match (&constraint.relation, constraint.reification) {
        (_, Reification::Iff(control)) => vec![control],
        (_, Reification::If(_)) => Vec::new(),
        (Relation::Linear { terms, comparison: Comparison::Equal, .. }, _) => {
            terms.iter().map(|term| term.var).collect()
        }
        (relation, _) => relation.result().into_iter().collect(),
    }
}

/// Follows the objective's definition through introduced variables, down to the modeller's own.
fn master_vars(model: &Model) -> Vec<VarId> {
    let mut definitions: FxHashMap<VarId, Vec<usize>> = FxHashMap::default();
    for (index, constraint) in model.constraints.iter().enumerate() {
        results(constraint).into_iter().for_each(|var| definitions.entry(var).or_default().push(index));
    }
    let mut queue: Vec<VarId> = model.objective.iter().map(|objective| objective.var).collect();
    let (mut seen, mut used, mut leaves) =
        (queue.iter().copied().collect::<FxHashSet<_>>(), FxHashSet::default(), Vec::new());
    while let Some(var) = queue.pop() {
        let is_derived = model.domain(var).size() > 1 && (used.is_empty() || model.variables[var.index()].introduced);
        match definitions
            .get(&var)
            .filter(|_| is_derived)
            .and_then(|indices| indices.iter().find(|&&index| used.insert(index)))
        {
            Some(&index) => {
                model.constraints[index].for_each_var(|other| queue.extend(seen.insert(other).then_some(other)))
            }
            None => leaves.push(var),
        }
    }
    leaves.sort_unstable();
    leaves
}

impl Benders {
    pub fn new(searcher: &mut Searcher) -> Self {
        let views = master_vars(searcher.model).into_iter().map(|var| searcher.view(var));
        searcher.heuristics.master =
            views.filter(|view| !searcher.tree.engine.domains.is_continuous(view.base())).collect();
        Self { assignment: None, restarts: Restarts::new(FREE_RESTARTS, searcher.tree.learning) }
    }

    fn add_cut(core: &[Atom], searcher: &mut Searcher) {
        searcher.tree.at_root(|engine| {
            let cut: Vec<Lit> = core.iter().map(|&atom| !engine.domains.literal(atom)).collect();
            searcher.lp.relaxation.iter_mut().for_each(|relaxation| relaxation.add_clause(&cut, &engine.domains));
            engine.add_lemma(&cut, 0)
        });
    }
}

impl Strategy for Benders {
    fn name(&self) -> &'static str {
        "benders"
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let limit = self.restarts.next_limit();
        if self.assignment.is_none()
            && (searcher.heuristics.master.is_empty() || searcher.attempt(Mode::Master, &[], limit) == Attempt::Found)
        {
            let domains = &searcher.tree.engine.domains;
            let fixing = |&view: &View| domains.equality_atoms(view, domains.min(view));
            self.assignment = Some(searcher.heuristics.master.iter().flat_map(fixing).collect());
        }
        match self.assignment.as_ref().map(|assignment| searcher.attempt(Mode::Activity, assignment, limit)) {
            Some(Attempt::Refuted(core)) => {
                Self::add_cut(&core, searcher);
                *self = Self { assignment: None, restarts: Restarts::new(FREE_RESTARTS, searcher.tree.learning) };
            }
            Some(Attempt::Found) => {}
            _ => searcher.tree.restart(),
        }
    }
}
