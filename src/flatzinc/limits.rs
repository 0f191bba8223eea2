//! The most that a model may ask for. Each limit is checked before anything is allocated for it.

/// Keeps the recursion well within the stack.
pub const MAX_DEPTH: usize = 200;

/// Bounds what a short declaration can ask for, as `array [1..n] of var int: xs;` does.
pub const MAX_VARIABLES: u64 = 100_000_000 / SCALE;

/// A set variable costs a Boolean for each possible member.
pub const MAX_UNIVERSE: u64 = 10_000_000 / SCALE;

/// A fuzzer would spend its time and memory on large models that are allowed.
const SCALE: u64 = if cfg!(fuzzing) { 1000 } else { 1 };
