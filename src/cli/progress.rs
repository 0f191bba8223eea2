//! The table of progress on standard error, on a terminal the live line below it, and the account of the strategies.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::time::Duration;

use super::log::{draw_live_line, log};
use crate::exchange::Statistics;

/// A better bound gets a row of its own at most this often.
const BOUND_INTERVAL: Duration = Duration::from_millis(250);
const LIVE_LINE_DELAY: Duration = Duration::from_secs(1);
const LIVE_LINE_INTERVAL: Duration = Duration::from_millis(200);
/// Without a terminal, a row comes at least this often; in a long run, after a tenth of the time so far.
const QUIET_INTERVAL: Duration = Duration::from_secs(2);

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

/// What a strategy has cost and gained.
#[derive(Default)]
struct Account {
    ticks: u64,
    solutions: u64,
    bounds: u64,
}

pub struct Progress {
    is_terminal: bool,
    /// The time and the bound of the last row.
    last_row: Option<(Duration, Option<Number>)>,
    live_line_due: Duration,
    accounts: BTreeMap<String, Account>,
}

impl Progress {
    pub fn new() -> Self {
        Self {
            is_terminal: io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb"),
            last_row: None,
            live_line_due: LIVE_LINE_DELAY,
            accounts: BTreeMap::new(),
        }
    }

    pub fn note_solution(&mut self, elapsed: Duration, standing: &Standing, finder: &str) {
        self.accounts.entry(finder.into()).or_default().solutions += 1;
        self.add_row(elapsed, standing, finder);
    }

    pub fn note_work(&mut self, strategy: &str, ticks: u64, has_raised_bound: bool) {
        let account = self.accounts.entry(strategy.into()).or_default();
        account.ticks += ticks;
        account.bounds += u64::from(has_raised_bound);
    }

    fn add_row(&mut self, elapsed: Duration, standing: &Standing, strategy: &str) {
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

    pub fn show_life(&mut self, elapsed: Duration, standing: &Standing, statistics: &Statistics) {
        let counts = || format!("({} nodes, {} failures)", statistics.nodes, statistics.failures);
        let quiet_until = |time: Duration| time + QUIET_INTERVAL.max(time / 10);
        if self.is_terminal && elapsed >= self.live_line_due {
            self.live_line_due = elapsed + LIVE_LINE_INTERVAL;
            draw_live_line(standing.row(elapsed, &counts()));
        } else if !self.is_terminal && self.last_row.as_ref().is_some_and(|&(time, _)| elapsed >= quiet_until(time)) {
            self.add_row(elapsed, standing, &counts());
        }
    }

    /// Shows a bound that has had no row yet, and then the accounts.
    pub fn sum_up(&mut self, elapsed: Duration, standing: &Standing) {
        if self.last_row.as_ref().is_some_and(|(_, bound)| *bound != standing.bound) {
            self.add_row(elapsed, standing, "(bound)");
        }
        let mut accounts: Vec<(&String, &Account)> = self.accounts.iter().collect();
        accounts.sort_by_key(|(_, account)| Reverse(account.ticks));
        let total = accounts.iter().map(|(_, account)| account.ticks).sum::<u64>().max(1);
        if !accounts.is_empty() {
            log(format_args!("\n{:>9} {:>14} {:>14}  strategy", "work", "solutions", "better bounds"));
        }
        for (name, Account { ticks, solutions, bounds }) in accounts {
            log(format_args!("{:>8.1}% {solutions:>14} {bounds:>14}  {name}", 100.0 * *ticks as f64 / total as f64));
        }
    }
}
