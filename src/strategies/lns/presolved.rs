//! LNS on sub-models. A turn costs far more than one under assumptions, and in return the part that is set free gets
//! presolve, detectors and a relaxation of its own.

use super::selection::Selector;
use super::{FIRST_SIZE, Kind, Neighbourhood, draw};
use crate::model::VarId;
use crate::search::{Attempt, Searcher};
use crate::strategies::{Strategy, SubModels};

/// It waits until the search has done this many times the work of one of its turns, and has lately gained nothing.
const PATIENCE: u64 = 20;
const MIN_STAGNATION: f64 = 0.2;

pub struct PresolvedLns {
    sub_models: SubModels,
    selector: Selector,
    neighbourhoods: Vec<Neighbourhood>,
}

impl PresolvedLns {
    pub fn new(sub_models: SubModels, searcher: &Searcher) -> Self {
        let integers = searcher.decision_vars().into_iter().filter(|&var| !searcher.model().is_float(var));
        let selector = Selector::new(integers.collect(), searcher);
        let kinds = selector.selections(searcher.lp.exists()).map(Kind::Variables);
        let neighbourhoods =
            kinds.map(|kind| Neighbourhood { kind, size: 2.0 * FIRST_SIZE, uses: 0, success: 1.0 }).collect();
        Self { sub_models, selector, neighbourhoods }
    }
}

impl Strategy for PresolvedLns {
    fn name(&self) -> &'static str {
        "sub-models"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let turn = searcher.parameters.sub_model_ticks + SubModels::overhead(searcher.model());
        searcher.best().is_some() && searcher.ticks() / PATIENCE > turn && searcher.stagnation() > MIN_STAGNATION
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let index = draw(self.neighbourhoods.iter().map(|it| 0.02 + it.success), searcher.rng());
        let neighbourhood = &mut self.neighbourhoods[index];
        let (Some(best), Kind::Variables(selection), true) =
            (searcher.best().cloned(), neighbourhood.kind, searcher.go_to_root())
        else {
            return;
        };
        let kept = self.selector.kept(selection, neighbourhood.size, &best, searcher);
        let fixings: Vec<(VarId, i64)> = kept.into_iter().map(|var| (var, best.values[var.index()])).collect();
        let attempt = self.sub_models.solve(&fixings, searcher.parameters.sub_model_ticks, searcher);
        neighbourhood.credit(attempt == Attempt::Found);
        neighbourhood.adapt(attempt != Attempt::OutOfFailures);
    }
}
