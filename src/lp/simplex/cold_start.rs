//! The way to the first optimum. The dual simplex method goes first, since it is often done at once. When it has taken a
//! share of what the interior-point method is estimated to take, that one takes over.

use super::{Limits, Simplex, Status};
use crate::lp::interior::{Interior, Progress, split_columns};

/// The steps that the interior-point method typically takes, with its crossover.
const TYPICAL_STEPS: f64 = 30.0;
/// Less work than this is not worth a second method.
const MIN_WORK: f64 = 5e6;

#[derive(Clone)]
pub enum Start {
    /// The interior-point method has not been sized up yet.
    Cold,
    /// It waits until the work is this.
    Waiting(Box<Interior>, u64),
    Warm,
}

impl Simplex {
    /// The share of the interior-point method's estimated work that the simplex method gets first.
    pub fn set_head_start(&mut self, share: f64) {
        self.head_start = share;
    }

    fn due_after(&self, step_work: u64) -> u64 {
        MIN_WORK.max(self.head_start * TYPICAL_STEPS * step_work as f64) as u64
    }

    /// `None` if it has neither an answer nor run into the limits when the work is `due`.
    fn solve_until(&mut self, due: u64, limits: Limits) -> Option<Status> {
        (self.work < due).then_some(())?;
        let status = self.pivot_to_optimum(Limits { work: limits.work.min(due), ..limits });
        (status != Status::Interrupted || self.work < due).then_some(status)
    }

    pub(super) fn solve_cold(&mut self, limits: Limits) -> Status {
        loop {
            match std::mem::replace(&mut self.start, Start::Warm) {
                Start::Warm => return self.pivot_to_optimum(limits),
                Start::Cold => {
                    let columns = &self.matrix.columns;
                    let (_, products) = split_columns((0..columns.len()).map(|it| columns.get(it).len()), self.row_count());
                    let least = products + (10 * columns.size() + 50 * columns.len() + 100 * self.row_count()) as u64;
                    if let Some(status) = self.solve_until(self.due_after(least), limits) {
                        return self.stay_if_interrupted(Start::Cold, status);
                    }
                    if let Some(interior) = Interior::new(&self.matrix, &self.state.bounds, &self.costs) {
                        self.work += interior.analysis_work();
                        let due = self.due_after(interior.step_work());
                        if std::env::var("DBG").is_ok() { eprintln!("cold work {} least {least} step {} due {due}", self.work, interior.step_work()); } //TEMP
                        self.start = Start::Waiting(interior.into(), due);
                    }
                }
                Start::Waiting(mut interior, due) => {
                    let status = self.solve_until(due, limits).or_else(|| self.follow(&mut interior, limits));
                    if let Some(status) = status {
                        return self.stay_if_interrupted(Start::Waiting(interior, due), status);
                    }
                }
            }
        }
    }

    fn stay_if_interrupted(&mut self, start: Start, status: Status) -> Status {
        if status == Status::Interrupted {
            self.start = start;
        }
        status
    }

    /// `None` once the interior-point method has ended, with a basis or without.
    fn follow(&mut self, interior: &mut Interior, limits: Limits) -> Option<Status> {
        while self.work < limits.work && self.iterations < limits.iterations && !(limits.should_stop)() {
            self.work += interior.step_work();
            match interior.step() {
                Progress::Going => continue,
                Progress::Arrived => self.cross_over(interior, limits),
                Progress::Failed => {}
            }
            return None;
        }
        Some(Status::Interrupted)
    }
}
