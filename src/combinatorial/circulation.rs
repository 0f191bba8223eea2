//! A flow within bounds that meets the supplies, by shortest augmenting paths. Each solve starts from the flow of the
//! last, so that it pays only for what has changed.

use fixedbitset::FixedBitSet;

#[derive(Clone, Copy, Debug, Default)]
pub struct FlowArc {
    pub tail: usize,
    pub head: usize,
    pub least: i64,
    pub most: i64,
    pub flow: i64,
}

#[derive(Clone)]
pub struct Circulation {
    pub arcs: Vec<FlowArc>,
    pub work: usize,
    /// By node: what leaves it, less what enters. They add up to zero.
    supplies: Vec<i64>,
    incident: Vec<Vec<usize>>,
    /// By node: what it still has to send.
    excesses: Vec<i64>,
    /// By node that the latest search reached: the arc that led to it.
    ways_in: Vec<usize>,
}

impl Circulation {
    /// No arc is a loop.
    pub fn new(supplies: Vec<i64>, ends: impl Iterator<Item = [usize; 2]>) -> Self {
        let arcs: Vec<FlowArc> = ends.map(|[tail, head]| FlowArc { tail, head, ..FlowArc::default() }).collect();
        let (mut incident, ways_in) = (vec![Vec::new(); supplies.len()], vec![0; supplies.len()]);
        for (index, arc) in arcs.iter().enumerate() {
            [arc.tail, arc.head].into_iter().for_each(|end| incident[end].push(index));
        }
        Self { arcs, work: 0, excesses: supplies.clone(), supplies, incident, ways_in }
    }

    pub fn node_count(&self) -> usize {
        self.supplies.len()
    }

    /// The arcs over which a node can send more, each with its other end.
    pub fn residual(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        self.incident[node].iter().filter_map(move |&index| match self.arcs[index] {
            arc if arc.tail == node => (arc.flow < arc.most).then_some((index, arc.head)),
            arc => (arc.flow > arc.least).then_some((index, arc.tail)),
        })
    }

    /// Fails with a set of nodes that supply more than their arcs can carry away.
    pub fn solve(&mut self) -> Result<(), FixedBitSet> {
        self.excesses.clone_from(&self.supplies);
        for arc in &mut self.arcs {
            arc.flow = arc.flow.clamp(arc.least, arc.most);
            self.excesses[arc.tail] -= arc.flow;
            self.excesses[arc.head] += arc.flow;
        }
        self.work = self.arcs.len();
        for source in 0..self.supplies.len() {
            while self.excesses[source] > 0 {
                match self.search(source) {
                    (_, Some(sink)) => self.augment(source, sink),
                    (reached, None) => return Err(reached),
                }
            }
        }
        Ok(())
    }

    /// The nodes to which this one can send more, up to the nearest one that lacks some.
    pub fn search(&mut self, source: usize) -> (FixedBitSet, Option<usize>) {
        let (mut reached, mut ways_in) =
            (FixedBitSet::with_capacity(self.node_count()), std::mem::take(&mut self.ways_in));
        let (mut queue, mut done) = (vec![source], 0);
        reached.insert(source);
        while let Some(&node) = queue.get(done).filter(|&&node| self.excesses[node] >= 0) {
            for (arc, next) in self.residual(node).filter(|step| !reached.put(step.1)) {
                ways_in[next] = arc;
                queue.push(next);
            }
            self.work += 2 + self.incident[node].len();
            done += 1;
        }
        self.ways_in = ways_in;
        (reached, queue.get(done).copied())
    }

    fn augment(&mut self, source: usize, sink: usize) {
        let (mut path, mut node, mut amount) = (Vec::new(), sink, self.excesses[source].min(-self.excesses[sink]));
        while node != source {
            let FlowArc { tail, head, least, most, flow } = self.arcs[self.ways_in[node]];
            let (sign, room, before) = if head == node { (1, most - flow, tail) } else { (-1, flow - least, head) };
            path.push((self.ways_in[node], sign));
            (node, amount) = (before, amount.min(room));
        }
        path.into_iter().for_each(|(arc, sign)| self.arcs[arc].flow += sign * amount);
        self.excesses[source] -= amount;
        self.excesses[sink] += amount;
    }
}
