//! A short recursion that calls itself once takes in copies of itself, so that one frame serves
//! several levels. An error that each level passes up then leaves all of those by one jump.
//!
//! ```text
//! go(xs): ... r = call go(tail) ...  =>  go(xs): ... (... r = call go(tail's tail) ...) ...
//! ```
//!
//! Rugina and Rinard, "Recursion unrolling for divide and conquer programs", 2000.

use super::inline::inline_calls;
use super::peel::{branches_out, recursive_calls};
use crate::graph::{FuncId, Function};
use crate::limits::UNROLLED_SIZE;

/// Doubles the levels in a frame, and returns whether it did.
pub fn double(function: &mut Function, id: FuncId) -> bool {
    // A tail call would be none in the copy.
    if function.size() > UNROLLED_SIZE
        || recursive_calls(function, id) != 1
        || function.blocks.iter().any(|block| block.tail_call().is_some())
        || branches_out(function, id)
    {
        return false;
    }
    let level = function.clone();
    inline_calls(function, |callee| (callee == id).then_some(&level))
}
