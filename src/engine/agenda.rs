//! Which propagators must run: subscriptions, budgets, and a queue by priority (Schulte and Stuckey, "Efficient
//! constraint propagation engines", 2008).

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::domains::{Domains, Position};
use super::lists::Lists;
use super::{Atom, Base, BaseKind, BoolVar, Lit, PropagatorId, View};

/// Cheaper propagators reach their fixpoint before a dearer one runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    /// About constant time.
    Immediate,
    /// One pass over its variables.
    Linear,
    /// Sorting, or a pass over all values.
    Costly,
    /// Quadratic.
    Last,
}

/// What an event does to a propagator that subscribed to it.
#[derive(Clone, Copy, Debug)]
pub enum Signal {
    Wake,
    /// Wakes it, and hands it this number in [`Context::notes`](super::Context::notes).
    Note(u32),
    /// Takes this much from its budget for each unit of change, and wakes it if too little is left.
    Spend(u32),
    /// Keeps it from waking until backtracking.
    Retire,
}

#[derive(Clone, Copy)]
struct Subscriber {
    propagator: PropagatorId,
    signal: Signal,
}

/// The part of a propagator's state that backtracking restores.
#[derive(Clone, Copy)]
pub struct Budget {
    pub left: i64,
    /// Spending wakes the propagator when less than this is left.
    pub threshold: i64,
}

impl Budget {
    pub const RETIRED: i64 = i64::MIN;
}

#[derive(Clone)]
struct Slot {
    budget: Budget,
    /// The epoch in which the budget was last saved.
    saved_in: u64,
    priority: Priority,
    queued: bool,
    has_notes: bool,
}

#[derive(Clone, Default)]
struct Queue {
    slots: Vec<Slot>,
    notes: Vec<Vec<u32>>,
    waiting: [VecDeque<PropagatorId>; 4],
    saved: Vec<(PropagatorId, Budget)>,
    /// By level: the length of `saved` when it began.
    saved_lens: Vec<usize>,
    /// Changes whenever the level does.
    epoch: u64,
}

#[derive(Clone, Default)]
pub struct Agenda {
    on_lit: Lists<Subscriber>,
    on_rise: Lists<Subscriber>,
    on_fix: Lists<Subscriber>,
    /// By variable, as a canonical base.
    on_branch: FxHashMap<Base, SmallVec<[Subscriber; 2]>>,
    /// The decision that is about to be taken.
    pub proposal: Option<Atom>,
    queue: Queue,
    /// Signals delivered so far.
    pub ticks: u64,
}

impl Queue {
    #[inline(always)]
    fn budget_mut(&mut self, id: PropagatorId) -> &mut Budget {
        let slot = &mut self.slots[id.index()];
        if slot.saved_in != self.epoch {
            slot.saved_in = self.epoch;
            self.saved.push((id, slot.budget));
        }
        &mut slot.budget
    }

    #[inline(always)]
    fn wake(&mut self, id: PropagatorId) {
        let slot = &mut self.slots[id.index()];
        if !slot.queued {
            slot.queued = true;
            self.waiting[slot.priority as usize].push_back(id);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, subscribers: &[Subscriber], change: i64) -> u64 {
        for &Subscriber { propagator, signal } in subscribers {
            if self.slots[propagator.index()].budget.threshold == Budget::RETIRED {
                continue;
            }
            match signal {
                Signal::Wake => self.wake(propagator),
                Signal::Note(note) => {
                    self.slots[propagator.index()].has_notes = true;
                    self.notes[propagator.index()].push(note);
                    self.wake(propagator);
                }
                Signal::Spend(weight) => {
                    let budget = self.budget_mut(propagator);
                    budget.left -= i64::from(weight) * change;
                    if budget.left < budget.threshold {
                        self.wake(propagator);
                    }
                }
                Signal::Retire => self.budget_mut(propagator).threshold = Budget::RETIRED,
            }
        }
        subscribers.len() as u64
    }
}

impl Agenda {
    pub fn grow_to(&mut self, lit_count: usize, int_count: usize) {
        self.on_lit.grow_to(lit_count);
        self.on_rise.grow_to(2 * int_count);
        self.on_fix.grow_to(int_count);
    }

    /// Registers a propagator, and queues its first run.
    pub fn add(&mut self, priority: Priority) -> PropagatorId {
        let id = PropagatorId(self.queue.slots.len() as u32);
        let budget = Budget { left: 0, threshold: 0 };
        self.queue.slots.push(Slot { budget, saved_in: self.queue.epoch, priority, queued: false, has_notes: false });
        self.queue.notes.push(Vec::new());
        self.queue.wake(id);
        id
    }

    #[inline(always)]
    pub fn budget(&self, id: PropagatorId) -> Budget {
        self.queue.slots[id.index()].budget
    }

    #[inline(always)]
    pub fn budget_mut(&mut self, id: PropagatorId) -> &mut Budget {
        self.queue.budget_mut(id)
    }

    /// Queues a propagator with these notes, unless it has retired.
    pub fn wake(&mut self, id: PropagatorId, notes: &[u32]) {
        let signals = notes.iter().map(|&note| Signal::Note(note)).chain([Signal::Wake]);
        signals.for_each(|signal| _ = self.queue.deliver(&[Subscriber { propagator: id, signal }], 0));
    }

    pub fn is_waiting(&self, id: PropagatorId) -> bool {
        self.queue.slots[id.index()].queued
    }

    pub fn has_subscribers(&self, var: BoolVar) -> bool {
        [true, false].into_iter().any(|value| !self.on_lit.get(var.lit(value).index()).is_empty())
    }

    /// The propagators that a rise of an integer's bound may wake.
    pub fn woken_by(&self, base: Base) -> impl Iterator<Item = PropagatorId> {
        let BaseKind::Side(side) = base.kind() else { unreachable!("the bound of an integer") };
        self.on_rise.get(side.index()).iter().map(|it| it.propagator)
    }

    /// The propagators that any change of an integer's bounds may wake. Some come more than once.
    pub fn subscribers_of(&self, base: Base) -> impl Iterator<Item = PropagatorId> {
        let BaseKind::Side(side) = base.kind() else { unreachable!("an integer") };
        let on_fix = self.on_fix.get(side.var().index()).iter().map(|it| it.propagator);
        self.woken_by(base).chain(self.woken_by(base.mirror())).chain(on_fix)
    }

    /// The next propagator to run; its notes replace the contents of `notes`.
    #[inline]
    pub fn pop(&mut self, notes: &mut Vec<u32>) -> Option<PropagatorId> {
        let id = self.queue.waiting.iter_mut().find_map(VecDeque::pop_front)?;
        let slot = &mut self.queue.slots[id.index()];
        slot.queued = false;
        notes.clear();
        if std::mem::take(&mut slot.has_notes) {
            notes.append(&mut self.queue.notes[id.index()]);
        }
        Some(id)
    }

    #[inline(always)]
    pub fn signal_lit(&mut self, lit: Lit) {
        if !self.on_lit.range(lit.index()).is_empty() {
            self.ticks += self.queue.deliver(self.on_lit.get(lit.index()), 1);
        }
    }

    /// Signals what a trail entry did to an integer variable.
    #[inline]
    pub fn signal_entry(&mut self, position: Position, domains: &Domains) {
        let entry = domains.entry(position);
        let BaseKind::Side(side) = entry.base.kind() else { return };
        // Only propagators over narrow domains spend, so a change that wraps is never used.
        self.ticks += self.queue.deliver(self.on_rise.get(side.index()), entry.new.wrapping_sub(entry.old));
        if entry.new == domains.upper(entry.base) && domains.latest_change(-side) < position {
            self.ticks += self.queue.deliver(self.on_fix.get(side.var().index()), 1);
        }
    }

    #[inline(always)]
    pub fn filters_on_demand(&self) -> bool {
        !self.on_branch.is_empty()
    }

    pub fn signal_branch(&mut self, subject: Base) {
        self.ticks += self.on_branch.get(&subject).map_or(0, |subscribers| self.queue.deliver(subscribers, 0));
    }

    pub fn signal_all_branches(&mut self) {
        self.ticks += self.on_branch.values().map(|subscribers| self.queue.deliver(subscribers, 0)).sum::<u64>();
    }

    pub fn open_level(&mut self) {
        if self.queue.saved_lens.is_empty() {
            self.queue.saved.clear();
        }
        self.queue.saved_lens.push(self.queue.saved.len());
        self.queue.epoch += 1;
    }

    /// Returns to a lower level, at whose end no propagator was waiting.
    pub fn undo_to(&mut self, level: usize) {
        let queue = &mut self.queue;
        for (id, budget) in queue.saved.drain(queue.saved_lens[level]..).rev() {
            queue.slots[id.index()].budget = budget;
        }
        queue.saved_lens.truncate(level);
        queue.epoch += 1;
        for id in queue.waiting.iter_mut().flat_map(|waiting| waiting.drain(..)) {
            let slot = &mut queue.slots[id.index()];
            slot.queued = false;
            if std::mem::take(&mut slot.has_notes) {
                queue.notes[id.index()].clear();
            }
        }
    }
}

/// Lets a new propagator say what wakes it. Events that can no longer happen are left out.
pub struct Subscriptions<'a> {
    pub(super) agenda: &'a mut Agenda,
    pub(super) propagator: PropagatorId,
    pub domains: &'a Domains,
}

impl Subscriptions<'_> {
    pub fn set_budget(&mut self, amount: i64) {
        self.agenda.budget_mut(self.propagator).left = amount;
    }

    pub fn on_true(&mut self, lit: Lit, signal: Signal) {
        self.on_min(lit.into(), signal);
    }

    pub fn on_min(&mut self, view: View, signal: Signal) {
        let subscriber = Subscriber { propagator: self.propagator, signal };
        match view.base().kind() {
            _ if self.domains.is_fixed(view) => {}
            BaseKind::Lit(lit) => self.agenda.on_lit.push(lit.index(), subscriber),
            BaseKind::Side(side) => self.agenda.on_rise.push(side.index(), subscriber),
        }
    }

    pub fn on_max(&mut self, view: View, signal: Signal) {
        self.on_min(view.base().mirror().into(), signal);
    }

    pub fn on_bounds(&mut self, view: View, signal: Signal) {
        self.on_min(view, signal);
        self.on_max(view, signal);
    }

    /// As [`Self::on_bounds`], and also when the search is about to branch on the view's variable.
    pub fn on_bounds_or_branch(&mut self, view: View, signal: Signal) {
        self.on_bounds(view, signal);
        if !self.domains.is_fixed(view) {
            let subscribers = self.agenda.on_branch.entry(self.domains.subject(view.base())).or_default();
            subscribers.push(Subscriber { propagator: self.propagator, signal });
        }
    }

    pub fn on_fix(&mut self, view: View, signal: Signal) {
        let subscriber = Subscriber { propagator: self.propagator, signal };
        match view.base().kind() {
            BaseKind::Side(side) if !self.domains.is_fixed(view) => {
                self.agenda.on_fix.push(side.var().index(), subscriber)
            }
            _ => self.on_bounds(view, signal),
        }
    }
}
