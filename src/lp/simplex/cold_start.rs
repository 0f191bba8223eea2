//! The way to the first optimum. The dual simplex method goes first, since it is often done at once. The interior-point
//! method takes over when the simplex is expected to take longer.

use super::{Limits, Simplex, Status};
use crate::lp::interior::{Interior, Progress, split_columns};

/// What the interior-point method takes, in its steps. It is two thirds of the usual, as the simplex tends to slow down.
const TYPICAL_STEPS: f64 = 20.0;
/// The first look at the simplex's progress comes after this work, and each further one after half as much again.
/// A program that is solved sooner keeps the simplex's basis, which is sparser and gives better cuts.
const FIRST_LOOK: u64 = 40_000_000;
/// The pivots that a row outside its bounds is expected to take.
const PIVOTS_PER_INFEASIBILITY: u64 = 2;
/// With fewer pivots than this, the work went to getting ready.
const MIN_SAMPLE: u64 = 50;

/// Which method solves a program from scratch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColdStart {
    #[default]
    ByEstimate,
    Simplex,
    Interior,
}

#[derive(Clone)]
pub enum Phase {
    /// With the other method, once that has been sized up.
    Pivoting(Watch, Option<Box<Interior>>),
    Interior(Box<Interior>),
    Warm,
}

/// The work when pivoting began, and the work and the pivots at the last look.
#[derive(Clone, Copy, Default)]
pub struct Watch {
    start: u64,
    work: u64,
    iterations: u64,
}

impl Simplex {
    /// Before the first solve.
    pub fn start_by(&mut self, method: ColdStart) {
        self.cold_start = method;
    }

    pub fn has_used_interior(&self) -> bool {
        self.has_used_interior
    }

    /// After a great change, the next solve may start over by the other method too.
    pub fn allow_fresh_start(&mut self) {
        self.phase = Phase::Pivoting(Watch { start: self.work, work: self.work, iterations: self.iterations }, None);
    }

    pub(super) fn solve_in_phases(&mut self, limits: Limits) -> Status {
        loop {
            match std::mem::replace(&mut self.phase, Phase::Warm) {
                Phase::Warm => return self.pivot_to_optimum(limits),
                Phase::Pivoting(watch, interior) => {
                    let due = watch.work + FIRST_LOOK.max((watch.work - watch.start) / 2);
                    let due = if self.cold_start == ColdStart::Interior { 0 } else { due };
                    match self.pivot_to_optimum(Limits { work: limits.work.min(due), ..limits }) {
                        Status::Interrupted if self.work >= due => self.phase = self.look(watch, interior),
                        Status::Interrupted => {
                            self.phase = Phase::Pivoting(watch, interior);
                            return Status::Interrupted;
                        }
                        status => return status,
                    }
                }
                Phase::Interior(interior) if self.is_at_limit(limits) || (limits.should_stop)() => {
                    self.phase = Phase::Interior(interior);
                    return Status::Interrupted;
                }
                Phase::Interior(mut interior) => {
                    (self.work, self.iterations) = (self.work + interior.step_work(), self.iterations + 1);
                    match interior.step() {
                        Progress::Going => self.phase = Phase::Interior(interior),
                        Progress::Arrived => {
                            self.cross_over(&interior, limits);
                            self.has_used_interior = true;
                        }
                        Progress::Failed => {}
                    }
                }
            }
        }
    }

    /// The work of an interior-point step without its factorisation, which is known with no analysis.
    fn least_step_work(&self) -> u64 {
        let columns = &self.matrix.columns;
        let (_, products) = split_columns((0..columns.len()).map(|it| columns.get(it).len()), self.row_count());
        products + (10 * columns.size() + 60 * columns.len() + 100 * self.row_count()) as u64
    }

    fn look(&mut self, Watch { start, work, iterations }: Watch, mut interior: Option<Box<Interior>>) -> Phase {
        let pivot_work = (self.work - work) / (self.iterations - iterations).max(MIN_SAMPLE);
        let expected = match self.cold_start {
            ColdStart::Simplex => return Phase::Warm,
            ColdStart::Interior => f64::INFINITY,
            ColdStart::ByEstimate => {
                (self.work - start + PIVOTS_PER_INFEASIBILITY * self.state.infeasible.len() as u64 * pivot_work) as f64
            }
        };
        let is_faster = |step_work: u64| TYPICAL_STEPS * (step_work as f64) < expected;
        if interior.is_none() && is_faster(self.least_step_work()) {
            let Some(new) = Interior::new(&self.matrix, &self.state.bounds, &self.costs) else { return Phase::Warm };
            self.work += new.analysis_work();
            interior = Some(new.into());
        }
        match interior {
            Some(interior) if is_faster(interior.step_work()) => Phase::Interior(interior),
            interior => Phase::Pivoting(Watch { start, work: self.work, iterations: self.iterations }, interior),
        }
    }
}
