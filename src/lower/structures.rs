//! The way from each structure that was detected to what it adds to the engine.

use std::sync::Arc;

use super::{Lowerer, Posted, Routes};
use crate::engine::{Lit, View};
use crate::model::VarId;
use crate::propagators::{Flow, GaussJordan, Hungarian, Throttled, WeightedGraph};
use crate::structure::{FlowNetwork, ParitySystem, Structure};

/// The structures that have literals in the engine.
#[derive(Clone, Default)]
pub struct Embedded {
    pub routes: Option<Routes>,
    pub assignments: Vec<Hungarian>,
    pub networks: Vec<Arc<WeightedGraph>>,
}

impl Lowerer<'_> {
    /// All constraints have been posted.
    pub(super) fn structure(&mut self, structure: &Structure) -> Posted {
        match structure {
            // The relaxation has the same rows, and their costs too.
            Structure::Flow(_) if self.linearization.is_some() => Ok(()),
            Structure::Flow(FlowNetwork { supplies, arcs }) => {
                let arcs: Vec<_> = arcs.iter().map(|&(ends, flow)| (ends, self.view(flow))).collect();
                self.add(Throttled::new(Flow::new(supplies.clone(), &arcs)))
            }
            Structure::Forest(forest) => self.forest(forest),
            // These only guide bounds and strategies.
            Structure::Covering(_) | Structure::Grouping(_) | Structure::QuadraticAssignment(_) => Ok(()),
            Structure::Network(network) => self.network(network),
            Structure::Parity(system) => self.parity_system(system),
            Structure::Pool(pool) => {
                self.note_pool(pool);
                Ok(())
            }
            Structure::Unary(resource) => self.redundant_disjunctive(&resource.0),
            Structure::Permutations(found) => self.permutations(found),
        }
    }

    /// The literal that a root with two values takes the greater.
    pub(super) fn is_greater(&mut self, root: VarId) -> Lit {
        let (view, (_, max)) = (self.view(root), self.aliases.bounds(root).expect("no domain is empty"));
        self.literal(view.at_least(max))
    }

    /// Values that meet the equations, if any do.
    pub fn solve_parity(&mut self, system: &ParitySystem) -> Vec<(View, i64)> {
        let lits: Vec<Lit> = system.vars.iter().map(|&root| self.is_greater(root)).collect();
        let domains = &mut self.engine.domains;
        GaussJordan::new(&lits, &system.equations, domains)
            .solve(domains)
            .map(|(lit, value)| (lit.into(), value.into()))
            .collect()
    }

    fn parity_system(&mut self, system: &ParitySystem) -> Posted {
        let lits: Vec<Lit> = system.vars.iter().map(|&root| self.is_greater(root)).collect();
        let elimination = GaussJordan::new(&lits, &system.equations, &mut self.engine.domains);
        self.add(Throttled::new(elimination))
    }
}
