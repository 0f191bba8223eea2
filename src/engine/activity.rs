//! What conflicts teach about where to branch: failure counts, activities (Moskewicz et al., "Chaff: engineering an
//! efficient SAT solver", 2001) and saved phases (Pipatsrisawat and Darwiche, "A lightweight component caching scheme
//! for satisfiability solvers", 2007).

use super::domains::{Domains, Truth};
use super::{Atom, Base, BaseKind, BoolVar, Lit};

/// The variable was never bumped, so it stays out of the heap.
const UNRANKED: u32 = u32::MAX;
/// The variable left the heap while assigned, and returns when it is released.
const PARKED: u32 = u32::MAX - 1;

/// The top eight layers of the heap.
const LEADERS: usize = 255;

#[derive(Clone, Copy)]
struct State {
    /// The index in the heap, `UNRANKED` or `PARKED`.
    place: u32,
    phase: bool,
}

#[derive(Clone)]
pub struct Activity {
    /// By Boolean variable.
    scores: Vec<f64>,
    states: Vec<State>,
    /// A binary heap, the highest score first.
    heap: Vec<BoolVar>,
    bump: f64,
    /// The number of conflicts that each Boolean and each integer variable took part in directly.
    bool_failures: Vec<u32>,
    int_failures: Vec<u32>,
}

impl Activity {
    pub fn new() -> Self {
        Self {
            scores: Vec::new(),
            states: Vec::new(),
            heap: Vec::new(),
            bump: 1.0,
            bool_failures: Vec::new(),
            int_failures: Vec::new(),
        }
    }

    pub fn grow_to(&mut self, bool_count: usize, int_count: usize) {
        self.scores.resize(bool_count, 0.0);
        self.states.resize(bool_count, State { place: UNRANKED, phase: false });
        self.bool_failures.resize(bool_count, 0);
        self.int_failures.resize(int_count, 0);
    }

    pub fn count_failure(&mut self, subject: Base) {
        let count = match subject.kind() {
            BaseKind::Lit(lit) => &mut self.bool_failures[lit.var().index()],
            BaseKind::Side(side) => &mut self.int_failures[side.var().index()],
        };
        *count = count.saturating_add(1);
    }

    pub fn failures(&self, subject: Base) -> u32 {
        match subject.kind() {
            BaseKind::Lit(lit) => self.bool_failures[lit.var().index()],
            BaseKind::Side(side) => self.int_failures[side.var().index()],
        }
    }

    #[inline]
    pub fn bump_atom(&mut self, atom: Atom, domains: &Domains) {
        if let Some(lit) = domains.existing_literal(atom) {
            self.bump(lit.var());
        }
    }

    pub fn bump(&mut self, var: BoolVar) {
        self.scores[var.index()] += self.bump;
        match self.states[var.index()].place {
            // It is assigned, as it is part of a conflict.
            UNRANKED | PARKED => self.states[var.index()].place = PARKED,
            place => self.sift_up(place as usize, var),
        }
    }

    pub fn decay(&mut self, decay: f64) {
        self.bump /= decay;
        if self.bump > 1e100 {
            self.scores.iter_mut().for_each(|score| *score *= 1e-100);
            self.bump *= 1e-100;
        }
    }

    /// Notes that a literal stopped being true.
    #[inline(always)]
    pub fn release(&mut self, lit: Lit, saves_phase: bool) {
        let state = &mut self.states[lit.var().index()];
        state.phase = if saves_phase { lit.is_positive() } else { state.phase };
        if state.place == PARKED {
            self.heap.push(lit.var());
            self.sift_up(self.heap.len() - 1, lit.var());
        }
    }

    /// The most active open variable, with the value that it last had.
    pub fn most_active(&mut self, domains: &Domains, is_barred: impl Fn(BoolVar) -> bool) -> Option<Lit> {
        loop {
            let &top = self.heap.first()?;
            if domains.truth(top.lit(true)) == Truth::Open
                && !is_barred(top)
                && !domains.is_continuous(domains.subject(top.lit(true).into()))
            {
                return Some(self.saved_phase(top));
            }
            self.states[top.index()].place = PARKED;
            let last = self.heap.pop()?;
            if !self.heap.is_empty() {
                self.sift_down(last);
            }
        }
    }

    /// Some of the most active variables, in no order.
    pub fn leaders(&self) -> impl Iterator<Item = BoolVar> {
        self.heap.iter().copied().take(LEADERS)
    }

    pub fn relative_score(&self, var: BoolVar) -> f64 {
        self.scores.get(var.index()).map_or(0.0, |score| score / self.bump)
    }

    pub fn saved_phase(&self, var: BoolVar) -> Lit {
        var.lit(self.states[var.index()].phase)
    }

    fn put(&mut self, place: usize, var: BoolVar) {
        self.heap[place] = var;
        self.states[var.index()].place = place as u32;
    }

    fn sift_up(&mut self, mut place: usize, var: BoolVar) {
        let score = self.scores[var.index()];
        while place > 0 && self.scores[self.heap[(place - 1) / 2].index()] < score {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, var);
    }

    /// Puts `var` at the top, and lets it sink.
    fn sift_down(&mut self, var: BoolVar) {
        let score_at = |this: &Self, place: usize| this.scores[this.heap[place].index()];
        let mut place = 0;
        while 2 * place + 1 < self.heap.len() {
            let mut child = 2 * place + 1;
            child += usize::from(child + 1 < self.heap.len() && score_at(self, child + 1) > score_at(self, child));
            if score_at(self, child) <= self.scores[var.index()] {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, var);
    }
}
