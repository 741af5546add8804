//! The thresholds of lowering, in the order of its passes. Sizes are those of `Function::size`.

/// A type written with sharing can be exponentially large, so flattening stops at so many
/// constructors.
pub const FLATTENED_CONSTRUCTORS: u32 = 20_000;
/// A cell takes in no more tuples once it has so many fields: one bit set covers these.
pub const FLATTENED_SLOTS: usize = 64;

/// A record of up to so many floats lies inside the cell that has it as a field.
pub const VECTOR_FLOATS: usize = 4;

/// A closure of more parameters takes them in stages, which bounds the helpers for other arities.
pub const CLOSURE_ARITY: usize = 7;

/// Converting a layer of more variants than this takes a call.
pub const INLINE_VARIANTS: usize = 4;

/// Each round of splitting takes one level off nested tuples.
pub const SPLIT_ROUNDS: usize = 8;
/// Each round of jump threading sees through one level of nested conditions.
pub const THREADING_ROUNDS: usize = 6;

/// A round of tidying can bare more to remove, but the later ones seldom do.
pub const TIDY_ROUNDS: usize = 4;
/// Skipping an empty block costs the square of its parameters, so it may have only so many.
pub const SKIPPED_PARAMS: usize = 16;

/// A function of this size is about as large as the code that saves registers around a call.
pub const SMALL_FUNCTION: usize = 16;
/// With more calls than this, even a small function's copies would be much of the program, and it
/// is inlined only if it is about as short as a call.
pub const MANY_CALLS: u32 = 1_000;
/// The size of a call.
pub const TINY_FUNCTION: usize = 5;
/// A larger function is inlined if all its copies together come to no more than this.
pub const ALL_COPIES: usize = 96;
/// A chain of functions with one caller each is copied once for each link, up to this size.
pub const ONLY_CALL: usize = 120;
/// Past this size of a function the register allocator slows down, so nothing more is added.
pub const FUNCTION_SIZE: usize = 2_000;

/// Base cases up to this size are copied to the recursive calls. Beside larger ones a call is cheap.
pub const PEELED_SIZE: usize = 20;
/// So many arms for leaves are copied even if they loop or call: more would need a jump table.
pub const PEELED_LEAVES: usize = 3;
/// Their size together, which is enough to search an environment.
pub const PEELED_LEAVES_SIZE: usize = 48;
/// The size of all the copies, which would otherwise outweigh the function.
pub const PEELED_COPIES: usize = 480;

/// Filling fields in a loop costs every call a little, so it needs one in so many recursive calls.
pub const CALLS_PER_HOLE: usize = 4;

/// So many instructions before a return are copied to each recursive call: a few constructors.
pub const COPIED_RETURN: usize = 4;

/// A sum that is split takes the words of all its variants, so it may have only so many.
pub const SPLIT_VARIANTS: usize = 4;
/// More parameters than this would be moved through the stack, at more cost than a cell.
pub const SPLIT_PARAMS: usize = 16;
/// Eight results have registers. As many again come back through the stack, at less cost than a cell.
pub const SPLIT_RESULTS: usize = 16;
/// How far below its arrival a split value may be put together again, which bounds the search.
pub const REBUILD_DISTANCE: usize = 32;

/// A recursion takes in a copy of itself while it is no larger. In a longer one the call is cheap.
pub const UNROLLED_SIZE: usize = 48;
/// So a frame serves up to eight levels.
pub const UNROLL_ROUNDS: usize = 3;

/// In a loop of more blocks the checks are a small part of the work, and a copy is dear.
pub const VERSIONED_BLOCKS: usize = 64;

/// How far apart in the dominator tree a cell and its uses may be, which bounds the cost.
pub const SINK_DISTANCE: usize = 32;
/// How many blocks a cell may pass on its way to a return. Its fields stay live through them all.
pub const SINK_BLOCKS: usize = 256;
/// An allocation is copied to at most so many returns, which bounds the growth of the code.
pub const SINK_COPIES: usize = 8;

/// Both arms of a conditional move always run, so each may have only so many instructions.
pub const SELECT_INSTS: usize = 2;
/// More conditional moves than this cost as much as the branch that they replace.
pub const SELECT_MOVES: usize = 2;

/// Each theft of an element costs a walk over its function, so a script gets only so many.
pub const THEFTS: usize = 256;
/// A loop of more blocks is not searched for arrays that it is done with.
pub const TRAVERSAL_BLOCKS: usize = 512;

/// A parameter's ancestor is looked for no further up than this, which keeps the cost linear.
pub const PARAMETER_ANCESTORS: usize = 16;

/// How far up from an argument a cell that keeps it alive is looked for.
pub const ARGUMENT_ANCESTORS: usize = 4;

/// A cell is kept through at most so many blocks, because each way out has a copy of its release.
pub const QUIET_BLOCKS: usize = 16;

/// Only the cells released last are candidates for reuse, which keeps the cost linear.
pub const REUSE_CANDIDATES: usize = 8;

/// Up to so many immediates are compared one by one, and need not be shifted to index a table.
pub const COMPARED_IMMEDIATES: usize = 3;

/// A cell that drops more fields than this, and is not reused, leaves the work to the runtime.
pub const INLINE_DROPS: usize = 2;
