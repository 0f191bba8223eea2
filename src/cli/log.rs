//! Standard error, where a live line of progress gives way to any other text.
//!
//! A failure to write is ignored, as there is nowhere left to report it.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const ERASE_LINE: &str = "\r\x1b[K";
/// A line that wrapped could not be erased.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

/// Changes only while standard error is locked.
static HAS_LIVE_LINE: AtomicBool = AtomicBool::new(false);

pub fn log(line: impl Display) {
    let mut stream = io::stderr().lock();
    clear_live_line();
    writeln!(stream, "{line}").ok();
}

pub fn warn(message: impl Display) {
    log(format_args!("warning: {message}"));
}

pub fn note(message: impl Display) {
    log(format_args!("note: {message}"));
}

pub fn draw_live_line(line: impl Display) {
    let mut stream = io::stderr().lock();
    HAS_LIVE_LINE.store(true, Relaxed);
    stream.write_all(format!("{ERASE_LINE}{WRAP_OFF}{line}{WRAP_ON}").as_bytes()).ok();
}

pub fn clear_live_line() {
    let mut stream = io::stderr().lock();
    if HAS_LIVE_LINE.swap(false, Relaxed) {
        stream.write_all(ERASE_LINE.as_bytes()).ok();
    }
}
