//! The table of progress on standard error, and on a terminal the live line below it.

use std::io::{self, IsTerminal};
use std::time::Duration;

use super::log::{draw_live_line, log};

/// A better bound gets a row of its own at most this often.
const BOUND_INTERVAL: Duration = Duration::from_millis(250);
const LIVE_LINE_DELAY: Duration = Duration::from_secs(1);
const LIVE_LINE_INTERVAL: Duration = Duration::from_millis(200);

/// A value of the objective.
#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub text: String,
    pub value: f64,
}

#[derive(Default)]
pub struct Standing {
    pub objective: Option<Number>,
    pub bound: Option<Number>,
}

impl Standing {
    fn row(&self, elapsed: Duration, remark: &str) -> String {
        let [objective, bound] =
            [&self.objective, &self.bound].map(|it| it.as_ref().map_or("-", |number| &number.text));
        let gap = self.objective.as_ref().zip(self.bound.as_ref()).map_or("-".into(), |(a, b)| {
            format!(
                "{:.2}%",
                100.0 * (a.value - b.value).abs() / a.value.abs().max(b.value.abs()).max(f64::MIN_POSITIVE)
            )
        });
        columns(&format!("{:.3}s", elapsed.as_secs_f64()), objective, bound, &gap, remark)
    }
}

fn columns(time: &str, objective: &str, bound: &str, gap: &str, remark: &str) -> String {
    format!("{time:>9} {objective:>14} {bound:>14} {gap:>8}  {remark}")
}

pub struct Progress {
    is_terminal: bool,
    /// The time and the bound of the last row.
    last_row: Option<(Duration, Option<Number>)>,
    live_line_due: Duration,
}

impl Progress {
    pub fn new() -> Self {
        Self {
            is_terminal: io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb"),
            last_row: None,
            live_line_due: LIVE_LINE_DELAY,
        }
    }

    pub fn add_row(&mut self, elapsed: Duration, standing: &Standing, strategy: &str) {
        if self.last_row.replace((elapsed, standing.bound.clone())).is_none() {
            log(columns("time", "objective", "bound", "gap", "search"));
        }
        log(standing.row(elapsed, strategy));
    }

    pub fn note_bound(&mut self, elapsed: Duration, standing: &Standing, strategy: &str) {
        let is_closed = standing.bound == standing.objective;
        match &self.last_row {
            None => self.add_row(elapsed, standing, "(loaded)"),
            Some((time, bound)) if *bound != standing.bound && (is_closed || elapsed >= *time + BOUND_INTERVAL) => {
                self.add_row(elapsed, standing, &format!("{strategy} (bound)"));
            }
            Some(_) => {}
        }
    }

    pub fn draw_live_line(&mut self, elapsed: Duration, standing: &Standing, failures: u64) {
        if self.is_terminal && elapsed >= self.live_line_due {
            self.live_line_due = elapsed + LIVE_LINE_INTERVAL;
            draw_live_line(standing.row(elapsed, &format!("{failures} failures")));
        }
    }
}
