//! The thresholds of code generation. Sizes count instructions of the IR.

/// How many instructions of the IR make another thread worth starting.
pub const WORK_PER_THREAD: usize = 1000;
/// The largest function bounds what more threads could gain.
pub const MAX_THREADS: usize = 8;

/// So many instructions that no loop reaches still get the full effort, the small functions first.
/// They are over two thousand lines of source.
pub const UNREPEATED_BUDGET: usize = 60_000;
/// Register allocation costs the live values times the blocks. A function with more than so many
/// live on average gets little effort, unless it is short.
pub const MAX_PRESSURE: usize = 200;
/// Up to this size a function is quick to compile, however crowded.
pub const SHORT_FUNCTION: usize = 1_000;

/// How often a range may grow before it jumps to a round bound, which keeps the analysis linear.
pub const EXACT_STEPS: u8 = 6;

/// Inline allocation splits a function into very many blocks, on which the register allocator is
/// slow. A function of more instructions than this is a table or a script, and calls the runtime.
pub const MAX_INLINING_SIZE: usize = 4000;
/// Up to so many cases are tested one by one, which is faster than a jump table.
pub const MAX_TESTED_CASES: usize = 3;

/// Cases that are no further apart share a jump table.
pub const MAX_TABLE_GAP: u64 = 4;

/// A loop of more blocks is too long for unrolling to matter.
pub const MAX_LOOP_BLOCKS: usize = 24;
/// A loop gets as many copies as fit in this weight.
pub const UNROLLED_WEIGHT: usize = 32;
/// With so many copies of a loop, its jump costs next to nothing.
pub const MAX_LOOP_COPIES: usize = 4;
/// A header up to this weight is repeated before the loop, so that a round ends with its test.
pub const MAX_ROTATED_WEIGHT: usize = 5;
