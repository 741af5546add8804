//! Plantain's two semantics: a definitional interpreter ([`run`]) and a small-step [`Reducer`].
//!
//! They say what a core program means, and the optimiser and the code generator are judged against
//! them. So they share no code with either, and each has its own account of `map` and `fold`.

mod host;
mod interpret;
mod memory;
mod primitive;
mod reduce;
mod stop;
mod value;

pub use host::{Host, MemoryHost, Stream, SystemHost};
pub use interpret::{Limits, run};
pub use memory::{memory_budget, survives_refusal};
pub use reduce::{Reducer, Rule};
pub use stop::Stop;
