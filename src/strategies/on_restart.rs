//! The meta-search that a model writes for itself with `experimental/on_restart.mzn` (Dekker, Garcia de la Banda,
//! Schutt, Stuckey and Tack, "Solver-independent large neighbourhood search", 2018).
//!
//! The values that a restart gives are assumptions, so what is learned in one run holds in all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Strategy;
use crate::engine::{Atom, Domains, View};
use crate::exchange::Gap;
use crate::model::{RestartRole, VarId, key_of};
use crate::search::{Attempt, Decision, Guide, Mode, Node, Restarts, Searcher};

/// Once in this many runs, a run without assumptions tries to prove the optimum. It reports no solution.
const PROOF_INTERVAL: u64 = 32;

/// With the numbers of MiniZinc's `STATUS`. A solution ends its run, so `OPT` does not occur.
#[derive(Clone, Copy)]
enum Status {
    Start = 1,
    Unknown,
    Unsat,
    Sat,
}

pub struct OnRestart {
    restarts: Restarts,
    status: Status,
    observer: Observer,
    /// Since the last solution, where nothing is left to chance.
    refuted: FxHashSet<Vec<Atom>>,
    runs: u64,
}

/// Follows the annotations, and notes the values that variables take on the way.
struct Observer {
    followed: Vec<VarId>,
    /// As values of their views.
    last_values: FxHashMap<VarId, i64>,
    /// The Booleans that end the search; it makes them true only where it has to.
    markers: Vec<View>,
    stops_at_once: bool,
}

impl Observer {
    fn note(&mut self, domains: &Domains, views: &[View]) {
        let fixed = self.followed.iter().filter_map(|&var| Some((var, domains.fixed_value(views[var.index()])?)));
        self.last_values.extend(fixed);
    }
}

impl Guide for Observer {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        self.note(domains, &node.problem.views);
        match self.markers.iter().find(|&&marker| !domains.is_fixed(marker)) {
            _ if self.stops_at_once => Decision::Stop,
            Some(marker) => Decision::Branch(marker.at_most(0)),
            None => Decision::Delegate(Mode::Annotations),
        }
    }
}

impl OnRestart {
    pub fn new(restarts: Restarts, searcher: &Searcher) -> Self {
        let (mut followed, mut markers) = (Vec::new(), Vec::new());
        for &(var, role) in &searcher.model().on_restart {
            match role {
                RestartRole::LastValue(other) => followed.push(other),
                RestartRole::Complete => markers.push(searcher.view(var)),
                _ => {}
            }
        }
        let observer = Observer { followed, last_values: FxHashMap::default(), markers, stops_at_once: false };
        Self { restarts, status: Status::Start, observer, refuted: FxHashSet::default(), runs: 0 }
    }

    /// The assumptions for the roles that `is_chosen`. A variable stays free while there is no value for it.
    fn assumptions(&self, searcher: &mut Searcher, is_chosen: impl Fn(RestartRole) -> bool) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for &(var, role) in searcher.model().on_restart.iter().filter(|(_, role)| is_chosen(*role)) {
            let in_solution = |other: VarId| searcher.record.last_solution.as_ref().map(|solution| solution[other]);
            let value = match role {
                RestartRole::Status => Some(self.status as i64),
                RestartRole::Solution(other) => in_solution(other),
                RestartRole::LastValue(other) => {
                    let noted = self.observer.last_values.get(&other);
                    noted.map(|&value| searcher.problem.model_value(other, value)).or_else(|| in_solution(other))
                }
                RestartRole::RandomInt(low, high) => Some(searcher.rng().i64(low..=high)),
                RestartRole::RandomFloat(low, high) => Some(key_of(low + searcher.rng().f64() * (high - low))),
                RestartRole::Complete => None,
            };
            atoms.extend(value.into_iter().flat_map(|value| searcher.problem.atoms_for(var, value)));
        }
        atoms
    }

    fn attempt(&mut self, searcher: &mut Searcher, assumptions: &[Atom], limit: u64, stops_at_once: bool) -> Attempt {
        self.observer.stops_at_once = stops_at_once;
        searcher.restart_under(assumptions);
        searcher.attempt(&mut self.observer, assumptions, limit)
    }

    fn on_solution(&mut self, searcher: &mut Searcher) {
        self.observer.last_values.clear();
        self.refuted.clear();
        let is_true = |var: VarId| searcher.record.last_solution.as_ref().is_some_and(|solution| solution[var] == 1);
        if searcher.model().on_restart.iter().any(|&(var, role)| role == RestartRole::Complete && is_true(var)) {
            searcher.declare_complete();
        }
    }
}

impl Strategy for OnRestart {
    fn name(&self) -> &'static str {
        "on_restart"
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (roles, limit) = (&searcher.model().on_restart, self.restarts.next_limit());
        searcher.spend(roles.len() as u64);
        let is_state = |role| matches!(role, RestartRole::Status | RestartRole::LastValue(_));
        let state = self.assumptions(searcher, is_state);
        let all = [&state[..], &self.assumptions(searcher, |role| !is_state(role))].concat();

        // A counter that the model keeps with `last_val` must move on even if the other values fail at once.
        let mut attempt = self.attempt(searcher, &state, limit, true);
        if attempt == Attempt::Stopped {
            let is_last = self.observer.markers.iter().any(|&marker| searcher.domains().min(marker) == 1);
            attempt = self.attempt(searcher, &all, limit, false);
            if is_last && !searcher.is_over() {
                return match searcher.record.last_solution {
                    Some(_) => searcher.declare_complete(),
                    None => searcher.finish(Some(Gap::LocalSearch)),
                };
            }
        }
        self.status = match attempt {
            Attempt::Found => Status::Sat,
            Attempt::Refuted(_) => Status::Unsat,
            _ => Status::Unknown,
        };
        let is_random = |(_, role): &(_, _)| matches!(role, RestartRole::RandomInt(..) | RestartRole::RandomFloat(..));
        let mut is_stuck = false;
        match self.status {
            Status::Sat => self.on_solution(searcher),
            Status::Unsat => is_stuck = !roles.iter().any(is_random) && !self.refuted.insert(all),
            _ => self.refuted.clear(),
        }
        self.runs += 1;
        if is_stuck || self.runs.is_multiple_of(PROOF_INTERVAL) {
            searcher.refute(Mode::Activity, &[], limit);
        }
        if is_stuck && !searcher.is_over() {
            searcher.finish(Some(Gap::LocalSearch));
        }
    }
}
