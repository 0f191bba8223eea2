//! Arithmetic that gives `None` rather than round, or than let the last digits of a decimal grow by cancelling.

/// Products of such numbers are exact, and one that is off in its last digit moves no sum by more than 1e-9.
const MAX_WHOLE: f64 = (1 << 22) as f64;

pub fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() <= MAX_WHOLE
}

pub fn sum(left: f64, right: f64) -> Option<f64> {
    (left == 0.0 || right == 0.0 || is_whole(left) && is_whole(right)).then_some(left + right)
}

pub fn product(left: f64, right: f64) -> Option<f64> {
    let is_trivial = |factor: f64| factor == 0.0 || factor.abs() == 1.0;
    (is_trivial(left) || is_trivial(right) || is_whole(left) && is_whole(right)).then_some(left * right)
}

pub fn quotient(dividend: f64, divisor: f64) -> Option<f64> {
    let divides = is_whole(dividend) && is_whole(divisor) && dividend % divisor == 0.0;
    (divisor != 0.0 && (dividend == 0.0 || divisor.abs() == 1.0 || divides)).then_some(dividend / divisor)
}
