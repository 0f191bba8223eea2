//! `--diverse`: a search for the best solution, and then one for each alternative. They share the time.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::flags::Flags;
use super::log::note;
use super::printer::Printer;
use super::report::Report;
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, Model, VarId};
use crate::planning::alternative;
use crate::portfolio::{self, Overflow};
use crate::search::Options;

/// Of a time limit, the search for the best takes this share once it has a solution.
const FIRST_SHARE: f64 = 0.4;
/// Without a time limit, an alternative gets as many ticks as the best took, and at least these.
const MIN_TICKS: u64 = 30_000_000;

/// One of the searches. It ends at its limits once it has a solution.
struct Stage<'a> {
    printer: &'a Printer<'a>,
    report: &'a Report,
    /// For an alternative: its distance from the nearest earlier solution.
    distance: Option<VarId>,
    deadline: Duration,
    max_ticks: u64,
    ticks: AtomicU64,
    found: Mutex<Option<Assignment>>,
}

impl Stage<'_> {
    fn found(&self) -> Option<Assignment> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Listener for Stage<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        if self.distance.is_none_or(|distance| solution[distance] > 0) {
            *self.found.lock().unwrap_or_else(PoisonError::into_inner) = Some(solution.clone());
            self.printer.on_solution(solution, finder, statistics);
        }
    }

    fn on_work(&self, strategy: &str, ticks: u64, has_raised_bound: bool) {
        self.ticks.fetch_add(ticks, Relaxed);
        self.printer.on_work(strategy, ticks, has_raised_bound);
    }

    fn should_stop(&self) -> bool {
        let is_due = self.ticks.load(Relaxed) > self.max_ticks || self.report.watch.coarse_elapsed() > self.deadline;
        self.printer.should_stop() || is_due && self.found.lock().is_ok_and(|it| it.is_some())
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.printer)
    }
}

/// Returns how the search for the best has ended, if it found nothing.
pub fn search(
    model: &Model,
    options: &Options,
    flags: &Flags,
    printer: &Printer,
    report: &Report,
) -> Result<Ending, Overflow> {
    let (wanted, allowance) = (usize::from(flags.planning.diverse), flags.planning.diverse_gap());
    let limit = flags.time_limit.filter(|&limit| limit > 0).map(Duration::from_millis);
    let stage = |distance: Option<VarId>, share: f64, max_ticks: u64| {
        let now = report.watch.elapsed();
        let deadline = limit.map_or(Duration::MAX, |limit| now + limit.saturating_sub(now).mul_f64(share));
        Stage { printer, report, distance, deadline, max_ticks, ticks: 0.into(), found: Mutex::new(None) }
    };
    // Without an objective, the first solution is as good as any.
    let first =
        stage(None, if wanted > 1 { FIRST_SHARE } else { 1.0 }, if model.objective.is_some() { u64::MAX } else { 0 });
    let (ending, statistics) = portfolio::solve(model, options, &first)?;
    printer.end_search(&statistics);
    let Some(best) = first.found().or(printer.best()).filter(|_| ending != Ending::Unbounded) else {
        return Ok(ending);
    };
    if let Some(objective) = &model.objective {
        let value = model.as_float(objective.var, best[objective.var]);
        note(format_args!("the alternatives are at most {} worse than {value}", allowance.around(value) as f32));
    }
    let max_ticks = if limit.is_some() { u64::MAX } else { MIN_TICKS.max(first.ticks.into_inner()) };
    let (mut earlier, options) = (vec![printer.best().unwrap_or(best)], Options { free: true, ..options.clone() });
    while earlier.len() < wanted && !printer.should_stop() {
        printer.begin_alternative();
        let (other, distance) = alternative(model, &earlier, allowance);
        let stage = stage(Some(distance), 1.0 / (wanted - earlier.len()) as f64, max_ticks);
        let (ending, _) = portfolio::solve(&other, &options, &stage)?;
        match stage.found() {
            Some(solution) => earlier.push(solution),
            None if ending == Ending::Exhausted => {
                note(format_args!("there are only {} such solutions", earlier.len()));
                break;
            }
            None => break,
        }
    }
    Ok(Ending::Stopped)
}
