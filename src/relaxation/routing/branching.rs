//! The link to branch on: the best of the most fractional ones, by a few pivots in each branch.
//!
//! Applegate, Bixby, Chvátal and Cook, "Finding cuts in the TSP", 1995.

use super::separation::Used;
use super::{RoutingRelaxation, TOLERANCE};
use crate::engine::{Engine, Lit};
use crate::lp::Limits;

/// More candidates and more pivots give a smaller tree, and dearer nodes.
const CANDIDATES: usize = 8;
const PIVOTS: u64 = 20;

pub enum Branching {
    /// To be tried first, and the share of the gap to the best solution that it and its negation seem to close.
    On(Lit, [f64; 2]),
    /// An edge that has no literal yet.
    Undefined,
    /// The solution's arcs are all decided, or there is no solution.
    Nothing,
}

impl RoutingRelaxation {
    /// At a node that is solved.
    pub fn branch(&mut self, engine: &mut Engine) -> Branching {
        let domains = &engine.domains;
        let is_open = |&&Used { index, .. }: &&Used| {
            self.links[index].witness(domains).is_none() && !self.links[index].is_off(domains)
        };
        let is_candidate = |it: &&Used| it.value < 1.0 - TOLERANCE && !self.separator.is_interchangeable(&it.link);
        let mut candidates: Vec<Used> = self.used.iter().filter(is_open).filter(is_candidate).copied().collect();
        if candidates.is_empty() {
            let arcs = self.used.iter().flat_map(|it| it.link.arcs.map(|arc| (arc, it.value)));
            let open = arcs.filter(|&(arc, _)| !domains.is_true(arc) && !domains.is_false(arc));
            return open
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(Branching::Nothing, |(arc, _)| Branching::On(arc, [0.0; 2]));
        }
        // Among equally fractional links, a dear one tends to move the bound most.
        let least = self.used.iter().map(|it| it.link.cost).min().unwrap_or(0);
        let promise = |it: &Used| it.fractionality() * ((it.link.cost - least + 1) as f64).sqrt();
        candidates.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        let cutoff = self.cutoff(domains);
        let gap = (cutoff - self.driver.simplex.objective()).max(TOLERANCE);
        let scored = candidates.iter().take(CANDIDATES).map(|it| (self.gains(it.index, cutoff), it.index));
        let score = |[down, up]: [f64; 2]| down.max(TOLERANCE) * up.max(TOLERANCE);
        let best = scored.reduce(|best, other| if score(other.0) > score(best.0) { other } else { best });
        engine.charge(self.take_ticks() as usize);
        match best.and_then(|(gains, index)| Some((gains, self.links[index].lit?))) {
            Some(([down, up], lit)) => {
                let shares = [up.min(down), up.max(down)].map(|gain| gain / gap);
                Branching::On(if up <= down { lit } else { !lit }, shares)
            }
            None => Branching::Undefined,
        }
    }

    /// What the objective gains without the link, and with it.
    fn gains(&mut self, link: usize, cutoff: f64) -> [f64; 2] {
        let (start, objective) = (self.driver.simplex.snapshot(), self.driver.simplex.objective());
        let limits = Limits { iterations: PIVOTS, cutoff, ..Limits::NONE };
        [0.0, 1.0].map(|value| self.driver.try_bounds(&start, link, (value, value), limits).min(cutoff) - objective)
    }
}
