//! The columns: arcs, or where costs are symmetric edges, which halve the program and the search tree.

use crate::engine::{Atom, Domains, Engine, Lit, Outcome};
use crate::propagators::Arcs;
use crate::structure::{Matrix, Routing};

/// An arc, or an edge, of whose two arcs at most one is chosen.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub cost: i64,
    /// Forth and back. The second is false unless it is an edge.
    pub arcs: [Lit; 2],
    /// That it is chosen. An edge gets this literal when it is first needed.
    pub lit: Option<Lit>,
}

impl Link {
    pub fn is_edge(&self) -> bool {
        self.arcs[1] != Lit::FALSE
    }

    pub fn is_off(&self, domains: &Domains) -> bool {
        self.arcs.iter().all(|&arc| domains.is_false(arc))
    }

    /// A true literal that says it is chosen.
    pub fn witness(&self, domains: &Domains) -> Option<Lit> {
        self.lit.into_iter().chain(self.arcs).find(|&lit| domains.is_true(lit))
    }

    /// The literals that are false when it is not chosen.
    pub fn off_lits(&self) -> &[Lit] {
        if self.lit.is_some() { self.lit.as_slice() } else { &self.arcs }
    }

    /// For one that is decided.
    pub fn explain(&self, domains: &Domains, reason: &mut Vec<Atom>) {
        match self.witness(domains) {
            Some(lit) => reason.push(lit.atom()),
            None => reason.extend(self.off_lits().iter().map(|&lit| (!lit).atom())),
        }
    }

    /// The least entry of its arcs.
    pub fn least(&self, matrix: &Matrix<i64>) -> i64 {
        let forth = matrix[(self.from, self.to)];
        if self.is_edge() { forth.min(matrix[(self.to, self.from)]) } else { forth }
    }

    /// At the root.
    pub fn define_literal(&mut self, engine: &mut Engine) -> Outcome {
        let (lit, [forth, back]) = (*self.lit.insert(engine.domains.new_bool()), self.arcs);
        [&[!lit, forth, back][..], &[lit, !forth], &[lit, !back]].into_iter().try_for_each(|it| engine.add_lemma(it, 0))
    }
}

/// The routing has a depot.
pub fn links(routing: &Routing, arcs: &Arcs) -> Vec<Link> {
    let (count, is_depot) = (routing.node_count(), routing.depot_flags());
    let is_symmetric = routing.customer_arcs().into_iter().all(|arc| routing.is_symmetric_at(arc));
    // Two customers never form a cycle, but a depot and one more node may.
    let has_long_cycles = routing.is_circuit && (0..count).filter(|&node| !routing.is_optional(node)).count() > 2;
    let is_undirected = |node: usize| {
        is_symmetric && (!is_depot[node] || has_long_cycles && (0..count).all(|it| routing.is_symmetric_at((node, it))))
    };
    let is_undirected: Vec<bool> = (0..count).map(is_undirected).collect();
    let link = |(from, to): (usize, usize)| {
        let forth = Some(arcs.get(from, to)).filter(|&lit| lit != Lit::FALSE)?;
        let back = if from != to && is_undirected[from] && is_undirected[to] { arcs.get(to, from) } else { Lit::FALSE };
        let (cost, lit) = (routing.costs.cells.by_cell[(from, to)], (back == Lit::FALSE).then_some(forth));
        (from < to || lit.is_some()).then_some(Link { from, to, cost, arcs: [forth, back], lit })
    };
    routing.is_arc.places().filter_map(link).collect()
}
