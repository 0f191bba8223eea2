//! `float_search`: halving intervals down to a precision.

use crate::engine::{Atom, Domains};
use crate::model::{VarChoice, key_of};
use crate::propagators::{Interval, Real};

pub struct FloatSplitting {
    pub reals: Vec<Real>,
    pub precision: f64,
    pub var_choice: VarChoice,
    pub upper_half_first: bool,
}

impl FloatSplitting {
    /// A variable without bounds is left to the solver for continuous variables.
    pub fn choose(&self, domains: &Domains) -> Option<Atom> {
        let splits = self.reals.iter().filter_map(|&real| {
            let interval = real.interval(domains);
            let lower_half = real.within(Interval::new(interval.min, interval.middle()))[1];
            let is_wide = interval.width() > self.precision && interval.width().is_finite();
            (is_wide && !domains.holds(lower_half) && !domains.refutes(lower_half)).then_some((interval, lower_half))
        });
        let (_, lower_half) = splits.min_by_key(|(interval, _)| match self.var_choice {
            VarChoice::FirstFail | VarChoice::MostConstrained | VarChoice::DomWDeg => key_of(interval.width()),
            VarChoice::AntiFirstFail => -key_of(interval.width()),
            VarChoice::Smallest => key_of(interval.min),
            VarChoice::Largest => -key_of(interval.max),
            VarChoice::InputOrder | VarChoice::Occurrence | VarChoice::MaxRegret | VarChoice::Impact => 0,
        })?;
        Some(if self.upper_half_first { !lower_half } else { lower_half })
    }
}
