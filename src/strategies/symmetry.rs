//! Tree search among the least of the solutions that a symmetry makes alike.
//!
//! The conditions hold only under a literal that this strategy assumes. So the model's own search, warm starts and
//! the solutions of other strategies are free of them, and yet a refutation under that literal ends the search.

use super::Strategy;
use super::targets::Targets;
use crate::engine::{Conflict, Lit, Outcome, View};
use crate::lower::Sum;
use crate::model::{Optimization, VarId};
use crate::search::{Attempt, Mode, Restarts, Root, Searcher, degrees};
use crate::structure::{Comparand, find_symmetries};

/// It looks for symmetry this many ticks sooner than its patience says, and so at once on a small model.
const HEAD_START: u64 = 200_000;
/// The patience doubles at this many variables and constraints, as a proof on a large model is far off anyway.
const LARGE_SIZE: u64 = 20_000;
/// It is this many times less where all decision variables look alike, and the search has failed so often.
const UNIFORM_HASTE: u64 = 30;
const HASTE_FAILURES: u64 = 1000;
/// What looking takes for each vertex and edge.
const TICKS_PER_EDGE: u64 = 20;
/// One swap halves the search at best, which would not make up for the work that this strategy takes from others.
const MIN_CONDITIONS: usize = 2;
/// With this many conditions, it promises all that it can.
const MANY_CONDITIONS: f64 = 10.0;
/// That falls towards this share, halfway after this much work: where no proof comes, the conditions only hide solutions.
const LASTING_HOPE: f64 = 0.15;
const HOPEFUL_TICKS: f64 = 4e7;
/// The most places in all conditions.
const MAX_PLACES: usize = 200_000;
/// Variables that span up to this many values are compared by clauses.
const MAX_CLAUSAL_SPAN: u64 = 16;

enum State {
    /// The order of the variables will begin with these.
    Waiting(Vec<VarId>),
    /// This many conditions hold if the literal does.
    Breaking(Lit, usize),
    Retired,
}

pub struct SymmetryBreaking {
    state: State,
    restarts: Restarts,
    targets: Targets,
    /// Until its first turn has looked.
    may_be_uniform: bool,
    /// The ticks of its search.
    work: u64,
}

impl SymmetryBreaking {
    /// For a search that wants one solution, or the best.
    pub fn new(leading: Vec<VarId>, restarts: Restarts) -> Self {
        let targets = Targets::new(Optimization::Bab, false);
        Self { state: State::Waiting(leading), restarts, targets, may_be_uniform: true, work: 0 }
    }
}

/// Whether all decision variables are in as many constraints as the others, and have the same domain.
fn is_uniform(searcher: &Searcher) -> bool {
    let (model, degrees) = (searcher.model(), degrees(searcher.model()));
    let look = |var: VarId| (degrees[var.index()], model.domain(var));
    searcher.decision_vars().windows(2).all(|pair| look(pair[0]) == look(pair[1]))
}

fn prepare(leading: &[VarId], searcher: &mut Searcher) -> State {
    let symmetries = find_symmetries(searcher.model(), leading);
    searcher.spend(TICKS_PER_EDGE * symmetries.size as u64);
    if symmetries.conditions.len() < MIN_CONDITIONS || !searcher.go_to_root() {
        return State::Retired;
    }
    searcher.team.name_structure(&symmetries.to_string());
    let max_places = MAX_PLACES.div_ceil(symmetries.conditions.len());
    let switch = searcher.at_root(|root| {
        let switch = root.new_literal();
        for places in &symmetries.conditions {
            places.iter().take(max_places).try_fold(switch, |tied, place| compare(place, tied, root))?;
        }
        Ok(switch)
    });
    switch.map_or(State::Retired, |switch| State::Breaking(switch, symmetries.conditions.len()))
}

/// Posts one place of a condition, and returns a literal that is true if the tie goes on.
fn compare(place: &Comparand, tied: Lit, root: &mut Root) -> Result<Lit, Conflict> {
    let still_tied = root.new_literal();
    match *place {
        Comparand::Values(var, ref pairs) => {
            let view = root.problem.view(var);
            let (firsts, seconds): (Vec<Lit>, Vec<Lit>) =
                pairs.iter().map(|&(first, second)| (root.equals(view, first), root.equals(view, second))).unzip();
            seconds.into_iter().try_for_each(|second| root.add_clause(&[!tied, !second]))?;
            root.add_clause(&[&firsts[..], &[!tied, still_tied]].concat())?;
        }
        Comparand::Variables(x, y) => {
            let (x, y) = (root.problem.view(x), root.problem.view(y));
            at_most(x, y, 0, [!tied, Lit::FALSE], root)?;
            at_most(x, y, -1, [!tied, still_tied], root)?;
        }
    }
    Ok(still_tied)
}

/// `x <= y + gap`, unless an excuse is true.
fn at_most(x: View, y: View, gap: i64, excuses: [Lit; 2], root: &mut Root) -> Outcome {
    let (min, max) = root.domains().bounds(x);
    if max.abs_diff(min) < MAX_CLAUSAL_SPAN && root.domains().magnitude(x) <= View::SAFE_MAGNITUDE {
        return (min..=max).try_for_each(|value| {
            let lits = [!x.at_least(value), y.at_least(value - gap)].map(|atom| root.literal(atom));
            root.add_clause(&[excuses, lits].concat())
        });
    }
    let condition = root.new_literal();
    root.add_clause(&[excuses[0], excuses[1], condition])?;
    Sum::new(&[(1, x), (-1, y)], gap, root.domains()).map_or(Ok(()), |sum| root.post(sum, condition))
}

impl Strategy for SymmetryBreaking {
    fn name(&self) -> &'static str {
        "symmetry"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let size = (searcher.model().variables.len() + searcher.model().constraints.len()) as u64;
        let patience = match searcher.parameters.symmetry_patience {
            patience if self.may_be_uniform && searcher.failures() >= HASTE_FAILURES => patience / UNIFORM_HASTE,
            patience => patience + patience * size / LARGE_SIZE,
        };
        !matches!(self.state, State::Retired)
            && !searcher.is_enumerating()
            && searcher.ticks() + HEAD_START >= size * patience
    }

    /// It grows with the conditions, and as solutions stop coming, while a proof is in reach.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let State::Breaking(_, count) = self.state else { return 0.0 };
        if searcher.cost().is_some() && searcher.best().is_none() {
            // Such a model nearly always has a solution, and fewer of them are no easier to find.
            return 0.0;
        }
        let reach = if searcher.cost().is_some() { 1.0 - searcher.remoteness() } else { 1.0 };
        let hope = LASTING_HOPE + (1.0 - LASTING_HOPE) / (1.0 + self.work as f64 / HOPEFUL_TICKS);
        hope * reach * searcher.stagnation() * (count as f64 / MANY_CONDITIONS).min(1.0)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        if let State::Waiting(leading) = &self.state {
            self.may_be_uniform = self.may_be_uniform && is_uniform(searcher);
            if !self.is_ready(searcher) {
                return;
            }
            self.state = prepare(leading, searcher);
        }
        let State::Breaking(switch, _) = self.state else { return };
        let start = searcher.ticks();
        match self.targets.attempt(searcher, &mut Mode::Activity, &[switch.atom()], self.restarts.next_limit()) {
            Attempt::Refuted(_) => searcher.finish(None),
            Attempt::OutOfFailures => searcher.restart(),
            _ => {}
        }
        self.work += searcher.ticks() - start;
    }
}
