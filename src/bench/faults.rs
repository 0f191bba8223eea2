//! Crashes, invalid solutions, and claims that another run's solution refutes.

use std::collections::HashMap;
use std::fmt;

use super::record::{Check, Failure, Record, Status, word};

pub struct Fault {
    pub kind: Kind,
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Crash,
    /// The solution violates the model.
    Invalid,
    /// A checked solution refutes the claim of optimality or unsatisfiability.
    Refuted,
    /// A claim and an unchecked solution contradict each other, so either may be wrong.
    Disputed,
}

/// A run, and what is wrong with it.
pub struct Judged<'a> {
    pub record: &'a Record,
    pub faults: Vec<Fault>,
}

impl Judged<'_> {
    /// Whether it has a solution or a proof that is not known to be wrong.
    pub fn is_solved(&self) -> bool {
        let is_wrong = self.faults.iter().any(|fault| matches!(fault.kind, Kind::Invalid | Kind::Refuted));
        self.record.status != Status::Unknown && !is_wrong
    }

    pub fn is_closed(&self) -> bool {
        self.is_solved() && self.record.is_closed()
    }
}

/// Runs on one instance must agree, whatever their class and seed.
pub fn judge(records: &[Record]) -> Vec<Judged<'_>> {
    let mut by_instance = HashMap::<&str, Vec<&Record>>::new();
    for record in records {
        by_instance.entry(&record.instance).or_default().push(record);
    }
    let judge = |record| {
        let faults = own_faults(record).chain(contradiction(record, &by_instance[record.instance.as_str()]));
        Judged { record, faults: faults.collect() }
    };
    records.iter().map(judge).collect()
}

/// A line for each fault of these runs.
pub fn lines(runs: &[Judged]) -> Vec<String> {
    runs.iter().flat_map(|run| run.faults.iter().map(|fault| fault.line(run.record))).collect()
}

/// The faults that show without any other run.
pub fn own_faults(record: &Record) -> impl Iterator<Item = Fault> {
    let crash = match &record.failure {
        Some(Failure::Crash(message)) => Some(Fault { kind: Kind::Crash, detail: message.clone() }),
        _ => None,
    };
    let invalid = match &record.check {
        Some(Check::Invalid(message)) => Some(Fault { kind: Kind::Invalid, detail: message.clone() }),
        _ => None,
    };
    crash.into_iter().chain(invalid)
}

fn contradiction(record: &Record, others: &[&Record]) -> Option<Fault> {
    let is_checked = |record: &Record| record.check == Some(Check::Valid);
    let refutation = others.iter().filter(|other| refutes(other, record)).min_by_key(|other| !is_checked(other));
    let (kind, other) = match refutation {
        Some(other) => (if is_checked(other) { Kind::Refuted } else { Kind::Disputed }, other),
        None if is_checked(record) => return None,
        None => (Kind::Disputed, others.iter().find(|other| refutes(record, other))?),
    };
    Some(Fault { kind, detail: format!("{}, but {} {}", answer(record), other.solver.name, answer(other)) })
}

/// Whether the solution of `finder`, unless it is known to be invalid, disproves what `claimant` says.
fn refutes(finder: &Record, claimant: &Record) -> bool {
    let is_invalid = |record: &Record| matches!(record.check, Some(Check::Invalid(_)));
    let conflicts = match claimant.status {
        Status::Unsatisfiable => !finder.solutions.is_empty(),
        Status::Optimal => finder.outdoes(claimant),
        Status::Satisfied | Status::Unknown => false,
    };
    conflicts && !is_invalid(finder) && !is_invalid(claimant)
}

fn answer(record: &Record) -> String {
    match (record.status, record.objective()) {
        (Status::Unsatisfiable, _) => "says that there is no solution".into(),
        (Status::Optimal, Some(objective)) => format!("says that {objective} is optimal"),
        (Status::Optimal, None) => "says that an absent objective is optimal".into(),
        (_, Some(objective)) => format!("found {objective}"),
        (_, None) => "found a solution".into(),
    }
}

impl Fault {
    fn line(&self, record: &Record) -> String {
        let Record { solver, instance, class, seed, .. } = record;
        format!("{}: {} on {instance} ({}, seed {seed}): {}", self.kind, solver.name, word(class), self.detail)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Crash => "crash",
            Self::Invalid => "invalid",
            Self::Refuted => "refuted",
            Self::Disputed => "disputed",
        })
    }
}
