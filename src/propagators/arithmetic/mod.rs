//! Non-linear integer arithmetic.

mod envelope;
mod function;
mod function_bounds;
mod product;
mod square;

pub use function::{Function, Interval};
pub use function_bounds::FunctionBounds;
pub use product::Product;
pub use square::Square;
