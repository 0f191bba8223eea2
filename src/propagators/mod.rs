//! One constraint a file or folder: its filtering, its explanations and its tests.

mod all_different;
mod arithmetic;
mod at_most_one;
mod circuit;
mod element;
mod float;
mod graph;
mod linear;
mod maximum;
mod parity;
mod scheduling;
mod table;
#[cfg(test)]
pub mod testing;
mod throttled;

pub use all_different::{AllDifferentBounds, AllDifferentDomain, AllDifferentValue};
pub use arithmetic::{Function, FunctionBounds, Product, Square};
pub use at_most_one::AtMostOne;
pub use circuit::{Arcs, Connectivity, Subtours};
pub use element::Element;
pub use float::{
    Curve, CurveBounds, FloatConstraint, FloatInequality, FloatSystem, Interval, Real, Row, RowKind, Scaled, slopes,
};
pub use graph::{Acyclic, Digraph, Edge, Reachability};
pub use linear::{LastTerm, NarrowInequality, Weighted, WideInequality};
pub use maximum::Maximum;
pub use parity::GaussJordan;
pub use scheduling::{Disjunctive, Precedences, Task, Timetable, TimetableEdgeFinding};
pub use table::CompactTable;
pub use throttled::Throttled;
