//! Cube and conquer (Heule, Kullmann, Wieringa and Biere, 2011): the threads refute different cubes of one tree, so that
//! they do not repeat each other's proof.

use super::Strategy;
use crate::engine::{Atom, SharedAtom};
use crate::exchange::{Branch, CubeId, CubePath, Rank};
use crate::search::{Attempt, Decision, Guide, Mode, Node, Root, Searcher};

/// The failures between restarts, and so in a turn.
const RUN_FAILURES: u64 = 300;
/// What a turn takes at least. In a deterministic search, it may only wait for its last message to arrive.
const TURN_TICKS: u64 = 2000;

pub struct Cubes {
    rank: Rank,
    /// How many closings it has heard of.
    heard: usize,
}

impl Cubes {
    pub fn new(rank: Rank) -> Self {
        Self { rank, heard: 0 }
    }

    /// Excludes the cubes that have closed. Returns whether solutions may be left.
    fn hear_closings(&mut self, searcher: &mut Searcher) -> bool {
        let closed = searcher.team.refuted_cubes(self.heard);
        self.heard += closed.len();
        let exclude = |root: &mut Root| {
            closed.iter().try_for_each(|path| {
                let atoms: Vec<Atom> = atoms_of(path, root).into_iter().map(|it| it.1).collect();
                root.exclude(&atoms)
            })
        };
        closed.is_empty() || searcher.at_root(exclude).is_some()
    }
}

/// The atoms of a path that do not hold yet, each with the cube that adds it.
fn atoms_of(path: &CubePath, root: &mut Root) -> Vec<(CubeId, Atom)> {
    let mut atoms = Vec::new();
    for &(id, branch) in path {
        match branch {
            Branch::Given(index) => {
                let cube = &root.problem.model.plan.cubes[index];
                atoms.extend(root.problem.atoms_of(cube).into_iter().map(|atom| (id, atom)));
            }
            Branch::Half(atom, true) => atoms.push((id, root.import(atom))),
            Branch::Half(atom, false) => atoms.push((id, !root.import(atom))),
        }
    }
    atoms.retain(|it| !root.domains().holds(it.1));
    atoms
}

/// Stops below the assumptions, with an atom to split there.
struct Splitting(Option<SharedAtom>);

impl Guide for Splitting {
    fn choose(&mut self, node: &mut Node) -> Decision {
        self.0 = node.halving();
        Decision::Stop
    }
}

impl Strategy for Cubes {
    fn name(&self) -> &'static str {
        "cubes"
    }

    /// After a gap, others would take its refutations for facts.
    fn is_ready(&self, searcher: &Searcher) -> bool {
        let has_waited = searcher.failures() >= searcher.parameters.cube_wait_failures;
        let is_due = has_waited || !searcher.model().plan.cubes.is_empty();
        is_due && searcher.known_gap().is_none() && !searcher.is_enumerating()
    }

    fn promise(&self, searcher: &Searcher) -> f64 {
        searcher.urge_to_prove()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let is_open = self.hear_closings(searcher);
        let (path, is_shared) = searcher.team.own_cube(self.rank);
        searcher.spend(TURN_TICKS);
        let Some(atoms) = searcher.at_root(|root| Ok(atoms_of(&path, root))).filter(|_| is_open) else {
            return searcher.finish(None);
        };
        let cube: Vec<Atom> = atoms.iter().map(|it| it.1).collect();
        searcher.restart_under(&cube);
        let mut splitting = Splitting(None);
        if is_shared
            && searcher.attempt(&mut splitting, &cube, RUN_FAILURES) == Attempt::Stopped
            && let Some(atom) = splitting.0
        {
            return searcher.team.split_cube(path.last().map_or(CubeId::ROOT, |it| it.0), atom);
        }
        if let Attempt::Refuted(core) = searcher.attempt(&mut Mode::Activity, &cube, RUN_FAILURES)
            && searcher.known_gap().is_none()
        {
            let needed = atoms.iter().rfind(|it| core.contains(&it.1));
            searcher.team.refute_cube(needed.map_or(CubeId::ROOT, |it| it.0));
            searcher.at_root(|root| root.exclude(&core));
        }
    }
}
