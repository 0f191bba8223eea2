//! The linear programming kernel. It knows neither the engine nor the model.

pub mod simplex;
