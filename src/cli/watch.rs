//! The main thread's job: the clock, the signals and the memory.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::abort::AbortTrap;
use super::log::warn;
use super::memory::{self, Gauge, Pressure};
use crate::portfolio::STACK_SIZE;

const POLL: Duration = Duration::from_millis(10);
/// How long work that was told to stop may take, before the run ends without it.
const GRACE: Duration = Duration::from_millis(60);

pub struct Limits {
    time: Duration,
    memory: Option<Gauge>,
}

impl Limits {
    /// Zero is no limit.
    pub fn new(milliseconds: Option<u64>, megabytes: Option<u64>) -> Self {
        Self {
            time: milliseconds.filter(|&limit| limit > 0).map_or(Duration::MAX, Duration::from_millis),
            memory: megabytes.filter(|&limit| limit > 0).map(Gauge::new),
        }
    }
}

pub struct Watch {
    started: Instant,
    stop: Arc<AtomicBool>,
    /// Whether a stop was asked for, rather than forced by the clock or a signal.
    has_enough: AtomicBool,
    is_short_of_memory: AtomicBool,
    has_timed_out: AtomicBool,
    milliseconds: AtomicU64,
}

impl Watch {
    pub fn start() -> Self {
        Self {
            started: Instant::now(),
            stop: Arc::default(),
            has_enough: false.into(),
            is_short_of_memory: false.into(),
            has_timed_out: false.into(),
            milliseconds: 0.into(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// As of the last poll, which is cheaper than the clock.
    pub fn coarse_elapsed(&self) -> Duration {
        Duration::from_millis(self.milliseconds.load(Relaxed))
    }

    pub fn has_timed_out(&self) -> bool {
        self.has_timed_out.load(Relaxed)
    }

    pub fn request_stop(&self) {
        self.has_enough.store(true, Relaxed);
        self.stop.store(true, Release);
    }

    pub fn is_interrupted(&self) -> bool {
        self.stop.load(Acquire) && !self.has_enough.load(Relaxed)
    }

    pub fn is_stopping(&self) -> bool {
        self.stop.load(Relaxed)
    }

    pub fn is_short_of_memory(&self) -> bool {
        self.is_short_of_memory.load(Relaxed)
    }

    /// Runs `work` on a second thread, so that this one can return on a limit or a signal whatever that one is doing.
    pub fn supervise(
        &self,
        mut limits: Limits,
        work: impl FnOnce() + Send + 'static,
        mut on_tick: impl FnMut(),
    ) -> Result<(), String> {
        for signal in [SIGINT, SIGTERM] {
            if let Err(error) = signal_hook::flag::register(signal, self.stop.clone()) {
                warn(format_args!("signals will not end the search in order: {error}"));
            }
        }
        if limits.memory.is_some() && memory::resident().is_none() {
            warn("the memory limit is ignored, as this system does not tell how much is in use");
        }
        let mut trap = AbortTrap::set();
        let (done, when_done) = mpsc::channel::<()>();
        let worker = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || {
            work();
            drop(done);
        });
        worker.map_err(|error| format!("error: cannot start the solver: {error}"))?;
        while !self.is_stopping() {
            let left = limits.time.saturating_sub(self.elapsed());
            self.milliseconds.store(self.elapsed().as_millis() as u64, Relaxed);
            self.has_timed_out.store(left.is_zero(), Relaxed);
            if left.is_zero() || when_done.recv_timeout(left.min(POLL)) != Err(RecvTimeoutError::Timeout) {
                self.stop.store(true, Relaxed);
            } else if let Some(gauge) = &mut limits.memory
                && self.measure(gauge) == Pressure::Exhausted
            {
                self.request_stop();
                warn(format_args!("stopped at the memory limit of {} MB", gauge.megabytes()));
                // Any grace would let the work allocate more.
                return Ok(());
            }
            trap.check().inspect_err(|_| self.request_stop())?;
            on_tick();
        }
        when_done.recv_timeout(GRACE).ok();
        Ok(())
    }

    fn measure(&self, gauge: &mut Gauge) -> Pressure {
        let pressure = gauge.read(memory::resident().unwrap_or(0), self.elapsed());
        self.is_short_of_memory.store(pressure == Pressure::Short, Relaxed);
        pressure
    }
}
