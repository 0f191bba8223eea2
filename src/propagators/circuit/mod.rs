//! Circuit and subcircuit, beside an alldifferent on the successors.

mod connectivity;
mod order;
mod subtours;

pub use connectivity::Connectivity;
pub use order::Order;
pub use subtours::Subtours;

use crate::engine::Lit;

/// For each pair of nodes, the literal that the second follows the first. A node that follows itself is skipped.
#[derive(Clone)]
pub struct Arcs {
    pub node_count: usize,
    pub lits: std::sync::Arc<[Lit]>,
}

impl Arcs {
    #[inline(always)]
    pub fn get(&self, from: usize, to: usize) -> Lit {
        self.lits[from * self.node_count + to]
    }

    #[inline(always)]
    pub fn is_skipped(&self, node: usize) -> Lit {
        self.get(node, node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::View;
    use crate::propagators::AllDifferentValue;
    use crate::propagators::testing::{Case, Consistency, verify};

    fn verify_with(consistency: Consistency, post: impl Fn(&mut Case, Arcs)) {
        verify(consistency, |case| {
            let node_count = case.rng.usize(2..6);
            let next: Vec<View> = (0..node_count).map(|_| case.int(0, node_count as i64 - 1)).collect();
            let lits = next.iter().flat_map(|&var| (0..node_count as i64).map(move |node| (var, node)));
            let lits = lits.map(|(var, node)| case.engine.domains.equals(var, node)).collect();
            case.post(AllDifferentValue::new(&next));
            post(case, Arcs { node_count, lits });
            move |at| {
                let next: Vec<usize> = at.values(&next).into_iter().map(|node| node as usize).collect();
                let visited: Vec<usize> = (0..node_count).filter(|&node| next[node] != node).collect();
                let tour =
                    |start| std::iter::successors(Some(next[start]), |&node| Some(next[node])).take(visited.len());
                visited.iter().all(|&start| visited.iter().all(|&node| tour(start).any(|it| it == node)))
            }
        });
    }

    #[test]
    fn subtours_agree_with_brute_force() {
        verify_with(Consistency::Checking, |case, arcs| case.post(Subtours::new(arcs)));
    }

    #[test]
    fn connectivity_agrees_with_brute_force() {
        verify_with(Consistency::Checking, |case, arcs| case.post(Connectivity::new(arcs)));
    }
}
