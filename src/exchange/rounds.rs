//! Threads in step: each does a counted amount of work, and then all meet. What they have posted is delivered only
//! there, in the order of the threads, so what each one sees does not depend on their speeds (Hamadi, Jabbour, Piette
//! and Sais, "Deterministic parallel DPLL", 2011).

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard};

/// The work in a round. More evens out the threads' speeds, and delays what they share.
const ROUND_TICKS: u64 = 1_000_000;

pub struct Rounds<M> {
    /// By thread: its ticks at the next meeting.
    due: Vec<AtomicU64>,
    state: Mutex<State<M>>,
    has_ended: Condvar,
}

struct State<M> {
    /// By sender.
    mail: Vec<Vec<M>>,
    members: usize,
    waiting: usize,
    round: u64,
}

impl<M> Rounds<M> {
    pub fn new(threads: usize) -> Self {
        let mail = (0..threads).map(|_| Vec::new()).collect();
        Self {
            due: (0..threads).map(|_| 0.into()).collect(),
            state: Mutex::new(State { mail, members: threads, waiting: 0, round: 0 }),
            has_ended: Condvar::new(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State<M>> {
        super::lock(&self.state)
    }

    pub fn post(&self, thread: usize, message: M) {
        self.state().mail[thread].push(message);
    }

    /// Whether the thread has done its work for this round. If so, the count starts again.
    pub fn is_due(&self, thread: usize, ticks: u64) -> bool {
        let is_due = ticks >= self.due[thread].load(Relaxed);
        if is_due {
            self.due[thread].store(ticks + ROUND_TICKS, Relaxed);
        }
        is_due
    }

    /// Waits for the end of the round. The last thread to come delivers the mail.
    pub fn meet(&self, deliver: impl FnMut(usize, M)) {
        let mut state = self.state();
        let round = state.round;
        state.waiting += 1;
        self.end_if_all_wait(&mut state, deliver);
        drop(self.has_ended.wait_while(state, |state| state.round == round));
    }

    /// One thread will not come again.
    pub fn leave(&self, deliver: impl FnMut(usize, M)) {
        let mut state = self.state();
        state.members -= 1;
        self.end_if_all_wait(&mut state, deliver);
    }

    fn end_if_all_wait(&self, state: &mut State<M>, mut deliver: impl FnMut(usize, M)) {
        if state.waiting >= state.members {
            // The others wake once the lock is free, even if a delivery panics.
            (state.waiting, state.round) = (0, state.round + 1);
            self.has_ended.notify_all();
            for (thread, mail) in state.mail.iter_mut().enumerate() {
                mail.drain(..).for_each(|message| deliver(thread, message));
            }
        }
    }
}
