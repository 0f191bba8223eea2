//! A last word when a thread aborts, as one does when an allocation fails.
//!
//! Stable Rust has no hook for that. A handler of SIGABRT costs nothing until then, unlike a wrapper around the
//! allocator, and also sees a thread that fails while it starts.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// How long the aborting thread waits for the main thread to end the run. After that, the abort goes on.
const REPRIEVE: Duration = Duration::from_secs(5);
/// Memory that is set aside for printing the best solution.
const RESERVE_BYTES: usize = 1 << 20;

static HAS_ABORTED: AtomicBool = AtomicBool::new(false);
static HAS_PANICKED: AtomicBool = AtomicBool::new(false);

pub struct AbortTrap {
    reserve: Vec<u8>,
}

impl AbortTrap {
    pub fn set() -> Self {
        let hold_thread = || {
            HAS_PANICKED.fetch_or(std::thread::panicking(), Relaxed);
            HAS_ABORTED.store(true, Relaxed);
            std::thread::sleep(REPRIEVE);
        };
        // SAFETY: the handler only uses atomics and sleeps, which is async-signal-safe. It cannot be a plain flag,
        // for which there is a safe call, since the process ends as soon as the handler returns.
        unsafe { signal_hook::low_level::register(signal_hook::consts::SIGABRT, hold_thread) }.ok();
        Self { reserve: Vec::with_capacity(RESERVE_BYTES) }
    }

    /// The error, if a thread has aborted.
    pub fn check(&mut self) -> Result<(), String> {
        if !HAS_ABORTED.load(Relaxed) {
            return Ok(());
        }
        self.reserve = Vec::new();
        Err(match HAS_PANICKED.load(Relaxed) {
            true => "error: the solver stopped early, for the cause above".into(),
            false => "error: the solver ran out of memory; allow it more, or use fewer threads".into(),
        })
    }
}
