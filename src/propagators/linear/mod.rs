//! Linear constraints, each under a condition.

mod inequality;
mod last_term;
mod narrow;
#[cfg(test)]
mod tests;
mod wide;

pub use last_term::LastTerm;
pub use narrow::NarrowInequality;
pub use wide::WideInequality;

use crate::engine::Base;

/// A term with a positive weight. No two terms of a constraint share a variable.
#[derive(Clone, Copy, Debug)]
pub struct Weighted<N = i128> {
    pub base: Base,
    pub weight: N,
}
