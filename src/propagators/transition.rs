//! One step of an automaton, over literals for the states before it, the symbols and the states after it: each
//! needs a transition whose other two literals are not false. A chain of steps is domain consistent for `regular`.
//!
//! All steps share the transitions, and none has a literal for one. Each literal remembers its last support (Lecoutre
//! and Hemery, "A study of residual supports in arc consistency", 2007).

use std::sync::Arc;

use crate::engine::{Atom, Context, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, lazily};

/// For the number of each literal of a step: the other two numbers of each of its transitions, the symbol first.
pub struct Transitions(Box<[Vec<[u32; 2]>]>);

impl Transitions {
    /// Each is a state, a symbol and a state, all numbered below `count`.
    pub fn new(count: usize, transitions: impl IntoIterator<Item = [u32; 3]>) -> Arc<Self> {
        let mut supports = vec![Vec::new(); count];
        for [from, symbol, to] in transitions {
            supports[from as usize].push([symbol, to]);
            supports[symbol as usize].push([from, to]);
            supports[to as usize].push([symbol, from]);
        }
        Arc::new(Self(supports.into()))
    }
}

#[derive(Clone)]
pub struct Step {
    transitions: Arc<Transitions>,
    lits: Box<[Lit]>,
    /// By literal: the index of the support that it last had.
    residues: Box<[u32]>,
}

impl Step {
    pub fn new(transitions: Arc<Transitions>, lits: Vec<Lit>) -> Self {
        Self { transitions, residues: vec![0; lits.len()].into(), lits: lits.into() }
    }
}

impl Propagator for Step {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.lits.iter().for_each(|&lit| on.on_true(!lit, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(self.lits.len() / 4);
        for (number, supports) in self.transitions.0.iter().enumerate() {
            let is_open = |pair: &[u32; 2]| pair.iter().all(|&other| !ctx.is_false(self.lits[other as usize]));
            let residue = self.residues[number] as usize;
            if ctx.is_false(self.lits[number]) || supports.get(residue).is_some_and(is_open) {
                continue;
            }
            let found = (residue..supports.len()).chain(0..residue).find(|&index| is_open(&supports[index]));
            ctx.charge(supports.len() / 4);
            match found {
                Some(index) => self.residues[number] = index as u32,
                None => ctx.infer(!self.lits[number], lazily(number))?,
            }
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, _needed: Atom, why: &mut Explainer) {
        for pair in &self.transitions.0[tag as usize] {
            let [first, second] = pair.map(|other| self.lits[other as usize]);
            if [first, second].iter().all(|&lit| why.root_lower((!lit).into()) == 0) {
                why.add(if why.is_false(first) { !first } else { !second });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let lits: Vec<Lit> =
                (0..7).map(|_| if case.rng.u8(..8) == 0 { case.lit() } else { case.new_lit() }).collect();
            let triples: Vec<[u32; 3]> =
                (0..case.rng.usize(..8)).map(|_| [0..2, 2..5, 5..7].map(|range| case.rng.u32(range))).collect();
            case.post(Step::new(Transitions::new(7, triples.clone()), lits.clone()));
            move |at| {
                let is_true = |number: &u32| at.is_true(lits[*number as usize]);
                (0..7).filter(is_true).all(|own| triples.iter().any(|it| it.contains(&own) && it.iter().all(is_true)))
            }
        });
    }
}
