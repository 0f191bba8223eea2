//! The searcher's own ways to choose a decision: the annotations, activity (Moskewicz et al., "Chaff: engineering an
//! efficient SAT solver", 2001) and dom/wdeg (Boussemart et al., "Boosting systematic search by weighting
//! constraints", 2004).

use fastrand::Rng;

use super::brancher::{Brancher, Progress, degrees};
use super::completion::Completion;
use super::phases::Phases;
use super::target_phases::TargetPhases;
use super::tree::Move;
use crate::engine::{Engine, Lit, View};
use crate::lower::Lowered;
use crate::model::{Model, Step, ValueChoice, VarChoice, VarId};

/// Each mode falls back on the others when it has nothing left to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// As the model says.
    Annotations,
    /// The literal most involved in recent conflicts, as in the best solution.
    Activity,
    /// The same, but until there is a solution, as in the longest trail since the last restart.
    Targeted,
    /// The variable with the fewest values for each failure, towards the best solution.
    DomWDeg,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Annotations => "annotations",
            Self::Activity | Self::Targeted => "activity",
            Self::DomWDeg => "dom/wdeg",
        }
    }
}

pub struct Heuristics {
    annotated: Brancher,
    weighted: Brancher,
    pub completion: Completion,
    pub phases: Phases,
    target: TargetPhases,
    pub rng: Rng,
}

/// The discrete variables that the modeller searches on, or else all that the modeller declared.
pub fn decision_vars(model: &Model, views: &[View], engine: &Engine) -> Vec<VarId> {
    let objective = model.objective.as_ref().map(|objective| views[objective.var.index()].base().canonical());
    let open = |vars: &mut dyn Iterator<Item = VarId>| -> Vec<VarId> {
        let mut seen: rustc_hash::FxHashSet<_> = objective.into_iter().collect();
        let is_open = |view: View| !engine.domains.is_fixed(view) && !engine.domains.is_continuous(view.base());
        vars.filter(|var| is_open(views[var.index()]) && seen.insert(views[var.index()].base().canonical())).collect()
    };
    let declared = || open(&mut model.var_ids().filter(|var| !model.variables[var.index()].introduced));
    Some(open(&mut model.plan.branched_vars())).filter(|vars| !vars.is_empty()).unwrap_or_else(declared)
}

impl Heuristics {
    pub fn new(model: &Model, lowered: &mut Lowered, seed: u64) -> Self {
        let vars = decision_vars(model, &lowered.views, &lowered.engine).into();
        let by_weight = Step::Branch { vars, var_choice: VarChoice::DomWDeg, value_choice: ValueChoice::Min };
        let mut phases = Phases::default();
        let hints =
            model.plan.hints().map(|(var, value)| lowered.floats.locate(var, lowered.views[var.index()], value));
        hints.filter(|it| !lowered.engine.domains.is_continuous(it.0.base())).for_each(|it| phases.prefer(it.0, it.1));
        let degrees = degrees(model);
        Self {
            annotated: Brancher::new(&model.plan.steps, &degrees, lowered),
            weighted: Brancher::new(&[by_weight], &degrees, lowered),
            completion: Completion::new(
                model,
                &lowered.views,
                &lowered.placement_order,
                lowered.cost.as_ref().map(|cost| cost.view),
                &mut lowered.engine,
            ),
            phases,
            target: TargetPhases::default(),
            rng: Rng::with_seed(seed),
        }
    }

    pub fn choose(&mut self, mode: Mode, engine: &mut Engine, progress: Progress) -> Option<Move> {
        let chosen = match mode {
            Mode::Annotations => self.annotated.choose(engine, &mut self.rng, progress),
            Mode::Activity | Mode::Targeted => None,
            Mode::DomWDeg => self.weighted.choose(engine, &mut self.rng, progress).map(|chosen| match chosen {
                Move::Decide(atom) if atom.base.is_lit() => chosen,
                Move::Decide(atom) => {
                    Move::Decide(self.phases.approach(atom.base.mirror(), &engine.domains).unwrap_or(atom))
                }
                _ => chosen,
            }),
        };
        // Finding no active literal would empty their heap.
        if chosen.is_none() && mode == Mode::Annotations && self.completion.first_open(engine).is_none() {
            return None;
        }
        chosen
            .or_else(|| self.most_active(mode, engine, progress).map(|lit| Move::Decide(lit.atom())))
            .or_else(|| {
                if mode == Mode::Annotations { None } else { self.annotated.choose(engine, &mut self.rng, progress) }
            })
            .or_else(|| self.completion.choose(engine, &self.phases).map(Move::Decide))
    }

    fn most_active(&mut self, mode: Mode, engine: &mut Engine, progress: Progress) -> Option<Lit> {
        let mut lit = engine.most_active()?;
        if mode == Mode::Targeted && !progress.has_solution {
            self.target.observe(&engine.domains, progress.failures);
            lit = self.target.orient(lit);
        }
        Some(self.phases.orient(lit, &engine.domains))
    }
}
