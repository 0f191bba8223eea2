//! Structure that a model has, however it is spelled, as typed data. Each kind is one file and one row below.
//!
//! A structure adds to the model's constraints, and replaces none of them.

mod flows;
mod forests;
mod grouping;
pub mod left_shifts;
pub mod linearity;
mod networks;
mod parity;
mod permutations;
mod shop;
mod symmetry;
mod unary;

use std::fmt;
use std::mem::discriminant;
use std::sync::Arc;

use crate::aliases::Aliased;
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
pub use symmetry::{Comparand, find_symmetries};
pub use unary::UnaryResource;

#[derive(Clone, Debug)]
pub enum Structure {
    Flow(FlowNetwork),
    Forest(Forest),
    Grouping(Arc<Grouping>),
    Network(Network),
    Parity(ParitySystem),
    Permutations(Permutations),
    Shop(Arc<Shop>),
    Unary(UnaryResource),
}

/// It also sees what the detectors before it have found.
type Detector = fn(&Aliased, &[Structure]) -> Vec<Structure>;

const DETECTORS: &[Detector] = &[
    |aliased, _| unary::detect(aliased).into_iter().map(Structure::Unary).collect(),
    |aliased, _| flows::detect(aliased).into_iter().map(Structure::Flow).collect(),
    |aliased, _| forests::detect(aliased).into_iter().map(Structure::Forest).collect(),
    |aliased, _| grouping::detect(aliased).into_iter().map(|it| Structure::Grouping(it.into())).collect(),
    |aliased, _| networks::detect(aliased).into_iter().map(Structure::Network).collect(),
    |aliased, _| parity::detect(aliased).into_iter().map(Structure::Parity).collect(),
    |aliased, earlier| shop::detect(aliased, earlier).into_iter().map(|it| Structure::Shop(it.into())).collect(),
    |aliased, _| permutations::detect(aliased).into_iter().map(Structure::Permutations).collect(),
];

pub fn detect(aliased: &Aliased, should_stop: &dyn Fn() -> bool) -> Vec<Structure> {
    let mut found = Vec::new();
    for detect in DETECTORS.iter().take_while(|_| !should_stop()) {
        found.extend(detect(aliased, &found));
    }
    found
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
            Self::Unary(resource) => resource.fmt(f),
            Self::Permutations(found) => found.fmt(f),
        }
    }
}
