//! A variable bound that the solution violates is a cut.

use super::round::Round;
use crate::lp::Row;

pub fn separate(round: &mut Round) {
    for index in 0..round.program.driver.columns().len() {
        let column = round.program.driver.columns()[index];
        for sign in [1.0, -1.0] {
            if let Some((_, it)) =
                round.implications.nearest_bound(column, sign, &round.values).filter(|it| it.0 < -1e-5)
            {
                let margin = 4.0 * f64::EPSILON * (it.constant.abs() + it.factor.abs());
                round.offer(Row::at_most(
                    vec![(-sign, column), (sign * it.factor, it.partner)],
                    margin - sign * it.constant,
                ));
            }
        }
    }
    round.charge(10 * round.program.driver.columns().len());
}
