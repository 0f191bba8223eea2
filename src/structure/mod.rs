//! Structure that a model has, however it is spelled, as typed data. Each kind is one file and one row below.
//!
//! A structure adds to the model's constraints, and replaces none of them.

mod flows;
mod forests;
mod grouping;
mod networks;
mod parity;
mod permutations;
mod shop;

use std::fmt;
use std::mem::discriminant;
use std::sync::Arc;

use crate::presolve::Presolved;
pub use flows::FlowNetwork;
pub use forests::{Forest, Parent};
pub use grouping::{GroupRule, Grouping};
pub use networks::Network;
pub use parity::ParitySystem;
#[cfg(test)]
pub use permutations::Costs;
pub use permutations::{
    Assignment, CellSum, Choice, Dimension, Matrix, ObjectiveSum, Permutations, Place, Routing, Spelling,
};
pub use shop::Shop;

#[derive(Clone, Debug)]
pub enum Structure {
    Flow(FlowNetwork),
    Forest(Forest),
    Grouping(Arc<Grouping>),
    Network(Network),
    Parity(ParitySystem),
    Permutations(Permutations),
    Shop(Arc<Shop>),
}

const DETECTORS: &[fn(&Presolved) -> Vec<Structure>] = &[
    |presolved| flows::detect(presolved).into_iter().map(Structure::Flow).collect(),
    |presolved| forests::detect(presolved).into_iter().map(Structure::Forest).collect(),
    |presolved| grouping::detect(presolved).into_iter().map(|it| Structure::Grouping(it.into())).collect(),
    |presolved| networks::detect(presolved).into_iter().map(Structure::Network).collect(),
    |presolved| parity::detect(presolved).into_iter().map(Structure::Parity).collect(),
    |presolved| shop::detect(presolved).into_iter().map(|it| Structure::Shop(it.into())).collect(),
    |presolved| permutations::detect(presolved).into_iter().map(Structure::Permutations).collect(),
];

pub fn detect(presolved: &Presolved) -> Vec<Structure> {
    DETECTORS.iter().take_while(|_| !presolved.should_stop()).flat_map(|detect| detect(presolved)).collect()
}

/// Lines for the log, which names only the first few of each kind.
pub fn describe(structures: &[Structure]) -> impl Iterator<Item = String> {
    const NAMED: usize = 3;
    structures.chunk_by(|a, b| discriminant(a) == discriminant(b)).flat_map(|kind| {
        let rest = (kind.len() > NAMED).then(|| format!("{} more of that kind", kind.len() - NAMED));
        kind.iter().take(NAMED).map(Structure::to_string).chain(rest)
    })
}

/// What the log calls it.
impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flow(network) => network.fmt(f),
            Self::Forest(forest) => forest.fmt(f),
            Self::Grouping(grouping) => grouping.fmt(f),
            Self::Network(network) => network.fmt(f),
            Self::Parity(system) => system.fmt(f),
            Self::Shop(shop) => shop.fmt(f),
            Self::Permutations(found) => found.fmt(f),
        }
    }
}
