//! Runs the propagators of precedences in topological order, so that a bound moves once and not once for each path.
//!
//! The nodes are bounds, and each propagator says which bounds one of its own pushes. Where that graph has cycles,
//! the order comes from its tight arcs alone (Goldberg and Radzik, "A heuristic improvement of the Bellman-Ford
//! algorithm", 1993).

use rustc_hash::FxHashSet;

use crate::engine::domains::Position;
use crate::engine::{Base, Engine, Outcome, PropagatorId};

/// Which arcs each pass follows. The first settles a graph without cycles; more would leave less to the queue.
const PASSES: [Arcs; 3] = [Arcs::All, Arcs::Tight, Arcs::Tight];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arcs {
    All,
    Tight,
}

/// A bound that rises when another does: at once if the arc is tight, and else when its slack is used up.
#[derive(Clone, Copy)]
pub struct Push {
    pub target: Base,
    pub is_tight: bool,
}

enum Visit {
    Enter(Base),
    Leave(PropagatorId),
}

impl Engine {
    /// Carries on the changes from `since` on.
    pub(super) fn propagate_precedences(&mut self, mut since: Position) -> Outcome {
        self.convergence.ordering_work = 0;
        for arcs in PASSES {
            let order = self.postorder(since, arcs);
            since = self.domains.now();
            for &propagator in order.iter().rev() {
                // It stays in the queue, where it will find nothing left to do.
                if self.agenda.is_waiting(propagator) {
                    self.notes.clear();
                    self.run(propagator)?;
                    self.propagate_clauses()?;
                }
            }
        }
        Ok(())
    }

    /// Each propagator comes after those that its inferences wake, unless they lead back to it.
    fn postorder(&mut self, since: Position, arcs: Arcs) -> Vec<PropagatorId> {
        let changed = self.domains.trail[since.index()..].iter().map(|entry| entry.base);
        let mut stack: Vec<Visit> = changed.filter(|base| !base.is_lit()).map(Visit::Enter).collect();
        let (mut entered, mut order, mut pushes, mut targets) = (FxHashSet::default(), vec![], vec![], vec![]);
        let mut visited = 0;
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::Leave(propagator) => order.push(propagator),
                Visit::Enter(source) if entered.insert(source) => {
                    for propagator in self.agenda.woken_by(source) {
                        self.propagators[propagator.index()].pushes(source, &self.domains, &mut pushes);
                        let before = targets.len();
                        visited += 1;
                        targets.extend(pushes.drain(..).filter(|it| it.is_tight || arcs == Arcs::All));
                        stack.extend((targets.len() > before).then_some(Visit::Leave(propagator)));
                    }
                    stack.extend(targets.drain(..).map(|push| Visit::Enter(push.target)));
                }
                Visit::Enter(_) => {}
            }
        }
        self.convergence.ordering_work += visited;
        self.charge(entered.len() + visited);
        order
    }
}
