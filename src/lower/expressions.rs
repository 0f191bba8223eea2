//! Views for sums and products that the model has no variable for.

use super::{Control, Lowerer, Posted};
use crate::engine::{INFINITY, View, saturate};
use crate::model::Comparison;
use crate::propagators::Function;

impl Lowerer<'_> {
    pub(super) fn sum_view(&mut self, terms: &[(i64, View)]) -> Posted<View> {
        let domains = &self.engine.domains;
        let extreme = |sign: i64| {
            let bound = |&(factor, view): &(i64, View)| {
                if factor.signum() == sign { domains.max(view) } else { domains.min(view) }
            };
            let mut finite = terms
                .iter()
                .filter(|term| term.0 != 0)
                .map(|term| (term.0, Some(bound(term)).filter(|it| it.abs() < INFINITY)));
            let total = finite
                .try_fold(0_i128, |total, (factor, bound)| total.checked_add(i128::from(factor) * i128::from(bound?)));
            total.map_or(sign * INFINITY, saturate)
        };
        let (min, max) = (extreme(-1), extreme(1));
        if let [(1, view)] = *terms {
            return Ok(view);
        }
        let mut open = terms.iter().filter(|term| term.0 != 0 && !domains.is_fixed(term.1));
        if let (Some(&(factor, view)), None) = (open.next(), open.next())
            && max.max(-min) <= View::SAFE_MAGNITUDE
            && let Some(scaled) =
                view.transformed(factor, 0).filter(|_| domains.magnitude(view.base().into()) < 1 << 24)
        {
            return Ok(scaled.plus(min - domains.min(scaled)));
        }
        let total = self.new_int(min, max);
        self.require_linear(&[terms, &[(-1, total)]].concat(), Comparison::Equal, 0).map(|()| total)
    }

    pub(super) fn product_view(&mut self, left: View, right: View) -> Posted<View> {
        let domains = &self.engine.domains;
        if let Some(term) =
            domains.fixed_value(left).map(|it| (it, right)).or(domains.fixed_value(right).map(|it| (it, left)))
        {
            return self.sum_view(&[term]);
        }
        let (min, max) =
            Function::Times.image(domains.bounds(left), domains.bounds(right)).expect("a product has a value");
        let product = self.new_int(min, max);
        self.function(Function::Times, [left, right], product, Control::ALWAYS, None).map(|()| product)
    }
}
