//! The relaxation's inferences in the engine, and their explanations.
//!
//! An explanation has the bounds that have risen since the root, less the smallest of them, for as long as the
//! inference still holds (Achterberg, "Conflict analysis in mixed integer programming", 2007).

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::engine::{
    Atom, Cell, Conflict, Context, Engine, Explainer, Outcome, Priority, Propagator, PropagatorId, Subscriptions,
    lazily,
};

/// A bound at the node, and what it adds to the sum beyond the root's bound.
#[derive(Clone, Copy)]
pub struct Premise {
    pub atom: Atom,
    pub rise: f64,
}

/// An inferred atom, and by how much the sum could fall with the inference still true.
#[derive(Clone, Copy)]
pub struct Conclusion {
    pub atom: Atom,
    pub spare: f64,
}

/// A propagator that runs once, and explains until backtracking.
#[derive(Clone, Default)]
pub struct Inferences {
    /// The smallest first.
    pub premises: Vec<Premise>,
    pub conclusions: Vec<Conclusion>,
}

impl Propagator for Inferences {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, _: &mut Subscriptions) {}

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.conclusions.iter().enumerate().try_for_each(|(index, it)| ctx.infer(it.atom, lazily(index)))
    }

    fn explain(&mut self, tag: u32, _needed: Atom, why: &mut Explainer) {
        let Conclusion { atom, mut spare } = self.conclusions[tag as usize];
        for premise in self.premises.iter().filter(|premise| premise.atom.base != atom.base.mirror()) {
            spare -= premise.rise;
            if spare <= 0.0 {
                why.add(premise.atom);
            }
        }
    }
}

/// Stands for all inferences in the engine, and passes each request on to the right ones.
/// Its clones share them, so it joins an engine only after that has been copied for the threads.
#[derive(Clone, Default)]
struct Registry(Arc<Mutex<Vec<Inferences>>>);

impl Registry {
    fn made(&self) -> MutexGuard<'_, Vec<Inferences>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Propagator for Registry {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, _: &mut Subscriptions) {}

    fn propagate(&mut self, _: &mut Context) -> Outcome {
        Ok(())
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let [delegate, tag] = why.recall(tag);
        self.made()[delegate as usize].explain(tag as u32, needed, why);
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}

/// Makes inferences in the engine, and keeps their reasons for as long as they stand.
pub struct Inferrer {
    registry: Registry,
    /// How many of its inferences are still in use.
    count: Cell,
    id: PropagatorId,
    /// Bounds that it tightened, and conflicts.
    pub prunings: u64,
}

impl Inferrer {
    pub fn new(engine: &mut Engine) -> Result<Self, Conflict> {
        let registry = Registry::default();
        engine.add_propagator(registry.clone())?;
        Ok(Self { registry, count: engine.domains.new_cells([0]), id: engine.last_propagator(), prunings: 0 })
    }

    pub fn infer(&mut self, mut inferences: Inferences, engine: &mut Engine) -> Outcome {
        if inferences.conclusions.is_empty() {
            return Ok(());
        }
        self.prunings += inferences.conclusions.len() as u64;
        let index = engine.domains.cell(self.count) as usize;
        let outcome = engine.run_delegate(self.id, index, &mut inferences);
        if engine.domains.level() > 0 {
            let mut made = self.registry.made();
            made.truncate(index);
            made.push(inferences);
            engine.domains.set_cell(self.count, index as i64 + 1);
        }
        outcome
    }
}
