//! Running a command under limits, and leaving none of its processes behind.

use std::fs;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::family::Family;
use crate::bench::{Context, Result};

/// How often the clock and the stop flag are looked at.
const POLL: Duration = Duration::from_millis(10);
/// How often memory is measured; each time costs a walk over the machine's processes.
const SURVEY: Duration = Duration::from_millis(250);
/// How long to wait for the rest of the output, if a process that escaped holds the pipe open.
const DRAIN: Duration = Duration::from_millis(500);
const STDERR_TAIL_BYTES: u64 = 400;
const MEGABYTE: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub struct Supervisor<'a> {
    pub time_limit: Duration,
    pub memory_limit_mb: Option<u32>,
    pub stop: &'a AtomicBool,
    /// Takes the command's temporary files, which it cannot remove if it is killed.
    pub scratch: &'a Path,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Stopped,
}

pub struct Finished {
    pub ending: Ending,
    pub elapsed: Duration,
    pub peak_memory_mb: u64,
    pub stderr_tail: String,
}

/// A line of standard output, and when it came.
type Line = (Duration, Vec<u8>);

impl Supervisor<'_> {
    pub fn run(&self, command: &mut Command, mut on_line: impl FnMut(Duration, &str)) -> Result<Finished> {
        let mut on_line = |(time, line): Line| on_line(time, &String::from_utf8_lossy(&line));
        self.supervise(command, &mut on_line).context(format_args!("cannot run {}", command.get_program().display()))
    }

    /// Makes a file for the command to read.
    pub fn write(&self, name: impl AsRef<Path>, text: &str) -> Result<PathBuf> {
        let path = self.scratch.join(name);
        fs::write(&path, text).context(path.display()).map(|()| path)
    }

    fn supervise(&self, command: &mut Command, on_line: &mut dyn FnMut(Line)) -> io::Result<Finished> {
        let mut errors = tempfile::tempfile_in(self.scratch)?;
        let (output, output_end) = io::pipe()?;
        command.env("TMPDIR", self.scratch);
        command.stdin(Stdio::null()).stdout(output_end).stderr(errors.try_clone()?);
        let started = Instant::now();
        let lines = read_lines(output, started)?;
        let (mut family, mut child) = Family::start(command)?;
        // The output ends only when this process has closed its own end of the pipe too.
        command.stdout(Stdio::null());

        let watched = self.watch(&mut child, &mut family, started, &lines, on_line);
        let elapsed = started.elapsed();
        family.kill();
        child.wait()?;
        let (ending, peak_memory_mb) = watched?;
        let drained = Instant::now() + DRAIN;
        while let Some(left) = drained.checked_duration_since(Instant::now())
            && let Ok(line) = lines.recv_timeout(left)
        {
            on_line(line);
        }
        Ok(Finished { ending, elapsed, peak_memory_mb, stderr_tail: tail(&mut errors)? })
    }

    /// Waits until the run has ended or must end. Also returns the most memory that it was seen to use.
    fn watch(
        &self,
        child: &mut Child,
        family: &mut Family,
        started: Instant,
        lines: &Receiver<Line>,
        on_line: &mut dyn FnMut(Line),
    ) -> io::Result<(Ending, u64)> {
        let (mut peak_mb, mut next_survey) = (0, 5 * POLL);
        let ending = loop {
            match lines.recv_timeout(POLL) {
                Ok(line) => on_line(line),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => thread::sleep(POLL),
            }
            let now = started.elapsed();
            if now >= next_survey {
                peak_mb = family.survey().div_ceil(MEGABYTE).max(peak_mb);
                next_survey = now + SURVEY;
            }
            if self.stop.load(Ordering::Relaxed) {
                break Ending::Stopped;
            } else if self.memory_limit_mb.is_some_and(|limit| peak_mb > limit.into()) {
                break Ending::OutOfMemory;
            } else if let Some(status) = child.try_wait()? {
                break Ending::Exited(status);
            } else if now >= self.time_limit {
                break Ending::OutOfTime;
            }
        };
        Ok((ending, peak_mb))
    }
}

/// On a thread of its own, so that a line's time does not depend on what the supervisor is doing.
fn read_lines(output: io::PipeReader, started: Instant) -> io::Result<Receiver<Line>> {
    let (sender, lines) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut lines = BufReader::new(output).split(b'\n').map_while(io::Result::ok);
        lines.try_for_each(|line| sender.send((started.elapsed(), line)))
    })?;
    Ok(lines)
}

fn tail(file: &mut fs::File) -> io::Result<String> {
    let start = file.metadata()?.len().saturating_sub(STDERR_TAIL_BYTES);
    file.seek(SeekFrom::Start(start))?;
    let mut bytes = Vec::new();
    file.take(STDERR_TAIL_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim().into())
}
