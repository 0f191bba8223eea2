//! The relaxation's solution as branching and diving read it: what is left to round, and the two ways to round it.

use crate::engine::{Atom, Base, Domains};
use crate::relaxation::{Fractional, Relaxation};

/// The value of each integer.
pub fn integer_values(relaxation: &Relaxation) -> Vec<(Base, f64)> {
    relaxation.integers().map(|(_, base, value)| (base, value)).collect()
}

/// The fractional integers that the domains allow to be rounded either way.
pub fn candidates(relaxation: &Relaxation, domains: &Domains) -> impl Iterator<Item = Fractional> {
    relaxation.fractional().filter(move |it| !domains.holds(it.up) && !domains.refutes(it.up))
}

/// How far rounding moves the value.
pub fn distance(candidate: Fractional, is_up: bool) -> f64 {
    if is_up { 1.0 - candidate.fraction } else { candidate.fraction }
}

/// The bound that rounds it.
pub fn rounded(candidate: Fractional, is_up: bool) -> Atom {
    if is_up { candidate.up } else { !candidate.up }
}
