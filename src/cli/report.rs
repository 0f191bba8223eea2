//! Standard output, shared by the thread that solves and the thread that keeps time.

use std::fmt::{Display, Write as _};
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::flags::Flags;
use super::log::{clear_live_line, log, warn};
use super::memory;
use super::progress::{Number, Progress, Standing};
use super::watch::Watch;
use crate::exchange::Statistics;

/// What is known about the problem when the run ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    #[default]
    Open,
    /// There is no other solution, or no better one.
    Complete,
    Unbounded,
    /// The run printed something other than solutions.
    Silent,
    Failed,
}

/// The assumptions behind the verdict.
pub struct Core {
    pub entries: Vec<String>,
    pub is_minimal: bool,
}

#[derive(Default)]
pub struct State {
    pub verdict: Verdict,
    pub statistics: Statistics,
    pub standing: Standing,
    root_bound: Option<Number>,
    pub core: Option<Core>,
    pub progress: Option<Progress>,
    pub float_variables: usize,
    pub set_variables: usize,
    pub init_time: Option<Duration>,
    solutions: u64,
    /// The best solution, while it waits for the end of the run.
    pending: Vec<u8>,
    is_closed: bool,
}

pub struct Report {
    pub watch: Watch,
    shows_statistics: bool,
    state: Mutex<State>,
}

impl Report {
    pub fn new(flags: &Flags) -> Self {
        Self {
            watch: Watch::start(),
            shows_statistics: flags.statistics,
            state: Mutex::new(State { progress: flags.verbose.then(Progress::new), ..State::default() }),
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn fail(&self, message: impl Display) {
        log(message);
        self.state().verdict = Verdict::Failed;
        self.watch.request_stop();
    }

    /// Takes a checked solution's text, and returns how many solutions there have been.
    pub fn add_solution(&self, mut text: Vec<u8>, objective: Option<Number>, finder: &str, print_now: bool) -> u64 {
        text.extend_from_slice(b"----------\n");
        let state = &mut *self.state();
        (state.solutions, state.standing.objective) = (state.solutions + 1, objective);
        state.progress.iter_mut().for_each(|it| it.note_solution(self.watch.elapsed(), &state.standing, finder));
        if print_now {
            state.pending.clear();
            self.print(state, &text)
        } else {
            state.pending = text
        }
        state.solutions
    }

    /// `strategy` is the one that last had a turn.
    pub fn update(&self, statistics: &Statistics, [bound, root_bound]: [Option<Number>; 2], strategy: Option<&str>) {
        let (state, elapsed) = (&mut *self.state(), self.watch.elapsed());
        state.init_time.get_or_insert(elapsed);
        (state.statistics, state.standing.bound, state.root_bound) = (statistics.clone(), bound, root_bound);
        if let (Some(progress), Some(strategy)) = (&mut state.progress, strategy) {
            progress.note_bound(elapsed, &state.standing, strategy);
        }
    }

    /// Shows that the search is alive, if that is due.
    pub fn refresh(&self) {
        if let Ok(mut state) = self.state.try_lock() {
            let State { progress, standing, statistics, .. } = &mut *state;
            progress.iter_mut().for_each(|it| it.show_life(self.watch.elapsed(), standing, statistics));
        }
    }

    /// A reader that went away ends the run quietly; any other failure to write is an error.
    pub fn print(&self, state: &mut State, text: &[u8]) {
        clear_live_line();
        let mut out = io::stdout().lock();
        if !state.is_closed
            && let Err(error) = out.write_all(text).and_then(|()| out.flush())
        {
            state.is_closed = true;
            self.watch.request_stop();
            if error.kind() != ErrorKind::BrokenPipe {
                log(format_args!("error: cannot write the output: {error}"));
                state.verdict = Verdict::Failed;
            }
        }
    }

    /// Prints the best solution if it is still due, the status and the statistics. Nothing is printed afterwards.
    pub fn close(&self) -> ExitCode {
        let state = &mut *self.state();
        state.progress.iter_mut().for_each(|it| it.sum_up(self.watch.elapsed(), &state.standing));
        let mut text = std::mem::take(&mut state.pending);
        if let Some(Core { entries, is_minimal }) = state.core.take() {
            text.extend(format!("%%%mzn-core: [{}]\n", entries.join(", ")).bytes());
            if !is_minimal {
                warn("the search ended early, so the core may not be minimal");
            }
        }
        if (state.verdict, state.solutions) == (Verdict::Complete, 0) && state.progress.is_some() {
            log("note: `fzn-whittle explain MODEL.mzn DATA.dzn` names the constraints that conflict");
        }
        text.extend_from_slice(match (state.verdict, state.solutions) {
            (Verdict::Complete, 0) => b"=====UNSATISFIABLE=====\n",
            (Verdict::Complete, _) => b"==========\n",
            (Verdict::Unbounded, _) => b"=====UNBOUNDED=====\n",
            (Verdict::Open, 0) => b"=====UNKNOWN=====\n",
            _ => b"",
        });
        if self.shows_statistics && state.verdict != Verdict::Failed {
            text.extend_from_slice(state.statistics_block(self.watch.elapsed()).as_bytes());
        }
        self.print(state, &text);
        (state.is_closed, state.progress) = (true, None);
        if state.verdict == Verdict::Failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}

impl State {
    fn statistics_block(&self, elapsed: Duration) -> String {
        let (counts, init_time) = (&self.statistics, self.init_time.unwrap_or(elapsed));
        let mut block = String::new();
        let mut add = |name: &str, value: &dyn Display| writeln!(block, "%%%mzn-stat: {name}={value}").ok();
        self.standing.objective.as_ref().map(|value| add("objective", &value.text));
        self.standing.bound.as_ref().map(|value| add("objectiveBound", &value.text));
        self.root_bound.as_ref().map(|value| add("rootBound", &value.text));
        add("nSolutions", &self.solutions);
        add("nodes", &counts.nodes);
        add("failures", &counts.failures);
        add("restarts", &counts.restarts);
        add("variables", &(counts.int_variables + counts.bool_variables));
        add("intVariables", &counts.int_variables);
        add("boolVariables", &counts.bool_variables);
        add("floatVariables", &self.float_variables);
        add("setVariables", &self.set_variables);
        add("propagators", &counts.propagators);
        add("propagations", &counts.propagations);
        add("peakDepth", &counts.peak_depth);
        add("nogoods", &counts.nogoods);
        add("backjumps", &counts.backjumps);
        add("lpIterations", &counts.lp.iterations);
        add("lpCuts", &counts.lp.cuts);
        add("lpPrunings", &counts.lp.prunings);
        memory::peak_megabytes().map(|peak| add("peakMem", &format_args!("{peak:.2}")));
        add("initTime", &format_args!("{:.3}", init_time.as_secs_f64()));
        add("solveTime", &format_args!("{:.3}", elapsed.saturating_sub(init_time).as_secs_f64()));
        block + "%%%mzn-stat-end\n"
    }
}
