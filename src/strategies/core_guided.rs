//! Core-guided optimisation (OLL over integers) with stratification.
//!
//! The cost is a constant plus weighted terms. The heaviest terms are assumed to be at their lower bounds. A core
//! of those assumptions says that their sum is at least one more, and that sum becomes a term of its own.
//!
//! Gange, Berg, Demirović and Stuckey, "Core-guided and core-boosted search for CP", 2020.

use super::Strategy;
use crate::engine::{Atom, Base, Lit, Outcome, View, saturate};
use crate::lower::Sum;
use crate::propagators::Weighted;
use crate::search::{Attempt, Mode, Restarts, Root, Searcher};

/// How often a core is tried again on its own, which often shortens it, and with how many failures. Shorter
/// cores raise the floor further, but each try is a search.
const TRIMS: usize = 3;
const TRIM_FAILURES: u64 = 20;

pub struct CoreGuided {
    cost: Base,
    /// `cost >= terms - rhs` in every solution, if each new term takes the value of its sum.
    parts: Sum,
    /// Terms of at least this weight are assumed.
    stratum: i128,
    /// The sums of the cores since the last solution; they wait, so that those cores are disjoint.
    waiting: Vec<Weighted>,
    restarts: Restarts,
}

impl CoreGuided {
    /// `None` unless the cost is a sum.
    pub fn new(restarts: Restarts, searcher: &Searcher) -> Option<Self> {
        let cost = searcher.cost()?;
        let parts = cost.parts.clone()?;
        let stratum = parts.terms.iter().map(|term| term.weight).max()?;
        Some(Self { cost: cost.view.base(), parts, stratum, waiting: Vec::new(), restarts })
    }

    /// Raises the floor to what the terms give, and bounds each term by the room below the best cost.
    fn harden(&self, root: &mut Root) -> Outcome {
        let terms = || self.parts.terms.iter().chain(&self.waiting);
        let lowers: Vec<i128> = terms().map(|term| root.domains().lower(term.base).into()).collect();
        let floor = terms().zip(&lowers).map(|(term, lower)| term.weight * lower).sum::<i128>() - self.parts.rhs;
        root.require(self.cost.at_least(saturate(floor)))?;
        let room = i128::from(root.domains().upper(self.cost)) - floor;
        let mut bounds = terms().zip(lowers).map(|(it, lower)| it.base.at_most(saturate(lower + room / it.weight)));
        bounds.try_for_each(|bound| root.require(bound))
    }

    fn relax(&mut self, core: &[Atom], searcher: &mut Searcher) {
        if let [only] = *core {
            return searcher.impose(!only);
        }
        let in_core = |term: &Weighted| core.iter().any(|atom| atom.base == term.base.mirror());
        let weight = self.parts.terms.iter().filter(|term| in_core(term)).map(|term| term.weight).min().unwrap_or(0);
        self.parts.terms.iter_mut().filter(|term| in_core(term)).for_each(|term| term.weight -= weight);
        self.parts.terms.retain(|term| term.weight > 0);
        searcher.at_root(|root| {
            let least = core.iter().map(|&atom| (!atom).value - 1).sum::<i64>() + 1;
            let mut terms: Vec<(i64, View)> = core.iter().map(|atom| (1, atom.base.mirror().into())).collect();
            let greatest = terms.iter().map(|term| root.domains().max(term.1)).sum::<i64>();
            let sum = root.new_int(least, greatest.max(least));
            self.waiting.push(Weighted { base: sum.base(), weight });
            terms.push((-1, sum));
            Sum::new(&terms, 0, root.domains()).map_or(Ok(()), |sum| root.post(sum, Lit::TRUE))
        });
    }

    /// After a solution: more terms to assume.
    fn widen(&mut self) {
        if self.waiting.is_empty() {
            let lighter = self.parts.terms.iter().map(|term| term.weight).filter(|&weight| weight < self.stratum);
            self.stratum = lighter.max().map_or(1, |weight| weight.min(self.stratum / 2).max(1));
        }
        self.parts.terms.append(&mut self.waiting);
    }
}

impl Strategy for CoreGuided {
    fn name(&self) -> &'static str {
        "core"
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        searcher.at_root(|root| self.harden(root));
        let domains = searcher.domains();
        let assumed =
            self.parts.terms.iter().filter(|term| term.weight >= self.stratum && !domains.is_fixed(term.base.into()));
        let assumptions: Vec<Atom> = assumed.map(|term| term.base.at_most(domains.lower(term.base))).collect();
        searcher.spend(4 * self.parts.terms.len() as u64);
        match searcher.attempt(&mut Mode::Activity, &assumptions, self.restarts.next_limit()) {
            Attempt::Found => self.widen(),
            Attempt::Refuted(mut core) => {
                self.restarts.reset();
                for _ in 0..TRIMS {
                    match (core.len() > 1).then(|| searcher.attempt(&mut Mode::Activity, &core, TRIM_FAILURES)) {
                        Some(Attempt::Refuted(shorter)) if shorter.len() < core.len() => core = shorter,
                        _ => break,
                    }
                }
                self.relax(&core, searcher);
            }
            _ => searcher.restart(),
        }
    }
}
