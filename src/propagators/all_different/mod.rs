//! No two variables are equal, at three strengths.

mod bounds;
mod domain;
mod value;

pub use bounds::AllDifferentBounds;
pub use domain::AllDifferentDomain;
pub use value::AllDifferentValue;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::View;
    use crate::model::IntSet;
    use crate::propagators::testing::{Case, Consistency, verify};

    fn verify_with(consistency: Consistency, post: impl Fn(&mut Case, &[View])) {
        verify(consistency, |case| {
            let vars = case.ints(0..6, -2, 3);
            post(case, &vars);
            move |at| at.values(&vars).into_iter().collect::<IntSet>().size() == vars.len() as u64
        });
    }

    #[test]
    fn value_agrees_with_brute_force() {
        verify_with(Consistency::Checking, |case, vars| case.post(AllDifferentValue::new(vars)));
    }

    #[test]
    fn bounds_agrees_with_brute_force() {
        verify_with(Consistency::Bounds, |case, vars| case.post(AllDifferentBounds::new(vars)));
    }

    #[test]
    fn domain_agrees_with_brute_force() {
        verify_with(Consistency::Domain, |case, vars| {
            let propagator = AllDifferentDomain::new(vars, u64::MAX, &mut case.engine.domains);
            case.post(propagator);
        });
    }

    #[test]
    fn domain_with_variables_too_wide_to_track_agrees_with_brute_force() {
        verify_with(Consistency::Checking, |case, vars| {
            let propagator = AllDifferentDomain::new(vars, 2, &mut case.engine.domains);
            case.post(propagator);
            case.post(AllDifferentValue::new(vars));
        });
    }
}
