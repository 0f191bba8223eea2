//! What a thread's strategies are built from.

use crate::bounds::Bounds;
use crate::exchange::Rank;
use crate::lower::Embedded;
use crate::model::{Model, Optimization, RestartPolicy};
use crate::search::{Guide, Mode, Options, Restarts, Searcher};
use crate::strategies::{Restarting, SubModels};

pub struct Setup<'a, 's> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub embedded: Embedded,
    pub bounds: Bounds,
    pub has_lists: bool,
    /// Among the threads that run the portfolio.
    pub is_first: bool,
    /// Its place among the threads that refute cubes, if it is one.
    pub prover: Option<Rank>,
    pub sub_models: SubModels,
    pub searcher: &'a mut Searcher<'s>,
}

impl Setup<'_, '_> {
    /// The way to optimise that a flag or an annotation asks for.
    pub fn optimization(&self) -> Option<Optimization> {
        self.options.optimization.or(self.model.plan.optimization)
    }

    pub fn restarts(&self, policy: RestartPolicy) -> Restarts {
        Restarts::new(policy, self.options.learning)
    }

    /// The tree search that keeps to the model's annotations.
    pub fn exact_tree(&mut self) -> Restarting<Mode> {
        self.searcher.let_idle_learning_rest();
        let policy = self.options.restarts.or(self.model.plan.restarts).unwrap_or(RestartPolicy::Never);
        self.restarting(Mode::Annotations.name(), Mode::Annotations, policy, true)
    }

    /// A tree search that restarts by `default`, unless the user or the model says otherwise.
    pub fn free_tree<G: Guide>(&self, name: &'static str, guide: G, default: RestartPolicy) -> Restarting<G> {
        let annotated = self.model.plan.restarts.filter(|_| !self.options.free);
        match self.options.restarts.or(annotated) {
            Some(policy) => self.restarting(name, guide, policy, false),
            None => self.restarting(name, guide, default, false).cutting_slow_runs(),
        }
    }

    fn restarting<G: Guide>(
        &self,
        name: &'static str,
        guide: G,
        policy: RestartPolicy,
        is_exact: bool,
    ) -> Restarting<G> {
        let optimization = self.optimization().unwrap_or(Optimization::Bab);
        Restarting::new(name, guide, self.restarts(policy), optimization, is_exact)
    }
}
