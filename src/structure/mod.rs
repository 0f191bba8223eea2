//! Structure that a model has, however it is spelled, as typed data. Each kind is one file and one row below.
//!
//! A structure adds to the model's constraints, and replaces none of them.

pub mod components;
mod covering;
mod flows;
mod forests;
mod grouping;
pub mod left_shifts;
pub mod linearity;
mod machines;
mod networks;
mod parity;
mod permutations;
mod quadratic_assignment;
mod separations;
mod symmetry;
mod unary;

use std::fmt;
use std::mem::discriminant;
use std::sync::Arc;

use crate::aliases::Aliased;
pub use covering::{Column, Covering};
pub use flows::FlowNetwork;
pub use forests::{Forest, Parent};
pub use grouping::{GroupRule, Grouping};
pub use machines::Pool;
pub use networks::Network;
pub use parity::ParitySystem;
#[cfg(test)]
pub use permutations::Costs;
pub use permutations::{
    Assignment, CellSum, Choice, Dimension, Matrix, ObjectiveSum, Permutations, Place, Routing, Spelling,
};
pub use quadratic_assignment::QuadraticAssignment;
pub use symmetry::{Comparand, find_symmetries};
pub use unary::UnaryResource;

#[derive(Clone, Debug)]
pub enum Structure {
    Covering(Covering),
    Flow(FlowNetwork),
    Forest(Forest),
    Grouping(Arc<Grouping>),
    Network(Network),
    Parity(ParitySystem),
    Permutations(Permutations),
    Pool(Pool),
    QuadraticAssignment(QuadraticAssignment),
    Unary(UnaryResource),
}

type Detector = fn(&Aliased) -> Vec<Structure>;

const DETECTORS: &[Detector] = &[
    |aliased| unary::detect(aliased).into_iter().map(Structure::Unary).collect(),
    |aliased| covering::detect(aliased).into_iter().map(Structure::Covering).collect(),
    |aliased| flows::detect(aliased).into_iter().map(Structure::Flow).collect(),
    |aliased| forests::detect(aliased).into_iter().map(Structure::Forest).collect(),
    |aliased| grouping::detect(aliased).into_iter().map(|it| Structure::Grouping(it.into())).collect(),
    |aliased| {
        let (pools, bins) = machines::detect(aliased);
        bins.map(|it| Structure::Grouping(it.into()))
            .into_iter()
            .chain(pools.into_iter().map(Structure::Pool))
            .collect()
    },
    |aliased| networks::detect(aliased).into_iter().map(Structure::Network).collect(),
    |aliased| parity::detect(aliased).into_iter().map(Structure::Parity).collect(),
    |aliased| permutations::detect(aliased).into_iter().map(Structure::Permutations).collect(),
    |aliased| quadratic_assignment::detect(aliased).into_iter().map(Structure::QuadraticAssignment).collect(),
];

pub fn detect(aliased: &Aliased, should_stop: &dyn Fn() -> bool) -> Vec<Structure> {
    DETECTORS.iter().take_while(|_| !should_stop()).flat_map(|detect| detect(aliased)).collect()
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
            Self::Covering(covering) => covering.fmt(f),
            Self::Flow(network) => network.fmt(f),
            Self::Forest(forest) => forest.fmt(f),
            Self::Grouping(grouping) => grouping.fmt(f),
            Self::Network(network) => network.fmt(f),
            Self::Parity(system) => system.fmt(f),
            Self::Pool(pool) => pool.fmt(f),
            Self::QuadraticAssignment(found) => found.fmt(f),
            Self::Unary(resource) => resource.fmt(f),
            Self::Permutations(found) => found.fmt(f),
        }
    }
}
