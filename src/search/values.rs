//! The value choices: how to split a variable that is not fixed.

use fastrand::Rng;

use crate::engine::{Atom, Domains, INFINITY, LIMIT, View};
use crate::model::ValueChoice;

/// The atom to try first; its negation is the other branch.
pub fn split(view: View, choice: ValueChoice, domains: &mut Domains, rng: &mut Rng) -> Atom {
    let (min, max) = domains.bounds(view);
    match choice {
        ValueChoice::Min if min > -INFINITY => return view.at_most(min),
        ValueChoice::Max if max < INFINITY => return view.at_least(max),
        _ if min == -INFINITY || max == INFINITY => return towards_zero(view, domains),
        _ => {}
    }
    let middle = (i128::from(min) + i128::from(max)).div_euclid(2) as i64;
    let median = |domains: &Domains| domains.value_at_rank(view, (domains.size(view) - 1) / 2);
    let mut random = |domains: &Domains| domains.value_at_rank(view, rng.u64(..domains.size(view)));
    match choice {
        ValueChoice::Min => view.at_most(min),
        ValueChoice::Max => view.at_least(max),
        ValueChoice::ExcludeMin => !view.at_most(min),
        ValueChoice::ExcludeMax => !view.at_least(max),
        ValueChoice::Median => domains.equals(view, median(domains)).atom(),
        ValueChoice::Random => domains.equals(view, random(domains)).atom(),
        ValueChoice::ExcludeMedian => !domains.equals(view, median(domains)).atom(),
        ValueChoice::ExcludeRandom => !domains.equals(view, random(domains)).atom(),
        ValueChoice::Middle => {
            let below = domains.next_value(-view, -middle).map_or(min, |value| -value);
            let above = domains.next_value(view, middle + 1).unwrap_or(max);
            domains.equals(view, if below.abs_diff(min) >= max.abs_diff(above) { below } else { above }).atom()
        }
        ValueChoice::Split => view.at_most(middle),
        ValueChoice::ReverseSplit => !view.at_most(middle),
        ValueChoice::RandomSplit => {
            if rng.bool() {
                view.at_most(middle)
            } else {
                !view.at_most(middle)
            }
        }
        ValueChoice::Interval => view.at_most(domains.domain(view).gaps().next().map_or(middle, |gap| gap.0 - 1)),
    }
}

/// Gives a variable with a missing bound that bound, trying values of small magnitude first.
pub fn towards_zero(view: View, domains: &Domains) -> Atom {
    match domains.bounds(view) {
        (min, INFINITY) if min >= 0 => view.at_most(min.saturating_mul(2).saturating_add(15).min(LIMIT)),
        (min, max) if min == -INFINITY && max <= 0 => towards_zero(-view, domains),
        _ => view.at_least(0),
    }
}

/// A step towards a value, for a view that is not fixed.
pub fn approach(view: View, value: i64, domains: &Domains) -> Atom {
    let (min, max) = domains.bounds(view);
    if value > min { view.at_least(value.min(max)) } else { view.at_most(min) }
}
