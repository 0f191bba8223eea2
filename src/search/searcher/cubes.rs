//! The searcher's share of a search space that is split into cubes.

use super::Searcher;
use crate::engine::Atom;
use crate::model::Cube;
use crate::search::splitting::{atom_of, split};

impl Searcher<'_> {
    /// Whether it shares its proof with other threads, or the model has cubes of its own.
    pub fn has_use_for_cubes(&self) -> bool {
        self.exchange.threads > 1 && self.imports_clauses || !self.model.plan.cubes.is_empty()
    }

    fn cubes(&self) -> &[Cube] {
        self.exchange.cubes(|| match self.model.plan.cubes.is_empty() {
            true => split(self.model, self.parameters.cubes_per_thread * self.exchange.threads, &|| {
                self.exchange.should_stop()
            }),
            false => self.model.plan.cubes.clone(),
        })
    }

    /// The first call on any thread splits the space.
    pub fn cube_count(&self) -> usize {
        self.cubes().len()
    }

    pub fn cube(&self, index: usize) -> Vec<Atom> {
        self.cubes()[index].iter().map(|&bound| atom_of(bound, &self.views)).collect()
    }

    /// An index that no thread has had before. It may be past the last cube.
    pub fn claim_cube(&mut self) -> usize {
        self.cubes_claimed += 1;
        self.exchange.claim_cube(self.thread, self.cubes_claimed - 1)
    }

    /// Tells all threads that the cube has no solution that is still wanted.
    pub fn close_cube(&self, index: usize) {
        self.exchange.close_cube(self.thread, index, self.known_gap());
    }

    /// Those that any thread has closed, apart from the first `known`.
    pub fn closed_cubes(&self, known: usize) -> Vec<usize> {
        self.exchange.closed_cubes(known)
    }

    /// From now on, attempts without assumptions go through one cube after another, and are over when none is left.
    pub fn enter_next_cube(&mut self) {
        self.entered_cube.take().into_iter().for_each(|index| self.close_cube(index));
        let index = self.claim_cube();
        self.is_idle = index >= self.cube_count();
        if !self.is_idle {
            self.tree.start_below(&self.cube(index));
            self.entered_cube = Some(index);
        }
    }
}
