//! A searcher's place among the threads, and its part of a search space that is split into cubes.

use super::Options;
use super::splitting::split;
use crate::engine::SharedAtom;
use crate::exchange::{CubeId, CubePath, Exchange, Gap, Overview, Post, Rank, TreeReport};
use crate::model::{Cube, Model};

pub struct Team<'a> {
    pub(super) exchange: &'a Exchange<'a>,
    pub(super) thread: usize,
    cubes_per_thread: usize,
    cubes_claimed: usize,
    /// How many the model has.
    given_cubes: usize,
}

impl<'a> Team<'a> {
    pub(super) fn new(exchange: &'a Exchange<'a>, thread: usize, model: &Model, options: &Options) -> Self {
        let cubes_per_thread = options.parameters.cubes_per_thread;
        Self { exchange, thread, cubes_per_thread, cubes_claimed: 0, given_cubes: model.plan.cubes.len() }
    }

    pub fn size(&self) -> usize {
        self.exchange.threads
    }

    pub fn thread(&self) -> usize {
        self.thread
    }

    /// On this thread's part in the tree of branch and cut.
    pub fn report(&self, report: TreeReport) {
        self.exchange.report(self.thread, report);
    }

    pub fn collect_post(&self) -> Post {
        self.exchange.collect_post(self.thread)
    }

    pub fn overview(&self) -> Overview {
        self.exchange.overview(self.thread)
    }

    /// Says whether the search is to end.
    pub fn stop_signal(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let exchange = self.exchange;
        move || exchange.should_stop()
    }

    /// Tells the listener what a strategy has found in the model, unless another thread does.
    pub fn name_structure(&self, description: &str) {
        if self.thread == 0 {
            self.exchange.name_structure(description);
        }
    }

    /// The model's own, or else those of a split that the first call on any thread makes.
    pub fn cubes(&self, model: &Model) -> &'a [Cube] {
        self.exchange.cubes(|| match model.plan.cubes.is_empty() {
            true => split(model, self.cubes_per_thread * self.size(), &|| self.exchange.should_stop()),
            false => model.plan.cubes.clone(),
        })
    }

    /// An index that no thread has had before. It may be past the last cube.
    pub fn claim_cube(&mut self) -> usize {
        self.cubes_claimed += 1;
        self.exchange.claim_cube(self.thread, self.cubes_claimed - 1)
    }

    /// Its latest claim is enumerated, unless the gap hides a solution.
    pub fn close_cube(&self, gap: Option<Gap>) {
        self.exchange.close_cube(self.thread, gap);
    }

    /// Its leaf in the tree of the proof, and whether another thread has that too.
    pub fn own_cube(&self, rank: Rank) -> (CubePath, bool) {
        self.exchange.read_proof_tree(self.given_cubes, |tree| tree.leaf(rank))
    }

    pub fn split_cube(&self, cube: CubeId, atom: SharedAtom) {
        self.exchange.split_cube(self.thread, cube, atom);
    }

    /// Tells all threads that the cube has no solution that is still wanted.
    pub fn refute_cube(&self, cube: CubeId) {
        self.exchange.refute_cube(self.thread, cube);
    }

    /// Those that any thread has refuted, apart from the first `known`.
    pub fn refuted_cubes(&self, known: usize) -> Vec<CubePath> {
        self.exchange.read_proof_tree(self.given_cubes, |tree| tree.closed(known))
    }
}
