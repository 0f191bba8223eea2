//! Reading result files, and appending to one so that a kill at any moment loses no finished run.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::record::{FORMAT, Header, Record, Solver, VERSION};
use super::{Context, Result, tell};
use crate::flatzinc::decode;

pub struct Results {
    pub header: Header,
    pub records: Vec<Record>,
    pub modified: SystemTime,
}

pub fn read(path: &Path) -> Result<Results> {
    let bytes = fs::read(path).context(path.display())?;
    parse(without_torn_line(decode(&bytes).as_bytes()), modified(path)).context(path.display())
}

fn modified(path: &Path) -> SystemTime {
    path.metadata().and_then(|metadata| metadata.modified()).unwrap_or(SystemTime::UNIX_EPOCH)
}

/// Refuses to mix the runs of different solvers, or of different builds of one, under one name.
pub fn ensure_same_solver<'a>(earlier: impl IntoIterator<Item = &'a Solver>, solver: &Solver) -> Result<()> {
    let Solver { name, id, version, flags, digest } = solver;
    for other in earlier.into_iter().filter(|other| other.name == *name) {
        if (&other.id, &other.version, &other.flags) != (id, version, flags) {
            return Err(format!("the name `{name}` stands for both `{other}` and `{solver}`"));
        } else if other.digest.is_some() && digest.is_some() && other.digest != *digest {
            return Err(format!("the name `{name}` stands for two builds: the executable or the library has changed"));
        }
    }
    Ok(())
}

/// A result file that this process alone appends to.
pub struct Journal {
    file: File,
    path: PathBuf,
}

impl Journal {
    /// Creates or resumes the file, and returns the runs that it already has. If `accept` refuses those, the file
    /// stays as it is.
    pub fn open(path: &Path, header: &Header, accept: impl Fn(&Results) -> Result<()>) -> Result<(Self, Vec<Record>)> {
        let file = File::options().read(true).append(true).create(true).open(path).context(path.display())?;
        let mut journal = Self { file, path: path.into() };
        let records = journal.resume(header, accept).context(path.display())?;
        Ok((journal, records))
    }

    pub fn append(&mut self, record: &Record) -> Result<()> {
        self.write(&line(record)?).context(self.path.display())
    }

    fn resume(&mut self, header: &Header, accept: impl Fn(&Results) -> Result<()>) -> Result<Vec<Record>> {
        // Some cluster file systems have no locks, which is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = self.file.try_lock() {
            return Err("another benchmark is writing to this file".into());
        }
        if !self.file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Err("not a regular file".into());
        }
        let mut bytes = Vec::new();
        self.file.read_to_end(&mut bytes).context("cannot read")?;
        let decoded = decode(&bytes);
        let text = decoded.as_bytes();
        if let Some(rest) = line(header)?.strip_prefix(text) {
            self.keep_only(text, &bytes)?;
            return self.write(rest).map(|()| Vec::new());
        }

        let whole = without_torn_line(text);
        let earlier = parse(whole, modified(&self.path))?;
        accept(&earlier)?;
        if !text[whole.len()..].trim_ascii().is_empty() {
            tell(format_args!("{}: dropping the half-written last line", self.path.display()));
        }
        self.keep_only(whole, &bytes)?;
        if !whole.ends_with(b"\n") {
            self.write(b"\n")?;
        }
        Ok(earlier.records)
    }

    /// Makes `text` the contents of the file, which holds `stored`.
    fn keep_only(&mut self, text: &[u8], stored: &[u8]) -> Result<()> {
        if stored == text {
            return Ok(());
        } else if stored.starts_with(text) {
            return self.file.set_len(text.len() as u64).context("cannot shorten");
        }
        if String::from_utf8_lossy(text).contains(char::REPLACEMENT_CHARACTER) {
            return Err("some of its letters are not in UTF-8, and would be lost; save it as UTF-8".into());
        }
        tell(format_args!("{}: converting it to plain UTF-8", self.path.display()));
        self.replace(text).context("cannot convert")
    }

    /// In one step, so that a kill leaves the old contents or the new.
    fn replace(&mut self, text: &[u8]) -> io::Result<()> {
        let path = self.path.canonicalize()?;
        let mut copy = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
        copy.write_all(text)?;
        copy.as_file().set_permissions(self.file.metadata()?.permissions())?;
        copy.as_file().sync_data()?;
        copy.as_file().try_lock().ok();
        self.file = copy.persist(path)?;
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).and_then(|()| self.file.sync_data()).context("cannot write")
    }
}

fn line(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut line = serde_json::to_vec(value).context("cannot encode a result")?;
    line.push(b'\n');
    Ok(line)
}

/// A last line that lacks only its newline is whole; any other without one was cut off by a kill.
fn without_torn_line(bytes: &[u8]) -> &[u8] {
    let last_line = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
    match serde_json::from_slice::<serde::de::IgnoredAny>(&bytes[last_line..]) {
        Ok(_) => bytes,
        Err(_) => &bytes[..last_line],
    }
}

fn parse(bytes: &[u8], modified: SystemTime) -> Result<Results> {
    /// The part of the header that every version has.
    #[derive(Deserialize)]
    struct Signature {
        format: String,
        version: u64,
    }

    let mut lines = bytes.split(|&byte| byte == b'\n').zip(1usize..).filter(|(line, _)| !line.trim_ascii().is_empty());
    let (first, number) = lines.next().unwrap_or_default();
    let signature = serde_json::from_slice(first).ok().filter(|signature: &Signature| signature.format == FORMAT);
    let version = signature.ok_or("not a result file of `fzn-whittle bench`")?.version;
    if version != VERSION {
        return Err(format!(
            "the results have format version {version}, and this fzn-whittle reads only version {VERSION}; \
             use a newer fzn-whittle"
        ));
    }
    let header = serde_json::from_slice(first).context(format_args!("line {number} is damaged"))?;
    let records = lines
        .map(|(line, number)| serde_json::from_slice(line).context(format_args!("line {number} is damaged")))
        .collect::<Result<_>>()?;
    Ok(Results { header, records, modified })
}
