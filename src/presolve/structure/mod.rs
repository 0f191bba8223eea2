//! Structure that a model has, however it is spelled, as typed data. Each kind is one file and one row below.
//!
//! A structure adds to the model's constraints, and replaces none of them.

mod parity;

use std::fmt;

use super::Presolved;
pub use parity::ParitySystem;

#[derive(Clone, Debug)]
pub enum Structure {
    Parity(ParitySystem),
}

const DETECTORS: &[fn(&Presolved) -> Vec<Structure>] =
    &[|presolved| parity::detect(presolved).into_iter().map(Structure::Parity).collect()];

pub(super) fn detect(presolved: &Presolved) -> Vec<Structure> {
    DETECTORS.iter().flat_map(|detect| detect(presolved)).collect()
}

/// What the log calls it.
impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Parity(system) => system.fmt(f),
        }
    }
}
