//! One constraint a file or folder: its filtering, its explanations and its tests.

mod all_different;
mod arithmetic;
mod at_most_one;
mod at_root;
mod bisection;
mod circuit;
mod element;
mod first_run;
mod float;
mod flow;
mod graph;
mod layered_cost;
mod linear;
mod look_ups;
mod matching;
mod matrix_look_up;
mod maximum;
mod on_demand;
mod parity;
mod rectangles;
mod scheduling;
mod table;
#[cfg(test)]
pub mod testing;
mod throttled;
mod transition;

pub use all_different::{AllDifferentBounds, AllDifferentDomain, AllDifferentValue};
pub use arithmetic::{Function, FunctionBounds, Product, Square};
pub use at_most_one::AtMostOne;
pub use at_root::AtRoot;
pub use circuit::{Arcs, Connectivity, Order, Subtours};
pub use element::Element;
pub use float::{
    Curve, CurveBounds, FloatConstraint, FloatInequality, FloatSystem, Interval, Linear, Real, Scaled, image, slopes,
};
pub use flow::Flow;
#[cfg(test)]
pub use graph::testing as graph_testing;
pub use graph::{Acyclic, Digraph, DualAscent, Edge, Reachability, WeightBound, WeightedGraph};
pub use layered_cost::{Bundle, LayeredCost};
pub use linear::{LastTerm, NarrowInequality, Weighted, WideInequality};
pub use look_ups::{LookUp, LookUps};
pub use matching::{Hungarian, Matching, MatchingBound, PRICE_SCALE, price_budgets};
pub use matrix_look_up::MatrixLookUp;
pub use maximum::Maximum;
pub use on_demand::{Distinct, DistinctCount, Inverse, Loads, OnDemand, Rule, Tour};
pub use parity::GaussJordan;
pub use rectangles::{Rectangle, Rectangles};
pub use scheduling::{
    CompletionTimes, Disjunctive, EdgeFinding, IncrementalTimetable, Precedences, Task, Timetable, TimetableEdgeFinding,
};
pub use table::CompactTable;
pub use throttled::Throttled;
pub use transition::{Step, Transitions};
