//! One branch-and-bound tree among the threads. Each open node is with exactly one of them, and a thread with good nodes
//! gives some to one that has worse or none (Ralphs, Shinano, Berthold and Koch, "Parallel solvers for mixed integer
//! linear optimization", 2018).

use super::Gap;
use crate::engine::SharedAtom;
use crate::relaxation::SharedCut;

/// A thread that reads its post less often than others fill it misses observations and cuts.
const MAX_OBSERVATIONS: usize = 20_000;
const MAX_CUTS: usize = 200;

pub struct SharedNode {
    pub path: Vec<SharedAtom>,
    pub standing: Standing,
}

/// The least floor and the least estimate of some nodes; infinite if there are none.
#[derive(Clone, Copy)]
pub struct Standing {
    pub floor: f64,
    pub estimate: f64,
}

impl Standing {
    pub const NO_NODE: Self = Self { floor: f64::INFINITY, estimate: f64::INFINITY };

    pub fn with(self, other: Self) -> Self {
        Self { floor: self.floor.min(other.floor), estimate: self.estimate.min(other.estimate) }
    }
}

/// What rounding a variable by one unit has added to the objective.
#[derive(Clone, Copy)]
pub struct Observation {
    pub variable: SharedAtom,
    pub is_up: bool,
    pub gain: f64,
}

#[derive(Default)]
pub struct Post {
    pub nodes: Vec<SharedNode>,
    pub observations: Vec<Observation>,
    pub cuts: Vec<SharedCut>,
}

pub struct TreeReport {
    /// Of the nodes that the sender keeps.
    pub standing: Standing,
    /// Whether the root was the sender's.
    pub is_founder: bool,
    /// What the sender's search may have missed.
    pub gap: Option<Gap>,
    /// The nodes are for this thread, and the rest for all.
    pub receiver: usize,
    pub post: Post,
}

/// How the whole tree stands.
#[derive(Clone, Copy)]
pub struct Overview {
    /// Infinite once no node is left.
    pub floor: f64,
    pub gap: Option<Gap>,
    /// The thread whose best node is worst, and that node's estimate.
    pub neediest: Option<(usize, f64)>,
    pub has_nodes_in_post: bool,
}

#[derive(Default)]
pub struct SharedTree {
    /// By thread, once it has reported. Its standing takes in the nodes in its post.
    members: Vec<Option<(Standing, Post)>>,
    is_founded: bool,
    gap: Option<Gap>,
}

impl SharedTree {
    pub fn deliver(&mut self, sender: usize, TreeReport { standing, is_founder, gap, receiver, post }: TreeReport) {
        (self.is_founded, self.gap) = (self.is_founded || is_founder, self.gap.or(gap));
        self.members.resize_with(self.members.len().max(sender + 1), || None);
        let with_nodes =
            |standing: Standing, post: &Post| post.nodes.iter().fold(standing, |all, it| all.with(it.standing));
        let own = self.members[sender].take().map(|it| it.1).unwrap_or_default();
        for (_, other) in self.members.iter_mut().flatten().filter(|it| it.1.observations.len() < MAX_OBSERVATIONS) {
            other.observations.extend(&post.observations);
            other.cuts.extend(post.cuts.iter().take(MAX_CUTS - other.cuts.len()).cloned());
        }
        self.members[sender] = Some((with_nodes(standing, &own), own));
        let (standing, theirs) = self.members[receiver].as_mut().expect("nodes go to a member");
        *standing = with_nodes(*standing, &post);
        theirs.nodes.extend(post.nodes);
    }

    pub fn collect(&mut self, thread: usize) -> Post {
        self.members.get_mut(thread).and_then(Option::as_mut).map(|it| std::mem::take(&mut it.1)).unwrap_or_default()
    }

    pub fn overview(&self, thread: usize) -> Overview {
        let members = || self.members.iter().enumerate().filter_map(|(thread, it)| Some((thread, it.as_ref()?)));
        let floor = members().map(|(_, it)| it.0.floor).fold(f64::INFINITY, f64::min);
        let others = members().filter(|it| it.0 != thread).map(|(other, it)| (other, it.0.estimate));
        Overview {
            floor: if self.is_founded { floor } else { f64::NEG_INFINITY },
            gap: self.gap,
            neediest: others.max_by(|a, b| a.1.total_cmp(&b.1)),
            has_nodes_in_post: members().any(|(other, it)| other == thread && !it.1.nodes.is_empty()),
        }
    }
}
