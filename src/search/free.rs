//! Which heuristic makes the decisions, and when the search restarts.

use fastrand::Rng;

use super::Options;
use super::brancher::{Brancher, Progress, degrees};
use super::completion::Completion;
use super::phases::Phases;
use super::restarts::Restarts;
use crate::engine::{Atom, Engine, View};
use crate::model::{Model, RestartPolicy, Step, ValueChoice, VarChoice, Vars};

const FREE_RESTARTS: RestartPolicy = RestartPolicy::Luby { scale: 100 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Annotations,
    Activity,
    DomWDeg,
}

/// A mode in the free search's rotation.
struct Turn {
    mode: Mode,
    restarts: Restarts,
    /// Its work so far, divided by its share.
    spent: f64,
    share: f64,
}

pub struct Heuristics {
    annotated: Brancher,
    weighted: Brancher,
    completion: Completion,
    phases: Phases,
    rng: Rng,
    turns: Vec<Turn>,
    current: usize,
    ticks_at_start: u64,
    /// The count of failures at which the current run ends.
    pub restart_at: u64,
    has_solution: bool,
}

impl Heuristics {
    pub fn new(model: &Model, views: &[View], cost: Option<View>, options: &Options, engine: &mut Engine) -> Self {
        let steps = &model.plan.steps;
        let mut branched: Vec<_> = model.plan.branched_vars().collect();
        let is_free = options.free || branched.is_empty();
        let policy = options.restarts.or(model.plan.restarts.filter(|_| !options.free));
        let policy = policy.unwrap_or(if is_free { FREE_RESTARTS } else { RestartPolicy::Never });
        let shares = match (is_free, options.learning) {
            (false, _) => [1.0, 0.0, 0.0],
            (true, true) => [crate::tune("ANN", 0.3), 1.0, crate::tune("WDEG", 0.1)],
            (true, false) => [1.0, 0.0, 1.0],
        };
        let turns = [Mode::Annotations, Mode::Activity, Mode::DomWDeg].into_iter().zip(shares);
        let turns = turns.filter(|&(mode, share)| share > 0.0 && (mode != Mode::Annotations || !steps.is_empty()));
        let mut turns: Vec<Turn> = turns
            .map(|(mode, share)| Turn { mode, restarts: Restarts::new(policy, options.learning), spent: 0.0, share })
            .collect();

        if branched.is_empty() {
            branched = model.var_ids().filter(|var| !model.variables[var.index()].introduced).collect();
        }
        branched.retain(|&var| is_free && model.objective.is_none_or(|objective| objective.var != var));
        let by_weight =
            Step::Branch { vars: Vars::from(branched), var_choice: VarChoice::DomWDeg, value_choice: ValueChoice::Min };
        let mut phases = Phases::default();
        model.plan.hints().for_each(|(var, value)| phases.prefer(views[var.index()], value));
        let degrees = degrees(model);
        Self {
            annotated: Brancher::new(steps, views, &degrees, engine),
            weighted: Brancher::new(&[by_weight], views, &degrees, engine),
            completion: Completion::new(model, views, cost, engine),
            phases,
            rng: Rng::with_seed(options.seed),
            restart_at: turns[0].restarts.next_limit(),
            turns,
            current: 0,
            ticks_at_start: engine.ticks(),
            has_solution: false,
        }
    }

    /// Begins a run, with the mode that is furthest behind its share.
    pub fn restart(&mut self, engine: &Engine, failures: u64) {
        let turn = &mut self.turns[self.current];
        turn.spent += (engine.ticks() - self.ticks_at_start) as f64 / turn.share;
        self.ticks_at_start = engine.ticks();
        self.current = (0..self.turns.len()).min_by_key(|&index| self.turns[index].spent.to_bits()).unwrap_or(0);
        self.restart_at = failures.saturating_add(self.turns[self.current].restarts.next_limit());
    }

    /// Notes the solution in the engine; if it is the best so far, its values become the preferred ones.
    pub fn on_solution(&mut self, engine: &Engine, is_best: bool) {
        self.has_solution = true;
        if is_best {
            self.phases.adopt(self.completion.bases(), &engine.domains);
        }
    }

    pub fn choose(&mut self, engine: &mut Engine, failures: u64) -> Option<Atom> {
        let progress = Progress { failures, has_solution: self.has_solution };
        let mode = self.turns[self.current].mode;
        let chosen = match mode {
            Mode::Annotations => self.annotated.choose(engine, &mut self.rng, progress).map(|(_, atom)| atom),
            Mode::Activity => None,
            Mode::DomWDeg => self
                .weighted
                .choose(engine, &mut self.rng, progress)
                .map(|(view, atom)| self.phases.approach(view.base(), &engine.domains).unwrap_or(atom)),
        };
        chosen
            .or_else(|| engine.most_active().map(|lit| self.phases.orient(lit, &engine.domains).atom()))
            .or_else(|| {
                if mode == Mode::Annotations {
                    None
                } else {
                    Some(self.annotated.choose(engine, &mut self.rng, progress)?.1)
                }
            })
            .or_else(|| self.completion.choose(engine, &self.phases))
    }
}
