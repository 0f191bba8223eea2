//! Dropping the facts of a nogood that its other facts imply (Sörensson and Biere, "Minimizing learned clauses", 2009;
//! for bounds, Feydy, Schutt and Stuckey, "Semantic learning for lazy clause generation", 2013).
//!
//! Facts are judged in trail order, each against those already kept, so no two can stand in for each other.

use super::Fact;
use crate::engine::domains::{Domains, Meaning, Position, Reason};
use crate::engine::reasons::Reasons;
use crate::engine::{Atom, BaseKind, Lit, Side};

/// A deeper recursion shortens more nogoods, and takes longer for each.
const MAX_DEPTH: usize = 30;

/// What is known about a trail entry.
#[derive(Clone, Copy)]
struct Verdict {
    /// The kept facts imply its bound up to here.
    implied_up_to: i64,
    /// An attempt to derive it failed.
    failed: bool,
}

const NO_VERDICT: Verdict = Verdict { implied_up_to: i64::MIN, failed: false };

/// The strongest bound on a side among the kept facts.
#[derive(Clone, Copy)]
struct Held {
    value: i64,
    by: Atom,
}

#[derive(Clone, Default)]
pub struct Minimiser {
    /// By trail position.
    verdicts: Vec<Verdict>,
    judged: Vec<Position>,
    /// By side.
    held: Vec<Option<Held>>,
    /// By Boolean variable.
    kept_lits: Vec<bool>,
    /// By level: whether the nogood has a fact there. Other levels lead back to their decisions.
    levels: Vec<bool>,
    kept: Vec<Fact>,
    stack: Vec<Atom>,
}

impl Minimiser {
    /// Replaces `facts` by `first` and those of them that are needed beside it.
    pub fn run(&mut self, first: Fact, facts: &mut Vec<Fact>, reasons: &mut Reasons) {
        let domains = reasons.domains;
        if self.verdicts.len() < domains.trail.len() {
            self.verdicts.resize(domains.trail.len(), NO_VERDICT);
        }
        self.held.resize(2 * domains.int_count(), None);
        self.kept_lits.resize(domains.bool_count(), false);
        self.levels.clear();
        self.levels.resize(domains.level() + 1, false);

        facts.sort_unstable_by_key(|fact| (fact.position, fact.atom.base.is_lit()));
        self.keep(first, domains);
        for fact in facts.drain(..) {
            if !self.is_implied(fact, 0, reasons) {
                self.keep(fact, domains);
            }
        }
        facts.push(first);
        facts.extend(self.kept[1..].iter().filter(|fact| !self.is_subsumed(fact.atom, domains)));

        for fact in self.kept.drain(..) {
            if let BaseKind::Lit(lit) = fact.atom.base.kind() {
                self.kept_lits[lit.var().index()] = false;
            }
            stated_bounds(fact.atom, domains).for_each(|(side, _)| self.held[side.index()] = None);
        }
        self.judged.drain(..).for_each(|position| self.verdicts[position.index()] = NO_VERDICT);
    }

    fn keep(&mut self, fact: Fact, domains: &Domains) {
        self.kept.push(fact);
        self.levels[domains.entry(fact.position).level as usize] = true;
        if let BaseKind::Lit(lit) = fact.atom.base.kind() {
            self.kept_lits[lit.var().index()] = true;
        }
        for (side, value) in stated_bounds(fact.atom, domains) {
            let held = &mut self.held[side.index()];
            if held.is_none_or(|held| held.value <= value) {
                *held = Some(Held { value, by: fact.atom });
            }
        }
    }

    #[inline(always)]
    fn holds_bound(&self, side: Side, value: i64) -> bool {
        self.held[side.index()].is_some_and(|held| held.value >= value)
    }

    /// Whether a kept bound rules out the value of a literal `x != v`.
    #[inline(always)]
    fn is_excluded(&self, lit: Lit, domains: &Domains) -> bool {
        matches!(domains.meaning(lit.var()), Meaning::Equals(var, value)
            if self.holds_bound(var.side(), value + 1) || self.holds_bound(-var.side(), 1 - value))
    }

    /// Whether a fact that was kept later says more about the same variable.
    fn is_subsumed(&self, atom: Atom, domains: &Domains) -> bool {
        match atom.base.kind() {
            BaseKind::Side(side) => self.held[side.index()].is_some_and(|held| held.by != atom),
            BaseKind::Lit(lit) => self.is_excluded(lit, domains),
        }
    }

    #[inline(always)]
    fn is_atom_implied(&mut self, atom: Atom, depth: usize, reasons: &mut Reasons) -> bool {
        Fact::of(atom, reasons.domains).is_none_or(|fact| self.is_implied(fact, depth, reasons))
    }

    #[inline(always)]
    fn is_implied(&mut self, fact: Fact, depth: usize, reasons: &mut Reasons) -> bool {
        reasons.charge(2);
        let stated = match fact.atom.base.kind() {
            BaseKind::Side(side) => self.holds_bound(side, fact.atom.value),
            BaseKind::Lit(lit) => self.kept_lits[lit.var().index()] || self.is_excluded(lit, reasons.domains),
        };
        stated || self.is_derivable(fact, depth, reasons)
    }

    fn is_derivable(&mut self, fact: Fact, depth: usize, reasons: &mut Reasons) -> bool {
        let domains = reasons.domains;
        let entry = domains.entry(fact.position);
        if !self.levels[entry.level as usize] {
            return false;
        }
        if let Some(lit) = fact.derived_equality(domains) {
            return domains.deciding_bounds(lit).into_iter().all(|atom| self.is_atom_implied(atom, depth, reasons));
        }
        let verdict = self.verdicts[fact.position.index()];
        if verdict.implied_up_to >= fact.atom.value {
            return true;
        }
        if verdict.failed || depth == MAX_DEPTH {
            return false;
        }
        let implied = match entry.reason {
            Reason::Decision => false,
            Reason::Lazy { propagator, .. } if reasons.propagators[propagator.index()].is_slow_to_explain() => false,
            Reason::Lit(lit) => self.is_atom_implied(lit.atom(), depth + 1, reasons),
            Reason::Pair(first, second) => {
                [first, second].into_iter().all(|lit| self.is_atom_implied(lit.atom(), depth + 1, reasons))
            }
            Reason::Clause(clause) => (1..reasons.clauses.lits(clause).len())
                .all(|index| self.is_atom_implied((!reasons.clauses.lits(clause)[index]).atom(), depth + 1, reasons)),
            _ => {
                let start = self.stack.len();
                reasons.explain_entry(fact.position, fact.atom.value, &mut self.stack);
                let implied =
                    (start..self.stack.len()).all(|at| self.is_atom_implied(self.stack[at], depth + 1, reasons));
                self.stack.truncate(start);
                implied
            }
        };
        self.judged.push(fact.position);
        let verdict = &mut self.verdicts[fact.position.index()];
        if implied {
            verdict.implied_up_to = fact.atom.value
        } else {
            verdict.failed = true
        }
        implied
    }
}

/// The bounds that an atom states: one for a bound, two for an equality.
#[inline(always)]
fn stated_bounds(atom: Atom, domains: &Domains) -> impl Iterator<Item = (Side, i64)> + use<> {
    let bounds = match atom.base.kind() {
        BaseKind::Side(side) => [Some((side, atom.value)), None],
        BaseKind::Lit(lit) => match domains.meaning(lit.var()) {
            Meaning::Equals(var, value) if lit.is_positive() => {
                [Some((var.side(), value)), Some((-var.side(), -value))]
            }
            _ => [None, None],
        },
    };
    bounds.into_iter().flatten()
}
