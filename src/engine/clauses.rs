//! Clauses in one arena, and unit propagation over two watched literals (Moskewicz et al., "Chaff: engineering an
//! efficient SAT solver", 2001), with a circular search for the next (Gent, "Optimal implementation of watched literals
//! and more general techniques", 2013).
//!
//! A short clause is not in the arena: each of its literals has a watch that holds the others (Ryan, "Efficient
//! algorithms for clause-learning SAT solvers", 2004). Most clauses of a lowered model are short, and reading them from
//! the arena would miss the cache.

use super::domains::{Domains, Reason, Truth};
use super::ids::ClauseRef;
use super::lists::Lists;
use super::prefetch::{LOOK_AHEAD, prefetch};
use super::{Lit, Outcome};

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause; while it is true, the clause need not be read.
    blocker: Lit,
    /// A [`ClauseRef`], or [`Self::SHORT`] and the third literal.
    rest: u32,
}

impl Watch {
    const SHORT: u32 = 1 << 31;

    /// A binary clause has [`Lit::FALSE`] as its third literal.
    fn of_short(blocker: Lit, third: Lit) -> Self {
        Self { blocker, rest: Self::SHORT | third.0 }
    }

    fn third(self) -> Option<Lit> {
        (self.rest >= Self::SHORT).then_some(Lit(self.rest ^ Self::SHORT))
    }
}

// The words that precede a clause's literals.
const LEN: usize = 0;
/// Where the last search for a new watch ended; going on from there keeps long clauses linear.
const CURSOR: usize = 1;
/// The index in `learned`, or `PERMANENT`.
const RECORD: usize = 2;
const HEADER: usize = 3;
const PERMANENT: u32 = u32::MAX;

/// What decides whether a learned clause is kept.
#[derive(Clone, Copy)]
pub struct Learned {
    pub clause: ClauseRef,
    /// The number of decision levels among its literals.
    pub lbd: u32,
    pub activity: f32,
    /// Took part in a conflict since the last reduction.
    pub used: bool,
    /// Took part in any conflict.
    pub has_served: bool,
    pub is_vivified: bool,
}

impl Learned {
    /// A shorter clause says all that it does.
    pub fn supersede(&mut self) {
        self.lbd = u32::MAX;
    }

    pub fn is_superseded(&self) -> bool {
        self.lbd == u32::MAX
    }
}

#[derive(Clone, Default)]
pub struct Clauses {
    /// Permanent clauses first, then learned ones.
    arena: Vec<Lit>,
    /// By literal: the clauses to visit when it becomes true.
    watches: Lists<Watch>,
    pub learned: Vec<Learned>,
    /// The work so far: watches visited, and reasons read.
    pub ticks: u64,
    /// How often a learned clause took part in a conflict after its first, which its own assertion leads to.
    pub reuses: u64,
}

impl Clauses {
    pub fn grow_to(&mut self, lit_count: usize) {
        self.watches.grow_to(lit_count);
    }

    #[inline(always)]
    pub fn lits(&self, clause: ClauseRef) -> &[Lit] {
        let start = clause.0 as usize;
        &self.arena[start + HEADER..][..self.arena[start + LEN].index()]
    }

    #[inline]
    pub fn record_mut(&mut self, clause: ClauseRef) -> Option<&mut Learned> {
        self.learned.get_mut(self.arena[clause.0 as usize + RECORD].index())
    }

    /// Adds a clause for good.
    pub fn add_permanent(&mut self, lits: &[Lit]) {
        debug_assert!(self.learned.is_empty());
        if !self.add_if_short(lits) {
            let clause = self.store(lits, PERMANENT);
            self.watch(clause);
        }
    }

    fn add_if_short(&mut self, lits: &[Lit]) -> bool {
        let (first, second, third) = match *lits {
            [first, second] => (first, second, Lit::FALSE),
            [first, second, third] => {
                self.watches.push((!third).index(), Watch::of_short(first, second));
                (first, second, third)
            }
            _ => return false,
        };
        self.watches.push((!first).index(), Watch::of_short(second, third));
        self.watches.push((!second).index(), Watch::of_short(first, third));
        true
    }

    /// Adds a clause whose first literal is implied, and returns that literal's reason.
    pub fn add_learned(&mut self, lits: &[Lit], lbd: u32, activity: f32) -> Reason {
        if lits.len() > 2 {
            return self.add_removable(lits, lbd, activity);
        }
        self.add_if_short(lits);
        Reason::Lit(!lits[1])
    }

    /// The same, but even a binary clause gets a record, and so can be dropped.
    pub fn add_removable(&mut self, lits: &[Lit], lbd: u32, activity: f32) -> Reason {
        let clause = ClauseRef(self.arena.len() as u32);
        self.add_recorded(lits, Learned { clause, lbd, activity, used: true, has_served: false, is_vivified: false });
        Reason::Clause(clause)
    }

    pub fn add_recorded(&mut self, lits: &[Lit], record: Learned) {
        let clause = self.store(lits, self.learned.len() as u32);
        self.watch(clause);
        self.learned.push(Learned { clause, ..record });
    }

    /// The words that the clauses and their watches take.
    pub fn size(&self) -> usize {
        self.arena.len() + self.watches.items.len() + self.watches.list_count()
    }

    /// Takes out all clauses. Those that could be dropped come with their records.
    pub fn drain(&mut self, mut visit: impl FnMut(&[Lit], Option<Learned>)) {
        let lit_count = self.watches.list_count();
        let watches = std::mem::take(&mut self.watches);
        for lit in (0..lit_count as u32).map(Lit) {
            for watch in watches.get((!lit).index()).iter().filter(|watch| lit < watch.blocker) {
                match watch.third() {
                    Some(Lit::FALSE) => visit(&[lit, watch.blocker], None),
                    Some(third) if lit < third => visit(&[lit, watch.blocker, third], None),
                    _ => {}
                }
            }
        }
        let mut clause = ClauseRef(0);
        while (clause.0 as usize) < self.arena.len() {
            let record = self.learned_index(clause).map(|index| self.learned[index]).filter(|it| it.lbd > 0);
            if !record.is_some_and(|it| it.is_superseded()) {
                visit(self.lits(clause), record);
            }
            clause.0 += (HEADER + self.lits(clause).len()) as u32;
        }
        (self.arena, self.learned) = Default::default();
        self.grow_to(lit_count);
    }

    pub fn compact_watches(&mut self) {
        self.watches.compact();
    }

    fn store(&mut self, lits: &[Lit], record: u32) -> ClauseRef {
        assert!(self.arena.len() < Watch::SHORT as usize, "fewer than 2^31 literals in clauses");
        let clause = ClauseRef(self.arena.len() as u32);
        self.arena.extend([lits.len() as u32, 2, record].map(Lit));
        self.arena.extend_from_slice(lits);
        clause
    }

    /// Watches its first two literals.
    fn watch(&mut self, clause: ClauseRef) {
        let (first, second) = (self.lits(clause)[0], self.lits(clause)[1]);
        self.watches.push((!first).index(), Watch { blocker: second, rest: clause.0 });
        self.watches.push((!second).index(), Watch { blocker: first, rest: clause.0 });
    }

    /// Stops watching the learned clauses from this index on, and returns the first of them.
    fn unwatch_from(&mut self, index: usize) -> Option<ClauseRef> {
        let first = self.learned.get(index)?.clause;
        let mut watched: Vec<Lit> =
            self.learned[index..].iter().flat_map(|it| &self.lits(it.clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        for lit in watched {
            self.watches.retain((!lit).index(), |watch| watch.rest < first.0 || watch.third().is_some());
        }
        Some(first)
    }

    /// Keeps only this many of the learned clauses, the oldest.
    pub fn truncate_learned(&mut self, count: usize) {
        if let Some(first) = self.unwatch_from(count) {
            self.arena.truncate(first.0 as usize);
            self.learned.truncate(count);
        }
    }

    /// Drops the learned clauses whose entry in `keep` is false, and returns where each of the others moved.
    pub fn compact(&mut self, keep: &[bool]) -> Vec<ClauseRef> {
        let Some(first) = self.unwatch_from(0) else { return Vec::new() };
        let mut end = first.0 as usize;
        let mut moved = Vec::with_capacity(keep.len());
        for (record, &keep) in std::mem::take(&mut self.learned).into_iter().zip(keep) {
            let clause = ClauseRef(end as u32);
            moved.push(clause);
            if keep {
                let (start, words) = (record.clause.0 as usize, HEADER + self.lits(record.clause).len());
                self.arena.copy_within(start..start + words, end);
                self.arena[end + RECORD] = Lit(self.learned.len() as u32);
                self.watch(clause);
                self.learned.push(Learned { clause, ..record });
                end += words;
            }
        }
        self.arena.truncate(end);
        // Each list keeps the room of its longest time, which over a long run adds up to far more than is ever used.
        if self.watches.is_wasteful() {
            self.watches.compact();
        }
        moved
    }

    /// The index in `learned`, unless the clause is permanent.
    pub fn learned_index(&self, clause: ClauseRef) -> Option<usize> {
        let record = self.arena[clause.0 as usize + RECORD].0;
        (record != PERMANENT).then_some(record as usize)
    }

    /// Announces a call of [`Self::propagate`].
    #[inline(always)]
    pub fn prepare_for(&self, lit: Lit) {
        prefetch(&self.watches.items, self.watches.range(lit.index()).start);
    }

    /// Visits the clauses that watch the negation of a literal that became true.
    #[inline]
    pub fn propagate(&mut self, lit: Lit, domains: &mut Domains) -> Outcome {
        let range = self.watches.range(lit.index());
        self.ticks += 1 + range.len() as u64;
        if range.is_empty() {
            return Ok(());
        }
        let mut kept = range.start;
        // Watches of short clauses never move, so those at the front need no copying.
        for watch in &self.watches.items[range.clone()] {
            let Some(third) = watch.third() else { break };
            propagate_short(lit, watch.blocker, third, domains)?;
            kept += 1;
        }
        let unvisited = kept..range.end;
        for index in unvisited {
            let watch = self.watches.items[index];
            self.watches.items[kept] = watch;
            kept += 1;
            if let Some(later) = self.watches.items.get(index + LOOK_AHEAD) {
                prefetch(&self.arena, (later.rest & !Watch::SHORT) as usize);
            }
            if domains.is_true(watch.blocker) {
                continue;
            }
            let outcome = if let Some(third) = watch.third() {
                propagate_short(lit, watch.blocker, third, domains)
            } else {
                let start = watch.rest as usize;
                let len = self.arena[start + LEN].index();
                let (header, lits) = self.arena[start..start + HEADER + len].split_at_mut(HEADER);
                let other = Lit(lits[0].0 ^ lits[1].0 ^ (!lit).0);
                self.watches.items[kept - 1].blocker = other;
                if domains.is_true(other) {
                    continue;
                }
                (lits[0], lits[1]) = (other, !lit);
                if let Some(found) = find_unfalsified(lits, header[CURSOR].index(), domains) {
                    header[CURSOR] = Lit(found as u32);
                    if domains.is_true(lits[found]) {
                        // It stays true for as long as the watched literal stays false, so the watch need not move.
                        self.watches.items[kept - 1].blocker = lits[found];
                        continue;
                    }
                    lits.swap(1, found);
                    self.watches.push((!lits[1]).index(), Watch { blocker: other, ..watch });
                    kept -= 1;
                    continue;
                }
                imply(other, Reason::Clause(ClauseRef(watch.rest)), domains)
            };
            if outcome.is_err() {
                self.watches.items.copy_within(index + 1..range.end, kept);
                self.watches.end_at(lit.index(), kept + range.end - index - 1);
                return outcome;
            }
        }
        self.watches.end_at(lit.index(), kept);
        Ok(())
    }
}

/// `lit` has made the remaining literal of the clause false.
#[inline(always)]
fn propagate_short(lit: Lit, second: Lit, third: Lit, domains: &mut Domains) -> Outcome {
    // One test for the usual cases, in which a literal is true or both are open.
    let truths = domains.truth(second) as u8 + domains.truth(third) as u8;
    if truths > Truth::False as u8 + Truth::Open as u8 {
        return Ok(());
    }
    let (implied, falsified) = if domains.is_false(third) { (second, third) } else { (third, second) };
    imply(implied, if falsified == Lit::FALSE { Reason::Lit(lit) } else { Reason::Pair(lit, !falsified) }, domains)
}

/// For a literal that is not true.
#[inline(always)]
fn imply(lit: Lit, reason: Reason, domains: &mut Domains) -> Outcome {
    if domains.is_false(lit) {
        return Err(domains.refuse(lit.atom(), reason));
    }
    domains.assign(lit, reason);
    Ok(())
}

/// An unwatched literal that is not false, searching round from `cursor`.
#[inline(always)]
fn find_unfalsified(lits: &[Lit], cursor: usize, domains: &Domains) -> Option<usize> {
    let search = |from: usize, to: usize| Some(from + lits[from..to].iter().position(|&lit| !domains.is_false(lit))?);
    search(cursor, lits.len()).or_else(|| search(2, cursor))
}
