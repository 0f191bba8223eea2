//! Checking the kernel's claim that the goal falls without end: its ray must keep to every row and every bound. As
//! with a certificate, the sums are taken without rounding, and the ray is refined until they vanish where they must.

use super::certificate::CANCELLED;
use super::{Driver, ExactSum, Problem};

/// Each round carries the ray through some fourteen more digits of growth.
const MAX_ROUNDS: usize = 30;
/// The goal must fall by this share of the costs along the ray. Less may be the rounding of decimals.
const MIN_DESCENT: f64 = 1e-14;

/// Whether a value can move at this rate for ever.
fn is_open(rate: f64, (lower, upper): (f64, f64)) -> bool {
    rate == 0.0 || if rate > 0.0 { upper == f64::INFINITY } else { lower == f64::NEG_INFINITY }
}

impl Driver<usize> {
    /// After [`super::Status::Unbounded`]: whether the rows bear that out.
    pub fn confirm_ray(&mut self, problem: &impl Problem) -> bool {
        let (mut ray, mut steps) = (vec![ExactSum::default(); self.columns().len()], self.simplex.falling_ray());
        for _ in 0..MAX_ROUNDS {
            for (step, place) in steps {
                ray[place].add(step);
                // If that was no rounding error, the rows will ask for it again and again.
                if !is_open(ray[place].value(), problem.extent(self.columns()[place]).here) {
                    ray[place].cancel();
                }
            }
            let rate_of = |terms: &[(f64, usize)]| {
                let mut rate = ExactSum::default();
                let terms = terms.iter().filter_map(|&(coefficient, column)| Some((coefficient, self.place(column)?)));
                terms.for_each(|(coefficient, place)| rate.add_multiple(coefficient, &ray[place]));
                rate
            };
            let (mut holds, mut misses) = (true, Vec::new());
            for (place, row) in self.rows.iter().enumerate().filter_map(|(at, it)| Some((at, problem.row(it.key)?))) {
                let rate = rate_of(&row.terms);
                holds &= is_open(rate.value(), (row.lower, row.upper)) || rate.value().abs() <= CANCELLED * rate.size;
                misses.extend((rate.value().abs() > 1e-3 * CANCELLED * rate.size).then_some((rate.value(), place)));
            }
            if holds {
                let descent = -rate_of(problem.goal().as_slice()).value();
                let costs = problem.goal_row().and_then(|(it, key)| Some(it * rate_of(&problem.row(key)?.terms).size));
                return descent > MIN_DESCENT * costs.unwrap_or(0.0).abs();
            }
            steps = self.simplex.correct_ray(&misses);
        }
        false
    }
}
