//! The search that annotations describe.

use fastrand::Rng;

use super::path::Path;
use super::tree::Move;
use super::values::split;
use crate::engine::{Cell, Engine, View};
use crate::lower::Lowered;
use crate::model::{Model, SetVar, Step, ValueChoice, VarChoice, VarId};
use crate::propagators::Real;

mod floats;
mod scheduling;
mod sets;

use floats::FloatSplitting;
use sets::SetBranching;

/// A warm start is given up once the search has failed this often. More repair a stale one, and delay the rest.
const WARM_START_FAILURES: u64 = 1000;

#[derive(Clone, Copy)]
struct Candidate {
    view: View,
    /// The number of constraints on the variable.
    degree: u32,
    /// For `impact`: the mean share of the search space that deciding on it removed.
    impact: f32,
}

struct Branching {
    candidates: Vec<Candidate>,
    var_choice: VarChoice,
    value_choice: ValueChoice,
    /// The candidates before this index are fixed.
    first_open: Cell,
    last_choice: Option<Choice>,
}

/// A decision whose impact is not measured yet.
struct Choice {
    candidate: usize,
    log_size: f64,
    failures: u64,
}

enum Stage {
    Branch(Branching),
    Sets(SetBranching),
    Floats(FloatSplitting),
    /// Starts and durations.
    Schedule(Vec<(View, View)>),
    WarmStart {
        hints: Vec<(View, i64)>,
        next: Cell,
    },
}

/// What a brancher may know about the search so far.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    /// The path with its postponed tasks, if tasks may be postponed.
    pub postponed: Option<&'a Path>,
    pub failures: u64,
    pub has_solution: bool,
}

pub struct Brancher {
    stages: Vec<Stage>,
}

/// The number of constraints on each variable.
pub fn degrees(model: &Model) -> Vec<u32> {
    let (mut degrees, mut last_seen) = (vec![0; model.variables.len()], vec![usize::MAX; model.variables.len()]);
    for (index, constraint) in model.constraints.iter().enumerate() {
        constraint.for_each_var(|var| {
            degrees[var.index()] += u32::from(std::mem::replace(&mut last_seen[var.index()], index) != index)
        });
    }
    degrees
}

impl Brancher {
    pub fn new(steps: &[Step], degrees: &[u32], lowered: &mut Lowered) -> Self {
        let view = |var: &VarId| lowered.views[var.index()];
        let stages = steps.iter().map(|step| match *step {
            Step::Branch { ref vars, var_choice, value_choice } => {
                let candidate = |var: &VarId| Candidate { view: view(var), degree: degrees[var.index()], impact: 1.0 };
                let domains = &mut lowered.engine.domains;
                let candidates = vars.iter().map(candidate).filter(|it| !domains.is_fixed(it.view)).collect();
                Stage::Branch(Branching {
                    candidates,
                    var_choice,
                    value_choice,
                    first_open: domains.new_cells([0]),
                    last_choice: None,
                })
            }
            Step::BranchOnSets { ref sets, var_choice, value_choice } => {
                let members = |set: &SetVar| {
                    set.entries().map(|(value, var)| (value, view(&var), degrees[var.index()])).collect()
                };
                Stage::Sets(SetBranching { sets: sets.iter().map(members).collect(), var_choice, value_choice })
            }
            Step::SplitFloats { ref vars, precision, var_choice, upper_half_first } => {
                let reals: Vec<Real> = vars.iter().filter_map(|&var| lowered.floats.reals.get(var)).collect();
                Stage::Floats(FloatSplitting { reals, precision, var_choice, upper_half_first })
            }
            Step::Schedule { ref starts, ref durations } => {
                Stage::Schedule(starts.iter().map(view).zip(durations.iter().map(view)).collect())
            }
            Step::WarmStart(ref hints) => Stage::WarmStart {
                hints: hints.iter().map(|(var, value)| lowered.floats.locate(*var, view(var), *value)).collect(),
                next: lowered.engine.domains.new_cells([0]),
            },
        });
        Self { stages: stages.collect() }
    }

    pub fn choose(&mut self, engine: &mut Engine, rng: &mut Rng, progress: Progress) -> Option<Move> {
        self.stages.iter_mut().find_map(|stage| match stage {
            Stage::Branch(branching) => {
                let view = branching.select(engine, progress.failures)?;
                Some(Move::Decide(split(view, branching.value_choice, &mut engine.domains, rng)))
            }
            Stage::Sets(sets) => sets.choose(engine, rng).map(Move::Decide),
            Stage::Floats(floats) => floats.choose(&engine.domains).map(Move::Decide),
            Stage::Schedule(tasks) => scheduling::choose(tasks, &engine.domains, progress.postponed),
            Stage::WarmStart { .. } if progress.has_solution || progress.failures > WARM_START_FAILURES => None,
            Stage::WarmStart { hints, next } => {
                let domains = &mut engine.domains;
                let is_open = |&(view, value): &(View, i64)| !domains.is_fixed(view) && domains.contains(view, value);
                let index = (domains.cell(*next) as usize..hints.len()).find(|&index| is_open(&hints[index]))?;
                domains.set_cell(*next, index as i64);
                let (view, value) = hints[index];
                if domains.is_continuous(view.base()) {
                    let bounds = [view.at_least(value), view.at_most(value)];
                    return bounds.into_iter().find(|&atom| !domains.holds(atom)).map(Move::Decide);
                }
                Some(domains.equals(view, value).atom()).filter(|&atom| !domains.refutes(atom)).map(Move::Decide)
            }
        })
    }
}

impl Branching {
    fn select(&mut self, engine: &mut Engine, failures: u64) -> Option<View> {
        let skipped = engine.domains.cell(self.first_open) as usize;
        let fixed = self.candidates[skipped..].iter().take_while(|it| engine.domains.is_fixed(it.view)).count();
        engine.domains.set_cell(self.first_open, (skipped + fixed) as i64);
        let log_size = (self.var_choice == VarChoice::Impact).then(|| self.measure_impact(engine, failures));
        if self.var_choice != VarChoice::InputOrder {
            engine.charge((self.candidates.len() - skipped - fixed) / 2);
        }

        let domains = &engine.domains;
        let mut open =
            self.candidates.iter().enumerate().skip(skipped + fixed).filter(|(_, it)| !domains.is_fixed(it.view));
        let size = |candidate: &Candidate| domains.size(candidate.view);
        let (index, chosen) = match self.var_choice {
            VarChoice::InputOrder => open.next(),
            VarChoice::FirstFail => {
                let mut best = (u64::MAX, open.clone().next());
                // No open variable has fewer than two values.
                while let Some(next) = open.next().filter(|_| best.0 > 2) {
                    best = if size(next.1) < best.0 { (size(next.1), Some(next)) } else { best };
                }
                best.1
            }
            VarChoice::AntiFirstFail => open.min_by_key(|(_, it)| !size(it)),
            VarChoice::Smallest => open.min_by_key(|(_, it)| domains.min(it.view)),
            VarChoice::Largest => open.min_by_key(|(_, it)| -domains.max(it.view)),
            VarChoice::Occurrence => open.min_by_key(|(_, it)| !it.degree),
            VarChoice::MostConstrained => open.min_by_key(|(_, it)| (size(it), !it.degree)),
            VarChoice::MaxRegret => open.min_by_key(|(_, it)| {
                let min = domains.min(it.view);
                !domains.next_value(it.view, min + 1).map_or(0, |second| second.abs_diff(min))
            }),
            // The bits of floats that are not negative order as the floats do.
            VarChoice::DomWDeg => open.min_by_key(|(_, it)| {
                (size(it) as f64 / (f64::from(it.degree.max(1)) + f64::from(engine.failures(it.view)))).to_bits()
            }),
            VarChoice::Impact => open.min_by_key(|(_, it)| (!it.impact.to_bits(), size(it))),
        }?;
        self.last_choice = log_size.map(|log_size| Choice { candidate: index, log_size, failures });
        Some(chosen.view)
    }

    /// Credits the last choice with what it removed, and returns the logarithm of the search space's size.
    fn measure_impact(&mut self, engine: &Engine, failures: u64) -> f64 {
        let log_size: f64 = self.candidates.iter().map(|it| (engine.domains.size(it.view) as f64).ln()).sum();
        if let Some(choice) = self.last_choice.take() {
            let kept = if failures > choice.failures { 0.0 } else { (log_size - choice.log_size).min(0.0).exp() };
            let impact = &mut self.candidates[choice.candidate].impact;
            *impact = 0.75 * *impact + 0.25 * (1.0 - kept as f32);
        }
        log_size
    }
}
