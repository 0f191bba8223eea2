//! Non-linear integer arithmetic.

mod function;
mod function_bounds;
mod product;

pub use function::{Function, Interval};
pub use function_bounds::FunctionBounds;
pub use product::Product;
