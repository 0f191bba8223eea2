//! The command line: flags, limits, signals and output.

mod flags;
mod progress;
mod report;
mod run;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM};

use flags::Flags;
use report::Report;

/// How often the main thread looks at the clock and the signals.
const POLL: Duration = Duration::from_millis(10);
/// How long a search that was told to stop may take, before the main thread closes the output without it.
const GRACE: Duration = Duration::from_millis(60);

/// Solves on a second thread, so that this one can end the run on time whatever that one is doing.
pub fn run_command_line() -> ExitCode {
    let started = Instant::now();
    let flags = Flags::parse();
    let deadline =
        flags.time_limit.filter(|&limit| limit > 0).and_then(|limit| started.checked_add(Duration::from_millis(limit)));
    let report = Arc::new(Report::new(&flags, started));
    for signal in [SIGINT, SIGTERM] {
        if let Err(error) = signal_hook::flag::register(signal, report.stop.clone()) {
            report::warn(format_args!("signals will not end the search in order: {error}"));
        }
    }

    let (done, when_done) = mpsc::channel::<()>();
    let solver_report = report.clone();
    let solver = thread::Builder::new().stack_size(crate::portfolio::STACK_SIZE).spawn(move || {
        run::run(&flags, &solver_report);
        drop(done);
    });
    if let Err(error) = solver {
        report.fail(format_args!("error: cannot start the solver: {error}"));
    }
    while !report.is_stopping() {
        let left = deadline.map_or(POLL, |deadline| deadline.saturating_duration_since(Instant::now()));
        if left.is_zero() || when_done.recv_timeout(left.min(POLL)) != Err(RecvTimeoutError::Timeout) {
            report.request_stop();
        }
        report.refresh();
    }
    // The channel closes, or the wait runs out; either way the output is closed next.
    when_done.recv_timeout(GRACE).ok();
    report.close()
}
