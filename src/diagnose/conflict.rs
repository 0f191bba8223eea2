//! A minimal set of guards that cannot all be true, by deletion.
//!
//! Each refutation narrows the set to its core, and guards are left out in runs that double while they can go
//! (Marques-Silva, Janota and Belov, "Minimal sets over monotone predicates in Boolean formulae", 2013). Whole groups
//! are tried before single guards, so that the conflict has few kinds of constraint.

use rustc_hash::FxHashSet;

use super::ShouldStop;
use super::guarded::Guarded;
use super::oracle::{Answer, Oracle, with_oracle};
use crate::model::{IntSet, Model, Sense};
use crate::portfolio::Overflow;

/// The nodes that a question gets at first. With fewer, a hard one holds up the easy ones less, and is asked more often.
const FIRST_NODES: u64 = 50_000;
/// The questions that were left open are asked again with this many times the nodes.
const GROWTH: u64 = 4;

/// What is known so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Diagnosis {
    #[default]
    Unknown,
    Satisfiable,
    /// Indices of guards, in rising order.
    Found {
        guards: Vec<usize>,
        is_minimal: bool,
    },
}

/// `groups` has a number for each guard. `report` hears of each gain, so its last call has the result.
pub fn find_conflict(
    guarded: &Guarded,
    groups: &[usize],
    should_stop: ShouldStop,
    mut report: impl FnMut(Diagnosis),
) -> Result<(), Overflow> {
    with_oracle(guarded, should_stop, |oracle| {
        match oracle.ask(&guarded.effective(), u64::MAX)? {
            Answer::Conflict(conflict) => {
                let max_nodes = FIRST_NODES.max(GROWTH * oracle.hardest);
                let (needed, report) = (FxHashSet::default(), &mut report);
                return Shrinking { oracle, conflict, needed, max_nodes, should_stop, report }.run(groups);
            }
            Answer::Satisfiable => report(Diagnosis::Satisfiable),
            Answer::Interrupted | Answer::Undecidable => {}
        }
        Ok(())
    })
}

/// The assumptions under which the model has no solution, or none better than `optimum`. That there is none is known.
pub fn find_core(
    model: &Model,
    optimum: Option<i64>,
    should_stop: ShouldStop,
    mut report: impl FnMut(Diagnosis),
) -> Result<(), Overflow> {
    let all: Vec<usize> = (0..model.assumptions.len()).collect();
    report(Diagnosis::Found { guards: all.clone(), is_minimal: false });
    let mut guarded = Guarded::by_assumptions(model.clone());
    if let (Some(objective), Some(optimum)) = (&model.objective, optimum) {
        let no_better = match objective.sense {
            Sense::Minimize => IntSet::range(optimum, i64::MAX),
            Sense::Maximize => IntSet::range(i64::MIN, optimum),
        };
        guarded.model.variables[objective.var.index()].domain =
            model.domain(objective.var).intersection(&no_better.complement());
    }
    with_oracle(&guarded, should_stop, |oracle| {
        let (conflict, needed, report) = (all.clone(), FxHashSet::default(), &mut report);
        Shrinking { oracle, conflict, needed, max_nodes: FIRST_NODES, should_stop, report }.run(&all)
    })
}

struct Shrinking<'a, 'o> {
    oracle: &'a mut Oracle<'o>,
    conflict: Vec<usize>,
    /// Without any one of these, the conflict has a solution.
    needed: FxHashSet<usize>,
    max_nodes: u64,
    should_stop: ShouldStop<'a>,
    report: &'a mut dyn FnMut(Diagnosis),
}

impl Shrinking<'_, '_> {
    fn run(mut self, groups: &[usize]) -> Result<(), Overflow> {
        self.announce();
        self.pass(|guard| groups[guard])?;
        while self.pass(|guard| guard)? && !(self.should_stop)() {
            self.max_nodes = self.max_nodes.saturating_mul(GROWTH);
        }
        self.announce();
        Ok(())
    }

    fn announce(&mut self) {
        let is_minimal = self.conflict.iter().all(|guard| self.needed.contains(guard));
        (self.report)(Diagnosis::Found { guards: self.conflict.clone(), is_minimal });
    }

    /// Tries to do without each unit, which is a group or a single guard. Returns whether a question ran out of nodes.
    fn pass(&mut self, unit_of: impl Fn(usize) -> usize) -> Result<bool, Overflow> {
        let mut kept: FxHashSet<usize> = self.needed.iter().map(|&guard| unit_of(guard)).collect();
        let (mut run_length, mut was_interrupted) = (1, false);
        while !(self.should_stop)() {
            let mut tried = FxHashSet::default();
            for unit in self.conflict.iter().rev().map(|&guard| unit_of(guard)).filter(|unit| !kept.contains(unit)) {
                if tried.len() < run_length {
                    tried.insert(unit);
                }
            }
            let (left_out, rest): (Vec<usize>, Vec<usize>) =
                self.conflict.iter().partition(|&&guard| tried.contains(&unit_of(guard)));
            if left_out.is_empty() {
                break;
            }
            match self.oracle.ask(&rest, self.max_nodes)? {
                Answer::Conflict(core) => {
                    (self.conflict, run_length) = (core, 2 * tried.len());
                    self.announce();
                }
                _ if tried.len() > 1 => run_length = tried.len() / 2,
                answer => {
                    kept.extend(tried);
                    was_interrupted |= matches!(answer, Answer::Interrupted);
                    if let (Answer::Satisfiable, &[guard]) = (answer, &left_out[..]) {
                        self.needed.insert(guard);
                    }
                }
            }
        }
        Ok(was_interrupted)
    }
}
