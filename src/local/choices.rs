//! A few small inputs taken together, such as a task's machine and speed. What follows from them is tabulated by mode.

use smallvec::SmallVec;

use super::graph::{Graph, NodeId};
use super::reading::Reader;
use super::state::State;

const MAX_MODES: u64 = 256;

pub struct Choice {
    pub inputs: Vec<NodeId>,
    /// By mode, and then by input. There is at least one.
    modes: Vec<SmallVec<[f64; 2]>>,
}

impl Choice {
    /// `None` if they have too many values together.
    pub fn new(inputs: Vec<NodeId>, graph: &Graph) -> Option<Self> {
        let mut modes = vec![SmallVec::new()];
        for &input in &inputs {
            let domain = graph.domain(input).filter(|it| it.size() <= MAX_MODES / modes.len() as u64)?;
            let extend = |mode: &SmallVec<[f64; 2]>, value: i64| mode.iter().copied().chain([value as f64]).collect();
            modes = modes.iter().flat_map(|mode| domain.values().map(move |value| extend(mode, value))).collect();
        }
        Some(Self { inputs, modes })
    }

    pub fn mode_count(&self) -> usize {
        self.modes.len()
    }

    /// Reads with a mode taken.
    pub fn under<T>(&self, mode: usize, reader: &mut Reader, read: impl FnOnce(&mut Reader) -> T) -> T {
        self.inputs.iter().zip(&self.modes[mode]).for_each(|(&input, &value)| reader.fix(input, value));
        let result = read(reader);
        self.inputs.iter().for_each(|&input| reader.release(input));
        result
    }

    pub fn write(&self, mode: usize, state: &mut State) {
        self.inputs.iter().zip(&self.modes[mode]).for_each(|(&input, &value)| state.set(input, value));
    }

    pub fn mode_in(&self, state: &State) -> usize {
        let is_taken =
            |mode: &SmallVec<_>| self.inputs.iter().zip(mode).all(|(&input, &value)| state.value(input) == value);
        self.modes.iter().position(is_taken).unwrap_or(0)
    }

    /// Any but this one, if there is another.
    pub fn other_mode(&self, mode: usize, number: usize) -> usize {
        (mode + 1 + number % (self.modes.len() - 1).max(1)) % self.modes.len()
    }
}
