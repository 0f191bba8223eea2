//! The file that holds the best solution. It is only ever replaced whole, so no crash and no full disk can damage it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Between two writes: this long, or this many times as long as the last one took.
const INTERVAL: Duration = Duration::from_millis(100);
const IDLE_SHARE: u32 = 4;

pub struct Saver {
    path: PathBuf,
    due: Instant,
    pub has_failed: bool,
}

impl Saver {
    /// Fails where a later write would. The file stays as it is.
    pub fn new(path: &Path, model: &Path) -> Result<Self, String> {
        // A link's target is what gets replaced.
        let this =
            Self { path: path.canonicalize().unwrap_or_else(|_| path.into()), due: Instant::now(), has_failed: false };
        let trial = match fs::metadata(&this.path) {
            Ok(_) if model.canonicalize().is_ok_and(|model| model == this.path) => {
                Err(io::Error::other("it is the model"))
            }
            Ok(it) if !it.is_file() => Err(io::Error::other("it is not a regular file")),
            Ok(it) if it.permissions().readonly() => Err(io::Error::other("it is read-only")),
            _ if path.as_os_str().as_encoded_bytes().ends_with(b"/") => Err(io::Error::other("it names a folder")),
            _ => File::create(this.draft()).and_then(|_| fs::remove_file(this.draft())),
        };
        trial.map_err(|cause| format!("{}: error: cannot save here: {cause}", path.display())).map(|()| this)
    }

    fn draft(&self) -> PathBuf {
        self.path.with_added_extension(format!("{}.tmp", std::process::id()))
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    pub fn write(&mut self, text: &[u8]) -> Result<(), String> {
        let (start, draft) = (Instant::now(), self.draft());
        let written = File::create(&draft).and_then(|mut file| {
            fs::metadata(&self.path).into_iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
            file.write_all(text)?;
            file.sync_all()
        });
        let outcome =
            written.and_then(|()| fs::rename(&draft, &self.path)).inspect_err(|_| drop(fs::remove_file(&draft)));
        (self.due, self.has_failed) = (Instant::now() + INTERVAL.max(IDLE_SHARE * start.elapsed()), outcome.is_err());
        outcome.map_err(|cause| format!("cannot save to {}, which stays as it was: {cause}", self.path.display()))
    }
}
