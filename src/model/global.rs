//! Global constraints.

use std::sync::Arc;

use super::{Assignment, IntSet, Subgraph, VarId, Vars};

/// An automaton over numbered states, which may have several ways to go on.
#[derive(Clone, Debug)]
pub struct Automaton {
    /// By state.
    pub transitions: Vec<Vec<Transition>>,
    pub start: usize,
    pub accepting: IntSet,
}

impl Automaton {
    pub fn is_deterministic(&self) -> bool {
        self.transitions.iter().all(|transitions| {
            let symbols = IntSet::from_ranges(transitions.iter().flat_map(|it| it.symbols.ranges()).copied());
            u128::from(symbols.size()) == transitions.iter().map(|it| u128::from(it.symbols.size())).sum()
        })
    }
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub symbols: IntSet,
    pub target: usize,
    pub cost: i64,
}

/// An array whose indices are values of other variables.
#[derive(Clone, Debug)]
pub struct Indexed {
    pub vars: Vars,
    pub first_index: i64,
}

impl Indexed {
    pub fn indices(&self) -> IntSet {
        IntSet::range(self.first_index, self.first_index + self.vars.len() as i64 - 1)
    }

    pub fn entries(&self) -> impl Iterator<Item = (i64, VarId)> {
        (self.first_index..).zip(self.vars.iter().copied())
    }

    pub fn get(&self, index: i64) -> Option<VarId> {
        self.vars.get(usize::try_from(index.checked_sub(self.first_index)?).ok()?).copied()
    }
}

#[derive(Clone, Debug)]
pub struct Tasks {
    pub starts: Vars,
    pub durations: Vars,
    /// Which tasks take place; all of them if there is no such array.
    pub present: Option<Vars>,
}

impl Tasks {
    /// The tasks that take place.
    pub fn present_in(&self, values: &Assignment) -> impl Iterator<Item = usize> {
        (0..self.starts.len()).filter(|&task| self.present.as_ref().is_none_or(|present| values[present[task]] == 1))
    }
}

/// A task that lasts from the first start to the last end of those parts that take place. Without one, it does not take
/// place, and its duration is 0.
#[derive(Clone, Debug)]
pub struct Span {
    pub start: VarId,
    pub duration: VarId,
    pub present: VarId,
    pub parts: Tasks,
    /// The parts are its options, of which at most one takes place.
    pub is_alternative: bool,
}

/// How often each value of a cover occurs.
#[derive(Clone, Debug)]
pub enum Counts {
    Exactly(Vars),
    Between(Arc<[i64]>, Arc<[i64]>),
}

impl Counts {
    pub fn vars(&self) -> &[VarId] {
        if let Self::Exactly(counts) = self { counts } else { &[] }
    }
}

#[derive(Clone, Debug)]
pub enum Global {
    /// Values in `except` may repeat.
    AllDifferent {
        vars: Vars,
        except: IntSet,
    },
    /// The rows stand one after another. There is at least one variable.
    Table {
        vars: Vars,
        rows: Arc<[i64]>,
    },
    /// With a `total`, the automaton is deterministic, and that is the sum of the costs on the way.
    Regular {
        vars: Vars,
        automaton: Automaton,
        total: Option<VarId>,
    },
    Cumulative {
        tasks: Tasks,
        demands: Vars,
        capacity: VarId,
    },
    /// Unless `strict`, a task of zero duration may sit inside another.
    Disjunctive {
        tasks: Tasks,
        strict: bool,
    },
    Span(Span),
    /// Rectangles that do not overlap. Unless `strict`, one of zero width or height may sit inside another.
    Diffn {
        corners: [Vars; 2],
        sizes: [Vars; 2],
        strict: bool,
    },
    /// With `allows_loops`, a node that is its own successor is left out of the circuit.
    Circuit {
        successors: Indexed,
        allows_loops: bool,
    },
    Inverse(Indexed, Indexed),
    Subgraph(Subgraph),
    /// If `closed`, no other value occurs.
    Cardinality {
        vars: Vars,
        cover: Arc<[i64]>,
        counts: Counts,
        closed: bool,
    },
    Lex {
        left: Vars,
        right: Vars,
        strict: bool,
    },
    BinPacking {
        loads: Indexed,
        bins: Vars,
        weights: Arc<[i64]>,
    },
    /// Each value of the chain occurs only after the one before it has.
    Precede {
        chain: Arc<[i64]>,
        vars: Vars,
    },
    DistinctCount {
        count: VarId,
        vars: Vars,
    },
    /// The first index of the greatest or least operand.
    ArgExtremum {
        is_maximum: bool,
        operands: Indexed,
        index: VarId,
    },
}

impl Global {
    pub(super) fn for_each_group(&self, mut visit: impl FnMut(&[&[VarId]])) {
        fn parts(tasks: &Tasks) -> [&[VarId]; 3] {
            [&tasks.starts, &tasks.durations, tasks.present.as_deref().unwrap_or_default()]
        }
        match self {
            Self::AllDifferent { vars, .. }
            | Self::Table { vars, .. }
            | Self::Precede { vars, .. }
            | Self::Cardinality { vars, counts: Counts::Between(..), .. } => visit(&[vars]),
            Self::Regular { vars, total, .. } => visit(&[vars, total.as_slice()]),
            Self::Cumulative { tasks, demands, capacity } => {
                visit(&parts(tasks));
                visit(&[demands, &[*capacity]]);
            }
            Self::Disjunctive { tasks, .. } => visit(&parts(tasks)),
            Self::Span(span) => {
                visit(&parts(&span.parts));
                visit(&[&[span.start, span.duration, span.present]]);
            }
            Self::Diffn { corners: [x, y], sizes: [width, height], .. } => visit(&[x, y, width, height]),
            Self::Circuit { successors, .. } => visit(&[&successors.vars]),
            Self::Inverse(forth, back) => visit(&[&forth.vars, &back.vars]),
            Self::Cardinality { vars, counts: Counts::Exactly(counts), .. } => visit(&[vars, counts]),
            Self::Subgraph(Subgraph { nodes, edges, shape, .. }) => {
                let [source, sink] = shape.terminals();
                visit(&[&nodes.vars, edges, source.as_slice(), sink.as_slice()]);
            }
            Self::Lex { left, right, .. } => visit(&[left, right]),
            Self::BinPacking { loads, bins, .. } => visit(&[&loads.vars, bins]),
            Self::DistinctCount { count, vars } => visit(&[vars, &[*count]]),
            Self::ArgExtremum { operands, index, .. } => visit(&[&operands.vars, &[*index]]),
        }
    }
}
