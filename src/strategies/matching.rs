//! Tree search that follows the cheapest matching of each assignment, mended at each node. Without other constraints,
//! its first dive ends in the optimum.

use crate::engine::Lit;
use crate::propagators::{Hungarian, Matching};
use crate::search::{Decision, Guide, Node};

struct Assignment {
    hungarian: Hungarian,
    /// The matchings on the way from the root, each with its level.
    matchings: Vec<(usize, Matching)>,
}

impl Assignment {
    /// The open cell of the cheapest matching that was most involved in conflicts.
    fn open_cell(&mut self, node: &Node) -> Option<Lit> {
        let domains = node.domains();
        while self.matchings.pop_if(|(level, _)| *level > domains.level()).is_some() {}
        let mut latest = &self.matchings.last()?.1;
        if !latest.is_intact(domains) {
            if domains.level() == 0 {
                self.hungarian.forget_impossible(domains);
            }
            let mut matching = latest.clone();
            self.hungarian.mend(&mut matching, domains).ok()?;
            self.matchings.pop_if(|(level, _)| *level == domains.level());
            self.matchings.push((domains.level(), matching));
            latest = &self.matchings.last()?.1;
        }
        self.hungarian.steps += 4 * latest.chosen.len();
        let open = latest.chosen.iter().copied().filter(|&lit| !domains.is_true(lit));
        open.max_by(|a, b| node.activity(a.atom()).total_cmp(&node.activity(b.atom())))
    }
}

pub struct CheapestMatching(Vec<Assignment>);

impl CheapestMatching {
    /// `None` without an assignment.
    pub fn new(assignments: Vec<Hungarian>) -> Option<Self> {
        let start = |it: Hungarian| Assignment { matchings: vec![(0, it.start())], hungarian: it };
        Some(Self(assignments.into_iter().map(start).collect())).filter(|this| !this.0.is_empty())
    }
}

impl Guide for CheapestMatching {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let cell = self.0.iter_mut().find_map(|assignment| assignment.open_cell(node));
        node.spend(self.0.iter_mut().map(|it| std::mem::take(&mut it.hungarian.steps) as u64).sum::<u64>() / 4);
        cell.map(Lit::atom).into()
    }
}
