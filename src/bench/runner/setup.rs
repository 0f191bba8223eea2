//! All that must be in order before a first run. `bench slurm` checks it too, so that its tasks do not all fail.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::bench::instances::{self, Instance};
use crate::bench::options::Options;
use crate::bench::record::Limits;
use crate::bench::results::{Results, ensure_same_solver};
use crate::bench::solver::{self, Entrant};
use crate::bench::{Result, tell};

const ADVICE: &str = "use --solver NAME=SOLVER or another --output";

pub struct Setup {
    pub instances: Vec<Instance>,
    pub entrants: Vec<Entrant>,
    pub minizinc_version: String,
    /// Where the solvers' flags let the instances find included files.
    pub search_folders: Vec<PathBuf>,
    limits: Limits,
}

impl Setup {
    pub fn new(options: &Options) -> Result<Self> {
        solver::ensure_distinct_names(&options.solvers)?;
        let instances = instances::find(&options.paths, options.only.as_deref())?;
        let minizinc_version = solver::minizinc_version(&options.minizinc)?;
        let entrants = options.solvers.iter().map(|request| solver::look_up(&options.minizinc, request));
        let entrants = entrants.collect::<Result<Vec<_>>>()?;
        let search_folders = entrants.iter().flat_map(Entrant::search_folders).collect();
        Ok(Self { instances, entrants, minizinc_version, search_folders, limits: options.limits() })
    }

    /// Refuses a file whose runs cannot be compared with those to come.
    pub fn ensure_fits(&self, earlier: &Results) -> Result<()> {
        if earlier.header.limits != self.limits {
            let (theirs, ours) = (earlier.header.limits, self.limits);
            return Err(format!("its runs had {theirs}, not {ours}; use those limits or another --output"));
        }
        // Runs that record neither their time nor their build are older than the file, and than all runs that do.
        let first_dated = earlier.records.iter().filter_map(|record| record.started_ms).min();
        let undated_before =
            first_dated.map_or(earlier.modified, |ms| SystemTime::UNIX_EPOCH + Duration::from_millis(ms));
        for Entrant { solver, build, .. } in &self.entrants {
            let solvers = || earlier.records.iter().map(|record| &record.solver);
            ensure_same_solver(solvers(), solver).map_err(|clash| format!("{clash}; {ADVICE}"))?;
            let mut builds = solvers().filter(|other| other.name == solver.name).map(|other| &other.digest).peekable();
            if builds.peek().is_some() && builds.all(Option::is_none) {
                if build.has_changed_since(undated_before) {
                    return Err(format!("the files of `{}` are newer than its runs; {ADVICE}", solver.name));
                }
                tell(format_args!(
                    "warning: the earlier runs of `{}` do not record its build, and count because its files are older \
                     than the result file",
                    solver.name
                ));
            }
        }
        Ok(())
    }

    /// Refuses other builds than those that a Slurm script was written for.
    pub fn ensure_builds(&self, digests: &[String]) -> Result<()> {
        match self.entrants.iter().zip(digests).find(|(entrant, it)| entrant.solver.digest.as_ref() != Some(it)) {
            Some((entrant, _)) => Err(format!("`{}` has changed since this script was written", entrant.solver.name)),
            None => Ok(()),
        }
    }
}
