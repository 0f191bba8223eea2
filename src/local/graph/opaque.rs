//! Relations that are evaluated whole, whenever an operand changes.

use smallvec::{SmallVec, smallvec};

use super::linear::NodeId;
use crate::check::holds;
use crate::model::{Assignment, Automaton, Global, Indexed, IntSet, Model, Relation, Tasks, VarId};

#[derive(Clone, Debug)]
pub struct Opaque {
    /// Its variables are places in `operands`.
    pub relation: Relation,
    pub operands: Box<[NodeId]>,
}

impl Opaque {
    pub fn global(&self) -> Option<&Global> {
        if let Relation::Global(it) | Relation::ReifiedGlobal(it) = &self.relation { Some(it) } else { None }
    }

    pub fn node(&self, var: VarId) -> NodeId {
        self.operands[var.index()]
    }

    /// The work of one evaluation near this distance.
    pub fn ticks(&self, distance: f64) -> u64 {
        let count = self.operands.len();
        4 + match self.global() {
            Some(Global::Table { rows, .. }) => rows.len() / 8,
            Some(Global::Diffn { .. }) => count * count / 64,
            // After each dead end, it goes on from all states.
            Some(Global::Regular { automaton, .. }) => count + 4 * distance as usize * automaton.transitions.len(),
            _ => 2 * count,
        } as u64
    }

    /// Zero exactly if it holds. Where that is cheap to tell, it is greater the more has to change.
    pub fn distance(&self, values: Vec<i64>) -> f64 {
        let values = &Assignment(values);
        let distance = match self.global() {
            Some(Global::Circuit { successors, allows_loops: false }) => off_circuit(successors, values),
            Some(Global::Cumulative { tasks, demands, capacity }) => {
                overload(tasks, |task| values[demands[task]], values[*capacity], values)
            }
            Some(Global::Disjunctive { tasks, .. }) => overload(tasks, |_| 1, 1, values),
            Some(Global::Regular { vars, automaton, total: None }) => return dead_ends(automaton, vars, values),
            Some(Global::Table { vars, rows }) => {
                let differences =
                    |row: &[i64]| row.iter().zip(&**vars).filter(|&(&cell, &var)| cell != values[var]).count();
                return rows.chunks(vars.len()).map(differences).min().unwrap_or(1) as f64;
            }
            _ => 0.0,
        };
        if distance > 0.0 { distance } else { f64::from(!holds(&self.relation, &Model::default(), values)) }
    }
}

/// The nodes that a walk from the first one misses.
fn off_circuit(successors: &Indexed, values: &Assignment) -> f64 {
    let next = |&node: &i64| successors.get(node).map(|var| values[var]);
    let walk: IntSet = std::iter::successors(Some(successors.first_index), next).take(successors.vars.len()).collect();
    successors.vars.len() as f64 - walk.size() as f64
}

/// The area above the capacity.
fn overload(tasks: &Tasks, demand: impl Fn(usize) -> i64, capacity: i64, values: &Assignment) -> f64 {
    let changes = tasks.present_in(values).flat_map(|task| {
        let (start, demand) = (values[tasks.starts[task]], demand(task).max(0));
        [(start, demand), (start.saturating_add(values[tasks.durations[task]].max(0)), -demand)]
    });
    let mut changes: Vec<(i64, i64)> = changes.collect();
    changes.sort_unstable();
    let excesses = changes.windows(2).scan(-(capacity as f64), |excess, pair| {
        *excess += pair[0].1 as f64;
        Some(excess.max(0.0) * pair[1].0.abs_diff(pair[0].0) as f64)
    });
    excesses.sum()
}

/// How often a run finds no way on, and goes on from any state (He, Flener and Pearson, "An automaton constraint for
/// local search", 2011).
fn dead_ends(automaton: &Automaton, vars: &[VarId], values: &Assignment) -> f64 {
    let (mut states, mut count): (SmallVec<[usize; 8]>, f64) = (smallvec![automaton.start], 0.0);
    for &var in vars {
        let transitions = states.iter().flat_map(|&state| &automaton.transitions[state]);
        states = transitions.filter(|it| it.symbols.contains(values[var])).map(|it| it.target).collect();
        if states.is_empty() {
            (states, count) = ((0..automaton.transitions.len()).collect(), count + 1.0);
        } else if states.len() > 1 {
            states.sort_unstable();
            states.dedup();
        }
    }
    count + f64::from(!states.iter().any(|&state| automaton.accepting.contains(state as i64)))
}
