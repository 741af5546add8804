//! Every threshold of the optimiser, with its reason. Sizes are those of `analysis::size`.

// The whole program.

/// Below this size, a program's code is a small part of its executable however it has grown.
pub const SMALL_PROGRAM: u32 = 600;
/// Above this size a program starts at the second level, as it is slow to optimise twice.
pub const HUGE_PROGRAM: u32 = 20_000;
/// How many times larger fusion may make a program, before a frugal level is tried.
pub const FUSED_GROWTH: u32 = 2;
/// The same for specialisation alone, whose measure is the polymorphic text.
pub const SPECIALISED_GROWTH: u32 = 20;

/// The limits that are tightened when a program's code grows too much.
#[derive(Clone, Copy)]
pub struct Level {
    /// How deep a function is specialised to closures within closures.
    pub closure_depth: u32,
    /// How much code the computation law may make of one known value.
    pub unrolled_size: u32,
    /// How large a function may be, and still be copied for a second consumer.
    pub copied_size: u32,
}

/// From generous to frugal.
pub const LEVELS: [Level; 3] = [
    Level { closure_depth: 12, unrolled_size: 120, copied_size: u32::MAX },
    Level { closure_depth: 3, unrolled_size: 30, copied_size: 60 },
    Level { closure_depth: 1, unrolled_size: 0, copied_size: 0 },
];

// Time.

/// How many statements the simplifier may visit before all optional work stops. The constant lets
/// a short program fuse deep stacks of handlers, and the slope keeps a long one's build linear.
pub fn fuel(statements: usize) -> i64 {
    let statements = statements as i64;
    400_000 + (30 * statements).min(600_000 + 2 * statements)
}
/// What a new function costs beyond its statements: its key, its entry and its analyses.
pub const FUEL_PER_FUNCTION: usize = 20;
/// How many statements the proof of a graft may visit: enough for a sum of a thousand signatures.
pub const PROOF_STEPS: usize = 50_000;
/// How many calls deep it may look. Each signature of a generic sum takes a few.
pub const PROOF_DEPTH: usize = 64;
/// The most passes of the laws over one function. Each fuses at least one stage of a pipeline.
pub const ROUNDS: u32 = 200;
/// How many of the functions that led to a copy are searched for growth, while there is fuel.
pub const ANCESTORS: usize = 300;
/// How many functions or types one question may visit, so that asking it at each call is linear.
pub const SEARCH: usize = 32;
/// How many parts of a type are searched for the type itself, before it is taken to be recursive.
pub const TYPE_PARTS: usize = 100;
/// How many parts of a result's type are searched for a structure. A nested type has no end of them.
pub const RESULT_PARTS: usize = 2_000;
/// How far before a case its producers are looked for, which keeps the search linear.
pub const NEARBY_STATEMENTS: usize = 64;
/// How many updates and recursive calls a statement may be put off past. More are not looked at.
pub const HAZARDS: usize = 64;
/// How many operations deep an index is searched for the counter of its loop.
pub const INDEX_DEPTH: u32 = 6;
/// How deep a constructor is compared with an existing value. A layer of a sum is about this deep.
pub const REBUILT_DEPTH: u32 = 16;

// Inlining.

/// A function up to this weight is inlined at every call, which is not much larger than the call.
pub const INLINE_WEIGHT: u32 = 14;
/// Calls nested deeper than this in inlined code are left as calls, to bound the compiler's stack.
pub const INLINE_DEPTH: usize = 200;
/// A function is inlined within itself, through closures, at most this often: `twice twice ..`
/// would otherwise double at each step.
pub const INLINE_REPEATS: usize = 6;
/// How many locals one pass of the simplifier may make of a function, before it stops inlining.
pub fn simplified_locals(at_first: usize) -> usize {
    4_000 + unfolded_locals(at_first)
}
/// What that allowance gains for each body that a law has asked to be unfolded.
pub fn unfolded_locals(of_body: usize) -> usize {
    4 * of_body
}
/// How many locals a function may come to have, before the laws leave it as it is.
pub fn room(at_first: usize) -> usize {
    1_500 + 4 * at_first
}
/// A top-level value of this many constructors is cheaper to build again than to look up.
pub const TRIVIAL_VALUE: usize = 8;
/// The same if it holds closures, whose calls become known.
pub const TRIVIAL_CLOSURES: usize = 64;
/// Longer strings are appended at run time, or repeated doubling would fill the compiler's memory.
pub const FOLDED_STRING: usize = 256;

// Specialisation.

/// Values are graphs and call patterns are trees, so depth alone does not bound a pattern.
pub const PATTERN_NODES: u32 = 400;
/// How many nodes a hole counts for. Each is a parameter, and too many are slower than one closure.
pub const HOLE_COST: u32 = 20;
/// A copy for known constructors takes their fields as parameters, up to so many in all.
pub const PARAMS: usize = 64;
/// How many ever larger types prove growth in a function whose text does not show it.
pub const TYPE_PATIENCE: usize = 6;
/// How many ever larger closures do, when none is seen to capture an earlier one.
pub const CLOSURE_PATIENCE: usize = 2;
/// A type of this size is suspected of growing, even in a function that is not recursive.
pub const LARGE_TYPE: u32 = 200;

// The laws.

/// The most fusions that go into one function, which grows with each.
pub const STAGES: u32 = 48;
/// How often a fusion may lead to another of the same two functions, each more deeply fused.
pub const REPEATED_FUSIONS: usize = 3;
/// How often it may lead to another of the same producer, at any depth.
pub const SIMILAR_FUSIONS: usize = 9;
/// How many times those two limits a zip may reach. It has a state for each pair of its sides' loops.
pub const AWAITING_FACTOR: usize = 3;
/// The most nodes of a known value that are unfolded over. A longer literal is better as data.
pub const UNFOLDED_NODES: u32 = 64;
/// The same, for a function that recurses on one child in several arms, as `filter` does.
pub const UNFOLDED_FORKED_NODES: u32 = 4;
/// The most nodes of a constant that a producer builds, for its consumer to be unfolded over.
pub const UNFOLDED_PRODUCED_NODES: u32 = 16;
/// How many constructors are visited to count those nodes, each of which is a chain of injections.
pub const UNFOLDED_CONSTRUCTORS: u32 = 64 * UNFOLDED_NODES;
/// How much code may be copied to match a constructor where it is built, which saves an allocation.
pub fn copied_match(outcomes: u32) -> u32 {
    16 + 3 * outcomes
}
/// A match that fuses is copied to each place where the producer returns, so it must be small.
pub const PEEKED_MATCH: u32 = 12;
/// The same for the match of a consumer that may skip, as a zip does while its other side filters.
pub const AWAITED_MATCH: u32 = 120;
/// Two folds are tupled only up to this size, since their arms multiply.
pub const TUPLED_SIZE: u32 = 400;
/// How large their function may grow while the two folds' arms are brought together.
pub const ALIGNED_SIZE: u32 = 4 * TUPLED_SIZE;
/// A fused function is named after both of its parts, while the symbol stays readable.
pub const JOINT_NAME: usize = 80;

// Handlers.

/// The most rounds of opening a handler's clause. Each finds one more step on every path.
pub const CLAUSE_ROUNDS: u32 = 40;
/// A clause that grows past this size while it is opened is taken to capture its continuation.
pub const CLAUSE_SIZE: u32 = 2_000;
/// How often one function is unfolded in a clause, to see which operations it performs.
pub const CLAUSE_UNFOLDINGS: usize = 3;
/// How many functions a scoped handler may be copied into for each operation. Helpers that recurse
/// at ever larger types would have no end.
pub const CARRIER_PARTS: usize = 30;

// The last passes.

/// A function with one caller is put back in it, unless the register allocator would then be slow.
pub const MERGED_LOCALS: usize = 2_000;
/// One with several callers is too, if it is no larger than a call with its arguments.
pub const MERGED_SIZE: u32 = INLINE_WEIGHT / 2;
/// So is one that is given a layer, if it has at most so many callers: the default arms of one match.
pub const LAYER_CALLERS: u32 = 4;
/// Small callees are merged first, so only a closure that has become known is inlined any deeper.
pub const MERGED_DEPTH: usize = 3;
/// An update waits for reads at most so many statements later, which keeps the search linear.
pub const DEFERRED_DISTANCE: usize = 200;
/// To wait inside the arms of a match, it may add so many statements.
pub const DEFERRED_COPIES: usize = 200;
/// How many levels of records and rows above an array are known to hold it.
pub const HOLDER_DEPTH: usize = 16;
/// A block is reordered if more values than this wait in it at once. Fewer are cheap to spill.
pub const LIVE_VALUES: usize = 128;
