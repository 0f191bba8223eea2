//! LNS on sub-models. A turn costs far more than one under assumptions, and in return the part that is set free gets
//! presolve, detectors and a relaxation of its own.
//!
//! A mostly linear model also gets RENS (Berthold, "RENS: the optimal rounding", 2014), widened by the variables with
//! the least reduced costs, and local branching (Fischetti and Lodi, "Local branching", 2003). RINS is the selection by
//! the relaxation.

use super::graph::ConstraintGraph;
use super::selection::{Selection, Selector, by_reduced_cost};
use super::{FIRST_SIZE, Neighbourhood, draw};
use crate::model::{Comparison, Relation, Term, VarId};
use crate::relaxation::RootStage;
use crate::search::{Attempt, Searcher};
use crate::strategies::{Restriction, Strategy, SubModels};

/// It waits until the search has done this many times the work of one of its turns, and has lately gained nothing.
const PATIENCE: u64 = 20;
const MIN_STAGNATION: f64 = 0.2;
/// On a mostly linear model, it waits only for this many, and for the relaxation's first solution.
const LINEAR_PATIENCE: u64 = 2;
/// At first, the relaxation's choice frees this many variables for each that is fractional, and so many more.
const FREE_PER_FRACTIONAL: f64 = 6.0;
const EXTRA_FREE: f64 = 600.0;
/// In local branching, a size of 1 lets so many Booleans change.
const MAX_DISTANCE: f64 = 50.0;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    AroundBest(Selection),
    Rens,
    LocalBranching,
}

pub struct PresolvedLns {
    sub_models: SubModels,
    selector: Selector,
    graph: ConstraintGraph,
    neighbourhoods: Vec<Neighbourhood<Part>>,
    overhead: u64,
    /// From 0 to 1: how well its latest turns went.
    success: f64,
}

impl PresolvedLns {
    pub fn new(sub_models: SubModels, searcher: &Searcher) -> Self {
        let integers = searcher.decision_vars().into_iter().filter(|&var| !searcher.model().is_float(var));
        let (selector, is_linear) = (Selector::new(integers.collect(), searcher), is_linear(searcher));
        let linear = [Part::Rens, Part::LocalBranching].into_iter().filter(|_| is_linear);
        let neighbourhood = |kind: Part| {
            let is_likely = !is_linear || matches!(kind, Part::Rens | Part::AroundBest(Selection::Relaxation));
            Neighbourhood { kind, size: 2.0 * FIRST_SIZE, uses: 0, success: if is_likely { 1.0 } else { 0.15 } }
        };
        let selections = selector.selections(searcher.lp.exists()).chain([Selection::Crossover]);
        let neighbourhoods = selections.map(Part::AroundBest).chain(linear).map(neighbourhood).collect();
        let (overhead, success) = (SubModels::overhead(searcher.model()), f64::from(is_linear));
        Self { sub_models, selector, graph: ConstraintGraph::default(), neighbourhoods, overhead, success }
    }

    /// A sub-model has the whole linear program of the continuous variables again.
    fn turn_ticks(&self, searcher: &Searcher) -> u64 {
        searcher.parameters.sub_model_ticks + self.overhead + 3 * searcher.lp.continuous_ticks()
    }

    /// Each variable whose value at the root is whole, with that value, from the least reduced cost on.
    fn whole_values(&self, searcher: &mut Searcher) -> Vec<(VarId, i64)> {
        let mut vars = self.selector.vars().to_vec();
        by_reduced_cost(&mut vars, |var| var, searcher);
        let whole = |var: VarId| {
            let value = searcher.lp.root_value(searcher.view(var)).filter(|it| (it - it.round()).abs() < 1e-6)?;
            Some((var, value.round() as i64))
        };
        vars.into_iter().filter_map(whole).collect()
    }

    fn restriction(&mut self, index: usize, searcher: &mut Searcher) -> Option<Restriction> {
        let (count, Neighbourhood { kind, uses, .. }) = (self.selector.vars().len(), self.neighbourhoods[index]);
        if uses == 0 && is_linear(searcher) && kind != Part::LocalBranching {
            let wanted = FREE_PER_FRACTIONAL * (count - self.whole_values(searcher).len()) as f64 + EXTRA_FREE;
            self.neighbourhoods[index].size = (wanted / count as f64).min(0.4);
        }
        let (size, best) = (self.neighbourhoods[index].size, searcher.best().cloned());
        Some(match kind {
            Part::Rens => {
                let mut fixings = self.whole_values(searcher);
                fixings.drain(..fixings.len().saturating_sub(((1.0 - size) * count as f64) as usize));
                Restriction { fixings, relation: None }
            }
            Part::AroundBest(selection) => {
                let (best, mut fixings) = (best?, Vec::new());
                let kept = self.selector.kept(selection, size, &best, &mut self.graph, searcher);
                fixings.extend(kept.into_iter().map(|var| (var, best.values[var.index()])));
                Restriction { fixings, relation: None }
            }
            Part::LocalBranching => {
                let (best, model) = (best?, searcher.model());
                let booleans = self.selector.vars().iter().filter(|&&var| model.domain(var).bounds() == Some((0, 1)));
                let terms: Box<[Term]> =
                    booleans.map(|&var| Term { coefficient: 1 - 2 * best.values[var.index()], var }).collect();
                let rhs =
                    2 + (size * MAX_DISTANCE) as i64 - terms.iter().filter(|it| it.coefficient < 0).count() as i64;
                Restriction {
                    fixings: Vec::new(),
                    relation: Some(Relation::Linear { terms, comparison: Comparison::AtMost, rhs }),
                }
            }
        })
    }
}

fn is_linear(searcher: &Searcher) -> bool {
    searcher.lp.is_mostly_linear() && searcher.lp.exists()
}

impl Strategy for PresolvedLns {
    fn name(&self) -> &'static str {
        "sub-models"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let turns = searcher.ticks() / self.turn_ticks(searcher);
        match searcher.lp.relaxation().filter(|it| is_linear(searcher) && it.root_stage() == RootStage::AllRows) {
            _ if self.selector.vars().is_empty() => false,
            Some(_) => turns >= LINEAR_PATIENCE && searcher.ticks() >= searcher.parameters.sub_model_wait_ticks,
            None => searcher.best().is_some() && turns >= PATIENCE && searcher.stagnation() > MIN_STAGNATION,
        }
    }

    fn promise(&self, _: &Searcher) -> f64 {
        self.success
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let has_best = searcher.best().is_some();
        let is_ready = |part: Part| match part {
            Part::AroundBest(Selection::Crossover) => !searcher.record.pool.members().is_empty(),
            Part::AroundBest(_) | Part::LocalBranching => has_best,
            Part::Rens => true,
        };
        let odds: Vec<f64> = self.neighbourhoods.iter().map(|it| f64::from(is_ready(it.kind)) * it.odds()).collect();
        let index = draw(odds.into_iter(), searcher.rng());
        let Some(restriction) = searcher.go_to_root().then(|| self.restriction(index, searcher)).flatten() else {
            return;
        };
        // Until there is a solution, a part without one only says that it was too small.
        let ticks = self.turn_ticks(searcher) * if has_best { 1 } else { 2 + self.neighbourhoods[index].uses as u64 };
        let attempt = self.sub_models.solve(restriction, ticks, searcher);
        self.neighbourhoods[index].credit(attempt == Attempt::Found);
        self.neighbourhoods[index].adapt(0.5, attempt != Attempt::OutOfFailures);
        self.success += 0.4 * (f64::from(attempt == Attempt::Found && is_linear(searcher)) - self.success);
    }
}
