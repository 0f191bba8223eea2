//! One tree of cubes for all threads. They spread over its open leaves, and split a leaf where several meet, so a
//! hard cube is split again as the others close. No thread claims a leaf: each finds its own from its rank.

use crate::engine::SharedAtom;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CubeId(usize);

impl CubeId {
    pub const ROOT: Self = Self(0);
}

/// What a cube adds to its parent.
#[derive(Clone, Copy)]
pub enum Branch {
    /// The model's cube with this index.
    Given(usize),
    /// The atom, or its negation.
    Half(SharedAtom, bool),
}

/// The cubes from below the root down to some cube.
pub type CubePath = Vec<(CubeId, Branch)>;

/// A thread's place among those that work on the tree.
#[derive(Clone, Copy)]
pub struct Rank {
    pub index: usize,
    pub count: usize,
}

struct Cube {
    origin: Option<(CubeId, Branch)>,
    /// It is a leaf without them, unless it is closed.
    open_children: Vec<CubeId>,
    is_closed: bool,
}

pub struct ProofTree {
    cubes: Vec<Cube>,
    /// In the order of their closing.
    closed: Vec<CubeId>,
}

impl ProofTree {
    /// The model's own cubes, if it has any, cover the root.
    pub fn new(given: usize) -> Self {
        let root = Cube { origin: None, open_children: Vec::new(), is_closed: false };
        let mut this = Self { cubes: vec![root], closed: Vec::new() };
        (0..given).for_each(|index| this.add(CubeId::ROOT, Branch::Given(index)));
        this
    }

    fn add(&mut self, parent: CubeId, branch: Branch) {
        let id = CubeId(self.cubes.len());
        self.cubes.push(Cube { origin: Some((parent, branch)), open_children: Vec::new(), is_closed: false });
        self.cubes[parent.0].open_children.push(id);
    }

    /// Of two threads that split one leaf, the first counts.
    pub fn split(&mut self, id: CubeId, atom: SharedAtom) {
        if !self.cubes[id.0].is_closed && self.cubes[id.0].open_children.is_empty() {
            [true, false].into_iter().for_each(|side| self.add(id, Branch::Half(atom, side)));
        }
    }

    /// Closes the cube, and each above it that has nothing else left.
    pub fn close(&mut self, mut id: CubeId) {
        while !std::mem::replace(&mut self.cubes[id.0].is_closed, true) {
            self.closed.push(id);
            let Some((parent, _)) = self.cubes[id.0].origin else { return };
            let siblings = &mut self.cubes[parent.0].open_children;
            siblings.retain(|&other| other != id);
            if !siblings.is_empty() {
                return;
            }
            id = parent;
        }
    }

    fn path(&self, id: CubeId) -> CubePath {
        let upwards = std::iter::successors(Some(id), |it| Some(self.cubes[it.0].origin?.0));
        let mut path: CubePath = upwards.filter_map(|it| Some((it, self.cubes[it.0].origin?.1))).collect();
        path.reverse();
        path
    }

    /// Those that have closed, apart from the first `known`.
    pub fn closed(&self, known: usize) -> Vec<CubePath> {
        self.closed[known..].iter().map(|&id| self.path(id)).collect()
    }

    /// A thread's leaf, and whether another thread has it too.
    pub fn leaf(&self, mut rank: Rank) -> (CubePath, bool) {
        let mut id = CubeId::ROOT;
        while let children @ [_, ..] = &self.cubes[id.0].open_children[..] {
            let place = rank.index % children.len();
            rank = Rank { index: rank.index / children.len(), count: (rank.count - place).div_ceil(children.len()) };
            id = children[place];
        }
        (self.path(id), rank.count > 1)
    }
}
