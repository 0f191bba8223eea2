//! Sums of floats and of their products without rounding, as expansions (Shewchuk, "Adaptive precision floating-point
//! arithmetic and fast robust geometric predicates", 1997).

use smallvec::SmallVec;

use super::is_whole;

#[derive(Clone, Default)]
pub struct ExactSum {
    /// The smallest first. No two have a bit in common.
    parts: SmallVec<[f64; 4]>,
    /// The sum of the magnitudes that went into it.
    pub size: f64,
}

impl ExactSum {
    pub fn add(&mut self, term: f64) {
        self.size += term.abs();
        self.take_in(term);
    }

    pub fn add_product(&mut self, left: f64, right: f64) {
        self.size += (left * right).abs();
        self.take_in_product(left, right);
    }

    pub fn add_multiple(&mut self, factor: f64, other: &Self) {
        self.size += factor.abs() * other.size;
        other.parts.iter().for_each(|&part| self.take_in_product(factor, part));
    }

    /// Adds its own negative.
    pub fn cancel(&mut self) {
        self.parts.clear();
    }

    /// To the last digit or two, and with the right sign.
    pub fn value(&self) -> f64 {
        self.parts.iter().fold(0.0, |sum, part| sum + part)
    }

    fn take_in_product(&mut self, left: f64, right: f64) {
        self.take_in(left.mul_add(right, -left * right));
        self.take_in(left * right);
    }

    fn take_in(&mut self, mut term: f64) {
        if term == 0.0 {
            return;
        }
        self.parts.retain(|part| {
            let (large, small) = if part.abs() >= term.abs() { (*part, term) } else { (term, *part) };
            term = large + small;
            *part = large - term + small;
            *part != 0.0 && term.is_finite()
        });
        self.parts.extend(Some(term).filter(|&it| it != 0.0));
    }
}

/// What the shortest decimal that reads as this float exceeds it by.
pub fn decimal_offset(number: f64) -> f64 {
    if is_whole(number) || !number.is_finite() {
        return 0.0;
    }
    let text = format!("{number:e}");
    let (digits, exponent) = text.split_once('e').expect("an exponent");
    let decimals = digits.split_once('.').map_or(0, |it| it.1.len());
    let digits: i64 = digits.replace('.', "").parse().expect("at most 17 digits");
    let exponent = exponent.parse::<i32>().expect("an exponent") - decimals as i32;
    let scaled = |parts: [f64; 2], tens: i32| {
        let mut sum = ExactSum::default();
        parts.into_iter().for_each(|part| sum.add(part));
        (0..tens).fold(sum, |sum, _| {
            let mut product = ExactSum::default();
            product.add_multiple(10.0, &sum);
            product
        })
    };
    let mut difference = scaled([digits as f64, (digits - digits as f64 as i64) as f64], exponent);
    difference.add_multiple(-1.0, &scaled([number, 0.0], -exponent));
    difference.value() * 10_f64.powi(exponent.min(0))
}

#[test]
fn a_float_is_off_its_decimal_by_the_known_amount() {
    let known = [(0.1, -5.551115123125783e-18), (-0.3, -1.1102230246251566e-17), (1e23, 8388608.0), (0.375, 0.0)];
    for (number, offset) in known {
        assert!((decimal_offset(number) - offset).abs() <= 1e-14 * f64::abs(offset), "{number}");
    }
}

#[test]
fn nothing_is_lost_to_rounding() {
    let mut sum = ExactSum::default();
    [1e300, 1e16, 1e-200, -1e300, -1e16].into_iter().for_each(|term| sum.add(term));
    assert_eq!(sum.value(), 1e-200);
    sum.cancel();
    sum.add_product(1.0 + f64::EPSILON, 1.0 - f64::EPSILON);
    sum.add(-1.0);
    assert_eq!(sum.value(), -f64::EPSILON * f64::EPSILON);
}
