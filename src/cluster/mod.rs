//! Work that is split over machines: one part of it, and the Slurm script that runs all parts.

mod shard;
mod slurm;

pub use shard::Shard;
pub use slurm::{JobArray, ensure_writable, quoted, resubmission};
