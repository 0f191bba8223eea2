//! Local search as a strategy: it hears of the best solution, and has the engine check those that it finds.

use fastrand::Rng;

use super::Strategy;
use super::hints::complete;
use crate::local::{Rule, Search};
use crate::model::{Assignment, Method, Model, Sense, VarId};
use crate::parameters::Parameters;
use crate::search::{Attempt, Searcher};

/// Longer turns save on completing solutions in the engine, and pass them on later.
const TURN_TICKS: u64 = 100_000;
/// On a large model, a turn is this many times as long as the engine takes to complete a solution.
const COMPLETIONS_PER_TURN: u64 = 8;
/// What building the search takes for each variable and constraint, roughly.
const BUILD_TICKS: u64 = 40;
/// On a model of plain numbers, it waits until the others have worked this many times as long as building takes.
const PATIENCE: u64 = 3;
/// Each tick there jumps about in memory, and takes this many times as long as one of the engine.
const PLAIN_TICK_WEIGHT: u64 = 2;
/// Its first turn then comes soon after that wait, even while a slow root takes most of the work.
const UNTRIED_PROMISE: f64 = 0.03;

#[derive(Clone, Copy, PartialEq)]
pub enum Company {
    Alone,
    /// Among other strategies, it leaves enumeration to those. On a model with lists it starts at once.
    Others {
        has_lists: bool,
    },
}

pub struct Local {
    method: Method,
    company: Company,
    /// Built at the first turn.
    walk: Option<Walk>,
}

struct Walk {
    search: Search,
    rule: Rule,
    /// Its own, so that the other strategies go the same way until it finds something.
    rng: Rng,
    /// The best cost when this strategy last looked.
    known_cost: i64,
    /// What the engine took to complete its last solution; a guess before the first.
    completion_ticks: u64,
    /// The search's ticks when it last found the best solution.
    paid_at: u64,
    /// From 0 to 1: how many of the latest best solutions were its own.
    lead: f64,
}

fn build_ticks(model: &Model) -> u64 {
    BUILD_TICKS * (model.variables.len() + model.constraints.len()) as u64
}

impl Local {
    pub fn new(method: Method, company: Company) -> Self {
        Self { method, company, walk: None }
    }
}

impl Walk {
    fn new(method: Method, searcher: &mut Searcher) -> Self {
        let (mut search, mut rng) = (Search::new(searcher.model()), searcher.rng().clone());
        search.describe().iter().for_each(|lists| searcher.team.name_structure(&format!("for local search, {lists}")));
        search.construct(&mut rng);
        let rule = Rule::new(method, &mut search, &mut rng);
        searcher.spend(build_ticks(searcher.model()) + search.state.ticks());
        let completion_ticks = build_ticks(searcher.model()) / 8;
        let lead = f64::from(search.has_orders());
        Self { search, rule, rng, known_cost: i64::MAX, completion_ticks, paid_at: 0, lead }
    }

    fn hear_of_best(&mut self, searcher: &Searcher) {
        let (model, problem) = (searcher.model(), &searcher.problem);
        let Some((best, objective)) =
            searcher.best().filter(|best| best.cost < self.known_cost).zip(model.objective.as_ref())
        else {
            return;
        };
        let value = |var: VarId| model.as_float(var, problem.model_value(var, best.values[var.index()]));
        let cost = value(objective.var) * if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
        if self.search.best_cost().is_none_or(|own| cost <= own) {
            let is_lost = self.search.best_cost().is_none() && self.paid_at > 0;
            self.search.hear_of(cost, value);
            self.lead *= 0.8;
            if is_lost || self.rule.follows_others() {
                self.search.return_to_best(&mut self.rng);
            }
        }
    }

    /// Moves for one turn. The very first solution ends it.
    fn go(&mut self, searcher: &Searcher) {
        let end = self.search.state.ticks() + TURN_TICKS.max(COMPLETIONS_PER_TURN * self.completion_ticks);
        let is_awaited = searcher.best().is_none();
        while self.search.state.ticks() < end && !searcher.is_over() && !(is_awaited && self.search.has_news()) {
            let pause = self.search.state.ticks() + 1000;
            while self.search.state.ticks() < pause {
                self.rule.step(&mut self.search, &mut self.rng);
            }
        }
    }

    fn report(&mut self, solution: &Assignment, searcher: &mut Searcher) {
        let (model, before) = (searcher.model(), searcher.ticks());
        let vars = model.var_ids().chain(self.search.searched_vars().rev()).filter(|&var| !model.is_float(var));
        let attempt = complete(vars.map(|var| (searcher.view(var), solution[var])).collect(), searcher);
        // One costly completion, such as the first, says little of the next.
        self.completion_ticks = (searcher.ticks() - before).min(2 * self.completion_ticks.max(TURN_TICKS));
        match attempt {
            Attempt::Found => (self.paid_at, self.lead) = (self.search.state.ticks(), 0.5 + 0.5 * self.lead),
            Attempt::Over => searcher.hand_in(solution),
            _ => {
                (self.known_cost, self.lead) = (i64::MAX, 0.5 * self.lead);
                return self.search.forget_best();
            }
        }
        // The engine may have found more, or other values for floats.
        self.known_cost = searcher.best_cost().saturating_add(i64::from(model.has_floats()));
    }
}

impl Strategy for Local {
    fn name(&self) -> &'static str {
        match self.method {
            Method::Descent => "descent",
            Method::Tabu => "tabu",
            Method::Guided => "guided",
            _ => "anneal",
        }
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let wait = PATIENCE * build_ticks(searcher.model()) + searcher.parameters.local_wait_ticks;
        match self.company {
            Company::Alone => true,
            Company::Others { has_lists } => !searcher.is_enumerating() && (has_lists || searcher.ticks() > wait),
        }
    }

    /// How many of the latest solutions were its own, and how lately it found one. A part of that lasts where the run is
    /// long and the model large, as no proof will come there.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let Some(Walk { search, paid_at, lead, .. }) = &self.walk else { return UNTRIED_PROMISE };
        let Parameters { local_patience, local_memory, local_lasting, large_size, long_run_ticks, .. } =
            searcher.parameters;
        let (size, ticks) = (search.size() as f64, searcher.ticks() as f64);
        let patience = local_patience * size + local_memory * *paid_at as f64;
        let hope = (patience / (patience + (search.state.ticks() - paid_at) as f64)).powi(3);
        let is_large = size * size / (size * size + large_size * large_size);
        let lasting = if *paid_at > 0 { local_lasting * is_large * ticks / (ticks + long_run_ticks) } else { 0.0 };
        lead * hope.max(lasting)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let walk = self.walk.get_or_insert_with(|| Walk::new(self.method, searcher));
        let start = walk.search.state.ticks();
        walk.hear_of_best(searcher);
        walk.known_cost = searcher.best_cost();
        walk.go(searcher);
        if let Some(solution) = walk.search.take_news(searcher.model()) {
            walk.report(&solution, searcher);
        }
        let weight = if walk.search.has_orders() { 1 } else { PLAIN_TICK_WEIGHT };
        searcher.spend(weight * (walk.search.state.ticks() - start));
    }
}
