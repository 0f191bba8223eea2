//! The file through which shards pass their best solution.
//!
//! It holds every variable, so a shard can check it and print it as its own. No claim then rests on the output of a
//! shard that was killed. The file is replaced whole; if two shards race, the better one writes again when it next looks.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{Header, cost};
use crate::check::check;
use crate::model::{Assignment, Model};

const MAGIC: &str = "whittle-best";
/// Looking more often passes bounds on sooner, and loads the shared file system more.
const INTERVAL: Duration = Duration::from_secs(1);

pub struct SharedBest {
    path: PathBuf,
    header: Header,
    due: Instant,
}

/// Refuses a file that no shard wrote, since it would be overwritten.
pub fn ensure_replaceable(path: &Path) -> Result<(), String> {
    let refusal = match File::open(path).and_then(|file| BufReader::new(file).lines().next().transpose()) {
        Ok(Some(line)) if !line.starts_with(MAGIC) => "this file was not written by a shard".to_owned(),
        Err(error) if error.kind() != ErrorKind::NotFound => error.to_string(),
        _ => return Ok(()),
    };
    Err(format!("{}: error: cannot share solutions here: {refusal}", path.display()))
}

impl SharedBest {
    pub fn new(path: PathBuf, header: Header) -> Self {
        Self { path, header, due: Instant::now() }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Returns the file's solution if it is better than `own`, and stores `own` if that is.
    pub fn trade(&mut self, model: &Model, own: Option<&Assignment>) -> io::Result<Option<Assignment>> {
        self.due = Instant::now() + INTERVAL;
        let own_cost = own.map(|solution| cost(model, solution));
        let (stored_cost, values) = self.open().unzip();
        if own_cost == stored_cost {
            return Ok(None);
        }
        let is_better = |solution: &Assignment| own_cost.is_none_or(|own| cost(model, solution) < own);
        let stored = values.and_then(|values| read_solution(values, model)).filter(is_better);
        if let (None, Some(own)) = (&stored, own) {
            let draft = self.path.with_added_extension(format!("{}.tmp", self.header.shard.index));
            fs::write(&draft, format!("{}{}\n{:?}\n", self.prefix(), cost(model, own), own.0))?;
            fs::rename(draft, &self.path)?;
        }
        Ok(stored)
    }

    fn prefix(&self) -> String {
        format!("{MAGIC} {:016x} ", self.header.search)
    }

    /// The cost and the rest of the file, if it belongs to this search.
    fn open(&self) -> Option<(i128, impl BufRead + use<>)> {
        let mut file = BufReader::new(File::open(&self.path).ok()?);
        let line = (&mut file).lines().next()?.ok()?;
        Some((line.strip_prefix(&self.prefix())?.parse().ok()?, file))
    }
}

fn read_solution(values: impl BufRead, model: &Model) -> Option<Assignment> {
    let solution = Assignment(serde_json::from_reader(values).ok()?);
    (solution.0.len() == model.variables.len() && check(model, &solution).is_ok()).then_some(solution)
}
