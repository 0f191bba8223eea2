//! Whether some guards can all be true.
//!
//! One engine takes them as assumptions first: it keeps its clauses from one question to the next, and names a core.
//! What it does not settle soon goes to the whole portfolio, on a model that is rebuilt for the question.

use rustc_hash::FxHashSet;

use super::ShouldStop;
use super::decision::{Decision, decide, free_search};
use super::guarded::Guarded;
use crate::engine::Atom;
use crate::exchange::{Ending, Exchange, Listener, Statistics};
use crate::lower::Failure;
use crate::model::{Assignment, Step, VarId};
use crate::portfolio::{Overflow, build};
use crate::presolve::{Keep, Presolved, Request, presolve};
use crate::search::{Attempt, LpUse, Mode, Options, Searcher};

/// The failures between restarts under assumptions.
const RUN_FAILURES: u64 = 100;
/// The runs that the engine gets for one question. They double when it answers and halve when it does not, within
/// these limits. More find more cores, and delay what only the portfolio can answer.
const RUNS: std::ops::RangeInclusive<u64> = 1..=16;
/// After each question that the engine leaves open, it sits out one more than the last time, up to this many. More
/// save runs that settle nothing, and are slower to notice that it could answer again.
const MAX_PAUSE: u32 = 8;

pub enum Answer {
    Satisfiable,
    /// These of the guards suffice.
    Conflict(Vec<usize>),
    /// More effort may settle it.
    Interrupted,
    Undecidable,
}

pub struct Oracle<'a> {
    guarded: &'a Guarded,
    /// In the presolved model, which the searcher has.
    guards: &'a [VarId],
    should_stop: ShouldStop<'a>,
    exchange: &'a Exchange<'a>,
    searcher: Result<Searcher<'a>, Failure>,
    runs: u64,
    /// The engine's failed tries in a row at the fewest runs, and the questions that it still sits out.
    misses: u32,
    pause: u32,
    /// The portfolio's last solution, where its next search starts.
    last_solution: Option<Assignment>,
    /// The most nodes that the portfolio has needed for an answer.
    pub hardest: u64,
}

struct Quiet<'a>(ShouldStop<'a>);

impl Listener for Quiet<'_> {
    fn on_solution(&self, _: Assignment, _: &str, _: &Statistics) {}

    fn should_stop(&self) -> bool {
        self.0()
    }
}

pub fn with_oracle<T>(guarded: &Guarded, should_stop: ShouldStop, consult: impl FnOnce(&mut Oracle) -> T) -> T {
    let quiet = Quiet(should_stop);
    let exchange = &Exchange::new(1, &quiet);
    let presolved =
        presolve(&guarded.model, Request { watched: &guarded.guards, should_stop, ..Request::keeping(Keep::All) });
    let searcher = presolved.as_ref().ok_or(Failure::Infeasible).and_then(|Presolved { model, .. }| {
        let options = Options { lp: LpUse::Off, ..free_search() };
        Ok(Searcher::new(model, build(model, &options, should_stop, |_| {})?.lowered, &options, exchange, 0))
    });
    consult(&mut Oracle {
        guarded,
        guards: presolved.as_ref().map_or(&[], |it| &it.watched),
        should_stop,
        exchange,
        searcher,
        runs: *RUNS.end(),
        misses: 0,
        pause: 0,
        last_solution: None,
        hardest: 0,
    })
}

impl Oracle<'_> {
    /// `chosen` has indices of guards.
    pub fn ask(&mut self, chosen: &[usize], max_nodes: u64) -> Result<Answer, Overflow> {
        if self.pause > 0 {
            self.pause -= 1;
            return self.ask_portfolio(chosen, max_nodes);
        }
        let answer = self.ask_engine(chosen);
        self.misses = if answer.is_none() && self.runs == *RUNS.start() { self.misses + 1 } else { 0 };
        self.pause = self.misses.min(MAX_PAUSE);
        let runs = if answer.is_some() { self.runs * 2 } else { self.runs / 2 };
        self.runs = runs.clamp(*RUNS.start(), *RUNS.end());
        answer.map_or_else(|| self.ask_portfolio(chosen, max_nodes), Ok)
    }

    /// `None` if it leaves the question open.
    fn ask_engine(&mut self, chosen: &[usize]) -> Option<Answer> {
        let searcher = match &mut self.searcher {
            Ok(searcher) => searcher,
            Err(failure) => return (*failure == Failure::Infeasible).then(|| Answer::Conflict(Vec::new())),
        };
        let atoms: Vec<Atom> = chosen.iter().map(|&it| searcher.view(self.guards[it]).at_least(1)).collect();
        for _ in 0..self.runs {
            match searcher.refute(Mode::Activity, &atoms, RUN_FAILURES) {
                Attempt::OutOfFailures => searcher.restart(),
                Attempt::Found => return Some(Answer::Satisfiable),
                Attempt::Refuted(core) if searcher.known_gap().is_none() => {
                    // Of guards that are the same literal, one is enough.
                    let mut core: FxHashSet<Atom> = core.into_iter().collect();
                    let named = chosen.iter().zip(&atoms).filter(|(_, atom)| core.remove(atom));
                    return Some(Answer::Conflict(named.map(|(&index, _)| index).collect()));
                }
                _ => return (self.exchange.outcome().0 == Ending::Exhausted).then(|| Answer::Conflict(Vec::new())),
            }
        }
        None
    }

    fn ask_portfolio(&mut self, chosen: &[usize], max_nodes: u64) -> Result<Answer, Overflow> {
        let mut model = self.guarded.specialised(chosen);
        if let Some(solution) = &self.last_solution {
            let own = model.var_ids().filter(|&var| !model.variables[var.index()].introduced && !model.is_float(var));
            model.plan.steps = vec![Step::WarmStart(own.map(|var| (var, solution[var])).collect())];
        }
        let (decision, nodes) = decide(&model, &free_search(), max_nodes, self.should_stop)?;
        let answer = match decision {
            Decision::Solved(solution) => {
                self.last_solution = Some(solution);
                Answer::Satisfiable
            }
            Decision::Refuted => Answer::Conflict(chosen.to_vec()),
            Decision::Interrupted => return Ok(Answer::Interrupted),
            Decision::Undecidable => Answer::Undecidable,
        };
        self.hardest = self.hardest.max(nodes);
        Ok(answer)
    }
}
