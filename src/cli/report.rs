//! Standard output, shared by the thread that solves and the thread that keeps time.

use std::fmt::{Display, Write as _};
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::flags::Flags;
use super::log::{clear_live_line, log, note, warn};
use super::memory;
use super::progress::{Number, Progress, Standing};
use super::save::Saver;
use super::watch::Watch;
use crate::exchange::Statistics;
use crate::model::Front;
use crate::planning::Allowance;

const SEPARATOR: &[u8] = b"----------\n";
const STATISTICS_END: &str = "%%%mzn-stat-end\n";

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
    /// The same, for the points of a front.
    front: Front<Vec<u8>>,
    /// The latest solution for `--save`, and whether it has changed since it was last written.
    to_save: Vec<u8>,
    is_unsaved: bool,
    improved_at: Option<Duration>,
    /// Of the values of the start: those that the latest solution changes, and all.
    pub changes: Option<(usize, usize)>,
    /// Why it was told to stop short of a proof: a word for the statistics, and a note.
    stop_cause: Option<(&'static str, String)>,
    /// Whether the search keeps to annotations that `-f` would be free to leave.
    pub follows_annotations: bool,
    is_closed: bool,
}

/// Where a solution goes.
pub enum Delivery {
    Now,
    /// At the end, unless a later one takes its place.
    Pending,
    /// The same, for one that is not saved.
    Alternative,
    /// At the end, unless a later one dominates this point.
    Front(Vec<i64>),
}

pub struct Report {
    pub watch: Watch,
    shows_statistics: bool,
    /// Whether each solution that is printed at once comes with its objective and its bound.
    shows_each_bound: bool,
    stall_time: Option<Duration>,
    state: Mutex<State>,
    /// Only the thread that keeps time writes, so that no search waits for a disk.
    saver: Mutex<Option<Saver>>,
}

impl Report {
    pub fn new(flags: &Flags, saver: Option<Saver>) -> Self {
        Self {
            watch: Watch::start(),
            shows_statistics: flags.statistics,
            shows_each_bound: flags.statistics && flags.shard.is_none(),
            stall_time: flags.planning.stall_time(),
            saver: Mutex::new(saver),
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
    pub fn add_solution(&self, values: Vec<u8>, objective: Option<Number>, finder: &str, delivery: Delivery) -> u64 {
        let (state, elapsed) = (&mut *self.state(), self.watch.elapsed());
        (state.solutions, state.standing.objective, state.improved_at) =
            (state.solutions + 1, objective, Some(elapsed));
        state.progress.iter_mut().for_each(|it| it.note_solution(elapsed, &state.standing, finder));
        let text = [&values, SEPARATOR].concat();
        if matches!(delivery, Delivery::Now | Delivery::Pending) {
            state.to_save.clone_from(&text);
        }
        state.is_unsaved |= !matches!(delivery, Delivery::Alternative);
        match delivery {
            Delivery::Now => {
                state.pending.clear();
                let bounds = if self.shows_each_bound { state.standing_block() } else { String::new() };
                self.print(state, &[&values, bounds.as_bytes(), SEPARATOR].concat());
            }
            Delivery::Pending | Delivery::Alternative => state.pending = text,
            Delivery::Front(point) => state.front.insert(point, text),
        }
        state.solutions
    }

    /// Prints the solution that waits.
    pub fn flush(&self) {
        let state = &mut *self.state();
        let text = std::mem::take(&mut state.pending);
        self.print(state, &text);
    }

    /// Ends the search, unless it is within this of its end anyway.
    pub fn stop_within(&self, gap: Allowance, closed: impl Fn(f64) -> f64) {
        let state = &mut *self.state();
        let Standing { objective: Some(objective), bound: Some(bound) } = &state.standing else { return };
        let distance = (objective.value - bound.value).abs();
        if distance <= gap.around(objective.value) && distance > closed(objective.value) && !self.watch.is_stopping() {
            let note = format!("stopped at the gap: the objective is {}, and the bound {}", objective.text, bound.text);
            state.stop_cause = Some(("gap", note));
            self.watch.request_stop();
        }
    }

    /// Writes the best solution if that is due, or at the end in any case.
    fn save(&self, is_last: bool) {
        let mut saver = self.saver.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(saver) = saver.as_mut().filter(|it| is_last || it.is_due()) else { return };
        let state = if is_last { Some(self.state()) } else { self.state.try_lock().ok() };
        let Some(mut state) = state.filter(|it| it.is_unsaved || saver.has_failed) else { return };
        let (text, had_failed) = ([state.to_save.clone(), state.front_text()].concat(), saver.has_failed);
        state.is_unsaved = false;
        drop(state);
        match saver.write(&text) {
            Err(message) if is_last => self.fail(format_args!("error: {message}")),
            Err(message) if !had_failed => warn(message),
            _ => {}
        }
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

    /// Does what is due by the clock: saves, ends a search that has stalled, and shows that it is alive.
    pub fn refresh(&self) {
        self.save(false);
        if let Ok(mut state) = self.state.try_lock() {
            let stalled =
                state.improved_at.zip(self.stall_time).filter(|&(at, time)| self.watch.elapsed() - at >= time);
            if let Some((_, time)) = stalled.filter(|_| !self.watch.is_stopping()) {
                state.stop_cause =
                    Some(("stall", format!("stopped after {} ms without a better solution", time.as_millis())));
                self.watch.request_stop();
            }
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
        self.save(true);
        let state = &mut *self.state();
        state.progress.iter_mut().for_each(|it| it.sum_up(self.watch.elapsed(), &state.standing));
        state.stop_cause.take_if(|_| state.verdict != Verdict::Open);
        state.notes(self.watch.has_timed_out()).for_each(note);
        let mut text = [std::mem::take(&mut state.pending), state.front_text()].concat();
        if let Some(Core { entries, is_minimal }) = state.core.take() {
            text.extend(format!("%%%mzn-core: [{}]\n", entries.join(", ")).bytes());
            if !is_minimal {
                warn("the search ended early, so the core may not be minimal");
            }
        }
        if (state.verdict, state.solutions) == (Verdict::Complete, 0) && state.progress.is_some() {
            note("`fzn-whittle explain MODEL.mzn DATA.dzn` names the constraints that conflict");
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
    fn front_text(&self) -> Vec<u8> {
        self.front.points().iter().flat_map(|it| &it.1).copied().collect()
    }

    fn notes(&self, has_timed_out: bool) -> impl Iterator<Item = String> {
        let changes =
            self.changes.map(|(changed, all)| format!("the solution changes {changed} of the start's {all} values"));
        let is_stuck = has_timed_out && self.follows_annotations && self.verdict == Verdict::Open;
        let hint = is_stuck.then(|| "the model's search annotations were followed; `-f` may do better".into());
        self.stop_cause.iter().map(|it| it.1.clone()).chain(changes).chain(hint)
    }

    fn standing_lines(&self) -> String {
        let Standing { objective, bound } = &self.standing;
        let numbers = [("objective", objective), ("objectiveBound", bound)]
            .map(|(name, it)| Some((name, it.as_ref()?.text.clone())));
        let all = numbers.into_iter().chain([self.changes.map(|it| ("changes", it.0.to_string()))]);
        all.flatten().map(|(name, value)| format!("%%%mzn-stat: {name}={value}\n")).collect()
    }

    fn standing_block(&self) -> String {
        Some(self.standing_lines()).filter(|it| !it.is_empty()).map_or_else(String::new, |it| it + STATISTICS_END)
    }

    fn statistics_block(&self, elapsed: Duration) -> String {
        let (counts, init_time) = (&self.statistics, self.init_time.unwrap_or(elapsed));
        let mut block = self.standing_lines();
        let mut add = |name: &str, value: &dyn Display| writeln!(block, "%%%mzn-stat: {name}={value}").ok();
        self.root_bound.as_ref().map(|value| add("rootBound", &value.text));
        self.stop_cause.as_ref().map(|cause| add("stoppedBy", &format_args!("{:?}", cause.0)));
        add("nSolutions", &Some(self.front.points().len() as u64).filter(|&it| it > 0).unwrap_or(self.solutions));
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
        block + STATISTICS_END
    }
}
