//! Conflict analysis: from a conflict to a nogood with one atom at the conflict's level, the first unique implication
//! point (Zhang et al., "Efficient conflict driven learning in a Boolean satisfiability solver", 2001).
//!
//! The analysis works on trail entries rather than on literals. For a change of bound it tracks the weakest bound
//! that is needed, so that lazy reasons can be more general, and only the final nogood needs literals.

mod minimise;
mod origins;

use super::activity::Activity;
use super::domains::{Domains, Meaning, Position, Reason};
use super::reasons::Reasons;
use super::reduction::Reduction;
use super::{Atom, BaseKind, Lit};
use minimise::Minimiser;
pub use origins::levels_behind;

/// An atom that holds, and where it became true. A literal that states a bound is written as that bound.
#[derive(Clone, Copy, Debug)]
pub struct Fact {
    pub atom: Atom,
    pub position: Position,
}

impl Fact {
    /// `None` for what holds at the root, or by the temporary root.
    #[inline(always)]
    fn of(atom: Atom, domains: &Domains) -> Option<Self> {
        let position = domains.position_of(atom);
        (position >= domains.first_in_question).then(|| match atom.base.kind() {
            BaseKind::Lit(lit) => Self { atom: domains.as_bound(lit), position },
            BaseKind::Side(_) => Self { atom, position },
        })
    }

    /// The literal, if the fact is an equality or disequality that follows from a change of bound.
    #[inline(always)]
    fn derived_equality(self, domains: &Domains) -> Option<Lit> {
        match self.atom.base.kind() {
            BaseKind::Lit(lit) if domains.follows_from_bounds(lit) => Some(lit),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
struct Mark {
    /// How much of the entry's bound the nogood needs.
    needed: i64,
    /// The literal `x != v`, if that is all the nogood needs of the entry; `Lit::TRUE` otherwise.
    only_for: Lit,
}

const UNMARKED: Mark = Mark { needed: i64::MIN, only_for: Lit::TRUE };

#[derive(Clone, Default)]
pub struct Analysis {
    /// By trail position.
    marks: Vec<Mark>,
    /// The marked positions below the conflict's level.
    earlier: Vec<Position>,
    /// By Boolean variable: whether it is among the derived equalities of the nogood.
    listed: Vec<bool>,
    /// Marked positions at the conflict's level that are not resolved yet.
    open: usize,
    level_start: usize,
    atoms: Vec<Atom>,
    minimiser: Minimiser,
    /// Work done so far.
    pub ticks: u64,
    /// The result: facts that cannot hold together, the one at the conflict's level first.
    pub nogood: Vec<Fact>,
}

impl Analysis {
    /// Resolves the conflict's atoms up to the first unique implication point of `level`, their highest.
    pub fn run(&mut self, conflict: &[Atom], level: usize, reasons: &mut Reasons, scores: (&mut Activity, &Reduction)) {
        let (domains, (activity, reduction)) = (reasons.domains, scores);
        if self.marks.len() < domains.trail.len() {
            self.marks.resize(domains.trail.len(), UNMARKED);
        }
        self.listed.resize(domains.bool_count(), false);
        self.level_start = domains.level_start(level).index();
        self.nogood.clear();
        self.open = 0;
        if let Reason::Clause(clause) = domains.refused.1 {
            reduction.note_use(reasons.clauses, clause);
        }
        conflict.iter().for_each(|&atom| self.add(atom, domains));

        let mut atoms = std::mem::take(&mut self.atoms);
        let mut index = domains.trail.len();
        let implication_point = loop {
            index = self.marks[..index].iter().rposition(|mark| mark.needed != UNMARKED.needed).expect("an open mark");
            let (position, mark) = (Position(index as u32), std::mem::replace(&mut self.marks[index], UNMARKED));
            let entry = domains.entry(position);
            let atom = if mark.only_for == Lit::TRUE { entry.base.at_least(mark.needed) } else { mark.only_for.atom() };
            self.open -= 1;
            if self.open == 0 {
                break Fact { atom, position };
            }
            activity.bump_atom(atom, domains);
            if mark.only_for != Lit::TRUE {
                activity.bump_atom(entry.base.at_least(mark.needed), domains);
            }
            if let Reason::Clause(clause) = entry.reason {
                reduction.note_use(reasons.clauses, clause);
                reasons.clauses.lits(clause)[1..].iter().for_each(|&lit| self.add((!lit).atom(), domains));
            } else {
                reasons.explain_entry(position, mark.needed, &mut atoms);
                atoms.drain(..).for_each(|atom| self.add(atom, domains));
            }
        };
        self.atoms = atoms;

        for fact in &self.nogood {
            if let BaseKind::Lit(lit) = fact.atom.base.kind() {
                self.listed[lit.var().index()] = false;
            }
        }
        for position in self.earlier.drain(..) {
            let needed = std::mem::replace(&mut self.marks[position.index()], UNMARKED).needed;
            self.nogood.push(Fact { atom: domains.entry(position).base.at_least(needed), position });
        }
        self.nogood.iter().chain([&implication_point]).for_each(|fact| activity.bump_atom(fact.atom, domains));
        self.minimiser.run(implication_point, &mut self.nogood, reasons);
    }

    #[inline(always)]
    fn add(&mut self, atom: Atom, domains: &Domains) {
        self.ticks += 2;
        let Some(fact) = Fact::of(atom, domains) else { return };
        match fact.derived_equality(domains) {
            None => self.mark(fact, Lit::TRUE),
            Some(lit) => self.add_derived_equality(lit, fact, domains),
        }
    }

    fn add_derived_equality(&mut self, lit: Lit, fact: Fact, domains: &Domains) {
        debug_assert!(matches!(domains.meaning(lit.var()), Meaning::Equals(..)));
        if fact.position.index() >= self.level_start {
            let only_for = if lit.is_positive() { Lit::TRUE } else { lit };
            let bounds = domains.deciding_bounds(lit).into_iter().filter_map(|atom| Fact::of(atom, domains));
            bounds.for_each(|bound| self.mark(bound, only_for));
        } else if !std::mem::replace(&mut self.listed[lit.var().index()], true) {
            self.nogood.push(fact);
        }
    }

    #[inline(always)]
    fn mark(&mut self, fact: Fact, only_for: Lit) {
        let mark = &mut self.marks[fact.position.index()];
        if mark.needed == UNMARKED.needed {
            *mark = Mark { needed: fact.atom.value, only_for };
            if fact.position.index() >= self.level_start {
                self.open += 1;
            } else {
                self.earlier.push(fact.position);
            }
        } else {
            mark.needed = mark.needed.max(fact.atom.value);
            if mark.only_for != only_for {
                mark.only_for = Lit::TRUE;
            }
        }
    }
}
