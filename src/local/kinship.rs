//! Which inputs belong together: those that meet in a sum or a count, and those that stand alike in the model's arrays.
//! A swap between two of one sum tends to keep that sum.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::graph::{NodeId, Op};
use super::state::State;

/// Fewer inputs in a sum are neighbours in an array more than they are alike.
const MIN_GROUP: usize = 5;

pub struct Kinship {
    groups: Vec<Vec<NodeId>>,
    /// By input: its groups, the inputs that it shares a short sum with, and its place in the layout.
    memberships: Vec<Vec<u32>>,
    neighbours: Vec<Vec<NodeId>>,
    places: Vec<usize>,
    layout: Vec<Option<NodeId>>,
}

impl Kinship {
    /// The inputs are sorted. Those that the layout lacks come after it.
    pub fn new(inputs: &[NodeId], layout: &[Option<NodeId>], state: &State) -> Self {
        let (graph, count) = (&state.graph, inputs.last().map_or(0, |last| last.index() + 1));
        // By node: the one input that it follows from.
        let mut sources: Vec<Option<NodeId>> = vec![None; graph.nodes.len()];
        inputs.iter().for_each(|&input| sources[input.index()] = Some(input));
        let mut layout: Vec<Option<NodeId>> = layout.iter().map(|it| sources[it.as_ref()?.index()]).collect();
        let listed = FxHashSet::from_iter(layout.iter().flatten().copied());
        layout.extend(inputs.iter().filter(|it| !listed.contains(it)).copied().map(Some));
        let mut places = vec![0; count];
        layout
            .iter()
            .enumerate()
            .filter_map(|(place, it)| Some((place, (*it)?)))
            .for_each(|(place, input)| places[input.index()] = place);

        let (memberships, neighbours) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut this = Self { groups: Vec::new(), memberships, neighbours, places, layout };
        let (mut seen, mut seen_families) = (FxHashSet::default(), FxHashSet::default());
        for index in state.wiring.is_live.ones().filter(|&index| !graph.nodes[index].op.is_input()) {
            let (node, source) = (&graph.nodes[index], |node: NodeId| sources[node.index()]);
            let mut members: Vec<Option<NodeId>> = match node.op {
                Op::Count(family, _) if graph.family(family).members.len() > 1 && !seen_families.insert(family) => {
                    continue;
                }
                Op::Count(family, _) => graph.family(family).members.iter().map(|it| source(it.1)).collect(),
                Op::Element(_) => node.sum.nodes().map(source).chain([None]).collect(),
                ref op => node.sum.nodes().chain(op.operands().iter().copied()).map(source).collect(),
            };
            members.sort_unstable();
            members.dedup();
            if let [only] = *members {
                sources[index] = only;
            } else if members.len() > 1 && seen.insert(members.clone()) {
                this.add(members.into_iter().flatten().collect());
            }
        }
        this
    }

    fn add(&mut self, members: Vec<NodeId>) {
        for &member in &members {
            match members.len() {
                MIN_GROUP.. => self.memberships[member.index()].push(self.groups.len() as u32),
                _ => self.neighbours[member.index()].extend(members.iter().filter(|&&it| it != member)),
            }
        }
        self.groups.extend((members.len() >= MIN_GROUP).then_some(members));
    }

    /// Mostly from one of its groups, and from a large one rather than a small one.
    pub fn partner(&self, input: NodeId, rng: &mut Rng) -> Option<NodeId> {
        let own = &self.memberships[input.index()];
        if own.is_empty() || rng.u8(..8) == 0 {
            return rng.choice(&self.neighbours[input.index()]).copied().filter(|_| rng.bool());
        }
        let [a, b] = [(); 2].map(|_| &self.groups[own[rng.usize(..own.len())] as usize]);
        rng.choice(if a.len() > b.len() && 2 * a.len() < self.places.len() { a } else { b }).copied()
    }

    pub fn offset(&self, from: NodeId, to: NodeId) -> isize {
        self.places[to.index()] as isize - self.places[from.index()] as isize
    }

    /// The input that stands so far from this one.
    pub fn at(&self, input: NodeId, offset: isize) -> Option<NodeId> {
        *self.layout.get(self.places[input.index()].checked_add_signed(offset)?)?
    }

    /// The step to a neighbour, other than along this offset.
    pub fn stride(&self, input: NodeId, offset: isize, rng: &mut Rng) -> isize {
        let steps =
            (0..2).filter_map(|_| rng.choice(&self.neighbours[input.index()])).map(|&it| self.offset(input, it));
        steps.filter(|&step| step != offset).min_by_key(|step| step.abs()).unwrap_or(1)
    }
}
