//! What keeps the optimiser from running away. Sizes are those of `analysis::size`.

/// A function up to this weight is inlined at every call.
pub const INLINE_WEIGHT: u32 = 14;
/// Calls nested deeper than this in inlined code are left as calls.
pub const INLINE_DEPTH: usize = 200;
/// A function is inlined within itself, through closures, at most this often.
pub const INLINE_REPEATS: usize = 6;
/// One pass over a function may add this many statements, beyond growing it fourfold.
pub const GROWTH_PER_PASS: usize = 4_000;
/// A function with one caller is inlined there unless their locals add up to more than this.
pub const MERGED_LOCALS: usize = 2_000;
/// A copy for known constructors takes their fields as parameters, up to so many in all.
pub const PARAMS: usize = 64;
/// The most fusions that go into one function, which grows with each.
pub const STAGES: u32 = 48;
/// How many of the functions that led to a copy are searched for growth, while there is fuel.
pub const ANCESTORS: usize = 300;
/// The most passes of the laws over one function.
pub const ROUNDS: u32 = 200;
/// How often a fusion may lead to another of the same two functions, each more deeply fused.
pub const REPEATED_FUSIONS: usize = 3;

/// A block is reordered if more values than this wait in it at once.
pub const LIVE_VALUES: usize = 128;

/// The limits that are tightened when a program's code grows too much.
#[derive(Clone, Copy)]
pub struct Budget {
    /// How deep a function is specialised to closures within closures.
    pub closure_depth: u32,
    /// How much code the computation law may make of one known value.
    pub unrolled_size: u32,
    /// How large a function may be, and still be copied for a second consumer.
    pub copied_size: u32,
}

impl Budget {
    /// From generous to frugal.
    pub const LEVELS: [Budget; 3] = [
        Budget { closure_depth: 12, unrolled_size: 120, copied_size: u32::MAX },
        Budget { closure_depth: 3, unrolled_size: 30, copied_size: 60 },
        Budget { closure_depth: 1, unrolled_size: 0, copied_size: 0 },
    ];
}

/// How many locals a function may come to have, before the laws leave it as it is.
pub fn room(at_first: usize) -> usize {
    1_500 + 4 * at_first
}

/// How many statements the simplifier may visit before all optional work stops.
pub fn fuel(statements: usize) -> i64 {
    let statements = statements as i64;
    400_000 + (30 * statements).min(600_000 + 2 * statements)
}

/// Without fusion, how many times larger specialisation may make a program.
pub const SPECIALISED_GROWTH: u32 = 20;

/// The least fuel with which a fold is tried for being a graft.
pub const PROBE_FUEL: i64 = 2_000;

/// What a new function costs, beyond its statements.
pub const FUEL_PER_FUNCTION: i64 = 20;

/// Below this size, a program's code is a small part of its executable however it has grown.
pub const SMALL_PROGRAM: u32 = 600;
/// Above this size, a program starts with the second budget.
pub const HUGE_PROGRAM: u32 = 20_000;
