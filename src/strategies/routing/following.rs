//! Leads the engine along given arcs, then along cheap ones, and then to the least cost that those allow.

use crate::engine::{Atom, INFINITY, Lit};
use crate::local::Network;
use crate::propagators::Arcs;
use crate::search::{Decision, Guide, Node};
use crate::structure::Place;

/// Once the arcs are decided, asks for a cost near its bound, and for less near each time that this fails. Otherwise the
/// times along the routes would take whatever values the last solution suggests.
#[derive(Default)]
pub struct Settling {
    aim: Option<Atom>,
    margin: i64,
}

impl Settling {
    pub fn choose(&mut self, node: &Node) -> Decision {
        let domains = node.domains();
        let cost = node.problem.cost.as_ref().map(|cost| cost.view);
        let cost = cost.filter(|&cost| !domains.is_continuous(cost.base()) && domains.min(cost) > -INFINITY);
        let Some(cost) = cost.filter(|_| !self.aim.is_some_and(|aim| domains.holds(aim))) else { return None.into() };
        let aim = *self.aim.insert(cost.at_most(domains.min(cost).saturating_add(self.margin)));
        self.margin = self.margin.saturating_mul(4).saturating_add(1);
        (!domains.holds(aim)).then_some(aim).into()
    }
}

pub struct Following<'a> {
    network: &'a Network,
    arcs: &'a Arcs,
    wanted: Vec<Place>,
    /// The nodes whose arcs are left to choose by cost.
    loose: Vec<usize>,
    /// How many of `wanted` and then of `loose` were found decided.
    decided: usize,
    /// The level at which they were.
    level: usize,
    settling: Settling,
}

impl<'a> Following<'a> {
    pub fn new(wanted: Vec<Place>, loose: Vec<usize>, network: &'a Network, arcs: &'a Arcs) -> Self {
        Self { network, arcs, wanted, loose, decided: 0, level: 0, settling: Settling::default() }
    }
}

impl Guide for Following<'_> {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        let is_open = |lit: &Lit| !domains.is_true(*lit) && !domains.is_false(*lit);
        let open_arc = |index: usize| match self.wanted.get(index) {
            Some(&(from, to)) => Some(self.arcs.get(from, to)).filter(is_open),
            None => {
                let from = self.loose[index - self.wanted.len()];
                self.network.nearest[from].iter().map(|&to| self.arcs.get(from, to)).find(is_open)
            }
        };
        let first = if domains.level() > self.level { self.decided } else { 0 };
        let count = self.wanted.len() + self.loose.len();
        let found = (first..count).find_map(|index| Some((index, open_arc(index)?)));
        self.decided = found.map_or(count, |(index, _)| index);
        self.level = domains.level();
        node.spend((self.decided - first) as u64);
        found.map_or_else(|| self.settling.choose(node), |(_, arc)| Decision::Branch(arc.atom()))
    }
}
