//! Logic-based Benders decomposition, for models that assign and then schedule.
//!
//! The master decides the variables that the objective depends on, under the relaxation. The rest is searched with
//! those as assumptions, and each core returns as a cut, to the engine and to the relaxation.
//!
//! Hooker and Ottosson, "Logic-based Benders decomposition", 2003.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Strategy;
use crate::engine::{Atom, INFINITY, View};
use crate::model::{Comparison, Constraint, Model, Reification, Relation, VarId};
use crate::search::{Attempt, Decision, Guide, Mode, Node, Restarts, Searcher, approach, towards_zero};

pub struct Benders {
    master: Master,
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

/// Decides the master's variables, and no others.
struct Master(Vec<View>);

impl Guide for Master {
    /// The variable that failed most, towards its value in the relaxation.
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        let open = self.0.iter().filter(|&&view| !domains.is_fixed(view));
        let Some(base) = open.min_by_key(|&&view| !node.conflicts_of(view)).map(|view| view.base()) else {
            return Decision::Stop;
        };
        let relaxed = node.relaxation().and_then(|relaxation| relaxation.value(base));
        Decision::Branch(match domains.magnitude(base.into()) {
            INFINITY => towards_zero(base.into(), domains),
            _ => approach(base.into(), relaxed.map_or(i64::MIN, |value| value.round() as i64), domains),
        })
    }
}

impl Benders {
    pub fn new(restarts: Restarts, searcher: &Searcher) -> Self {
        let views = master_vars(searcher.model()).into_iter().map(|var| searcher.view(var));
        let master = Master(views.filter(|view| !searcher.domains().is_continuous(view.base())).collect());
        Self { master, assignment: None, restarts }
    }
}

impl Strategy for Benders {
    fn name(&self) -> &'static str {
        "benders"
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let limit = self.restarts.next_limit();
        if self.assignment.is_none()
            && (self.master.0.is_empty() || searcher.attempt(&mut self.master, &[], limit) == Attempt::Stopped)
        {
            let domains = searcher.domains();
            let fixing = |&view: &View| domains.equality_atoms(view, domains.min(view));
            self.assignment = Some(self.master.0.iter().flat_map(fixing).collect());
        }
        match self.assignment.as_ref().map(|assignment| searcher.attempt(&mut Mode::Activity, assignment, limit)) {
            Some(Attempt::Refuted(core)) => {
                searcher.at_root(|root| root.add_cut(&core));
                self.assignment = None;
                self.restarts.reset();
            }
            Some(Attempt::Found) => {}
            _ => searcher.restart(),
        }
    }
}
