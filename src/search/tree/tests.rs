//! A search must not go on from a level that is in conflict, nor lose a bound.

use super::*;
use crate::engine::{Context, Priority, Propagator, Signal, Subscriptions, because};

/// It notices only when its literal becomes true.
#[derive(Clone)]
struct Forbids(Lit);

impl Propagator for Forbids {
    fn priority(&self) -> Priority {
        Priority::Immediate
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        on.on_true(self.0, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if ctx.is_true(self.0) { ctx.fail(because([self.0.atom()])) } else { Ok(()) }
    }
}

/// For a tree whose assumptions fix all variables.
struct NoChoices;

impl Driver for NoChoices {
    fn choose(&mut self, _: &mut Engine, _: &Path, _: u64, _: u64) -> Option<Move> {
        None
    }

    fn tighten(&mut self, _: &mut Engine, _: u64, _: u64) -> Outcome {
        Ok(())
    }

    fn should_pause(&self, _: u64) -> bool {
        false
    }
}

#[test]
fn a_refuted_temporary_root_stays_refuted_under_other_assumptions() {
    for learning in [false, true] {
        let mut tree = Tree::new(Engine::new(), learning);
        let atom = tree.engine.domains.new_bool().atom();
        let temporary_root = tree.open_temporary_root(vec![atom, !atom]);
        for further in [vec![atom], vec![]] {
            tree.assume(&[&temporary_root[..], &further].concat());
            assert_eq!(tree.run(&mut NoChoices), Event::Refuted(temporary_root.clone()));
        }
    }
}

#[test]
fn without_learning_an_assumption_that_failed_fails_again() {
    let mut tree = Tree::new(Engine::new(), false);
    let [first, second] = [(); 2].map(|()| tree.engine.domains.new_bool());
    tree.engine.add_propagator(Forbids(first)).unwrap();
    for assumptions in [vec![first.atom(), second.atom()], vec![first.atom(), !second.atom()]] {
        tree.assume(&assumptions);
        assert_eq!(tree.run(&mut NoChoices), Event::Refuted(vec![first.atom()]));
    }
}

#[test]
fn a_cutoff_outlasts_the_temporary_root_in_which_it_came() {
    let mut tree = Tree::new(Engine::new(), true);
    let [kept, cutoff] = [(); 2].map(|()| tree.engine.domains.new_bool().atom());
    let temporary_root = tree.open_temporary_root(vec![kept]);
    tree.assume(&temporary_root);
    assert_eq!(tree.run(&mut NoChoices), Event::Leaf);
    tree.impose_cutoff(cutoff);
    assert!(tree.engine.domains.holds(kept) && tree.engine.domains.holds(cutoff));
    tree.assume(&[]);
    assert!(!tree.engine.domains.holds(kept) && tree.engine.domains.holds(cutoff));
}
