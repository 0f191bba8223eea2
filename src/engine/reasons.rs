//! Turning a recorded reason into atoms.

use super::clauses::Clauses;
use super::domains::{Domains, Position, Reason};
use super::{Atom, BaseKind, Explainer, Lit, Propagator, PropagatorId};

/// All that is needed to explain the trail.
pub struct Reasons<'a> {
    pub domains: &'a Domains,
    pub clauses: &'a mut Clauses,
    pub propagators: &'a mut [Box<dyn Propagator>],
}

impl Reasons<'_> {
    /// Appends atoms that held before the entry, and that imply its base is at least `needed`.
    pub fn explain_entry(&mut self, position: Position, needed: i64, atoms: &mut Vec<Atom>) {
        let entry = self.domains.entry(position);
        self.explain(entry.reason, entry.base.at_least(needed), position, atoms);
    }

    /// Appends atoms that all hold, and that cannot hold together.
    pub fn explain_conflict(&mut self, atoms: &mut Vec<Atom>) {
        let (wanted, reason) = self.domains.refused;
        self.explain(reason, wanted, self.domains.now(), atoms);
        atoms.push(!wanted);
    }

    #[inline]
    fn explain(&mut self, reason: Reason, needed: Atom, moment: Position, atoms: &mut Vec<Atom>) {
        let domains = self.domains;
        match (reason, needed.base.kind()) {
            (Reason::Decision, _) => {}
            (Reason::Lit(lit), _) => atoms.push(lit.atom()),
            (Reason::Pair(first, second), _) => atoms.extend([first.atom(), second.atom()]),
            (Reason::Clause(clause), _) => {
                atoms.extend(self.clauses.lits(clause)[1..].iter().map(|&lit| (!lit).atom()))
            }
            (Reason::Stored { start, len }, _) => atoms.extend_from_slice(domains.stored(start, len)),
            (Reason::Lazy { propagator, tag }, _) => {
                self.ask(propagator, tag, needed, Explainer::new(domains, moment, atoms));
            }
            (Reason::LazyOnLit { propagator, memo }, _) => {
                let why = Explainer::new(domains, moment, atoms);
                let [tag, lit] = why.recall(memo);
                self.ask(propagator, tag as u32, Lit(lit as u32).atom(), why);
            }
            (Reason::Holes, BaseKind::Side(side)) => domains.explain_holes(side, moment, needed.value, atoms),
            (Reason::Fixed, BaseKind::Lit(lit)) => atoms.extend(domains.deciding_bounds(lit)),
            (Reason::Holes | Reason::Fixed, _) => unreachable!("holes move bounds, and bounds fix equalities"),
        }
    }

    #[inline(always)]
    fn ask(&mut self, propagator: PropagatorId, tag: u32, needed: Atom, mut why: Explainer) {
        self.propagators[propagator.index()].explain(tag, needed, &mut why);
        self.charge(why.ticks());
    }

    /// Counts the work of reading reasons, with that on clauses.
    #[inline(always)]
    pub fn charge(&mut self, ticks: u64) {
        self.clauses.ticks += ticks;
    }
}
