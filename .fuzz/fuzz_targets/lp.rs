//! Any bytes give a model or an error.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| drop(whittle::Solver::read_lp(source)));
