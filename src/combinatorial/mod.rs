//! Textbook algorithms on plain numbers and graphs. They know neither the model nor the engine.

mod adjacency;
mod automorphisms;
mod circulation;
mod clique;
mod clique_cover;
mod coloured_graph;
mod colouring;
mod dual_feasible;
mod knapsack;
mod min_cut;
mod numbering;
mod preemption;
mod repacking;
mod set_cover;
mod swaps;
mod tuples;

pub use adjacency::Adjacency;
pub use automorphisms::generated_group;
pub use circulation::{Circulation, FlowArc};
pub use clique::{CliqueSearch, largest_clique};
pub use clique_cover::{Edge, LabelledGraph, cover_by_cliques, pairs};
pub use coloured_graph::{ColouredGraph, Permutation, Vertex};
pub use colouring::Colouring;
pub use dual_feasible::DualFeasible;
pub use knapsack::{KnapsackItem, best_knapsack};
pub use min_cut::CutGraph;
pub use numbering::Numbering;
pub use preemption::{Job, preemptive_schedule};
pub use repacking::repack;
pub use set_cover::CoverSearch;
pub use tuples::{Tuple, missing_rows};
