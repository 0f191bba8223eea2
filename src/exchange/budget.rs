//! Listeners for a search within a search: one that limits the work, and one that keeps the last solution.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Listener, Statistics};
use crate::model::Assignment;

/// Stops a search after so many ticks. Another listener hears all.
pub struct Budget<'a> {
    limit: u64,
    spent: AtomicU64,
    listener: &'a dyn Listener,
}

impl<'a> Budget<'a> {
    pub fn new(limit: u64, listener: &'a dyn Listener) -> Self {
        Self { limit, spent: 0.into(), listener }
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }
}

impl Listener for Budget<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        self.listener.on_solution(solution, finder, statistics);
    }

    fn on_work(&self, strategy: &str, ticks: u64, has_raised_bound: bool) {
        self.spent.fetch_add(ticks, Relaxed);
        self.listener.on_work(strategy, ticks, has_raised_bound);
    }

    fn should_stop(&self) -> bool {
        self.spent() >= self.limit || self.listener.should_stop()
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.listener)
    }
}

pub struct LastSolution<'a> {
    solution: Mutex<Option<Assignment>>,
    should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> LastSolution<'a> {
    pub fn new(should_stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { solution: Mutex::new(None), should_stop }
    }

    pub fn take(&self) -> Option<Assignment> {
        self.solution.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

impl Listener for LastSolution<'_> {
    fn on_solution(&self, solution: Assignment, _: &str, _: &Statistics) {
        *self.solution.lock().unwrap_or_else(PoisonError::into_inner) = Some(solution);
    }

    fn should_stop(&self) -> bool {
        (self.should_stop)()
    }
}
